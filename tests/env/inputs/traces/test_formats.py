"""ns-2, GeoLife, SUMO's degrees and the faults of GPS receivers."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cf_handover_env import InputFileError, InputWarning, SettingsError
from cf_handover_env.files import count_in, text, text_lines
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.traces import read_traces
from cf_handover_env.inputs.traces.formats import gpx

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

START = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 0\n"
PLT = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8\n0\n"
FIXES = (
    "39.9,116.3,0,492,40097.9999884259,2009-10-11,23:59:59\n"
    "39.9001,116.3002,0,-777,40098.0000462963,2009-10-12,00:00:04\n"
)
METRE = 1 / 111_200


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        path = tmp_path / "walks"
        path.write_text(content)
        return read_traces(path, None, Hints(**hints))

    return read


def rows_of(found):
    return np.column_stack([found.ue, found.times_s, found.points.values])


def order(time_s, words, node=0):
    return f'$ns_ at {time_s} "$node_({node}) {words}"\n'


@pytest.mark.parametrize(
    ("orders", "walk"),
    [
        ([(2, "30 40 10")], [(0, 0, 0), (2, 0, 0), (7, 30, 40)]),
        ([(0, "100 0 1"), (10, "10 6 2")], [(0, 0, 0), (10, 10, 0), (13, 10, 6)]),
        ([(10, "10 6 2"), (0, "100 0 1")], [(0, 0, 0), (10, 10, 0), (13, 10, 6)]),
        ([(0, "8 0 2"), (9, "8 1 1")], [(0, 0, 0), (4, 8, 0), (9, 8, 0), (10, 8, 1)]),
        ([(0, "100 0 1"), (5, "70 70 0")], [(0, 0, 0), (5, 5, 0)]),
        ([(0, "100 0 1"), (0, "0 6 2")], [(0, 0, 0), (3, 0, 6)]),
    ],
    ids=["waits", "turns", "unsorted", "pauses", "stops", "last-order-wins"],
)
def test_an_ns2_node_obeys_its_orders(read, orders, walk):
    moves = "".join(order(time_s, f"setdest {words}") for time_s, words in orders)
    for content in (START + moves, f"# nodes: 1\n{moves}$god_ set-dist 0 1 1\n{START}"):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*the last order")
            assert_allclose(rows_of(read(content))[:, 1:], walk)


def test_ns2_nodes_stay_until_the_last_arrives(read):
    found = read(
        START.replace("(0)", "(10)") + START.replace("(0)", "(2)") + order(0, "setdest 9 0 1", 10)
    )
    assert found.names == ["2", "10"]
    assert rows_of(found).tolist() == [[0, 0, 0, 0], [0, 9, 0, 0], [1, 0, 0, 0], [1, 9, 9, 0]]


def test_an_ns2_node_that_is_put_elsewhere_goes_there(read):
    with pytest.warns(InputWarning, match="line 4: a node is put in a new place"):
        found = read(START + order(4, "set X_ 3") + order(4, "set Y_ 5"))
    assert rows_of(found).tolist() == [[0, 0, 0, 0], [0, 4, 3, 5]]


@pytest.mark.parametrize(
    "content",
    [
        PLT + FIXES,
        FIXES,
        PLT + FIXES.replace("40097.9999884259", "40098"),
        PLT.replace("Geolife trajectory", "OziExplorer Track Point File Version 2.1")
        + FIXES.replace("2009-10-", "Oct "),
    ],
)
def test_geolife_runs_across_midnight(read, content):
    found = read(content)
    assert found.points.in_degrees
    assert_allclose(rows_of(found), [[0, 0, 39.9, 116.3], [0, 5, 39.9001, 116.3002]])


def sumo(step, options=""):
    """Two vehicles that are far apart."""
    steps = (
        f'<timestep time="{t}"><vehicle id="a" x="{7.300001 + t * step:.6f}" y="50.2"/>'
        f'<vehicle id="b" x="9.7" y="{52.9 + t * step:.6f}"/></timestep>\n'
        for t in range(3)
    )
    return f"<fcd-export>{options}\n{''.join(steps)}</fcd-export>"


def metadata(geo):
    return f'<metadata><fcd-output value="a"/><fcd-output.geo value="{geo}"/></metadata>'


def test_sumos_degrees_are_told_by_metadata_by_speed_or_by_the_user(read):
    assert read(sumo(1e-4, metadata("true"))).points.values[0].tolist() == [50.2, 7.300001]
    with pytest.warns(InputWarning, match="read as longitude and latitude"):
        assert read(sumo(1e-4)).points.values[0].tolist() == [50.2, 7.300001]
    assert not read(sumo(1.234567)).points.in_degrees
    assert not read(sumo(1e-4), units={"position": "m"}).points.in_degrees


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (order(1, "setdest 1 1 1"), "line 1: node 0 has no first position"),
        (START + order(1, "setdest [expr 2*$a] 1 1"), "line 4: .* Tcl is not run"),
        (START + order(1, "setdest 1 1 -1"), "line 4: .* negative"),
        (PLT + FIXES + "39.9,116\n", "line 9: .* is not 'latitude"),
        (PLT + FIXES.replace("39.9,116.3", "116.3,39.9"), "line 7: .* swapped"),
        (PLT.replace("WGS 84", "Pulkovo 1942") + FIXES, "line 2: the datum"),
        (PLT, "holds no positions"),
        (sumo(1e-4, metadata("false")), "position=deg.*position=m"),
    ],
)
def test_what_cannot_be_read_is_refused(read, content, message):
    with pytest.raises(InputFileError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        (START + order(1, "setdest 50 0 1"), {}, "arrives at 51 s.* Set duration_s"),
        (START + "$ns_ run\n", {}, "line 4: lines that move no node"),
        (PLT + FIXES + PLT + FIXES.replace("2009", "2010"), {}, "2 trajectories are joined"),
    ],
)
def test_what_is_assumed_is_said(read, content, hints, message):
    with pytest.warns(InputWarning, match=message):
        read(content, **hints)


def as_table(fixes):
    return "id,t,lat,lon\n" + "".join(f"a,{t},{lat:.8f},{lon}\n" for t, lat, lon in fixes)


def as_gpx(fixes):
    points = (
        f'<trkpt lat="{lat:.8f}" lon="{lon}"><time>2025-01-01T00:00:{t:02}Z</time></trkpt>\n'
        for t, lat, lon in fixes
    )
    return f"<gpx><trk>\n{''.join(points)}</trk></gpx>"


def northwards(speed_mps=1.5):
    return [(t, 50 + speed_mps * t * METRE, 7) for t in range(20)]


@pytest.mark.parametrize("write", [as_table, as_gpx])
@pytest.mark.parametrize(
    ("rows", "place", "message"),
    [
        ([8], (50.2, 7), r"1 point far off .*\(line 10\)"),
        ([8], (50, 7.0015), r"1 point far off .*\(line 10\)"),
        ([8, 9, 10], (50.2, 7), r"3 points far off .*\(lines 10, 11 and 12\)"),
        ([8, 10], (50.2, 7), r"2 points far off .*\(lines 10 and 12\)"),
        ([0], (48, 7), r"1 point far off .*\(line 2\)"),
        ([19], (48, 7), r"1 point far off .*\(line 21\)"),
        (range(12), (0, 0), r"12 points at \(0, 0\).*\(lines 2, 3, 4, 5, 6 and others\)"),
    ],
)
def test_spikes_and_lost_fixes_are_left_out(read, write, rows, place, message):
    fixes = [(fix[0], *place) if fix[0] in rows else fix for fix in northwards()]
    good = np.array([fix for fix in northwards() if fix[0] not in rows])
    with pytest.warns(InputWarning, match=message):
        found = read(write(fixes))
    assert_allclose(rows_of(found)[:, 1:], good - (good[0, 0], 0, 0), rtol=0, atol=1e-8)


@pytest.mark.parametrize("write", [as_table, as_gpx])
def test_the_first_fix_of_a_repeated_second_is_kept(read, write):
    fixes = northwards()
    with pytest.warns(InputWarning, match=r"1 repeated time .*\(line 7\)"):
        found = read(write([*fixes[:5], (4, 50 + 7 * METRE, 7), *fixes[5:]]))
    assert_allclose(rows_of(found)[:, 1:], fixes, rtol=0, atol=1e-8)
    with pytest.warns(InputWarning, match="16 repeated times"):
        found = read(write([(t // 5, lat, lon) for t, lat, lon in fixes]))
    assert found.times_s.tolist() == [0, 1, 2, 3]


def test_two_walkers_under_one_id_are_still_refused(read):
    beside = [(t, lat, 7.0003) for t, lat, _ in northwards()]
    with pytest.raises(InputFileError, match=r"line 22: .* two positions at one time.* line 2"):
        read(as_table(northwards() + beside))


def test_fast_and_turning_ues_keep_every_point(read):
    there_and_back = [(t, 50 + 60 * abs(t - 10) * METRE, 7) for t in range(20)]
    for fixes in (northwards(90), there_and_back):
        assert len(read(as_table(fixes)).ue) == 20


def test_gpx_has_one_clock_across_batches(read, monkeypatch):
    monkeypatch.setattr(gpx, "_BATCH_POINTS", 3)
    assert read(as_gpx(northwards())).times_s.tolist() == list(range(20))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_pieces_may_end_anywhere(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_CHUNK_BYTES", 14)
    path = tmp_path / "lines"
    path.write_bytes(("<é word\r\n" * 30).encode(encoding))
    assert list(text_lines(path)) == [(line, "<é word") for line in range(1, 31)]
    assert count_in(path, "word", "\n") == 60


@pytest.mark.parametrize(
    ("content", "hints", "name"),
    [
        (PLT + FIXES, {"crs": "EPSG:25832"}, "trace_crs"),
        ("<gpx></gpx>", {"units": {"position": "cm"}}, "trace_units=position"),
        ("<fcd-export></fcd-export>", {"columns": {"x": "pos"}}, "trace_columns"),
        (START, {"units": {"time": "ms"}}, "trace_units=time"),
        ("0 1 1 9 5 5 20 9 9\n", {"units": {"time": "ms"}}, "trace_units=time"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(read, content, hints, name):
    with pytest.raises(SettingsError, match=f"{name}=.* cannot apply"):
        read(content, **hints)


def test_a_setting_that_repeats_what_the_format_says_is_taken(read):
    found = read(PLT + FIXES, crs="EPSG:4326", units={"position": "deg"})
    assert found.points.values[0].tolist() == [39.9, 116.3]
