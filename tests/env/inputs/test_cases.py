"""Every file of the real data loads, and each of its ``cases`` gives the right result."""

import csv
import re
import warnings

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from cf_handover_env import CFHandoverEnv, InputFileError, InputWarning
from cf_handover_env.inputs import offsets_m
from cf_handover_env.inputs.traces import read_traces
from cf_handover_env.simulation import load_scene

CENTER = {"center": (50.2, 7.3)}
# Few UEs and blocks, since the SE of so few APs is slow to work out. The walks keep their length.
BLOCK = {**CENTER, "area_m": 200, "n_aps": "all", "n_ues": 8, "block_interval_s": 3}
FIVE_APS = [(175, 225), (475, 225), (475, 625), (175, 625), (375, 375)]

# Each file's settings, and what a warning must say.
AP_LISTS = {
    "aps_repeated_rows.csv": ({}, "lines 7 and 8 repeat lines 3 and 4"),
    "aps_points.geojson": (CENTER, ""),
    "aps_xy_degrees_wide.csv": ({**CENTER, "ap_units": "position=deg"}, ""),
    "aps_xy_degrees_zero_row.csv": ({**CENTER, "ap_units": "position=deg"}, ""),
    "aps_length_width.csv": ({"ap_columns": "x=x,y=y"}, ""),
    **dict.fromkeys(
        ("aps_unknown_columns.csv", "aps.xlsx", "aps.npy", "aps.mat", "aps_complex.mat"), ({}, "")
    ),
}
# Each file's duration, the speed of each UE, and what a warning must say.
TRACES = {
    "traces_date_seconds_of_day.csv": (60, [1.5, 1], ""),
    "traces_month_names.csv": (60, [1.5, 1], ""),
    "traces.parquet": (60, [1.5, 1], ""),
    "traces_lost_fix.csv": (60, [1.5, 1], "2 rows without a position.*lines 4 and 8"),
    "sumo_empty_steps.csv": (10, [10, 8], ""),
    "sumo_vehicles_and_persons.csv": (10, [1.2, 1.2, 10], ""),
    "gpx_repeated_second.gpx": (20, [1.4], r"1 repeated time.*\(line 13\)"),
    "gpx_spike.gpx": (20, [1.4], r"1 point .* left out \(line 14\)"),
    "geolife.plt": (60, [1.5], ""),
    **{
        f"petrack_{kind}.txt": (4, [1.2, 1.5], "")
        for kind in ("tabs", "cm", "persid", "framerate_comment")
    },
}
# Each file's setting, and words that its error must hold.
REFUSED = {
    "aps_xy_degrees_wide.csv": ("aps", ["degrees", "lat and lon"]),
    "aps_xy_degrees_zero_row.csv": ("aps", ["degrees", "lat and lon"]),
    "aps_length_width.csv": ("aps", ["Länge", "Breite", "'x' and 'y'"]),
    "traces_length_width.csv": ("traces", ["Länge", "Breite", "'x' and 'y'"]),
    "traces_date_hhmmss.csv": ("traces", ["'time'", "hhmmss"]),
    "traces_unknown_columns.csv": (
        "traces",
        ["walker", "clock_s", "along_m", "across_m", "x and y"],
    ),
}
FOOTPRINTS = ("footprints.geojson", "footprints_utm.shp")
TESTED_ALONE = (
    *("traces_ids_differ_in_case.csv", "ns2_setdest.ns_movements", "sumo_metadata_geo.xml"),
    *("osm_underground_footway.osm", "osm_underground_car_park.osm"),
)


@pytest.fixture
def cases(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path))
    if not (real_data / "cases").is_dir():
        pytest.skip("the real data has no folder of cases")
    return real_data / "cases"


