import json
from pathlib import Path

import numpy as np
import pytest

from cf_handover_env import spectral_efficiency

FOLDER = Path(__file__).parent / "reference"


def errors_and_mean(name, ending="_se", **options):
    """For the uplink and the downlink: each UE's error, and the true mean SE."""
    case = json.loads((FOLDER / f"{name}.json").read_text())
    serving = np.zeros(np.shape(case["snr_db"]), bool)
    for ue, aps in enumerate(case["serving"]):
        serving[ue, aps] = True
    found = spectral_efficiency(
        case["snr_db"],
        serving,
        pilot_slots=case["pilot_slots"],
        block_slots=case["block_slots"],
        pilots=case["pilots"],
        **options,
    )
    truths = case[f"uplink{ending}"], case[f"downlink{ending}"]
    return [(se - truth, np.mean(truth)) for se, truth in zip(found, truths, strict=True)]


@pytest.mark.parametrize(
    ("name", "per_ue", "in_the_mean"),
    [
        ("all-aps-40x8", 0.15, 0.05),
        ("paper-size-308x50", 0.15, 0.05),
        ("shared-pilots-100x20", 0.15, 0.05),
        ("stale-sets-100x10", 0.4, 0.1),
    ],
)
def test_monte_carlo(name, per_ue, in_the_mean):
    for errors, _ in errors_and_mean(name, model="monte-carlo", samples=2000):
        assert np.abs(errors).max() < per_ue
        assert abs(errors.mean()) < in_the_mean


@pytest.mark.parametrize(
    "name", ["all-aps-40x8", "paper-size-308x50", "stale-sets-100x10", "shared-pilots-100x20"]
)
def test_analytic(name):
    for errors, mean_se in errors_and_mean(name):
        assert abs(errors.mean()) < 0.015 * mean_se
        assert np.sqrt(np.mean(errors**2)) < 0.03 * mean_se


@pytest.mark.parametrize(
    ("model", "bias", "rms"), [("analytic", 0.015, 0.03), ("monte-carlo", 0.01, 0.02)]
)
@pytest.mark.parametrize("power", ["equal", "fractional"])
@pytest.mark.parametrize("path", sorted(FOLDER.glob("n*.json")), ids=lambda path: path.stem)
def test_the_books_radios(path, power, model, bias, rms):
    case = json.loads(path.read_text())
    radio = {"ap_antennas": case["antennas"], "model": model}
    if power == "fractional":
        radio |= dict.fromkeys(["uplink_power", "downlink_power"], power)
        radio["ap_power_dbm"] = 20 + 10 * np.log10(case["ap_power"])
    if model == "monte-carlo":
        radio["samples"] = 2000
    ending = "_se" if power == "equal" else "_fractional_se"
    for errors, mean_se in errors_and_mean(path.stem, ending, **radio):
        assert abs(errors.mean()) < bias * mean_se
        assert np.sqrt(np.mean(errors**2)) < rms * mean_se
