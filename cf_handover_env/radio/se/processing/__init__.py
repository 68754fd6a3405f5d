"""How the APs combine and precode. Offers the built-in ways by name, one a file."""

from cf_handover_env.errors import SettingsError
from cf_handover_env.protocols import Processing, build_model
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


def check_processing(config: Config) -> None:
    """Refuse one that is unknown, or that would answer with Rayleigh fading's value."""
    processing = build_model("processing", config.processing, Processing, PROCESSINGS)
    if config.has_spatial_fading and not getattr(processing, "reads_signatures", False):
        raise SettingsError(
            f"Your processing would ignore {' and '.join(config.spatial_settings)}. Make it read "
            "links.signatures, and then give it reads_signatures = True."
        )
