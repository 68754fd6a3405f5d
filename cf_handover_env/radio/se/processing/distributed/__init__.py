"""Processing at each AP alone. Offers an AP's view, its combiners' responses, and their sum."""

from cf_handover_env.radio.se.processing.distributed.arrays import array_moments
from cf_handover_env.radio.se.processing.distributed.draws import drawn_responses
from cf_handover_env.radio.se.processing.distributed.integrals import integrated_responses
from cf_handover_env.radio.se.processing.distributed.joining import joined_moments
from cf_handover_env.radio.se.processing.distributed.local import local_view, matched_responses
