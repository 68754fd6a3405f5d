"""One loop for every policy, on paired worlds."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np
from gymnasium.spaces import MultiBinary, MultiDiscrete

from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, SettingsWarning, require_count
from cf_handover_env.evaluation.result import Result
from cf_handover_env.evaluation.trained import TrainedModel, playable, settings_of
from cf_handover_env.evaluation.workers import run_jobs
from cf_handover_env.settings import DEFAULT_SCENARIO, Role, names_with
from cf_handover_env.simulation import (
    METRICS,
    Block,
    Metric,
    OwnMetric,
    RescoredSe,
    Scenario,
    Scene,
    Tally,
    World,
    prepare_scene,
    statistics_of,
    step,
    trace_ahead,
)

OwnMetrics: TypeAlias = Mapping[str, Callable[[dict[str, Any]], Any]]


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
    metrics: OwnMetrics | None = None,
    **settings: Any,
) -> Result:
    """Score ``policy`` on episodes 0 to ``episodes`` − 1 of ``seed``.

    Episode i of a seed is the same world for every policy, and for any number of episodes or
    ``workers``. These are processes; None starts one per core. ``rescore`` blocks of each episode
    are scored again by Monte Carlo, which gives ``rescored_se``. ``metrics`` names functions of
    a step's info, whose means join the result. Other keywords are settings.
    """
    check_episodes(episodes, seed, rescore)
    check_metrics(metrics)
    scene = scene_to_score(scenario, settings, rescore)
    policy = playable(policy)
    env_for(policy, scene)
    trace_ahead(scene, int(seed), range(episodes))
    work = partial(score_episode, [policy], scene, seed, rescore=rescore, metrics=metrics)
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


def check_metrics(metrics: OwnMetrics | None) -> None:
    """Refuse a user's metrics that cannot be reported."""
    if not isinstance(metrics, Mapping | None):
        raise SettingsError("metrics must be a dict of names and functions of a step's info.")
    for name, function in (metrics or {}).items():
        OwnMetric.check(name, function, [*METRICS, *statistics_of(METRICS), *dir(Result)])


def env_for(policy: Policy, scene: Scene, render_mode: str | None = None) -> CFHandoverEnv:
    """The scene's environment with the policy's ``env_settings``, if the policy fits it."""
    if isinstance(policy, type) or not callable(getattr(policy, "predict", None)):
        raise SettingsError(
            f"{policy!r} is not a policy: it must be an object with a predict method, such as "
            "baselines.make('fairdiff')."
        )
    needs = settings_of(policy)
    if forbidden := sorted(needs.keys() - (allowed := names_with(Role.POLICY))):
        raise SettingsError(
            f"A policy's env_settings may hold only {allowed}, not {forbidden}: "
            "anything else would give it a world of its own."
        )
    if scene.config.has_single_aps:
        needs = _among_single_aps(policy, needs)
    env = CFHandoverEnv(scene, render_mode, **needs)
    if env.config.score_every != scene.config.score_every:
        raise SettingsError(
            f"{type(policy).__name__} is shown every block's SE, and this scenario scores one in "
            f"{scene.config.score_every}. Set score_every=1."
        )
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
    return hasattr(_model_of(policy), "action_space") or "action" in settings_of(policy)


def _model_of(policy: Policy) -> Any:
    return getattr(policy, "model", policy)


