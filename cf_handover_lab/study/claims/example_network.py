"""The claims of the paper's section VI-A, which are about its example network alone."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.evaluation import mean_estimate, ratio_by_episode
from cf_handover_lab.study.claims.measures import (
    ABOUT_POINTS,
    EARLIER,
    PROPOSED,
    QUANTILES,
    SIMILAR_PERCENT,
    Reading,
    lead_percent,
    leads_at,
    percent_below,
)
from cf_handover_lab.study.claims.verdicts import Claim
from cf_handover_lab.study.plan import BASE, MARGINS_DB, PAPER_SCHEMES

_SECTION = "VI-A"
_CAUTIOUS = ("hysteresis", "upa")


def example_claims(run: Reading) -> Iterator[Claim]:
    """The references and the proposed schemes, and then the earlier schemes."""
    yield from _about_the_proposed(run)
    yield from _about_the_earlier(run)


def _about_the_proposed(run: Reading) -> Iterator[Claim]:
    yield Claim(
        "always-near-all-aps",
        _SECTION,
        "Always-handover's baseline SE is close to that of all APs",
        "its lead in mean baseline SE, %",
        {BASE: run.lead("always", "all-aps", "baseline_se_mean")},
        lowest=-SIMILAR_PERCENT,
    )
    yield Claim(
        "nearopt-near-bound",
        _SECTION,
        "nearOpt's net SE is within 0.1 bit/s/Hz of always-handover's baseline",
        "difference of the means, bit/s/Hz",
        {BASE: mean_estimate(run.of("nearopt", "se_mean") - run.of("always", "baseline_se_mean"))},
        -0.1,
        0.1,
    )
    yield Claim(
        "nearopt-near-bound-p5",
        _SECTION,
        "The two are similar for the worst-served",
        "nearOpt's lead in the 5th percentile, %",
        {BASE: lead_percent(run.of("nearopt", "se_p5"), run.of("always", "baseline_se_p5"))},
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "nearopt-above-always",
        _SECTION,
        "nearOpt is well above always-handover for all UEs",
        "its lead in SE, %",
        leads_at(range(10, 100, 20), run.ue_se("nearopt"), run.ue_se("always")),
        lowest=SIMILAR_PERCENT,
    )
    yield Claim(
        "proposed-baseline",
        _SECTION,
        "nearOpt's and FairDiff's baseline SE is similar to always-handover's",
        "their lead in the mean, %",
        {policy: run.lead(policy, "always", "baseline_se_mean") for policy in PROPOSED},
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "fairdiff-above-nearopt",
        _SECTION,
        "FairDiff is slightly above nearOpt for the best 70 % of the UEs",
        "its lead in SE, %",
        leads_at(range(40, 100, 10), run.ue_se("fairdiff"), run.ue_se("nearopt")),
        0,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "margins",
        _SECTION,
        "Margins of 1 dB are FairDiff's best, of 1 to 10 dB",
        "their lead in mean SE, %",
        {f"on {db} dB": run.lead("1", str(db), "se_mean", "margins") for db in MARGINS_DB[1:]},
        lowest=0,
    )
    yield Claim(
        "well-ahead",
        _SECTION,
        "nearOpt and FairDiff are well above POMDP, hysteresis and UPA",
        "the earlier scheme's lead in SE, %",
        {
            f"{other} on {policy}, {where}": run.lead(other, policy, figure)
            for policy, other, (figure, where) in product(PROPOSED, EARLIER, QUANTILES.items())
        },
        highest=-SIMILAR_PERCENT,
    )
    yield Claim(
        "worst-served-gain-most",
        _SECTION,
        "Their lead is largest for the worst-served",
        "lead on the three's mean in the 5th percentile less that in the median, % points",
        {policy: _extra_lead(run, policy) for policy in PROPOSED},
        lowest=0,
    )


def _extra_lead(run: Reading, policy: str) -> Estimate:
    worst, median = (
        ratio_by_episode(
            run.of(policy, figure), np.mean([run.of(other, figure) for other in EARLIER], axis=0)
        )
        for figure in ("se_p5", "se_median")
    )
    return mean_estimate(100 * (worst - median))


def _about_the_earlier(run: Reading) -> Iterator[Claim]:
    yield Claim(
        "pomdp-baseline",
        _SECTION,
        "POMDP's baseline SE is similar to always-handover's",
        "its lead in the mean, %",
        {BASE: run.lead("pomdp", "always", "baseline_se_mean")},
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "pomdp-rate",
        _SECTION,
        "POMDP hands over far more than the other selective schemes",
        "the other's lead in handover rate, %",
        {
            other: run.lead(other, "pomdp", "handover_rate")
            for other in PAPER_SCHEMES
            if other != "pomdp"
        },
        highest=-SIMILAR_PERCENT,
    )
    yield Claim(
        "pomdp-below-cautious",
        _SECTION,
        "POMDP is below hysteresis and UPA for the best 60 % of the UEs",
        "its lead in SE, %",
        {
            f"on {other}, {where}": lead
            for other in _CAUTIOUS
            for where, lead in leads_at(
                range(50, 100, 10), run.ue_se("pomdp"), run.ue_se(other)
            ).items()
        },
        highest=0,
    )
    yield Claim(
        "upa-like-hysteresis",
        _SECTION,
        "UPA behaves like hysteresis",
        "hysteresis's lead in SE, %",
        {where: run.lead("hysteresis", "upa", figure) for figure, where in QUANTILES.items()},
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "outage",
        _SECTION,
        "Hysteresis and UPA leave about 15 % of the UEs in outage",
        "UEs in outage, %",
        {policy: mean_estimate(100 * run.of(policy, "outage")) for policy in _CAUTIOUS},
        15 - ABOUT_POINTS,
        15 + ABOUT_POINTS,
    )
    for policy, name in zip(_CAUTIOUS, ("hysteresis", "UPA"), strict=True):
        yield Claim(
            f"{policy}-crossing",
            _SECTION,
            f"About 30 % of the UEs do worse under {name} than under always-handover",
            "ranks at which its SE is the lower, %",
            {BASE: percent_below(run.ue_se(policy), run.ue_se("always"))},
            30 - ABOUT_POINTS,
            30 + ABOUT_POINTS,
            fitted=run.is_fitted and policy == "hysteresis",
        )
