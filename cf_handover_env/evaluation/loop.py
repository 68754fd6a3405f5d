"""One loop for every policy, on paired worlds."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from gymnasium.spaces import MultiBinary, MultiDiscrete

from cf_handover_env.arrays import Floats
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, SettingsWarning, require_count
from cf_handover_env.evaluation.rescoring import Rescorer
from cf_handover_env.evaluation.result import Result
from cf_handover_env.evaluation.trained_model import TrainedModel, playable
from cf_handover_env.evaluation.workers import run_jobs
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import DEFAULT_SCENARIO, Config, Role, names_with
from cf_handover_env.simulation import (
    Block,
    Outcome,
    Scenario,
    Scene,
    World,
    prepare_scene,
    step,
    trace_ahead,
)


class Policy(Protocol):
    """Anything with Stable-Baselines3's ``predict``.

    A policy may also have ``env_settings``, a dict with the ``action``, ``observation`` or
    ``candidates`` that it needs, and ``bind(env)``, which is called with the unwrapped environment
    after each reset. ``unbind()``, if it has one, is called when that episode has been scored.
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
    scenario: Scenario = DEFAULT_SCENARIO,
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
    scene = scene_to_score(scenario, settings, rescore)
    policy = playable(policy)
    env_for(policy, scene)
    trace_ahead(scene, int(seed), range(episodes))
    work = partial(score_episode, [policy], scene, seed, rescore=rescore)
    scored = dict(run_jobs(work, range(episodes), workers))
    return Result.joined([scored[episode][0] for episode in range(episodes)])


def scene_to_score(scenario: Scenario, settings: dict[str, Any], rescore: int) -> Scene:
    """The scene of an evaluation, in which ``rescore`` puts Monte Carlo's settings to use."""
    return prepare_scene(scenario, settings, ["fading_samples"] if rescore else [])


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
    needs = _settings_of(policy)
    if forbidden := sorted(needs.keys() - (allowed := names_with(Role.POLICY))):
        raise SettingsError(
            f"A policy's env_settings may hold only {allowed}, not {forbidden}: "
            "anything else would give it a world of its own."
        )
    if scene.config.candidates == "strongest-aps":
        needs = _among_single_aps(policy, needs)
    env = CFHandoverEnv(scene, render_mode, **needs)
    if isinstance(policy := playable(policy), TrainedModel):
        policy.require_fit(env)
        return env
    takes = getattr(getattr(policy, "observation_space", None), "shape", None)
    if takes not in (None, env.observation_space.shape):
        raise SettingsError(
            f"The policy takes observations of shape {takes}, and this environment gives "
            f"{env.observation_space.shape}. Use the n_ues and observation that it was trained on, "
            "or name its wrappers with cf_handover_env.TrainedModel(policy, wrap)."
        )
    return env


def _among_single_aps(policy: Policy, needs: dict[str, Any]) -> dict[str, Any]:
    """Whichever action a policy plays, it keeps the scenario's sets, so that G stays equal."""
    if needs.get("candidates", "all-aps") not in ("all-aps", "strongest-aps"):
        raise SettingsError(
            f"{type(policy).__name__} brings candidate sets of whole clusters, and this scenario "
            "serves each UE with n_serving_aps single APs. Leave that policy out."
        )
    chooses = getattr(_model_of(policy), "action_space", None)
    plays = {"action": "binary"} if isinstance(chooses, MultiBinary | MultiDiscrete) else {}
    return {"candidates": "strongest-aps"} | plays | needs


def _names_action(policy: Policy) -> bool:
    return hasattr(_model_of(policy), "action_space") or "action" in _settings_of(policy)


def _model_of(policy: Policy) -> Any:
    return getattr(policy, "model", policy)


def _settings_of(policy: Policy) -> dict[str, Any]:
    return dict(getattr(policy, "env_settings", None) or {})


class Player:
    """One policy in a world that others may share."""

    def __init__(self, policy: Policy, env: CFHandoverEnv, world: World) -> None:
        self.policy, self.env = playable(policy), env
        env.enter(world)
        self.simulator = env.simulator
        if bind := getattr(self.policy, "bind", None):
            bind(env)
        self._state, self._starting = None, np.array([True])
        self._may_mean_binary = env.config.action == "select" and not _names_action(self.policy)

    def decide(self) -> Any:
        """Ask the policy about the current block."""
        action, self._state = self.policy.predict(
            self.simulator.observation, self._state, self._starting, deterministic=True
        )
        self._starting = np.array([False])
        # A handover rule that indexes the last axis turns a shortlist into a valid (K, L) action.
        if self._may_mean_binary and np.asarray(action).dtype.kind in "biu":
            raise SettingsError(
                f"{type(self.policy).__name__} gave whole numbers or booleans, where this scenario "
                "asks for a score per AP. If it decides handovers, give it env_settings = "
                "{'action': 'binary'}. If these are scores, give it {'action': 'select'}."
            )
        try:
            return self.env.action.checked(action, self.env.action_space.shape or ())
        except ValueError as error:
            raise SettingsError(
                f"{type(self.policy).__name__} does not fit action={self.env.config.action!r}. "
                f"{error} A policy names its action in env_settings."
            ) from error


