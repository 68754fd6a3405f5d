"""Running kernels, which release the GIL, on several cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def available_cores() -> int:
    """The cores that this process may use, which under SLURM are fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Helpers:
    """Threads that work ahead of the caller. They start at first use, and a copy has its own."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: ThreadPoolExecutor | None = None

    def map(self, work: Callable[..., Any], *arguments: Sequence[Any]) -> Iterator[Any]:
        """The built-in ``map``, begun at once. A caller that catches up helps with the rest."""
        waiting, done = deque(enumerate(zip(*arguments, strict=True))), {}

        def work_off() -> None:
            while True:
                try:
                    index, job = waiting.popleft()
                except IndexError:
                    return
                done[index] = work(*job)

        def result(index: int) -> Any:
            if index not in done:
                work_off()
                for helper in helpers:
                    helper.result()
            return done[index]

        pool = self._pool = self._pool or ThreadPoolExecutor(self._count)
        helpers = [pool.submit(work_off) for _ in range(self._count)]
        return map(result, range(len(arguments[0])))

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Helpers, (self._count,)
