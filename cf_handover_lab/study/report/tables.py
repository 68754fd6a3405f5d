"""The study's tables, as rows of text."""

from typing import Any

from cf_handover_lab.reporting import cell, ranked_cells
from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.claims import (
    CAUSES,
    FAILS,
    HOLDS,
    NO_CAUSE,
    UNDECIDED,
    Claim,
    Claims,
    Reading,
)
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import DEFAULT, PAPER, Plan


def headline_rows(digests: Digests, scenario: str) -> list[dict[str, str]]:
    """Each policy's figures, the best mean SE first."""
    summaries = {label: digest.summary for label, digest in digests[scenario].items()}
    return [{"Policy": label} | cells for label, cells in ranked_cells(summaries).items()]


def learned_rows(plan: Plan, digests: Digests) -> list[dict[str, str]]:
    """The paired lead of the learned agent on its strongest rivals, in per cent."""
    run, rows = Reading(DEFAULT, plan, digests), []
    for scenario, title in plan.titles.items():
        row = {"Scenario": title}
        for figure, heading in (("se_mean", "Mean SE"), ("se_p5", "5th pct.")):
            best = run.best_scheme(scenario, figure)
            on_best, on_margin = (
                cell(run.lead("learned", rival, figure, scenario), 2) for rival in (best, "margin")
            )
            row[f"{heading}, on the paper's best"] = f"{on_best} ({best})"
            row[f"{heading}, on margin"] = on_margin
        rows.append(row)
    return rows


def scenario_rows(plan: Plan) -> list[dict[str, Any]]:
    """What tells the scenarios apart."""
    configs = {title: plan.comparisons[name].scene.config for name, title in plan.titles.items()}
    return [
        {
            "Scenario": title,
            "APs": config.n_aps,
            "Clusters": f"{config.cluster_grid} × {config.cluster_grid}",
            "E": config.n_best_aps,
            "UEs": config.n_ues,
            "Speed (m/s)": config.speed_mps,
        }
        for title, config in configs.items()
    ]


def verdict_rows(claims: Claims) -> list[dict[str, str]]:
    """Each claim with its verdict under both readings, and nothing more."""
    return [
        {
            "Default": default.verdict,
            "Paper": paper.verdict,
            "Section": paper.section,
            "Claim": paper.text + " (fitted)" * paper.fitted,
        }
        for default, paper in zip(claims[DEFAULT], claims[PAPER], strict=True)
    ]


def claim_rows(claims: Claims) -> list[dict[str, str]]:
    """Each claim with its verdicts, their evidence, and the cause of a failure."""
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
    rows = verdict_rows(claims)
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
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
