"""Telling one radio from another, for code that was made or tuned for one of them."""

from cf_handover_env.settings.config import Config
from cf_handover_env.settings.declaration import declarations

RADIO_CHOICES = (
    "ap_antennas",
    "angular_spread_deg",
    "fading",
    "los_phase",
    "processing",
    "pilots",
    "uplink_power",
    "downlink_power",
    "ap_power_dbm",
)


def radio_changes(config: Config, usual: Config | None = None) -> list[str]:
    """Each choice in effect that is not ``usual``'s, or else the default's, as ``name=value``."""
    usual, declared = usual or Config(), declarations(Config)
    return [
        f"{key}={getattr(config, key)!r:.40}"
        for key in RADIO_CHOICES
        if getattr(config, key) != getattr(usual, key)
        and ((need := declared[key].needs) is None or need.holds(config))
    ]
