import json
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import agents
import baselines
from agents.credit import harm_to_others
from agents.sb3 import Sb3Trainer
from agents.sb3.per_ue import PerUeVecEnv
from agents.settings import TrainingSettings
from cf_handover_env import CFHandoverEnv, InputWarning, SettingsError, UserError, evaluate
from cf_handover_env.radio.channel.path_loss import ThreeSlope
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab import compare, train
from cf_handover_lab.training.driver import Driver

BRIEF = {"scenario": "small", "duration_s": 20, "rollout_blocks": 8, "evaluation_episodes": 1}


def events(folder, run):
    return EventAccumulator(str(folder / "tensorboard" / run)).Reload()


def test_a_brief_training_learns_and_reports(tmp_path):
    agent = train(
        tmp_path,
        4096,
        "ppp-308-e1",
        n_ues=20,
        duration_s=200,
        evaluate_every=2048,
        evaluation_episodes=1,
        rollout_blocks=32,
    )
    policies = {"agent": agent, "always": "always", "never": "never"}
    se = {
        label: result.se.mean() for label, result in compare(policies, 2, 0, "ppp-308-e1").items()
    }
    assert se["agent"] > 1.12 * max(se["always"], se["never"])

    curves = events(tmp_path, "agent")
    for tag in ("eval/se_mean", "eval/se_p5", "eval/handover_rate", "eval/serving_size"):
        ours, rival = curves.Scalars(tag), events(tmp_path, "fairdiff").Scalars(tag)
        assert [event.step for event in ours] == [event.step for event in rival] == [40_960, 81_920]
        assert rival[0].value == rival[1].value > 0
    best = evaluate(agent, 1, 2_000_000, "ppp-308-e1", n_ues=20, duration_s=200).se.mean()
    assert max(event.value for event in curves.Scalars("eval/se_mean")) == pytest.approx(best)
    assert {"train/value_loss", "rollout/ep_rew_mean"} <= set(curves.Tags()["scalars"])
    assert len(curves.Images("eval/se_cdf")) == 2
    assert curves.PluginTagToContent("hparams")
    stored = json.loads((tmp_path / "settings.json").read_text())
    assert stored["training"]["seed"] == 0
    assert "torch" in stored["versions"]


@pytest.mark.parametrize("algorithm", ["ppo", "a2c", "dqn"])
def test_the_arrays_decide_as_the_model_does(tmp_path, algorithm):
    train(tmp_path, 64, algorithm=algorithm, learning_rate=1e-5, **BRIEF)
    observations = gym.make_vec("CFHandover-v0", 8).reset(seed=0)[0]
    observations += np.random.default_rng(0).normal(0, 1, observations.shape)
    arrays, model = (
        agents.load(tmp_path / name).predict(observations)[0] for name in ("best.npz", "best.zip")
    )
    assert 0 < arrays.mean() < 1
    assert (arrays == model).mean() > 0.995


def test_the_central_agent_keeps_to_its_size(tmp_path):
    agent = train(tmp_path, 32, agent="central", **BRIEF)
    assert evaluate(agent, 1, scenario="small").se.shape == (1, 8)
    with pytest.raises(SettingsError, match="n_ues"):
        evaluate(agent, 1, scenario="small", n_ues=9)


def test_a_seed_repeats_a_training(tmp_path):
    weights = [
        train(tmp_path / str(run), 64, seed=seed, **BRIEF).weights[0]
        for run, seed in enumerate((1, 1, 2))
    ]
    np.testing.assert_array_equal(weights[0], weights[1])
    assert not np.allclose(weights[0], weights[2])


def test_a_run_is_resumed_only_when_asked(tmp_path):
    first = train(tmp_path, 64, **BRIEF)
    for changes, message in (({}, "--resume"), ({"resume": True, "gamma": 0.5}, "gamma")):
        with pytest.raises(UserError, match=message):
            train(tmp_path, 128, **BRIEF, **changes)
    train(tmp_path, 128, resume=True, **BRIEF)
    assert [event.step for event in events(tmp_path, "agent").Scalars("eval/se_mean")] == [
        512,
        1024,
    ]
    assert not np.allclose(first.weights[0], agents.load(tmp_path / "latest.npz").weights[0])


def test_a_resumed_run_plays_episodes_that_it_has_not_seen(tmp_path):
    settings = TrainingSettings(rollout_blocks=8, evaluation_episodes=1, worlds=2)
    seen = []
    for steps in (32, 64):
        training = Driver(
            Sb3Trainer([load_scene("small", duration_s=5)], settings, tmp_path)
        ).trainer
        envs, rows = training.env.unwrapped, set()
        training.on_steps = lambda _, envs=envs, rows=rows: rows.update(
            positions.tobytes() for positions in envs.get_attr("ue_positions")
        )
        training.learn(steps)
        training.save("latest")
        seen.append(rows)
    assert len(seen[0]) == len(seen[1]) == 32
    assert not seen[0] & seen[1]


