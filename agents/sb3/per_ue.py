"""Each UE as one sub-environment, so that one small network learns from all of them."""

import math
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from agents.credit import harm_to_others
from agents.links import COLUMNS
from agents.sb3.vec_env import AssignableVecEnv
from cf_handover_env import CFHandoverEnv, SettingsError
from cf_handover_env.arrays import Floats
from cf_handover_env.interop import assign_to_all
from cf_handover_env.simulation import (
    Binary,
    Block,
    Scenario,
    Scene,
    Simulator,
    build_rules,
    less_ap_cost,
    load_scene,
    step,
)

_REWARD_SCALE = 0.5


class Scores(gym.spaces.Box):
    """One UE's scores for its ``shortlist``. ``sizes`` are the fewest and most links that serve."""

    def __init__(self, shortlist: gym.spaces.Box, sizes: tuple[int, int]) -> None:
        super().__init__(-1, 1, shortlist.shape[:1], np.float32)
        self.shortlist, self.sizes = shortlist, sizes


class PerUeVecEnv(AssignableVecEnv):
    """The UEs of one world per scenario. Each sees its own part of the observation.

    A UE acts in ``Discrete(2)``, or scores its shortlist under ``action="select"``. Name one
    ``scenario``, or a list of ``scenarios``.

    A UE is credited with its SE or its demand met, less ``ap_cost`` per serving AP, less
    ``power_cost`` for the watts that it causes, less ``altruism`` times what its interference takes
    from the others. Its reward is that credit less what it would get if everybody always took the
    strongest APs, for free. No action changes this last term, so the best policy stays the same,
    but it takes most of the channel's luck out of the reward.

    ``altruism`` is by default 1, and 0 where ``action="select"`` fills sets of one size.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario] = (),
        altruism: float | None = None,
        *,
        scenario: Scenario | None = None,
        **settings: Any,
    ) -> None:
        named: Any = [scenarios] if isinstance(scenarios, str) else list(scenarios)
        if bool(named) == (scenario is not None):
            raise SettingsError("Give PerUeVecEnv either one scenario, or a list of scenarios.")
        self._worlds = [
            _TwinnedWorld(load_scene(one, **settings), altruism) for one in named or [scenario]
        ]
        self._first_ues = np.cumsum([0, *(world.env.config.n_ues for world in self._worlds)])
        if len({world.form for world in self._worlds}) > 1:
            raise SettingsError(
                "One agent needs the same kind of action in every scenario, and under "
                "action='select' the same observation, n_serving_aps and n_other_aps."
            )
        super().__init__(int(self._first_ues[-1]), *self._worlds[0].spaces_of_a_ue())

    def reset(self) -> Floats:
        starts = zip(self._worlds, self._seeds, self._options, strict=False)
        observations = [world.reset(seed, options) for world, seed, options in starts]
        self._reset_options()
        self._reset_seeds()
        return np.concatenate(observations)

    def step_async(self, actions: Any) -> None:
        self._decisions = np.asarray(actions)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, infos = [], [], list[dict[str, Any]]()
        ended = np.zeros(self.num_envs, bool)
        for world, first, end in zip(
            self._worlds, self._first_ues, self._first_ues[1:], strict=False
        ):
            observation, reward = world.step(self._decisions[first:end])
            if world.env.has_ended:
                ended[first:end] = True
                infos += [
                    {"terminal_observation": row, "TimeLimit.truncated": True}
                    for row in observation
                ]
                observation = world.reset()
            else:
                infos += [{} for _ in range(first, end)]
            observations.append(observation)
            rewards.append(reward)
        return np.concatenate(observations), np.concatenate(rewards, dtype=np.float32), ended, infos

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(env, attr_name) for env in self._envs_of(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """A setting applies to the whole world of each of these UEs, from its next episode on."""
        assign_to_all(attr_name, dict.fromkeys(self._envs_of(indices), value))

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        raise NotImplementedError("UEs share their environment, so they cannot each call it.")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False] * len(self._envs_of(indices))

    def _envs_of(self, indices: VecEnvIndices) -> list[CFHandoverEnv]:
        worlds = (
            np.searchsorted(self._first_ues, list(self._get_indices(indices)), side="right") - 1
        )
        return [self._worlds[index].env for index in worlds]


class _TwinnedWorld:
    """An environment, and a second simulator in its world whose UEs take the strongest APs."""

    def __init__(self, scene: Scene, altruism: float | None) -> None:
        self.env = CFHandoverEnv(scene)
        self.form = _, sizes = self._checked_form()
        has_one_size = sizes is not None and sizes[0] == sizes[1]
        self._altruism = float(not has_one_size) if altruism is None else altruism

    def spaces_of_a_ue(self) -> tuple[gym.spaces.Box, gym.Space[Any]]:
        shape, sizes = self.form
        seen = gym.spaces.Box(-np.inf, np.inf, shape, np.float32)
        return seen, Scores(seen, sizes) if sizes else gym.spaces.Discrete(2)

    def _checked_form(self) -> tuple[tuple[int, ...], tuple[int, int] | None]:
        """The shape of a UE's observation, and the sizes of its set if it scores a shortlist."""
        config = self.env.config
        if config.action != "select" and not isinstance(build_rules(config).action, Binary):
            raise SettingsError(
                f"The shared agent cannot learn action={config.action!r}. Use action='binary' or "
                "'select', or train the central agent."
            )
        readable = COLUMNS if config.has_shortlist else ["features"]
        if config.observation not in tuple(readable) or config.reward not in ("mean", "demand"):
            raise SettingsError(
                "The shared agent needs observation='features' and reward='mean' or 'demand', "
                "since each UE learns from its own row and its own share of the reward. Under "
                "action='select' it also reads 'demand'. Train the central agent for the others."
            )
        sizes = (config.min_serving_aps, config.max_serving_aps) if config.has_shortlist else None
        return (self.env.observation_space.shape or ())[1:], sizes

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Floats:
        observation, _ = self.env.reset(seed=seed, options=options)
        if self._checked_form() != self.form:  # A setting may have been assigned since.
            raise SettingsError("action and n_serving_aps cannot change during a training.")
        self._twin = Simulator(self.env.simulator.world, self.env.config, observes=False)
        return observation

    def step(self, actions: Any) -> tuple[Floats, Floats]:
        simulator, config = self.env.simulator, self.env.config
        actions = self.env.action.checked(actions, self.env.action_space.shape or ())
        own, twin = step([simulator, self._twin], [actions, self._take_the_strongest()])
        credit = simulator.ue_rewards() - self._harm(own, simulator.info["se"])
        for_free = less_ap_cost(self._utility(twin.baseline_se)[0], twin.serving_size, config)
        lead = credit - (for_free - self._harm(twin, twin.baseline_se))
        return simulator.observation, _REWARD_SCALE * lead

    def _take_the_strongest(self) -> Any:
        """The twin's action. Within a range of sizes, it asks for their geometric mean."""
        sets, (_, sizes) = self._twin.sets, self.form
        if sizes is None:
            return np.ones(len(sets.serving), bool)
        snr = np.take_along_axis(sets.unit_snr, sets.shortlist, axis=1)
        return round(math.sqrt(math.prod(sizes))) - 0.5 - (-snr).argsort().argsort()

    def _utility(self, se: Floats) -> tuple[Floats, Floats | None]:
        """What the reward makes of each UE's SE, and its slope unless that is 1."""
        config = self.env.config
        if config.reward == "mean":
            return se, None
        per_se = config.bandwidth_hz / 1e6 / config.ue_demands_mbps
        return np.minimum(se * per_se, 1), per_se * (se * per_se < 1)

    def _harm(self, block: Block, se: Floats) -> Floats | float:
        if not self._altruism:
            return 0.0
        channel, (_, worth) = block.channel, self._utility(se)
        aging = self._twin.se_model.aging(channel.speed_mps)
        harm = harm_to_others(block.moments, aging, channel.uplink, self.env.config, worth)
        return self._altruism * harm
