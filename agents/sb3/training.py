"""The training loop, with its evaluations and checkpoints."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure

from agents.sb3.models import new_model, training_env
from agents.sb3.shared_policy import to_numpy
from agents.sb3_files import load_model
from agents.settings import VALIDATION_SEED, TrainingSettings
from agents.threads import one_thread
from cf_handover_env import Policy, Result, evaluate
from cf_handover_env.files import replacing
from cf_handover_env.kernels import clean_interrupts
from cf_handover_env.simulation import Scene, less_ap_cost

LATEST, BEST = "latest", "best"
AGENT_CURVES = Path("tensorboard", "agent")


def validate(policy: Policy, scenes: Sequence[Scene], settings: TrainingSettings) -> list[Result]:
    """A policy's results on the fixed episodes that no training and no reported result uses."""
    episodes = settings.evaluation_episodes
    return [evaluate(policy, episodes, VALIDATION_SEED, scene) for scene in scenes]


class Training:
    """A run in ``folder``. It goes on from the latest checkpoint, if there is one.

    Attributes:
        model: The Stable-Baselines3 model.
        on_steps: Called with the number of steps that were just taken.
        on_evaluation: Called with each scenario's result after every evaluation.
    """

    def __init__(self, scenes: Sequence[Scene], settings: TrainingSettings, folder: Path) -> None:
        self.scenes, self.settings, self.folder = scenes, settings, folder
        self.on_steps: Callable[[int], None] = lambda _: None
        self.on_evaluation: Callable[[list[Result]], None] = lambda _: None
        env, latest = training_env(scenes, settings), folder / f"{LATEST}.zip"
        self.model: BaseAlgorithm = (
            load_model(latest, env) if latest.exists() else new_model(env, settings)
        )
        self._notes: dict[str, Any] = vars(self.model).setdefault(
            "training_notes", {"best": -np.inf}
        )
        # A resumed run goes on to episodes that it has not seen.
        env.seed(settings.first_world_seed)
        env.set_options({"episode": self.steps})
        self._evaluated_at = self.steps

    @property
    def steps(self) -> int:
        """Blocks played so far, over all worlds."""
        return self.model.num_timesteps * self.settings.worlds // self.model.n_envs

    def run(self, steps: int) -> None:
        """Train until ``steps`` is reached. Ctrl-C leaves the latest agent, and is passed on."""
        if steps <= self.steps:
            return
        self.model.set_logger(configure(str(self.folder / AGENT_CURVES), ["tensorboard"]))
        samples = -(-(steps - self.steps) * self.model.n_envs // self.settings.worlds)
        # The last rollout meets a learning rate of 0, so a single one would learn nothing.
        samples = max(samples, 2 * getattr(self.model, "n_steps", 1) * self.model.n_envs)
        with contextlib.ExitStack() as at_the_end:
            at_the_end.callback(self.model.logger.close)
            at_the_end.enter_context(one_thread())
            try:
                with clean_interrupts():
                    self.model.learn(samples, _Hooks(self), reset_num_timesteps=self.steps == 0)
                    self.evaluate()
            except KeyboardInterrupt:
                self._save(LATEST)
                raise

    def evaluate_if_due(self) -> None:
        """Evaluate, if another ``evaluate_every`` steps have passed."""
        every = self.settings.evaluate_every
        if self.steps // every > self._evaluated_at // every:
            self.evaluate()

    def evaluate(self) -> None:
        """Score the agent, and store it as the latest and, if so, as the best."""
        self._evaluated_at = self.steps
        results, score = self._score(self.model)
        if score > self._notes["best"]:
            self._notes["best"] = score
            self._save(BEST)
        self._save(LATEST)
        self.on_evaluation(results)

    def rescore_best(self) -> tuple[float, float] | None:
        """The stored best agent's old score, and the one to beat in the worlds as they are now."""
        best = self.folder / f"{BEST}.zip"
        if not best.exists():
            self._notes["best"] = -np.inf
            return None
        before, (_, self._notes["best"]) = self._notes["best"], self._score(load_model(best))
        return before, self._notes["best"]

    def _score(self, model: BaseAlgorithm) -> tuple[list[Result], float]:
        policy: Policy = to_numpy(model.policy) if self.settings.agent == "shared" else model
        results = validate(policy, self.scenes, self.settings)
        return results, sum(
            float(np.mean(less_ap_cost(result.se, result.serving_size, scene.config)))
            for scene, result in zip(self.scenes, results, strict=True)
        )

    def _save(self, name: str) -> None:
        if self.settings.agent == "shared":
            to_numpy(self.model.policy).save(self.folder / f"{name}.npz")
        with replacing(self.folder / f"{name}.zip") as partial:
            self.model.save(partial)


class _Hooks(BaseCallback):
    def __init__(self, training: Training) -> None:
        super().__init__()
        self._training = training

    def _on_step(self) -> bool:
        self._training.on_steps(self._training.settings.worlds)
        return True

    def _on_rollout_start(self) -> None:
        self._training.evaluate_if_due()
