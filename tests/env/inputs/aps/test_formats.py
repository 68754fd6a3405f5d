"""AP lists from NumPy, MATLAB and GIS programs."""

import json

import numpy as np
import pyogrio
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.io import savemat

from cf_handover_env import CFHandoverEnv, InputFileError, InputWarning
from cf_handover_env.inputs.aps import matrices
from cf_handover_env.inputs.aps.reading import read_ap_list
from cf_handover_env.inputs.hints import Hints

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

XY = np.array([[175.0, 225], [475, 225], [475, 625], [175, 625], [375, 375]])
COMPLEX = XY @ [1, 1j]
LON_LAT = np.array([[9.0, 0.0], [9.001, 0.002]])
# UTM zone 32 has 9° east at x = 500 km, and a scale of 0.9996 there.
UTM = (LON_LAT - (9, 0)) * (111_319.5, 110_574.3) * 0.9996 + (500_000, 0)


def read(path, **hints):
    return read_ap_list(path, Hints("ap", **hints))


def geojson(folder, places, *others, **members):
    shapes = [{"type": "Point", "coordinates": [*xy, 12]} for xy in places.tolist()]
    features = [{"type": "Feature", "geometry": shape} for shape in (*shapes, *others)]
    path = folder / "aps.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def layer(path, places, crs, name=None):
    shapes = shapely.to_wkb(shapely.points(places))
    pyogrio.raw.write(path, shapes, [], [], layer=name, geometry_type="Point", crs=crs)
    return path


@pytest.mark.parametrize("values", [XY, XY.T, XY.astype(int), COMPLEX, COMPLEX[:, None]])
def test_every_shape_gives_the_same_aps(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    np.savez_compressed(tmp_path / "a.npz", aps=values, count=5)
    others = {"L": 5, "note": "text", "gains": np.ones((5, 8))}
    savemat(tmp_path / "a.mat", {"APpositions": values, **others}, do_compression=True)
    savemat(tmp_path / "old.mat", {"APpositions": values * 1.0}, format="4")
    for name in ("a.npy", "a.npz", "a.mat", "old.mat"):
        points = read(tmp_path / name)
        assert points.values.tolist() == XY.tolist()
        assert not points.in_degrees


def test_a_variable_is_chosen_by_the_user(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"UEs": COMPLEX + 9, "APs": COMPLEX, "e": XY[:, 0], "n": XY[:, 1]})
    with pytest.raises(InputFileError, match="'variable=UEs' or 'variable=APs'"):
        read(path)
    with pytest.raises(InputFileError, match=r"no variable 'ap'.* APs \(1 x 5"):
        read(path, columns={"variable": "ap"})
    for columns in ("variable=APs", "x=e,y=n"):
        env = CFHandoverEnv(aps=path, ap_columns=columns)
        env.reset(seed=0)
        assert_allclose(env.ap_positions, XY)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.array([{"x": 1}]), "objects are never loaded"),
        (np.ones((5, 4)), "is 5 x 4"),
        (np.ones((2, 3)), "three APs, or two with heights"),
        (np.column_stack([np.arange(5), XY]), "a number, x and y"),
        (np.where(XY == 625, np.nan, XY), "AP 3 is at"),
        (np.empty((0, 2)), "is 0 x 2"),
    ],
)
def test_other_arrays_are_refused(tmp_path, values, message):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(InputFileError, match=message):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.column_stack([XY, np.full(5, 10)]), "taken as a height"),
        (XY[:2], "each row is taken as an AP"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, values, message):
    np.save(tmp_path / "a.npy", values)
    with pytest.warns(InputWarning, match=message):
        assert read(tmp_path / "a.npy").values[:2].tolist() == XY[:2].tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "'-v7'"),
        (b"MATLAB 5.0 MAT-file", "cannot be read"),
        (b'{"type": "Point",\n"coordinates": [1, ', "line 2: the JSON is damaged"),
        (b'{"type": "Point", "coordinates": ["1", 2]}', "feature 1: .* not a pair"),
        (b'{"type": "Point", "coordinates": [37.5, 126.9]}', "longitude first"),
        (b'{"type": "Polygon", "coordinates": []}', "give it as map"),
        (b'{"type": "Point", "coordinates": [1, 2], "crs": {"type": "link"}}', "Set ap_crs"),
        (b'{"aps": []}', "not GeoJSON"),
        (b"SQLite format 3\x00", "end in .gpkg"),
    ],
)
def test_damaged_and_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "aps").write_bytes(content)
    with pytest.raises(InputFileError, match=message):
        read(tmp_path / "aps")


def test_packed_arrays_are_measured_before_they_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(matrices, "MAX_BYTES", 2000)
    np.savez_compressed(tmp_path / "a.npz", aps=np.zeros((500, 2)))
    savemat(tmp_path / "a.mat", {"aps": np.zeros((500, 2))}, do_compression=True)
    for name in ("a.npz", "a.mat"):
        with pytest.raises(InputFileError, match="unpacks to more than the limit"):
            read(tmp_path / name)


def test_geojson_has_the_longitude_first(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}
    more = {"type": "MultiPoint", "coordinates": [[9.002, 0]]}
    with pytest.warns(InputWarning, match=r"feature 4: .* no points \(1 in all"):
        points = read(geojson(tmp_path, LON_LAT, more, None, crs=crs))
    assert points.in_degrees
    assert points.values.tolist() == [[0, 9], [0.002, 9.001], [0, 9.002]]


def test_every_gis_format_is_read_in_its_own_system(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    for path in (
        geojson(tmp_path, UTM, crs=crs),
        layer(tmp_path / "utm.gpkg", UTM, "EPSG:32632"),
        layer(tmp_path / "utm.shp", UTM, "EPSG:32632"),
        layer(tmp_path / "degrees.gpkg", LON_LAT, "EPSG:4326"),
    ):
        points = read(path)
        assert points.in_degrees
        assert_allclose(points.values[:, ::-1], LON_LAT, rtol=0, atol=1e-7)
        if "degrees" not in path.name:
            one_zone_east = read(path, crs="EPSG:32633").values[:, ::-1]
            assert_allclose(one_zone_east - LON_LAT, [(6, 0)] * 2, rtol=0, atol=1e-7)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_layer_without_a_system_is_in_metres(tmp_path, name):
    points = read(layer(tmp_path / name, XY, None))
    assert (points.values.tolist(), points.in_degrees) == (XY.tolist(), False)


def test_a_layer_is_chosen_by_the_user(tmp_path):
    path = layer(tmp_path / "a.gpkg", LON_LAT, "EPSG:4326", "masts")
    layer(path, LON_LAT + 1, "EPSG:4326", "trees")
    with pytest.raises(InputFileError, match="'layer=masts' or 'layer=trees'"):
        read(path)
    assert read(path, columns={"layer": "trees"}).values[0].tolist() == [1, 10]


def test_repeated_aps_are_pointed_out(tmp_path):
    np.save(tmp_path / "a.npy", XY[[0, 1, 2, 1]])
    with pytest.warns(InputWarning, match="AP 4 repeats AP 2"):
        assert CFHandoverEnv(aps=tmp_path / "a.npy").config.n_aps == 4
