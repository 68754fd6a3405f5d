"""How much a claim that holds says for a reading."""

from cf_handover_lab.study.claims.verdicts import Claim
from cf_handover_lab.study.plan import PAPER_V1

FITTED, RETEST, TEST = "fitted", "retest", "test"
SEEN_FAILING = {
    PAPER_V1: {
        *("size-elsewhere", "always-near-all-aps", "nearopt-near-bound-p5"),
        *("fairdiff-above-nearopt", "pomdp-below-cautious", "upa-like-hysteresis", "outage"),
        *("upa-crossing", "ahead-in-median", "ahead-in-p5", "nearopt-highest"),
        *("orders-of-magnitude", "cluster-size", "nearopt-near-bound-ppp", "frankfurt-always"),
        *("cities-pomdp-rate", "alpha-elsewhere", "cost-as-printed"),
    }
}
"""The claims that were known not to hold under the reading before, when a grid was drawn."""


def role_of(claim: Claim, reading: str) -> str:
    """A fitted claim is no evidence for the reading, and a retest is weaker than a test."""
    if claim.fitted:
        return FITTED
    return RETEST if claim.key in SEEN_FAILING.get(reading, ()) else TEST
