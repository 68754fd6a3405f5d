"""The paper's claims in its own order, each turned into a number, under each reading."""

from collections.abc import Iterator

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.evaluation import mean_estimate
from cf_handover_lab.study.claims.example_network import example_claims
from cf_handover_lab.study.claims.measures import SIMILAR_PERCENT, Reading, exactly, lead_percent
from cf_handover_lab.study.claims.other_networks import network_claims
from cf_handover_lab.study.claims.verdicts import Claim, Claims
from cf_handover_lab.study.close_ups import CloseUps, operation_counts
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import (
    BASE,
    CITIES,
    DESIGNS,
    PPP,
    SLOW_FAIRDIFF,
    SLOW_UPDATE,
    Plan,
    folder_of,
    periods_name,
)

_OTHERS = tuple(scenario for scenario in PPP + CITIES if scenario != BASE)
_SERVING_SIZES = {"ppp-308": 34, "seoul": 34, "ppp-665": 42, "frankfurt": 42}
_SIZE_TOLERANCE = 2.5


def all_claims(plan: Plan, digests: Digests, close_ups: CloseUps) -> Claims:
    """Every claim, on those of its scenarios that have run."""
    return {
        run.name: [
            *_serving_sizes(run),
            *example_claims(run),
            *network_claims(run),
            *_about_alpha(run, close_ups),
            *_about_cost(run),
        ]
        for run in (Reading(name, plan, digests) for name in plan.readings)
    }


def _serving_sizes(run: Reading) -> Iterator[Claim]:
    def excess(scenario: str) -> Estimate:
        stated = _SERVING_SIZES[scenario.removesuffix("-e1")]
        return mean_estimate(run.of("always", "serving_size", scenario) - stated)

    measure = "always-handover's G less the paper's"
    yield Claim(
        "size",
        "V",
        f"G is 34 in {BASE}",
        measure,
        run.each([BASE], excess),
        -_SIZE_TOLERANCE,
        _SIZE_TOLERANCE,
        run.is_fitted,
    )
    yield Claim(
        "size-elsewhere",
        "V",
        "G is 34 in the other sparse scenarios, and 42 in the dense",
        measure,
        run.each(_OTHERS, excess),
        -_SIZE_TOLERANCE,
        _SIZE_TOLERANCE,
    )


def _about_alpha(run: Reading, close_ups: CloseUps) -> Iterator[Claim]:
    def spread(scenario: str) -> Estimate:
        return mean_estimate(np.ptp(close_ups.alpha_db[folder_of(run.name, scenario)], axis=1))

    def change(scenario: str) -> Estimate:
        if SLOW_FAIRDIFF in DESIGNS[run.name].policies:
            return run.lead(SLOW_FAIRDIFF, "fairdiff", "se_mean", scenario)
        periods = periods_name(scenario)
        return lead_percent(*(run.of(str(n), "se_mean", periods) for n in (SLOW_UPDATE, 1)))

    measure = "its highest less its lowest in an episode, dB"
    yield Claim(
        "alpha",
        "VI-C",
        f"FairDiff's α stays within 2 dB in {BASE}",
        measure,
        run.each([BASE], spread),
        highest=2,
        fitted=run.is_fitted,
    )
    yield Claim(
        "alpha-elsewhere",
        "VI-C",
        "It does so in the other scenarios too",
        measure,
        run.each(_OTHERS, spread),
        highest=2,
    )
    yield Claim(
        "slow-update",
        "VI-C",
        f"Renewing α every {SLOW_UPDATE} blocks hardly changes the SE",
        "change of the mean SE, %",
        run.each(PPP + CITIES, change),
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )


def _about_cost(run: Reading) -> Iterator[Claim]:
    def counts(scenario: str, whole_episode: bool) -> dict[str, float]:
        config = run.plan.comparisons[folder_of(run.name, scenario)].scene.config
        blocks = config.duration_s / (config.block_slots * config.slot_s) if whole_episode else 1
        return operation_counts(config, run.of("pomdp", "serving_size", scenario).mean(), blocks)

    def saving(whole_episode: bool) -> dict[str, Estimate]:
        def ratio(scenario: str) -> Estimate:
            log10 = counts(scenario, whole_episode)
            return exactly(10 ** (log10["nearopt"] - log10["fairdiff"]))

        return run.each(PPP[::2], ratio)

    def pomdp_excess(scenario: str) -> Estimate:
        log10 = counts(scenario, whole_episode=True)
        return exactly(log10.pop("pomdp") - max(log10.values()))

    section, measure = (
        "IV-C, VI-C",
        f"nearOpt's count over FairDiff's, with α renewed every {SLOW_UPDATE} blocks",
    )
    yield Claim(
        "cost-as-printed",
        section,
        "FairDiff is an order of magnitude cheaper than nearOpt, by the counts as printed",
        measure,
        saving(whole_episode=True),
        lowest=10,
    )
    yield Claim(
        "cost-per-decision",
        section,
        "The same per decision, that is without the factor T/τc in FairDiff's count",
        measure,
        saving(whole_episode=False),
        lowest=10,
    )
    yield Claim(
        "pomdp-cost",
        section,
        "POMDP is by far the costliest, by the counts",
        "its count over the next highest, log10",
        run.each(PPP[::2], pomdp_excess),
        lowest=1,
    )
