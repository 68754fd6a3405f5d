"""How the APs combine and precode. Offers the built-in ways by name, one a file."""

from cf_handover_env.protocols import Processing
from cf_handover_env.radio.se.processing.lp_mmse import LocalPartialMmse
from cf_handover_env.radio.se.processing.mr import MaximumRatio
from cf_handover_env.radio.se.processing.p_mmse import PartialMmse

PROCESSINGS: dict[str, type[Processing]] = {
    "p-mmse": PartialMmse,
    "lp-mmse": LocalPartialMmse,
    "mr": MaximumRatio,
}
