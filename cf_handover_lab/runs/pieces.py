"""The finished episodes of a run that is under way. They are what lets it resume."""

import shutil
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from cf_handover_env import Result
from cf_handover_env.arrays import Floats
from cf_handover_env.files import replacing


class Pieces:
    """One file per episode, with every policy's result."""

    def __init__(self, run_folder: Path, labels: Sequence[str]) -> None:
        self._folder, self._labels = run_folder / "pieces", sorted(labels)
        self._order = labels  # A resumed run may name the same policies in another order.

    def store(self, episode: int, results: Mapping[str, Result]) -> None:
        """Keep an episode."""
        names = list(results[self._labels[0]].arrays())
        scores = [[getattr(results[label], name) for name in names] for label in self._labels]
        with replacing(self._path(episode)) as partial:
            np.savez(partial, scores=np.array(scores), names=names)

    def load(self, episode: int) -> dict[str, Result] | None:
        """A kept episode. None if it is missing, or damaged and so to be done again."""
        try:
            with self._path(episode).open("rb") as file, np.load(file) as stored:
                pairs = zip(self._labels, stored["scores"], strict=True)
                return {label: _result(stored["names"], scores) for label, scores in pairs}
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def joined(self, episodes: int) -> dict[str, Result]:
        """All episodes in their order."""
        scores = None
        for episode in range(episodes):
            with np.load(self._path(episode)) as stored:
                names, piece = stored["names"], stored["scores"][:, :, 0]
            if scores is None:
                scores = np.empty((*piece.shape[:2], episodes, piece.shape[2]))
            scores[:, :, episode] = piece
        assert scores is not None
        return {label: _result(names, scores[self._labels.index(label)]) for label in self._order}

    def discard(self) -> None:
        """Call this once the whole result is stored."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, episode: int) -> Path:
        return self._folder / f"{episode}.npz"


def _result(names: Iterable[str], scores: Floats) -> Result:
    return Result(**dict(zip(map(str, names), scores, strict=True)))