def started(warning="", **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        env = CFHandoverEnv(**settings)
    assert re.search(warning, "\n".join(str(each.message) for each in caught))
    env.reset(seed=0)
    return env


def walks_m(env):
    """(blocks + 1, K, 2)."""
    positions_m = [env.ue_positions.copy()]
    for _ in range(env.config.n_blocks):
        env.step(np.zeros(env.config.n_ues, int))
        positions_m.append(env.ue_positions.copy())
    return np.array(positions_m)


def gaps_m(places, aps_m):
    return np.linalg.norm(np.array(places)[:, None] - aps_m, axis=-1).min(axis=1)


def test_every_case_is_tested(cases):
    with (cases / "expected.tsv").open(encoding="utf-8") as file:
        listed = {row["file"] for row in csv.DictReader(file, delimiter="\t")}
    assert listed == {*AP_LISTS, *TRACES, *REFUSED, *FOOTPRINTS, *TESTED_ALONE}


@pytest.mark.parametrize("name", AP_LISTS)
def test_ap_lists(cases, name):
    settings, warning = AP_LISTS[name]
    env = started(warning, aps=cases / name, **settings)
    assert len(env.ap_positions) == 5
    assert gaps_m(FIVE_APS, env.ap_positions).max() < 0.5


@pytest.mark.parametrize("name", TRACES)
def test_traces(cases, name):
    duration_s, speeds_mps, warning = TRACES[name]
    env = started(warning, traces=cases / name)
    assert (env.config.n_ues, env.config.duration_s) == (len(speeds_mps), duration_s)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        found = read_traces(cases / name)
    places_m = found.points.values
    if found.points.in_degrees:
        places_m = offsets_m(places_m, CENTER["center"])
    legs = np.diff(found.ue) == 0
    legs_mps = np.hypot(*np.diff(places_m, axis=0).T)[legs] / np.diff(found.times_s)[legs]
    assert_allclose(legs_mps, np.array(speeds_mps)[found.ue[1:][legs]], atol=0.05)


@pytest.mark.parametrize("name", REFUSED)
def test_ambiguous_files_are_refused(cases, name):
    setting, words = REFUSED[name]
    with pytest.raises(InputFileError) as caught:
        load_scene(**{setting: cases / name}, **(CENTER if "degrees" in name else {}))
    assert [word for word in words if word not in str(caught.value)] == []
    assert "no header" not in str(caught.value)


def test_ids_that_differ_in_case(cases):
    assert (
        started("'UE1' and 'ue1'", traces=cases / "traces_ids_differ_in_case.csv").config.n_ues == 3
    )


def test_ns2(cases):
    walks = walks_m(started(traces=cases / "ns2_setdest.ns_movements"))
    assert walks.shape == (61, 2, 2)
    assert_allclose(walks[[0, 30, 40, 60], 0], [(20, 30), (80, 30), (80, 30), (80, 70)])
    assert_allclose(walks[[0, 30, 60], 1], [(150, 20), (150, 50), (120, 50)])


def test_sumos_metadata(cases):
    env = started("1 of 2 UEs", traces=cases / "sumo_metadata_geo.xml", area_m=750, **CENTER)
    assert_allclose(np.diff(walks_m(env), axis=0), [[(10, 0)]] * 10, atol=0.1)


@pytest.mark.parametrize("name", FOOTPRINTS)
def test_footprints(cases, name):
    aps_m = started(map=cases / name, mobility="random-waypoint", **BLOCK).ap_positions
    assert len(aps_m) == 21
    assert gaps_m([(20, 20), (180, 20), (180, 180)], aps_m).max() < 0.5
    scene = load_scene(map=cases / name, **BLOCK)
    rings = np.split(scene.city.outlines_m, scene.city.outline_starts[1:])
    buildings = shapely.union_all([shapely.Polygon(ring) for ring in rings])
    walks = walks_m(started(scenario=scene))
    assert np.ptp(walks, axis=0).max(axis=1).min() > 1
    assert not shapely.contains_xy(buildings, *walks.T).any()


def test_an_underground_footway_is_not_walked(cases):
    scene = load_scene(map=cases / "osm_underground_footway.osm", **BLOCK)
    assert scene.config.n_aps == 8
    assert scene.city.streets.lengths_m.sum() / 2 == pytest.approx(720, abs=1)
    from_middle_m = np.abs(walks_m(started(scenario=scene)) - 100).max(axis=-1)
    assert_allclose(from_middle_m, 90, atol=0.5)


def test_an_underground_car_park_has_no_aps(cases):
    aps_m = started(map=cases / "osm_underground_car_park.osm", **BLOCK).ap_positions
    assert len(aps_m) == 8
    assert gaps_m([(110, 30), (170, 30), (170, 80), (110, 80)], aps_m).min() > 1


@pytest.mark.parametrize(("folder", "setting"), [("aps",) * 2, ("traces",) * 2, ("maps", "map")])
def test_every_real_file_loads(real_data, folder, setting):
    paths = sorted((real_data / folder).iterdir())
    assert paths
    for path in paths:
        settings = {"n_aps": "all"} if setting == "map" else {}
        if path.name.startswith("pedpy"):
            settings = {"trace_frame_rate_hz": 25}
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            config = load_scene(**{setting: path}, **settings).config
        assert min(config.n_aps, config.n_ues, config.n_blocks) > 0
