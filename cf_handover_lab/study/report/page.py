"""The study as one HTML page that needs no other file and no network."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cf_handover_env.files import write_text
from cf_handover_env.settings import radio_changes
from cf_handover_lab.reporting import legend, markup
from cf_handover_lab.reporting.figures import save
from cf_handover_lab.reporting.markup import folded, paragraph
from cf_handover_lab.runs import other_code, read_description, write_csv
from cf_handover_lab.study.claims import (
    ABOUT_POINTS,
    FAILS,
    HOLDS,
    IMPOSSIBLE,
    SIMILAR_PERCENT,
    UNDECIDED,
    Claims,
)
from cf_handover_lab.study.close_ups import CloseUps
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import BASE, Plan, folder_of
from cf_handover_lab.study.report import tables
from cf_handover_lab.study.report.charts import Chart, scenario_charts
from cf_handover_lab.study.report.detail_charts import detail_charts
from cf_handover_lab.study.report.findings import findings

REPORT_FILE, VERDICTS_FILE, TALLIES_FILE = "report.html", "verdicts.csv", "tallies.txt"
_MARKED = {
    HOLDS: markup.Styled("holds", f"✓ {HOLDS}"),
    FAILS: markup.Styled("fails", f"✗ {FAILS}"),
    IMPOSSIBLE: markup.Styled("fails", f"∅ {IMPOSSIBLE}"),
    UNDECIDED: markup.Styled("open", f"? {UNDECIDED}"),
}
_MAIN_FIGURE = "se_against_g"
_CAPTIONS = {
    _MAIN_FIGURE: (
        "Each policy's mean SE against its G, under the default reading. Higher is better. Of two "
        "policies at one height, the one on the left needs fewer APs. The dotted line is all-aps, "
        "in which every AP serves every UE."
    )
}


def write_report(
    folder: Path,
    plan: Plan,
    digests: Digests,
    close_ups: CloseUps,
    claims: Claims,
    causes: Mapping[str, str],
) -> None:
    """Write the figures, the tables and the page."""
    write_csv(folder / VERDICTS_FILE, tables.claim_rows(claims, causes))
    write_text(folder / TALLIES_FILE, "\n".join([*tables.tallies(claims), ""]))
    write_csv(folder / "claims.csv", tables.case_rows(claims))
    overview = {chart.name: _figure(folder, chart) for chart in scenario_charts(plan, digests)}
    details = [_figure(folder, chart) for chart in detail_charts(plan, digests, close_ups)]
    sections = {
        "Findings": [markup.entries(findings(plan, digests, claims)), overview.pop(_MAIN_FIGURE)],
        "The default network": _default_network(digests),
        "All scenarios": [*_scenarios(plan), *overview.values()],
        "A closer look": details,
        "Claims": _claims(claims, causes),
        "Tables": _results(plan, digests),
        "Settings": _settings(folder, plan),
    }
    write_text(folder / REPORT_FILE, markup.page("CFHandover study", _opening(plan), sections))


def radio_notes(plan: Plan) -> Iterator[str]:
    """A caution, if the study's radio is not the one that the paper's claims are about."""
    if changes := radio_changes(plan.comparisons[BASE].scene.config):
        yield (
            f"This study has {', '.join(changes)}, which is not the paper's radio. So the verdicts "
            "do not test the paper, and the paper's readings were fitted for another radio."
        )


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """A table in which each verdict has its sign and its colour."""
    return markup.table([{k: _MARKED.get(str(one), one) for k, one in row.items()} for row in rows])


def _opening(plan: Plan) -> Iterator[str]:
    yield paragraph(
        f"Every policy played the same {plan.episodes} episodes (seed {plan.seed}) of "
        f"{len(plan.titles)} scenarios. SE is a user's (UE's) spectral efficiency after the "
        "handover delays, and G is the number of access points (APs) that serve it. The paper by "
        "Xiao, Petrova and Simić leaves parts of its model open. The default reading fills them "
        f"with common values, and {' and '.join(plan.fitted_readings)} with values fitted to its "
        "results. A lead is called clear if its paired 95 % interval lies above 0."
    )
    if plan.settings:
        changes = ", ".join(f"{key}={value!r:.60}" for key, value in plan.settings.items())
        yield markup.caution(f"This study changes the paper's scenarios: {changes}.")
    if plan.skipped:
        yield markup.caution(f"This study skipped {', '.join(plan.skipped)}. See below for why.")
    yield from map(markup.caution, radio_notes(plan))


def _default_network(digests: Digests) -> Iterator[str]:
    rows = tables.headline_rows(digests, BASE)
    yield paragraph(f"These are the figures of {BASE} under the default reading, the best first.")
    yield table(rows)
    yield markup.entries(legend(rows[0]), side_by_side=True)


def _scenarios(plan: Plan) -> Iterator[str]:
    yield paragraph(
        "In the ppp scenarios the APs are placed at random, and in the cities they stand on "
        "building corners. A handover offers a UE the clusters of its E strongest APs."
    )
    yield table(tables.scenario_rows(plan))
    yield from (paragraph(f"Skipped {name}: {why}") for name, why in plan.skipped.items())
    yield paragraph(
        "The figures show the default reading, unless a caption names another. Error bars are "
        "95 % intervals over episodes. Each figure is also stored as PNG, PDF and CSV, under the "
        "name that ends its caption."
    )


def _figure(folder: Path, chart: Chart) -> str:
    """Store a chart with its data, and return it as HTML."""
    stem = folder / "figures" / chart.name
    save(chart.figure, stem)
    write_csv(stem.with_suffix(".csv"), chart.rows)
    caption, width_px = _CAPTIONS.get(chart.name, chart.caption), 100 * chart.figure.get_figwidth()
    return markup.picture(
        stem.with_suffix(".png"), round(width_px), caption, f"figures/{chart.name}"
    )


def _claims(claims: Claims, causes: Mapping[str, str]) -> Iterator[str]:
    yield paragraph(
        "Each of the paper's claims is turned into a number with bounds, and is judged on the "
        f"scenarios for which the paper makes it. Those of section VI-A are about {BASE}. A claim "
        "holds if the 95 % interval of every case lies inside the bounds. It does not hold if one "
        "lies outside, and is undecided otherwise. Where the paper gives no number, the bound is "
        f"ours: figures within {SIMILAR_PERCENT} % are similar, and a share of the UEs may be off "
        f"by {ABOUT_POINTS} points."
    )
    yield paragraph(
        "A claim is impossible if a bound from the paper's eq. 9 lies outside too. The paper's "
        "readings were chosen to meet the claims marked as fitted, so only the others test them. "
        "A retest is weaker evidence, since that claim was known to fail under the older reading "
        "when the grid for this one was drawn. Each cause is an experiment with this study's "
        "settings, which the option --causes runs."
    )
    yield folded("The verdict on each claim", table(tables.verdict_rows(claims)))
    yield folded(
        "The evidence, and the causes of failures", table(tables.claim_rows(claims, causes))
    )
    yield folded(
        "Every case of every claim, as in claims.csv",
        paragraph(
            "A dash stands for a value that is undefined, or a bound that needs more episodes."
        ),
        table(tables.case_rows(claims)),
    )


def _results(plan: Plan, digests: Digests) -> Iterator[str]:
    yield folded("The learned agent's lead, in %", table(tables.learned_rows(plan, digests)))
    for scenario, title in plan.titles.items():
        by_reading = (
            markup.subheading(f"Under the {reading} reading")
            + table(tables.headline_rows(digests, folder_of(reading, scenario)))
            for reading in plan.readings
        )
        yield folded(f"All policies in {title}", *by_reading)


def _settings(folder: Path, plan: Plan) -> Iterator[str]:
    """As they were stored, since the page may be written again by a later version."""
    versions = read_description(folder)["versions"].items()
    yield paragraph(f"The results are from {', '.join(map(' '.join, versions))}.")
    if change := other_code(folder):
        yield paragraph(f"This page was written later, from the stored results. {change}")
    for reading in plan.readings:
        configs = {
            name: read_description(folder / "results" / folder_of(reading, name))["settings"]
            for name in plan.titles
        }
        rows = [
            {"Setting": key} | {name: config[key] for name, config in configs.items()}
            for key in configs[BASE]
        ]
        yield folded(f"Every setting under the {reading} reading", table(rows))
