"""The finished episodes of a run that is under way. They are what lets it resume."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from cf_handover_env import Result
from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.files import checked, write_npz
from cf_handover_lab.runs.results import as_one_row, write_blocks

_OWNERS = "label_of_row"


class Pieces:
    """One file per episode, with every policy's result."""

    def __init__(self, run_folder: Path, labels: Sequence[str]) -> None:
        self._folder, self._labels = run_folder / "pieces", sorted(labels)
        self._order = labels  # A resumed run may name the same policies in another order.

    def store(self, episode: int, results: Mapping[str, Result]) -> None:
        """Keep an episode."""
        write_blocks(self._folder.parent, episode, results)
        arrays = [seed.arrays() for label in self._labels for seed in results[label].seeds]
        scores = {f"of_{name}": [one[name] for one in arrays] for name in arrays[0]}
        counts = [len(results[label].seeds) for label in self._labels]
        write_npz(self._path(episode), scores | {_OWNERS: np.repeat(range(len(counts)), counts)})

    def load(self, episode: int) -> dict[str, Result] | None:
        """A kept episode. None if it is missing, or damaged and so to be done again."""
        try:
            return self._by_label(*self._read(episode))
        except (OSError, ValueError, TypeError, LookupError):
            return None

    def joined(self, episodes: int) -> dict[str, Result]:
        """All episodes in their order."""
        scores = {
            name: np.empty((len(piece), episodes, *piece.shape[2:]))
            for name, piece in self._read(0)[1].items()
        }
        for episode in range(episodes):
            for name, piece in self._read(episode)[1].items():
                scores[name][:, episode] = piece[:, 0]
        return self._by_label(self._read(0)[0], scores)

    def discard(self) -> None:
        """Call this once the whole result is stored."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, episode: int) -> Path:
        return self._folder / f"{episode}.npz"

    def _read(self, episode: int) -> tuple[Integers, dict[str, Floats]]:
        with checked(self._path(episode)) as file, np.load(file) as stored:
            scores = {key.removeprefix("of_"): stored[key] for key in stored.files}
        return scores.pop(_OWNERS, np.arange(len(self._labels))), scores

    def _by_label(self, owners: Integers, scores: Mapping[str, Floats]) -> dict[str, Result]:
        rows = {label: np.flatnonzero(owners == self._labels.index(label)) for label in self._order}
        return {
            label: as_one_row([Result(**{key: scores[key][at] for key in scores}) for at in own])
            for label, own in rows.items()
        }
