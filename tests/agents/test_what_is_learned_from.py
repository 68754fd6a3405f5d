"""The rewards, episode ends and gradients that training sees, against plain environments."""

import numpy as np
import pytest
import torch

from agents.credit import harm_to_others
from agents.sb3.models import new_model, training_env
from agents.sb3.per_ue import PerUeVecEnv
from agents.sb3.vec_env import CFHandoverVecEnv
from agents.settings import TrainingSettings
from cf_handover_env import CFHandoverEnv, Column, SettingsError
from cf_handover_env.simulation import Binary, load_scene, step

STAY, MOVE = np.zeros(8, bool), np.ones(8, bool)
both_kinds = pytest.mark.parametrize("kind", ["shared", "central"])


def started(kind, **settings):
    """A training environment of one world, and a plain one in the same episode."""
    if kind == "shared":
        envs = PerUeVecEnv(["small"], **settings)
    else:
        envs = CFHandoverVecEnv(1, "small", **settings)
    settings.pop("altruism", None)
    plain = CFHandoverEnv("small", **settings)
    envs.seed(4)
    envs.reset()
    plain.reset(seed=4)
    return envs, plain


def test_a_ue_pays_for_its_handover_delay():
    envs, plain = started("shared", altruism=0)
    delays = 0
    for _ in range(30):  # It does as its twin does, so only the delay sets them apart.
        info = plain.step(MOVE)[4]
        lost = info["baseline_se"] - info["se"]
        np.testing.assert_allclose(envs.step(MOVE)[1], -lost / 2, atol=1e-6)
        delays += lost.sum()
    assert delays > 1


def test_the_twin_has_its_own_pilots():
    radio = {"pilots": "assigned", "pilot_slots": 3, "speed_mps": 10}
    envs, staying = started("shared", altruism=0, **radio)
    _, moving = started("shared", **radio)
    first, differed = staying.ue_pilots, False
    for _ in range(20):
        lead = staying.step(STAY)[4]["se"] - moving.step(MOVE)[4]["baseline_se"]
        np.testing.assert_allclose(envs.step(STAY)[1], lead / 2, atol=1e-6)
        differed |= (moving.ue_pilots != first).any()
    assert differed


def test_altruism_charges_a_ue_for_the_harm_that_it_does():
    (selfish, staying), (caring, moving) = (started("shared", altruism=a) for a in (0, 2))
    for _ in range(20):
        own, twin = (
            harm_to_others(
                played.moments,
                staying.simulator.se_model.aging(played.channel.speed_mps),
                played.channel.uplink,
                staying.config,
            )
            for played in step([staying.simulator, moving.simulator], [STAY, MOVE])
        )
        charge = selfish.step(STAY)[1] - caring.step(STAY)[1]
        np.testing.assert_allclose(charge, own - twin, atol=1e-5)
    assert np.abs(charge).max() > 0.01


@pytest.mark.parametrize("action", ["binary", "multi-discrete"])
def test_the_central_agent_earns_the_environments_reward(action):
    envs, plain = started("central", action=action)
    for decisions in np.random.default_rng(0).integers(2, size=(10, 8)):
        assert envs.step(decisions[None])[1] == pytest.approx([plain.step(decisions)[1]])


@both_kinds
def test_an_episode_is_truncated_and_not_terminated(kind):
    envs, plain = started(kind, duration_s=3)
    for is_last in (False, False, True):
        observation = plain.step(STAY)[0]
        following, _, done, infos = envs.step(STAY.reshape(envs.num_envs, *envs.action_space.shape))
        assert set(done) == {info.get("TimeLimit.truncated", False) for info in infos} == {is_last}
    last = np.array([info["terminal_observation"] for info in infos])
    np.testing.assert_array_equal(last.reshape(8, -1), observation)
    np.testing.assert_array_equal(following.reshape(8, -1), plain.reset()[0])


@pytest.mark.parametrize("algorithm", ["ppo", "a2c"])
@pytest.mark.parametrize(("added", "dropped"), [(0, 0), (1, 0), (0, 1)])
def test_only_steps_with_a_choice_train_the_policy(algorithm, added, dropped):
    settings = TrainingSettings(algorithm=algorithm, worlds=1)
    envs = training_env([load_scene("small")], settings)
    policy, rows = new_model(envs, settings).policy, torch.tensor(envs.reset())
    rows[:, Column.CLUSTERS_ADDED], rows[:, Column.CLUSTERS_DROPPED] = added, dropped
    policy.evaluate_actions(rows, torch.ones(8))[1].sum().backward()
    assert policy.action_net.bias.grad.any() == bool(added or dropped)


@both_kinds
@pytest.mark.parametrize("assign", [lambda envs, *pair: envs.set_attr(*pair), setattr])
def test_an_assigned_setting_applies_from_the_next_episode(kind, assign):
    (envs, slow), (fast_envs, fast) = (
        started(kind, duration_s=2, speed_mps=speed) for speed in (1, 11)
    )
    stay = STAY.reshape(envs.num_envs, *envs.action_space.shape)
    assign(envs, "speed_mps", 11)
    np.testing.assert_array_equal(envs.step(stay)[0].reshape(8, -1), slow.step(STAY)[0])
    np.testing.assert_array_equal(envs.step(stay)[0].reshape(8, -1), fast.reset()[0])
    fast_envs.reset()
    np.testing.assert_array_equal(envs.step(stay)[1], fast_envs.step(stay)[1])
    assert set(envs.get_attr("speed_mps")) == {11}


class DropEverything:
    """The binary action's space, with another meaning."""

    picks_aps = True
    space, checked = Binary.space, Binary.checked

    def apply(self, action, sets):
        raise AssertionError("It must be refused before it is played.")


def test_the_shared_agent_learns_only_binary_actions():
    with pytest.raises(SettingsError, match=r"action=.*DropEverything"):
        PerUeVecEnv(["small"], action=DropEverything())
    rewards = [
        started("shared", action=action)[0].step(MOVE)[1] for action in ("binary", "multi-discrete")
    ]
    np.testing.assert_array_equal(*rewards)


def test_an_assigned_reward_that_ues_cannot_learn_from_is_refused():
    envs, _ = started("shared")
    envs.set_attr("reward", "proportional-fair")
    with pytest.raises(SettingsError, match="reward='mean'"):
        envs.reset()
