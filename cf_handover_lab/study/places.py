"""Titles that say where a city's scenario was run."""

import math
from collections.abc import Mapping

from cf_handover_env.city import CENTERS
from cf_handover_env.errors import unknown_name
from cf_handover_lab.study.plan import Plan

_SQUARES = {"seoul": "Myeongdong", "frankfurt": "Hauptwache"}
_SAME_PLACE_DEG = 0.005


def name_places(plan: Plan, places: Mapping[str, str]) -> None:
    """Add to each city's title the place that its map shows.

    That is the one in ``places``, or the scenario's own square, or else the map's coordinates.
    """
    for city in places.keys() - _SQUARES.keys():
        raise unknown_name("city", city, _SQUARES)
    for scenario in plan.titles:
        config = plan.comparisons[scenario].scene.config
        if config.city in _SQUARES:
            place = places.get(config.city) or _place_at(config.center, config.city)
            plan.titles[scenario] = f"{scenario} on {place}"
            if scenario in plan.ray_cities:
                plan.ray_cities[scenario] = plan.titles[scenario]


def _place_at(center: tuple[float, float] | None, city: str) -> str:
    if center is None:
        return "another map"
    if math.dist(center, CENTERS[city]) < _SAME_PLACE_DEG:
        return _SQUARES[city]
    north, east = center
    return f"{abs(north):.3f}° {'NS'[north < 0]}, {abs(east):.3f}° {'EW'[east < 0]}"
