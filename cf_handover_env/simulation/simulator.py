"""One policy's part of an episode: its sets and pilots, its observations and its scores."""

from typing import Any, NamedTuple

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.network import CANDIDATE_SELECTORS, ServingSets, StrongestAps
from cf_handover_env.protocols import Action, CandidateSelector, build_model
from cf_handover_env.radio import Channel, Moments, Pilots, SeModel
from cf_handover_env.settings import Config
from cf_handover_env.simulation.actions import ACTIONS
from cf_handover_env.simulation.observation import Observer
from cf_handover_env.simulation.reward import Reward, build_reward, less_ap_cost, mean_of_present
from cf_handover_env.simulation.shortlist import ShortlistObserver
from cf_handover_env.simulation.world import World


class BlockScore(NamedTuple):
    """What one block gave each UE. Every field is (K,)."""

    se: Floats
    """SE less the handover delay, in bit/s/Hz. Negative if the delay outlasts the interval."""
    baseline_se: Floats
    """SE of the set after the action, without the delay."""
    clusters_changed: Floats
    """Clusters added plus clusters dropped."""
    serving_size: Floats
    """APs that serve the UE after the action."""


INFO_KEYS = (*BlockScore._fields, "aps_changed", "present")
"""All that an info may hold. The last two come with single APs, and with UEs that come and go."""


class Block(NamedTuple):
    """A block after its handovers: all that scoring needs, whatever the world does next."""

    sorted_snr: Floats
    serving: Mask
    speed_mps: Floats
    uplink: bool
    fading_seed: tuple[int, ...]
    present: Mask | None
    pilots: Integers | None
    clusters_changed: Floats
    serving_size: Floats
    time_left: Floats
    """The share of the interval that the handovers leave."""
    aps_changed: Floats | None = None
    """APs added plus APs dropped, where sets are made of single APs."""

    @property
    def channel(self) -> Channel:
        """The fields that the radio reads."""
        return Channel._make(self[: len(Channel._fields)])


class Outcome(NamedTuple):
    """A block that has been played."""

    reward: float
    score: BlockScore
    block: Block
    moments: Moments


def build_rules(config: Config) -> tuple[Action, CandidateSelector, Reward]:
    """The action, the candidate selector and the reward of a new episode."""
    action = build_model("action", config.action, Action, ACTIONS)
    selector = build_model("candidates", config.candidates, CandidateSelector, CANDIDATE_SELECTORS)
    if isinstance(selector, StrongestAps) and config.n_serving_aps > config.n_aps:
        raise SettingsError(
            f"n_serving_aps={config.n_serving_aps} is more than the {config.n_aps} APs. Lower it."
        )
    return action, selector, build_reward(config)


class Simulator:
    """``step`` calls its methods. ``observation``, ``info`` and ``outcome`` are the latest."""

    def __init__(self, world: World, config: Config, observes: bool = True) -> None:
        self.world, self.config = world, config
        self.action, self.selector, self._reward = build_rules(config)
        picks_aps = getattr(self.action, "picks_aps", False)
        offers_aps = isinstance(self.selector, StrongestAps)
        self.sets = ServingSets(world, self.selector.reset(world), picks_aps, offers_aps)
        self.se_model = SeModel(config, self.sets.units.starts)
        self.pilots = Pilots(config, world.sorted_snr, world.present)
        self.outcome: Outcome | None = None
        self.fused: Any = None  # ``step`` keeps its shortcut here.
        sizes = (self.sets.serving @ self.sets.units.sizes).astype(float)
        score = BlockScore(0 * sizes, 0 * sizes, 0 * sizes, sizes)
        self.info = _info(score, world.present, 0 * sizes if self.sets.single_aps else None)
        observer = ShortlistObserver if config.action == "select" else Observer
        self.observer: Any = observer(world, self.sets, config) if observes else None
        if self.observer:
            self.observation = self.observer.observe()

    def act(self, action: Any) -> Block:
        """Carry out a checked action, on the channel that was observed."""
        world, sets, pilots, before = self.world, self.sets, self.pilots, self.sets.serving
        self.action.apply(action, sets)
        pilots.follow_handovers(world.sorted_snr, before, sets.serving)
        channel = world.motion.speed_mps, world.is_uplink, world.fading_seed, world.present
        return Block(world.sorted_snr, sets.serving, *channel, pilots.numbers, *sets.last_change)

    def moments(self, block: Block) -> Moments:
        """The costly part of the score. It changes nothing, so any thread may run it."""
        return self.se_model.moments(block.channel)

    def score(self, block: Block, moments: Moments) -> Outcome:
        """What the block gives each UE, and the reward."""
        return self.book(block, moments, self.se_model.se(moments, block.speed_mps, block.uplink))

    def book(self, block: Block, moments: Moments, se: Floats) -> Outcome:
        """The rest of ``score``, once the baseline SE is known."""
        score = BlockScore(se * block.time_left, se, block.clusters_changed, block.serving_size)
        self.info = _info(score, block.present, block.aps_changed)
        reward = self._reward(self.info)
        if self.config.ap_cost:
            reward = less_ap_cost(
                reward, mean_of_present(score.serving_size, block.present), self.config
            )
        self.outcome = Outcome(float(reward), score, block, moments)
        return self.outcome

    def observe(self) -> None:
        """Renew the candidate sets and the observation, after the world has advanced."""
        if isinstance(self.selector, StrongestAps):
            self.sets.offer(None)
        else:
            self.sets.offer(self.selector.propose(self.world, self.sets.held_clusters()))
        self.pilots.follow_presence(self.world.sorted_snr, self.world.present)
        if self.observer:
            self.observation = self.observer.observe()


def _info(score: BlockScore, present: Mask | None, aps_changed: Floats | None) -> dict[str, Any]:
    info = score._asdict()
    if aps_changed is not None:
        info["aps_changed"] = aps_changed
    if present is not None:
        info["present"] = present.copy()
    return info
