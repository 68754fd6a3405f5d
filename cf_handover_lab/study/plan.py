"""Which comparisons the study is made of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import baselines
from baselines.rule import Sets
from baselines.table import default_rules, rivals
from cf_handover_env import Policy, SettingsError
from cf_handover_env.errors import MissingMapError, unknown_name
from cf_handover_env.settings import RADIO_CHOICES, Config, Role, names_with
from cf_handover_env.simulation import Scene, load_scene, prepare_scene
from cf_handover_lab.experiments import Request, points_of
from cf_handover_lab.runs import DEFAULT_POLICIES, Comparison, resolve_policies

DEFAULT, PAPER, PAPER_V1 = "default", "paper", "paper-v1"
"""The values of ``assumptions``."""
BASE = "ppp-308"
"""The paper's example network, and the scenario of the sweeps."""
PPP = ("ppp-308", "ppp-308-e1", "ppp-665", "ppp-665-e1")
CITIES = ("seoul", "seoul-e1", "frankfurt", "frankfurt-e1")
PAPER_SCHEMES = ("nearopt", "fairdiff", "pomdp", "hysteresis", "upa")
"""The five that the paper compares, in its order."""
UPDATE_PERIODS = (1, 2, 5, 10, 20, 50, 100, 200)
SLOW_UPDATE = UPDATE_PERIODS[-1]
MARGINS_DB = tuple(range(1, 11))
_RANKED = (
    "learned",
    *(one for one in rivals() if one not in PAPER_SCHEMES),
    *PAPER_SCHEMES,
    "always",
)
SLOW_FAIRDIFF = f"fairdiff(update_every={SLOW_UPDATE})"
OPENING, OPENING_SHARE = "opening", 0.1
"""The comparison that plays only the first part of each episode, for a bound, and that part."""


class Design(NamedTuple):
    """What is played under a reading."""

    policies: tuple[str, ...]
    only_in_base: tuple[str, ...] = ()
    has_opening: bool = False


DESIGNS = {
    DEFAULT: Design(DEFAULT_POLICIES),
    PAPER: Design(tuple(dict.fromkeys((*PAPER_SCHEMES, *default_rules(Sets.CLUSTERS))))),
    # With ten times the blocks, it plays only what a claim needs, and each world once.
    PAPER_V1: Design((*PAPER_SCHEMES, "always", SLOW_FAIRDIFF), ("all-aps",), has_opening=True),
}


class Sweep(NamedTuple):
    """A setting whose effect on the ranking is shown."""

    label: str
    values: tuple[float, ...]
    episodes_per_one: int = 20
    """The study's episodes for each of the sweep's."""
    longest_s: float = math.inf


SWEEPS = {
    "shadowing_decorrelation_m": Sweep("Decorrelation distance (m)", (0, 13, 50, math.inf)),
    "shadowing_db": Sweep("Shadowing (dB)", (4, 8, 12)),
    "speed_mps": Sweep("Speed (m/s)", (0.8, 3.6, 10)),
    # At 20 ms a second costs fifty times as much.
    "block_interval_s": Sweep("Block interval (s)", (1, 0.2, 0.02), 40, longest_s=100),
}
RADIOS: dict[str, dict[str, Any]] = {
    "default": {},
    "assigned pilots": {"pilots": "assigned"},
    "4 antennas": {"ap_antennas": 4},
    "fractional powers": {"uplink_power": "fractional", "downlink_power": "fractional"},
    "lp-mmse": {"processing": "lp-mmse"},
    "mr": {"processing": "mr"},
}
"""The sweep of the radio. Each differs from the default radio in one respect."""
TOWN = "grid-city"
PATH_LOSSES = ("three-slope", "rays")
EQUAL_SHADOWINGS_DB = (3, 8)
"""The defaults with rays and without. Both path losses meet both, since either moves a ranking."""


