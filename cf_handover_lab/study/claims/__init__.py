"""The paper's claims. Offers them with their verdicts, measures and bounds."""

from cf_handover_lab.study.claims.bound import bound_in_words
from cf_handover_lab.study.claims.in_order import all_claims
from cf_handover_lab.study.claims.measures import (
    ABOUT_POINTS,
    SIMILAR_PERCENT,
    Reading,
    lead_percent,
    percent_below,
)
from cf_handover_lab.study.claims.roles import FITTED, RETEST, role_of
from cf_handover_lab.study.claims.verdicts import (
    FAILS,
    HOLDS,
    IMPOSSIBLE,
    UNDECIDED,
    Claim,
    Claims,
    in_words,
)
