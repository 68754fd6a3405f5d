"""From positions to SNRs. Offers the models of path loss and shadowing by name."""

from collections.abc import Callable

from cf_handover_env.protocols import PathLoss, Shadowing
from cf_handover_env.radio.channel.gain_grid import GainGrid
from cf_handover_env.radio.channel.geometry import Directions, Geometry, Signatures
from cf_handover_env.radio.channel.links import SNR_LIMIT_DB, measure_links
from cf_handover_env.radio.channel.path_loss import ThreeSlope
from cf_handover_env.radio.channel.rays import Rays
from cf_handover_env.radio.channel.shadowing import Gudmundson
from cf_handover_env.radio.channel.single_slope import SingleSlope
from cf_handover_env.radio.channel.two_component import TwoComponent
from cf_handover_env.radio.channel.urban_micro import UrbanMicro

PATH_LOSS_MODELS: dict[str, Callable[[], PathLoss]] = {
    "three-slope": ThreeSlope,
    "single-slope": SingleSlope,
    "umi": UrbanMicro,
    "umi-los": lambda: UrbanMicro(line_of_sight=True),
    "rays": Rays,
}
SHADOWING_MODELS: dict[str, Callable[[], Shadowing]] = {
    "gudmundson": Gudmundson,
    "two-component": TwoComponent,
}
