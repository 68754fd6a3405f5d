"""Training by Stable-Baselines3's PPO, A2C or DQN."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger

from agents.sb3.models import new_link_model, new_model, training_env
from agents.sb3.per_link_policy import PerLinkPolicy
from agents.sb3.shared_policy import to_numpy
from agents.sb3_files import load_model
from agents.settings import LinkSettings, TrainingSettings
from agents.threads import one_thread
from agents.training import LATEST, Trainer
from cf_handover_env import Policy
from cf_handover_env.files import replacing, seal_archive
from cf_handover_env.kernels import clean_interrupts
from cf_handover_env.simulation import Scene


class Sb3Trainer(Trainer[TrainingSettings | LinkSettings]):
    """The shared agent is stored as a model and as arrays, and the central one only as a model."""

    checkpoint = f"{LATEST}.zip"
    shows_all_rivals = True
    _new_model: Callable[..., BaseAlgorithm] = staticmethod(new_model)
    _to_numpy: Callable[..., Any] = staticmethod(to_numpy)

    def __init__(
        self, scenes: Sequence[Scene], settings: TrainingSettings | LinkSettings, folder: Path
    ) -> None:
        super().__init__(scenes, settings, folder)
        self.env, self._is_shared = training_env(scenes, settings), settings.agent == "shared"
        self.model = self._new_model(self.env, settings)
        self.suffix = ".npz" if self._is_shared else ".zip"

    @property
    def curve_step(self) -> int:
        return self.model.num_timesteps

    @property
    def agent(self) -> Policy:
        agent: Policy = self._to_numpy(self.model.policy) if self._is_shared else self.model
        return agent

    def learn(self, steps: int) -> None:
        model, hooks = self.model, _Hooks(self)
        # A resumed run goes on to episodes that it has not seen.
        self.env.seed(self.settings.first_world_seed)
        self.env.set_options({"episode": self.steps})
        model.set_logger(Logger(None, [hooks]))
        samples = -(-(steps - self.steps) * model.n_envs // self.settings.worlds)
        # The last rollout meets a learning rate of 0, so a single one would learn nothing.
        samples = max(samples, 2 * getattr(model, "n_steps", 1) * model.n_envs)
        try:
            with one_thread(), clean_interrupts():
                model.learn(samples, hooks, reset_num_timesteps=self.steps == 0)
        except KeyboardInterrupt:
            self.save(LATEST)
            raise
        self.save(LATEST)
        model.logger.dump(model.num_timesteps)

    def save(self, name: str) -> None:
        vars(self.model)["training_notes"] = {"best": self.best_score}
        with replacing(self.folder / f"{name}.zip") as partial:
            self.model.save(partial)
            seal_archive(partial)
        if self._is_shared:
            self._to_numpy(self.model.policy).save(self.folder / f"{name}.npz")

    def restore(self, checkpoint: Path) -> None:
        self.model = load_model(checkpoint, self.env)
        self.steps = self.model.num_timesteps * self.settings.worlds // self.model.n_envs
        self.best_score = vars(self.model).get("training_notes", {}).get("best", self.best_score)


class LinkTrainer(Sb3Trainer):
    """The same for the shared agent that chooses single APs."""

    shows_all_rivals = False
    _new_model = staticmethod(new_link_model)
    _to_numpy = staticmethod(PerLinkPolicy.to_numpy)

    def __init__(self, scenes: Sequence[Scene], settings: LinkSettings, folder: Path) -> None:
        super().__init__(scenes, settings, folder)
        self.rivals = ("frugal" if scenes[0].config.observation == "demand" else "strongest",)


class _Hooks(BaseCallback, KVWriter):
    def __init__(self, trainer: Sb3Trainer) -> None:
        super().__init__()
        self._trainer = trainer

    def _on_step(self) -> bool:
        self._trainer.steps += self._trainer.settings.worlds
        self._trainer.on_steps(self._trainer.settings.worlds)
        return True

    def _on_rollout_start(self) -> None:
        self._trainer.between_updates()

    def write(self, values: dict[str, Any], excluded: dict[str, Any], step: int = 0) -> None:
        shown = {tag: one for tag, one in values.items() if "tensorboard" not in excluded[tag]}
        self._trainer.on_curves(shown, step)
