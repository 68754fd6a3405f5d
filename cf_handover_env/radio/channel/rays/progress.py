"""A progress bar of one line, which may appear while another library draws its own."""

import multiprocessing
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_QUIET_S = 0.5
_WIDTH = 30


def with_progress(items: Iterable[_Item], total: int) -> Iterator[_Item]:
    """Pass ``items`` on. The bar shows only on a terminal, in the main process, after a wait."""
    is_watched = sys.stderr and sys.stderr.isatty() and multiprocessing.parent_process() is None
    next_s, line = time.monotonic() + _QUIET_S, ""
    try:
        for done, item in enumerate(items, 1):
            if is_watched and time.monotonic() >= next_s:
                line = (
                    f"Tracing rays [{'#' * (_WIDTH * done // total):{_WIDTH}}] {done}/{total} APs"
                )
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
                next_s = time.monotonic() + 0.2
            yield item
    finally:
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
