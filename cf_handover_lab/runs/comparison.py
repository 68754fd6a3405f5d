"""Several policies on the same episodes."""

import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import InputWarning, Result, UserError
from cf_handover_env.evaluation import check_episodes, env_for, score_episode
from cf_handover_env.simulation import Scene, trace_ahead
from cf_handover_lab.reporting import progress_bar
from cf_handover_lab.runs import results as stored
from cf_handover_lab.runs.cluster import Runner
from cf_handover_lab.runs.folder import RunFolderError, claim, other_code, refuse_other_code
from cf_handover_lab.runs.pieces import Pieces
from cf_handover_lab.runs.policies import ComparedPolicy, describe_tuning
from cf_handover_lab.runs.provenance import CODE_SHA256, describe_scene


@dataclass(frozen=True)
class Comparison:
    """What is to be compared. It pickles, so that workers need no files."""

    scene: Scene
    policies: Mapping[str, ComparedPolicy]
    episodes: int
    seed: int
    rescore: int = 0
    code_sha256: str = CODE_SHA256

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)
        for one in self.policies.values():
            env_for(one.policy, self.scene)

    def description(self) -> dict[str, Any]:
        """All that decides the results, as JSON values."""
        return {
            "command": "compare",
            "episodes": int(self.episodes),
            "seed": int(self.seed),
            "rescore": int(self.rescore),
            "policies": {label: one.identity for label, one in self.policies.items()},
            "tuned": describe_tuning(self.scene.config),
        } | describe_scene(self.scene)

    def is_fully_described(self) -> bool:
        """Whether equal descriptions mean equal results. Users' objects are only named there."""
        plain = (str, int, float, tuple, type(None))
        return all(one.identity_is_complete for one in self.policies.values()) and all(
            isinstance(value, plain) for _, value in self.scene.config
        )

    def score(self, episode: int) -> dict[str, Result]:
        """Every policy's result in one episode."""
        if self.code_sha256 != CODE_SHA256:
            raise UserError(
                "A worker runs other code than this process. Install the same CFHandover on every "
                "worker, and do not edit it during a run."
            )
        policies = [one.policy for one in self.policies.values()]
        results = score_episode(policies, self.scene, self.seed, episode, self.rescore)
        return dict(zip(self.policies, results, strict=True))


def run_in_folder(
    comparison: Comparison,
    folder: Path,
    runner: Runner,
    draw: Callable[..., None] | None = None,
    reference: str | None = None,
) -> dict[str, Result]:
    """Run or resume a comparison, and write its files.

    The leads over ``reference`` are written each time, since it is no part of the run's identity.
    """
    pieces = Pieces(folder, list(comparison.policies))
    with claim(folder, comparison.description()):
        if (folder / stored.PER_UE_FILE).exists():
            results = stored.load_results(folder)
            _refuse_changed_objects(comparison, folder, 0, results)
            if change := other_code(folder):
                advice = "These are its stored results. To run it anew, choose another --out."
                warnings.warn(f"{change} {advice}", InputWarning, stacklevel=2)
            else:
                print(f"These results were stored in {folder}, by the same code.", file=sys.stderr)
        else:
            refuse_other_code(folder)
            for episode in range(comparison.episodes):
                if kept := pieces.load(episode):
                    _refuse_changed_objects(comparison, folder, episode, kept)
                    break
            results = score_missing(comparison, folder, runner, folder.name)
            stored.write_summary(folder, results)
            if draw:
                draw(folder, results)
            stored.write_per_ue(folder, results)  # Last, since it marks the run as finished.
        if reference is not None:
            stored.write_leads(folder, results, reference)
        pieces.discard()
    return results


def score_missing(
    comparison: Comparison, folder: Path, runner: Runner, label: str = "Episodes"
) -> dict[str, Result]:
    """All episodes: those that ``folder`` has kept, and the others."""
    pieces = Pieces(folder, list(comparison.policies))
    missing = [episode for episode in range(comparison.episodes) if not pieces.load(episode)]
    trace_ahead(comparison.scene, int(comparison.seed), missing)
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
