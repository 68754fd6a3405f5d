import json
import socket
import warnings
import zipfile

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure

from cf_handover_env import InputFileError, InputWarning, SettingsError, World
from cf_handover_env.city import CREDIT
from cf_handover_env.inputs.maps import open_footprints, osm_file
from cf_handover_env.rendering import draw_area
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab.runs.provenance import describe_scene
from tests.env.city.maps import AREA_M, CENTER

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
UTM = "EPSG:25832"
BOXES = [(20, 20, 60, 50), (130, 20, 180, 70), (130, 130, 150, 150), (160, 160, 180, 180)]
HALLS = [
    shapely.box(*BOXES[0]),
    shapely.box(*BOXES[1]).difference(shapely.box(145, 35, 165, 55)),
    shapely.MultiPolygon([shapely.box(*BOXES[2]), shapely.box(*BOXES[3])]),
]
CORNERS = {(x, y) for w, s, e, n in BOXES for x in (w, e) for y in (s, n)}


def write(path, crs=UTM, shapes=HALLS, named="as it is", layer=None, **fields):
    """Placed by PROJ's azimuthal projection, and not by ours. ``named`` is what the file says."""
    if crs:
        middle = f"+lat_0={CENTER[0]} +lon_0={CENTER[1]} +x_0=100 +y_0=100"
        place = pyproj.Transformer.from_crs(f"+proj=aeqd {middle} +datum=WGS84", crs, True)
        shapes = shapely.transform(shapes, lambda xy: np.stack(place.transform(*xy.T), axis=1))
    kinds = {shape.geom_type.removeprefix("Multi") for shape in shapes}
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes),
        [np.array(values, object) for values in fields.values()],
        list(fields),
        layer=layer,
        crs=crs if named == "as it is" else named,
        geometry_type=f"Multi{kinds.pop()}" if len(kinds) == 1 else "Unknown",
        promote_to_multi=True,
    )
    return path


def zipped(folder):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.iterdir():
            archive.write(path, f"inner/{path.name}")
            archive.writestr(f"__MACOSX/._{path.name}", "")
    return folder.with_suffix(".zip")


def scene_of(path, **settings):
    defaults = {"area_m": AREA_M, "center": CENTER, "n_aps": "all", "n_ues": 4}
    return load_scene(map=path, **defaults | settings)


def corners(path, **settings):
    return set(map(tuple, scene_of(path, **settings).city.corners_m.round().tolist()))


@pytest.fixture(autouse=True)
def coarse_paths(monkeypatch):
    monkeypatch.setattr("cf_handover_env.city.open_space.STEPS_PER_SIDE", 40)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.shp", UTM),
        ("a.shp", "EPSG:4326"),
        ("a.shp", "EPSG:31468"),  # Another datum, and north first.
        ("a.geojson", "EPSG:4326"),
        ("a.geojson", "EPSG:3857"),
        ("a.gpkg", "EPSG:3035"),
        ("a.gpkg", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"),
    ],
)
@pytest.mark.parametrize("folder", ["plain", "new! maps; 1"])
def test_every_format_and_system_gives_the_same_corners(tmp_path, name, crs, folder):
    (tmp_path / "new").mkdir()
    write(tmp_path / "new" / name, crs)
    assert corners((tmp_path / "new").rename(tmp_path / folder) / name) == CORNERS


def test_without_a_center_the_buildings_are_found(tmp_path):
    scene = scene_of(write(tmp_path / "a.shp"), center=None)
    assert scene.config.center == pytest.approx(CENTER, abs=1e-4)
    assert scene.config.n_aps == 16


def test_only_the_square_is_read(tmp_path):
    far = [shapely.box(x, 20, x + 10, 30) for x in range(1000, 3000, 20)]
    with open_footprints(write(tmp_path / "a.gpkg", shapes=HALLS + far), None) as source:
        assert len(source.features(CENTER, 200).buildings) == 4


def test_an_archive_like_geofabrik_s_gives_its_buildings_and_the_credit(tmp_path):
    (folder := tmp_path / "region").mkdir()
    write(folder / "gis_osm_buildings_a_free_1.shp", "EPSG:4326", osm_id=["1", "2", "3"])
    write(folder / "gis_osm_landuse_a_free_1.shp", "EPSG:4326", [shapely.box(0, 0, 99, 99)])
    write(folder / "gis_osm_roads_free_1.shp", "EPSG:4326", [HALLS[0].boundary])
    assert corners(zipped(folder)) == CORNERS
    for path, texts in [(zipped(folder), [CREDIT]), (write(tmp_path / "own.shp"), [])]:
        draw_area(axes := Figure().add_subplot(), scene_of(path))
        assert [text.get_text() for text in axes.texts] == texts


def test_an_archive_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_file, "ALWAYS_ALLOWED_BYTES", 2**20)
    (folder := tmp_path / "region").mkdir()
    write(folder / "a.shp").with_suffix(".dbf").write_bytes(bytes(2**22))
    with pytest.raises(InputFileError, match="limit of 1 MiB"):
        scene_of(zipped(folder))


@pytest.mark.filterwarnings("ignore:.*spans only")
def test_of_several_layers_only_a_clear_one_is_taken(tmp_path):
    path = write(tmp_path / "a.gpkg", shapes=[HALLS[0].boundary], layer="streets")
    assert corners(write(path, layer="halls")) == CORNERS
    write(path, shapes=HALLS[:1], layer="plots")
    with pytest.raises(InputFileError, match="'halls', 'plots'"):
        scene_of(path)
    assert len(corners(write(path, shapes=HALLS[1:], layer="Gebäude"))) == 12


