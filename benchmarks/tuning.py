"""How long tuning takes, and how far tuned(...) stays behind a fine grid on unseen episodes.

The grid shares no code with the tuner. It is judged by the mean SE of the tables, on a seed that
the tuner never plays. Its best few points and the tuned rule then play further episodes, and the
rule is measured against whichever point does best in those.
"""

import argparse
import itertools
import os
import tempfile
import time
import warnings

import numpy as np

import baselines
from cf_handover_env.evaluation import score_episode
from cf_handover_env.simulation import load_scene
from cf_handover_lab import tune
from cf_handover_lab.commands.options import parse_settings
from cf_handover_lab.reporting import cell
from cf_handover_lab.runs import tuned_by_default
from cf_handover_lab.study.claims import lead_percent

SEED = 1
MARGINS_DB = [-2, -1, -0.5, *np.arange(0, 1.55, 0.1), *np.arange(1.75, 3.1, 0.25), *range(4, 11)]
FALLS_DB = [-999, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4]
GRIDS = {
    "margin": {"margin_db": MARGINS_DB},
    "upa": {"theta_db": MARGINS_DB},
    "nearopt": {"cluster_delay_s": np.arange(0, 1, 0.025)},
    "fairdiff": {"gamma1_db": MARGINS_DB, "gamma2_db": FALLS_DB},
    "hysteresis": {"delta1_db": MARGINS_DB, "delta2_db": FALLS_DB},
    "pomdp": {"threshold_db": range(10, 41)},
    "strongest": {"serving_bonus_db": range(4, 17), "cpu_bonus_db": range(13)},
}
HEATS = ((1, 40), (2, 12), (6, 3))
"""How many more episodes the grid's points play, and how many points then go on."""
AT_ONCE = 32


def mean_se(name, points, scene, episodes) -> np.ndarray:
    """(points, episodes)."""
    se = np.empty((len(points), len(episodes)))
    for (column, episode), first in itertools.product(
        enumerate(episodes), range(0, len(points), AT_ONCE)
    ):
        policies = [baselines.make(name, **one) for one in points[first : first + AT_ONCE]]
        results = score_episode(policies, scene, SEED, episode)
        se[first : first + AT_ONCE, column] = [one.se.mean() for one in results]
    return se


def against_grid(name, values, scene, episodes: int) -> list[str]:
    """The grid's size, its best point, and the tuned rule's lead over that point in %."""
    rows = itertools.product(*GRIDS[name].values())
    points = [dict(zip(GRIDS[name], map(float, row), strict=True)) for row in rows]
    size, total, played = len(points), np.zeros(len(points)), 0
    for more, kept in HEATS:
        total += mean_se(name, points, scene, range(played, played + more)).sum(axis=1)
        best, played = np.argsort(-total, kind="stable")[:kept], played + more
        points, total = [points[at] for at in best], total[best]
    se = mean_se(name, [*points, values], scene, range(played, played + episodes))
    winner = se[:-1].mean(axis=1).argmax()
    return [str(size), as_text(points[winner]), cell(lead_percent(se[-1], se[winner]), 2, "+")]


def as_text(values) -> str:
    return ", ".join(f"{value:g}" for value in values.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", nargs="*", default=["ppp-308", "ppp-665-e1", "select-308"])
    parser.add_argument("--rules", nargs="+", choices=GRIDS, help="default: all that suit")
    parser.add_argument("--episodes", type=int, default=24, help="of the last comparison")
    parser.add_argument("--score-every", type=int, default=5, help="for the grid")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "With score_every=")
    print("| Scenario | Rule | CPU, s | Tuned | Grid's points | Grid's best | Lead, % |")
    scenes = {one: load_scene(one, **parse_settings(arguments.set)) for one in arguments.scenarios}
    with tempfile.TemporaryDirectory() as empty:
        os.environ["CF_HANDOVER_CACHE"] = empty  # Nothing is remembered, so the time is whole.
        for scenario, scene in scenes.items():
            sampled = load_scene(scene, score_every=arguments.score_every)
            for name in tuned_by_default(scene.config):
                if name in (arguments.rules or GRIDS):
                    score_episode([baselines.make(name)], sampled, SEED, 0)  # It compiles.
                    start_s = time.process_time()
                    values = tune(name, scene)[name].values
                    cells = [f"{time.process_time() - start_s:.0f}", as_text(values)]
                    cells += against_grid(name, values, sampled, arguments.episodes)
                    print(f"| `{scenario}` | `{name}` |", " | ".join(cells), "|", flush=True)
