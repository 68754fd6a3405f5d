"""Gymnasium's API over the simulator."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from cf_handover_env.arrays import Floats, Integers, Mask, frozen_copy
from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings import DEFAULT_SCENARIO, Config
from cf_handover_env.simulation import (
    Scenario,
    Simulator,
    World,
    build_rules,
    load_scene,
    observation_space,
    step,
)


class CFHandoverEnv(gym.Env[Floats, Any]):
    """Handover in a mobile cell-free massive MIMO network. One step is one communication block.

    ## Action
    `MultiBinary(K)`. A 1 replaces that UE's serving set with its candidate set.

    ## Observation
    A float32 `Box` of shape (K, 26), one row per UE; `cf_handover_env.Column` names the columns.
    With `observation="snr"` it is (3, K, M): log10 of each link's SNR, the serving mask and the
    candidate mask.

    ## Reward
    The mean over the UEs of SE'·(1 − N·d / block_interval_s), in bit/s/Hz: the block's spectral
    efficiency, less the delay d for each of the N clusters that the UE added or dropped.
    `ap_cost` is charged for each serving AP.

    ## Info
    `se`, `baseline_se`, `clusters_changed` and `serving_size`, each a float array of length K.

    ## Episodes
    They are truncated after `duration_s`. `reset(seed=s)` starts episode 0 of seed s and each
    further `reset()` the next one; `options={"episode": i}` goes straight to episode i. The APs,
    walks and channels of an episode do not depend on the actions.

    ## Arguments
    `scenario` is a name or a TOML file, and `render_mode` is `"rgb_array"` or `"human"`. Any
    other keyword is a setting: see `cf_handover_env.Config`.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: Scenario = DEFAULT_SCENARIO,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown_name("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.scene = load_scene(scenario, **settings)
        self.action, _, _ = build_rules(self.config)  # A wrong name is refused now, not at reset.
        self.observation_space: gym.Space[Any] = observation_space(self.config)
        self.action_space = self.action.space(self.config)
        self._action_shape, self._n_blocks = self.action_space.shape or (), self.config.n_blocks
        self._seed: int | None = None
        self._episode = -1
        self._simulator: Simulator | None = None
        self._renderer: Any = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is not None or self._seed is None:
            self._seed = int(self.np_random.integers(2**63)) if seed is None else seed
            self._episode = -1
        self._episode = _episode_in(options or {}, default=self._episode + 1)
        observation = self.enter(World(self.scene, self._seed, self._episode))
        if self.render_mode == "human":
            self.render()
        return observation, {}

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        action = self.action.checked(action, self._action_shape)
        if self.has_ended:
            raise ResetNeeded("The episode has ended. Call reset() to start the next one.")
        simulator = self.simulator
        (outcome,) = step([simulator], [action])
        if self.render_mode == "human":
            self.render()
        return simulator.observation, outcome.reward, False, self.has_ended, outcome.score._asdict()

    def enter(self, world: World) -> Floats:
        """Start an episode in ``world``, which others may share. Returns the first observation."""
        self._simulator = Simulator(world, self.config)
        return self._simulator.observation

    def act(self, decisions: Mask) -> Any:
        """With ``score`` and ``observe``, the parts of a step, for programs written for 0.1.0."""
        return self.simulator.act(decisions)

    def score(self, block: Any, moments: Any = None) -> tuple[float, dict[str, Any]]:
        outcome = self.simulator.score(block, moments or self.simulator.moments(block))
        return outcome.reward, outcome.score._asdict()

    def observe(self) -> Floats:
        self.simulator.observe()
        return self.simulator.observation

    @property
    def has_ended(self) -> bool:
        """Whether the episode's last block has been played."""
        return self.simulator.world.block == self._n_blocks

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn('Nothing is drawn. Pass render_mode="rgb_array" to gym.make.')
            return None
        from cf_handover_env.rendering import Renderer  # Loads matplotlib.

        simulator = self.simulator
        if self._renderer is None:
            fps = self.metadata["render_fps"] if self.render_mode == "human" else None
            self._renderer = Renderer(self.scene, window_fps=fps)
        return self._renderer.draw(simulator)

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_renderer": None}

    @property
    def config(self) -> Config:
        """The settings, with what follows from users' files filled in."""
        return self.scene.config

    @property
    def simulator(self) -> Simulator:
        """The running episode."""
        if self._simulator is None:
            raise ResetNeeded("No episode has started. Call reset() first.")
        return self._simulator

    @property
    def snr_db(self) -> Floats:
        """(K, M) SNR of every link in the block last observed."""
        return frozen_copy(self.simulator.world.snr_db)

    @property
    def serving(self) -> Mask:
        """(K, M) mask of the APs that serve each UE."""
        return frozen_copy(self.simulator.sets.units.to_aps(self.simulator.sets.serving))

    @property
    def candidate(self) -> Mask:
        """(K, M) mask of the APs that would serve each UE after a handover."""
        return frozen_copy(self.simulator.sets.units.to_aps(self.simulator.sets.candidate))

    @property
    def ap_positions(self) -> Floats:
        """(M, 2) metres east and north of the area's south-west corner."""
        return frozen_copy(self.simulator.world.ap_positions_m)

    @property
    def ue_positions(self) -> Floats:
        """(K, 2) metres east and north of the area's south-west corner."""
        return frozen_copy(self.simulator.world.motion.positions_m)

    @property
    def ap_cluster(self) -> Integers:
        """(M,) the cluster of each AP. Grid cells without an AP get no number."""
        return frozen_copy(self.simulator.world.clusters.of_ap)


def _episode_in(options: dict[str, Any], default: int) -> int:
    episode = options.get("episode", default)
    if not isinstance(episode, int | np.integer) or episode < 0:
        raise SettingsError(f"options['episode']={episode!r} must be a whole number, 0 or more.")
    return int(episode)
