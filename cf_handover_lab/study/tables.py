"""The study's tables, as rows of text."""

from typing import Any

from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.causes import CAUSES, NO_CAUSE
from cf_handover_lab.study.digest import Digests, by_policy
from cf_handover_lab.study.measures import lead_percent
from cf_handover_lab.study.plan import DEFAULT, PAPER, PAPER_SCHEMES, Plan
from cf_handover_lab.study.verdicts import FAILS, HOLDS, UNDECIDED, Claim, Claims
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


def claim_rows(claims: Claims) -> list[dict[str, str]]:
    """Each claim with its verdict under both readings."""
    return [
        {
            "Section": paper.section,
            "Claim": paper.text,
            "Measure": f"{paper.measure}: " + paper.needs.replace(" ", "\N{NO-BREAK SPACE}"),
            "Default reading": default.verdict,
            "Found under the default": default.evidence,
            "Paper reading": paper.verdict,
            "Fitted or test": _role(paper),
            "Found under the paper's": paper.evidence,
            "Cause, under the paper's": CAUSES.get(paper.key, NO_CAUSE)
            if paper.verdict == FAILS
            else "",
        }
        for default, paper in zip(claims[DEFAULT], claims[PAPER], strict=True)
    ]


def tallies(claims: Claims) -> list[str]:
    """For each reading, a sentence that counts its verdicts."""
    sentences = []
    for reading, judged in claims.items():
        count = [claim.verdict for claim in judged].count
        fitted = sum(claim.fitted and claim.verdict == HOLDS for claim in judged)
        sentences.append(
            f"Under the {reading} reading, {count(HOLDS)} of {len(judged)} claims hold ({fitted} "
            f"of them fitted), {count(FAILS)} do not, and {count(UNDECIDED)} are undecided."
        )
    return sentences


def verdict_lines(claims: Claims) -> list[str]:
    """The verdicts for a terminal."""
    lines = [("Default", "Paper", "Section", "Claim")] + [
        (default.verdict, paper.verdict, paper.section, paper.text + " (fitted)" * paper.fitted)
        for default, paper in zip(claims[DEFAULT], claims[PAPER], strict=True)
    ]
    return ["{:15}{:15}{:12}{}".format(*line) for line in lines] + tallies(claims)


def case_rows(claims: Claims) -> list[dict[str, Any]]:
    """Every case of every claim, with its numbers."""
    return [
        {"claim": claim.text, "measure": claim.measure, "needs": claim.needs, "case": case}
        | with_interval("value", estimate)
        | {"verdict": claim.verdict_on(estimate), "assumptions": reading}
        | {"role": _role(claim), "section": claim.section, "key": claim.key}
        for reading, judged in claims.items()
        for claim in judged
        for case, estimate in claim.cases.items()
    ]


def _role(claim: Claim) -> str:
    return "fitted" if claim.fitted else "test"
