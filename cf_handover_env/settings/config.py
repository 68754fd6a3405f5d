"""Every setting of the simulator, in one frozen and validated model."""

import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, field_validator, model_validator

import cf_handover_env.settings.needs as needs
from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.settings.assumptions import (
    ASSUMPTIONS,
    UNDER_RAYS,
    UNDER_SELECT,
    needs_every_score,
    under_spatial_fading,
)
from cf_handover_env.settings.checking import (
    Count,
    Number,
    Pairs,
    Sizes,
    checked_model,
    plain_value,
)
from cf_handover_env.settings.conflicts import MAX_LINKS, conflicts_in
from cf_handover_env.settings.declaration import Role, declarations, setting
from cf_handover_env.settings.frozen_array import frozen
from cf_handover_env.settings.groups import group_of_each, read_groups, speeds_of
from cf_handover_env.settings.randomize import on_top, read_draws

MAX_UES = 5_000
MAX_FADING_SAMPLES = 1_000_000


_TOPICS = ("Network", "City", "Time", "Mobility", "Channel", "Radio", "Action, reward and score")
_network, _city, _time, _walks, _channel, _radio, _task = (partial(setting, t) for t in _TOPICS)
_files, _reports = partial(setting, "Reading files"), partial(setting, "Reports and failures")
_costs = partial(setting, "Power and fronthaul")
FILE, CITY, SITE, RADIO, PLAY, POLICY = Role


