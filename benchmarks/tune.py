"""Tune the margin of `margin` and the threshold of `pomdp`, for baselines/tuned.toml."""

import argparse

import baselines
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab import compare
from cf_handover_lab.commands.options import parse_settings

TUNING_SEED = 2_000_000  # No reported result and no training uses it.
MARGINS_DB = (0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10)
THRESHOLDS_DB = tuple(range(6, 71, 2))


def climb(policy, grid_db, start_db, scene, episodes: int, workers: int | None) -> None:
    """Walk along the grid until both neighbours of the best value have been tried."""
    scores, best = {}, grid_db.index(start_db)
    while new := [
        at for at in (best - 1, best, best + 1) if 0 <= at < len(grid_db) and at not in scores
    ]:
        policies = {str(at): policy(grid_db[at]) for at in new}
        results = compare(policies, episodes, TUNING_SEED, scene, workers=workers)
        scores |= {at: results[str(at)].se.mean() for at in new}
        best = max(scores, key=scores.get)
    tried = (f"{grid_db[at]}: {scores[at]:.4f} " for at in sorted(scores))
    print(
        scene.config.scenario,
        policy.__name__,
        f"is best at {grid_db[best]} dB  ",
        *tried,
        flush=True,
    )


def lowest_good_threshold(scene, episodes: int, workers: int | None) -> None:
    """The paper's POMDP serves the baseline SE, whatever its handovers cost."""
    policies = {str(db): baselines.Pomdp(db) for db in (*range(14, 41, 4), float("inf"))}
    results = compare(policies, episodes, TUNING_SEED, scene, workers=workers)
    scores = {db: result.baseline_se.mean() for db, result in results.items()}
    best = next(db for db, score in scores.items() if score >= 0.99 * max(scores.values()))
    tried = (f"{db}: {score:.4f} " for db, score in scores.items())
    print(scene.config.scenario, f"Pomdp is within 1 % from {best} dB  ", *tried, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--episodes", type=int, default=12, help="a third of them for pomdp")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        scene, episodes = load_scene(name, **parse_settings(arguments.set)), arguments.episodes
        start_db = 6 if scene.config.n_best_aps == 1 else 0.35
        climb(baselines.Margin, MARGINS_DB, start_db, scene, episodes, arguments.workers)
        if scene.config.assumptions == "paper":
            lowest_good_threshold(scene, -(-episodes // 3), arguments.workers)
        else:
            start_db, episodes = 52 if scene.config.path_loss == "rays" else 20, -(-episodes // 3)
            climb(baselines.Pomdp, THRESHOLDS_DB, start_db, scene, episodes, arguments.workers)
