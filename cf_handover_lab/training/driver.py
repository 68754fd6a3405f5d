"""What every trainer's run has: evaluations, curves, a best agent, and resuming."""

import time
from contextlib import ExitStack
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

import agents
from agents.training import BEST, LATEST, Trainer, score_of, validate
from cf_handover_env import Policy, Result
from cf_handover_env.kernels import clean_interrupts
from cf_handover_lab.reporting import progress_bar
from cf_handover_lab.training.rivals import all_rivals, score_rivals


def writes_curves() -> bool:
    """Whether TensorBoard is installed. Evolution runs without the extra that brings it."""
    return find_spec("tensorboard") is not None


class Driver:
    """Runs a trainer in its folder, from the checkpoint there if there is one."""

    def __init__(self, trainer: Trainer[Any]) -> None:
        self.trainer, self.best = trainer, trainer.folder / f"{BEST}{trainer.suffix}"
        if (checkpoint := trainer.folder / trainer.checkpoint).exists():
            trainer.restore(checkpoint)
        self._evaluated_at, self._started_s = trainer.steps, time.monotonic()
        self._dashboard: Any = None

    def rescore_best(self) -> tuple[float, float] | None:
        """The best agent's old score, if known, and the one to beat in the worlds of today."""
        trainer = self.trainer
        before, trainer.best_score = trainer.best_score, -np.inf
        if self.best.exists():
            trainer.best_score = score_of(self._validate(agents.load(self.best)), trainer.scenes)
        return (before, trainer.best_score) if np.isfinite(before + trainer.best_score) else None

    def run(self, steps: int) -> None:
        """Train until ``steps`` is reached, with a line of text per evaluation."""
        trainer = self.trainer
        with ExitStack() as stack:
            if writes_curves():
                from cf_handover_lab.training.dashboard import Dashboard

                folder = trainer.folder / "tensorboard"
                settings = trainer.settings.model_dump(exclude_none=True)
                self._dashboard = stack.enter_context(Dashboard(folder, trainer.scenes, settings))
                trainer.on_curves = self._dashboard.add_curves
            trainer.on_steps = stack.enter_context(progress_bar("Steps", steps, trainer.steps))
            trainer.between_updates = self._evaluate_if_due
            stack.enter_context(clean_interrupts())
            if trainer.steps < steps:
                trainer.learn(steps)
            self._evaluate()

    def _evaluate_if_due(self) -> None:
        every = self.trainer.settings.evaluate_every
        if self.trainer.steps // every > self._evaluated_at // every:
            self._evaluate()

    def _evaluate(self) -> None:
        trainer = self.trainer
        self._evaluated_at, results = trainer.steps, self._validate(trainer.agent)
        if (score := score_of(results, trainer.scenes)) > trainer.best_score:
            trainer.best_score = score
            trainer.save(BEST)
        trainer.save(LATEST)
        if self._dashboard:
            self._dashboard.add_evaluation(results, self._rivals, trainer.curve_step)
        beside = ", ".join(f"{name} {self._shown(self._rivals[name])}" for name in trainer.rivals)
        print(
            f"{trainer.steps:9,} steps {time.monotonic() - self._started_s:5.0f} s   "
            f"{'reward' if self._shows_reward else 'mean SE'} {self._shown(results)}   ({beside})",
            flush=True,
        )

    @property
    def _shows_reward(self) -> bool:
        worlds = (scene.config for scene in self.trainer.scenes)
        return any(world.reward == "demand" or world.power_cost for world in worlds)

    def _shown(self, results: list[Result]) -> str:
        if self._shows_reward:
            return f"{score_of(results, self.trainer.scenes) / len(results):.3f}"
        return f"{np.mean([result.se.mean() for result in results]):.3f}"

    @cached_property
    def _rivals(self) -> dict[str, list[Result]]:
        trainer, names = self.trainer, list(self.trainer.rivals)
        if self._dashboard and trainer.shows_all_rivals:
            names += all_rivals(trainer.scenes)
        return score_rivals(names, trainer.scenes, trainer.settings.evaluation_episodes)

    def _validate(self, policy: Policy) -> list[Result]:
        return validate(policy, self.trainer.scenes, self.trainer.settings.evaluation_episodes)
