"""What a trainer gives the driver, and the one measure by which agents are judged."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from agents.settings import VALIDATION_SEED, Settings
from cf_handover_env import Config, Policy, Result, evaluate
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import Scene, less_ap_cost

LATEST, BEST = "latest", "best"
OwnSettings = TypeVar("OwnSettings", bound=Settings)


class Trainer(ABC, Generic[OwnSettings]):
    """One way to learn. Building it refuses what it cannot learn, and touches no file.

    Attributes:
        checkpoint: The file in ``folder`` that holds all that is needed to go on.
        suffix: That of the agent's file.
        rivals: The baselines that are printed beside the agent, and shown in TensorBoard.
        shows_all_rivals: Whether TensorBoard also gets the others, which take longer to score.
        steps: Blocks played so far.
        best_score: The driver sets it, and a checkpoint keeps it.
        on_steps: To call with the number of blocks that were just played.
        between_updates: To call wherever the agent may be evaluated and stored.
        on_curves: To call with any further values for TensorBoard, and their ``curve_step``.
    """

    checkpoint = f"{LATEST}.npz"
    suffix = ".npz"
    rivals: tuple[str, ...] = ("fairdiff", "margin")
    shows_all_rivals = False

    def __init__(self, scenes: Sequence[Scene], settings: OwnSettings, folder: Path) -> None:
        self.scenes, self.settings, self.folder = scenes, settings, folder
        self.steps, self.best_score = 0, -np.inf
        self.on_steps: Callable[[int], None] = lambda _: None
        self.between_updates: Callable[[], None] = lambda: None
        self.on_curves: Callable[[Mapping[str, float], int], None] = lambda *_: None

    @property
    def curve_step(self) -> int:
        """Where the curves stand on TensorBoard's horizontal axis."""
        return self.steps

    @property
    @abstractmethod
    def agent(self) -> Policy:
        """The agent as it is now."""

    @abstractmethod
    def learn(self, steps: int) -> None:
        """Go on until ``steps`` is reached. Ctrl-C leaves a checkpoint of whole updates."""

    @abstractmethod
    def save(self, name: str) -> None:
        """Store the agent as ``BEST``, or as ``LATEST`` and then with the checkpoint."""

    @abstractmethod
    def restore(self, checkpoint: Path) -> None:
        """Go back to where ``save`` was called."""


def validate(policy: Policy, scenes: Sequence[Scene], episodes: int) -> list[Result]:
    """A policy's results on the fixed episodes that no training and no reported result uses."""
    return [evaluate(policy, episodes, VALIDATION_SEED, scene) for scene in scenes]


def score_of(results: Sequence[Result], scenes: Sequence[Scene]) -> float:
    """The mean of ``episode_scores``, summed over the scenarios."""
    return sum(
        float(episode_scores(result, scene.config).mean())
        for scene, result in zip(scenes, results, strict=True)
    )


def episode_scores(result: Result, config: Config) -> Floats:
    """The mean SE, or the demand met if that is the reward, less the costs of APs and power."""
    gained = result.demand_met if config.reward == "demand" else result.se
    scores: Floats = less_ap_cost(gained, result.serving_size, config).mean(axis=1)
    return scores - config.power_cost * result.power_w
