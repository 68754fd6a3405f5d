"""Users' own Stable-Baselines3 models. The reference is SB3's loop in the training wrappers."""

import base64
import json
import warnings
import zipfile

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3 import A2C, DQN, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

import agents
import baselines
from agents.sb3.per_ue import PerUeVecEnv
from cf_handover_env import InputFileError, SettingsError, SettingsWarning, evaluate
from cf_handover_env.evaluation import TrainedModel
from cf_handover_env.simulation import load_scene
from cf_handover_lab import compare

SMALL = {"scenario": "small", "duration_s": 12}


def worlds(wrap=None, count=1, seed=None, **settings):
    return make_vec_env(
        "CFHandover-v0", count, seed, wrapper_class=wrap, env_kwargs=SMALL | settings
    )


def trained(env, **options):
    return A2C("MlpPolicy", env, seed=100, **options).learn(20)


def score(policy, **options):
    return evaluate(policy, 1, 5, floor_episode_se=False, **SMALL, **options).baseline_se.mean()


def sb3_score(model, env, loop=evaluate_policy):
    env.training, seen = False, []
    env.seed(5)
    loop(model, env, 1, callback=lambda names, _: seen.append(names["info"]["baseline_se"]))
    return pytest.approx(np.mean(seen), rel=1e-6)


def scaled(env):
    return wrappers.TransformObservation(env, lambda rows: rows / 3, env.observation_space)


def inverted(env):
    return wrappers.TransformAction(env, lambda action: 1 - action, env.action_space)


def continuous(env):
    return wrappers.TransformAction(env, lambda action: action > 0, gym.spaces.Box(-1, 1, (8,)))


def test_a_normalized_model_gets_its_statistics_or_is_refused(tmp_path):
    env, path = VecNormalize(worlds()), tmp_path / "model.zip"
    model = trained(env, tensorboard_log=str(tmp_path))
    model.save(path)
    live, expected = score(model), sb3_score(model, env)
    assert sb3_score(model, worlds()) != live == expected
    with pytest.raises(InputFileError, match=r"VecNormalize.*model_vecnormalize\.pkl"):
        agents.load(path)
    for loaded in (A2C.load(path), A2C.load(path, worlds())):
        with pytest.raises(SettingsError, match="VecNormalize"):
            score(loaded)
    env.save(tmp_path / "any.pkl")
    assert score(agents.load(path, normalization=tmp_path / "any.pkl")) == expected
    env.save(tmp_path / "vecnormalize.pkl")
    assert score(agents.load(path)) == expected
    with pytest.warns(SettingsWarning, match="seed=100"):
        both = compare({"live": model, "saved": str(path)}, 2, 100, workers=2, **SMALL)
        alone = evaluate(model, 2, 100, **SMALL)
    for result in both.values():
        np.testing.assert_array_equal(result.se, alone.se)
    model.save(tmp_path / "other.zip")
    with pytest.raises(InputFileError, match="VecNormalize"):
        agents.load(path)


def test_normalized_rewards_need_no_statistics(tmp_path):
    model = trained(VecNormalize(worlds(), norm_obs=False))
    model.save(tmp_path / "model.zip")
    assert score(agents.load(tmp_path / "model.zip")) == sb3_score(model, worlds())


def test_an_off_policy_model_of_rows_is_refused_only_if_it_was_normalized(tmp_path):
    for name, wrap in {"plain": lambda env: env, "scaled": VecNormalize}.items():
        env = wrap(PerUeVecEnv([load_scene(**SMALL)]))
        DQN("MlpPolicy", env, buffer_size=100).learn(40).save(tmp_path / name)
    assert score(agents.load(tmp_path / "plain.zip")) > 0
    with pytest.raises(InputFileError, match="VecNormalize"):
        agents.load(tmp_path / "scaled.zip")
    env.save(tmp_path / "scaled.pkl")
    assert score(agents.load(tmp_path / "scaled.zip")) > 0


@pytest.mark.parametrize(
    "wrap",
    [
        wrappers.FlattenObservation,
        lambda env: wrappers.FrameStackObservation(env, 3),
        scaled,
        inverted,
        continuous,
    ],
)
def test_wrappers_are_asked_for_and_then_applied(tmp_path, wrap):
    model = trained(worlds(wrap))
    model.save(tmp_path / "model.zip")
    # An action wrapper that keeps the space leaves no trace in the file.
    for policy in [model] if wrap is inverted else [model, agents.load(tmp_path / "model.zip")]:
        with pytest.raises(SettingsError, match=r"TrainedModel\(model, wrap\)"):
            score(policy)
    expected = sb3_score(model, worlds(wrap))
    assert score(TrainedModel(model, wrap)) == expected
    assert score(agents.load(tmp_path / "model.zip", wrap)) == expected


