import bz2
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cf_handover_env import InputFileError
from cf_handover_env.files import text
from cf_handover_env.inputs.aps.reading import read_ap_list

PLAIN = "name,x,y\nCafé,12.5,300\nPark,1250.75,-20.5\n"
METRES = [[12.5, 300], [1250.75, -20.5]]
SAVED_AS = {
    "plain": PLAIN,
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "title and empty rows": "Sites, 2024\n\n" + PLAIN + ",,\n\n",
    "excel separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "numpy savetxt": "# x y\n1.25e+01 3e+02\n1250.75   -20.5\n",
    "pandas index, y first": ",Y (m),X (m)\n0,300,12.5\n1,-20.5,1250.75\n",
    "kilometres": "x [km],y [km]\n0.0125,0.3\n1.25075,-0.0205\n",
    "english thousands": 'x,y\n12.5,300\n"1,250.75",−20.5\n',
    "german thousands": "x;y\n12,5;300\n1.250,75;-20,5\n",
    "joined files": "x,y\n12.5,300\n# second survey\nx,y\n1250.75,-20.5",
    "address on two lines": 'x,y,at\n12.5,300,"1 Main St\nSF, CA, 94103"\n1250.75,-20.5,\n',
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
} | {code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")}


def read(folder, content):
    path = folder / "aps.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_ap_list(path)


@pytest.mark.parametrize("form", SAVED_AS)
def test_metres_are_read_however_they_were_saved(tmp_path, form):
    points = read(tmp_path, SAVED_AS[form])
    assert not points.in_degrees
    np.testing.assert_allclose(points.values, METRES)


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon\n37.785,-122.406\n",
        "cell,Longitude,Latitude\n7,-122.406,37.785\n",
        "lat;lng\n37.785;-122.406\n",
        "Breite;Länge\n37,785;-122,406\n".encode("cp1252"),
        "x,y,lat,lon\n1,2,37.785°,-122.406°\n",
    ],
)
def test_degrees_come_latitude_first(tmp_path, content):
    points = read(tmp_path, content)
    assert points.in_degrees
    assert points.values.tolist() == [[37.785, -122.406]]


@given(
    rows=st.lists(st.tuples(st.floats(-1e7, 1e7), st.floats(-1e7, 1e7)), min_size=1, max_size=5),
    separator=st.sampled_from(",\t| "),
)
def test_written_numbers_come_back_exactly(tmp_path_factory, rows, separator):
    content = "\n".join(separator.join(map(str, row)) for row in [("x", "y"), *rows])
    assert read(tmp_path_factory.getbasetemp(), content).values.tolist() == list(map(list, rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('x,y\n1,2\n"1,250",3\n', "line 3: '1,250' may have a decimal comma"),
        ("x;y\n1;2\n1.250;300\n", "line 3: '1.250' may have a decimal point"),
        ("x;y\n1.5;2\n3,5;4\n", "line 3: column 'x' holds '3,5'"),
        ("x,y\n\n1,2\n3,\n", "line 4: column 'y' is empty"),
        ("x,y\n1,NaN\n", "line 2: column 'y' holds 'NaN'"),
        ("x,y\n1,5,2,5\n", "line 2: the row has 4 cells"),
        ("id x y\n1 2\n", "line 2: a cell is missing"),
        ("x,y,x\n1,2,3\n", "line 1: 2 columns are named 'x'"),
        ('x,y,name\n1,2,"North\n3,4,South\n', "line 2: a quotation mark is not closed"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4: 'Total' looks like a summary"),
        ("lat,lon\n-122.4,37.8\n", "line 2: .* look swapped"),
        ("lat,lon\n4182000,552000\n", "line 2: .* metres x and y"),
        ("x (deg),y (deg)\n1,2\n", "unknown unit"),
        ("1,2\n3,4\n", "no header row"),
        ("", "no header row"),
        ("x,y\n", "no rows of data"),
        (b"PK\x03\x04", "Save the data as CSV"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "cannot be read"),
    ],
)
def test_unclear_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputFileError, match=f"aps.csv.*{message}"):
        read(tmp_path, content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputFileError, match="does not exist"):
        read_ap_list(tmp_path / "missing.csv")
    with pytest.raises(InputFileError, match="cannot be read"):
        read_ap_list(tmp_path)


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 1000)
    with pytest.raises(InputFileError, match="more than the limit"):
        read(tmp_path, gzip.compress(b"x,y\n" + b"1,2\n" * 300))
