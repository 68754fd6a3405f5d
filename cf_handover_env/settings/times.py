"""Times that do not fit the blocks."""

import math
import warnings
from collections.abc import Collection

from cf_handover_env.errors import SettingsWarning
from cf_handover_env.settings.config import Config


def warn_of_times(config: Config, given: Collection[str]) -> None:
    """Name each time among the settings that the blocks cannot resolve."""
    if {"duration_s", "block_interval_s"} & {*given}:
        _warn_of_rounding(config)
    _warn_of_timers(config, given)


def warn_of_timer(config: Config, name: str, time_s: float) -> None:
    """Say so if a timer is shorter than a block, or is stretched by a quarter to whole blocks."""
    played_s = config.blocks_in(time_s) * config.block_interval_s
    is_short = 0 < time_s < config.block_interval_s * (1 - 1e-9)
    if is_short or played_s > 1.25 * time_s:
        fault = "shorter than a block" if is_short else "no whole number of blocks"
        warnings.warn(
            f"{name}={time_s:g} is {fault}, and acts as {played_s:g} s. Lower block_interval_s, "
            f"which is {config.block_interval_s:g}.",
            SettingsWarning,
            stacklevel=2,
        )


def _warn_of_rounding(config: Config) -> None:
    played_s = config.n_blocks * config.block_interval_s
    if not math.isclose(played_s, config.duration_s):
        warnings.warn(
            f"duration_s={config.duration_s:g} is no multiple of block_interval_s="
            f"{config.block_interval_s:g}, so an episode has {config.n_blocks} blocks and lasts "
            f"{played_s:g} s. Set duration_s={played_s:g}.",
            SettingsWarning,
            stacklevel=2,
        )


def _warn_of_timers(config: Config, given: Collection[str]) -> None:
    in_use = {*given, "t310_s"} if config.reconnect_s is not None else given
    for key in ("measurement_delay_s", "t310_s", "reconnect_s"):
        is_in_question = key in in_use or (
            "block_interval_s" in given and key in config.model_fields_set
        )
        if is_in_question and (time_s := getattr(config, key)):
            warn_of_timer(config, key, time_s)
    if "ping_pong_s" in given and config.blocks_in(config.ping_pong_s) == 1:
        warnings.warn(
            f"No two handovers lie less than ping_pong_s={config.ping_pong_s:g} apart, so none is "
            "a ping-pong. Raise it above block_interval_s.",
            SettingsWarning,
            stacklevel=2,
        )
