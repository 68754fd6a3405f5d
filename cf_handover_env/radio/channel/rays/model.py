"""The path loss ``"rays"``: what it refuses, and the look-up of a block's links."""

from types import MappingProxyType
from typing import Any

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.city import MARGIN_M, City
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled
from cf_handover_env.radio.channel.rays.atlas import atlas_of
from cf_handover_env.radio.channel.rays.cells import CELL_M, cells_per_side
from cf_handover_env.radio.channel.rays.concrete import VALID_HZ
from cf_handover_env.radio.channel.rays.tracer import STEP_DB, Setup
from cf_handover_env.radio.channel.rays.walls import free_m
from cf_handover_env.settings import Config

LARGEST_AREA_M = 2000.0
LARGEST_EPISODE_BYTES = 2e9


class Rays:
    """Reflection and diffraction among a city's walls, traced once for each AP position.

    A UE has the mean gain over the outdoor part of its 2 m cell. Where no ray arrives, as indoors,
    the loss is 127.5 dB above that of 1 m of free space.
    """

    valid_ranges = MappingProxyType({"carrier_hz": VALID_HZ})

    def enter_city(self, city: City | None, config: Config) -> None:
        """Take the walls, or refuse what the method cannot do. Nothing is traced yet."""
        if city is None or not len(city.outline_starts):
            raise SettingsError(
                "path_loss='rays' needs buildings, and there are none. Give a map that has some, "
                "set city='generated', or choose another path_loss."
            )
        _check(config)
        self._city, self._config = city, config
        physics = config.area_m, config.carrier_hz, config.ap_height_m, config.ue_height_m
        self._atlas = atlas_of(Setup(city.outlines_m, city.outline_starts, *physics))
        self._last: tuple[bytes, Integers, Integers] | None = None

    def mount_aps(self, ap_positions_m: Floats) -> Floats:
        """Where the antennas stand: an AP on a corner, on a wall or indoors moves just outside."""
        return np.array(self._sites_m(ap_positions_m), complex).view(float).reshape(-1, 2)

    def trace_ahead(self, ap_positions_m: Floats) -> None:
        """Trace these APs now, so that a pickled copy need not."""
        self._atlas.trace_ahead(self._sites_m(ap_positions_m))

    def is_indoors(self, positions_m: Floats) -> Mask:
        """Which of these places lie in a cell that buildings cover wholly."""
        tracer = self._atlas.tracer
        column, row = (positions_m // CELL_M).clip(0, tracer.side - 1).astype(int).T
        return np.asarray(tracer.map_rows[row * tracer.side + column] == len(tracer.outdoors))

    def in_sight(self, ue_positions_m: Floats, ap_positions_m: Floats) -> Mask:
        """The (UEs, APs) links whose straight line meets no wall."""
        ues_m, seen = ue_positions_m[:, 0] + 1j * ue_positions_m[:, 1], []
        for site_m in self._sites_m(ap_positions_m):
            headings = np.exp(1j * np.angle(ues_m - site_m))
            reach_m = free_m(self._atlas.tracer.bins, site_m, headings)
            seen.append(reach_m > np.abs(ues_m - site_m) - 1e-5)
        return np.array(seen).T

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        if config is not self._config:
            self._follow(config)
        aps = np.asarray(ap_positions_m, float).tobytes()
        if self._last is None or self._last[0] != aps:
            self._last = aps, *self._atlas.maps(self._sites_m(ap_positions_m))
        (_, table, columns), tracer = self._last, self._atlas.tracer
        ues_m = np.ascontiguousarray(ue_positions_m, float)
        loss_db, stray = _look_up(
            ues_m, tracer.side, tracer.map_rows, table, columns, tracer.at_1_m_db
        )
        if stray >= 0:
            raise SettingsError(
                f"A UE is at {ues_m[stray].round(1).tolist()} m, but path_loss='rays' covers only "
                f"0 to area_m={config.area_m:g}. Keep your mobility inside, or widen the area."
            )
        return loss_db

    def _follow(self, config: Config) -> None:
        keys = ("area_m", "carrier_hz", "ap_height_m", "ue_height_m", "building_height_m")
        if any(getattr(config, key) != getattr(self._config, key) for key in keys):
            self.enter_city(self._city, config)
        self._config = config

    def _sites_m(self, ap_positions_m: Floats) -> list[complex]:
        aps_m, area_m = np.ascontiguousarray(ap_positions_m, float), self._config.area_m
        is_near = (np.abs(aps_m - area_m / 2) < area_m / 2 + MARGIN_M - 1).all(axis=1)
        if not is_near.all():
            raise SettingsError(
                f"An AP is at {aps_m[is_near.argmin()].round(1).tolist()} m, but path_loss='rays' "
                f"knows the buildings only to {MARGIN_M:g} m around the area. Check your aps."
            )
        return self._atlas.sites_m(aps_m.view(complex).ravel().tolist())

    def __getstate__(self) -> dict[str, Any]:
        """A copy finds its columns again, and so need not hold a table of its own."""
        return vars(self) | {"_last": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Rays":
        copy = Rays()
        vars(copy).update(self.__getstate__())
        return copy


def _check(config: Config) -> None:
    for key in ("ap_height_m", "ue_height_m"):
        if getattr(config, key) >= config.building_height_m:
            raise SettingsError(
                f"{key}={getattr(config, key):g} is not below the roofs, at building_height_m="
                f"{config.building_height_m:g}, and path_loss='rays' lets nothing cross a roof. "
                "Lower the antennas, state the buildings' true height, or choose another path_loss."
            )
    if config.area_m > LARGEST_AREA_M:
        raise SettingsError(
            f"area_m={config.area_m:g} is over {LARGEST_AREA_M:g}, the limit of path_loss='rays'. "
            "Choose a smaller area, or another path_loss."
        )
    if (size := config.n_aps * cells_per_side(config.area_m) ** 2) > LARGEST_EPISODE_BYTES:
        raise SettingsError(
            f"n_aps={config.n_aps} and area_m={config.area_m:g} need up to {size / 1e9:.1f} GB of "
            f"maps, and the limit of path_loss='rays' is {LARGEST_EPISODE_BYTES / 1e9:g} GB. Lower "
            "one of them."
        )


@compiled
def _look_up(
    ues_m: Floats, side: int, rows: Integers, table: Integers, columns: Integers, at_1_m_db: float
) -> tuple[Floats, int]:
    """The losses, and a UE that is over a cell's width outside the area, or else -1."""
    loss_db, steps = np.empty((len(ues_m), len(columns)), f32), np.empty(len(columns), np.uint8)
    for ue in range(len(ues_m)):
        x, y = ues_m[ue, 0] / CELL_M, ues_m[ue, 1] / CELL_M
        if not (-1 <= x <= side + 1 and -1 <= y <= side + 1):
            return loss_db, ue
        links = table[rows[min(max(int(y), 0), side - 1) * side + min(max(int(x), 0), side - 1)]]
        for ap in range(len(columns)):
            steps[ap] = links[columns[ap]]
        for ap in range(len(columns)):
            loss_db[ue, ap] = f32(at_1_m_db) + f32(STEP_DB) * f32(steps[ap])
    return loss_db, -1
