"""Tune the rules among single APs, for baselines/tuned.toml."""

import argparse

from benchmarks.tune import TUNING_SEED
from cf_handover_lab import compare

INF = 999  # No SNR falls or rises by so many dB in a block.
MARGINS_DB = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.25, 1.5, 2, 3, 4, 6, 8)
FALLS_DB = (-INF, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 8)
RISES_DB = (-6, -4, -3, -2, -1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
DELAYS_S = (0.05, 0.1, 0.15, 0.175, 0.2, 0.225, 0.25, 0.275, 0.3, 0.325, 0.35, 0.4, 0.5, 0.7, 1)
SINCE_HANDOVER = ("last-handover",), "last-handover"
# Each parameter has its grid, and the value at which the search starts.
SEARCHES = (
    ("strongest", {"serving_bonus_db": (range(25), 10), "cpu_bonus_db": (range(13), 4)}),
    ("margin", {"margin_db": (MARGINS_DB, 0.6)}),
    ("fairdiff", {"gamma1_db": (MARGINS_DB, 0.6), "gamma2_db": (FALLS_DB, -2)}),
    ("nearopt", {"cluster_delay_s": (DELAYS_S, 0.275)}),
    ("hysteresis", {"delta1_db": (RISES_DB, 1), "delta2_db": (FALLS_DB, 0)}),
    (
        "hysteresis",
        {"delta1_db": (RISES_DB, -1), "delta2_db": (FALLS_DB, 1.5), "reference": SINCE_HANDOVER},
    ),
    ("upa", {"theta_db": (FALLS_DB, 1)}),
    ("upa", {"theta_db": (FALLS_DB, 2), "reference": SINCE_HANDOVER}),
)


def climb(name, parameters, scenario, episodes: int, workers: int | None) -> None:
    """Walk over the grid until no step in one parameter improves on the best point."""
    grids = [grid for grid, _ in parameters.values()]

    def text(point):
        values = zip(parameters, grids, point, strict=True)
        return f"{name}({', '.join(f'{key}={grid[at]!r}' for key, grid, at in values)})"

    def around(point):
        return {
            (*point[:axis], at, *point[axis + 1 :])
            for axis, grid in enumerate(grids)
            for at in range(max(point[axis] - 1, 0), min(point[axis] + 2, len(grid)))
        }

    scores, best = {}, tuple(grid.index(start) for grid, start in parameters.values())
    while new := sorted(around(best) - scores.keys()):
        results = compare(list(map(text, new)), episodes, TUNING_SEED, scenario, workers=workers)
        scores |= {point: results[text(point)].se.mean() for point in new}
        best = max(scores, key=scores.get)
    print(f"{scenario}: {scores[best]:.4f} is the best, by {text(best)}")
    for point in sorted(scores):
        print(f"    {scores[point]:.4f} {text(point)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["select-308", "select-665"])
    parser.add_argument("--rules", nargs="+", choices=list(dict(SEARCHES)), help="default: all")
    parser.add_argument("--episodes", type=int, default=6)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for scenario in arguments.scenarios:
        for name, parameters in SEARCHES:
            if name in (arguments.rules or [name]):
                climb(name, parameters, scenario, arguments.episodes, arguments.workers)
