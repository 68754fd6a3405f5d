"""Which blocks have their SE worked out under ``score_every``, and what each stands for."""

from bisect import bisect_right

import numpy as np

_GAPS_IN_PATTERN = 256


class ScoredBlocks:
    """One block of every n, on average. No action changes them, and no observation shows them.

    The gaps are random, so that a policy cannot foresee the next block. They are odd, so that the
    two links take turns. The episode is taken as a ring, on which the pattern starts at a random
    block, and each scored block stands for half the gap on either side. So every block has the
    mean weight 1, and the weighted mean is unbiased for any n and any length of the episode.
    """

    def __init__(self, n: int, n_blocks: int, rng: np.random.Generator) -> None:
        reach = n // 2 + 1 - (n + n // 2) % 2
        gaps = n - reach + 2 * rng.integers(reach + 1, size=_GAPS_IN_PATTERN // 2)
        gaps = rng.permutation(np.concatenate([gaps, 2 * n - gaps]))
        # The pattern repeats, so that a long episode needs no more memory.
        self._places: list[int] = [0, *gaps.cumsum().tolist()]
        self._n_blocks, self._turn = n_blocks, int(rng.integers(n_blocks))
        self._n, self._next = n, (-1, 0.0)

    def weight(self, block: int) -> float:
        """The blocks that this one stands for, or 0 unless it is scored. Ask in their order."""
        if block > self._next[0]:
            self._next = (block, 1.0) if self._n == 1 else self._next_from(block)
        return self._next[1] if block == self._next[0] else 0.0

    def _next_from(self, block: int) -> tuple[int, float]:
        wait = self._until_scored(block)
        before = self._since_scored(block + wait - 1) + 1
        return block + wait, (before + 1 + self._until_scored(block + wait + 1)) / 2

    def _since_scored(self, block: int) -> int:
        within = (block + self._turn) % self._n_blocks % self._places[-1]
        return within - self._places[bisect_right(self._places, within) - 1]

    def _until_scored(self, block: int) -> int:
        place = (block + self._turn) % self._n_blocks
        within = place % self._places[-1]
        ahead = self._places[bisect_right(self._places, within - 1)] - within
        return min(ahead, self._n_blocks - place)
