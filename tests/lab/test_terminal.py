import re

import numpy as np
import pytest
from rich.text import Text

from cf_handover_env import Result
from cf_handover_lab.reporting.terminal import print_leads, print_summary


@pytest.mark.parametrize("columns", [80, 120])
@pytest.mark.parametrize("episodes", [1, 3, 8])
def test_the_tables_fit_a_terminal_and_cut_nothing(columns, episodes, monkeypatch, capsys):
    for name, value in {"COLUMNS": str(columns), "FORCE_COLOR": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    rng, labels = np.random.default_rng(0), ("fairdiff", "my:OwnPolicy")
    results = {label: Result(*rng.gamma(2, size=(6, episodes, 50))) for label in labels}
    results["fairdiff"].serving_size[:] += 600
    print_summary(results, "Title")
    print_leads(results, "fairdiff")
    printed = Text.from_ansi(capsys.readouterr().out).plain
    assert max(map(len, printed.splitlines())) <= columns
    assert "…" not in printed and "nan" not in printed
    assert printed.count(labels[1]) == 2
    assert re.search(r"\n  Baseline SE +The mean SE before the delays", printed)
    sizes = [results[label].serving_size.mean() for label in labels]
    assert f"{sizes[0]:.1f}" in printed and f"{sizes[1] - sizes[0]:+.1f}" in printed
