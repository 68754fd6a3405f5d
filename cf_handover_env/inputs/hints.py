"""What the user has said about a file, which settles whatever its content leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

from cf_handover_env.settings import Config


@dataclass(frozen=True)
class Hints:
    """The settings ``{prefix}_columns``, ``{prefix}_units`` and ``{prefix}_crs``."""

    prefix: Literal["ap", "trace"] = "trace"
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None

    @classmethod
    def of(cls, config: Config, prefix: Literal["ap", "trace"]) -> Self:
        """Those for the AP list, or for the traces."""
        columns, units, crs = (
            getattr(config, f"{prefix}_{k}") for k in ("columns", "units", "crs")
        )
        return cls(prefix, dict(columns), dict(units), crs)
