"""One loop for every policy, on paired worlds."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from cf_handover_env import scenarios
from cf_handover_env.arrays import Floats
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError
from cf_handover_env.parallel import run_jobs
from cf_handover_env.result import Result
from cf_handover_env.scene import Scenario, Scene, load_scene
from cf_handover_env.simulator import BlockScore

_POLICY_MAY_SET = {"observation", "candidates"}


class Policy(Protocol):
    """Anything with Stable-Baselines3's ``predict``.

    A policy may also have ``env_settings``, a dict with the ``observation`` or ``candidates``
    that it needs, and ``bind(env)``, which is called with the unwrapped environment after each
    reset.
    """

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[Any, Any]:
        """The action, and the state to pass to the next call."""


def evaluate(
    policy: Policy,
    episodes: int = 8,
    seed: int = 0,
    scenario: Scenario = scenarios.DEFAULT,
    *,
    workers: int | None = 1,
    **settings: Any,
) -> Result:
    """Score ``policy`` on episodes 0 to ``episodes`` − 1 of ``seed``.

    Episode i of a seed is the same world for every policy, and for any number of episodes or
    ``workers``. These are processes; None starts one per core. Other keywords are settings.
    """
    check_episodes(episodes, seed)
    scene = load_scene(scenario, **settings)
    env_for(policy, scene)
    scored = dict(run_jobs(partial(score_episode, policy, scene, seed), range(episodes), workers))
    return Result.joined([scored[episode] for episode in range(episodes)])


def check_episodes(episodes: int, seed: int) -> None:
    """Refuse a number of episodes or a seed that cannot be run."""
    for name, value, lowest in (("episodes", episodes, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < lowest:
            raise SettingsError(f"{name}={value!r} must be a whole number, {lowest} or more.")


def env_for(policy: Policy, scene: Scene, render_mode: str | None = None) -> CFHandoverEnv:
    """The scene's environment with the policy's ``env_settings``, if the policy fits it."""
    if isinstance(policy, type) or not callable(getattr(policy, "predict", None)):
        raise SettingsError(
            f"{policy!r} is not a policy: it must be an object with a predict method, such as "
            "baselines.make('fairdiff')."
        )
    needs = dict(getattr(policy, "env_settings", None) or {})
    if forbidden := sorted(needs.keys() - _POLICY_MAY_SET):
        raise SettingsError(
            f"A policy's env_settings may hold only observation and candidates, not {forbidden}: "
            "anything else would give it a world of its own."
        )
    env = CFHandoverEnv(scene, render_mode, **needs)
    takes = getattr(getattr(policy, "observation_space", None), "shape", None)
    if takes not in (None, env.observation_space.shape):
        raise SettingsError(
            f"The policy takes observations of shape {takes}, and this environment gives "
            f"{env.observation_space.shape}. Use the n_ues and observation that it was trained on."
        )
    return env


def play(
    policy: Policy, env: CFHandoverEnv, seed: int, episode: int
) -> Iterator[tuple[Floats, dict[str, Floats]]]:
    """Run one episode, and yield each block's observation with the info of the step on it."""
    observation, _ = env.reset(seed=int(seed), options={"episode": episode})
    if bind := getattr(policy, "bind", None):
        bind(env)
    state, starting, going_on = None, np.array([True]), np.array([False])
    for block in range(env.config.n_blocks):
        action, state = policy.predict(
            observation, state, going_on if block else starting, deterministic=True
        )
        following, _, _, _, info = env.step(action)
        yield observation, info
        observation = following


def score_episode(policy: Policy, scene: Scene, seed: int, episode: int) -> Result:
    """The result of one episode, with shapes (1, K)."""
    env, config = env_for(policy, scene), scene.config
    totals = np.zeros((len(BlockScore._fields), 1, config.n_ues))
    for _, info in play(policy, env, seed, episode):
        totals[:, 0] += tuple(info.values())
    mean = BlockScore(*totals / config.n_blocks)
    handover_rate = mean.clusters_changed / config.block_interval_s
    se = mean.baseline_se * (1 - env.simulator.delay_s * handover_rate)
    if config.floor_episode_se:
        se = np.maximum(se, 0)
    outage = (se < config.outage_se).astype(float)
    return Result(se, mean.baseline_se, handover_rate, mean.serving_size, outage)
