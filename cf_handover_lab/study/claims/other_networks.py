"""The claims of the paper's section VI-B, which are about its other networks too."""

from collections.abc import Iterator, Sequence
from itertools import product

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import mean_estimate, ratio_by_episode
from cf_handover_lab.study.claims.bound import least_lead_of_hysteresis
from cf_handover_lab.study.claims.measures import (
    EARLIER,
    PROPOSED,
    QUANTILES,
    SIMILAR_PERCENT,
    Reading,
    lead_percent,
)
from cf_handover_lab.study.claims.verdicts import Claim
from cf_handover_lab.study.plan import BASE, CITIES, PPP

_BOTH, _IN_PPP, _IN_CITIES = "VI-B", "VI-B1", "VI-B2"
# In this section the paper lets hysteresis stand for UPA, so the two are not ranked.
_RIVALS = (*PROPOSED, "pomdp")
_SHOWN = (*_RIVALS, "hysteresis", "always")
_CITY_AND_PPP = tuple(zip(CITIES, PPP, strict=True))


def network_claims(run: Reading) -> Iterator[Claim]:
    """The ranking, and then the trends with uniform APs and in cities."""
    yield from _ranking(run)
    yield from _in_ppp(run)
    yield from _in_cities(run)


def _ranking(run: Reading) -> Iterator[Claim]:
    def leads(figure: str, *excepted: tuple[str, str, str]) -> dict[str, Estimate]:
        return run.each(
            PPP + CITIES,
            lambda scenario: {
                f"{policy} on {other}": run.gap(policy, other, figure, scenario)
                for policy, other in product(PROPOSED, EARLIER)
                if (scenario, policy, other) not in excepted
            },
        )

    yield Claim(
        "ahead-in-median",
        _BOTH,
        "nearOpt and FairDiff lead POMDP, hysteresis and UPA in the median (but FairDiff need "
        "not lead the last two in frankfurt)",
        "lead in SE, bit/s/Hz",
        leads(
            "se_median", ("frankfurt", "fairdiff", "hysteresis"), ("frankfurt", "fairdiff", "upa")
        ),
        lowest=0,
    )
    yield Claim(
        "ahead-in-p5",
        _BOTH,
        "They lead the three in the 5th percentile",
        "lead in SE, bit/s/Hz",
        leads("se_p5"),
        lowest=0,
    )
    yield Claim(
        "nearopt-highest",
        _BOTH,
        f"nearOpt has the highest SE in PPP and frankfurt (but need not lead FairDiff in {BASE})",
        "its lead in median SE, bit/s/Hz",
        run.each(
            (*PPP, "frankfurt"),
            lambda scenario: {
                f"on {other}": run.gap("nearopt", other, "se_median", scenario)
                for other in _SHOWN[1:]
                if (scenario, other) != (BASE, "fairdiff")
            },
        ),
        lowest=0,
    )
    yield Claim(
        "fairdiff-like-nearopt",
        _BOTH,
        "FairDiff is comparable to nearOpt",
        "its lead in median SE, %",
        run.each(
            PPP + CITIES, lambda scenario: run.lead("fairdiff", "nearopt", "se_median", scenario)
        ),
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "orders-of-magnitude",
        _BOTH,
        "Hysteresis's worst-served get orders of magnitude less than nearOpt's and FairDiff's, "
        "and in PPP than POMDP's",
        "its lead in the 5th percentile, %",
        run.each(
            PPP + CITIES,
            lambda scenario: {
                f"on {other}": run.lead("hysteresis", other, "se_p5", scenario)
                for other in (_RIVALS if scenario in PPP else PROPOSED)
            },
        ),
        highest=-99,
        bound=least_lead_of_hysteresis(run),
    )


