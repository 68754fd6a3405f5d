"""How the APs combine and precode. Offers the built-in ways by name, one a file."""

from cf_handover_env.protocols import Processing
from cf_handover_env.radio.se.processing.lp_mmse import LocalPartialMmse
from cf_handover_env.radio.se.processing.mr import MaximumRatio
from cf_handover_env.radio.se.processing.p_mmse import PartialMmse
from cf_handover_env.settings import Config

PROCESSINGS: dict[str, type[Processing]] = {
    "p-mmse": PartialMmse,
    "lp-mmse": LocalPartialMmse,
    "mr": MaximumRatio,
}


def is_distributed(config: Config) -> bool:
    """Whether each AP combines and precodes for itself, as the processing declares."""
    chosen = config.processing
    kind = PROCESSINGS[chosen] if isinstance(chosen, str) else chosen
    return bool(getattr(kind, "is_distributed", False))
