"""The maps of one city in memory. All its worlds share them, and a pickle takes them along."""

import threading
import weakref
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from cf_handover_env.arrays import Integers
from cf_handover_env.kernels import available_cores
from cf_handover_env.radio.channel.rays.disk import read_map, setup_key, write_map
from cf_handover_env.radio.channel.rays.mounting import mounted
from cf_handover_env.radio.channel.rays.progress import with_progress
from cf_handover_env.radio.channel.rays.tracer import Setup, Tracer

KEPT_BYTES = 400e6
"""Beyond this, maps that the present episode does not need are left to the disk."""
_KEPT_SITES = 100_000
_BATCH = 64  # Maps that are written into the table at once: a cache line of each row.

_open: "weakref.WeakValueDictionary[str, Atlas]" = weakref.WeakValueDictionary()


class Atlas:
    """A table with a row per cell and a column per AP, so that a UE's links lie together.

    A column never changes once it is written, so a table that was handed out stays right.
    """

    def __init__(self, setup: Setup, key: str) -> None:
        self.tracer, self._key = Tracer(setup), key
        self.map_bytes = len(self.tracer.outdoors) + 1
        self._table: Integers = np.empty((self.map_bytes, 0), np.uint8)
        self._columns: dict[complex, int] = {}
        self._sites_m: dict[complex, complex] = {}
        self._lock = threading.Lock()

    def sites_m(self, aps_m: Sequence[complex]) -> list[complex]:
        """Where the antennas of these APs stand."""
        if len(known := self._sites_m) > _KEPT_SITES:
            known = self._sites_m = {}
        for ap_m in aps_m:
            if ap_m not in known:
                site_m = known[ap_m] = mounted(self.tracer.walls, self.tracer.bins, ap_m)
                known[site_m] = site_m
        return [known[ap_m] for ap_m in aps_m]

    def maps(self, sites_m: Sequence[complex]) -> tuple[Integers, Integers]:
        """A table, and each site's column in it. What is missing is read or traced."""
        with self._lock:
            wanted = dict.fromkeys(sites_m)
            if missing := [site_m for site_m in wanted if site_m not in self._columns]:
                self._make_room(list(wanted), len(missing))
                self._add(missing)
            return self._table, np.array([self._columns[site_m] for site_m in sites_m], np.uint32)

    def trace_ahead(self, sites_m: Sequence[complex]) -> None:
        """Hold as many of these maps as memory allows, and have the others on disk."""
        wanted, most = list(dict.fromkeys(sites_m)), int(KEPT_BYTES / self.map_bytes)
        for _ in self._fetched(wanted[most:]):
            pass
        self.maps(wanted[:most])
        self.tracer.forget_fans()

    def _make_room(self, wanted: list[complex], n_missing: int) -> None:
        needed, most = len(self._columns) + n_missing, int(KEPT_BYTES / self.map_bytes)
        if needed <= self._table.shape[1]:
            return
        if needed <= most:
            width = min(max(needed, self._table.shape[1] * 3 // 2), most)
            table = np.empty((self.map_bytes, width), np.uint8)
            table[:, : len(self._columns)] = self._table[:, : len(self._columns)]
        else:
            kept = [site_m for site_m in wanted if site_m in self._columns]
            table = np.empty((self.map_bytes, max(len(wanted), most)), np.uint8)
            table[:, : len(kept)] = self._table.take([self._columns[one] for one in kept], axis=1)
            self._columns = {site_m: column for column, site_m in enumerate(kept)}
        self._table = table

    def _add(self, sites_m: list[complex]) -> None:
        batch: dict[complex, Integers] = {}
        for site_m, steps in zip(sites_m, self._fetched(sites_m), strict=True):
            batch[site_m] = steps
            if len(batch) == _BATCH or site_m == sites_m[-1]:
                first = len(self._columns)
                self._table[:, first : first + len(batch)] = np.array(list(batch.values())).T
                self._columns |= {one: column for column, one in enumerate(batch, first)}
                batch = {}

    def _fetched(self, sites_m: list[complex]) -> Iterator[Integers]:
        pool = ThreadPoolExecutor(available_cores())
        try:
            yield from with_progress(pool.map(self._fetch, sites_m), len(sites_m))
        finally:
            pool.shutdown(cancel_futures=True)

    def _fetch(self, site_m: complex) -> Integers:
        if (steps := read_map(self._key, site_m, self.map_bytes)) is None:
            steps = self.tracer.trace(site_m)
            write_map(self._key, site_m, steps)
        return steps

    def __deepcopy__(self, memo: dict[int, Any]) -> "Atlas":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            table = np.ascontiguousarray(self._table[:, : len(self._columns)])
            return _unpickled, (self.tracer.setup, self._key, list(self._columns), table)


def atlas_of(setup: Setup) -> Atlas:
    """The one that this process already has for the same walls and settings, or a new one."""
    key = setup_key(setup)
    return _open.get(key) or _open.setdefault(key, Atlas(setup, key))


def _unpickled(setup: Setup, key: str, sites_m: list[complex], table: Integers) -> Atlas:
    atlas = atlas_of(setup)
    with atlas._lock:
        # Under another key, other code traced them.
        if key == atlas._key and not atlas._columns.keys() >= set(sites_m):
            atlas._table = np.require(table, requirements=["C", "W"])
            atlas._columns = {site_m: column for column, site_m in enumerate(sites_m)}
    return atlas
