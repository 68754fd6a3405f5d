"""What OpenStreetMap's tags mean to someone on foot."""

import re
from collections.abc import Mapping
from typing import TypeAlias

Tags: TypeAlias = Mapping[str, str]

_ROADS = ("trunk", "primary", "secondary", "tertiary")
WALKABLE_HIGHWAYS = frozenset(
    {*_ROADS, *(f"{road}_link" for road in _ROADS)}
    | {"unclassified", "residential", "living_street", "service", "road", "track"}
    | {"pedestrian", "footway", "path", "steps", "cycleway", "bridleway"}
)
BUILDING_KEYS = (
    *("building", "building:levels", "building:levels:underground", "height", "amenity"),
    *("location", "underground", "parking", "level", "layer"),
    *("min_height", "building:min_level", "type"),
)
"""All that ``is_building`` and ``has_walls`` look at."""
_CANOPIES = ("roof", "canopy", "carport", "bridge")
_HEADROOM_M = 2.0
_BARRED = ("no", "private", "use_sidepath")
_CAR_PARKS = ("parking", "garage", "garages")
_ABOVE_GROUND = ("surface", "overground", "outdoor", "roof", "rooftop")
# In "-2--1" and "0-3", a hyphen after a digit makes a range.
_NUMBER = re.compile(r"(?:(?<!\d)-)?\d+(?:\.\d+)?")


def is_building(tags: Tags) -> bool:
    """Whether an outline is that of a building above the ground."""
    return tags.get("building", "no") != "no" and not _is_buried_building(tags)


def has_walls(tags: Tags) -> bool:
    """Whether a building stands in the way, which a canopy or a raised building does not."""
    return not (
        # Geofabrik's shapefiles have the kind of building in the field "type".
        tags.get("building", tags.get("type", "")) in _CANOPIES
        or _is_above(tags, "building:min_level")
        or min(_numbers(tags, "min_height"), default=0) >= _HEADROOM_M
    )


def may_be_buried(tags: Tags) -> bool:
    """Whether a building has a negative layer, and nothing to say that it is above the ground."""
    return _is_below(tags, "layer") and not (
        tags.get("location", "") in _ABOVE_GROUND or _has_height(tags)
    )


def is_walkable(tags: Tags) -> bool:
    """Whether a way is in the open air and open to pedestrians."""
    return (
        tags.get("highway", "") in WALKABLE_HIGHWAYS
        and tags.get("foot", tags.get("access", "yes")) not in _BARRED
        and all(tags.get(key, "no") == "no" for key in ("tunnel", "indoor", "motorroad"))
        and tags.get("location", "") != "indoor"
        and not _is_buried_way(tags)
    )


def has_signal(tags: Tags) -> bool:
    """Whether a junction or a crossing has traffic lights."""
    return (
        tags.get("highway", "") == "traffic_signals"
        or "traffic_signals" in tags.get("crossing", "")
        or tags.get("crossing:signals", "no") != "no"
    )


def _is_buried_way(tags: Tags) -> bool:
    """A layer only orders what crosses: a street under a bridge may have a negative one."""
    if tags.get("location", "") in _ABOVE_GROUND or tags.get("bridge", "no") != "no":
        return False
    return (
        _is_said_to_be_buried(tags)
        or tags.get("parking", "") == "underground"
        or min(_numbers(tags, "level"), default=0) < 0
        or (_is_below(tags, "layer") and tags.get("covered", "no") == "yes")
    )


def _is_buried_building(tags: Tags) -> bool:
    if tags.get("location", "") in _ABOVE_GROUND:
        return False
    kind, has_garage = tags.get("building", ""), tags.get("parking", "") == "underground"
    is_car_park = kind in _CAR_PARKS or tags.get("amenity", "") == "parking"
    if _is_said_to_be_buried(tags) or kind == "underground" or _is_below(tags, "level"):
        return True
    if has_garage and _is_below(tags, "layer") and (is_car_park or kind == "yes"):
        return True
    has_basement = _is_above(tags, "building:levels:underground")
    # A house may carry the tag of the garage beneath it, and so may the garage's entrance.
    return not _has_height(tags) and (
        (has_garage and (is_car_park or kind == "yes"))
        or (_is_below(tags, "layer") and (is_car_park or has_garage))
        or (_numbers(tags, "building:levels") == [0] and has_basement)
    )


def _is_said_to_be_buried(tags: Tags) -> bool:
    return (
        tags.get("location", "") in ("underground", "underwater")
        or tags.get("underground", "") == "yes"
    )


def _has_height(tags: Tags) -> bool:
    return _is_above(tags, "building:levels") or _is_above(tags, "height")


def _is_above(tags: Tags, key: str) -> bool:
    return max(_numbers(tags, key), default=0) > 0


def _is_below(tags: Tags, key: str) -> bool:
    return max(_numbers(tags, key), default=0) < 0


def _numbers(tags: Tags, key: str) -> list[float]:
    text = tags.get(key, "")
    return [float(number) for number in _NUMBER.findall(text)] if text else []
