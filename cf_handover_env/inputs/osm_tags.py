"""What OpenStreetMap's tags mean to someone on foot."""

from collections.abc import Mapping
from typing import TypeAlias

Tags: TypeAlias = Mapping[str, str]

_ROADS = ("trunk", "primary", "secondary", "tertiary")
WALKABLE_HIGHWAYS = frozenset(
    {*_ROADS, *(f"{road}_link" for road in _ROADS)}
    | {"unclassified", "residential", "living_street", "service", "road", "track"}
    | {"pedestrian", "footway", "path", "steps", "cycleway", "bridleway"}
)
_BARRED = ("no", "private", "use_sidepath")


def is_building(tags: Tags) -> bool:
    """Whether an outline is that of a building above the ground."""
    return tags.get("building", "no") != "no" and tags.get("location", "") != "underground"


def is_walkable(tags: Tags) -> bool:
    """Whether a way is in the open air and open to pedestrians."""
    return (
        tags.get("highway", "") in WALKABLE_HIGHWAYS
        and tags.get("foot", tags.get("access", "yes")) not in _BARRED
        and all(tags.get(key, "no") == "no" for key in ("tunnel", "indoor", "motorroad"))
    )


def has_signal(tags: Tags) -> bool:
    """Whether a junction or a crossing has traffic lights."""
    return (
        tags.get("highway", "") == "traffic_signals"
        or "traffic_signals" in tags.get("crossing", "")
        or tags.get("crossing:signals", "no") != "no"
    )