@dataclass
class Plan:
    """The comparisons by the name of their folder.

    Attributes:
        sweeps: Whether to run the sweeps of the ranking, on which no claim rests.
        fitted_readings: The readings that run beside the default.
        causes: Whether to look for the causes of the claims that fail under the first of those.
        titles: For each scenario that can run, its name and, if it was given, its map's.
        skipped: For each that cannot, the reason and the remedy.
        ray_cities: The title of each city that is ranked with and without rays.
    """

    episodes: int
    seed: int
    maps: Mapping[str, str]
    settings: Mapping[str, Any]
    sweeps: bool = True
    fitted_readings: tuple[str, ...] = (PAPER_V1,)
    causes: bool = False
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    ray_cities: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for city in self.maps.keys() - CITIES[::2]:
            raise unknown_name("city", city, CITIES[::2])
        for reading in set(self.fitted_readings) - DESIGNS.keys():
            raise unknown_name("reading", reading, (PAPER_V1, PAPER))
        if DEFAULT in self.fitted_readings or not self.fitted_readings:
            raise SettingsError(
                f"The default reading always runs. Name one to run beside it: {PAPER_V1}, {PAPER}."
            )
        if "assumptions" in self.settings:
            raise SettingsError(
                "The study runs under several values of assumptions, so it cannot be set. Choose "
                "them with --reading, or use `cf-handover compare`."
            )
        if fixed := sorted(self.settings.keys() & names_with(Role.SITE)):
            raise SettingsError(
                f"The study's scenarios differ in {fixed[0]}, so it cannot be set for all of them. "
                "Use `cf-handover compare`, or --map for a city."
            )
        for scenario in PPP + CITIES:
            self._add_scenario(scenario)
        if self.sweeps:
            self._add_sweeps()
            self._add_radios()
            for city in (TOWN, *(city for city in CITIES[::2] if city in self.titles)):
                self._add_rays(city)

    @property
    def readings(self) -> tuple[str, ...]:
        """The default, and then the fitted ones."""
        return DEFAULT, *self.fitted_readings

    def scene_of(self, reading: str, scenario: str, **changes: Any) -> Scene:
        """A scenario under a reading, with the study's settings and map, and then ``changes``."""
        city = scenario.removesuffix("-e1")
        own_map = {"map": self.maps[city]} if city in self.maps else {}
        return load_scene(scenario, **{**self.settings, **own_map, **changes}, assumptions=reading)

    def side_episodes(self, episodes_per_one: int, fewest: int = 2) -> int:
        """The episodes of a side experiment: a share of the main ones, and two for an interval."""
        return min(self.episodes, max(self.episodes // episodes_per_one, fewest))

    @property
    def close_up_episodes(self) -> int:
        """Claims rest on the close-ups, and an interval over two episodes decides little."""
        return self.side_episodes(20, fewest=5)

    def _add_scenario(self, scenario: str) -> None:
        city = scenario.removesuffix("-e1")
        for reading in self.readings:
            try:
                scene = self.scene_of(reading, scenario)
            except MissingMapError as error:
                self.skipped[scenario] = f"{error} For the study, give a file as --map {city}=FILE."
                return
            design = DESIGNS[reading]
            policies = design.policies + design.only_in_base * (scenario == BASE)
            self._add(folder_of(reading, scenario), scene, policies, self.episodes)
            self._add_close_ups(reading, scenario, scene)
        source = f" on {Path(self.maps[city]).name.partition('.')[0]}" if city in self.maps else ""
        self.titles[scenario] = scenario + source

    def _add_close_ups(self, reading: str, scenario: str, scene: Scene) -> None:
        design, varied = DESIGNS[reading], {}
        if SLOW_FAIRDIFF not in design.policies:
            periods = UPDATE_PERIODS if scenario == BASE else (1, SLOW_UPDATE)
            varied[periods_name(scenario)] = {
                str(n): baselines.FairDiff(update_every=n) for n in periods
            }
        if scenario == BASE:
            varied["margins"] = {str(db): baselines.FairDiff(db, db) for db in MARGINS_DB}
        for name, policies in varied.items():
            self._add(folder_of(reading, name), scene, policies, self.close_up_episodes)
        if scenario == BASE and design.has_opening:
            blocks = math.ceil(OPENING_SHARE * scene.config.n_blocks)
            short = self.scene_of(reading, BASE, duration_s=blocks * scene.config.block_interval_s)
            self._add(folder_of(reading, OPENING), short, ("hysteresis",), self.episodes)

    def _add_sweeps(self) -> None:
        duration_s = self.comparisons[BASE].scene.config.duration_s
        for key, sweep in SWEEPS.items():
            settings = {name: value for name, value in self.settings.items() if name != key}
            settings["duration_s"] = min(duration_s, sweep.longest_s)
            episodes = self.side_episodes(sweep.episodes_per_one)
            request = Request(_RANKED, episodes, self.seed, BASE, settings)
            for point in points_of(request, {key: sweep.values}):
                self.comparisons[point.name] = point.request.comparison(point.scene)

    def _add_radios(self) -> None:
        base = self.comparisons[BASE].scene
        # Given, since these two would warn of what the figure's caption says already.
        untuned = {
            "margin": baselines.Margin(baselines.Margin().default_in(base.config)),
            "pomdp": baselines.Pomdp(baselines.Pomdp().threshold_in(base.config)),
        }
        policies = {label: untuned.get(label, label) for label in _RANKED}
        default = {key: Config.model_fields[key].default for key in RADIO_CHOICES}
        for name, changes in RADIOS.items():
            scene = prepare_scene(base, default | changes, in_use=RADIO_CHOICES)
            self._add(radio_name(name), scene, policies, self.side_episodes(20))

    def _add_rays(self, city: str) -> None:
        own_map = {"map": self.maps[city]} if city in self.maps else {}
        try:
            scenes = {
                rays_name(city, path_loss, db): load_scene(
                    city, **{**self.settings, **own_map, "path_loss": path_loss, "shadowing_db": db}
                )
                for db in EQUAL_SHADOWINGS_DB
                for path_loss in PATH_LOSSES
            }
        except SettingsError as error:
            self.skipped[f"the ranking with rays in {city}"] = str(error)
            return
        for name, scene in scenes.items():
            self._add(name, scene, _RANKED, self.side_episodes(20))
        self.ray_cities[city] = self.titles.get(city, city)

    def _add(
        self,
        name: str,
        scene: Scene,
        policies: Mapping[str, Policy | str] | tuple[str, ...],
        episodes: int,
    ) -> None:
        self.comparisons[name] = Comparison(scene, resolve_policies(policies), episodes, self.seed)


def folder_of(reading: str, name: str) -> str:
    """The folder of a comparison under one reading."""
    return name if reading == DEFAULT else f"{reading}-{name}"


def periods_name(scenario: str) -> str:
    """The comparison of FairDiff's update periods in one scenario."""
    return "update-periods" if scenario == BASE else f"update-periods-{scenario}"


def radio_name(radio: str) -> str:
    """The folder of one of ``RADIOS``."""
    return f"radio-{radio.replace(' ', '-')}"


def rays_name(city: str, path_loss: str, shadowing_db: float) -> str:
    """The folder of one of a city's four comparisons with and without rays."""
    return f"{city}-{path_loss}-{shadowing_db:g}db"
