"""One policy's part of an episode: its sets and pilots, its observations and its rewards."""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.network import CANDIDATE_SELECTORS, ServingSets
from cf_handover_env.protocols import Action, CandidateSelector, Observation, build_model
from cf_handover_env.radio import Channel, Pilots, SeModel
from cf_handover_env.settings import Config
from cf_handover_env.simulation.actions import ACTIONS
from cf_handover_env.simulation.block import Block
from cf_handover_env.simulation.costs import PowerModel
from cf_handover_env.simulation.metrics import METRICS
from cf_handover_env.simulation.observations import OBSERVATIONS
from cf_handover_env.simulation.reward import Reward, build_reward, less_ap_cost, mean_of_present
from cf_handover_env.simulation.world import World


class Rules(NamedTuple):
    """The parts of an episode that a policy meets."""

    action: Action
    selector: CandidateSelector
    observation: Observation
    reward: Reward


def build_rules(config: Config) -> Rules:
    """Those of a new episode."""
    action = build_model("action", config.action, Action, ACTIONS)
    selector = build_model("candidates", config.candidates, CandidateSelector, CANDIDATE_SELECTORS)
    if config.has_single_aps and config.max_serving_aps > config.n_aps:
        raise SettingsError(
            f"n_serving_aps={config.n_serving_aps} is more than the {config.n_aps} APs. Lower it."
        )
    observation = build_model("observation", config.observation, Observation, OBSERVATIONS, action)
    return Rules(action, selector, observation, build_reward(config))


class Simulator:
    """``step`` calls its methods. ``observation``, ``block`` and ``info`` are the latest."""

    def __init__(self, world: World, config: Config, observes: bool = True) -> None:
        self.world, self.config, self._observes = world, config, observes
        self.reports = world.reports
        self.rules = rules = build_rules(config)
        self.sets = ServingSets(world, rules.selector, getattr(rules.action, "picks_aps", False))
        self.se_model = SeModel(config, self.sets.units.starts)
        self.pilots = Pilots(config, self.reports.sorted_snr, world.present)
        self.power = PowerModel(config, self.sets.units.sizes)
        self.shows_blocks = observes and hasattr(rules.observation, "follow")
        self.block: Block | None = None
        self.is_being_scored = False
        shown = [kind(config, self.sets) for kind in METRICS.values() if kind.info_key]
        self._in_info = [(metric.info_key, metric) for metric in shown if metric.applies()]
        self._reward: float | None = None
        self._info: dict[str, Any] | None = self._with_presence(
            {key: metric.at_reset() for key, metric in self._in_info}, world.present
        )
        if observes:
            rules.observation.reset(self.reports, self.sets)
            self.observation = rules.observation.observe(self.reports, self.sets)

    def act(self, action: Any) -> Block:
        """Carry out a checked action, on the channel that was observed."""
        world, sets, pilots, before = self.world, self.sets, self.pilots, self.sets.before
        self.rules.action.apply(action, sets)
        pilots.follow_handovers(self.reports.sorted_snr, before, sets.serving)
        moment = world.motion.speed_mps, world.is_uplink, world.fading_seed, world.present
        channel = Channel(world.sorted_snr, sets.serving, *moment, pilots.numbers, world.geometry)
        self.block = Block(
            world.block, channel, sets, before, self.se_model, world.se_weight, self.block
        )
        self._info = self._reward = None
        return self.block

    def observe(self) -> None:
        """Renew the candidate sets and the observation, after the world has advanced."""
        reports = self.reports
        self.sets.renew()
        self.pilots.follow_presence(reports.sorted_snr, reports.present)
        if self.shows_blocks:
            self.rules.observation.follow(self.block)  # type: ignore[attr-defined]
        if self._observes:
            self.observation = self.rules.observation.observe(reports, self.sets)

    @property
    def info(self) -> dict[str, Any]:
        """The metrics of the last block that declare a key for it."""
        if self._info is None:
            assert self.block is not None
            values = {key: metric.measure(self.block) for key, metric in self._in_info}
            self._info = self._with_presence(values, self.block.present)
        return self._info

    def reward(self) -> float:
        """That of the last block."""
        if self._reward is None:
            info, config = self.info, self.config
            charge = config.power_cost and config.power_cost * float(info["power_w"])
            self._reward = float(self.rules.reward(info)) - charge
            if config.ap_cost:
                assert self.block is not None
                size = mean_of_present(self.block.serving_size, self.block.present)
                self._reward = less_ap_cost(self._reward, size, config)
        return self._reward

    def ue_watts(self) -> Floats:
        """(K,) the watts that each UE caused in the last block. They add up to ``power_w``."""
        assert self.block is not None
        return self.power.watts_by_ue(self.block)

    def ue_rewards(self) -> Floats:
        """(K,) each UE's own part of the last reward, which is their mean over those present."""
        config, info = self.config, self.info
        if not (key := getattr(self.rules.reward, "mean_of", None)):
            raise SettingsError("Only reward='mean' and 'demand' have a part for each UE.")
        own: Floats = less_ap_cost(info[key], info["serving_size"], config)
        if config.power_cost:
            n_present = max(info["present"].sum(), 1) if "present" in info else config.n_ues
            own = own - config.power_cost * n_present * self.ue_watts()
        return own

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"is_being_scored": False}  # A copy is its owner's to play.

    @staticmethod
    def _with_presence(info: dict[str, Any], present: Any) -> dict[str, Any]:
        return info if present is None else info | {"present": np.array(present)}