def play(players: Sequence[Player]) -> Iterator[list[Outcome]]:
    """Yield each player's outcome, block by block, to the end of their world's episode."""
    simulators = [player.simulator for player in players]
    while not players[0].env.has_ended:
        yield step(simulators, [player.decide() for player in players])


def score_episode(
    policies: Sequence[Policy], scene: Scene, seed: int, episode: int, rescore: int = 0
) -> list[Result]:
    """Each policy's result in one episode, with shapes (1, K). The world is worked out once."""
    envs = [env_for(policy, scene) for policy in policies]
    counts_aps = any(
        env.config.candidates == "strongest-aps" or getattr(env.action, "picks_aps", False)
        for env in envs
    )
    pairs = list(zip(policies, envs, strict=True))
    is_repeated = len(set(map(id, policies))) < len(policies)  # An object's own state would mix.
    return [
        result
        for group in ([[pair] for pair in pairs] if is_repeated else [pairs])
        for result in _score(group, World(scene, int(seed), episode), rescore, counts_aps)
    ]


def _score(
    pairs: Sequence[tuple[Policy, CFHandoverEnv]], world: World, rescore: int, counts_aps: bool
) -> list[Result]:
    config, players = world.config, [Player(policy, env, world) for policy, env in pairs]
    if world.episode == 0:
        _warn_of_training_seed(players, world.seed)
    rescorers = [Rescorer(one.simulator, rescore) if rescore else None for one in players]
    totals = np.zeros((len(players), 4, config.n_ues))
    blocks_present = np.zeros(config.n_ues)
    counters = [_ApCounter(one.simulator.sets) for one in players if counts_aps]
    for number, outcomes in enumerate(play(players)):
        blocks_present += 1 if (present := outcomes[0].block.present) is None else present
        for (_, score, block, _), total, rescorer in zip(outcomes, totals, rescorers, strict=True):
            total += (
                score.baseline_se,
                1 - block.time_left,
                score.clusters_changed,
                score.serving_size,
            )
            if rescorer:
                rescorer.check(number, block, score.baseline_se)
        for counter, outcome in zip(counters, outcomes, strict=False):
            counter.add(outcome.block)
    for policy, _ in pairs:
        if unbind := getattr(policy, "unbind", None):
            unbind()
    if not blocks_present.all():
        raise SettingsError(f"UE {blocks_present.argmin()} is never present, so it has no score.")
    means = totals[:, :, None] / blocks_present
    results = [_result(config, *pair) for pair in zip(means, rescorers, strict=True)]
    for at, counter in enumerate(counters):
        rate = counter.changed[None] / blocks_present / config.block_interval_s
        results[at] = replace(results[at], ap_change_rate=rate)
    return results


class _ApCounter:
    """Sums the APs that each UE adds or drops, whether singly or with whole clusters."""

    def __init__(self, sets: ServingSets) -> None:
        self._sets, self._before = sets, sets.serving
        self.changed = np.zeros(len(sets.serving))

    def add(self, block: Block) -> None:
        if block.aps_changed is None:
            self.changed += (block.serving != self._before) @ self._sets.units.sizes
        else:
            self.changed += block.aps_changed
        self._before = self._sets.serving  # Those who have come or gone since did so for free.


def _warn_of_training_seed(players: Sequence[Player], seed: int) -> None:
    if any(seed in getattr(player.policy, "training_seeds", ()) for player in players):
        warnings.warn(
            f"A model is scored on seed={seed}, whose episodes it was trained on, so its score "
            "may be too high. World i of a vector environment takes the training seed plus i. "
            "Score it on another seed, or train on seeds from 1,000,000,000.",
            SettingsWarning,
            stacklevel=1,
        )


def _result(config: Config, means: Floats, rescorer: Rescorer | None) -> Result:
    baseline_se, time_lost, clusters_changed, serving_size = means
    time_left = 1 - time_lost
    if config.floor_episode_se:
        time_left = np.maximum(time_left, 0)
    se, handover_rate = baseline_se * time_left, clusters_changed / config.block_interval_s
    outage = (se < config.outage_se).astype(float)
    rescored_se = se - rescorer.mean_error * time_left if rescorer else None
    return Result(se, baseline_se, handover_rate, serving_size, outage, rescored_se)