@pytest.mark.parametrize(
    ("ap_cost", "se_and_sizes", "best"),
    [
        (0, [(1.0, 10), (1.2, 10), (1.1, 10)], 1),
        (0, [(1.0, 10), (1.2, 50), (1.1, 10)], 1),
        (0.01, [(1.0, 10), (1.2, 50), (1.1, 10), (1.3, 50)], 2),
    ],
)
def test_the_best_agent_has_the_best_se_less_ap_cost(
    tmp_path, monkeypatch, ap_cost, se_and_sizes, best
):
    results = (
        SimpleNamespace(se=np.array([[se]]), serving_size=size, power_w=0)
        for se, size in se_and_sizes
    )
    monkeypatch.setattr(Driver, "_validate", lambda *_: [next(results)])
    training = Sb3Trainer([load_scene("small", ap_cost=ap_cost)], TrainingSettings(), tmp_path)
    training.rivals, driver = (), Driver(training)
    for number in range(len(se_and_sizes)):
        training.model.policy.action_net.bias.data[1] = number  # It marks this agent.
        driver._evaluate()
    marks = [agents.load(tmp_path / name).biases[-1] for name in ("best.npz", "latest.npz")]
    assert marks == [best, number]


def test_ctrl_c_leaves_an_agent_that_goes_on(tmp_path):
    arguments = [load_scene("small")], TrainingSettings(rollout_blocks=8), tmp_path
    training = Sb3Trainer(*arguments)

    def interrupt(_):
        if training.steps == 40:
            raise KeyboardInterrupt

    training.on_steps = interrupt
    with pytest.raises(KeyboardInterrupt):
        training.learn(1000)
    assert evaluate(agents.load(tmp_path), 1, scenario="small").baseline_se.min() > 0
    assert Driver(Sb3Trainer(*arguments)).trainer.steps == 40


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"agent": "central", "algorithm": "dqn"}, "DQN"),
        ({"reward": "proportional-fair"}, "central"),
        ({"learning_rat": 0.1}, "learning_rate"),
        ({"gamma": 2}, "gamma"),
    ],
)
def test_impossible_training_leaves_no_folder(tmp_path, settings, message):
    with pytest.raises(SettingsError, match=message):
        train(tmp_path / "run", 10, "small", **settings)
    assert not (tmp_path / "run").exists()


def test_a_ues_reward_is_its_lead_on_always_handing_over():
    envs = PerUeVecEnv(["small"], altruism=0, ap_cost=0.01)
    envs.seed(4)
    envs.reset()
    staying, moving = CFHandoverEnv("small"), CFHandoverEnv("small")
    for env in (staying, moving):
        env.reset(seed=4)
    for _ in range(20):
        own, twin = staying.step(np.zeros(8))[4], moving.step(np.ones(8))[4]
        lead = own["se"] - twin["baseline_se"] - 0.01 * (own["serving_size"] - twin["serving_size"])
        np.testing.assert_allclose(envs.step(np.zeros(8))[1], lead / 2, atol=1e-6)
    assert lead.any()


@pytest.mark.parametrize("uplink", [True, False])
@pytest.mark.parametrize(
    "radio",
    [
        {},
        {"ap_antennas": 2, "pilots": "assigned", "pilot_slots": 3, "uplink_power": "fractional"},
        {"processing": "lp-mmse", "pilots": "shared", "pilot_slots": 3},
        {"processing": "mr"},
    ],
)
def test_harm_is_what_the_others_gain_if_a_ue_interferes_less(uplink, radio):
    env = CFHandoverEnv("small", link="uplink" if uplink else "alternating", **radio)
    env.reset(seed=0)
    if not uplink:
        env.step(np.zeros(8, bool))
    model, speeds = env.simulator.se_model, np.linspace(0, 4, 8)
    moments = env.act(np.zeros(8, bool)).moments
    harm = harm_to_others(moments, model.aging(speeds), uplink, env.config)
    for ue in range(8):
        scale = np.ones((8, 8), np.float32)
        scale[ue, np.arange(8) != ue] = 0.99
        scale = scale.T if uplink else scale
        quieter = Moments(moments.signal, moments.fresh * scale, moments.aged * scale)
        gain = model.se(quieter, speeds, uplink).sum() - model.se(moments, speeds, uplink).sum()
        assert gain / 0.01 == pytest.approx(harm[ue], rel=0.05)


def test_ap_cost_lowers_the_reward_and_not_the_se():
    outcomes = []
    for ap_cost in (0, 0.01):
        env = CFHandoverEnv("small", ap_cost=ap_cost)
        outcomes.append(env.step(baselines.Always().predict(env.reset(seed=0)[0])[0]))
    (_, free, _, _, info), (_, charged, _, _, same) = outcomes
    assert free - charged == pytest.approx(0.01 * info["serving_size"].mean())
    np.testing.assert_array_equal(info["se"], same["se"])


class Attenuated(ThreeSlope):
    def __init__(self, extra_db):
        self.extra_db = extra_db

    def loss_db(self, *arguments):
        return super().loss_db(*arguments) + self.extra_db


def test_resuming_in_another_world_says_so_and_scores_the_best_anew(tmp_path):
    train(tmp_path, 64, path_loss=Attenuated(0), **BRIEF)
    with pytest.warns(InputWarning, match="path_loss object has changed.*scores 0"):
        best = train(tmp_path, 128, resume=True, path_loss=Attenuated(40), **BRIEF)
    world = {"scenario": "small", "duration_s": 20, "path_loss": Attenuated(40)}
    notes = agents.load(tmp_path / "latest.zip").model.training_notes
    assert notes["best"] == pytest.approx(evaluate(best, 1, 2_000_000, **world).se.mean())
