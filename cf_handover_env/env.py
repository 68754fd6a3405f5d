"""Gymnasium's API over the simulator."""

import secrets
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from cf_handover_env.arrays import Floats, Integers, Mask, frozen_copy
from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.interop import (
    Assignments,
    EpisodeLength,
    checked_arguments,
    episode_in,
    is_setting,
    plain_kwargs,
    renew_time_limits,
)
from cf_handover_env.settings import DEFAULT_SCENARIO, Config, decided_by, plain_value
from cf_handover_env.simulation import (
    Binary,
    Rules,
    Scenario,
    Simulator,
    World,
    build_rules,
    episode_scene,
    extreme_configs,
    load_scene,
    of_draw,
    step,
)


class CFHandoverEnv(gym.Env[Floats, Any]):
    """Handover in a mobile cell-free massive MIMO network. One step is one communication block.

    ## Action
    `MultiBinary(K)`. A 1 replaces that UE's serving set with its candidate set. With
    `action="multi-discrete"` the same decisions are a `MultiDiscrete`. With `action="select"`, as
    in `CFHandover-select-v0`, it is a (K, L) `Box`: a score for each AP on each UE's shortlist.
    The `n_serving_aps` highest serve. If that is a range, the positive ones do, within it.

    ## Observation
    A float32 `Box` of shape (K, 26), one row per UE; `cf_handover_env.Column` names the columns.
    With `observation="snr"` it is (3, K, M): log10 of each link's SNR, the serving mask and the
    candidate mask. Under `select` it is (K, L, 16), and `cf_handover_env.LinkColumn` names those.
    `observation="demand"` adds the three columns of `cf_handover_env.DemandColumn` to each row.

    ## Reward
    The mean over the UEs of SE'·(1 − N·d / block_interval_s), in bit/s/Hz: the block's spectral
    efficiency, less the delay d for each of the N clusters that the UE added or dropped.
    Sets of single APs cost `cluster_delay_s` per cluster and `ap_delay_s` per AP that changes.
    `ap_cost` is charged for each serving AP, and `power_cost` for each watt. With
    `reward="demand"`, as in `CFHandover-energy-v0`, the share of demand met replaces the SE.

    ## Info
    `se`, `baseline_se`, `clusters_changed`, `serving_size` and `link_quality_db`, each a float
    array of length K. At a reset nothing has been played, and the first three are 0. Under
    `absent_ues="silent"`, `present` tells who was there in that block. With sets of single APs,
    `aps_changed` counts the APs added or dropped. Under `ap_max_ues`, `aps_refused` and
    `aps_evicted` count those that a UE was refused, and those that were taken from it.

    `power_w` is one number for the network, and 0 at a reset. If `ue_groups` has demands,
    `demand_met` is each UE's share of its demand.

    ## Episodes
    They are truncated after `duration_s`. `reset(seed=s)` starts episode 0 of seed s and each
    further `reset()` the next one; `options={"episode": i}` goes straight to episode i. The APs,
    walks and channels of an episode do not depend on the actions.

    ## Arguments
    `scenario` is a name or a TOML file, and `render_mode` is `"rgb_array"` or `"human"`. Any
    other keyword is a setting: see `cf_handover_env.Config`. One dict may hold them all. A setting
    that is assigned later, as in `env.speed_mps = 11`, applies from the next reset on.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: Scenario | dict[str, Any] = DEFAULT_SCENARIO,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        given, render_mode, settings = checked_arguments(scenario, render_mode, settings)
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown_name("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.scene = self._episode_scene = load_scene(given, **settings)
        rules = build_rules(self.config)  # A wrong name is refused now, not at reset.
        self.action = rules.action
        self.observation_space: gym.Space[Any] = rules.observation.space(self.config)
        self.action_space = self.action.space(self.config)
        self._own_spaces = self.observation_space, self.action_space
        self._require_fixed_spaces(self.config, rules)
        self._action_shape, self._n_blocks = self.action_space.shape or (), self.config.n_blocks
        self._seed: int | None = None
        self._seeded_by: np.random.Generator | None = None
        self._episode = -1
        self.most_steps: int | None = None  # For the vector environment, which has no TimeLimit.
        self._simulator: Simulator | None = None
        self._renderer: Any = None
        self._assignments = Assignments()
        self._next_scene = self.scene

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        self._refuse_while_scored()
        super().reset(seed=seed)
        self.configure(**self._assignments.new_on_wrappers(self))
        if self.scene is not self._next_scene:
            self.close()  # The picture has the old scene in it.
            self.scene, self._n_blocks = self._next_scene, self._next_scene.config.n_blocks
        renew_time_limits(self, self._n_blocks)
        is_assigned = self._np_random_seed == -1 and self._np_random is not self._seeded_by
        if seed is not None or is_assigned:
            self._seed = int(self.np_random.integers(2**63)) if seed is None else seed
            self._seeded_by, self._episode = self.np_random, -1
        elif self._seed is None:
            self._seed, self._episode = secrets.randbits(63), -1
        self._episode = episode_in(options or {}, default=self._episode + 1)
        observation = self.enter(World(self.scene, self._seed, self._episode))
        if self.render_mode == "human":
            self.render()
        return observation, self.simulator.info

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        action, simulator = self.action.checked(action, self._action_shape), self.simulator
        self._refuse_while_scored()
        if simulator.world.block in (ends := (self._n_blocks, self.most_steps)):
            raise ResetNeeded("The episode has ended. Call reset() to start the next one.")
        step([simulator], [action])
        if self.render_mode == "human":
            self.render()
        reward, has_ended = simulator.reward(), simulator.world.block in ends
        return simulator.observation, reward, False, has_ended, simulator.info

    def _refuse_while_scored(self) -> None:
        if self._simulator is not None and self._simulator.is_being_scored:
            raise SettingsError(
                "A policy may not step or reset the environment that it gets from bind, since its "
                "rivals play in the same world. To look ahead, play on a copy: "
                "copy.deepcopy(env).step(action)."
            )

    def configure(self, **settings: Any) -> None:
        """Change settings from the next reset on. Assigning one as an attribute does the same."""
        if not settings:
            return
        if "scenario" in settings:
            raise SettingsError("scenario cannot be changed. Assign the settings that differ.")
        scene = load_scene(self._next_scene, **settings)
        rules, config = build_rules(scene.config), scene.config
        if (rules.observation.space(config), rules.action.space(config)) != self._own_spaces:
            raise SettingsError(
                f"Changing {' and '.join(settings)} would change the spaces. Use gym.make again."
            )
        self._require_fixed_spaces(config, rules)
        if scene.config.randomize != self._next_scene.config.randomize:
            settings["randomize"] = plain_value(scene.config.randomize)
        self._next_scene = scene
        if self.spec is not None:
            self.spec = replace(self.spec, kwargs=self.spec.kwargs | settings)

    def _require_fixed_spaces(self, config: Config, rules: Rules) -> None:
        for one in extreme_configs(config):
            spaces = rules.observation.space(one).shape, rules.action.space(one)
            if spaces != (self.observation_space.shape, self.action_space):
                raise SettingsError(
                    f"randomize would change the spaces of observation={config.observation!r} and "
                    f"action={config.action!r} between episodes. Keep the number of APs fixed, "
                    "and draw area_m for their density."
                )

    def action_masks(self) -> Mask:
        """For MaskablePPO, per UE: it may stay, and it may hand over if that changes its set."""
        if not isinstance(self.action, Binary):
            raise SettingsError("action_masks fits only action='binary' and 'multi-discrete'.")
        sets = self.simulator.sets
        differ = (sets.serving != sets.candidate).any(axis=1)
        return np.column_stack([np.ones_like(differ), differ]).ravel()

    def enter(self, world: World) -> Floats:
        """Start an episode in ``world``, which others may share. Returns the first observation."""
        if self.scene.config.randomize:
            self.close()  # The picture has the last episode's scene in it.
        self._episode_scene = episode_scene(self.scene, world.seed, world.episode)
        try:
            self._simulator = Simulator(world, self.config)
        except SettingsError as error:
            if not (draws := self.scene.config.randomize):
                raise
            raise of_draw(error, draws.draw(world.seed, world.episode)) from None
        return self._simulator.observation

    def act(self, decisions: Mask) -> Any:
        """With ``score`` and ``observe``, the parts of a step, for programs written for 0.1.0."""
        self._refuse_while_scored()
        return self.simulator.act(decisions)

    def score(self, block: Any, moments: Any = None) -> tuple[float, dict[str, Any]]:
        return self.simulator.reward(), self.simulator.info

    def observe(self) -> Floats:
        self._refuse_while_scored()
        self.simulator.observe()
        return self.simulator.observation

    @property
    def picks_single_aps(self) -> bool:
        """Whether the serving sets are made of single APs, by the action or the candidates."""
        return self.config.has_single_aps or getattr(self.action, "picks_aps", False)

    @property
    def has_ended(self) -> bool:
        """Whether the episode's last block has been played."""
        return self.simulator.world.block in (self._n_blocks, self.most_steps)

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn('Nothing is drawn. Pass render_mode="rgb_array" to gym.make.')
            return None
        from cf_handover_env.rendering import Renderer  # Loads matplotlib.

        simulator = self.simulator
        if self._renderer is None:
            fps = self.metadata["render_fps"] if self.render_mode == "human" else None
            self._renderer = Renderer(self._episode_scene, window_fps=fps)
        return self._renderer.draw(simulator)

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def __getstate__(self) -> dict[str, Any]:
        # Copies of an environment that nobody seeded each go on to episodes of their own.
        seed = None if self._seeded_by is None else self._seed
        return self.__dict__ | {"_renderer": None, "_seed": seed}

    def __setattr__(self, name: str, value: Any) -> None:
        if "_next_scene" not in vars(self):
            super().__setattr__(name, value)
        elif is_setting(name, value):
            self.configure(**{name: value})
        elif name == "spec" and value is not None:
            # The registry cannot know the length of an episode, which follows from the settings.
            steps, kwargs = (
                EpisodeLength(self._next_scene.config.n_blocks),
                plain_kwargs(value.kwargs),
            )
            super().__setattr__(name, replace(value, max_episode_steps=steps, kwargs=kwargs))
        else:
            super().__setattr__(name, value)

    if not TYPE_CHECKING:  # A type checker would accept any name.

        def __getattr__(self, name: str) -> Any:
            if name in Config.model_fields and "_next_scene" in vars(self):
                config = self._next_scene.config
                is_drawn = config.randomize and name in decided_by(config.randomize.names())
                return getattr(self.config if is_drawn else config, name)
            return object.__getattribute__(self, name)

    @property
    def config(self) -> Config:
        """The settings, with what follows from users' files and from the episode's draw."""
        return self._episode_scene.config

    @property
    def drawn(self) -> dict[str, Any]:
        """What ``randomize`` drew for the running episode."""
        world, draws = self.simulator.world, self.scene.config.randomize
        return draws.draw(world.seed, world.episode) if draws else {}

    @property
    def simulator(self) -> Simulator:
        """The running episode."""
        if self._simulator is None:
            raise ResetNeeded("No episode has started. Call reset() first.")
        return self._simulator

    @property
    def snr_db(self) -> Floats:
        """(K, M) true SNR of every link in the block last observed."""
        return frozen_copy(self.simulator.world.snr_db)

    @property
    def measured_snr_db(self) -> Floats:
        """(K, M) the same as it is reported. This is what all decisions go by."""
        return frozen_copy(self.simulator.reports.snr_db)

    @property
    def measured_ue_positions(self) -> Floats:
        """(K, 2) ``ue_positions`` as they are reported."""
        return frozen_copy(self.simulator.reports.motion.positions_m)

    @property
    def serving(self) -> Mask:
        """(K, M) mask of the APs that serve each UE."""
        return frozen_copy(self.simulator.sets.units.to_aps(self.simulator.sets.serving))

    @property
    def candidate(self) -> Mask:
        """(K, M) mask of the APs that would serve each UE after a handover."""
        return frozen_copy(self.simulator.sets.units.to_aps(self.simulator.sets.candidate))

    @property
    def shortlist(self) -> Integers:
        """(K, L) the number of the AP in each row of the observation, under ``action="select"``."""
        if not self.config.has_shortlist:
            raise AttributeError("Only an environment with action='select' has a shortlist.")
        return frozen_copy(self.simulator.sets.units.ap_order[self.simulator.sets.shortlist])

    @property
    def ue_pilots(self) -> Integers:
        """(K,) the number of each UE's pilot, from 0. An absent UE has -1."""
        return frozen_copy(self.simulator.pilots.held(self.simulator.world.present))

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
