"""Readings of the paper. Each is a bundle of defaults, which single settings override."""

from typing import Any

ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "pilot_aging": True,
        "shadowing": "two-component",
        "shadowing_decorrelation_m": 0.0,
        "mean_leg_m": 30.0,
    },
}
