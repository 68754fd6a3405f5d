"""Each claim's bounds agree with its words."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pytest

from cf_handover_lab.study.causes.experiments import EXPERIMENTS
from cf_handover_lab.study.claims import FAILS, HOLDS, Reading, all_claims
from cf_handover_lab.study.claims.bound import least_lead_of_hysteresis
from cf_handover_lab.study.claims.measures import exactly
from cf_handover_lab.study.claims.roles import SEEN_FAILING

# In the unit of the claim's measure: a value that bears its words out, then some that do not.
WORDINGS = {
    "G is as stated": ((0, -4, 4), "size size-elsewhere"),
    "ahead": (
        (0.1, -0.1),
        "margins worst-served-gain-most ahead-in-median ahead-in-p5 nearopt-highest density "
        "cluster-size always-rate cities-cost-more",
    ),
    "behind": ((-0.1, 0.1), "pomdp-below-cautious hysteresis-rate hysteresis-lowest cities-lower"),
    "similar": (
        (0, -6, 6),
        "nearopt-near-bound-p5 proposed-baseline pomdp-baseline upa-like-hysteresis "
        "fairdiff-like-nearopt nearopt-near-bound-ppp slow-update",
    ),
    "almost as high": ((-4, -6), "always-near-all-aps cities-pomdp-rate"),
    "much more": ((6, 4), "nearopt-above-always always-loses"),
    "much less": ((-6, -4), "well-ahead pomdp-rate worst-served-above-always"),
    "slightly above": ((2, -1, 6), "fairdiff-above-nearopt"),
    "within 0.1": ((0, -0.2, 0.2), "nearopt-near-bound"),
    "about 15 %": ((15, 9, 21), "outage"),
    "about 30 %": ((30, 24, 36), "hysteresis-crossing upa-crossing"),
    "orders of magnitude less": ((-99.9, -90), "orders-of-magnitude"),
    "almost all is lost": ((99, 90), "frankfurt-always"),
    "all but never": ((-99, -90), "cities-hysteresis-rate"),
    "within 2 dB": ((1, 3), "alpha alpha-elsewhere"),
    "an order of magnitude": ((11, 9), "cost-as-printed cost-per-decision"),
    "by far, as a logarithm": ((2, 0.5), "pomdp-cost"),
}
EXAMPLES = {key: values for values, keys in WORDINGS.values() for key in keys.split()}


@pytest.fixture(scope="module")
def claims():
    """The bounds depend on no result, so any numbers will do."""
    se = np.random.default_rng(0).uniform(1, 2, (3, 10))
    digest = SimpleNamespace(se=se, by_episode=defaultdict(lambda: se[:, 0]))
    digests = defaultdict(lambda: defaultdict(lambda: digest))
    by_reading = all_claims(SimpleNamespace(titles={}, readings=["paper-v1"]), digests, None)
    return [claim for claims in by_reading.values() for claim in claims]


def test_every_claim_has_examples(claims):
    assert {claim.key for claim in claims} == EXAMPLES.keys()
    assert EXPERIMENTS.keys() | SEEN_FAILING["paper-v1"] <= EXAMPLES.keys()


def test_no_bound_is_turned_round(claims):
    for claim in claims:
        verdicts = [claim.verdict_on(exactly(value)) for value in EXAMPLES[claim.key]]
        assert verdicts == [HOLDS] + [FAILS] * (len(verdicts) - 1), claim.key


def test_the_bound_of_eq_9_by_hand():
    """An SE of 2 in 3 blocks of 30, of which the delays leave half, is 2.5 % of an SE of 4."""

    def digest(figure, value):
        return SimpleNamespace(by_episode={figure: np.full(4, value)}, least_kept=0.5)

    def lasting(blocks):
        return SimpleNamespace(scene=SimpleNamespace(config=SimpleNamespace(n_blocks=blocks)))

    plan = SimpleNamespace(comparisons={"opening": lasting(3), "ppp-308": lasting(30)})
    digests = {
        "opening": {"hysteresis": digest("baseline_se_p5", 2.0)},
        "ppp-308": {"hysteresis": digest("se_p5", 1.0), "nearopt": digest("se_p5", 4.0)},
    }
    assert least_lead_of_hysteresis(Reading("default", plan, digests)).value == pytest.approx(-97.5)
