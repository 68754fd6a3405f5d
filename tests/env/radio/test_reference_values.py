import json
from pathlib import Path

import numpy as np
import pytest

from cf_handover_env import spectral_efficiency


def errors_and_mean(name, **options):
    """For the uplink and the downlink: each UE's error, and the true mean SE."""
    case = json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())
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
    truths = case["uplink_se"], case["downlink_se"]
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
    ("name", "rms_share"),
    [("all-aps-40x8", 0.04), ("paper-size-308x50", 0.04), ("stale-sets-100x10", 0.06)],
)
def test_analytic(name, rms_share):
    for errors, mean_se in errors_and_mean(name):
        assert abs(errors.mean()) < 0.025 * mean_se
        assert np.sqrt(np.mean(errors**2)) < rms_share * mean_se
