"""Several policies on the same episodes."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import Result, scenarios
from cf_handover_env.evaluation import check_episodes, env_for, score_episode
from cf_handover_env.parallel import run_jobs
from cf_handover_env.scene import Scenario, Scene, load_scene
from cf_handover_lab import results as stored
from cf_handover_lab.policies import DEFAULT_POLICIES, Entrant, Policies, resolve_policies
from cf_handover_lab.run_folder import RunFolderError, claim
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
        config = self.scene.config
        files = {key: getattr(config, key) for key in scenarios.FILE_SETTINGS}
        return {
            "command": "compare",
            "episodes": int(self.episodes),
            "seed": int(self.seed),
            "rescore": int(self.rescore),
            "policies": {label: entrant.identity for label, entrant in self.entrants.items()},
            "settings": config.to_plain(),
            "files_sha256": {
                key: _sha256(name) for key, name in files.items() if isinstance(name, str)
            },
        }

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
    rescore: int = 0,
    **settings: Any,
) -> dict[str, Result]:
    """``evaluate`` for several policies, given as names or as a dict of labels and policies.

    With ``out``, the summary, the per-UE results, the settings and the figures go to that folder,
    which must be new, be empty, or hold this same run.
    """
    scene = load_scene(scenario, **settings)
    comparison = Comparison(scene, resolve_policies(policies), episodes, seed, rescore)
    if out is None:
        return _score_all(comparison, workers)
    return run_in_folder(comparison, Path(out), workers)


def run_in_folder(comparison: Comparison, folder: Path, workers: int | None) -> dict[str, Result]:
    """Run a comparison and write its files."""
    from cf_handover_lab.figures.cdfs import write_cdfs  # Loads matplotlib.

    with claim(folder, comparison.description()):
        if (folder / stored.PER_UE_FILE).exists():
            results = stored.load_results(folder)
            if not comparison.is_fully_described():
                _refuse_other_results(folder, results, _score_all(comparison, workers))
            return results
        results = _score_all(comparison, workers)
        stored.write_summary(folder, results)
        write_cdfs(folder, results)
        stored.write_per_ue(folder, results)  # Last, since it marks the run as finished.
    return results


def _refuse_other_results(
    folder: Path, before: Mapping[str, Result], now: Mapping[str, Result]
) -> None:
    for label, result in now.items():
        pairs = zip(before[label].arrays().values(), result.arrays().values(), strict=True)
        if not all(np.allclose(old, new, rtol=1e-9, atol=0) for old, new in pairs):
            raise RunFolderError(
                f"{folder} holds other results for {label!r}: a policy or a model of your own has "
                "changed, or is not seeded. Choose another --out, or delete that folder."
            )


def _score_all(comparison: Comparison, workers: int | None) -> dict[str, Result]:
    episodes, scored = range(comparison.episodes), {}
    with progress_bar("Episodes", len(episodes)) as advance:
        for episode, results in run_jobs(comparison.score, episodes, workers):
            scored[episode] = results
            advance(1)
    return {
        label: Result.joined([scored[episode][label] for episode in episodes])
        for label in comparison.entrants
    }


def _sha256(name: str) -> str:
    with Path(name).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
