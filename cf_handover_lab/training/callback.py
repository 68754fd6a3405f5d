"""The curves of ``train`` in a Stable-Baselines3 script of the user's own. It loads torch."""

from collections.abc import Sequence
from pathlib import Path

from gymnasium.spaces import Discrete
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import TensorBoardOutputFormat

from agents.loading import PerUeModel
from agents.training import validate
from cf_handover_env import Policy, SettingsError, TrainedModel
from cf_handover_env.errors import require_count
from cf_handover_env.evaluation import Wrap
from cf_handover_env.simulation import Scenario, Scene, load_scene
from cf_handover_lab.training.dashboard import Dashboard
from cf_handover_lab.training.rivals import all_rivals, score_rivals

_EVALUATIONS = 10


class DashboardCallback(BaseCallback):
    """Adds the SE, its 5th percentile, the handovers and G to TensorBoard, beside the baselines.

    Give it to ``model.learn(..., callback=DashboardCallback())``, for a model that has a
    ``tensorboard_log``. The model is scored at the start, between updates, and at the end, on
    episodes that no reported result uses.

    Args:
        scenario: Where to score it. By default, in each scenario of its training environments, as
            they are at the start.
        every: Stable-Baselines3's timesteps between two evaluations. By default a tenth of all.
        episodes: Episodes per scenario in an evaluation.
        baselines: The names of the rules to show. By default those that ``train`` shows.
        wrap: Takes an environment, and returns it in the Gymnasium wrappers of the training.
    """

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        every: int | None = None,
        episodes: int = 2,
        baselines: Sequence[str] | None = None,
        wrap: Wrap | None = None,
    ) -> None:
        super().__init__()
        require_count("episodes", episodes)
        if every is not None:
            require_count("every", every)
        self._scenario, self._every, self._episodes, self._wrap = scenario, every, episodes, wrap
        self._names = baselines.split(",") if isinstance(baselines, str) else baselines

    def _on_training_start(self) -> None:
        outputs = self.logger.output_formats
        if not any(isinstance(one, TensorBoardOutputFormat) for one in outputs):
            raise SettingsError(
                "DashboardCallback needs a model that writes to TensorBoard. Build it with "
                "tensorboard_log='runs/mine'."
            )
        self._scenes = self._chosen_scenes()
        first_results = validate(self._policy(), self._scenes, self._episodes)  # It may refuse.
        names = all_rivals(self._scenes) if self._names is None else self._names
        self._rivals = score_rivals(names, self._scenes, self._episodes)
        self._dashboard = Dashboard(Path(str(self.logger.dir)), self._scenes, {})
        self._first = self._evaluated_at = self.model.num_timesteps
        total = self.locals["total_timesteps"] - self._first
        self._interval = self._every or max(total // _EVALUATIONS, 1)
        self._dashboard.add_evaluation(first_results, self._rivals, self._first)

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        now, last = self.model.num_timesteps - self._first, self._evaluated_at - self._first
        if now // self._interval > last // self._interval:
            self._evaluate()

    def _on_training_end(self) -> None:
        with self._dashboard:
            if self.model.num_timesteps > self._evaluated_at:
                self._evaluate()

    def _evaluate(self) -> None:
        self._evaluated_at = self.model.num_timesteps
        results = validate(self._policy(), self._scenes, self._episodes)
        self._dashboard.add_evaluation(results, self._rivals, self._evaluated_at)

    def _policy(self) -> Policy:
        model = TrainedModel(self.model, self._wrap)
        plays_one_ue = self._wrap is None and self.model.action_space == Discrete(2)
        return PerUeModel(model) if plays_one_ue else model

    def _chosen_scenes(self) -> list[Scene]:
        if self._scenario is not None:
            return [load_scene(self._scenario)]
        if not self.training_env.has_attr("scene"):
            raise SettingsError(
                "DashboardCallback finds no CFHandover environment in this training. Name one, as "
                "in DashboardCallback('ppp-308')."
            )
        scenes = self.training_env.get_attr("scene")
        return list({repr(scene.config.to_plain()): scene for scene in scenes}.values())
