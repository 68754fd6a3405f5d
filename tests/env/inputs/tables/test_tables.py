import datetime as dt
import gzip
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cf_handover_env import InputFileError, InputWarning, SettingsError
from cf_handover_env.files import text
from cf_handover_env.inputs import Square, fit_aps, read_aps
from cf_handover_env.inputs.traces import read_traces, tracks
from cf_handover_env.inputs.traces.reading import load_tracks
from cf_handover_env.settings import Config

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

# One UE walks 1.5 m/s for 20 s, as rows of time, x and y.
WALK = [[0, 10, 5], [10, 25, 5], [20, 40, 5]]
COLUMNS = {"id": ["a"] * 3, "time": [0, 10, 20], "x": [10, 25, 40], "y": [5.0] * 3}
MOMENTS = [dt.datetime(2025, 3, 14, 23, 59, 50) + dt.timedelta(seconds=s) for s in (0, 10, 20)]
APS = "name,x,y\nA,175,225\nB,475,225\nC,475,625\n"


def timed(*times, heading="time"):
    return f"id,{heading},x,y\n" + "".join(f"a,{t},{10 + 15 * n},5\n" for n, t in enumerate(times))


def saved(folder, content):
    """Text, a Parquet table, or a workbook's rows by sheet."""
    path = folder / "file"
    if isinstance(content, str):
        path.write_text(content, "utf-8")
    elif isinstance(content, pa.Table):
        pq.write_table(content, path, compression="zstd")
    else:
        book = openpyxl.Workbook()
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
    return path


def sheet(**columns):
    columns = COLUMNS | columns
    return [["Walks"], [], list(columns), *zip(*columns.values(), strict=True)]


def read(folder, content, rate_hz=None, **settings):
    path = saved(folder, content)
    settings["frame_rate_hz"] = rate_hz
    return load_tracks(Config(traces=path, **{f"trace_{k}": v for k, v in settings.items()}))


def rows_of(found):
    return np.column_stack([found.times_s, found.points.values])


def aps(folder, content, **settings):
    config = Config(aps=saved(folder, content), **settings)
    return fit_aps(config, Square(config.area_m, config.center, None), read_aps(config))[1]


def dated(*cells):
    return timed(*cells, heading="date,time")


