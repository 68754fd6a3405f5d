"""The paper's claims, each turned into a number. Where it gives no bound, the bound is ours."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import mean_estimate, ratio_by_episode, ratio_estimate
from cf_handover_lab.study.close_ups import SLOW_FAIRDIFF, SLOW_UPDATE, CloseUps, operation_counts
from cf_handover_lab.study.digest import Digests, by_policy
from cf_handover_lab.study.plan import BASE, PAPER_SCHEMES, Plan
from cf_handover_lab.study.verdicts import Claim

_PROPOSED, _EARLIER = PAPER_SCHEMES[:2], PAPER_SCHEMES[2:]


def all_claims(plan: Plan, digests: Digests, close_ups: CloseUps) -> list[Claim]:
    """Every claim, on the scenarios that have run."""
    return [
        *_within_scenarios(plan, digests),
        *_between_scenarios(plan, digests),
        *_about_fairdiff(plan, digests, close_ups),
    ]


def lead_percent(ahead: Floats, behind: Floats) -> Estimate:
    """By how many per cent one mean exceeds another, over paired episodes."""
    return Estimate(*(100 * (ratio - 1) for ratio in ratio_estimate(ahead, behind)))


def _within_scenarios(plan: Plan, digests: Digests) -> Iterator[Claim]:
    def cases(measure: Callable[[dict[str, Floats]], Estimate], figure: str) -> dict[str, Estimate]:
        return {
            title: measure(by_policy(digests[name], figure)) for name, title in plan.titles.items()
        }

    def lead_on_the_earlier(policy: str, of: dict[str, Floats]) -> Estimate:
        return _least(mean_estimate(of[policy] - of[other]) for other in _EARLIER)

    yield Claim(
        "nearOpt's baseline SE is at most 0.1 bit/s/Hz below always-handover's",
        "nearOpt − always, mean baseline SE",
        cases(lambda of: mean_estimate(of["nearopt"] - of["always"]), "baseline_se_mean"),
        "nearOpt weighs summed SNRs, which leave out how well interference is suppressed.",
        lowest=-0.1,
    )
    yield Claim(
        "FairDiff is close to nearOpt",
        "FairDiff's lead in median SE, %",
        cases(lambda of: lead_percent(of["fairdiff"], of["nearopt"]), "se_median"),
        "nearOpt charges only d_C for a handover, and so follows shadows that do not last.",
        lowest=-5,
        highest=5,
    )
    for figure, whose in (("se_median", "median"), ("se_p5", "5th-percentile")):
        yield Claim(
            f"Both beat POMDP, hysteresis and UPA in {whose} SE",
            "lead on the best of the three, bit/s/Hz",
            {
                f"{policy} in {title}": found
                for policy in _PROPOSED
                for title, found in cases(partial(lead_on_the_earlier, policy), figure).items()
            },
            "With E = 1 both hand over on shadows that soon pass, while POMDP sees no such shadows "
            "and has a tuned threshold.",
            lowest=0,
        )
    yield Claim(
        "Their lead is largest for the worst-served",
        "lead on the three's mean in the 5th percentile less that in the median, % points",
        {
            f"{policy} in {title}": _extra_lead(digests, name, policy)
            for policy, (name, title) in product(_PROPOSED, plan.titles.items())
        },
        "Their worst-served UEs are those that hand over most, and pay for it.",
        lowest=0,
    )
    others = [label for label in PAPER_SCHEMES if label != "hysteresis"]
    yield Claim(
        "Hysteresis has the lowest handover rate",
        "lowest other rate − hysteresis's, per second",
        cases(
            lambda of: _least(mean_estimate(of[o] - of["hysteresis"]) for o in others),
            "handover_rate",
        ),
        "POMDP's threshold is tuned for SE, which makes its handovers rare too.",
        lowest=0,
    )
    yield Claim(
        "Hysteresis leaves about 15 % of the UEs in outage",
        "UEs in outage, %",
        cases(lambda of: mean_estimate(100 * of["hysteresis"]), "outage"),
        "Shadowing that changes along the walk soon gives the 4 dB drop that hysteresis waits "
        "for, so no UE keeps a stale set for a whole episode.",
        lowest=10,
        highest=20,
    )


def _least(estimates: Iterable[Estimate]) -> Estimate:
    """The smallest of several leads is clear only if each of them is."""
    return Estimate(*np.min(list(estimates), axis=0).tolist())


def _extra_lead(digests: Digests, scenario: str, policy: str) -> Estimate:
    leads = []
    for figure in ("se_p5", "se_median"):
        of = by_policy(digests[scenario], figure)
        leads.append(
            ratio_by_episode(of[policy], np.mean([of[other] for other in _EARLIER], axis=0))
        )
    return mean_estimate(100 * (leads[0] - leads[1]))


def _between_scenarios(plan: Plan, digests: Digests) -> Iterator[Claim]:
    def cases(figure: str, *pairs: tuple[str, str]) -> dict[str, Estimate]:
        return {
            f"{policy}, {plan.titles[higher]} − {plan.titles[lower]}": mean_estimate(
                digests[higher][policy].by_episode[figure]
                - digests[lower][policy].by_episode[figure]
            )
            for (higher, lower), policy in product(pairs, PAPER_SCHEMES)
            if {higher, lower} <= plan.titles.keys()
        }

    def with_e1(*pairs: tuple[str, str]) -> list[tuple[str, str]]:
        return [(one + end, other + end) for one, other in pairs for end in ("", "-e1")]

    yield Claim(
        "SE rises with the AP density (the denser scenarios are also the slower)",
        "dense − sparse, median SE",
        cases("se_median", *with_e1(("ppp-665", "ppp-308"), ("frankfurt", "seoul"))),
        "More APs per cluster also make each handover slower.",
        lowest=0,
    )
    sparse_and_dense = ("ppp-308", "ppp-665", "seoul", "frankfurt")
    yield Claim(
        "The handover rate falls as the clusters grow (Q)",
        "small − large clusters, handovers per second",
        cases("handover_rate", *((name, f"{name}-e1") for name in sparse_and_dense)),
        "The large clusters come with E = 1. One shadowed AP then decides the set, and with E = 7 "
        "a cautious scheme settles on a large set that it seldom leaves.",
        lowest=0,
    )
    yield Claim(
        "Cities give less SE than uniform APs",
        "PPP − city, median SE",
        cases("se_median", *with_e1(("ppp-308", "seoul"), ("ppp-665", "frankfurt"))),
        "Streets run beside the corners that hold the APs, waiting UEs do not age, and the path "
        "loss knows of no walls.",
        lowest=0,
    )


def _about_fairdiff(plan: Plan, digests: Digests, close_ups: CloseUps) -> Iterator[Claim]:
    low_db, high_db = np.quantile(close_ups.alpha_db, [0.05, 0.95], axis=1)
    yield Claim(
        "FairDiff's α stays within 2 dB",
        "range of its middle 90 % over an episode, dB",
        {BASE: mean_estimate(high_db - low_db)},
        "Jain's index of linear SNRs follows the few strongest UEs, and shadowing changes those.",
        highest=2,
    )
    by_period = by_policy(digests["update-periods"], "se_mean")
    yield Claim(
        f"Renewing α every {SLOW_UPDATE} blocks does no harm",
        "change of the mean SE, %",
        {BASE: lead_percent(by_period[str(SLOW_UPDATE)], by_period["1"])},
        "α from one block is a noisy draw, and is then kept for a long time.",
        lowest=-1,
    )
    counts = operation_counts(plan.comparisons[BASE].scene.config, 0)
    ratio = 10 ** (counts["nearopt"] - counts["fairdiff"])
    yield Claim(
        "FairDiff is an order of magnitude cheaper than nearOpt, by the paper's counts",
        f"ratio of the counts, with α renewed every {SLOW_UPDATE} blocks",
        {BASE: Estimate(ratio, ratio, ratio)},
        "With this few UEs, the M terms outweigh the K·M.",
        lowest=10,
    )
    decide_us = {label: times[:, 1] for label, times in close_ups.decision_us.items()}
    yield Claim(
        "The same, by measured time",
        "nearOpt's time over FairDiff's",
        {BASE: ratio_estimate(decide_us["nearopt"], decide_us[SLOW_FAIRDIFF])},
        "The K·M sums that the paper charges to nearOpt are in the observation, and what is left "
        "of either is mostly Python's overhead.",
        lowest=10,
    )
