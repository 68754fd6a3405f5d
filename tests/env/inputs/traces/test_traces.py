import contextlib
import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cf_handover_env import InputFileError, InputWarning
from cf_handover_env.errors import UserError
from cf_handover_env.files import text
from cf_handover_env.inputs.traces import read_traces, tracks
from cf_handover_env.inputs.traces.checks import check_gaps, check_unit
from cf_handover_env.settings.config import Config
from tests.env.inputs.traces.replays import fit_traces

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

# The same two walks in every format, as rows of UE, time, x and y.
WALKS = [[0, 0, 1.5, 2], [0, 2.5, 4.5, 6], [1, 0, 30, -40.25], [1, 2.5, 31, -41]]
CSV = "id,time,x,y\n2,10,1.5,2\n2,12.5,4.5,6\n10,10,30,-40.25\n10,12.5,31,-41\n"
SUMO = """<?xml version="1.0" encoding="UTF-8"?>
<fcd-export>
<timestep time="10.00"><vehicle id="a" x="30" y="-40.25"/><person id="a" x="1.5" y="2"/></timestep>
<timestep time="12.50"><vehicle id="a" x="31" y="-41"/><person id="a" x="4.5" y="6"/></timestep>
</fcd-export>
"""
FZP = """$VISION
* File: Zürich "Nord
* SimSec;No;CoordRear;CoordFront
$VEHICLE:SIMSEC;NO;COORDREAR;COORDFRONT
10.00;2;0 0 0;1.500 2.000 0.000
10.00;10;0 0 0;30.000 -40.250 0.000
12.50;2;0 0 0;4.500 6.000 0.000
12.50;10;0 0 0;31.000 -41.000 0.000
"""
PP = "$VISION\n$PEDESTRIAN:NO;SIMSEC;COORDCENTX;COORDCENTY\n" + CSV[12:].replace(",", ";")
MOVEMENTS = "10 1.5 2 12.5 4.5 6\n10 30 -40.25 12.5 31 -41\n"
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><time>2020-01-01T00:00:00Z</time>
<trk><trkseg><trkpt lat="1.5" lon="2"><time>2024-05-31T23:59:59Z</time></trkpt>
<trkpt lat="4.5" lon="6"><time>2024-06-01T02:00:01.5+02:00</time></trkpt></trkseg></trk>
<trk><trkseg><trkpt lat="30" lon="-40.25"><time> 2024-05-31T23:59:59 </time></trkpt>
<trkpt lat="31" lon="-41"><time>2024-06-01T00:00:01.500Z</time></trkpt></trkseg></trk></gpx>
"""
FORMATS = {
    "a.csv": CSV,
    "a.xml": SUMO,
    "a.fzp": FZP,
    "a.pp": PP,
    "a.movements": MOVEMENTS,
    "a.gpx": GPX,
}
GEO_COMMENT = '<!-- <fcd-output.geo value="true"/> -->\n<fcd-export>'


def timed(first, second, heading="time"):
    rows = CSV.replace(",10,", f",{first},").replace(",12.5,", f",{second},")
    return rows.replace("time", heading)


def read(folder, content, name="a.csv", frame_rate_hz=None):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    found = read_traces(path, frame_rate_hz)
    check_unit(found, frame_rate_hz)
    check_gaps(found)
    return found


def fit_quietly(**settings):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return fit_traces(Config(**settings))


def rows_of(found):
    return np.column_stack([found.ue, found.times_s, found.points.values])


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda content: gzip.compress(content.encode()),
        lambda content: content.replace("\n", "\r\n").encode("utf-16"),
        lambda content: content.replace("\n", "\r").encode("utf-8-sig"),
        lambda content: f"\n{content}\n\n".encode("cp1252"),
    ],
)
def test_every_format_gives_the_same_walks(tmp_path, name, save):
    found = read(tmp_path, save(FORMATS[name]), name)
    assert rows_of(found).tolist() == WALKS
    assert found.points.in_degrees == (name == "a.gpx")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Walks, May\n\n" + CSV.replace(",", ";").replace(".", ","), "a.csv"),
        (CSV.replace("id,time,x,y", "Person ID,T (s),X [m],Y [m]").replace(",", "\t"), "a.txt"),
        ("y,x,t,ue,id\n-41,31,12.5,10,1\n6,4.5,12.5,2,2\n-40.25,30,10,10,3\n2,1.5,10,2,4", "a"),
        (CSV + "2,10,1.5,2\n", "a.csv"),
        (CSV.replace("\n2,", "\n0é,").encode().replace("é".encode(), b"\xe9", 1), "a.csv"),
        (timed(1_700_000_000_000, 1_700_000_002_500, "timestamp_ms"), "a.csv"),
        (timed(0, 2.5 / 60, "Time (min)"), "a.csv"),
        (timed("11:59:59 AM", "12:00:01.5 PM"), "a.csv"),
        (timed("31.05.2024 23:59:59", "01.06.2024 00:00:01.5"), "a.csv"),
        (timed("5/31/2024 23:59:59", "6/1/2024 0:00:01.5"), "a.csv"),
        (timed("01/02/2024 10:00:00", "01/02/2024 10:00:02.5"), "a.csv"),
        (timed("2024-05-31,23:59:59", "2024-06-01,00:00:01.5", "date,time"), "a.csv"),
        (SUMO.replace("10.00", "23:59:59").replace("12.50", "1:00:00:01.50"), "a.xml"),
        (FZP.replace(".", ","), "a.fzp"),
        ("#3D\n10 1.5 2 9 12.5 4.5 6 9\n10 30 -40.25 9 12.5 31 -41 9\n", "a.movements"),
    ],
)
def test_other_spellings_give_the_same_walks(tmp_path, content, name):
    np.testing.assert_allclose(rows_of(read(tmp_path, content, name)), WALKS, atol=1e-6)


def test_frames_need_a_rate(tmp_path):
    frames = timed(100, 125, "Frame")
    assert rows_of(read(tmp_path, frames, frame_rate_hz=10)).tolist() == WALKS
    with pytest.raises(InputFileError, match="Set trace_frame_rate_hz"):
        read(tmp_path, frames)


def test_sumo_writes_the_longitude_first(tmp_path):
    found = read(tmp_path, SUMO.replace("<fcd-export>", GEO_COMMENT).replace("1.5", "1.500001"))
    assert found.points.in_degrees
    assert found.points.values[0].tolist() == [2, 1.500001]


def test_sumo_degrees_without_the_comment_are_announced(tmp_path):
    steps = [
        f'<timestep time="{t}"><person id="a" x="120.99173{t}" y="14.5"/></timestep>' for t in "01"
    ]
    with pytest.warns(InputWarning, match="read as longitude and latitude"):
        found = read(tmp_path, f"<fcd-export>{''.join(steps)}</fcd-export>")
    assert found.points.values.tolist() == [[14.5, 120.99173], [14.5, 120.991731]]


def test_vissim_units_come_from_the_comments(tmp_path):
    feet = PP.replace("$PED", "* COORDCENTX: x [ft]\n* COORDCENTY: y [ft]\n$PED")
    np.testing.assert_allclose(read(tmp_path, feet).points.values[0], [0.4572, 0.6096])


def test_vissim_vehicles_with_one_number_are_told_apart(tmp_path):
    rows = "0;7;1;0 0 0\n0;7;2;50 0 0\n1;7;2;51 0 0\n1;7;1;1 0 0\n"
    with pytest.warns(InputWarning, match="line 3: several UEs have the number 7"):
        found = read(tmp_path, "$VEHICLE:SIMSEC;NO;VEHTYPE;COORDFRONT\n" + rows)
    assert rows_of(found).tolist() == [[0, 0, 0, 0], [0, 1, 1, 0], [1, 0, 50, 0], [1, 1, 51, 0]]


def test_gpx_without_times_needs_a_rate(tmp_path):
    untimed = GPX.replace("time>", "desc>")
    assert rows_of(read(tmp_path, untimed, frame_rate_hz=0.4)).tolist() == WALKS
    with pytest.raises(InputFileError, match="Set trace_frame_rate_hz"):
        read(tmp_path, untimed)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,x,y\n0,0,0\n1,5,5\n", "all rows are taken as one UE's"),
        (MOVEMENTS, "read as BonnMotion"),
        (SUMO.replace("<person", "<container"), "containers are left out"),
        (GPX.replace("<trk>", '<wpt lat="1" lon="1"/><trk>'), "2 waypoints"),
        (GPX.replace("<time>2024-05-31T23:59:59Z</time>", ""), r"without a time \(from line 2"),
        (GPX.replace("</trkpt>\n", "</trkpt></trkseg><trkseg>"), "segments are bridged"),
        (
            "<fcd-export>"
            + "".join(
                f'<timestep time="{t}"><person id="a" x="0" y="0"/></timestep>' for t in "0129"
            )
            + "</fcd-export>",
            "person a vanishes and comes back",
        ),
    ],
)
def test_what_is_assumed_or_left_out_is_said(tmp_path, content, message):
    with pytest.warns(InputWarning, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "is empty"),
        (CSV + "2,10,9,9\n", "line 6: UE '2' has two positions at one time, here and in line 2"),
        (CSV + "2,13,,9\n", "line 6: column 'x' is empty"),
        (CSV + ",13,9,9\n", "line 6: column 'id' is empty"),
        (CSV + "2,13,1e200,9\n", "line 6: .* too large"),
        ("id,t,x,y\n1,0,0,0\n2,1,5,5\n", "does not count the rows"),
        ("id,t,lat,lon\n1,0,126.9,37.5\n", "line 2: .* swapped"),
        ("id,t,x,y\n1,0,126.9,37.5\n1,9,126.901,37.5\n", "look like degrees"),
        ("id;frame;x;y\n1;1.010;0,5;3\n1;1.02;7,5;3\n", "line 2: column '.*' holds"),
        (timed(1_700_000_000_000, 1_700_000_002_500), "time_ms"),
        (timed(45415.6041, 45415.6042), "line 2: .* count of days"),
        (timed(0, 1, "time (weeks)"), "unknown unit"),
        (timed("23:59:59", "00:00:01"), "line 3: .* Add the dates"),
        (timed("01/02/2024 23:59:59", "02/02/2024 00:00:01"), "line 2: .* the month first"),
        (timed("2024-02-28 10:00:00", "2024-02-30 10:00:00"), "line 3: .* is not a time"),
        (timed("2024-02-28 10:00:00Z", "2024-02-28 10:00:01"), "line 3: .* time zone"),
        (SUMO[:-20], "line 4: the XML is damaged or cut short"),
        (SUMO.replace('x="31"', ""), "line 4: <vehicle> has no x"),
        (SUMO.replace("<fcd-export>", GEO_COMMENT).replace("-41", "121"), "line 5: .* swapped"),
        ("<routes/>", "--fcd-output"),
        ("<gpx>" + "<a>" * 200, "nest over"),
        ('<!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>', "entities"),
        ('<gpx><rte><rtept lat="1" lon="1"/></rte></gpx>', "no track points"),
        (GPX.replace('lat="31"', 'lat="131"'), "line 5: .* swapped"),
        (FZP[:-12], "line 8: COORDFRONT holds"),
        ("$VISION\n$VEHICLE:SIMSEC;NO;POS\n1;1;5\n", "COORDFRONT"),
        (MOVEMENTS + "0 1 2 3\n", "line 3: 4 numbers"),
        ("0 10 20 0 5 11 21 0 9 12 22 0\n", "line 1: the time goes back .* #3D"),
    ],
)
def test_ambiguous_and_damaged_files_are_refused(tmp_path, content, message):
    with pytest.raises(InputFileError, match=rf"a\.csv.*{message}"):
        read(tmp_path, content, frame_rate_hz=25)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(tracks, "MAX_POSITIONS", 3), (tracks, "MAX_TRACKS", 1), (text, "MAX_TEXT_BYTES", 30)],
)
def test_limits(tmp_path, monkeypatch, name, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputFileError, match="more than the limit"):
        read(tmp_path, gzip.compress(FORMATS[name].encode()), name)


@given(
    rows=st.dictionaries(
        st.tuples(st.integers(0, 12), st.integers(0, 50)),
        st.tuples(*[st.floats(-1e6, 1e6)] * 2),
        max_size=20,
    ),
    separator=st.sampled_from(",;\t "),
)
def test_generated_tables_are_read_exactly(tmp_path_factory, rows, separator):
    rows = rows | {(0, 0): (0.5, 0.5), (0, 1): (7.5, 0.5)}
    lines = [f"{ue} {t} {x:.17e} {y:.17e}" for (ue, t), (x, y) in rows.items()]
    content = "\n".join(["id t x y", *lines]).replace(" ", separator)
    found = read(tmp_path_factory.mktemp("table"), content)
    assert [int(found.names[ue]) for ue in found.ue] == [ue for ue, _ in sorted(rows)]
    assert rows_of(found)[:, 1:].tolist() == [[key[1], *rows[key]] for key in sorted(rows)]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", FORMATS)
@given(data=st.data())
def test_damaged_files_are_replayed_or_refused_clearly(tmp_path_factory, name, data):
    content = FORMATS[name].replace("2024-06", "2025-06").encode()
    scraps = st.sampled_from([b"\n", b'"', b"nan", b"e308", b"-", b":", b"<", b"9" * 30, b";"])
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 12))
        content = content[:at] + data.draw(scraps | st.binary(max_size=3)) + content[at + cut :]
    path = tmp_path_factory.mktemp("damaged") / name
    path.write_bytes(content)
    with contextlib.suppress(UserError):
        config, replay = fit_quietly(traces=path)
        replay.reset(config, None)
        motion = replay.move(1.0)
        assert ((motion.positions_m >= 0) & (motion.positions_m <= config.area_m)).all()
        assert np.isfinite([motion.speed_mps, motion.walked_m]).all()


@pytest.mark.parametrize(
    ("name", "rate_hz", "n_ues", "duration_s", "area_m"),
    [
        ("sumo_persons.fcd.xml", None, 6, 239, 200),
        ("sumo_vehicles_geo_manila.fcd.xml", None, 2, 49, 543),
        ("vissim2021.fzp", None, 171, 136, 752),
        ("gpsbabel_hike.gpx", None, 2, 13_381, 2245),
        ("inet_bonnmotion.movements", None, 100, 900, 200),
        ("pedpy_single_file.csv", 25, 71, 119, 3),
    ],
)
def test_real_files(real_data, name, rate_hz, n_ues, duration_s, area_m):
    config, _ = fit_quietly(traces=real_data / "traces" / name, trace_frame_rate_hz=rate_hz)
    assert (config.n_ues, config.duration_s, config.area_m) == (n_ues, duration_s, area_m)


def test_speeds_from_degrees_match_those_that_sumo_wrote(real_data):
    config, replay = fit_quietly(traces=real_data / "traces/sumo_vehicles_geo_manila.fcd.xml")
    replay.reset(config, None)
    walked_m = [replay.move(1.0).walked_m[0] for _ in range(7)]
    # Six decimals of a degree are 0.1 m.
    np.testing.assert_allclose(walked_m, [0.69, 1.45, 1.86, 2.30, 2.77, 3.19, 3.88], atol=0.12)


def test_sumos_csv_output(tmp_path):
    path = tmp_path / "fcd.csv"
    path.write_text("timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;a;1;2\n1;a;5;6\n")
    np.testing.assert_array_equal(read_traces(path, None).points.values, [[1, 2], [5, 6]])


def test_sumos_geo_option_on_metres_is_refused(tmp_path):
    path = tmp_path / "fcd.xml"
    option = '<!-- <fcd-output.geo value="true"/> -->\n<fcd-export>'
    path.write_text(SUMO.replace("<fcd-export>", option))
    with pytest.raises(InputFileError, match="look like metres"):
        read_traces(path, None)