FRAMES_CM = "1 0 1000 500 170\n1 100 2500 500 170\n1 200 4000 500 170\n"
FRAMES_M = "1\t0\t10\t5\t1.7\n1\t100\t25\t5\t1.7\n1\t200\t40\t5\t1.7\n"
HHMMSS = dated("2025-03-14,145950", "2025-03-14,150000", "2025-03-14,150010")
SIZES = "id;t;x;y;Länge;Breite\n" + "".join(f"a;{t};{x};{y};4,4;1,8\n" for t, x, y in WALK)
SAME_WALK = {
    "month names": (timed(*(f"{m:%d %b %Y %H:%M:%S}" for m in MOMENTS)), {}),
    "american": (timed(*(f'"{m:%B %d, %Y %I:%M:%S %p}"' for m in MOMENTS)), {}),
    "unix date": (timed(*(f"{m:%a %b %d %H:%M:%S} CET 2025" for m in MOMENTS)), {}),
    "compact iso": (timed(*(f"{m:%Y%m%dT%H%M%SZ}" for m in MOMENTS)), {}),
    "summer time": (
        timed(*(f"2025-03-30 {t}" for t in ("1:59:50 GMT+1", "3:00:00 GMT+2", "3:00:10 GMT+2"))),
        {},
    ),
    "day first": (
        timed("01/02/2024 23:59:50", "02/02/2024 0:00:00", "02/02/2024 0:00:10"),
        {"units": "date=dmy"},
    ),
    "seconds of the day": (dated("2025-03-14,86390", "2025-03-15,0", "2025-03-15,10"), {}),
    "unix time beside dates": (dated("14.3.25,1e9", "15.3.25,1000000010", "x,1000000020"), {}),
    "year first": (dated("250314,86390", "250315,0", "250315,10"), {"units": "date=ymd"}),
    "another column's unit": ("# units: height in cm\n" + timed(0, 10, 20), {}),
    "new year": (timed("31/12/23 23:59:50", "01/01/24 0:00:00", "01/01/24 0:00:10"), {}),
    "hhmmss": (HHMMSS, {"units": "time=hhmmss"}),
    "hhmmss at midnight": (
        dated("20250314,235950", "20250315,000000", "20250315,000010"),
        {"units": "time=hhmmss"},
    ),
    "sizes": (SIZES, {"columns": "x=x,y=y"}),
    "sizes in metres": (SIZES.replace("Länge", "Länge (m)"), {}),
    "own headings": (
        "wer,Uhr,längs_cm,quer_cm\na,0,1000,500\na,1e4,2500,500\na,2e4,4000,500\n",
        {"columns": "id=wer,time=uhr,x=längs_cm,y=quer_cm", "units": "time=ms"},
    ),
    "petrack cm": ("# framerate: 10 fps\n# id frame x/cm y/cm z/cm\n" + FRAMES_CM, {}),
    "petrack brackets": ("#framerate: 10\n#ID FR x[in cm] y[in cm] z[in cm]\n" + FRAMES_CM, {}),
    "petrack tabs": ("# framerate: 10 fps\n# id frame x/m y/m z/m\n" + FRAMES_M, {}),
    "petrack no header": ("# framerate: 10 fps\n" + FRAMES_M, {}),
    "archive": (
        "# framerate: 10.00\n# unit of X, Y and Z: cm\n\n# PersID\tFrame\tX\tY\tZ\n" + FRAMES_CM,
        {},
    ),
    "numbered": (
        FRAMES_CM,
        {"columns": "id=1,frame=2,x=3,y=4", "units": "position=cm", "rate_hz": 10},
    ),
    "sumo's empty steps": (
        "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;;;\n2;a;10;5\n12;a;25;5\n22;a;40;5\n",
        {},
    ),
    "parquet": (pa.table(COLUMNS | {"tags": [[1], [], [2]]}), {}),
    "parquet timestamps": (
        pa.table(COLUMNS | {"time": pa.array(MOMENTS, pa.timestamp("ns", "Europe/Berlin"))}),
        {},
    ),
    "parquet dates": (
        pa.table(
            COLUMNS | {"date": [m.date() for m in MOMENTS], "time": [m.time() for m in MOMENTS]}
        ),
        {},
    ),
    "workbook": ({"Notes": [["Nothing"]], "Data": sheet()}, {}),
    "workbook timestamps": ({"Data": sheet(time=MOMENTS)}, {}),
    "workbook dates": (
        {"Data": sheet(date=[m.date() for m in MOMENTS], time=[m.time() for m in MOMENTS])},
        {},
    ),
    "second sheet": ({"A": sheet(x=[7, 8, 9]), "B": sheet()}, {"columns": "sheet=B"}),
}


@pytest.mark.parametrize("form", SAME_WALK)
def test_each_form_gives_the_same_walk(tmp_path, form):
    content, settings = SAME_WALK[form]
    np.testing.assert_allclose(rows_of(read(tmp_path, content, **settings)), WALK, atol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        (0, 50, 100, 150),
        (36_000, 36_100, 36_200),
        (0, 7, 31, 200),
        (0, 10_000, 20_000, 25_000),
        (100_000, 100_050, 100_100, 100_150),
    ],
)
def test_seconds_that_only_happen_to_fit_hhmmss_are_seconds(tmp_path, times):
    assert read(tmp_path, timed(*times)).times_s.tolist() == [t - times[0] for t in times]


