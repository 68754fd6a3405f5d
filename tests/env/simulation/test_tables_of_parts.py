"""A metric, an observation or an action is one small class, and all else follows from it."""

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import Metric, evaluate
from cf_handover_env.simulation import METRICS, Select
from cf_handover_lab import compare, load_results
from cf_handover_lab.reporting import print_summary

SMALL = {"scenario": "small", "duration_s": 6}


class Busiest(Metric):
    """The largest serving set."""

    name, heading, per_ue, in_table, info_key = "busiest", "Busiest", False, True, "largest"

    def measure(self, blocks):
        return blocks.serving_size.max(axis=-1)


def infos_of(policy, **settings):
    env = gym.make("CFHandover-v0", **settings)
    observation, state, infos, ended = env.reset(seed=0)[0], None, [], False
    while not ended:
        action, state = policy.predict(observation, state)
        observation, _, _, ended, info = env.step(action)
        infos.append(info)
    return infos


def test_a_new_metric_reaches_info_the_files_and_the_table(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(METRICS, Busiest.name, Busiest)
    infos = infos_of(baselines.make("always"), **SMALL)
    largest = [info["serving_size"].max() for info in infos]
    assert [info["largest"] for info in infos] == largest
    compare("always", 2, out=tmp_path / "run", **SMALL)
    results = load_results(tmp_path / "run")
    assert results["always"].busiest.shape == (2,)
    assert results["always"].busiest[0] == pytest.approx(np.mean(largest))
    assert "busiest_high" in (tmp_path / "run" / "summary.csv").read_text()
    print_summary(results, "")
    assert "The largest serving set." in capsys.readouterr().out


def test_the_ap_change_rate_is_per_second():
    settings = SMALL | {"candidates": "strongest-aps", "n_serving_aps": 3, "block_interval_s": 0.25}
    changed = sum(info["aps_changed"] for info in infos_of(baselines.make("always"), **settings))
    assert changed.sum() > 0
    result = evaluate(baselines.make("always"), 1, **settings)
    assert result.ap_change_rate[0] == pytest.approx(changed / 6)


def test_a_subclass_of_select_is_shown_the_shortlists():
    class Mine(Select):
        pass

    own, built_in = (gym.make("CFHandover-v0", action=one, **SMALL) for one in (Mine(), "select"))
    assert np.array_equal(own.reset(seed=0)[0], built_in.reset(seed=0)[0])


def test_an_observation_of_ones_own_sees_each_block():
    class Clock:
        def space(self, config):
            return gym.spaces.Box(0, config.n_blocks, (1,), np.float32)

        def reset(self, world, sets):
            pass

        def observe(self, world, sets):
            return np.float32([world.block])

    env = gym.make("CFHandover-v0", observation=Clock(), **SMALL)
    seen = [env.reset(seed=0)[0], env.step(env.action_space.sample())[0]]
    assert np.ravel(seen).tolist() == [0, 1]
