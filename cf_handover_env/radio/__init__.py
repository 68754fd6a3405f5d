"""From positions to spectral efficiency (SE). Offers the channel's models by name, and the SE."""

from collections.abc import Callable

from cf_handover_env.protocols import PathLoss, Shadowing
from cf_handover_env.radio import path_loss, shadowing, single_slope, two_component, urban_micro
from cf_handover_env.radio.aging import Aging, lost_since_pilot
from cf_handover_env.radio.analytic import add_small_sets, kept_links, moments_kernel
from cf_handover_env.radio.estimates import Links
from cf_handover_env.radio.gain_grid import GainGrid
from cf_handover_env.radio.links import SNR_LIMIT_DB, measure_links
from cf_handover_env.radio.moments import Moments, pilot_gain, se_kernel
from cf_handover_env.radio.one_block import spectral_efficiency
from cf_handover_env.radio.path_loss import ThreeSlope, three_slope_db
from cf_handover_env.radio.pilots import Pilots, given_pilots
from cf_handover_env.radio.processing import PROCESSINGS
from cf_handover_env.radio.rays import Rays
from cf_handover_env.radio.se_model import Channel, SeModel
from cf_handover_env.radio.shadowing import Gudmundson, renew_shadows

PATH_LOSS_MODELS: dict[str, Callable[[], PathLoss]] = {
    "three-slope": path_loss.ThreeSlope,
    "single-slope": single_slope.SingleSlope,
    "umi": urban_micro.UrbanMicro,
    "umi-los": lambda: urban_micro.UrbanMicro(line_of_sight=True),
    "rays": Rays,
}
SHADOWING_MODELS: dict[str, Callable[[], Shadowing]] = {
    "gudmundson": shadowing.Gudmundson,
    "two-component": two_component.TwoComponent,
}