WIDE = "id,t,X,Y\na,0,7.3001,50.2\na,9,7.3002,50.2\nb,0,13.4,52.5\nb,9,13.4001,52.5\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HHMMSS, "line 2: '145950' in column 'time' may be seconds, or .* hhmmss"),
        (timed("095950", "100000"), "hhmmss"),
        (timed(5940, 5950, 10_000, 10_010), "hhmmss"),
        (dated("2025-03-14,100", "2025-03-15,40060"), "line 3: .*s_of_day.*date=none"),
        (SIZES, "'Länge' and 'Breite' may be a length and a width, .* 'x' and 'y'"),
        (WIDE, "look like degrees: .*lat and lon.*trace_units"),
        (WIDE + "a,5,0,0\n", "look like degrees"),
        ("# framerate: 10\n# id frame x y z\n" + FRAMES_CM, "150 m/s.* 1.50 m/s.*position=cm"),
        ("who,clock,u,v\na,0,1,2\n", "line 1: the columns are who, clock, u, v. Say which"),
        (dated("010325,86390", "020325,10"), "date=dmy or date=mdy"),
        (timed("24-03-18 23:59:50", "24-03-19 00:00:10"), "date=ymd"),
        (timed("March 2024 10:00:00"), "line 2: .* is not a time"),
        (timed("2024-10-27 2:59:59 CEST", "2024-10-27 2:00:00 CET"), "line 3: .* time zone"),
        (timed("13/02/2024 10:00:00", "02/14/2024 10:00:00"), "is not a time"),
        ({"A": sheet(), "B": sheet()}, "the sheets 'A' and 'B'"),
        ({"A": sheet(x=[1, "far", 3])}, "row 5: column 'x' holds 'far'"),
        (pa.table(COLUMNS | {"time": [0, None, 2]}), "row 2: column 'time' is empty"),
        (pa.table({"a": [1], "b": [2]}), "the columns are a, b"),
        ("PAR1 and nothing more", "cannot be read as Parquet"),
    ],
)
def test_what_is_unclear_is_refused_with_its_readings(tmp_path, content, message):
    with pytest.raises(InputFileError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": "tiem=t"}, "trace_columns role 'tiem'. Did you mean 'time'"),
        ({"units": "speed=m"}, "trace_units quantity 'speed'"),
        ({"units": "position=yards"}, "trace_units unit of position 'yards'"),
        ({"units": "date=dmy"}, "trace_units=date=dmy cannot apply"),
        ({"columns": "sheet=A"}, "trace_columns names a sheet"),
        ({"columns": "id=walker"}, "trace_columns names 'walker', which is not among them"),
        ({"crs": "EPSG:1"}, "trace_crs='EPSG:1' is no known"),
        ({"crs": "EPSG:25832"}, "outside the region of trace_crs"),
        ({"crs": "EPSG:25832", "units": "position=deg"}, "counts in metre"),
    ],
)
def test_wrong_settings_are_refused_by_name(tmp_path, settings, message):
    with pytest.raises((SettingsError, InputFileError), match=message):
        read(tmp_path, timed(0, 10), **settings)


def test_a_unit_settles_degrees_under_x_and_y(tmp_path):
    assert read(tmp_path, WIDE, units="position=deg").points.values[0].tolist() == [50.2, 7.3001]
    assert read(tmp_path, WIDE, units="position=m").points.values[0].tolist() == [7.3001, 50.2]


@pytest.mark.parametrize(("unit", "per_m"), [("m", 1), ("km", 1e-3)])
def test_utm_is_turned_into_degrees(tmp_path, unit, per_m):
    # On zone 32's central meridian, the northing is 0.9996 of the 4,984,944.4 m to 45° north.
    content = f"x,y\n{500_000 * per_m},{4_984_944.378 * 0.9996 * per_m}\n"
    found = aps(tmp_path, content, ap_crs=32632, ap_units={"position": unit}, center=(45, 9))
    np.testing.assert_allclose(found, [[375, 375]], atol=0.01)


def test_sumos_persons_stand_beside_its_vehicles(tmp_path):
    header = "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_x;person_y\n"
    found = read(tmp_path, header + "0;;;;;;\n1;0;10;5;;;\n1;;;;0;3;4\n2;0;20;5;;;\n2;;;;0;4;4\n")
    assert found.names == ["person 0", "vehicle 0"]
    assert rows_of(found).tolist() == [[0, 3, 4], [1, 4, 4], [0, 10, 5], [1, 20, 5]]


