"""Writes the manual's measured tables from runs, so that nobody types a number.

``python -m tools.results FOLDER [NAME ...]`` plays what the folder lacks. It then renews the text
between each ``<!-- results: NAME -->`` and ``<!-- end -->`` in the README and the manual.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from tools.results import benchmark, fair, rankings, reports, study

ROOT = Path(__file__).parents[2]
PARTS: dict[str, Callable[[Path], str]] = {
    "tuned": fair.tuned_table,
    "lead": fair.lead_of_learned,
    "aging": fair.aging,
    "scenarios": study.scenario_tables,
    "learned": study.learned_table,
    "verdicts": study.verdicts,
    "claims": study.claims_table,
    "noise": reports.noise_table,
    "a3-sets": reports.a3_sets,
    "by-setting": rankings.by_setting,
    "with-rays": rankings.with_rays,
    "by-radio": rankings.by_radio,
    "benchmark": benchmark.benchmark_tables,
}
"""Each gets the folder of all runs, and returns Markdown."""
MARKED = re.compile(r"(<!-- results: (?P<name>[\w-]+) -->\n)(?s:.*?)(<!-- end -->)")


def pages() -> list[Path]:
    """Those that may hold a part."""
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def write(folder: Path, names: Iterable[str]) -> None:
    """Renew these parts wherever they stand."""
    for name in names:
        markdown = PARTS[name](folder)
        for page in pages():
            if (renewed := with_part(text := page.read_text("utf-8"), name, markdown)) != text:
                page.write_text(renewed, "utf-8")


def with_part(text: str, name: str, markdown: str) -> str:
    """A page's text with one part renewed."""
    return MARKED.sub(
        lambda found: (
            f"{found[1]}\n{markdown}\n\n{found[3]}" if found["name"] == name else found[0]
        ),
        text,
    )
