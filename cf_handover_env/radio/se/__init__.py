"""From SNRs and serving sets to spectral efficiency (SE). Offers it by either model, and pilots."""

from cf_handover_env.radio.se.aging import Aging
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.model import Channel, SeModel
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.one_block import spectral_efficiency
from cf_handover_env.radio.se.pilots import Pilots, given_pilots
from cf_handover_env.radio.se.processing import PROCESSINGS, check_processing, is_distributed
