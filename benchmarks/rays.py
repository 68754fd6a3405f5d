"""How right and how fast `path_loss="rays"` is. From the repository:

    python -m benchmarks.rays accuracy aachen_centre.osm.pbf rays-aachen.npz
    python -m benchmarks.rays preparation episodes analytic --scenario seoul --set map=seoul.osm.pbf

`preparation` starts from an empty cache, and the parts that follow it find its maps there.
"""

import argparse
import gc
import os
import resource
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

import baselines
from benchmarks.accuracy import SPEEDS_MPS, block, cells, se_at_all_speeds
from benchmarks.extremes import error_shares
from cf_handover_env import CFHandoverEnv
from cf_handover_env.inputs.maps.osm_tags import has_walls, is_building
from cf_handover_env.kernels import available_cores
from cf_handover_env.simulation import Scene, load_scene
from cf_handover_lab.commands.options import parse_settings

AACHEN = {"center": (50.77251, 6.07633), "ap_height_m": 10, "ue_height_m": 1.5, "carrier_hz": 2e9}
TRUSTED_DB, CAP_DB = 135, 145  # The reference is noisy beyond the first.


class Errors(NamedTuple):
    rms_db: float
    median_db: float
    strongest_right: float
    """The share of the points at which we name the reference's strongest AP."""
    too_bright: float
    """The share of the links beyond 150 dB that we put below 125."""


def reference_scene(map_path: str | Path, path_loss: str) -> Scene:
    """The square as the ray tracer had it, with canopies and raised buildings as walls."""
    with tempfile.TemporaryDirectory() as folder:
        walled = Path(folder) / "walled.osm.pbf"
        with osmium.SimpleWriter(str(walled)) as writer:
            for item in osmium.FileProcessor(str(Path(map_path).absolute())):
                is_open = is_building(item.tags) and not has_walls(item.tags)
                tags = {"building": "yes", "type": "multipolygon"}
                writer.add(item.replace(tags=tags) if is_open else item)
        return load_scene(map=walled, **AACHEN, path_loss=path_loss)


def errors(scene: Scene, reference: Path, aps: str) -> Errors:
    """``aps`` names the reference's array of the APs' positions."""
    with np.load(reference) as arrays:
        true_db = arrays["path_loss_db"]
        our_db = scene.path_loss.loss_db(arrays["street_points_m"], arrays[aps], scene.config)
    error_db = (np.minimum(our_db, CAP_DB) - true_db)[true_db < TRUSTED_DB]
    return Errors(
        np.sqrt(np.mean(error_db**2)),
        np.median(np.abs(error_db)),
        np.mean(our_db.argmin(axis=1) == true_db.argmin(axis=1)),
        np.mean(our_db[true_db > 150] < 125),
    )


def accuracy(map_path: str, reference: str) -> None:
    print("| Path loss | APs | RMS | Median | Strongest AP right | Too bright |")
    for path_loss, aps in (
        ("rays", "ap_positions_m"),
        ("rays", "ap_corners_m"),
        ("three-slope", "ap_positions_m"),
    ):
        scene = reference_scene(map_path, path_loss)
        rms_db, median_db, right, bright = errors(scene, Path(reference), aps)
        print(
            f"| {path_loss} | {aps} | {rms_db:.2f} dB | {median_db:.2f} dB | {right:.1%} | "
            f"{bright:.2%} |"
        )


def preparation(scenario: str, settings: dict, _: argparse.Namespace) -> None:
    small = {"area_m": 200, "n_aps": 8, "n_ues": 2, "town_seed": 1}
    CFHandoverEnv("grid-city-rays", **small).reset(seed=0)  # Compiles the kernels.
    started_s, used_s = time.perf_counter(), time.process_time()

    def report(what: str) -> None:
        print(
            f"{what}: {time.perf_counter() - started_s:.1f} s on {available_cores()} cores, "
            f"{time.process_time() - used_s:.1f} s of processor time, at most "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
            flush=True,
        )

    scene = load_scene(scenario, **settings)
    CFHandoverEnv(scene).reset(seed=0)
    report("The first episode")
    scene.path_loss.trace_ahead(scene.city.corners_m)
    report(f"All {len(scene.city.corners_m)} corners")
    files = Path(os.environ["CF_HANDOVER_CACHE"]).rglob("*.map")
    print(f"On disk: {sum(path.stat().st_size for path in files) / 1e6:.0f} MB")
    del scene
    gc.collect()  # The maps leave memory with the last scene that uses them.
    started_s, used_s = time.perf_counter(), time.process_time()
    CFHandoverEnv(scenario, **settings).reset(seed=0)
    report("The first episode again, from the disk")


