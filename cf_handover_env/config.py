"""Every setting of the simulator, in one frozen and validated model."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from cf_handover_env.errors import SettingsError, unknown_name

MAX_LINKS = 50_000_000
MAX_UES = 5_000
MAX_BLOCKS = 100_000_000
MAX_FADING_SAMPLES = 1_000_000

_Model = TypeVar("_Model", bound=BaseModel)


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError("it must be a number, not true or false")
    return value.item() if isinstance(value, np.generic) else value


Count = Annotated[int, BeforeValidator(_plain_number)]
Number = Annotated[float, BeforeValidator(_plain_number)]


def _setting(default: Any, meaning: str, **bounds: Any) -> Any:
    return Field(default, description=meaning, **bounds)


class Config(BaseModel):
    """The settings of one environment. The defaults are those of the scenario ``ppp-308``."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    scenario: str = _setting("ppp-308", "Name or TOML file that the other settings start from")

    # Network
    n_aps: Count = _setting(308, "Number of APs, M; in a city `all` puts one on every corner", ge=1)
    n_ues: Count = _setting(50, "Number of UEs, K", ge=1, le=MAX_UES)
    area_m: Number = _setting(750.0, "Side of the square area", ge=1, le=1e6)
    cluster_grid: Count = _setting(4, "CPU clusters along each side of the area", ge=1, le=1000)
    n_best_aps: Count = _setting(7, "Strongest APs whose clusters form a candidate set, E", ge=1)
    ap_height_m: Number = _setting(10.0, "Height of the APs", gt=0, le=1000)
    ue_height_m: Number = _setting(1.0, "Height of the UEs", ge=0, le=1000)
    aps: Any = _setting(None, "AP positions: an (M, 2) array in metres, a CSV file or a layout")
    center: tuple[float, float] | None = _setting(
        None, "Latitude and longitude of the area's centre, for files in degrees"
    )
    center_m: tuple[float, float] | None = _setting(
        None, "x and y of the area's centre, for files and arrays in metres"
    )
    candidates: Any = _setting("best-aps", "Candidate selector: `best-aps`, `all-aps` or an object")

    # City
    map: str | None = _setting(None, "OpenStreetMap file: .osm, .osm.pbf, .osm.gz or .osm.bz2")
    city: Literal["seoul", "frankfurt", "generated"] | None = _setting(
        None, "What stands in for `map`: the download of `seoul` or `frankfurt`, or `generated`"
    )
    town_seed: Count = _setting(0, "Which town is `generated`", ge=0)
    all_corners: bool = _setting(False, "Whether n_aps counts the corners; `n_aps='all'` sets it")
    signal_cycle_s: Number = _setting(90.0, "Cycle of the traffic signals", gt=0, le=3600)
    signal_red_s: Number = _setting(45.0, "Part of the cycle in which UEs wait", ge=0, le=3600)

    # Time
    duration_s: Number = _setting(375.0, "Length of an episode", gt=0, le=1e9)
    block_interval_s: Number = _setting(1.0, "Time between two simulated blocks", gt=0, le=3600)
    block_slots: Count = _setting(200, "Slots in a block", ge=2, le=10_000)
    pilot_slots: Count = _setting(10, "Slots of a block that carry pilots", ge=1)
    slot_s: Number = _setting(1e-4, "Length of a slot", gt=0, le=1)
    link: Literal["alternating", "uplink", "downlink"] = _setting(
        "alternating", "What the blocks carry: `alternating`, `uplink` or `downlink`"
    )

    # Mobility
    mobility: Any = _setting(
        "random-waypoint", "`random-waypoint`, `streets` (the default in a city) or an object"
    )
    speed_mps: Number = _setting(3.6, "Speed of the UEs", ge=0, le=1000)
    mean_leg_m: Number = _setting(100.0, "Mean length of a random-waypoint leg", ge=1, le=1e6)
    at_border: Literal["redraw", "reflect"] = _setting(
        "redraw", "A leg that would leave the area is drawn again (`redraw`) or bounces (`reflect`)"
    )
    traces: Any = _setting(None, "Walks to replay: a file, or a (times, K, 2) array in metres")
    trace_frame_rate_hz: Number | None = _setting(
        None, "Frames per second of traces that have no times", gt=0, le=1e6
    )

    # Large-scale channel
    tx_power_dbm: Number = _setting(20.0, "Transmit power per UE", ge=-200, le=200)
    carrier_hz: Number = _setting(2e9, "Carrier frequency", ge=1e6, le=1e12)
    bandwidth_hz: Number = _setting(20e6, "Bandwidth", ge=1, le=1e12)
    noise_density_dbm_per_hz: Number = _setting(-174.0, "Thermal noise", ge=-300, le=0)
    noise_figure_db: Number = _setting(9.0, "Noise figure of the receivers", ge=0, le=200)
    path_loss: Any = _setting("three-slope", "`three-slope`, `umi`, `umi-los` or an object")
    near_breakpoint_m: Number = _setting(10.0, "Three-slope loss is flat up to here", gt=0, le=1e6)
    far_breakpoint_m: Number = _setting(50.0, "Its exponent turns from 2 to 3.5 here", gt=0, le=1e6)
    shadowing: Any = _setting("gudmundson", "Shadowing model: `gudmundson` or an object")
    shadowing_db: Number = _setting(8.0, "Standard deviation of the shadowing", ge=0, le=50)
    shadowing_decorrelation_m: Number = _setting(
        13.0, "Walk that cuts the correlation to 1/e; 0 draws afresh, `inf` never changes", ge=0
    )

    # Spectral efficiency
    se_model: Literal["analytic", "monte-carlo"] = _setting(
        "analytic", "`analytic`, or `monte-carlo`, which draws the fading"
    )
    fading_samples: Count = _setting(
        500, "Draws per block of `monte-carlo`", ge=2, le=MAX_FADING_SAMPLES
    )
    pilots: Literal["orthogonal", "shared"] = _setting(
        "orthogonal", "`orthogonal`, or `shared`: UE k sends pilot k mod `pilot_slots`"
    )
    pilot_gain: bool = _setting(True, "Whether channel estimates gain from the pilots' length")
    precoder_power: Number = _setting(
        1.0, "Mean power of each UE's precoder, relative to `tx_power_dbm`", ge=1e-6, le=1e6
    )

    # Handover, observation, reward and score
    cluster_delay_s: Number = _setting(0.1, "Delay per cluster changed, d_C", ge=0, le=3600)
    ap_delay_s: Number = _setting(0.02, "Delay per AP changed, d_AP", ge=0, le=3600)
    observation: Literal["features", "snr"] = _setting(
        "features", "`features`, one row per UE, or `snr`, every link"
    )
    fast_smoothing_s: Number = _setting(3.0, "Time constant of the `fast` columns", gt=0, le=1e9)
    slow_smoothing_s: Number = _setting(12.0, "Time constant of the `slow` columns", gt=0, le=1e9)
    reward: Any = _setting("mean", "`mean`, `proportional-fair`, or a function of the step's info")
    ap_cost: Number = _setting(0.0, "SE that the reward charges per serving AP", ge=0, le=100)
    floor_episode_se: bool = _setting(True, "Whether a UE's SE over an episode is floored at 0")
    outage_se: Number = _setting(0.1, "An episode's SE below this is an outage", gt=0, le=100)

    @model_validator(mode="before")
    @classmethod
    def _all_aps(cls, settings: Any) -> Any:
        """Keep ``n_aps`` a number. The scene fills it in when it has counted the corners."""
        n_aps = settings.get("n_aps") if isinstance(settings, dict) else None
        if not (isinstance(n_aps, str) and n_aps.lower() == "all"):
            return settings
        return {key: settings[key] for key in settings if key != "n_aps"} | {"all_corners": True}

    @field_validator("map", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        if isinstance(value, str) and not value.strip():
            raise ValueError("it must be the path of an OpenStreetMap file")
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("aps", "traces")
    @classmethod
    def _freeze_input(cls, value: Any) -> Any:
        if isinstance(value, str) and not value.strip():
            raise ValueError("it must be the path of a file")
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, np.ndarray | list):
            return _nested_tuples(value.tolist() if isinstance(value, np.ndarray) else value)
        return value

    @field_validator("center", "center_m", mode="before")
    @classmethod
    def _split_pair(cls, value: Any) -> Any:
        pair = value.strip("()[] ").split(",") if isinstance(value, str) else value
        if pair is not None and np.shape(pair) != (2,):
            raise ValueError("it must be two numbers, as in 37.5,127.0")
        return pair

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        block_s = self.block_slots * self.slot_s
        conflicts = {
            f"n_ues × n_aps is {self.n_ues * self.n_aps:,} links, and the limit is {MAX_LINKS:,}. "
            "Lower one of them.": self.n_ues * self.n_aps > MAX_LINKS,
            f"pilot_slots={self.pilot_slots} leaves no slot for data. Keep it below "
            f"block_slots={self.block_slots}.": self.pilot_slots >= self.block_slots,
            f"block_interval_s={self.block_interval_s:g} is shorter than a block. Make it at least "
            f"block_slots × slot_s = {block_s:g}.": self.block_interval_s < block_s * (1 - 1e-9),
            f"duration_s={self.duration_s:g} holds no block. Make it at least block_interval_s="
            f"{self.block_interval_s:g}.": self.duration_s < self.block_interval_s,
            f"duration_s / block_interval_s is over the limit of {MAX_BLOCKS:,} blocks. Shorten "
            "the episode.": self.duration_s / self.block_interval_s > MAX_BLOCKS,
            "near_breakpoint_m must not exceed far_breakpoint_m.": (
                self.near_breakpoint_m > self.far_breakpoint_m
            ),
            f"signal_red_s={self.signal_red_s:g} leaves no green. Keep it below signal_cycle_s="
            f"{self.signal_cycle_s:g}.": self.signal_red_s >= self.signal_cycle_s,
            "pilots='shared' needs se_model='monte-carlo'.": (
                self.pilots == "shared" and self.se_model == "analytic"
            ),
            f"center={self.center} is no place on Earth. Give the latitude (-90 to 90) first, then "
            "the longitude (-180 to 180).": self.center is not None
            and not (abs(self.center[0]) <= 90 and abs(self.center[1]) <= 180),
            f"center_m={self.center_m} must be two finite numbers.": self.center_m is not None
            and not all(map(math.isfinite, self.center_m)),
        }
        if messages := [message for message, found in conflicts.items() if found]:
            raise ValueError(" ".join(messages))
        return self

    @property
    def n_blocks(self) -> int:
        """Steps in an episode."""
        return round(self.duration_s / self.block_interval_s)

    @property
    def has_city(self) -> bool:
        """Whether there are buildings and streets."""
        return self.map is not None or self.city is not None

    @property
    def noise_dbm(self) -> float:
        """Noise power at a receiver."""
        thermal_dbm = self.noise_density_dbm_per_hz + 10 * math.log10(self.bandwidth_hz)
        return thermal_dbm + self.noise_figure_db

    @classmethod
    def checked(cls, settings: Mapping[str, Any]) -> Self:
        """Build a config, or raise a ``SettingsError`` that names what is wrong."""
        return checked_model(cls, settings, "setting")

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        if self.all_corners and "n_aps" in changes:
            changes = {"all_corners": False} | changes
        return self.checked({key: getattr(self, key) for key in self.model_fields_set} | changes)

    def to_plain(self) -> dict[str, Any]:
        """All settings as JSON values. A user's own object is named, not stored."""
        return {key: plain_value(value) for key, value in self}


def checked_model(model: type[_Model], settings: Mapping[str, Any], kind: str) -> _Model:
    """Build a model of settings. ``kind`` is what the error calls an unknown key."""
    for key in settings:
        if key not in model.model_fields:
            raise unknown_name(kind, key, model.model_fields)
    try:
        return model(**settings)
    except ValidationError as error:
        raise _settings_error(error) from None


def _settings_error(error: ValidationError) -> SettingsError:
    """Pydantic's findings, as one plain sentence each."""
    sentences = []
    for problem in error.errors():
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        if problem["loc"]:
            reason = f"{problem['loc'][0]}={problem['input']!r} is not allowed: {reason}."
        sentences.append(reason)
    return SettingsError(" ".join(sentences))


def plain_value(value: Any) -> Any:
    """``value`` as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if (isinstance(value, float) and not math.isfinite(value)) or isinstance(value, Path):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [plain_value(item) for item in value]
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"<{named.__module__}.{named.__qualname__}>"


def _nested_tuples(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(_nested_tuples(item) for item in value)
    return value
