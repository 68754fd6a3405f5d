"""The study's tables, as rows of text."""

from collections.abc import Mapping
from typing import Any

from cf_handover_lab.reporting import cell, ranked_cells
from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.claims import (
    FAILS,
    FITTED,
    HOLDS,
    IMPOSSIBLE,
    RETEST,
    UNDECIDED,
    Claims,
    Reading,
    bound_in_words,
    role_of,
)
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import DEFAULT, Plan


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
    """Each claim with its verdict under every reading, and nothing more."""
    return [
        {reading.capitalize(): claim.verdict for reading, claim in zip(claims, row, strict=True)}
        | {"Section": row[-1].section, "Claim": row[-1].text + " (fitted)" * row[-1].fitted}
        for row in zip(*claims.values(), strict=True)
    ]


def claim_rows(claims: Claims, causes: Mapping[str, str]) -> list[dict[str, str]]:
    """Each claim with its verdicts and their evidence. ``causes`` are of the second reading."""
    rows, examined = [], list(claims)[1]
    for judged in zip(*claims.values(), strict=True):
        first = judged[0]
        measure = f"{first.measure}: " + first.needs.replace(" ", "\N{NO-BREAK SPACE}")
        row = {"Section": first.section, "Claim": first.text, "Measure": measure}
        for reading, claim in zip(claims, judged, strict=True):
            row |= {f"Under {reading}": claim.verdict, f"Found under {reading}": claim.evidence}
            if reading != DEFAULT:
                row[f"Role under {reading}"] = role_of(claim, reading)
            cause = causes.get(claim.key, "") if reading == examined else ""
            if claim.verdict == IMPOSSIBLE and claim.bound is not None:
                cause = bound_in_words(claim.bound)
            if reading != DEFAULT:
                row[f"Cause under {reading}"] = cause
        rows.append(row)
    return rows


def tallies(claims: Claims) -> list[str]:
    """For each reading, a sentence that counts its verdicts."""
    sentences = []
    for reading, judged in claims.items():
        count = [claim.verdict for claim in judged].count
        roles = [role_of(claim, reading) for claim in judged if claim.verdict == HOLDS]
        retests = f", {roles.count(RETEST)} retests" * (RETEST in roles)
        impossible = f" Eq. 9 rules out {count(IMPOSSIBLE)} more." * (count(IMPOSSIBLE) > 0)
        sentences.append(
            f"Under the {reading} reading, {count(HOLDS)} of {len(judged)} claims hold "
            f"({roles.count(FITTED)} of them fitted{retests}), {count(FAILS)} do not, and "
            f"{count(UNDECIDED)} are undecided.{impossible}"
        )
    return sentences


def verdict_lines(claims: Claims) -> list[str]:
    """The verdicts for a terminal."""
    rows, layout = verdict_rows(claims), "{:15}" * len(claims) + "{:12}{}"
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    return [layout.format(*line) for line in lines] + tallies(claims)


def case_rows(claims: Claims) -> list[dict[str, Any]]:
    """Every case of every claim, with its numbers."""
    return [
        {"claim": claim.text, "measure": claim.measure, "needs": claim.needs, "case": case}
        | with_interval("value", estimate)
        | {"verdict": claim.verdict_on(estimate), "assumptions": reading}
        | {"role": role_of(claim, reading), "section": claim.section, "key": claim.key}
        for reading, judged in claims.items()
        for claim in judged
        for case, estimate in claim.cases.items()
    ]
