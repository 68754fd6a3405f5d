"""The study's tables, as rows of text."""

from typing import Any

from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.claims import lead_percent
from cf_handover_lab.study.digest import Digests, by_policy
from cf_handover_lab.study.plan import PAPER_SCHEMES, Plan
from cf_handover_lab.study.verdicts import Claim
from cf_handover_lab.terminal import cell, ranked_cells


def headline_rows(digests: Digests, scenario: str) -> list[dict[str, str]]:
    """Each policy's figures, the best mean SE first."""
    summaries = {label: digest.summary for label, digest in digests[scenario].items()}
    return [{"Policy": label} | cells for label, cells in ranked_cells(summaries).items()]


def learned_rows(plan: Plan, digests: Digests) -> list[dict[str, str]]:
    """The paired lead of the learned agent on its strongest rivals, in per cent."""
    rows = []
    for scenario, title in plan.titles.items():
        row = {"Scenario": title}
        for figure, heading in (("se_mean", "Mean SE"), ("se_p5", "5th pct.")):
            of = by_policy(digests[scenario], figure)
            best = max(PAPER_SCHEMES, key={label: of[label].mean() for label in of}.__getitem__)
            row[f"{heading}, on the paper's best"] = (
                f"{cell(lead_percent(of['learned'], of[best]), 2)} ({best})"
            )
            row[f"{heading}, on margin"] = cell(lead_percent(of["learned"], of["margin"]), 2)
        rows.append(row)
    return rows


def case_rows(claims: list[Claim]) -> list[dict[str, Any]]:
    """Every case of every claim, with its numbers."""
    return [
        {"claim": claim.text, "measure": claim.measure, "needs": claim.needs, "case": case}
        | with_interval("value", estimate)
        | {"verdict": claim.verdict_on(estimate)}
        for claim in claims
        for case, estimate in claim.cases.items()
    ]
