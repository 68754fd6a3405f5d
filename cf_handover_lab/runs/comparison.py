"""Several policies on the same episodes."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import InputWarning, Result, SettingsError, UserError
from cf_handover_env.evaluation import check_episodes, env_for, score_episode
from cf_handover_env.settings import names_an_object
from cf_handover_env.simulation import Scene, trace_ahead
from cf_handover_lab.reporting import progress_bar
from cf_handover_lab.runs import results as stored
from cf_handover_lab.runs.cluster import Runner
from cf_handover_lab.runs.folder import RunFolderError, claim, other_code, refuse_other_code
from cf_handover_lab.runs.forecast import forecast
from cf_handover_lab.runs.metrics import NO_FURTHER_METRICS, ChosenMetrics
from cf_handover_lab.runs.pieces import Pieces
from cf_handover_lab.runs.policies import ComparedPolicy, describe_tuning
from cf_handover_lab.runs.provenance import CODE_SHA256, describe_scene
from cf_handover_lab.runs.tuning import TUNING_SEED, notes_on_tuning


@dataclass(frozen=True)
class Comparison:
    """What is to be compared. It pickles, so that workers need no files."""

    scene: Scene
    policies: Mapping[str, ComparedPolicy]
    episodes: int
    seed: int
    rescore: int = 0
    code_sha256: str = CODE_SHA256
    metrics: ChosenMetrics = NO_FURTHER_METRICS
    keep_blocks: bool = False
    tuned_earlier: Mapping[str, str] = field(default_factory=dict)
    """By label, the rules that play stored values which were tuned for this very world."""

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)
        for one in self.policies.values():
            for policy in (one.policy, *one.other_seeds):
                env_for(policy, self.scene)
        if self.seed == TUNING_SEED and any(one.tuning for one in self.policies.values()):
            raise SettingsError(
                f"tuned(...) is tuned on seed={self.seed}, so it would score too well there. "
                "Choose another seed."
            )

    def description(self) -> dict[str, Any]:
        """All that decides the results, as JSON values."""
        extras = {"metrics": list(self.metrics.own or ()), "keep_blocks": bool(self.keep_blocks)}
        return (
            {key: value for key, value in extras.items() if value}
            | {
                "command": "compare",
                "episodes": int(self.episodes),
                "seed": int(self.seed),
                "rescore": int(self.rescore),
                "policies": {label: one.identity for label, one in self.policies.items()},
                "tuned": describe_tuning(self.scene.config),
            }
            | describe_scene(self.scene)
        )

    def only_named(self) -> dict[str, ComparedPolicy]:
        """The policies whose results rest on a user's object, which the description only names."""
        has_object = self.metrics.own or names_an_object(self.scene.config.to_plain())
        return {
            label: one
            for label, one in self.policies.items()
            if has_object or not one.identity_is_complete
        }

    def notes(self) -> list[str]:
        """What a reader of the table must know, to judge whether it is fair."""
        return [*self._of_sampling(), *self._of_sets(), *self._of_seeds(), *self._of_tuning()]

    def _of_seeds(self) -> list[str]:
        return [
            f"{label} is {len(one.other_seeds) + 1} agents. Its intervals cover both the training "
            "seeds and the episodes."
            for label, one in self.policies.items()
            if one.other_seeds
        ]

    def _of_tuning(self) -> list[str]:
        earlier = [
            f"{label} is {rule}, which was tuned for this world on other episodes."
            for label, rule in self.tuned_earlier.items()
        ]
        policies = {
            k: one.policy for k, one in self.policies.items() if k not in self.tuned_earlier
        }
        values = {label: one.tuning.values for label, one in self.policies.items() if one.tuning}
        return [*earlier, *notes_on_tuning(policies, values, self.scene)]

    def _of_sampling(self) -> list[str]:
        n = self.scene.config.score_every
        return [f"The SE was worked out in one block of every {n}, by score_every."] * (n > 1)

    def _of_sets(self) -> list[str]:
        on_single_aps = [
            label
            for label, one in self.policies.items()
            if env_for(one.policy, self.scene).picks_single_aps
        ]
        if len(on_single_aps) in (0, len(self.policies)):
            return []
        return [
            f"These policies play different kinds of sets: single APs for "
            f"{', '.join(on_single_aps)}, and whole clusters for the others. Their G and their "
            "delays differ, so a lead does not show a better decision."
        ]

    def score(self, episode: int) -> dict[str, Result]:
        """Every policy's result in one episode."""
        if self.code_sha256 != CODE_SHA256:
            raise UserError(
                "A worker runs other code than this process. Install the same CFHandover on every "
                "worker, and do not edit it during a run."
            )
        rows = {label: (one.policy, *one.other_seeds) for label, one in self.policies.items()}
        policies, further = [*chain(*rows.values())], (self.metrics.own, self.keep_blocks)
        results = iter(
            score_episode(policies, self.scene, self.seed, episode, self.rescore, *further)
        )
        return {label: stored.as_one_row([next(results) for _ in rows[label]]) for label in rows}


