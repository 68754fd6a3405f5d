"""A range as ``n_serving_aps``."""

import numpy as np
import pytest

import baselines
from cf_handover_env import CFHandoverEnv, Config, SettingsError, evaluate

SMALL = {"scenario": "small", "action": "select", "duration_s": 10}


@pytest.mark.parametrize("given", [(2, 5), [2, 5], "[2,5]", "2,5", np.array([2, 5])])
def test_a_range_has_two_ends(given):
    config = Config.checked({"n_serving_aps": given, "n_other_aps": 3})
    assert (config.min_serving_aps, config.max_serving_aps, config.n_listed_aps) == (2, 5, 8)
    assert Config.checked(config.to_plain()).n_serving_aps == (2, 5)


@pytest.mark.parametrize("given", [0, (0, 3), (5, 2), (1, 2, 3), (), 2.5, True, None, "many"])
def test_what_is_no_size_is_refused(given):
    with pytest.raises(SettingsError, match="n_serving_aps"):
        Config.checked({"n_serving_aps": given})


@pytest.mark.parametrize(
    ("scores", "chosen"),
    [
        ([-1, 1, 0, 0.1, -1, 0.5], [1, 3, 5]),
        ([-3, -2, 0, -4, -1, -5], [2, 4]),
        ([1, 6, 2, 5, 3, 4], [1, 3, 4, 5]),
    ],
)
def test_the_positive_scores_serve_within_the_range(scores, chosen):
    env = CFHandoverEnv(**SMALL, n_serving_aps=(2, 4), n_other_aps=2)
    assert (env.reset(seed=0)[1]["serving_size"] == 4).all()
    listed = env.simulator.sets.shortlist
    env.step(np.tile(scores, (len(listed), 1)))
    for serving, row in zip(env.simulator.block.serving, listed, strict=True):
        assert set(np.flatnonzero(serving)) == set(row[chosen])


@pytest.mark.parametrize("policy", [baselines.Strongest(3, 1), baselines.make("always")])
def test_a_policy_that_chooses_no_size_plays_the_most(policy):
    weak = SMALL | {"tx_power_dbm": -20}  # Most links are then below 0 dB.
    ranged, fixed = (evaluate(policy, 1, **weak, n_serving_aps=n) for n in ((1, 6), 6))
    assert (ranged.se == fixed.se).all()


def test_a_fixed_size_can_be_drawn():
    draws = {"n_serving_aps": {"uniform": [2, 6]}}
    env = CFHandoverEnv("small", candidates="strongest-aps", randomize=draws)
    sizes = {env.reset(seed=seed)[1]["serving_size"][0] for seed in range(8)}
    assert len(sizes) > 1 and sizes <= {2, 3, 4, 5, 6}
