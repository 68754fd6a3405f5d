"""The shipped agents against the best rule that is tuned for each test world, as a table.

Every episode is stored as it ends. So the same command resumes, and another agent costs only its
own episodes.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agents.settings import VALIDATION_SEED
from benchmarks.general_worlds import TEST_WORLDS
from cf_handover_env import UserError
from cf_handover_env.evaluation import score_episode
from cf_handover_env.files import read_versioned_json, write_json
from cf_handover_env.simulation import Scene, load_scene
from cf_handover_lab import tune
from cf_handover_lab.commands.options import parse_settings
from cf_handover_lab.reporting import cell
from cf_handover_lab.runs import TUNING_EPISODES, describe_scene, resolve_policies, tuned_by_default
from cf_handover_lab.study.claims import lead_percent

FORMAT_VERSION = 1
SINCE_HANDOVER = ("hysteresis", "upa")
"""These are also tuned with their other reference."""


class Scores:
    """The mean SE and G of policies in one world, episode by episode, kept in a file."""

    def __init__(self, scene: Scene, path: Path) -> None:
        self._scene, self._path = scene, path
        # One episode is played again, since the simulator may have changed.
        probe = self._play(list(resolve_policies("fairdiff").values()), VALIDATION_SEED, 0)[0]
        fresh = {"world": describe_scene(scene), "probe": probe, "scores": {}}
        self._kept = read_versioned_json(path, FORMAT_VERSION) if path.exists() else fresh
        is_alike = np.allclose(self._kept["probe"], probe, rtol=1e-4, atol=0)
        if not is_alike or self._kept["world"] != fresh["world"]:
            raise UserError(f"{path} is of other settings or another model. Choose another --out.")

    def of(self, policies: Sequence[str], seed: int, episodes: int) -> np.ndarray:
        """(policies, episodes, 2). Only what the file lacks is played."""
        compared = list(resolve_policies(policies).values())
        keys = [json.dumps([seed, one.identity], sort_keys=True) for one in compared]
        rows = {key: self._kept["scores"].setdefault(key, []) for key in keys}
        for episode in range(episodes):
            pairs = zip(keys, compared, strict=True)
            if missing := {key: one for key, one in pairs if len(rows[key]) == episode}:
                played = self._play(list(missing.values()), seed, episode)
                for key, scores in zip(missing, played, strict=True):
                    rows[key].append(scores)
                write_json(self._path, self._kept | {"format_version": FORMAT_VERSION})
        return np.array([rows[key][:episodes] for key in keys])

    def _play(self, compared, seed: int, episode: int) -> list[list[float]]:
        results = score_episode([one.policy for one in compared], self._scene, seed, episode)
        return [[float(one.se.mean()), float(one.serving_size.mean())] for one in results]


def best_rule(scene: Scene, episodes: int) -> str:
    """Of all the tuned rules, the one with the best reward on the tuning episodes, as a call."""
    variants = [(name, {}) for name in tuned_by_default(scene.config)]
    variants += [(name, {"reference": "last-handover"}) for name in SINCE_HANDOVER]
    rules = {as_call(name, fixed): (name, fixed) for name, fixed in variants}
    tunings = tune(list(rules), scene, episodes=episodes)
    best = max(tunings, key=lambda label: tunings[label].reward)
    name, fixed = rules[best]
    return as_call(name, tunings[best].values | fixed)


def as_call(name: str, parameters: dict) -> str:
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in parameters.items())})"


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", help=f"by default all: {', '.join(TEST_WORLDS)}")
    parser.add_argument("--agents", default="learned,learned-general", help="between commas")
    parser.add_argument("--episodes", type=int, default=64)
    parser.add_argument("--tuning-episodes", type=int, default=TUNING_EPISODES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="for every world")
    parser.add_argument("--out", type=Path, default=Path("runs/general-benchmark"))
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.worlds if name not in TEST_WORLDS]:
        parser.error(f"{unknown[0]} is none of the worlds: {', '.join(TEST_WORLDS)}")
    if min(arguments.episodes, arguments.tuning_episodes) < 1:
        parser.error("--episodes and --tuning-episodes must be 1 or more")
    agents = list(resolve_policies(arguments.agents))
    arguments.out.mkdir(parents=True, exist_ok=True)

    leads = "".join(f" `{agent}`, % | G |" for agent in agents)
    print(f"| World | Best rule | Its mean SE | G |{leads}\n|{'---|' * (4 + 2 * len(agents))}")
    for name in arguments.worlds or TEST_WORLDS:
        scene = load_scene(**TEST_WORLDS[name] | parse_settings(arguments.set))
        scores = Scores(scene, arguments.out / f"{name}.json")
        rule = best_rule(scene, arguments.tuning_episodes)
        played = scores.of([rule, *agents], arguments.seed, arguments.episodes)
        se, size = played[..., 0], played[..., 1].mean(axis=1)
        cells = [f"`{name}`", f"`{rule}`", f"{se[0].mean():.3f}", f"{size[0]:.0f}"]
        for own_se, own_size in zip(se[1:], size[1:], strict=True):
            cells += [cell(lead_percent(own_se, se[0]), 2), f"{own_size:.0f}"]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
