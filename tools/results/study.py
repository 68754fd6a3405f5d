"""What comes from the study, which must have finished in the folder ``study``."""

import csv
import shutil
from pathlib import Path

from cf_handover_env import Result
from cf_handover_lab import load_results
from cf_handover_lab.reporting import cell, ranked_cells
from cf_handover_lab.runs import read_description
from cf_handover_lab.study import BASE, TALLIES_FILE, VERDICTS_FILE, folder_of, readings_in
from tools.reference.markdown import table
from tools.results.cells import percent_lead

IMAGES = Path(__file__).parents[2] / "docs" / "images"
_PPP, _CITIES = ("ppp-308-e1", "ppp-665", "ppp-665-e1"), ("seoul", "frankfurt")
_IN_CITIES = tuple(city + ending for city in _CITIES for ending in ("", "-e1"))
_SCHEMES = ("nearopt", "fairdiff", "pomdp", "hysteresis", "upa")


def _study_in(folder: Path) -> Path:
    if not ((study := folder / "study") / VERDICTS_FILE).is_file():
        raise SystemExit(f"{study} holds no finished study. docs/results.md has its command.")
    if read_description(study)["settings"]:
        raise SystemExit(f"The study in {study} was run with --set, so it is not the paper's.")
    return study


def _results(folder: Path, scenario: str) -> dict[str, Result]:
    return load_results(_study_in(folder) / "results" / folder_of("default", scenario))


def scenario_tables(folder: Path) -> str:
    """The mean SE, the 5th percentile and G in the other scenarios. It also renews two figures."""
    for name in ("cdf_se.png", "se_against_g.png"):
        shutil.copy(_study_in(folder) / "figures" / name, IMAGES / name)

    def figures(result: Result) -> str:
        summary = result.summary()
        worst, size = summary["se_p5"].value, summary["serving_size"].value
        return f"{cell(summary['se_mean'], 3)} / {worst:.2f} / {size:.0f}"

    tables = []
    for scenarios in (_PPP, _IN_CITIES):
        played = [_results(folder, scenario) for scenario in scenarios]
        order = sorted(played[0], key=lambda label: -sum(one[label].se.mean() for one in played))
        rows = ([f"`{label}`", *(figures(one[label]) for one in played)] for label in order)
        tables.append(table(["Policy", *(f"`{name}`" for name in scenarios)], rows))
    return "\n\n".join(tables)


def learned_table(folder: Path) -> str:
    """The lead of ``learned`` over the best of the paper's schemes, and over ``margin``."""
    rows = []
    for scenario in (BASE, *_PPP, *_IN_CITIES):
        results = _results(folder, scenario)
        best = max((results[name].se.mean(), name) for name in _SCHEMES)[1]
        leads = [percent_lead(results["learned"], results[name]) for name in (best, "margin")]
        sizes = (results[name].serving_size.mean() for name in ("learned", "margin"))
        rows.append([f"`{scenario}`", f"`{best}`", *leads, "{:.0f} and {:.0f}".format(*sizes)])
    header = "Scenario", "The paper's best", "Lead over it, %", "Lead over `margin`, %"
    return table([*header, "G of `learned` and `margin`"], rows)


def claims_table(folder: Path) -> str:
    """Every claim, with each verdict and its evidence in one cell."""
    study = _study_in(folder)
    with (study / VERDICTS_FILE).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        for reading in ("default", *readings_in(study)):
            verdict, found = row[f"Under {reading}"], row.pop(f"Found under {reading}")
            found = found.removeprefix("'")  # It keeps a spreadsheet from seeing a formula.
            row[f"Under {reading}"] = f"**{verdict}**: {found}"
    return table(list(rows[0]), [list(row.values()) for row in rows])


def verdicts(folder: Path) -> str:
    """The count of the verdicts, and the paper's example network under the first fitted reading."""
    study = _study_in(folder)
    stored, reading = read_description(study), readings_in(study)[0]
    results = load_results(study / "results" / folder_of(reading, BASE))
    cells = ranked_cells({label: result.summary() for label, result in results.items()})
    rows = [[f"`{label}`", *row.values()] for label, row in cells.items()]
    tallies = (study / TALLIES_FILE).read_text("utf-8").splitlines()
    return "\n\n".join(
        [
            f"Over {stored['episodes']} episodes of seed {stored['seed']}, the verdicts are these:",
            "\n".join(f"- {line}" for line in tallies),
            f"The paper's example network, `{BASE}`, gives these figures under `{reading}`:",
            table(["Policy", *next(iter(cells.values()))], rows),
        ]
    )