class Player:
    """One policy in a world that others may share."""

    def __init__(self, policy: Policy, env: CFHandoverEnv, world: World) -> None:
        self.policy, self.env = playable(policy), env
        self._unbind = getattr(policy, "unbind", lambda: None)
        env.enter(world)
        self.simulator = env.simulator
        self.simulator.is_being_scored = True
        if bind := getattr(self.policy, "bind", None):
            bind(env)
        self._state, self._starting = None, np.array([True])
        self._going_on, self._action_shape = np.array([False]), env.action_space.shape or ()
        self._may_mean_binary = env.config.has_shortlist and not _names_action(self.policy)

    def unbind(self) -> None:
        """Tell the policy that its episode has been scored."""
        self.simulator.is_being_scored = False
        self._unbind()

    def decide(self) -> Any:
        """Ask the policy about the current block."""
        action, self._state = self.policy.predict(
            self.simulator.observation, self._state, self._starting, deterministic=True
        )
        self._starting = self._going_on
        # A handover rule that indexes the last axis turns a shortlist into a valid (K, L) action.
        if self._may_mean_binary and np.asarray(action).dtype.kind in "biu":
            raise SettingsError(
                f"{type(self.policy).__name__} gave whole numbers or booleans, where this scenario "
                "asks for a score per AP. If it decides handovers, give it env_settings = "
                "{'action': 'binary'}. If these are scores, give it {'action': 'select'}."
            )
        try:
            return self.env.action.checked(action, self._action_shape)
        except ValueError as error:
            raise SettingsError(
                f"{type(self.policy).__name__} does not fit action={self.env.config.action!r}. "
                f"{error} A policy names its action in env_settings."
            ) from error


def play(players: Sequence[Player]) -> Iterator[list[Block]]:
    """Yield each player's block, one block after the other, to the end of their world's episode."""
    simulators = [player.simulator for player in players]
    while not players[0].env.has_ended:
        yield step(simulators, [player.decide() for player in players])


def score_episode(
    policies: Sequence[Policy],
    scene: Scene,
    seed: int,
    episode: int,
    rescore: int = 0,
    metrics: OwnMetrics | None = None,
    keep_blocks: bool = False,
) -> list[Result]:
    """Each policy's result in one episode, with shapes (1, K). The world is worked out once."""
    kinds: dict[str, Callable[..., Metric]] = dict(METRICS)
    kinds[RescoredSe.name] = partial(RescoredSe, n_samples=rescore)
    kinds |= {name: partial(OwnMetric, name, one) for name, one in (metrics or {}).items()}
    results: dict[int, Result] = {}
    applying = set[str]()
    while waiting := [at for at in range(len(policies)) if at not in results]:
        # An object that is named twice plays twice, since its own state would mix.
        turn = {id(policies[at]): at for at in waiting}.values()
        world = World(scene, int(seed), episode)
        players = [Player(policies[at], env_for(policies[at], scene), world) for at in turn]
        every = [
            [kind(one.simulator.config, one.simulator.sets) for kind in kinds.values()]
            for one in players
        ]
        applying |= {metric.name for own in every for metric in own if metric.applies()}
        chosen = [[metric for metric in own if metric.name in applying] for own in every]
        results.update(zip(turn, _results(players, chosen, keep_blocks), strict=True))
    return [results[at] for at in range(len(policies))]


def _results(
    players: Sequence[Player], metrics: list[list[Metric]], keep_blocks: bool
) -> list[Result]:
    world = players[0].simulator.world
    if world.episode == 0:
        _warn_of_training_seed(players, world.seed)
    tallies = [Tally(world.config, own) for own in metrics]
    infos: list[list[dict[str, Any]]] = [[] for _ in players]
    for _ in play(players):
        for tally, player, kept in zip(tallies, players, infos, strict=True):
            tally.add(player.simulator)
            if keep_blocks:
                kept.append(player.simulator.info)
    for player in players:
        player.unbind()
    return [
        Result.of_episode(tally.over_episode(), kept).with_groups(world.config.ue_group_names)
        for tally, kept in zip(tallies, infos, strict=True)
    ]


def _warn_of_training_seed(players: Sequence[Player], seed: int) -> None:
    if any(seed in getattr(player.policy, "training_seeds", ()) for player in players):
        warnings.warn(
            f"A model is scored on seed={seed}, whose episodes it was trained on, so its score "
            "may be too high. World i of a vector environment takes the training seed plus i. "
            "Score it on another seed, or train on seeds from 1,000,000,000.",
            SettingsWarning,
            stacklevel=1,
        )
