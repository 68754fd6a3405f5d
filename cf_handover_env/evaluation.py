"""One loop for every policy, on paired worlds."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from cf_handover_env import scenarios
from cf_handover_env.actions import to_decisions
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, require_count
from cf_handover_env.parallel import run_jobs
from cf_handover_env.rescoring import Rescorer
from cf_handover_env.result import Result
from cf_handover_env.scene import Scenario, Scene, load_scene
from cf_handover_env.simulator import Block, BlockScore
from cf_handover_env.world import World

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
    rescore: int = 0,
    **settings: Any,
) -> Result:
    """Score ``policy`` on episodes 0 to ``episodes`` − 1 of ``seed``.

    Episode i of a seed is the same world for every policy, and for any number of episodes or
    ``workers``. These are processes; None starts one per core. ``rescore`` blocks of each episode
    are scored again by Monte Carlo, which gives ``rescored_se``. Other keywords are settings.
    """
    check_episodes(episodes, seed, rescore)
    scene = load_scene(scenario, **settings)
    env_for(policy, scene)
    work = partial(score_episode, [policy], scene, seed, rescore=rescore)
    scored = dict(run_jobs(work, range(episodes), workers))
    return Result.joined([scored[episode][0] for episode in range(episodes)])


def check_episodes(episodes: int, seed: int, rescore: int = 0) -> None:
    """Refuse a number of episodes or a seed that cannot be run."""
    require_count("episodes", episodes)
    require_count("seed", seed, lowest=0)
    require_count("rescore", rescore, lowest=0)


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


class Player:
    """One policy in a world that others may share. Call ``play``, advance the world, ``look``."""

    def __init__(self, policy: Policy, env: CFHandoverEnv, world: World) -> None:
        self.policy, self.env = policy, env
        self.observation = env.enter(world)
        if bind := getattr(policy, "bind", None):
            bind(env)
        self._state, self._starting = None, np.array([True])

    def decide(self) -> Mask:
        """Ask the policy about the current block."""
        action, self._state = self.policy.predict(
            self.observation, self._state, self._starting, deterministic=True
        )
        self._starting = np.array([False])
        return to_decisions(action, (self.env.config.n_ues,))

    def play(self) -> tuple[Block, BlockScore]:
        """Decide, and score the current block."""
        block = self.env.act(self.decide())
        return block, BlockScore(**self.env.score(block)[1])

    def look(self) -> None:
        """Observe the next block."""
        self.observation = self.env.observe()


def play(
    policy: Policy, env: CFHandoverEnv, seed: int, episode: int
) -> Iterator[tuple[Floats, BlockScore]]:
    """Run one episode, and yield each block's observation with its score."""
    world = World(env.scene, seed, episode)
    player = Player(policy, env, world)
    for _ in range(env.config.n_blocks):
        yield player.observation, player.play()[1]
        world.advance()
        player.look()


def score_episode(
    policies: Sequence[Policy], scene: Scene, seed: int, episode: int, rescore: int = 0
) -> list[Result]:
    """Each policy's result in one episode, with shapes (1, K). The world is worked out once."""
    if len(set(map(id, policies))) < len(policies):  # An object's own state would mix.
        return [score_episode([policy], scene, seed, episode, rescore)[0] for policy in policies]
    config, world = scene.config, World(scene, int(seed), episode)
    players = [Player(policy, env_for(policy, scene), world) for policy in policies]
    rescorers = [Rescorer(world, rescore) if rescore else None for _ in players]
    totals = np.zeros((len(players), len(BlockScore._fields), config.n_ues))
    for number in range(config.n_blocks):
        if number:
            world.advance()
        for player, total, rescorer in zip(players, totals, rescorers, strict=True):
            if number:
                player.look()
            block, score = player.play()
            total += score
            if rescorer:
                rescorer.check(number, block, score.baseline_se)
    return [
        _result(BlockScore(*total[:, None] / config.n_blocks), player.env, rescorer)
        for player, total, rescorer in zip(players, totals, rescorers, strict=True)
    ]


def _result(mean: BlockScore, env: CFHandoverEnv, rescorer: Rescorer | None) -> Result:
    config = env.config
    handover_rate = mean.clusters_changed / config.block_interval_s
    time_left = 1 - env.simulator.delay_s * handover_rate
    if config.floor_episode_se:
        time_left = np.maximum(time_left, 0)
    se = mean.baseline_se * time_left
    outage = (se < config.outage_se).astype(float)
    rescored_se = se - rescorer.mean_error * time_left if rescorer else None
    return Result(se, mean.baseline_se, handover_rate, mean.serving_size, outage, rescored_se)