def episodes(scenario: str, settings: dict, options: argparse.Namespace) -> None:
    """The two take turns on the same episodes, so that a busy machine slows them alike."""
    rays = load_scene(scenario, **settings)
    rays.path_loss.trace_ahead(rays.city.corners_m)
    for corners_m in np.array_split(rays.city.corners_m, 10):
        rays.path_loss.mount_aps(corners_m)
    plain = load_scene(scenario, **settings | {"path_loss": "three-slope"})
    envs, seconds = [CFHandoverEnv(rays), CFHandoverEnv(plain)], np.zeros((options.episodes + 1, 2))
    resets_s, policy = np.zeros_like(seconds), baselines.make("fairdiff")
    for seed, turn in np.ndindex(seconds.shape):
        started_s, state, truncated = time.process_time(), None, False
        observation = envs[turn].reset(seed=seed)[0]
        resets_s[seed, turn] = time.process_time() - started_s
        while not truncated:
            action, state = policy.predict(observation, state)
            observation, _, _, truncated, _ = envs[turn].step(action)
        seconds[seed, turn] = time.process_time() - started_s
    seconds, resets_s = seconds[1:], resets_s[1:]  # The first loads the kernels.
    for turn, name in enumerate(("rays", "three-slope")):
        whole_ms, reset_ms = (1000 * np.median(each[:, turn]) for each in (seconds, resets_s))
        print(f"An episode under {name}: {whole_ms:.1f} ms, of which the reset {reset_ms:.1f}")
    low, middle, high = np.percentile(seconds[:, 0] / seconds[:, 1], [25, 50, 75])
    print(f"Ratio: {middle:.2f}, with quartiles of {low:.2f} and {high:.2f}")


def analytic(scenario: str, settings: dict, options: argparse.Namespace) -> None:
    """The cells of accuracy.py, and the tail of the UEs' errors as extremes.py measures them."""
    speeds = (f"{speed:g} m/s |" for speed in SPEEDS_MPS)
    print("| Serving sets |", *speeds, "UEs over 15 % off | Worst UE |")
    for policy, n_best_aps in (("fairdiff", 7), ("fairdiff", 1), ("never", 7)):
        scene = load_scene(scenario, **settings | {"n_best_aps": n_best_aps})
        blocks = [block(scene, policy, None, {}, seed) for seed in range(options.networks)]
        sampled = {"se_model": "monte-carlo", "fading_samples": options.draws}
        truth = [se_at_all_speeds(*one, **sampled) for one in blocks]
        found = [se_at_all_speeds(*one) for one in blocks]
        errors = 100 * error_shares(found, truth)
        tail = f"{100 * np.mean(errors > 15):.1f} % | {errors.max():.0f} %"
        print(f"| {policy}, E = {n_best_aps} | {cells(found, truth)} | {tail} |", flush=True)


PARTS = {"preparation": preparation, "episodes": episodes, "analytic": analytic}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", help=f"accuracy MAP REFERENCE, or of {list(PARTS)}")
    parser.add_argument("--scenario", default="grid-city")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    parser.add_argument("--episodes", type=int, default=30)
    parser.add_argument("--networks", type=int, default=4)
    parser.add_argument("--draws", type=int, default=2000)
    options = parser.parse_args(arguments)
    if options.parts[0] == "accuracy" and len(options.parts) == 3:
        return accuracy(*options.parts[1:])
    if not PARTS.keys() >= set(options.parts):
        parser.error(f"give accuracy MAP REFERENCE, or some of {', '.join(PARTS)}")
    settings = parse_settings(options.set) | {"path_loss": "rays"}
    with tempfile.TemporaryDirectory() as empty:
        if "preparation" in options.parts:
            os.environ["CF_HANDOVER_CACHE"] = empty
        for name in sorted(set(options.parts), key=list(PARTS).index):
            PARTS[name](options.scenario, settings, options)


if __name__ == "__main__":
    main()