def _in_ppp(run: Reading) -> Iterator[Claim]:
    def gaps(policy: str, others: Sequence[str], figure: str) -> dict[str, Estimate]:
        return run.each(
            PPP,
            lambda scenario: {
                f"on {other}": run.gap(policy, other, figure, scenario) for other in others
            },
        )

    denser = [("ppp-665", "ppp-308"), ("ppp-665-e1", "ppp-308-e1")]
    yield Claim(
        "density",
        _IN_PPP,
        "In PPP, SE rises with the AP density (the denser scenarios are also the slower)",
        "dense − sparse, bit/s/Hz",
        {
            f"{where} of {case}": found
            for figure, where in QUANTILES.items()
            for case, found in _between(run, figure, denser).items()
        },
        lowest=0,
    )
    yield Claim(
        "cluster-size",
        _IN_PPP,
        "In PPP, the handover rate falls as the clusters grow (Q)",
        "small − large clusters, handovers per second",
        _between(run, "handover_rate", [(name, f"{name}-e1") for name in PPP[::2]]),
        lowest=0,
    )
    yield Claim(
        "always-loses",
        _IN_PPP,
        "In PPP, always-handover loses much of its baseline SE",
        "loss in the median, %",
        run.each(PPP, lambda scenario: mean_estimate(_always_loss_percent(run, scenario))),
        lowest=SIMILAR_PERCENT,
    )
    yield Claim(
        "always-rate",
        _IN_PPP,
        "In PPP, always-handover has the highest handover rate",
        "its lead, handovers per second",
        gaps("always", _SHOWN[:-1], "handover_rate"),
        lowest=0,
    )
    yield Claim(
        "hysteresis-rate",
        _IN_PPP,
        "In PPP, hysteresis has the lowest handover rate",
        "its lead, handovers per second",
        gaps("hysteresis", _RIVALS, "handover_rate"),
        highest=0,
    )
    yield Claim(
        "hysteresis-lowest",
        _IN_PPP,
        "In PPP, hysteresis has the lowest SE of the selective schemes",
        "its lead in median SE, bit/s/Hz",
        gaps("hysteresis", _RIVALS, "se_median"),
        highest=0,
    )
    yield Claim(
        "nearopt-near-bound-ppp",
        _IN_PPP,
        "In PPP, nearOpt's net SE is similar to always-handover's baseline",
        "its lead in the median, %",
        run.each(
            PPP,
            lambda scenario: lead_percent(
                run.of("nearopt", "se_median", scenario),
                run.of("always", "baseline_se_median", scenario),
            ),
        ),
        -SIMILAR_PERCENT,
        SIMILAR_PERCENT,
    )
    yield Claim(
        "worst-served-above-always",
        _IN_PPP,
        "In PPP, nearOpt's and FairDiff's worst-served are well above always-handover's",
        "always-handover's lead in the 5th percentile, %",
        run.each(
            PPP,
            lambda scenario: {
                f"on {policy}": run.lead("always", policy, "se_p5", scenario) for policy in PROPOSED
            },
        ),
        highest=-SIMILAR_PERCENT,
    )


def _in_cities(run: Reading) -> Iterator[Claim]:
    def rate_against_always(policy: str) -> dict[str, Estimate]:
        return run.each(CITIES, lambda city: run.lead(policy, "always", "handover_rate", city))

    yield Claim(
        "cities-lower",
        _IN_CITIES,
        "Cities give less SE than PPP",
        "city − PPP, median SE in bit/s/Hz",
        _between(run, "se_median", _CITY_AND_PPP),
        highest=0,
    )
    yield Claim(
        "cities-cost-more",
        _IN_CITIES,
        "Always-handover loses more of its baseline SE in cities than in PPP",
        "city − PPP, loss in the median in % points",
        run.each(
            CITIES,
            lambda city: mean_estimate(
                _always_loss_percent(run, city)
                - _always_loss_percent(run, dict(_CITY_AND_PPP)[city])
            ),
        ),
        lowest=0,
    )
    yield Claim(
        "frankfurt-always",
        _IN_CITIES,
        "In frankfurt, always-handover keeps almost no SE",
        "loss in the median, %",
        run.each(["frankfurt"], lambda city: mean_estimate(_always_loss_percent(run, city))),
        lowest=100 - SIMILAR_PERCENT,
    )
    yield Claim(
        "cities-pomdp-rate",
        _IN_CITIES,
        "In cities, POMDP hands over almost as often as always-handover",
        "its lead in handover rate, %",
        rate_against_always("pomdp"),
        lowest=-SIMILAR_PERCENT,
    )
    yield Claim(
        "cities-hysteresis-rate",
        _IN_CITIES,
        "In cities, hysteresis all but never hands over",
        "its lead on always-handover's rate, %",
        rate_against_always("hysteresis"),
        highest=SIMILAR_PERCENT - 100,
    )


def _always_loss_percent(run: Reading, scenario: str) -> Floats:
    net, baseline = (run.of("always", key, scenario) for key in ("se_median", "baseline_se_median"))
    return 100 * (1 - ratio_by_episode(net, baseline))


def _between(run: Reading, figure: str, pairs: Sequence[tuple[str, str]]) -> dict[str, Estimate]:
    titles = run.plan.titles
    return {
        f"{policy}, {titles[one]} − {titles[other]}": mean_estimate(
            run.of(policy, figure, one) - run.of(policy, figure, other)
        )
        for (one, other), policy in product(pairs, _SHOWN)
        if {one, other} <= titles.keys()
    }
