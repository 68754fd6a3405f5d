"""What the driver gives every trainer."""

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import agents
from agents.general import GeneralTrainer
from agents.loading import SHIPPED, find
from agents.settings import VALIDATION_SEED, GeneralSettings, Settings
from agents.trainers import TRAINERS, choose_settings
from agents.training import Trainer
from cf_handover_env import InputFileError, SettingsError, evaluate
from cf_handover_env.settings import setting
from cf_handover_lab import train

WORLD = {"scenario": "small", "duration_s": 30}
FORKS = {"agent": "general", "hidden_units": 4, "evaluation_episodes": 1}
BRIEF = {"rollout_blocks": 8, "evaluate_every": 64, "evaluation_episodes": 1}


@pytest.mark.parametrize(
    ("settings", "kind", "rival"),
    [
        (BRIEF, "handover", "fairdiff"),
        (BRIEF | {"action": "select"}, "select", "strongest"),
        (BRIEF | {"action": "select", "algorithm": "ppo"}, "links", "strongest"),
        (FORKS, "general", "margin"),
    ],
)
def test_each_has_curves_a_best_agent_and_goes_on(tmp_path, settings, kind, rival):
    train(tmp_path, 120, **WORLD, **settings)
    best = train(tmp_path, 240, resume=True, **WORLD, **settings)
    ours, theirs = (
        EventAccumulator(str(tmp_path / "tensorboard" / run)).Reload().Scalars("eval/se_mean")
        for run in ("agent", rival)
    )
    steps = [point.step for point in ours]
    assert len(steps) > 2
    assert steps == sorted(set(steps)) == [point.step for point in theirs]
    world = WORLD | {"action": settings.get("action", "binary")}
    se = evaluate(best, 1, VALIDATION_SEED, **world).se.mean()
    assert se == pytest.approx(max(point.value for point in ours))
    with np.load(tmp_path / "best.npz") as stored:
        assert stored["kind"] == kind


def test_interrupted_forks_end_as_unbroken_ones(tmp_path, monkeypatch):
    train(tmp_path / "whole", 330, **WORLD, **FORKS)
    play = GeneralTrainer._play

    def interrupted(self, until_steps):
        if until_steps > 100:
            raise KeyboardInterrupt
        return play(self, until_steps)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(GeneralTrainer, "_play", interrupted)
        train(tmp_path / "parts", 330, **WORLD, **FORKS)
    train(tmp_path / "parts", 330, resume=True, **WORLD, **FORKS)
    whole, parts = (agents.load(tmp_path / run / "latest.npz") for run in ("whole", "parts"))
    np.testing.assert_array_equal(parts.value.weights[0], whole.value.weights[0])

    (tmp_path / "parts" / "latest.pt").write_bytes(b"cut short")
    with pytest.raises(InputFileError, match=r"latest\.pt is damaged"):
        train(tmp_path / "parts", 600, resume=True, **WORLD, **FORKS)


class IdleSettings(Settings):
    agent: str = setting("Training", "shared", "agent")
    algorithm: str = setting("Training", "idle", "algorithm")
    seed: int = setting("Training", 0, "seed")
    evaluate_every: int = setting("Training", 1, "evaluate_every")
    evaluation_episodes: int = setting("Training", 1, "evaluation_episodes")


class IdleTrainer(Trainer):
    agent = agents.load("learned")

    def learn(self, steps):
        self.steps = steps

    def save(self, name):
        self.agent.save(self.folder / f"{name}.npz")

    def restore(self, checkpoint):
        raise NotImplementedError


def test_a_new_trainer_is_one_line_of_the_table(tmp_path, monkeypatch):
    monkeypatch.setitem(TRAINERS, IdleSettings, f"{__name__}.IdleTrainer")
    best = train(tmp_path, 5, algorithm="idle", **WORLD)
    np.testing.assert_array_equal(best.weights[0], IdleTrainer.agent.weights[0])


@pytest.mark.parametrize(
    ("name", "kind"),
    list(zip(SHIPPED, ("handover", "general", "handover", "select", "links"), strict=True)),
)
def test_older_files_are_recognised_and_unknown_kinds_refused(tmp_path, name, kind):
    assert agents.load(name).kind == kind
    with np.load(find(name)) as stored:
        np.savez(tmp_path / "agent.npz", **dict(stored) | {"kind": "newer"})
    with pytest.raises(InputFileError, match=r"'newer'.*Upgrade"):
        agents.load(tmp_path / "agent.npz")


def test_forks_means_the_general_agent():
    assert isinstance(choose_settings({"algorithm": "forks"}, []), GeneralSettings)
    with pytest.raises(SettingsError, match="trains only agent='general'"):
        choose_settings({"algorithm": "forks", "agent": "shared"}, [])


def test_the_agent_that_has_seen_small_cells_leads_the_one_that_has_not():
    seen, unseen = (
        evaluate(agents.load(name), 2, scenario="small-cells", duration_s=20, score_every=5)
        for name in ("learned-practical", "learned")
    )
    assert seen.se.mean() > 1.02 * unseen.se.mean()