def test_normalize_observation_needs_its_frozen_statistics(tmp_path):
    model = trained(env := worlds(wrappers.NormalizeObservation))
    model.save(tmp_path / "model.zip")

    def frozen(inner):
        outer = wrappers.NormalizeObservation(inner)
        outer.obs_rms, outer.update_running_mean = env.envs[0].obs_rms, False
        return outer

    with pytest.raises(SettingsError, match="NormalizeObservation"):
        score(agents.load(tmp_path / "model.zip"))
    with pytest.raises(SettingsError, match="update_running_mean"):
        score(TrainedModel(model, wrappers.NormalizeObservation))
    assert score(TrainedModel(model, frozen)) == sb3_score(model, worlds(frozen))


@pytest.mark.parametrize("inside", [True, False])
def test_a_vector_frame_stack_is_followed(inside):
    scale = VecNormalize(worlds() if inside else VecFrameStack(worlds(), 3))
    model = trained(env := VecFrameStack(scale, 3) if inside else scale)
    scale.training = False
    assert score(model) == sb3_score(model, env)


def test_a_wrapper_that_skips_blocks_is_refused():
    with pytest.raises(SettingsError, match="skips blocks"):
        score(TrainedModel(trained(worlds()), lambda env: wrappers.MaxAndSkipObservation(env, 2)))


def test_only_the_training_seeds_are_warned_of(tmp_path):
    trained(worlds(count=3)).save(tmp_path / "model.zip")
    unseeded = A2C("MlpPolicy", worlds(count=3, seed=100)).learn(15)
    for model in (agents.load(tmp_path / "model.zip"), unseeded):
        with pytest.warns(SettingsWarning, match="seed=102"):
            evaluate(model, 1, 102, **SMALL)
        with warnings.catch_warnings():
            warnings.simplefilter("error", SettingsWarning)
            evaluate(model, 1, 103, **SMALL)


def test_sac_loads_and_plays_through_its_action_wrapper(tmp_path):
    model = SAC("MlpPolicy", worlds(continuous), buffer_size=20, seed=100).learn(5)
    model.save(tmp_path / "sac.zip")
    with pytest.raises(SettingsError, match="action wrapper"):
        score(agents.load(tmp_path / "sac.zip"))
    expected = sb3_score(model, worlds(continuous))
    assert score(agents.load(tmp_path / "sac.zip", continuous)) == expected


@pytest.mark.parametrize("name", ["RecurrentPPO", "MaskablePPO", "TRPO"])
def test_sb3_contribs_models_load_and_play(tmp_path, name):
    contrib = pytest.importorskip("sb3_contrib")
    from sb3_contrib.common.maskable.evaluation import evaluate_policy as masked_loop

    env, kind = worlds(action="multi-discrete"), getattr(contrib, name)
    policy = "MlpLstmPolicy" if name == "RecurrentPPO" else "MlpPolicy"
    model = kind(policy, env, n_steps=8, batch_size=8, seed=100).learn(8)
    model.save(tmp_path / "model.zip")
    loaded = agents.load(tmp_path / "model.zip")
    assert type(loaded) is kind
    assert score(loaded) == sb3_score(
        model, env, masked_loop if "Mask" in name else evaluate_policy
    )


def test_qrdqn_plays_each_row(tmp_path):
    contrib = pytest.importorskip("sb3_contrib")
    model = contrib.QRDQN("MlpPolicy", PerUeVecEnv([load_scene(**SMALL)]), buffer_size=100)
    model.learn(16).save(tmp_path / "model.zip")
    rows, _ = gym.make("CFHandover-v0", n_ues=30, **SMALL).reset(seed=0)
    action, _ = agents.load(tmp_path / "model.zip").predict(rows)
    np.testing.assert_array_equal(action, model.predict(rows, deterministic=True)[0])


def test_a_model_that_takes_masks_gets_those_of_each_block():
    class Masked:
        def predict(self, observation, state, start, deterministic, action_masks=None):
            np.testing.assert_array_equal(action_masks, self.env.action_masks())
            return action_masks[1::2], None

        def bind(self, env):
            self.env = env

    assert (
        score(TrainedModel(Masked()))
        == compare("always", 1, 5, **SMALL)["always"].baseline_se.mean()
    )


def test_only_a_model_that_says_so_plays_another_number_of_ues():
    model = trained(worlds())
    model.policy.predict = lambda rows, *_: (np.ones(len(rows)), None)
    with pytest.raises(SettingsError, match="n_ues"):
        score(model, n_ues=5)
    model.policy.fits_any_n_ues = True
    assert score(model, n_ues=5) == score(baselines.Always(), n_ues=5)


def test_a_zip_whose_policy_cannot_be_imported_names_the_module(tmp_path):
    pickled = base64.b64encode(b"cabsent_module\nPolicy\n.").decode()
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("data", json.dumps({"policy_class": {":serialized:": pickled}}))
    with pytest.raises(InputFileError, match="needs the module absent_module"):
        agents.load(tmp_path / "model.zip")
