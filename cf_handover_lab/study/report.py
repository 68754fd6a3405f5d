"""The study as one HTML page that needs no other file and no network."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any

from cf_handover_env.files import write_text
from cf_handover_env.settings import radio_changes
from cf_handover_lab.figures import save
from cf_handover_lab.runs import versions, write_csv
from cf_handover_lab.study import tables
from cf_handover_lab.study.charts import scenario_charts
from cf_handover_lab.study.claims import all_claims
from cf_handover_lab.study.close_ups import CloseUps
from cf_handover_lab.study.detail_charts import detail_charts
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.measures import ABOUT_POINTS, SIMILAR_PERCENT
from cf_handover_lab.study.plan import BASE, READINGS, Plan, under
from cf_handover_lab.study.verdicts import FAILS, HOLDS, UNDECIDED, Claims

REPORT_FILE = "report.html"
_MARKS = {HOLDS: "✓ ", FAILS: "✗ ", UNDECIDED: "? "}
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>CFHandover study</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25em .7em; border-bottom: 1px solid #ddd; }
th, td { text-align: left; vertical-align: top; }
#Settings ~ div td + td { overflow-wrap: anywhere; }
td.verdict { white-space: nowrap; font-weight: 600; }
#Claims ~ div td { font-size: 13px; }
figure { margin: 2.5em 0; }
img { max-width: 100%; }
summary { cursor: pointer; margin: .8em 0; }
</style>
<h1>CFHandover study</h1>
<nav><a href="#Claims">Claims</a> · <a href="#Results">Results</a> · <a href="#Figures">Figures</a>
· <a href="#Settings">Settings</a></nav>"""


def write_report(folder: Path, plan: Plan, digests: Digests, close_ups: CloseUps) -> Claims:
    """Write the figures, the tables and the page. Returns the claims."""
    claims = all_claims(plan, digests, close_ups)
    write_csv(folder / "claims.csv", tables.case_rows(claims))
    parts = [
        _HEAD,
        _paragraph(
            f"{plan.episodes} episodes per scenario, seed {plan.seed}. All policies meet the same "
            "worlds. SE is in bit/s/Hz, G counts a UE's serving APs, and ± and error bars are 95 % "
            "intervals over episodes."
        ),
        *(_paragraph(f"Skipped {name}: {why}") for name, why in plan.skipped.items()),
        *map(_paragraph, radio_notes(plan)),
        *_claims(claims),
        *_results(plan, digests),
        *_figures(folder, plan, digests, close_ups),
        *_settings(plan),
    ]
    write_text(folder / REPORT_FILE, "\n".join(parts) + "\n</html>\n")
    return claims


def radio_notes(plan: Plan) -> Iterator[str]:
    """A caution, if the study's radio is not the one that the paper's claims are about."""
    if changes := radio_changes(plan.comparisons[BASE].scene.config):
        yield (
            f"This study has {', '.join(changes)}, which is not the paper's radio. So the verdicts "
            "do not test the paper, and the paper reading and the causes were found for another "
            "radio."
        )


def _claims(claims: Claims) -> Iterator[str]:
    yield '<h2 id="Claims">The paper\'s claims</h2>'
    yield _paragraph(
        "A claim holds if the interval of every case lies inside its bounds, and does not if one "
        "lies outside. Each is judged on the scenarios for which the paper makes it, and those of "
        "section VI-A on ppp-308. Where the paper gives no number, the bound is ours: figures "
        f"within {SIMILAR_PERCENT} % are similar, and a share of the UEs may be off by "
        f"{ABOUT_POINTS} points."
    )
    yield _paragraph(
        "The readings are the two values of the setting assumptions. The paper reading was chosen "
        "to meet the claims marked as fitted, and the others test it. The causes come from "
        "separate experiments under that reading, on 2 episodes of the tuning seed and in ppp-308 "
        "unless they name a scenario. They are not measured again in this run."
    )
    yield from map(_paragraph, tables.tallies(claims))
    yield _table(tables.claim_rows(claims))
    yield f"<details><summary>Every case</summary>{_table(tables.case_rows(claims))}</details>"


def _results(plan: Plan, digests: Digests) -> Iterator[str]:
    yield '<h2 id="Results">Results</h2><h3>The learned agent\'s lead, in %</h3>'
    yield _table(tables.learned_rows(plan, digests))
    for scenario, title in plan.titles.items():
        for reading in READINGS:
            yield f"<h3>{escape(title)}, {reading} reading</h3>"
            yield _table(tables.headline_rows(digests, under(reading, scenario)))


def _figures(folder: Path, plan: Plan, digests: Digests, close_ups: CloseUps) -> Iterator[str]:
    yield '<h2 id="Figures">Figures</h2>'
    yield _paragraph("These show the default reading, unless the caption names the paper's.")
    for chart in chain(scenario_charts(plan, digests), detail_charts(plan, digests, close_ups)):
        stem = folder / "figures" / chart.name
        save(chart.figure, stem)
        write_csv(stem.with_suffix(".csv"), chart.rows)
        image = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
        caption, width_px = escape(chart.caption), round(100 * chart.figure.get_figwidth())
        yield (
            f'<figure><img alt="{caption}" width="{width_px}" src="data:image/png;base64,{image}">'
            f"<figcaption>{caption} <code>figures/{chart.name}</code></figcaption></figure>"
        )


def _settings(plan: Plan) -> Iterator[str]:
    yield '<h2 id="Settings">Settings</h2>'
    yield _paragraph(", ".join(f"{name} {version}" for name, version in versions().items()))
    for reading in READINGS:
        configs = {
            name: plan.comparisons[under(reading, name)].scene.config.to_plain()
            for name in plan.titles
        }
        rows = [
            {"Setting": key} | {name: config[key] for name, config in configs.items()}
            for key in next(iter(configs.values()))
        ]
        yield f"<h3>The {reading} reading</h3>{_table(rows)}"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in rows[0])
    body = "".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>\n" for row in rows)
    return f"<div><table><tr>{head}</tr>\n{body}</table></div>"


def _cell(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
    if text in _MARKS:
        return f'<td class="verdict">{_MARKS[text]}{text}</td>'
    return f"<td>{escape(text)}</td>"
