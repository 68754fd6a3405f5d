"""What the user has said about a file, which settles whatever its content leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings import Config

METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **{"km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048},
}
SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "utc"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    "days": 86_400.0,
}
TIME_UNITS = (*SECONDS_PER_UNIT, "hhmmss", "s_of_day")
POINT_ROLES = {"latlon": ("lat", "lon"), "lonlat": ("lon", "lat"), "xy": ("x", "y")}
"""The roles of a column that holds both coordinates, and those in their order."""
_TABLE_ROLES = ("x", "y", "lat", "lon", *POINT_ROLES, "sheet")
_ROLES = {
    "ap": (*_TABLE_ROLES, "variable", "layer"),
    "trace": ("id", "time", "date", "frame", *_TABLE_ROLES),
}
_AP_UNITS = {"position": (*METRES_PER_UNIT, "deg")}
_TRACE_UNITS = {"time": TIME_UNITS, "date": ("dmy", "mdy", "ymd")}
_UNITS = {"ap": _AP_UNITS, "trace": _AP_UNITS | _TRACE_UNITS}


@dataclass(frozen=True)
class Hints:
    """The settings ``{prefix}_columns``, ``{prefix}_units`` and ``{prefix}_crs``."""

    prefix: Literal["ap", "trace"] = "trace"
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None

    def __post_init__(self) -> None:
        roles, units = _ROLES[self.prefix], _UNITS[self.prefix]
        for role in self.columns:
            if role not in roles:
                raise unknown_name(f"{self.prefix}_columns role", role, roles)
        for quantity, unit in self.units.items():
            if quantity not in units:
                raise unknown_name(f"{self.prefix}_units quantity", quantity, units)
            if unit not in units[quantity] and not (quantity == "time" and "%" in unit):
                raise unknown_name(f"{self.prefix}_units unit of {quantity}", unit, units[quantity])
        if self.columns.keys() & {"x", "y"} and self.columns.keys() & {"lat", "lon"}:
            raise SettingsError(f"{self.prefix}_columns takes x and y, or lat and lon, not both.")
        placing = sorted(self.columns.keys() & {"x", "y", "lat", "lon", *POINT_ROLES})
        if len(placing) > 1 and POINT_ROLES.keys() & placing:
            raise SettingsError(
                f"{self.prefix}_columns gives the position twice, in {' and '.join(placing)}. "
                "Keep one way."
            )

    @classmethod
    def of(cls, config: Config, prefix: Literal["ap", "trace"]) -> Self:
        """Those for the AP list, or for the traces."""
        columns, units, crs = (
            getattr(config, f"{prefix}_{k}") for k in ("columns", "units", "crs")
        )
        return cls(prefix, dict(columns), dict(units), crs)

    @property
    def has_unit_or_crs(self) -> bool:
        """Whether the user has named the positions' unit or coordinate system."""
        return self.crs is not None or "position" in self.units

    @property
    def is_wgs84(self) -> bool:
        """Whether the named coordinate system is plain latitude and longitude."""
        return str(self.crs).upper() == "EPSG:4326"

    def refuse(self, source: Path | str, reason: str, *parts: str) -> None:
        """Refuse what cannot apply: ``columns``, ``units``, ``crs``, or one quantity's unit."""
        for part in parts:
            given = self.units.get(part) or getattr(self, part, None)
            if isinstance(given, Mapping):
                given = ",".join(f"{key}={value}" for key, value in given.items())
            if given:
                name = f"units={part}" if part in self.units else part
                raise SettingsError(
                    f"{self.prefix}_{name}={given} cannot apply to {source}: {reason}. "
                    "Leave it out."
                )
