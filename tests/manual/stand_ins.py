"""Generated files in place of those that the manual expects a reader to have."""

import gzip
import itertools
from pathlib import Path
from unittest.mock import patch

import numpy as np
import osmium
import pyogrio.raw
import shapely

from cf_handover_env.city import CENTERS
from tests.env.city import maps

AACHEN = (50.7725, 6.0763)
_STARTS_M = range(-270, 470, 53)  # 14 × 14 houses have the corners that frankfurt needs.
_HOUSES = [(x, y, x + 35, y + 35) for x, y in itertools.product(_STARTS_M, repeat=2)]


def write_map(center, path):
    drawing = maps.Drawing()
    for house in _HOUSES:
        drawing.building(maps.box(*house))
    for across in _STARTS_M:
        drawing.street(*((across + 44, along + 44) for along in _STARTS_M))
        drawing.street(*((along + 44, across + 44) for along in _STARTS_M))
    with patch.object(maps, "CENTER", center):
        xml = drawing.xml().encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".pbf":
        with osmium.SimpleWriter(str(path)) as writer:
            for entity in osmium.FileProcessor(osmium.io.FileBuffer(xml, "osm")):
                writer.add(entity)
    else:
        path.write_bytes(gzip.compress(xml) if path.suffix == ".gz" else xml)


def _write_footprints(path):
    outlines = shapely.box(*(np.array(_HOUSES) + np.tile([500_000, 5_600_000], 2)).T)
    pyogrio.raw.write(
        path, shapely.to_wkb(outlines), [], [], geometry_type="Polygon", crs="EPSG:25832"
    )


def _write_sumo(path):
    steps = (
        f'<timestep time="{t}"><person id="ann" x="{100 + t}" y="50"/></timestep>' for t in range(9)
    )
    path.write_bytes(gzip.compress(f"<fcd-export>{''.join(steps)}</fcd-export>".encode()))


_WRITERS = {
    "aachen.osm.pbf": lambda path: write_map(AACHEN, path),
    "seoul.osm.pbf": lambda path: write_map(CENTERS["seoul"], path),
    "buildings.gpkg": _write_footprints,
    "halls.shp": _write_footprints,
    "fcd.xml.gz": _write_sumo,
}


def provide_files(code):
    """Write the files that this code names into the current folder."""
    for name, write in _WRITERS.items():
        if name in code and not Path(name).exists():
            write(Path(name))
