"""Readings of the paper. Each is a bundle of defaults.

A scenario's own values and a user's settings override them, so ``book`` keeps its shadowing.
"""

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
