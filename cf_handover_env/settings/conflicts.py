"""Settings that are each allowed, but not together."""

import math
from typing import Any

from cf_handover_env.settings.groups import speeds_of

MAX_LINKS = 50_000_000
MAX_LISTED_LINKS = 10_000_000  # Each is a whole row of the observation.
MAX_MATRIX_ENTRIES = 20_000_000
MAX_BLOCKS = 100_000_000


def conflicts_in(config: Any) -> list[str]:
    """Each conflict in a ``Config``, with how to mend it."""
    block_s = config.block_slots * config.slot_s
    found = {
        f"n_ues × n_aps is {config.n_ues * config.n_aps:,} links, and the limit is {MAX_LINKS:,}. "
        "Lower one of them.": config.n_ues * config.n_aps > MAX_LINKS,
        f"The shortlists hold {config.n_ues * config.n_listed_aps:,} links, and the limit is "
        f"{MAX_LISTED_LINKS:,}. Lower n_ues, n_serving_aps or n_other_aps.": config.has_shortlist
        and config.n_ues * config.n_listed_aps > MAX_LISTED_LINKS,
        f"pilot_slots={config.pilot_slots} leaves no slot for data. Keep it below "
        f"block_slots={config.block_slots}.": config.pilot_slots >= config.block_slots,
        f"block_interval_s={config.block_interval_s:g} is shorter than a block. Make it at least "
        f"block_slots × slot_s = {block_s:g}.": config.block_interval_s < block_s * (1 - 1e-9),
        f"duration_s={config.duration_s:g} holds no block. Make it at least block_interval_s="
        f"{config.block_interval_s:g}.": config.duration_s < config.block_interval_s,
        f"duration_s / block_interval_s is over the limit of {MAX_BLOCKS:,} blocks. Shorten "
        "the episode.": config.duration_s / config.block_interval_s > MAX_BLOCKS,
        "action='select' starts from each UE's strongest APs, and needs candidates="
        "'strongest-aps'. Leave candidates out.": config.has_shortlist
        and not config.has_single_aps,
        f"all-aps has every AP serve all {config.n_ues} UEs, which ap_max_ues forbids. Leave one "
        "of them out.": config.candidates == "all-aps" and config.has_limit,
        "action='select' scores a shortlist, which observation='snr' does not show. Use "
        "'features' or 'flat'.": config.has_shortlist and config.observation == "snr",
        f"score_every={config.score_every} would miss the UEs that stay only briefly under "
        "absent_ues='silent'. Make it 1.": config.score_every > 1 and config.absent_ues == "silent",
        f"observation='demand' shows every block's SE, so score_every={config.score_every} would "
        "save nothing. Make it 1.": (
            config.score_every > 1 and config.observation == "demand" and config.has_demands
        ),
        f"n_ues={config.n_ues} leaves one of the ue_groups without a UE. Raise n_ues, or that "
        "group's share.": len(set(config.ue_group.tolist())) < len(config.ue_groups or ()),
        "ue_groups has speeds, and traces bring their own. Give ue_groups without speed_mps, "
        "or None.": config.traces is not None and set(speeds_of(config.ue_groups)) != {None},
        f"se_model='analytic' covers {' and '.join(config.spatial_settings)} only with "
        "processing='mr'. Leave the model out, or make it 'monte-carlo'.": (
            config.has_spatial_fading
            and config.se_model == "analytic"
            and config.processing != "mr"
        ),
        f"{' and '.join(config.spatial_settings)} needs a matrix for each link, and n_ues × "
        f"n_aps × ap_antennas² is over the limit of {MAX_MATRIX_ENTRIES:,}. Lower one of "
        "them.": config.has_spatial_fading
        and config.n_ues * config.n_aps * config.ap_antennas**2 > MAX_MATRIX_ENTRIES,
        f"wrap_around=True cannot join the borders of a real place. Leave it out, or leave out "
        f"{' and '.join(_places(config))}.": config.wrap_around and bool(_places(config)),
        f"wrap_around=True would not reach the distances of your {' and '.join(_flat(config))}. "
        "Take them on the torus, and then give the object wraps_around = True.": (
            config.wrap_around and bool(_flat(config))
        ),
        f"q_in_db={config.q_in_db:g} must not lie below q_out_db={config.q_out_db:g}.": (
            config.q_in_db < config.q_out_db
        ),
        f"measurement_delay_s={config.measurement_delay_s:g} would keep too many blocks' SNRs "
        "in memory. Lower it.": config.blocks_in(config.measurement_delay_s)
        * config.n_ues
        * config.n_aps
        > 10 * MAX_LINKS,
        "near_breakpoint_m must not exceed far_breakpoint_m.": (
            config.near_breakpoint_m > config.far_breakpoint_m
        ),
        f"signal_red_s={config.signal_red_s:g} leaves no green. Keep it below signal_cycle_s="
        f"{config.signal_cycle_s:g}.": config.signal_red_s >= config.signal_cycle_s,
        f"center={config.center} is no place on Earth. Give the latitude (-90 to 90) first, then "
        "the longitude (-180 to 180).": config.center is not None
        and not (abs(config.center[0]) <= 90 and abs(config.center[1]) <= 180),
        f"center_m={config.center_m} must be two finite numbers.": config.center_m is not None
        and not all(map(math.isfinite, config.center_m)),
    }
    return [message for message, holds in found.items() if holds]


def _places(config: Any) -> list[str]:
    """The settings that tie the area to a place with borders."""
    given = [key for key in ("map", "city", "traces") if getattr(config, key) is not None]
    return given + ["the file of gains"] * ("path_loss" in config.files)


def _flat(config: Any) -> list[str]:
    """A user's models that take distances of their own, and know no torus."""
    models = {"path_loss": config.path_loss, "shadowing": config.shadowing}
    return [
        key
        for key, model in models.items()
        if not (isinstance(model, str) or getattr(model, "wraps_around", False))
    ]
