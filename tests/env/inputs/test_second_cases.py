"""Faults in users' files, on our own samples and on the real data's ``cases-2``."""

import contextlib
import csv
import json
import re
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

from cf_handover_env import InputFileError, InputWarning, SettingsError, World
from cf_handover_env.inputs import offsets_m
from cf_handover_env.inputs.traces.reading import load_tracks
from cf_handover_env.settings import Config
from cf_handover_env.simulation import load_scene
from tests.env.inputs.second_cases import MAP_CENTER, lines, node, place, town, write_all

FRAMES = {"trace_columns": "x=x_est,y=y_est", "trace_frame_rate_hz": 25}
DEGREES = {"trace_units": "position=deg"}
FEW_APS = {"cluster_grid": 1, "n_best_aps": 1}
# The file, its settings, the duration, each UE's speed, and what a warning must say.
WALKS = [
    ("ns2_degrees.tcl", DEGREES, 10, [7.1, 11.1], ""),
    ("ns2_degrees.tcl", {"trace_crs": "EPSG:4258"}, 10, [7.1, 11.1], ""),
    ("traces_frame_named_as_time.csv", FRAMES, 4, [1.25, 1.25], ""),
    ("traces_drive_test_times.csv", {}, 10, [7.1], ""),
    ("traces_drive_test_times.csv", {"trace_units": "time=%Y.%m.%d_%H.%M.%S"}, 10, [7.1], ""),
    ("traces_point_cell.txt", {"trace_columns": "id=1,time=2,latlon=3"}, 15, [6.7, 6.7], ""),
    (
        "traces_long_gps_glitch.txt",
        {"trace_columns": "time=4,lat=1,lon=2"},
        1140,
        [0.93],
        r"8 points .* left out \(lines 11, 12",
    ),
    ("traces_unknown_time_heading.csv", {}, 20, [1.11], "only one with timestamps"),
    ("sumo_container.csv", {}, 6, [9.9], "containers are left out"),
    ("sumo_container_first.csv", {}, 4, [9.9], "containers are left out"),
]
DOUBTED = [
    ("ns2_all_speeds_zero.tcl", {}, "speed 0 although the destinations differ"),
    ("ns2_all_speeds_zero.tcl", {}, "no UE ever moves"),
    ("sumo_namesakes_xy.csv", {}, "id 0 vanishes .* for 36 s.* two objects"),
    (
        "traces_frame_named_as_time.csv",
        {"trace_columns": "id=id,time=frame,x=x_est,y=y_est"},
        "seems to count frames",
    ),
]
REFUSED = [
    ("ns2_degrees.tcl", {}, "degrees: set trace_units"),
    ("traces_frame_named_as_time.csv", {}, "trace_columns='x=HEADING,y=HEADING'"),
    (
        "traces_point_cell.txt",
        {"trace_columns": "id=1,time=2,lat=3,lon=4"},
        "only 3 columns.*latlon=3",
    ),
    ("walk.tcx", {}, "Give a GPX file"),
    ("walk.nmea", {}, "NMEA.*gpsbabel .*-i nmea"),
    ("lfs_pointer.csv", {}, "Git LFS pointer.*git lfs pull"),
]


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    write_all(folder := tmp_path_factory.mktemp("cases"))
    return folder


@pytest.fixture(params=["own", "real_data"])
def cases(request):
    folder = request.getfixturevalue(request.param)
    if request.param == "real_data" and not (folder := folder / "cases-2").is_dir():
        pytest.skip("the real data has no such cases")
    return folder


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path))


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


@contextlib.contextmanager
def saying(pattern=""):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught
    assert re.search(pattern, "\n".join(str(each.message) for each in caught))


def legs_mps(found):
    places_m = found.points.values
    if found.points.in_degrees:
        places_m = offsets_m(places_m, places_m[0])
    legs = np.diff(found.ue) == 0
    return np.hypot(*np.diff(places_m, axis=0).T)[legs] / np.diff(found.times_s)[legs], legs


def test_every_case_has_a_file_of_our_own(real_data, own):
    if not (listing := real_data / "cases-2" / "expected.tsv").exists():
        pytest.skip("the real data has no such cases")
    with listing.open(encoding="utf-8") as file:
        listed = {row["file"] for row in csv.DictReader(file, delimiter="\t")}
    assert listed == {path.name for path in own.iterdir()}


