"""What TensorBoard shows of a training run, beside Stable-Baselines3's own curves."""

from collections.abc import Mapping
from pathlib import Path

from stable_baselines3.common.logger import Figure, HParam
from torch.utils.tensorboard.writer import SummaryWriter

import baselines
from agents.sb3 import AGENT_CURVES, Training, validate
from baselines.rule import Sets
from baselines.table import rivals
from cf_handover_env import Result
from cf_handover_lab.reporting.figures import cdf_figure

_SCORES = ("se_mean", "se_p5", "handover_rate", "serving_size")


class Dashboard:
    """Each baseline is a run of its own with the agent's tags, and so a flat line in its charts."""

    def __init__(self, training: Training) -> None:
        self._training = training
        names = [Path(scene.config.scenario).stem for scene in training.scenes]
        self._sections = (
            ["eval"] if len(names) == 1 else [f"eval-{n}-{name}" for n, name in enumerate(names, 1)]
        )
        self.references: dict[str, list[Result]] = {}

    def record(self, results: list[Result]) -> None:
        """Write one evaluation."""
        training, model = self._training, self._training.model
        if not self.references:
            self._score_references()
            settings = training.settings.model_dump()
            model.logger.record("hparams", HParam(settings, self._scalars(results)), "stdout")
        for tag, value in self._scalars(results).items():
            model.logger.record(tag, value)
        for index, section in enumerate(self._sections):
            shown = {name: scored[index] for name, scored in self.references.items()}
            figure = cdf_figure({"learned": results[index]} | shown, "se")
            model.logger.record(f"{section}/se_cdf", Figure(figure, close=False), "stdout")
        model.logger.dump(model.num_timesteps)
        for name, scored in self.references.items():
            with SummaryWriter(training.folder / AGENT_CURVES.with_name(name)) as writer:
                for tag, value in self._scalars(scored).items():
                    writer.add_scalar(tag, value, model.num_timesteps)

    def _score_references(self) -> None:
        training = self._training
        for name in rivals(*(Sets.of(scene.config) for scene in training.scenes)):
            self.references[name] = validate(
                baselines.make(name), training.scenes, training.settings
            )

    def _scalars(self, results: list[Result]) -> Mapping[str, float]:
        summaries = zip(self._sections, map(Result.summary, results), strict=True)
        return {
            f"{section}/{score}": summary[score].value
            for section, summary in summaries
            for score in _SCORES
        }