@pytest.mark.parametrize("first", ["person", "vehicle"])
@pytest.mark.parametrize(
    ("person", "names"), [("0", ["person 0", "vehicle 0"]), ("-1", ["-1", "0"])]
)
def test_sumo_itself_writes_persons_and_vehicles_into_the_same_columns(
    tmp_path, first, person, names
):
    header = ";".join(f"{first}_{part}" for part in ("id", "x", "y", "lane", "edge"))
    rows = f"0;;;;;\n1;0;10;5;A_1;\n1;{person};3;4;;B\n2;0;20;5;A_1;\n2;{person};4;4;;B\n"
    found = read(tmp_path, f"timestep_time;{header}\n{rows}")
    assert found.names == names
    assert rows_of(found).tolist() == [[0, 3, 4], [1, 4, 4], [0, 10, 5], [1, 20, 5]]


def test_rows_without_a_position_are_counted(tmp_path):
    with pytest.warns(InputWarning, match=r"2 rows without a position .*lines 5 and 7"):
        found = read(tmp_path, timed(0, 10, 20) + "a,3,,\n\na,4,NaN,NaN\n")
    assert rows_of(found).tolist() == WALK


@pytest.mark.parametrize(("one", "other"), [("UE1", "ue1"), ("Jose", "José"), ("7", "7.0")])
def test_ids_that_differ_only_in_spelling_are_named(tmp_path, one, other):
    with pytest.warns(InputWarning, match=f"{one!r} and {other!r}"):
        read(tmp_path, f"id,t,x,y\n{one},0,0,0\n{one},9,5,5\n{other},20,9,9\n")


def test_lines_are_counted_through_a_long_file(tmp_path):
    rows = [f"walker,{t},{t % 500}.25,7,note\n" for t in range(90_000)]
    rows[5] = '# pause\n\nwalker,5,5,7,"two\nlines"\n'
    rows[80_000] = "walker,80000,far,7,\n"
    with pytest.raises(InputFileError, match="line 80005: column 'x' holds 'far'"):
        read(tmp_path, "id,t,x,y,note\n" + "".join(rows))


@pytest.mark.parametrize(
    "rows",
    [
        "7.2971,50.1986\n7.3014,50.2022\n0,0\n",
        "7.2971,50.1986\n7.3014,50.2022\n7.3,50.2\n8.6412,50.9318\n-9999,-9999\n",
        "13.405,52.52\n11.582,48.135\n6.96,50.938\n",
        "77.2090,28.6139\n72.8777,19.0760\n88.3639,22.5726\n",
    ],
)
def test_aps_in_degrees_under_x_and_y_are_refused(tmp_path, rows):
    with pytest.raises(InputFileError, match=r"look like degrees.*lat and lon.*ap_units"):
        aps(tmp_path, "X,Y\n" + rows)


def test_aps_in_a_small_hall_are_metres(tmp_path):
    positions_m = np.random.default_rng(0).uniform(0, 30, (20, 2))
    content = "x,y\n" + "".join(f"{x},{y}\n" for x, y in positions_m)
    assert aps(tmp_path, content, area_m=30).tolist() == positions_m.tolist()


def test_a_copied_row_is_one_ap_and_a_shared_mast_is_two(tmp_path):
    copied = APS + "B,475,225\nC,475,625\n"
    with pytest.warns(InputWarning, match="lines 5 and 6 repeat lines 3 and 4. Left out"):
        assert len(aps(tmp_path, copied)) == 3
    with pytest.warns(InputWarning, match="Each counts"):
        assert len(aps(tmp_path, copied, n_aps=5)) == 5
    with pytest.warns(InputWarning, match="line 5 repeats line 3. Each counts"):
        assert len(aps(tmp_path, APS + "D,475,225\n")) == 4


@pytest.mark.parametrize("content", [timed(0, 10, 20), pa.table(COLUMNS), {"A": sheet()}])
def test_the_limit_on_rows_is_exact(tmp_path, monkeypatch, content):
    monkeypatch.setattr(tracks, "MAX_POSITIONS", 3)
    assert len(read(tmp_path, content).times_s) == 3
    monkeypatch.setattr(tracks, "MAX_POSITIONS", 2)
    with pytest.raises(InputFileError, match="limit of 2 rows"):
        read(tmp_path, content)