@pytest.mark.parametrize(("name", "settings", "duration_s", "speeds_mps", "warning"), WALKS)
def test_walks(cases, name, settings, duration_s, speeds_mps, warning):
    with saying(warning):
        config = load_scene(traces=cases / name, **settings).config
        found = load_tracks(Config(traces=cases / name, **settings))
    assert (config.n_ues, config.duration_s) == (len(speeds_mps), duration_s)
    speeds, legs = legs_mps(found)
    medians = [np.median(speeds[found.ue[1:][legs] == ue]) for ue in range(config.n_ues)]
    assert_allclose(medians, speeds_mps, rtol=0.02)


@pytest.mark.parametrize(("name", "settings", "warning"), DOUBTED)
def test_doubtful_walks(cases, name, settings, warning):
    with saying(warning):
        load_scene(traces=cases / name, **settings)


@pytest.mark.parametrize(("name", "settings", "error"), REFUSED)
def test_refused_walks(cases, name, settings, error):
    with pytest.raises(InputFileError, match=error):
        load_scene(traces=cases / name, **settings)


@pytest.mark.filterwarnings("error")
def test_ns2s_speed_is_in_metres_beside_degrees(cases):
    found = load_tracks(Config(traces=cases / "ns2_degrees_speed.tcl", **DEGREES))
    assert_allclose(found.times_s, [0, 55.6, 100, 155.6], atol=0.05)
    assert_allclose(legs_mps(found)[0], [2, 0, 2], atol=0.001)


def test_aps_in_one_corner(cases):
    with pytest.warns(InputWarning, match="small part .* area_m"):
        scene = load_scene(aps=cases / "aps_fill_one_corner.mat")
    assert_allclose(np.unique(scene.layout.positions_m), [25, 75, 125, 175])
    with warnings.catch_warnings(action="error"):
        load_scene(aps=cases / "aps_fill_one_corner.mat", area_m=200)


def test_a_center_among_the_aps_is_named(cases):
    path = cases / "aps_median_between_clusters.csv"
    with saying() as caught:
        load_scene(aps=path)
        center = re.search(r"center=\((.*), (.*)\) would hold 4", str(caught[0].message)).groups()
        assert load_scene(aps=path, center=tuple(map(float, center))).config.n_aps == 4


def test_a_tilted_sector(cases):
    with saying("used as they are"):
        scene = load_scene(path_loss=cases / "gains_downtilted_sector.npz", **FEW_APS)
    assert_allclose(scene.layout.positions_m, [[230, 148]])


def test_a_canopy_is_no_wall(cases):
    settings = {"center": MAP_CENTER, "area_m": 300, "aps": [[100, 150], [290, 290]], **FEW_APS}
    with saying():
        scene = load_scene(map=cases / "osm_roof.osm", path_loss="rays", n_ues=20, **settings)
    assert np.ptp(scene.city.streets.nodes_m[:, 0]) == pytest.approx(280, abs=1)
    snr_db = World(scene, 0, 0).mean_snr_db(np.array([[180.0, 150.0]]))
    assert snr_db[0, 0] == pytest.approx(36, abs=1)


@pytest.mark.parametrize(
    ("tags", "n_corners"),
    [
        ({"building": "carport"}, 8),
        ({"building": "yes", "building:min_level": 1}, 8),
        ({"building": "yes", "min_height": "4.5 m"}, 8),
        ({"building": "yes", "min_height": 0.5}, 12),
        ({"building": "yes", "building:min_level": -1}, 12),
        ({"building": "yes", "layer": 1}, 12),
    ],
)
def test_raised_buildings_in_both_kinds_of_map(saved, tags, n_corners):
    def house(x, properties):
        ring = [(x, 0), (x + 9, 0), (x + 9, 9), (x, 9), (x, 0)]
        outline = {"type": "Polygon", "coordinates": [[place(*p, MAP_CENTER)[::-1] for p in ring]]}
        return {"type": "Feature", "properties": properties, "geometry": outline}

    houses = [house(-50, {"building": "yes"}), house(50, {"building": "yes"}), house(0, tags)]
    footprints = json.dumps({"type": "FeatureCollection", "features": houses})
    for path in (saved(town(**tags), "a.osm"), saved(footprints, "a.geojson")):
        with saying():
            scene = load_scene(map=path, center=MAP_CENTER, area_m=300, n_aps="all")
        assert scene.config.n_aps == n_corners


@pytest.mark.parametrize(("key", "name"), [("aps", "a"), ("map", "a.pbf"), ("path_loss", "a.npz")])
def test_a_pointer_in_place_of_any_file(own, saved, key, name):
    with pytest.raises(InputFileError, match="git lfs pull"):
        load_scene(**{key: str(saved((own / "lfs_pointer.csv").read_text(), name))})


