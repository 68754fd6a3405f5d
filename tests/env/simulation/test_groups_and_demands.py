"""Groups of UEs with their speeds and demands, and the scenario that builds on them."""

import json

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import (
    CFHandoverEnv,
    Config,
    DemandColumn,
    LinkColumn,
    Result,
    SettingsError,
    SettingsWarning,
    evaluate,
)
from cf_handover_env.multiagent import parallel_env
from cf_handover_env.settings import load_config

GROUPS = {
    "walkers": {"share": 0.75, "speed_mps": 1, "demand_mbps": 5},
    "cars": {"share": 0.25, "speed_mps": 10, "demand_mbps": 40},
}
IS_CAR = np.array([0, 0, 1, 0, 0, 0, 1, 0], bool)
ENERGY = {"scenario": "energy", "n_ues": 6, "n_aps": 40, "area_m": 270}


def test_the_ues_follow_the_shares_and_the_groups_survive_storing():
    config = load_config("practical")
    assert np.bincount(config.ue_group).tolist() == [25, 15, 10]
    assert np.bincount(config.ue_group[:10]).tolist() == [5, 3, 2]
    stored = json.loads(json.dumps(config.to_plain(), sort_keys=True))
    assert Config.checked(stored).ue_groups == config.ue_groups


@pytest.mark.parametrize("world", [{"scenario": "small"}, {"scenario": "grid-city", "n_ues": 8}])
def test_each_group_moves_at_its_speed(world):
    signals = {"signal_red_s": 0} if "n_ues" in world else {}
    env = CFHandoverEnv(**world, **signals, ue_groups=GROUPS)
    env.reset(seed=0)
    before_m = env.ue_positions
    env.step(np.zeros(8))
    speeds_mps = np.where(IS_CAR, 10, 1)
    assert env.simulator.world.motion.speed_mps == pytest.approx(speeds_mps)
    moved_m = np.linalg.norm(env.ue_positions - before_m, axis=1)
    assert (moved_m <= speeds_mps + 1e-9).all()
    assert (moved_m > 0.5 * speeds_mps).all()