def run_in_folder(comparison: Comparison, folder: Path, runner: Runner) -> dict[str, Result]:
    """Run or resume a comparison, and store its results."""
    with finished_in_folder(comparison, folder, runner) as results:
        return results


@contextlib.contextmanager
def finished_in_folder(
    comparison: Comparison, folder: Path, runner: Runner
) -> Iterator[dict[str, Result]]:
    """The same, and hold the folder while the caller adds files to it."""
    pieces = Pieces(folder, list(comparison.policies))
    with claim(folder, comparison.description()):
        if (folder / stored.PER_UE_FILE).exists():
            results = stored.load_results(folder)
            every = range(comparison.episodes)
            _refuse_changed_objects(
                comparison, folder, runner, every, partial(_episode_of, results)
            )
            if change := other_code(folder):
                advice = "These are its stored results. To run it anew, choose another --out."
                warnings.warn(f"{change} {advice}", InputWarning, stacklevel=2)
            else:
                print(f"These results were stored in {folder}, by the same code.", file=sys.stderr)
        else:
            refuse_other_code(folder)
            kept = [episode for episode in range(comparison.episodes) if pieces.load(episode)]
            _refuse_changed_objects(comparison, folder, runner, kept, pieces.load)
            results = score_missing(comparison, folder, runner, folder.name)
            stored.write_summary(folder, results)
            stored.write_per_ue(folder, results)  # Last, since it marks the run as finished.
        pieces.discard()
        if comparison.keep_blocks:
            _warn_of_lost_blocks(folder, comparison.episodes)
        yield results


def _warn_of_lost_blocks(folder: Path, episodes: int) -> None:
    paths = (stored.blocks_file(folder, episode) for episode in range(episodes))
    if lost := [path for path in paths if not path.exists()]:
        warnings.warn(
            f"The blocks of {len(lost)} of {episodes} episodes are gone, such as {lost[0]}. To "
            "store them all again, choose another --out.",
            InputWarning,
            stacklevel=2,
        )


def score_missing(
    comparison: Comparison, folder: Path, runner: Runner, label: str = "Episodes"
) -> dict[str, Result]:
    """All episodes: those that ``folder`` has kept, and the others."""
    pieces = Pieces(folder, list(comparison.policies))
    missing = [episode for episode in range(comparison.episodes) if not pieces.load(episode)]
    trace_ahead(comparison.scene, int(comparison.seed), missing)
    if missing and comparison.scene.config.has_spatial_fading:
        n_plays = len(missing) * sum(1 + len(p.other_seeds) for p in comparison.policies.values())
        print(
            forecast(comparison.scene, int(comparison.seed), missing[0], n_plays), file=sys.stderr
        )
    with progress_bar(label, comparison.episodes, comparison.episodes - len(missing)) as advance:
        for episode, results in runner(comparison.score, missing):
            pieces.store(episode, results)
            advance(1)
    names = comparison.scene.config.ue_group_names
    return {row: one.with_groups(names) for row, one in pieces.joined(comparison.episodes).items()}


def _episode_of(results: Mapping[str, Result], episode: int) -> dict[str, Result]:
    return {
        label: Result(**{name: one[[episode]] for name, one in result.arrays().items()})
        for label, result in results.items()
    }


def _refuse_changed_objects(
    comparison: Comparison,
    folder: Path,
    runner: Runner,
    episodes: Sequence[int],
    kept_of: Callable[[int], Any],
) -> None:
    """Nothing shows all the state of a user's object, so its stored episodes are played again."""
    if not (episodes and (doubtful := comparison.only_named())):
        return
    with progress_bar("Checking the stored episodes", len(episodes)) as advance:
        for episode, results in runner(
            replace(comparison, policies=doubtful, keep_blocks=False).score, episodes
        ):
            for label, result in results.items():
                old, new = kept_of(episode)[label].arrays(), result.arrays()
                pairs = ((old[name], new[name]) for name in old.keys() & new.keys())
                if not all(np.allclose(*pair, rtol=1e-4, atol=0, equal_nan=True) for pair in pairs):
                    raise RunFolderError(
                        f"{folder} holds other results for {label!r}: a policy, a metric or a "
                        "model of your own has changed, or is not seeded. Choose another --out, or "
                        "delete that folder."
                    )
            advance(1)
