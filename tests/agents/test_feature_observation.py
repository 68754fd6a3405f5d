import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation, NormalizeObservation

from agents import FeatureObservation
from cf_handover_env import Column, SettingsError


def test_the_features_are_centred_differences_within_their_space():
    plain, wrapped = gym.make("CFHandover-v0"), FeatureObservation(gym.make("CFHandover-v0"))
    pairs = [(plain.reset(seed=0)[0], wrapped.reset(seed=0)[0])]
    for action in np.random.default_rng(0).random((40, 50)) < 0.1:
        pairs.append((plain.step(action)[0], wrapped.step(action)[0]))
    rows, features = map(np.array, zip(*pairs, strict=True))
    assert all(observation in wrapped.observation_space for observation in features)
    assert np.abs(features.mean(axis=(0, 1))).max() < 2
    gain = rows[..., Column.S_NEW] - rows[..., Column.S_CUR]
    np.testing.assert_allclose(features[..., 7], gain / 0.15, atol=1e-4)
    np.testing.assert_allclose(FeatureObservation.observation(rows), features, atol=1e-4)


def test_the_spec_makes_the_wrapper_again():
    env = FeatureObservation(gym.make("CFHandover-v0", scenario="small"))
    np.testing.assert_array_equal(gym.make(env.spec).reset(seed=0)[0], env.reset(seed=0)[0])


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (FlattenObservation, "unflattened"),
        (FeatureObservation, "Remove that wrapper"),
        (NormalizeObservation, "Remove that wrapper"),
    ],
)
def test_rows_that_were_changed_before_are_refused(wrapper, message):
    with pytest.raises(SettingsError, match=message):
        FeatureObservation(wrapper(gym.make("CFHandover-v0", scenario="small")))
