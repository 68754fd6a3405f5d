"""Learning under demands and a price on power, and the agent `learned-energy`."""

import json
from pathlib import Path

import numpy as np
import pytest

import agents
import baselines
from agents.settings import LinkSettings
from agents.training import episode_scores
from cf_handover_env import CFHandoverEnv, SettingsError, evaluate
from cf_handover_lab import train
from cf_handover_lab.training import split_settings

STORED = Path(__file__).parents[1] / "stored"
WORLD = {"scenario": "energy", "duration_s": 20}
FEW = WORLD | {"n_ues": 6, "n_aps": 64, "area_m": 340}


def test_a_ue_pays_for_the_watts_that_it_causes():
    def rewards(price):
        envs = agents.PerUeVecEnv(**FEW, power_cost=price)
        envs.seed(0)
        envs.reset()
        scores = np.sign(np.arange(1, 7)[:, None] - np.arange(0.5, 20))  # Sets of 1 to 6.
        return envs.step(scores)[1], envs.get_attr("simulator", 0)[0].ue_watts()

    (free, watts), (priced, _) = rewards(0), rewards(0.01)
    assert watts[0] < watts[-1] / 2
    np.testing.assert_allclose(free - priced, 0.5 * 0.01 * 6 * watts, rtol=1e-4)


def test_agents_are_judged_by_the_environments_reward():
    env, rule = CFHandoverEnv(**FEW, ap_cost=0.01), baselines.make("frugal")
    (links, _), rewards = env.reset(seed=0), []
    while not env.has_ended:
        links, reward, *_ = env.step(rule.predict(links)[0])
        rewards.append(reward)
    scores = episode_scores(evaluate(rule, 1, 0, **FEW), env.config)
    assert scores[0] == pytest.approx(np.mean(rewards), rel=1e-4)


def test_a_higher_price_teaches_smaller_sets(tmp_path, capsys):
    def size(price):
        brief = {"worlds": 1, "evaluation_episodes": 1, "batches": 2}
        agent = train(tmp_path / str(price), 192, **FEW, power_cost=price, **brief)
        return evaluate(agent, 1, **FEW).serving_size.mean()

    assert size(0.05) < size(0.0) / 2
    assert "reward" in capsys.readouterr().out


def test_ppo_is_the_default_where_evolution_cannot_learn(tmp_path):
    assert type(split_settings("energy", {})[1]) is LinkSettings
    with pytest.raises(SettingsError, match="Use algorithm='ppo'"):
        train(tmp_path, 1, "energy", algorithm="es")


def test_the_shipped_agent_leads_the_tuned_rule():
    config = CFHandoverEnv(**WORLD).config
    ours, rule = (
        episode_scores(evaluate(policy, 3, **WORLD), config).mean()
        for policy in (agents.load("learned-energy"), baselines.make("frugal"))
    )
    assert ours > 1.015 * rule


def test_a_stored_agent_scores_as_it_did():
    then = json.loads((STORED / "agent-links-1.json").read_text())
    scores, _ = agents.load(STORED / "agent-links-1.npz").predict(then["shortlist"])
    np.testing.assert_allclose(scores, then["scores"], atol=1e-5)