def test_files_that_unpack_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 100_000)
    one_long_name = {"id": ["a" * 1000] * 500} | dict.fromkeys("txy", range(500))
    with pytest.raises(InputFileError, match="unpacked"):
        read(tmp_path, pa.table(one_long_name))
    path = saved(tmp_path, {"A": sheet()})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", " " * 300_000)
    with pytest.raises(InputFileError, match="unpacked"):
        read_traces(path)


def test_packed_parquet_is_read(tmp_path):
    path = saved(tmp_path, pa.table(COLUMNS))
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert rows_of(read_traces(path)).tolist() == WALK


def test_a_formula_is_not_worked_out(tmp_path):
    with pytest.raises(InputFileError, match="row 5: column 'x' is empty"):
        read(tmp_path, {"A": sheet(x=[10, "=5*5", 40])})


def test_libraries_are_imported_only_when_they_are_needed(tmp_path):
    program = (
        "import pathlib, sys; from cf_handover_env.inputs.traces import read_traces\n"
        "assert not {'pyarrow', 'dateutil'} & sys.modules.keys()\n"
        "read_traces(pathlib.Path(sys.argv[1]))\n"
        "assert not {'openpyxl', 'pyproj'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program, saved(tmp_path, timed(0, 10))], check=True)


@pytest.mark.parametrize("blank", ["0,0", ","])
def test_x_and_y_are_read_beside_blank_degrees(tmp_path, blank):
    with pytest.warns(InputWarning, match="empty or 0 in every row, so 'x' and 'y' are read"):
        found = aps(tmp_path, f"x,y,lat,lon\n100,150,{blank}\n200,300,{blank}\n")
    assert found.tolist() == [[100, 150], [200, 300]]


def test_rows_that_differ_only_in_the_unused_pair_are_no_copies(tmp_path):
    with pytest.warns(InputWarning, match="Each counts as an AP"):
        assert len(aps(tmp_path, "x,y,lat,lon\n1,2,50.7,6.1\n3,4,50.7,6.1\n")) == 2


def test_seated_people_are_read_in_metres(tmp_path):
    content = "id,t,x,y\na,0,2.51,3.2\na,600,2.63,3.25\nb,0,7.1,4.45\nb,600,7.02,4.4\n"
    with pytest.warns(InputWarning, match="under 2 mm a second"):
        assert rows_of(read(tmp_path, content))[1].tolist() == [600, 2.63, 3.25]


def test_cars_at_one_frame_a_second_are_read_in_metres(tmp_path):
    with pytest.warns(InputWarning, match="30 m/s.* metres are taken"):
        found = read(tmp_path, "# id frame x y\n1 0 200 5\n1 1 230 5\n", rate_hz=1)
    assert rows_of(found).tolist() == [[0, 200, 5], [1, 230, 5]]


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("id,minutes,x,y\na,0,10,5\na,1,100,5\n", {"columns": "time=minutes"}),
        ("# time in ms, positions in cm\nid,t,x,y\na,0,1000,500\na,60000,10000,500\n", {}),
        ("# step time in ms\nid,t,x,y\na,0,10,5\na,60,100,5\n", {}),
        ("# time in ms\nid,t (s),x,y\na,0,10,5\na,60,100,5\n", {}),
    ],
)
def test_units_in_bare_headings_and_comments_are_read(tmp_path, content, settings):
    found = read(tmp_path, content, **settings)
    np.testing.assert_allclose(rows_of(found), [[0, 10, 5], [60, 100, 5]])


@pytest.mark.parametrize(("unit", "metres"), [("cm", 0.01), ("kilometres", 1e3), ("feet", 0.3048)])
def test_a_comment_gives_the_unit_of_aps(tmp_path, unit, metres):
    found = aps(tmp_path, f"# units: {unit}\nx,y\n{100 / metres},{200 / metres}\n")
    np.testing.assert_allclose(found, [[100, 200]])


def test_angles_that_are_no_degrees_east_are_not_read_in_silence(tmp_path):
    with pytest.raises(InputFileError, match="is in radians"):
        aps(tmp_path, "lat (rad),lon (rad)\n0.88614,0.10605\n")
    with pytest.warns(InputWarning, match="Write degrees west as negative"):
        aps(tmp_path, "Lat (N),Lon (°W)\n33.749,84.388\n")