def test_an_export_with_tags_keeps_only_buildings_above_the_ground(tmp_path):
    shapes = [*HALLS, shapely.box(70, 70, 90, 90), shapely.box(9, 99, 50, 150), shapely.Point(5, 5)]
    building = ["yes", "house", "yes", "parking", None, "yes"]
    parking = [None, None, None, "underground", None, None]
    path = write(tmp_path / "a.geojson", "EPSG:4326", shapes, building=building, parking=parking)
    with pytest.warns(InputWarning, match=r"\(2\), are left out"):
        assert corners(path) == CORNERS


@pytest.mark.parametrize(
    ("name", "crs", "named", "message"),
    [
        ("a.shp", UTM, None, "names no coordinate system.*projected.* or metres"),
        ("a.shp", "EPSG:4326", None, "names no coordinate system.*longitudes.* or metres"),
        ("a.gpkg", "EPSG:4326", None, "names no coordinate system"),
        ("a.geojson", UTM, None, "is in WGS 84.*not on Earth.*projected"),
        ("a.shp", "EPSG:4326", UTM, "UTM zone 32N.*typical building.*longitudes"),
        ("a.geojson", None, None, "is in WGS 84.*map_crs='local'"),
        ("a.shp", None, UTM, "far from where that is used.*map_crs='local'"),
    ],
)
def test_a_missing_or_wrong_system_is_refused_until_it_is_named(
    tmp_path, name, crs, named, message
):
    path = write(tmp_path / name, crs, named=named)
    with pytest.raises(InputFileError, match=message):
        scene_of(path)
    for _ in ("prepared", "from the cache"):
        assert corners(path, map_crs=crs or "local") == CORNERS


def test_an_unknown_system_names_the_setting(tmp_path):
    with pytest.raises(SettingsError, match="map_crs='EPSG:1'"):
        scene_of(write(tmp_path / "a.shp"), map_crs="EPSG:1")


def test_a_side_file_counts_in_the_cache_and_in_a_run(tmp_path):
    path = write(tmp_path / "a.shp")
    before = scene_of(path, center=None)
    hashes = describe_scene(before)["files_sha256"]
    path.with_suffix(".prj").write_text(pyproj.CRS("EPSG:25833").to_wkt("WKT1_ESRI"))
    after = scene_of(path, center=None)
    assert after.config.center[1] == pytest.approx(before.config.center[1] + 6, abs=1e-3)
    changed = describe_scene(after)["files_sha256"].items() - hashes.items()
    assert [key for key, _ in changed] == ["map.prj"]


@pytest.mark.parametrize("name", ["a.shp", "a.geojson", "a.gpkg"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = write(tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputFileError, match="damaged"):
        scene_of(path)


def test_an_outline_with_a_stray_vertex_gets_a_warning(tmp_path):
    stray = shapely.Polygon([(150, 90), (150, 100), (9000, 95)])
    with pytest.warns(InputWarning, match=r"over 2000 m long \(1\)"):
        scene_of(write(tmp_path / "a.shp", shapes=[*HALLS, stray]))


def test_an_outline_that_is_not_closed_is_closed(tmp_path):
    path = write(tmp_path / "a.geojson", "EPSG:4326")
    content = json.loads(path.read_text())
    content["features"][0]["geometry"]["coordinates"][0][0].pop()
    path.write_text(json.dumps(content))
    assert corners(path) == CORNERS


def test_geojson_with_a_feature_on_each_line_is_not_cut_to_its_first(tmp_path):
    path = write(tmp_path / "a.geojson", "EPSG:4326")
    path.write_text("\n".join(map(json.dumps, json.loads(path.read_text())["features"])))
    with pytest.raises(InputFileError, match="damaged"):
        scene_of(path)


@pytest.mark.parametrize(
    "text",
    [
        '{"type": "FeatureCollection", "features": [], "crs": LINK}',
        '{"type": "FeatureCollection", "features": [], "\\u0043rs" BLANKS : LINK}',
        '{"type": "Polygon", "coordinates": [], "crs": LINK}',
        '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read URL"}',
        '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>URL</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>",
    ],
)
def test_a_file_that_points_elsewhere_is_not_followed(tmp_path, monkeypatch, text):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        text = text.replace("LINK", '{"type": "link", "properties": {"href": "URL"}}')
        text = text.replace("URL", f"http://127.0.0.1:{server.getsockname()[1]}/a")
        (tmp_path / "a.geojson").write_text(text.replace("BLANKS", " " * 2**21))
        with pytest.raises(InputFileError):
            scene_of(tmp_path / "a.geojson")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_ues_spread_over_the_open_space_and_are_never_indoors(tmp_path):
    with warnings.catch_warnings(action="error"):
        scene = scene_of(write(tmp_path / "a.shp"), n_ues=2000)
    starts_m = scene.mobility.reset(scene.config, np.random.default_rng(0)).positions_m
    built = shapely.union_all(shapely.box(*np.transpose(BOXES)))
    cells = [
        shapely.box(x, y, x + 50, y + 50) for x in range(0, 200, 50) for y in range(0, 200, 50)
    ]
    shares = shapely.area(shapely.difference(cells, built)) / (AREA_M**2 - built.area)
    counts = [shapely.contains_xy(cell, starts_m).sum() for cell in cells]
    np.testing.assert_allclose(counts, 2000 * shares, rtol=0.35)
    for _ in range(100):
        motion = scene.mobility.move(2.0)
        assert not shapely.intersects_xy(built, motion.positions_m).any()
        np.testing.assert_allclose(motion.speed_mps, scene.config.speed_mps)


def test_open_space_that_is_divided_gets_a_warning(tmp_path):
    path = write(tmp_path / "a.shp", shapes=[*HALLS, shapely.box(70, -50, 80, 250)])
    with pytest.warns(InputWarning, match="only its largest part"):
        assert World(scene_of(path), 0, 0).motion.positions_m[:, 0].min() > 80