def test_a_group_without_a_speed_takes_the_setting():
    config = Config(n_ues=2, speed_mps=2, ue_groups={"a": {}, "b": {"speed_mps": 0}})
    assert config.ue_speeds_mps.tolist() == [2, 0]
    with pytest.warns(SettingsWarning, match="speed_mps=2.0 has no effect.*ue_groups"):
        CFHandoverEnv("small", ue_groups=GROUPS, speed_mps=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ue_groups": "cars"}, "must be a dict of groups"),
        ({"ue_groups": {"a": {"share": 0.5}}}, "add up to 0.5"),
        ({"ue_groups": {"a": {"speed": 1}}}, "speed_mps"),
        ({"ue_groups": {"a": {"speed_mps": float("nan")}}}, "speed_mps=nan of 'a'"),
        ({"ue_groups": {"a": {"demand_mbps": 1}, "b": {}}}, "'b' has no demand_mbps"),
        ({"ue_groups": [{"name": "a"}, {"name": "a"}]}, "a name twice"),
        ({"ue_groups": GROUPS, "n_ues": 2}, "without a UE"),
        ({"ue_groups": GROUPS, "traces": np.ones((3, 8, 2))}, "traces bring their own"),
        ({"reward": "demand"}, "needs ue_groups"),
        ({"observation": "demand"}, "needs ue_groups"),
        ({"ue_groups": GROUPS, "observation": "demand", "score_every": 2}, "score_every=2"),
        ({"randomize": {"ue_groups": {"choice": [None]}}}, "ue_groups"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(SettingsError, match=message):
        CFHandoverEnv("small", **settings)


@pytest.mark.parametrize("block_interval_s", [1.0, 0.1])
def test_the_reward_is_the_mean_share_of_demand_met(block_interval_s):
    timing = {"block_interval_s": block_interval_s, "duration_s": 20}
    env = CFHandoverEnv("small", ue_groups=GROUPS, reward="demand", **timing)
    env.reset(seed=0)
    seen = []
    for _ in range(20):
        _, reward, _, _, info = env.step(np.ones(8))
        demand_se, time_left = np.where(IS_CAR, 40, 5) / 20, info["se"] / info["baseline_se"]
        lost_later = np.minimum(info["baseline_se"] / demand_se, 1) * time_left
        met = np.where(time_left < 0, lost_later, np.minimum(info["se"] / demand_se, 1))
        assert info["demand_met"] == pytest.approx(met)
        assert reward == pytest.approx(met.mean())
        seen += met.tolist()
    assert max(seen) == 1
    assert min(seen) < (1 if block_interval_s == 1 else 0)


def test_results_by_group():
    play = {"scenario": "small", "duration_s": 4, "ue_groups": GROUPS, "reward": "demand"}
    result, other = (evaluate(baselines.make(name), 2, **play) for name in ("always", "never"))
    cars = result.by_group()["cars"]
    np.testing.assert_array_equal(cars.demand_met, result.demand_met[:, IS_CAR])
    assert "power_w" not in cars.arrays()
    assert Result.over_seeds([result, other]).by_group()["cars"].se.shape == (2, 4)
    assert other.reward == pytest.approx(other.demand_met.mean(axis=1))
    with pytest.raises(SettingsError, match="no groups"):
        cars.by_group()


def test_the_observation_shows_demands_and_the_aps_that_are_awake():
    env, frugal = CFHandoverEnv(**ENERGY), baselines.Frugal(size=4, growth=1)
    links, _ = env.reset(seed=0)
    assert (links[..., DemandColumn.DEMAND_MET] == 1).all()
    links, _, _, _, info = env.step(frugal.predict(links)[0])
    demands_mbps = np.array([5, 10, 20] * 2)
    assert links in env.observation_space
    assert info["serving_size"].tolist() == [2, 4, 8] * 2
    assert (demands_mbps / 10 == links[..., DemandColumn.DEMAND].T).all()
    met = (20 * info["se"] / demands_mbps).clip(0, 4)
    assert links[:, 3, DemandColumn.DEMAND_MET] == pytest.approx(met)
    awake = env.serving.any(axis=0)[env.shortlist]
    np.testing.assert_array_equal(links[..., DemandColumn.AWAKE], awake)
    assert 0 < awake.mean() < 1


def test_a_ues_row_shows_the_share_of_its_candidates_that_is_awake():
    env = CFHandoverEnv("small", ue_groups=GROUPS, observation="demand", n_best_aps=1)
    env.reset(seed=0)
    for _ in range(20):
        rows = env.step(np.zeros(8))[0]
        awake = (env.candidate & env.serving.any(axis=0)).sum(axis=1) / env.candidate.sum(axis=1)
        assert rows[:, DemandColumn.AWAKE] == pytest.approx(awake)
        assert rows in env.observation_space


def test_frugal_prefers_an_ap_that_others_keep_awake():
    links = np.zeros((3, len(LinkColumn) + 3))
    links[:, LinkColumn.SNR], links[:, LinkColumn.LOAD] = (1.0, 0.9, 0.5), (0, 2, 1)
    links[:, DemandColumn.DEMAND] = 1
    for bonus_db, chosen in [(0, [True, False, False]), (2, [False, True, False])]:
        scores, _ = baselines.Frugal(size=1, awake_bonus_db=bonus_db).predict(links)
        assert (scores > 0).tolist() == chosen


def test_every_front_plays_energy_alike():
    one, many = CFHandoverEnv(**ENERGY), parallel_env(**ENERGY)
    batch = gym.make_vec("CFHandover-energy-v0", 2, **ENERGY, threads=2)
    for env in (one, many, batch):
        env.reset(seed=0)
    for scores in np.random.default_rng(0).uniform(-1, 0.3, (3, 6, 20)):
        links, reward, _, _, info = one.step(scores)
        _, own, _, _, infos = many.step(dict(zip(many.agents, scores, strict=True)))
        all_links, rewards, _, _, batched = batch.step(np.stack([scores, scores]))
        np.testing.assert_array_equal(all_links[0], links)
        assert np.mean(list(own.values())) == pytest.approx(reward) == rewards[0]
        assert infos["ue_0"]["power_w"] == info["power_w"] == batched["power_w"][0]
