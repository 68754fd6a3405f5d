"""Several policies on the same episodes."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from baselines.tuned import tuned_for
from cf_handover_env import Result, scenarios
from cf_handover_env.evaluation import check_episodes, env_for, score_episode
from cf_handover_env.scene import Scenario, Scene, load_scene
from cf_handover_lab import results as stored
from cf_handover_lab.cluster import Runner, open_runner
from cf_handover_lab.pieces import Pieces
from cf_handover_lab.policies import DEFAULT_POLICIES, Entrant, Policies, resolve_policies
from cf_handover_lab.run_folder import RunFolderError, claim, describe_scene, refuse_other_version
from cf_handover_lab.terminal import progress_bar


@dataclass(frozen=True)
class Comparison:
    """What is to be compared. It pickles, so that workers need no files."""

    scene: Scene
    entrants: Mapping[str, Entrant]
    episodes: int
    seed: int
    rescore: int = 0

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)
        for entrant in self.entrants.values():
            env_for(entrant.policy, self.scene)

    def description(self) -> dict[str, Any]:
        """All that decides the results, as JSON values."""
        return {
            "command": "compare",
            "episodes": int(self.episodes),
            "seed": int(self.seed),
            "rescore": int(self.rescore),
            "policies": {label: entrant.identity for label, entrant in self.entrants.items()},
            "tuned": tuned_for(self.scene.config)._asdict(),
        } | describe_scene(self.scene)

    def is_fully_described(self) -> bool:
        """Whether equal descriptions mean equal results. Users' objects are only named there."""
        plain = (str, int, float, tuple, type(None))
        return all(entrant.is_identified for entrant in self.entrants.values()) and all(
            isinstance(value, plain) for _, value in self.scene.config
        )

    def score(self, episode: int) -> dict[str, Result]:
        """Every policy's result in one episode."""
        policies = [entrant.policy for entrant in self.entrants.values()]
        results = score_episode(policies, self.scene, self.seed, episode, self.rescore)
        return dict(zip(self.entrants, results, strict=True))


def compare(
    policies: Policies = DEFAULT_POLICIES,
    episodes: int = 8,
    seed: int = 0,
    scenario: Scenario = scenarios.DEFAULT,
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    rescore: int = 0,
    **settings: Any,
) -> dict[str, Result]:
    """``evaluate`` for several policies, given as names or as a dict of labels and policies.

    With ``out``, the summary, the per-UE results, the settings and the figures go to that folder,
    which must be new, be empty, or hold this same run, which then resumes. ``scheduler`` is the
    address of a Dask cluster that takes the place of ``workers``.
    """
    scene = load_scene(scenario, **settings)
    comparison = Comparison(scene, resolve_policies(policies), episodes, seed, rescore)
    with open_runner(workers, scheduler) as runner:
        if out is not None:
            return run_in_folder(comparison, Path(out), runner)
        with tempfile.TemporaryDirectory() as scratch:
            return _score_missing(comparison, Pieces(Path(scratch), [*comparison.entrants]), runner)


def run_in_folder(
    comparison: Comparison, folder: Path, runner: Runner, figures: bool = True
) -> dict[str, Result]:
    """Run or resume a comparison, and write its files."""
    pieces = Pieces(folder, list(comparison.entrants))
    with claim(folder, comparison.description()):
        refuse_other_version(folder)
        if (folder / stored.PER_UE_FILE).exists():
            results = stored.load_results(folder)
            _refuse_changed_objects(comparison, folder, 0, results)
        else:
            for episode in range(comparison.episodes):
                if kept := pieces.load(episode):
                    _refuse_changed_objects(comparison, folder, episode, kept)
                    break
            results = _score_missing(comparison, pieces, runner, folder.name)
            stored.write_summary(folder, results)
            if figures:
                from cf_handover_lab.figures.cdfs import write_cdfs  # Loads matplotlib.

                write_cdfs(folder, results)
            stored.write_per_ue(folder, results)  # Last, since it marks the run as finished.
        pieces.discard()
    return results


def _score_missing(
    comparison: Comparison, pieces: Pieces, runner: Runner, label: str = "Episodes"
) -> dict[str, Result]:
    missing = [episode for episode in range(comparison.episodes) if not pieces.load(episode)]
    with progress_bar(label, comparison.episodes, comparison.episodes - len(missing)) as advance:
        for episode, results in runner(comparison.score, missing):
            pieces.store(episode, results)
            advance(1)
    return pieces.joined(comparison.episodes)


def _refuse_changed_objects(
    comparison: Comparison, folder: Path, episode: int, kept: Mapping[str, Result]
) -> None:
    """A user's object is only named in the settings, so play one stored episode again."""
    if comparison.is_fully_described():
        return
    for label, result in comparison.score(episode).items():
        pairs = zip(kept[label].arrays().values(), result.arrays().values(), strict=True)
        if not all(np.allclose(old[:1], new, rtol=1e-4, atol=0) for old, new in pairs):
            raise RunFolderError(
                f"{folder} holds other results for {label!r}: a policy or a model of your own has "
                "changed, or is not seeded. Choose another --out, or delete that folder."
            )
