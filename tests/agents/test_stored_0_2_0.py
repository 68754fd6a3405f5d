"""The models and training runs that release 0.2.0 wrote, and what they decided then."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import agents
from cf_handover_env import LinkColumn
from cf_handover_lab import train
from cf_handover_lab.runs import RunFolderError

STORED = Path(__file__).parents[1] / "stored"
THEN = json.loads((STORED / "decisions-0.2.0.json").read_text())
ROWS = np.random.default_rng(0).normal(0, 2, (64, 26)).astype("f4")
LINKS = np.random.default_rng(0).random((1, 8, len(LinkColumn))).astype("f4")


@pytest.mark.parametrize("name", ["three-lines-0.2.0.zip", "training-forks-1"])
def test_an_agent_hands_over_as_it_did(name):
    decisions, _ = agents.load(STORED / name).predict(ROWS, deterministic=True)
    assert 0 < decisions.mean() < 1
    assert decisions.tolist() == THEN[name]


def test_the_model_of_the_three_lines_has_todays_classes():
    model = agents.load(STORED / "three-lines-0.2.0.zip")
    assert type(model.policy) is agents.PerUePolicy
    assert type(model.rollout_buffer) is agents.PPO_SETTINGS["rollout_buffer_class"]


def test_an_evolution_opens_and_goes_on_as_it_would_have(tmp_path):
    folder = shutil.copytree(STORED / "training-es-1", tmp_path / "run")
    scores, _ = agents.load(folder).predict(LINKS)
    np.testing.assert_allclose(scores.ravel(), THEN["training-es-1"], atol=1e-5)
    learning = {"pairs": 1, "rollout_blocks": 8, "evaluation_episodes": 1}
    with pytest.warns(UserWarning, match="other code"):
        train(folder, 72, "small", resume=True, action="select", duration_s=10, **learning)
    scores, _ = agents.load(folder / "latest.npz").predict(LINKS)
    np.testing.assert_allclose(scores.ravel(), THEN["training-es-1 resumed"], atol=1e-4)


def test_forks_without_a_checkpoint_are_not_overwritten(tmp_path):
    folder = shutil.copytree(STORED / "training-forks-1", tmp_path / "run")
    with pytest.raises(RunFolderError, match=r"no latest\.pt"):
        train(folder, 600, "small", resume=True, agent="general", duration_s=60, hidden_units=4)
