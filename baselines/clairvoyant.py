"""A reference that knows the episode's future, and shows how much room a policy leaves."""

import copy
import warnings
from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from baselines.margin import Margin
from baselines.rule import Sets
from baselines.tuned import tuned_values
from cf_handover_env import CFHandoverEnv, Config, SettingsError, SettingsWarning
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.evaluation import Player, play
from cf_handover_env.settings import radio_changes


@dataclass
class Clairvoyant(Baseline):
    """Plan all handovers with knowledge of the future, to show how much is left to gain.

    Each UE's handovers are planned by dynamic programming, while the others follow ``margin``.
    It is no strict bound. The plans ignore each other, they take the uplink's SE for both links,
    and each UE keeps only its ``n_sets`` most valuable serving sets in play.
    """

    n_sets: int = 24

    plays_sets = Sets.CLUSTERS
    obeys_limit = False
    compared_by_default = False  # It takes longer than all the others together.
    figure_look = ("#882255", ":", "h")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("n_sets")
        self._plan: Mask | None = None

    def bind(self, env: CFHandoverEnv) -> None:
        future = copy.deepcopy(env.get_wrapper_attr("simulator").world)
        if future.present is not None:
            raise SettingsError("clairvoyant plans for UEs that stay. Leave absent_ues out.")
        if env.get_wrapper_attr("simulator").sets.single_aps:
            raise SettingsError(
                "clairvoyant plans sets of whole clusters, and candidates='strongest-aps' makes "
                "them of single APs. Take all-aps as the reference."
            )
        if future.config.reconnect_s is not None:
            raise SettingsError(
                "clairvoyant plans for links that never fail. Leave reconnect_s out."
            )
        self._require_no_limit(future.config, "clairvoyant plans for each UE on its own")
        if future.config.wake_delay_s:
            raise SettingsError("clairvoyant plans for APs that are awake. Leave wake_delay_s out.")
        _check_radio(future.config)
        margin = Margin(**tuned_values("margin", future.config))
        others = Player(margin, CFHandoverEnv(env.get_wrapper_attr("scene")), future)
        sets, se_model = others.simulator.sets, others.simulator.se_model
        planner = Planner(sets.serving, self.n_sets)
        planner.offer(sets.candidate)
        for (block,) in play([others]):
            se = [se_model.uplink_se_if_alone_changed(block.channel, one) for one in planner.sets]
            planner.score(np.array(se), sets.delay_s / future.config.block_interval_s)
            if not others.env.has_ended:
                planner.offer(sets.candidate)
        self._plan = planner.best_plan()

    def first_memory(self, snr: Snrs) -> Memory:
        return {"block": np.zeros((len(snr.s_cur), 1))}

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        block = int(memory["block"][0, 0])
        if self._plan is None or len(snr.s_cur) > 1 or block >= len(self._plan):
            raise SettingsError(
                "Clairvoyant plans one episode of one environment. Use it in evaluate or compare, "
                "or call its bind(env) after each reset."
            )
        memory["block"] = memory["block"] + 1
        return self._plan[block : block + 1]


def _check_radio(config: Config) -> None:
    """The SE of a set that a UE only tries is known for the default radio alone."""
    if not (changes := radio_changes(config)):
        return
    message = (
        f"clairvoyant plans for the default radio, and cannot follow {', '.join(changes)}. Leave "
        "that out, or take margin or all-aps as the reference."
    )
    if (changes, config.se_model) != (["pilots='shared'"], "monte-carlo"):
        raise SettingsError(message)
    warnings.warn(message, SettingsWarning, stacklevel=1)  # Release 0.1.0 ran this one.


class Planner:
    """The Viterbi algorithm for all UEs at once. A state is a serving set, held in a slot.

    Attributes:
        sets: (slots, K, C) the clusters of each state. A free slot has none.
    """

    def __init__(self, serving: Mask, n_sets: int) -> None:
        self.sets = np.zeros((n_sets + 1, *serving.shape), bool)
        self._values = np.full(self.sets.shape[:2], -np.inf)
        self.sets[0], self._values[0] = serving, 0
        self._ues = np.arange(len(serving))
        self._handovers: list[tuple[Floats, Floats]] = []

    def offer(self, candidate: Mask) -> None:
        """Give each UE's candidate set a slot: its own, or else the least valuable one."""
        self._changed = (self.sets != candidate).sum(axis=2)
        is_held = (self._changed == 0).any(axis=0)
        self._slot = np.where(is_held, self._changed.argmin(axis=0), self._values.argmin(axis=0))
        self._values[self._slot[~is_held], self._ues[~is_held]] = -np.inf
        self.sets[self._slot, self._ues] = candidate

    def score(self, se: Floats, cost_per_cluster: float) -> None:
        """Add a block, given the (slots, K) baseline SE of the states."""
        offered = self._slot, self._ues
        arriving = self._values + se[offered] * (1 - cost_per_cluster * self._changed)
        self._values += se
        self._values[offered] = arriving.max(axis=0)
        self._handovers.append((self._slot, arriving.argmax(axis=0)))

    def best_plan(self) -> Mask:
        """The (blocks, K) decisions."""
        slot, plan = self._values.argmax(axis=0), []
        for offered, source in reversed(self._handovers):
            plan.append((slot == offered) & (source != offered))
            slot = np.where(slot == offered, source, slot)
        return np.array(plan[::-1])
