"""Correlated and Rician fading against every reference value. From the repository:

python -m benchmarks.fading_reference
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import spectral_efficiency

FOLDER = Path(__file__).parents[1] / "tests/env/radio/reference/fading"


def arguments_of(case: dict[str, Any], key: str) -> dict[str, Any]:
    """Those of ``spectral_efficiency`` for one key of a reference file."""
    serving = np.zeros(np.shape(case["snr_db"]), bool)
    for ue, aps in enumerate(case["serving"]):
        serving[ue, aps] = True
    same = "snr_db", "pilots", "pilot_slots", "block_slots", "azimuth_rad", "elevation_rad"
    given = {name: case[name] for name in (*same, "rician_k")}
    given |= {"serving": serving, "ap_antennas": case["antennas"]}
    if case["antennas"] > 1:
        given["angular_spread_deg"] = case["angular_spread_deg"]
    if "phase" in key:
        given |= {"fading": "rician", "los_phase": "unknown" if "unaware" in key else "known"}
    if "_mr_" in key or "_lp_" in key:
        given["processing"] = "mr" if "_mr_" in key else "lp-mmse"
        given["ap_power_dbm"] = 20 + 10 * np.log10(case["ap_power"])
    return given


def errors(case: dict[str, Any], key: str, **options: Any) -> tuple[float, float]:
    """The error of the mean and the RMS error, as shares of the true mean SE."""
    found = spectral_efficiency(**arguments_of(case, key), **options)[key.startswith("downlink")]
    shares = (found - case[key]) / np.mean(case[key])
    return float(shares.mean()), float(np.sqrt(np.mean(shares**2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, help="in place of spectral_efficiency's default")
    draws = parser.parse_args().draws
    print("| File | Key | Model | Mean, % | RMS, % |\n|---|---|---|---|---|")
    for path in sorted(FOLDER.glob("*.json")):
        case = json.loads(path.read_text())
        for key in (key for key in case if "link_" in key):
            for model in ["analytic"] * ("_mr_" in key) + ["monte-carlo"]:
                bias, rms = errors(case, key, model=model, samples=draws)
                print(f"| {path.stem} | {key} | {model} | {100 * bias:+.2f} | {100 * rms:.2f} |")


if __name__ == "__main__":
    main()
