"""Readings of the paper. Each is a bundle of defaults.

A scenario's own values and a user's settings override them, so ``book`` keeps its shadowing.
"""

from collections.abc import Mapping
from typing import Any

ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "default": {},
    # Chosen by benchmarks/readings.py.
    "paper": {
        "pilot_aging": True,
        "shadowing_db": 3.0,
        "shadowing_decorrelation_m": 0.0,
        "mean_leg_m": 15.0,
    },
    # Chosen by the same script, from a grid that has the interval in it.
    "paper-v1": {
        "pilot_aging": True,
        "block_interval_s": 0.1,
        "score_every": 10,
        "shadowing_db": 1.0,
        "shadowing_decorrelation_m": 0.0,
        "mean_leg_m": 50.0,
    },
}

UNDER_RAYS: dict[str, Any] = {"shadowing_db": 3.0, "second_order": True}
"""For traced gains, ours or a file's. They hold the buildings' shadows, and 3 dB are left for cars,
trees and people. Their best links are so strong that a few of them decide a UE's combiner."""

UNDER_SELECT: dict[str, Any] = {"candidates": "strongest-aps"}
"""The action ``select`` chooses among single APs, so its first sets are made of those too."""

_CENTRAL_SAMPLES, _LOCAL_SAMPLES = 48, 128  # The moments of one AP alone vary more.
_MOST_UNSCORED_S, _MOST_UNSCORED_M, _FEWEST_SCORED = 5.0, 18.0, 50


def needs_every_score(settings: Mapping[str, Any]) -> bool:
    """Whether UEs come and go, or a policy is shown the SE. No bundle may then skip a block."""
    absent_ues, observation = (str(settings.get(key)) for key in ("absent_ues", "observation"))
    return absent_ues == "silent" or observation == "demand"


def under_spatial_fading(config: Any) -> dict[str, Any]:
    """For correlated or Rician fading, where only maximum ratio has a closed form.

    An episode's many blocks average the draws' noise. Few of them are scored, but enough for a
    short episode or fast UEs.
    """
    gap_s = min(_MOST_UNSCORED_S, _MOST_UNSCORED_M / max(config.ue_speeds_mps.mean(), 1e-9))
    every = min(int(gap_s / config.block_interval_s + 1e-9), config.n_blocks // _FEWEST_SCORED)
    return {
        "se_model": "analytic" if config.processing == "mr" else "monte-carlo",
        "fading_samples": _CENTRAL_SAMPLES if config.processing == "p-mmse" else _LOCAL_SAMPLES,
        "score_every": max(every, 1),
    }