def test_degrees_are_noticed_in_every_format(saved):
    bonnmotion = saved("0 11.5 48.1 10 11.501 48.1\n", "a.movements")
    wide = node(0, (11.51234, 48.1), [(9 * t, (11.51234 + t / 900, 48.1), 9) for t in (1, 2, 3)])
    for path in (bonnmotion, saved(wide + node(1, (13.4, 52.5), []))):
        with pytest.raises(InputFileError, match="look like degrees"), saying():
            load_scene(traces=path)


def test_no_square_is_put_between_clusters(saved):
    places = [place(0, 0), place(9, 0), place(4000, 4000), place(4009, 4000)]
    with saying("2 of 4 APs"):
        assert load_scene(aps=saved(lines(("lat", "lon"), *places))).config.n_aps == 2
    rows = [(n // 2, n % 2, *each) for n, each in enumerate(places)]
    with saying("1 of 2 UEs"):
        scene = load_scene(traces=saved(lines(("id", "t", "lat", "lon"), *rows)), area_m=500)
    assert scene.config.n_ues == 1


@pytest.mark.parametrize(
    ("header", "given", "template"),
    [
        ("id,clock,x,y", "", "time=HEADING"),
        ("who,t,lat,east_deg", "", "id=HEADING,lon=HEADING"),
        ("id,frame,a,b", "x=a", "x=a,y=HEADING"),
    ],
)
def test_a_template_asks_for_what_is_missing(saved, header, given, template):
    with pytest.raises(InputFileError, match=f"trace_columns='{template}'"):
        load_scene(traces=saved(f"{header}\n1,0,5,5\n1,1,6,5\n"), trace_columns=given)


@pytest.mark.parametrize(
    ("form", "stamps"),
    [
        ("%d.%m.%Y_%H.%M.%S", ("31.12.2021_23.59.58", "01.01.2022_00.00.03")),
        ("%Y%m%d%H%M%S", ("20211231235958", "20220101000003")),
        ("%Hh%Mm%S.%f", ("8h59m58.5", "9h00m03.5")),
    ],
)
def test_a_time_format(saved, form, stamps):
    path = saved(lines(("id", "time", "x", "y"), (1, stamps[0], 0, 5), (1, stamps[1], 9, 5)))
    with pytest.raises(InputFileError, match="give a format"):
        load_tracks(Config(traces=path))
    assert load_tracks(Config(traces=path, trace_units={"time": form})).times_s.tolist() == [0, 5]
    with pytest.raises(InputFileError, match=r"line 2: .* does not fit"):
        load_tracks(Config(traces=path, trace_units="time=%H:%M"))


@pytest.mark.parametrize("cell", ["POINT ({} {})", '"[{}, {}]"', "SRID=0;POINT Z ({} {} 9)"])
def test_a_cell_that_holds_a_point(saved, cell):
    text = f"name,where\na,{cell.format(30, 40.5)}\nb,{cell.format(600, 700)}\n"
    with pytest.raises(InputFileError, match="xy=2"):
        load_scene(aps=saved(text))
    scene = load_scene(aps=saved(text), ap_columns="xy=where")
    assert scene.layout.positions_m.tolist() == [[30, 40.5], [600, 700]]
    with pytest.raises(InputFileError, match=r"line 4: .* where a point"):
        load_scene(aps=saved(text + "c,5\n"), ap_columns="xy=where")
    with pytest.raises(SettingsError, match="twice"):
        load_scene(aps=saved(text), ap_columns="xy=where,x=name")


def test_a_damaged_first_row_is_no_header(saved):
    path = saved("1;0;#N/V\n1;5;POINT(0 5)\n1;9;POINT(4 5)\n")
    with pytest.raises(InputFileError, match=r"line 1: .* where a point"):
        load_tracks(Config(traces=path, trace_columns="id=1,time=2,xy=3"))


def test_only_a_single_column_of_timestamps_is_the_time(tmp_path):
    stamps, path = pa.array([0, 5], pa.timestamp("s")), tmp_path / "a.parquet"
    columns = {"id": [1, 1], "seen": stamps, "x": [0, 9], "y": [5, 5]}
    pq.write_table(pa.table(columns), path)
    with saying("'seen'"):
        assert load_tracks(Config(traces=path)).times_s.tolist() == [0, 5]
    pq.write_table(pa.table(columns | {"sent": stamps}), path)
    with pytest.raises(InputFileError, match="time=HEADING"):
        load_tracks(Config(traces=path))


def test_two_ues_that_take_turns_under_one_id_are_no_glitch(saved):
    rows = [(1, t, *place(t, 20_000 * (t // 10 % 2))) for t in range(70)]
    with pytest.raises(InputFileError, match="moves 20,0"):
        load_tracks(Config(traces=saved(lines(("id", "t", "lat", "lon"), *rows))))
