import csv
import io
import math
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cf_handover_env import Estimate, Result
from cf_handover_lab.reporting import cell, print_leads, print_summary, printable
from cf_handover_lab.reporting.figures.style import add_legend
from cf_handover_lab.reporting.markup import table
from cf_handover_lab.runs import write_csv


@pytest.mark.parametrize(
    ("label", "stored"),
    [("a\r=1+1", "a\r=1+1"), ("a\r\nb", "a\r\nb"), ("\n=1", "'\n=1"), (" @a", "' @a")],
)
def test_a_label_stays_one_cell_of_text(label, stored, tmp_path):
    write_csv(tmp_path / "a.csv", [{"policy": label, "se": -1.5}])
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["policy", "se"], [stored, "-1.5"]]


def test_escape_codes_are_shown_and_not_sent(capsys):
    labels = "\x1b[2Ja", "b\r\x9b\x07"
    results = {label: Result(*np.ones((5, 2, 3))) for label in labels}
    print_summary(results, labels[0])
    print_leads(results, labels[1])
    printed = capsys.readouterr().out
    assert not set(printed) & set("\x1b\r\x9b\x07")
    assert printed.count(r"\x1b[2Ja") == 3


def test_a_legend_shows_escape_codes_too():
    figure = Figure(layout="constrained")
    add_legend(figure, {"\x1b[2J": Line2D([], [])})
    assert figure.legends[0].get_texts()[0].get_text() == r"\x1b[2J"


def test_what_the_output_lacks_is_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert printable("γ ≥ −1 ± Δ 中") == r"gamma >= -1 ± Delta \u4e2d"


def test_a_missing_number_is_a_dash():
    assert "<td>–</td><td>1.5</td>" in table([{"low": math.nan, "value": 1.5}])
    assert cell(Estimate(math.nan, math.nan, math.nan), 2) == "–"
