"""The rewards that a family has earned in a world, kept in the user's cache.

The search is a function of these. So it resumes, and costs nothing the second time.
"""

import contextlib
import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from cf_handover_env import UserError
from cf_handover_env.city import cache_folder
from cf_handover_env.files import read_versioned_json, write_json
from cf_handover_env.settings import names_an_object
from cf_handover_env.simulation import Scene
from cf_handover_lab.runs.provenance import CODE_SHA256, describe_scene, file_sha256, versions
from cf_handover_lab.runs.tuning.family import Family, Point

Trial: TypeAlias = tuple[Point, int]
"""A point, and an episode of the tuning seed."""

_FORMAT_VERSION = 2
_REWARDS_SHA256 = file_sha256(Path(__file__).with_name("rewards.py"))


class Memory:
    """One file for each world, code and family."""

    def __init__(self, family: Family, scene: Scene) -> None:
        world = describe_scene(scene)
        rule = family.identity, repr(family.ranges)
        key = CODE_SHA256, _REWARDS_SHA256, versions(), world, rule
        digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()
        self._path = cache_folder() / "tuning" / f"{digest[:32]}.json"
        self._is_sure = family.identity_is_complete and not names_an_object(world["settings"])
        self.rewards: dict[Trial, float] = {}
        with contextlib.suppress(UserError, OSError):  # What is missing or damaged is played again.
            rows = read_versioned_json(self._path, _FORMAT_VERSION)["rewards"]
            self.rewards = {(tuple(point), episode): reward for point, episode, reward in rows}

    def mean(self, point: Point, episodes: int) -> float:
        """Over the first episodes."""
        return math.fsum(self.rewards[point, episode] for episode in range(episodes)) / episodes

    def to_check(self) -> list[Trial]:
        """Nothing shows all the state of a user's object, so every point and episode is retried."""
        if self._is_sure:
            return []
        of_each_point = {point: (point, episode) for point, episode in sorted(self.rewards)}
        of_each_episode = {episode: (point, episode) for point, episode in sorted(self.rewards)}
        return sorted({*of_each_point.values(), *of_each_episode.values()})

    def check(self, again: Mapping[Trial, float]) -> None:
        """Forget all, unless these rewards are the remembered ones."""
        if any(self.rewards[trial] != reward for trial, reward in again.items()):
            self.rewards = dict(again)

    def add(self, rewards: Mapping[Trial, float]) -> None:
        """Keep more. A cache that cannot be written only costs time."""
        if rewards:
            self.rewards |= rewards
            rows = [[*trial, reward] for trial, reward in self.rewards.items()]
            with contextlib.suppress(OSError):
                write_json(self._path, {"format_version": _FORMAT_VERSION, "rewards": rows})