class Config(BaseModel):
    """The settings of one environment. The defaults are those of the scenario ``ppp-308``."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    scenario: str = _network("ppp-308", "Name or TOML file that the other settings start from")
    assumptions: Literal["default", "paper", "paper-v1"] = _network(
        "default", "`paper-v1` and the older `paper` take defaults that were fitted to the paper"
    )
    randomize: Any = _network(None, "Ranges and choices from which each episode draws settings")
    n_aps: Count = _network(
        308, "Number of APs, M; in a city `all` puts one on every corner", SITE, None, "aps", ge=1
    )
    n_ues: Count = _network(50, "Number of UEs, K", follows="traces", ge=1, le=MAX_UES)
    ue_groups: Any = _network(
        None, "Kinds of UEs by name, each with a `share`, a `speed_mps` and a `demand_mbps`"
    )
    area_m: Number = _network(750.0, "Side of the square area", CITY, None, "traces", ge=1, le=1e6)
    wrap_around: bool = _network(False, "Whether the area is a torus, which has no border")
    cluster_grid: Count = _network(4, "CPU clusters along each side", SITE, ge=1, le=1000)
    n_best_aps: Count = _network(
        7,
        "Strongest APs whose clusters are candidates, E",
        SITE | PLAY,
        needs.BEST,
        ge=1,
        le=MAX_LINKS,
    )
    ap_height_m: Number = _network(10.0, "Height of the APs", gt=0, le=1000)
    ue_height_m: Number = _network(1.0, "Height of the UEs", ge=0, le=1000)
    aps: Any = _network(None, "An (M, 2) array in metres, a file or a layout", FILE | SITE)
    center: tuple[float, float] | None = _network(
        None, "Latitude and longitude of the area's centre", CITY | SITE, needs.A_FILE
    )
    center_m: tuple[float, float] | None = _network(
        None, "x and y of the area's centre, for files and arrays in metres", needs=needs.POSITIONS
    )
    candidates: Any = _network(
        "best-aps",
        "`best-aps`, `all-aps`, `strongest-aps` (the default under `select`) or an object",
        PLAY | POLICY,
    )
    n_serving_aps: Sizes = _network(
        12, "Single APs that serve each UE, or a range such as `[1,16]`", PLAY, needs.SINGLE
    )
    ap_max_ues: Count | None = _network(
        None, "The most UEs that an AP serves. Without it, there is no limit", PLAY, ge=1, le=10**6
    )

    map: str | None = _city(
        None, "OpenStreetMap file, or a GIS file of footprints", FILE | CITY | SITE
    )
    city: Literal["seoul", "frankfurt", "generated"] | None = _city(
        None,
        "In place of `map`: the download of `seoul` or `frankfurt`, or `generated`",
        CITY | SITE,
    )
    town_seed: Count = _city(0, "Which town is `generated`", CITY, needs.A_TOWN, ge=0)
    all_corners: bool = _city(False, "Whether n_aps counts the corners; `n_aps='all'` sets it")
    building_height_m: Number = _city(
        18.0, "Height of the roofs, which antennas must stay below", needs=needs.RAYS, gt=0, le=2000
    )
    signal_cycle_s: Number = _city(90.0, "Cycle of the signals", needs=needs.STREETS, gt=0, le=3600)
    signal_red_s: Number = _city(
        45.0, "Part of it in which UEs wait", needs=needs.STREETS, ge=0, le=3600
    )

    duration_s: Number = _time(375.0, "Length of an episode", follows="traces", gt=0, le=1e9)
    block_interval_s: Number = _time(1.0, "Time between two simulated blocks", gt=0, le=3600)
    score_every: Count = _time(
        1, "Work out the SE in one block of this many; decisions stay exact", ge=1, le=1_000_000
    )
    block_slots: Count = _time(200, "Slots in a block", ge=2, le=10_000)
    pilot_slots: Count = _time(10, "Slots of a block that carry pilots", PLAY, ge=1)
    slot_s: Number = _time(1e-4, "Length of a slot", RADIO, gt=0, le=1)
    link: Literal["alternating", "uplink", "downlink"] = _time(
        "alternating", "What the blocks carry: `alternating`, `uplink` or `downlink`"
    )

    mobility: Any = _walks(
        "random-waypoint",
        "`random-waypoint`, `streets` (in a city) or an object",
        needs=needs.NO_TRACES,
    )
    speed_mps: Number = _walks(3.6, "Speed of the UEs", needs=needs.ONE_SPEED, ge=0, le=1000)
    mean_leg_m: Number = _walks(100.0, "Mean length of a leg", needs=needs.WAYPOINTS, ge=1, le=1e6)
    at_border: Literal["redraw", "reflect"] = _walks(
        "redraw", "A leg out of the area is drawn again, or bounces (`reflect`)", needs=needs.BORDER
    )
    traces: Any = _walks(None, "Walks to replay: a file, or a (times, K, 2) array in metres", FILE)
    trace_frame_rate_hz: Number | None = _walks(
        None, "Frames per second of traces that have no times", needs=needs.TRACES, gt=0, le=1e6
    )
    absent_ues: Literal["standing", "silent"] = _walks(
        "standing",
        "A UE that is not there is `standing` and scored, or `silent`",
        needs=needs.COMING,
    )

    ap_columns: Pairs = _files((), "Headings by role, as in `x=East,y=North`", needs=needs.AP_FILE)
    ap_units: Pairs = _files(
        (), "Units, as in `position=km` or `position=deg`", needs=needs.AP_FILE
    )
    ap_crs: str | None = _files(None, "Coordinate system, as in `EPSG:25832`", needs=needs.AP_FILE)
    trace_columns: Pairs = _files(
        (), "The same, as in `id=walker,time=clock`", needs=needs.TRACE_FILE
    )
    trace_units: Pairs = _files((), "The same, as in `position=cm,time=ms`", needs=needs.TRACE_FILE)
    trace_crs: str | None = _files(None, "Coordinate system of the traces", needs=needs.TRACE_FILE)
    map_crs: str | None = _files(
        None,
        "That of footprints, in place of the file's own; `local` is metres from the corner",
        CITY,
        needs.A_MAP,
    )

    tx_power_dbm: Number = _channel(20.0, "Transmit power per UE", RADIO, ge=-200, le=200)
    carrier_hz: Number = _channel(2e9, "Carrier frequency", RADIO, ge=1e6, le=1e12)
    bandwidth_hz: Number = _channel(20e6, "Bandwidth", ge=1, le=1e12)
    noise_density_dbm_per_hz: Number = _channel(-174.0, "Thermal noise", ge=-300, le=0)
    noise_figure_db: Number = _channel(9.0, "Noise figure of the receivers", ge=0, le=200)
    path_loss: Any = _channel(
        "three-slope",
        "`three-slope`, `single-slope`, `umi`, `umi-los`, `rays`, an `.npz` of gains or an object",
        FILE,
    )
    near_breakpoint_m: Number = _channel(
        10.0, "Loss is flat to here", needs=needs.SLOPES, gt=0, le=1e6
    )
    far_breakpoint_m: Number = _channel(
        50.0, "Start of exponent 3.5", needs=needs.FAR, gt=0, le=1e6
    )
    shadowing: Any = _channel("gudmundson", "`gudmundson`, `two-component` or an object")
    shadowing_db: Number = _channel(
        8.0, "Standard deviation of the shadowing; 3 under `rays`", ge=0, le=50
    )
    shadowing_decorrelation_m: Number = _channel(
        13.0,
        "Walk that cuts the correlation to 1/e; 0 draws afresh, `inf` never changes",
        needs=needs.SHADOWS,
        ge=0,
    )
    shadowing_halving_m: Number = _channel(
        100.0,
        "Distance that halves the correlation of two APs or UEs",
        needs=needs.PARTS,
        gt=0,
        le=1e6,
    )

    se_model: Literal["analytic", "monte-carlo"] = _radio(
        "analytic",
        "`analytic`, or `monte-carlo`, which draws the fading; correlated and Rician choose it",
        PLAY,
    )
    second_order: bool = _radio(
        False,
        "Whether `analytic` adds a term for very strong links. On under `rays` or a file of gains",
        RADIO | PLAY,
        needs.SIMPLE_RADIO,
    )
    fading_samples: Count = _radio(
        500,
        "Draws per block; fewer under correlated or Rician fading",
        PLAY,
        needs.DRAWS,
        ge=2,
        le=MAX_FADING_SAMPLES,
    )
    ap_antennas: Count = _radio(1, "Antennas of each AP", RADIO | PLAY, ge=1, le=1024)
    angular_spread_deg: Number | None = _radio(
        None,
        "Standard deviation of the paths' angles. Without it, the antennas are uncorrelated",
        RADIO | PLAY,
        needs.ARRAYS,
        ge=0,
        le=180,
    )
    fading: Literal["rayleigh", "rician"] = _radio(
        "rayleigh", "`rayleigh`, or `rician`, which adds a line of sight", RADIO | PLAY
    )
    los_phase: Literal["known", "unknown"] = _radio(
        "known",
        "Whether the estimator knows its phase: `known` or `unknown`",
        RADIO | PLAY,
        needs.SIGHT,
    )
    processing: Any = _radio("p-mmse", "`p-mmse`, `lp-mmse`, `mr` or an object", RADIO | PLAY)
    pilots: Any = _radio(
        "orthogonal", "`orthogonal`, `shared`, `assigned`, or each UE's number", PLAY
    )
    pilot_gain: bool = _radio(
        True, "Whether channel estimates gain from the pilots' length", RADIO | PLAY
    )
    pilot_aging: bool = _radio(
        False, "Whether the channel ages during the pilots too", RADIO | PLAY
    )
    uplink_power: Literal["equal", "fractional"] = _radio(
        "equal", "`equal`, or `fractional`: strong UEs send less", RADIO | PLAY, needs.UP
    )
    downlink_power: Literal["equal", "fractional"] = _radio(
        "equal", "`equal`, or `fractional` within `ap_power_dbm`", RADIO | PLAY, needs.CENTRAL_DOWN
    )
    ap_power_dbm: Number = _radio(
        23.0, "Limit of each AP", RADIO | PLAY, needs.AP_LIMIT, ge=-200, le=200
    )
    precoder_power: Number = _radio(
        1.0,
        "Mean power of a precoder, relative to `tx_power_dbm`",
        RADIO | PLAY,
        needs.EQUAL,
        ge=1e-6,
        le=1e6,
    )

    measurement: Any = _reports("3gpp", "`3gpp`, which has the next three settings, or an object")
    measurement_noise_db: Number = _reports(
        0.0, "Standard deviation of a measured SNR's error; 3GPP's is 1.216", ge=0, le=50
    )
    measurement_delay_s: Number = _reports(
        0.0, "Age of the reports when they are read", ge=0, le=60
    )
    l3_filter_k: Number = _reports(
        0.0, "Coefficient k of the layer-3 filter; 0 is none", ge=0, le=19
    )
    position_error_m: Number = _reports(
        0.0, "Standard deviation of a reported position, along each axis", ge=0, le=1e4
    )
    ping_pong_s: Number = _reports(
        5.0, "A return within this is a ping-pong; 3GPP's is 1", gt=0, le=1e9
    )
    q_out_db: Number = _reports(-8.0, "Link quality below which T310 starts", ge=-150, le=150)
    q_in_db: Number = _reports(-6.0, "Link quality above which it stops", ge=-150, le=150)
    t310_s: Number = _reports(1.0, "Time after which the link has then failed", ge=0, le=1e9)
    reconnect_s: Number | None = _reports(
        None,
        "Time without service after a failure. Without it, they are only counted",
        ge=0,
        le=1e9,
    )

    # The watts are those in the code of Chen et al., arXiv:2208.13552.
    amplifier_efficiency: Number = _costs(0.4, "Radiated over drawn power", PLAY, ge=1e-3, le=1)
    antenna_power_w: Number = _costs(0.2, "Per antenna of an AP that is awake", PLAY, ge=0, le=1e6)
    fronthaul_power_w: Number = _costs(0.825, "For that AP's fronthaul", PLAY, ge=0, le=1e6)
    sleep_power_w: Number = _costs(0.0, "For an AP that serves nobody", PLAY, ge=0, le=1e6)
    link_power_w: Number = _costs(0.8, "Per antenna and UE that an AP serves", PLAY, ge=0, le=1e6)
    link_fronthaul_power_w: Number = _costs(
        0.01, "Per UE that an AP serves, for the fronthaul of its data", PLAY, ge=0, le=1e6
    )
    ue_power_w: Number = _costs(0.1, "For the circuits of a UE", PLAY, ge=0, le=1e6)
    cpu_power_w: Number = _costs(5.0, "For all CPUs together", PLAY, ge=0, le=1e9)
    decoding_w_per_gbps: Number = _costs(0.8, "For the uplink's data", PLAY, ge=0, le=1e6)
    encoding_w_per_gbps: Number = _costs(0.1, "For the downlink's data", PLAY, ge=0, le=1e6)
    fronthaul_sample_bits: Number = _costs(
        32.0, "Bits of one complex value on the fronthaul", PLAY, gt=0, le=1024
    )

    cluster_delay_s: Number = _task(0.1, "Delay per cluster changed, d_C", ge=0, le=3600)
    ap_delay_s: Number = _task(0.02, "Delay per AP changed, d_AP", ge=0, le=3600)
    wake_delay_s: Number = _task(
        0.0, "Further delay for a UE that adds an AP which served nobody", PLAY, ge=0, le=3600
    )
    action: Any = _task(
        "binary", "`binary`, `multi-discrete`, `select` or an object", PLAY | POLICY
    )
    n_other_aps: Count = _task(
        12, "APs on a shortlist besides the serving", PLAY, needs.SELECT, ge=1
    )
    observation: Any = _task(
        "features",
        "`features`, a row per UE; `flat`, the same as one vector; `demand`; `snr`; or an object",
        PLAY | POLICY,
    )
    fast_smoothing_s: Number = _task(
        3.0, "Memory of the `FAST` columns", needs=needs.ROWS, gt=0, le=1e9
    )
    slow_smoothing_s: Number = _task(
        12.0, "Memory of the `SLOW` ones", needs=needs.ROWS, gt=0, le=1e9
    )
    reward: Any = _task(
        "mean", "`mean`, `proportional-fair`, `demand`, or a function of the info", PLAY
    )
    ap_cost: Number = _task(0.0, "SE that the reward charges per serving AP", PLAY, ge=0, le=100)
    power_cost: Number = _task(0.0, "What the reward charges per watt", PLAY, ge=0, le=100)
    floor_episode_se: bool = _task(True, "Whether a UE's SE over an episode is floored at 0")
    outage_se: Number = _task(0.1, "An episode's SE below this is an outage", gt=0, le=100)

    @model_validator(mode="before")
    @classmethod
    def _all_aps(cls, settings: Any) -> Any:
        """Keep ``n_aps`` a number. The scene fills it in when it has counted the corners."""
        n_aps = settings.get("n_aps") if isinstance(settings, dict) else None
        if not (isinstance(n_aps, str) and n_aps.lower() == "all"):
            return settings
        return {key: settings[key] for key in settings if key != "n_aps"} | {"all_corners": True}

    @model_validator(mode="wrap")
    @classmethod
    def _with_assumptions(cls, settings: Any, build: Callable[[Any], Self]) -> Self:
        """A bundle's values count as defaults, so that they go when the bundle is replaced."""
        if not isinstance(settings, dict):
            return build(settings)
        bundle = ASSUMPTIONS.get(str(settings.get("assumptions")), {})
        path_loss = settings.get("path_loss")
        is_file = isinstance(path_loss, os.PathLike) or names_a_file("path_loss", path_loss)
        if is_file or (isinstance(path_loss, str) and path_loss == "rays"):
            bundle = UNDER_RAYS | bundle  # A reading's shadowing was fitted with its interval.
        if needs.scores_shortlist(settings.get("action")):
            bundle = bundle | UNDER_SELECT
        if settings.get("angular_spread_deg") is not None or "fading" in settings:
            # This bundle follows from the other settings, which a trial therefore checks first.
            trial = build(bundle | {"se_model": "monte-carlo", "score_every": 1} | settings)
            if trial.has_spatial_fading:
                bundle = bundle | under_spatial_fading(trial)
        if needs_every_score(settings):
            bundle = bundle | {"score_every": 1}
        config = build(bundle | settings)
        config.model_fields_set.difference_update(bundle.keys() - settings.keys())
        return config

    @field_validator("randomize")
    @classmethod
    def _as_draws(cls, value: Any) -> Any:
        return read_draws(value, cls)

    @field_validator("ue_groups")
    @classmethod
    def _as_groups(cls, value: Any) -> Any:
        return read_groups(value)

    @field_validator("map", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        if isinstance(value, str) and not value.strip():
            raise ValueError(
                "it must be the path of an OpenStreetMap file, or of a GIS file of footprints"
            )
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("path_loss")
    @classmethod
    def _gains_as_text(cls, value: Any) -> Any:
        is_path = isinstance(value, os.PathLike)
        value = os.fspath(value) if is_path else value
        if (
            isinstance(value, str)
            and (is_path or "." in value)
            and not names_a_file("path_loss", value)
        ):
            raise ValueError("a file of gains must end in .npz, as write_gains writes it")
        return value

    @field_validator("aps", "traces")
    @classmethod
    def _freeze_input(cls, value: Any) -> Any:
        if isinstance(value, str) and not value.strip():
            raise ValueError("it must be the path of a file")
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return frozen(value) if isinstance(value, np.ndarray | list) else value

    @field_validator("ap_crs", "trace_crs", "map_crs", mode="before")
    @classmethod
    def _epsg_code(cls, value: Any) -> Any:
        return f"EPSG:{value}" if isinstance(value, int | np.integer) else value

    @field_validator("pilots")
    @classmethod
    def _pilot_numbers(cls, value: Any) -> Any:
        if isinstance(value, str) and value in ("orthogonal", "shared", "assigned"):
            return value
        numbers = np.asarray(value)
        if numbers.ndim != 1 or numbers.dtype.kind not in "iu" or (numbers >= 2**63).any():
            raise ValueError(
                "it must be 'orthogonal', 'shared', 'assigned', or a list with one whole number "
                "per UE, such as [0,0,1]"
            )
        return tuple(numbers.tolist())

    @field_validator("center", "center_m", mode="before")
    @classmethod
    def _split_pair(cls, value: Any) -> Any:
        pair = value.strip("()[] ").split(",") if isinstance(value, str) else value
        if pair is not None and np.shape(pair) != (2,):
            raise ValueError("it must be two numbers, as in 37.5,127.0")
        return pair

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if messages := conflicts_in(self):
            raise ValueError(" ".join(messages))
        return self

    @property
    def period_m(self) -> float:
        """The side of the torus under ``wrap_around``, and else 0."""
        return self.area_m * self.wrap_around

    @property
    def has_correlation(self) -> bool:
        """Whether the scattering at an AP's antennas is correlated."""
        return self.angular_spread_deg is not None and self.ap_antennas > 1

    @property
    def has_spatial_fading(self) -> bool:
        """Whether the fading is correlated or Rician, and so depends on the links' geometry."""
        return self.has_correlation or self.fading == "rician"

    @property
    def spatial_settings(self) -> list[str]:
        """The settings that make it so, as ``name=value``."""
        spread = [f"angular_spread_deg={self.angular_spread_deg}"] * self.has_correlation
        return spread + ["fading='rician'"] * (self.fading == "rician")

    @property
    def n_blocks(self) -> int:
        """Steps in an episode."""
        return round(self.duration_s / self.block_interval_s)

    def blocks_in(self, time_s: float) -> int:
        """The blocks that must pass until this time is over."""
        return math.ceil(time_s / self.block_interval_s - 1e-9)

    @property
    def has_reports(self) -> bool:
        """Whether what the network measures can differ from the truth."""
        errors = self.measurement_noise_db, self.measurement_delay_s, self.position_error_m
        return any((*errors, self.l3_filter_k, self.measurement != "3gpp"))

    @property
    def has_limit(self) -> bool:
        """Whether ``ap_max_ues`` keeps an AP from serving all UEs, in any episode."""
        limits = [self.ap_max_ues, *(self.randomize.reach("ap_max_ues") if self.randomize else ())]
        return any(isinstance(limit, int) and limit < self.n_ues for limit in limits)

    @property
    def min_serving_aps(self) -> int:
        """The fewest single APs that a UE asks for: ``n_serving_aps``, or its lower end."""
        sizes = self.n_serving_aps
        return sizes if isinstance(sizes, int) else sizes[0]

    @property
    def max_serving_aps(self) -> int:
        """The most single APs that serve a UE: ``n_serving_aps``, or its upper end."""
        sizes = self.n_serving_aps
        return sizes if isinstance(sizes, int) else sizes[1]

    @property
    def n_listed_aps(self) -> int:
        """L, the length of a UE's shortlist under ``action="select"``."""
        return min(self.max_serving_aps + self.n_other_aps, self.n_aps)

    @property
    def has_single_aps(self) -> bool:
        """Whether the candidate sets are made of single APs, and not of whole clusters."""
        return needs.is_or_has(self.candidates, "strongest-aps", "offers_aps")

    @property
    def has_shortlist(self) -> bool:
        """Whether the action scores a shortlist of APs."""
        return needs.scores_shortlist(self.action)

    @property
    def rewards_mean_se(self) -> bool:
        """Whether the reward is the mean SE and nothing else."""
        return self.reward == "mean" and not self.ap_cost and not self.power_cost

    @property
    def ue_group(self) -> Integers:
        """(K,) each UE's place in ``ue_groups``. It is the same in every episode."""
        groups = self.ue_groups
        return group_of_each(groups, self.n_ues) if groups else np.zeros(self.n_ues, int)

    @property
    def ue_group_names(self) -> tuple[str, ...]:
        """The name of each UE's group. Without groups there are none."""
        return tuple(self.ue_groups[at].name for at in self.ue_group) if self.ue_groups else ()

    @property
    def ue_speeds_mps(self) -> Floats:
        """(K,) the speed that each UE is to have: its group's, or else ``speed_mps``."""
        given = speeds_of(self.ue_groups)
        return np.array([self.speed_mps if one is None else one for one in given])[self.ue_group]

    @property
    def has_demands(self) -> bool:
        """Whether ``ue_groups`` gives the UEs a demand."""
        return bool(self.ue_groups) and self.ue_groups[0].demand_mbps is not None

    @property
    def ue_demands_mbps(self) -> Floats:
        """(K,) each UE's demand, or NaN without any."""
        given = [group.demand_mbps for group in self.ue_groups or ()] or [None]
        return np.array(given, float)[self.ue_group]

    @property
    def has_city(self) -> bool:
        """Whether there are buildings and streets."""
        return self.map is not None or self.city is not None

    @property
    def has_map(self) -> bool:
        """Whether they come from a file."""
        return self.map is not None or self.city not in (None, "generated")

    @property
    def files(self) -> dict[str, str]:
        """The settings that name a file, with its path."""
        return {
            key: path for key in names_with(FILE) if names_a_file(key, path := getattr(self, key))
        }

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
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return self.checked(on_top(given, changes, type(self)))

    def to_plain(self) -> dict[str, Any]:
        """All settings as JSON values. A user's own object is named, not stored."""
        return {key: plain_value(value) for key, value in self}


def names_a_file(key: str, value: Any) -> bool:
    """Whether this value of a setting with the role ``FILE`` is a path, and not a model's name."""
    return isinstance(value, str) and (key != "path_loss" or value.lower().endswith(".npz"))


def names_with(role: Role) -> list[str]:
    """The settings that have declared this role."""
    return [key for key, declared in declarations(Config).items() if role in declared.roles]
