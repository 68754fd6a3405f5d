import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agents
import baselines
from agents.handover.network import NetworkAgent
from agents.loading import find
from cf_handover_env import Column, InputFileError, SettingsError, evaluate


def rewritten(path, **changes):
    with np.load(find("learned")) as stored:
        arrays = dict(stored) | changes
    np.savez(path, **{name: value for name, value in arrays.items() if value is not None})
    return path


def test_a_hand_made_network_equals_the_margin_rule(tmp_path):
    unit = np.eye(len(Column))
    lead = (unit[Column.S_NEW] - unit[Column.S_CUR])[:, None]
    NetworkAgent([lead, np.array([[10.0]])], [np.zeros(1), np.array([-2.0])]).save(
        tmp_path / "a.npz"
    )
    results = (
        evaluate(policy, 2, 0, "small")
        for policy in (agents.load(tmp_path / "a.npz"), baselines.Margin(2))
    )
    np.testing.assert_array_equal(*(result.se for result in results))


@pytest.mark.parametrize("settings", [{"n_ues": 1}, {"n_ues": 70, "n_aps": 100}])
def test_the_shipped_agent_runs_at_any_size(settings):
    learned, never = (
        evaluate(policy, 2, **settings).se.mean()
        for policy in (agents.load("learned"), baselines.Never())
    )
    assert learned > 1.2 * never


def test_another_observation_is_refused():
    observation, _ = gym.make("CFHandover-v0", scenario="small", observation="snr").reset(seed=0)
    with pytest.raises(SettingsError, match="observation='features'"):
        agents.load("learned").predict(observation)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"format_version": None}, "no format_version"),
        ({"columns": ["s_cur", "s_new"]}, "observation columns"),
        ({"biases_1": np.zeros(3)}, "layer 1"),
        ({"biases_2": np.array([np.nan])}, "layer 2"),
        ({"weights_2": None}, "last layer"),
    ],
)
def test_unfit_files_are_named(tmp_path, changes, message):
    with pytest.raises(InputFileError, match=message):
        agents.load(rewritten(tmp_path / "agent.npz", **changes))


def test_loading_runs_no_pickle(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(InputFileError, match="not an agent"):
        agents.load(rewritten(tmp_path / "agent.npz", weights_0=np.array([Marker()])))
    assert not (tmp_path / "ran").exists()


@given(st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, data):
    content = bytearray(find("learned").read_bytes())
    at = data.draw(st.integers(-700, 400))
    content[at : at + 3 or None] = data.draw(st.binary(max_size=4))
    path = tmp_path_factory.getbasetemp() / "damaged.npz"
    path.write_bytes(content)
    try:
        assert agents.load(path).predict(np.zeros((3, len(Column))))[0].shape == (3,)
    except InputFileError as error:
        assert "damaged.npz" in str(error)
