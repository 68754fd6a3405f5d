"""Writes the manual's claims from a finished study: ``python -m tools.claims FOLDER``."""

import argparse
import csv
import re
from pathlib import Path

from cf_handover_env.files import write_text
from cf_handover_lab import load_results
from cf_handover_lab.reporting import ranked_cells
from cf_handover_lab.runs import read_description
from cf_handover_lab.study import BASE, TALLIES_FILE, VERDICTS_FILE, folder_of, readings_in
from tools.reference.markdown import table

DOCS = Path(__file__).parents[1] / "docs"
_MARK = "<!-- python -m tools.claims -->"
_MARKED = re.compile(f"{_MARK}.*{_MARK}", re.DOTALL)


def claims_table(study: Path) -> str:
    """Every claim, with each verdict and its evidence in one cell."""
    with (study / VERDICTS_FILE).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        for reading in ("default", *readings_in(study)):
            verdict, found = row[f"Under {reading}"], row.pop(f"Found under {reading}")
            found = found.removeprefix("'")  # It keeps a spreadsheet from seeing a formula.
            row[f"Under {reading}"] = f"**{verdict}**: {found}"
    return table(list(rows[0]), [list(row.values()) for row in rows])


def summary(study: Path) -> str:
    """The count of the verdicts, and the paper's example network under the first fitted reading."""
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


def write_pages(study: Path, docs: Path = DOCS) -> None:
    """Replace what stands between the two marks of each page."""
    for name, make in {"appendix/claims.md": claims_table, "results.md": summary}.items():
        before, after = _MARKED.split((docs / name).read_text("utf-8"))
        write_text(docs / name, f"{before}{_MARK}\n\n{make(study)}\n\n{_MARK}{after}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not (folder / VERDICTS_FILE).is_file():
        parser.error(f"{folder} has no {VERDICTS_FILE}. Run `cf-handover study --out {folder}`.")
    if read_description(folder)["settings"]:
        parser.error(f"The study in {folder} was run with --set, so it does not test the paper.")
    write_pages(folder)
