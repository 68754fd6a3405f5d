"""The paper's claims. Offers them with their verdicts, measures and causes of failure."""

from cf_handover_lab.study.claims.causes import CAUSES, NO_CAUSE
from cf_handover_lab.study.claims.in_order import all_claims
from cf_handover_lab.study.claims.measures import (
    ABOUT_POINTS,
    SIMILAR_PERCENT,
    Reading,
    lead_percent,
)
from cf_handover_lab.study.claims.verdicts import FAILS, HOLDS, UNDECIDED, Claim, Claims
