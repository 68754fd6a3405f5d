"""How long a city takes to prepare, and where its UEs walk. From the repository:

    python -m benchmarks.city seoul=seoul.osm.pbf frankfurt=aachen.osm.pbf grid-city

Each argument is a scenario, with a map after the equals sign.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium
import shapely

from cf_handover_env import World
from cf_handover_env.inputs import inside_area, offsets_m
from cf_handover_env.simulation.scene import Scene, load_scene


def buildings(scene: Scene) -> list[shapely.Geometry]:
    """Assembled by osmium and not by our reader, so that a building that we miss is counted."""
    config, city = scene.config, scene.city
    if config.map is None:
        rings_m = np.split(city.outlines_m, city.outline_starts[1:])
        return [shapely.Polygon(ring_m) for ring_m in rings_m]
    factory = osmium.geom.WKBFactory()
    areas = osmium.FileProcessor(Path(config.map).expanduser()).with_areas()
    shapes = [
        shapely.from_wkb(factory.create_multipolygon(area))
        for area in areas
        if area.is_area() and area.tags.get("building", "no") != "no" and area.num_rings()[0]
    ]
    return shapely.transform(
        shapes, lambda degrees: offsets_m(degrees[:, ::-1], config.center) + config.area_m / 2
    )


def report(name: str, path: str | None, episodes: int) -> None:
    seconds = []
    for _ in range(2):  # The second load finds the first in the cache.
        started = time.perf_counter()
        scene = load_scene(name, map=path)
        seconds.append(time.perf_counter() - started)
    motions = []
    for episode in range(episodes):
        world = World(scene, 0, episode)
        for _ in range(scene.config.n_blocks):
            motions.append(world.motion)
            world.advance()
    positions_m = np.concatenate([motion.positions_m for motion in motions])
    hits = shapely.STRtree(buildings(scene)).query(shapely.points(positions_m), "intersects")
    indoors = len(np.unique(hits[0])) / len(positions_m)
    outside = (~inside_area(positions_m, scene.config.area_m)).sum()
    waiting = np.mean([motion.speed_mps == 0 for motion in motions])
    print(
        f"{Path(path or name).name:34}{seconds[0]:9.2f}{seconds[1]:9.3f}"
        f"{len(scene.city.corners_m):9}{scene.city.streets.lengths_m.sum() / 2000:11.1f}"
        f"{waiting:9.1%}{indoors:9.3%}{outside:9}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", nargs="+", metavar="SCENARIO[=MAP]")
    parser.add_argument("--episodes", type=int, default=4)
    arguments = parser.parse_args()
    print(f"{'':34}  first s cached s  corners streets km  waiting  indoors  outside")
    for given in arguments.cities:
        scenario, _, file = given.partition("=")
        with tempfile.TemporaryDirectory() as folder:
            os.environ["CF_HANDOVER_CACHE"] = folder
            report(scenario, file or None, arguments.episodes)
