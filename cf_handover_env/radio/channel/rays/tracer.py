"""One AP's map of losses: reflection and diffraction, added up and rounded to bytes."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.city import MARGIN_M
from cf_handover_env.radio.channel.rays.cells import cells_per_side, outdoor_areas_m2
from cf_handover_env.radio.channel.rays.concrete import permittivity
from cf_handover_env.radio.channel.rays.diffraction import Fan, add_diffracted, cast_fan
from cf_handover_env.radio.channel.rays.reflection import WIDEST_M, reflected, spreading
from cf_handover_env.radio.channel.rays.walls import binned, free_m, walls_of

STEP_DB = 0.5
"""A map counts such steps above the loss of 1 m of free space."""
NO_SIGNAL = 255
_LIGHT_MPS = 299_792_458.0
_LEAST_AREA_M2 = 1e-3
_LEAST_TURN = 1e-3
_FAN_BYTES = 200e6  # Fans beyond this are cast anew for each AP.


class Setup(NamedTuple):
    """All that a map depends on, but for the AP's position."""

    outlines_m: Floats
    outline_starts: Integers
    area_m: float
    carrier_hz: float
    ap_height_m: float
    ue_height_m: float


class Tracer:
    """Traces APs in one city. Several threads may use it at once.

    Attributes:
        outdoors: The cells that are at least partly outdoors. A map has one byte for each, and a
            last one that all other cells share.
        map_rows: For each cell, its place in a map.
        at_1_m_db: The loss that a byte of 0 stands for.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.walls = walls_of(setup.outlines_m, setup.outline_starts)
        self.bins, self.side = binned(self.walls, setup.area_m), cells_per_side(setup.area_m)
        areas_m2 = outdoor_areas_m2(self.walls, self.side)
        self.outdoors = np.flatnonzero(areas_m2 > _LEAST_AREA_M2)
        self.map_rows = np.full(self.side**2, len(self.outdoors), np.uint32)
        self.map_rows[self.outdoors] = np.arange(len(self.outdoors))
        self._areas_m2 = areas_m2[self.outdoors]
        self._wavenumber = 2 * math.pi * setup.carrier_hz / _LIGHT_MPS
        self.at_1_m_db = 20 * math.log10(2 * self._wavenumber)
        self._epsilon = permittivity(setup.carrier_hz)

        starts_m, spans_m, turns, _ = self.walls
        from_middle_m = starts_m - setup.area_m * (0.5 + 0.5j)
        reach_m = np.maximum(np.abs(from_middle_m.real), np.abs(from_middle_m.imag))
        is_edge = (turns > _LEAST_TURN) & (reach_m < setup.area_m / 2 + MARGIN_M)
        self._edges_m, self._openings = starts_m[is_edge], np.pi + turns[is_edge]
        self._faces = np.angle(spans_m[is_edge]) - self._openings
        self.forget_fans()

    def trace(self, ap_m: complex) -> Integers:
        """The map of an AP that stands outdoors."""
        with np.errstate(divide="ignore"):
            steps = np.log10(self.gains(ap_m).astype(np.float32)) * (-10 / STEP_DB)
        return np.append(steps.round().clip(0, NO_SIGNAL), NO_SIGNAL).astype(np.uint8)

    def gains(self, ap_m: complex, widest_m: float = WIDEST_M) -> Floats:
        """The mean gain in each cell outdoors, over that of 1 m of free space."""
        sums = reflected(self.bins, self.side, ap_m, widest_m, self._brackets, self._epsilon)
        towards_m = self._edges_m - ap_m
        distances_m = np.abs(towards_m)
        angles = (np.angle(-towards_m) - self._faces) % (2 * np.pi)
        facing = np.flatnonzero(angles < self._openings)
        sight_m = free_m(self.bins, ap_m, towards_m[facing] / distances_m[facing])
        height_m = float(self.setup.ap_height_m - self.setup.ue_height_m)
        for edge in facing[sight_m > distances_m[facing] - 1e-5].tolist():
            place = self._openings[edge], distances_m[edge], angles[edge], height_m
            add_diffracted(sums, self._fan(edge), *place, self._wavenumber, self._epsilon)
        # Rounding can give a ray that starts on a cell's border a chord just below 0.
        return np.asarray(sums[self.outdoors].clip(min=0) / self._areas_m2)

    def forget_fans(self) -> None:
        """Free the memory that only further tracing needs."""
        self._fans: dict[int, Fan] = {}
        self._fan_bytes = 0

    @cached_property
    def _brackets(self) -> Floats:
        return spreading(self.setup.ap_height_m, self.setup.ue_height_m, self._epsilon)

    def _fan(self, edge: int) -> Fan:
        if (fan := self._fans.get(edge)) is None:
            place = self._edges_m[edge], self._faces[edge], self._openings[edge]
            fan = cast_fan(self.bins, self.side, *place)
            if self._fan_bytes < _FAN_BYTES:
                self._fans[edge] = fan
                self._fan_bytes += sum(part.nbytes for part in fan)
        return fan
