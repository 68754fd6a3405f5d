"""One line on what was made of a user's files, in which a misreading shows."""

from pathlib import Path

import numpy as np

from cf_handover_env.mobility import Replay
from cf_handover_env.simulation.scene.loading import Scene


def understood(scene: Scene) -> str | None:
    """None if the scene has read no file and no traces."""
    config = scene.config
    if not config.files and config.traces is None:
        return None
    source = " and ".join(Path(name).name for name in config.files.values()) or "the traces"
    speed = " to ".join(f"{one:g}" for one in np.unique(np.quantile(config.ue_speeds_mps, [0, 1])))
    speed += " m/s"
    if isinstance(scene.mobility, Replay):
        speed = f"a median speed of {scene.mobility.walks.median_speed_mps():.3g} m/s"
    around = config.center or config.center_m
    place = f" around {np.round(around, 5).tolist()}" if around else ""
    return (
        f"From {source}: {config.n_ues:,} UEs for {config.duration_s:g} s at {speed}, and "
        f"{config.n_aps:,} APs, in a {config.area_m:g} m square{place}."
    )
