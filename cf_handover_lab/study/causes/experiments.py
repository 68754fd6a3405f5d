"""An experiment for each claim that has been seen to fail: one change, and what it is to move.

Each asks a question and states no result, since the answer depends on the study's settings.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import mean_estimate
from cf_handover_lab.study.claims import Reading, lead_percent, percent_below
from cf_handover_lab.study.plan import BASE


class Outcome(NamedTuple):
    """What was played in one scenario. ``alpha_db`` has a row for each episode."""

    run: Reading
    scenario: str
    alpha_db: Floats


@dataclass(frozen=True)
class Experiment:
    """``policies`` play ``scenario`` with other ``settings``, or with ``swaps`` in their place.

    Without policies, it follows FairDiff's α.
    """

    question: str
    measure: str
    value: Callable[[Outcome], Estimate]
    policies: tuple[str, ...]
    scenario: str = BASE
    settings: Mapping[str, Any] = field(default_factory=dict)
    swaps: Mapping[str, str] = field(default_factory=dict)

    @property
    def change(self) -> str:
        """As a user would write it."""
        settings = (f"{key}={value}" for key, value in self.settings.items())
        return " and ".join([*settings, *self.swaps.values()])


_Measure = tuple[str, Callable[[Outcome], Estimate], tuple[str, ...]]
_FIGURES = {
    "se_median": "the median",
    "se_p5": "the 5th percentile",
    "baseline_se_mean": "the baseline SE",
    "handover_rate": "the handover rate",
}


def _lead(policy: str, other: str, figure: str) -> _Measure:
    return (
        f"the lead of {policy} on {other} in {_FIGURES[figure]}, in %,",
        lambda of: of.run.lead(policy, other, figure, of.scenario),
        (policy, other),
    )


def _mean(text: str, policy: str, figure: str, factor: float = 1) -> _Measure:
    return (
        text,
        lambda of: mean_estimate(factor * of.run.of(policy, figure, of.scenario)),
        (policy,),
    )


def _crossing(policy: str) -> _Measure:
    return (
        "that share, in %,",
        lambda of: percent_below(of.run.ue_se(policy), of.run.ue_se("always")),
        (policy, "always"),
    )


def _lead_on_baseline(policy: str, figure: str) -> _Measure:
    def value(of: Outcome) -> Estimate:
        baseline = of.run.of("always", f"baseline_{figure}", of.scenario)
        return lead_percent(of.run.of(policy, figure, of.scenario), baseline)

    text = f"the lead of {policy} on the baseline SE of always in {_FIGURES[figure]}, in %,"
    return text, value, tuple(dict.fromkeys((policy, "always")))


_ALPHA: _Measure = "α's range in dB", lambda of: mean_estimate(np.ptp(of.alpha_db, axis=1)), ()

_NO_SHADOWS = {"shadowing_db": 0}
_LOW_THRESHOLD = {"pomdp": "pomdp(threshold_db=22)"}
_NO_THRESHOLD = {"pomdp": "pomdp(threshold_db=99)"}


def _with_more_delay(measure: _Measure, scenario: str = "ppp-665-e1") -> Experiment:
    question = "Does nearOpt hand over too often with E = 1, since it leaves out d_AP?"
    return Experiment(
        question, *measure, scenario, swaps={"nearopt": "nearopt(cluster_delay_s=0.5)"}
    )


EXPERIMENTS = {
    "size-elsewhere": Experiment(
        "Do shadows scatter the strongest APs over more clusters?",
        *_mean("G", "always", "serving_size"),
        "frankfurt",
        _NO_SHADOWS,
    ),
    "always-near-all-aps": Experiment(
        "Do the APs outside the set still add SE?",
        *_lead("always", "all-aps", "baseline_se_mean"),
        settings={"n_best_aps": 20},
    ),
    "fairdiff-above-nearopt": Experiment(
        "Do FairDiff's margins hold it back?",
        *_lead("fairdiff", "nearopt", "se_median"),
        swaps={"fairdiff": "fairdiff(gamma1_db=0.25, gamma2_db=0.25)"},
    ),
    "pomdp-below-cautious": Experiment(
        "Does our threshold spare POMDP too many handovers?",
        *_lead("pomdp", "hysteresis", "se_median"),
        swaps=_NO_THRESHOLD,
    ),
    "outage": Experiment(
        "Do the UEs stay too near their first set?",
        *_mean("hysteresis's outage, in %,", "hysteresis", "outage", 100),
        settings={"mean_leg_m": 300},
    ),
    "ahead-in-median": _with_more_delay(_lead("nearopt", "pomdp", "se_median")),
    "nearopt-highest": _with_more_delay(_lead("nearopt", "fairdiff", "se_median")),
    "fairdiff-like-nearopt": _with_more_delay(_lead("fairdiff", "nearopt", "se_median")),
    "nearopt-near-bound-ppp": _with_more_delay(
        _lead_on_baseline("nearopt", "se_median"), "ppp-308-e1"
    ),
    "density": Experiment(
        "Do POMDP's handovers cost its worst-served more than the density gives them?",
        *_mean("its 5th percentile", "pomdp", "se_p5"),
        "ppp-665",
        swaps=_LOW_THRESHOLD,
    ),
    "cluster-size": Experiment(
        "Do larger clusters lower the rate, if E stays as it is?",
        *_mean("nearOpt's handover rate", "nearopt", "handover_rate"),
        settings={"cluster_grid": 3},
    ),
    "hysteresis-lowest": Experiment(
        "Does our threshold make POMDP hand over too often?",
        *_lead("hysteresis", "pomdp", "se_median"),
        "ppp-665",
        swaps=_LOW_THRESHOLD,
    ),
    "frankfurt-always": Experiment(
        "Are the shadows too weak to make it hand over that often?",
        *_lead_on_baseline("always", "se_median"),
        "frankfurt",
        {"shadowing_db": 1.5},
    ),
    "hysteresis-crossing": Experiment(
        "Does it turn on the shadowing?", *_crossing("hysteresis"), settings={"shadowing_db": 1.1}
    ),
    "upa-crossing": Experiment(
        "Does it turn on the shadowing?", *_crossing("upa"), settings={"shadowing_db": 1.1}
    ),
    "cities-pomdp-rate": Experiment(
        "Does our threshold spare POMDP too many handovers?",
        *_lead("pomdp", "always", "handover_rate"),
        "seoul",
        swaps=_NO_THRESHOLD,
    ),
    "alpha": Experiment("Are the UEs too few to even out?", *_ALPHA, settings={"n_ues": 200}),
    "alpha-elsewhere": Experiment(
        "Are the UEs too few to even out?", *_ALPHA, "seoul", {"n_ues": 200}
    ),
}
