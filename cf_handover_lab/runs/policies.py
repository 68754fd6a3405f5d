"""The policies of a comparison: which they are, what identifies each, and which are tuned."""

import dataclasses
import inspect
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import agents
from agents.loading import SHIPPED, find
from agents.sb3_files import statistics_beside
from baselines.rule import Sets
from baselines.table import RULES, default_rules, default_rules_in, playing_in, sizes_by_demand
from baselines.tuned import tuned_values
from cf_handover_env import Config, Policy, SettingsError
from cf_handover_env.evaluation import env_for, playable, run_jobs, was_normalized
from cf_handover_env.settings import names_an_object, plain_value
from cf_handover_env.simulation import Scene
from cf_handover_lab.runs.calls import build, import_object, name_and_parameters
from cf_handover_lab.runs.cluster import Runner
from cf_handover_lab.runs.labels import agents_in, labelled
from cf_handover_lab.runs.provenance import file_sha256
from cf_handover_lab.runs.results import AGENTS
from cf_handover_lab.runs.tuning import (
    TUNING_EPISODES,
    TUNING_SEED,
    Family,
    ToTune,
    Tuning,
    tune_families,
)

_DEFAULTS = {
    sets: (agent, *default_rules(sets))
    for sets, agent in {Sets.CLUSTERS: "learned", Sets.SINGLE_APS: "learned-select"}.items()
}
DEFAULT_POLICIES = _DEFAULTS[Sets.CLUSTERS]
Policies: TypeAlias = (
    str | Iterable[str] | Mapping[str, Policy | ToTune | type | str | Sequence[Policy | str]]
)
_TUNED = re.compile(r"tuned\s*\((?P<rule>.*)\)")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


@dataclasses.dataclass(frozen=True)
class ComparedPolicy:
    """A policy in a comparison, with what tells it from another of the same label."""

    policy: Policy
    identity: dict[str, Any]
    identity_is_complete: bool = True
    """False for a user's own object, which may hold weights that ``identity`` does not show."""
    other_seeds: tuple[Policy, ...] = ()
    """Further agents of the same row, which differ in their training seed."""
    tuning: Tuning | None = None
    """What the tuner found, if the policy was given as ``tuned(...)``."""


def default_policies(config: Config) -> tuple[str, ...]:
    """What is compared where no policies are named."""
    agent = "learned-energy" if sizes_by_demand(config) else _DEFAULTS[Sets.of(config)][0]
    return playing_in([*SHIPPED.keys() & {agent}, *default_rules_in(config)], config)


def notes_on_left_out(config: Config) -> list[str]:
    """A note on the usual policies that ``default_policies`` leaves out here."""
    usual = default_rules_in(config)
    names = " and ".join(name for name in usual if name not in playing_in(usual, config))
    return [f"This comparison leaves out {names}, which cannot obey ap_max_ues."] if names else []


def tuned_by_default(config: Config) -> list[str]:
    """What is tuned where no rules are named."""
    names = playing_in(default_rules_in(config), config)
    return [name for name in names if RULES[name].tunable]


def describe_tuning(config: Config) -> dict[str, float]:
    """The tuned values for clusters, under the keys that a run's folder has for them."""
    margin, pomdp = (tuned_values(rule, config, config.assumptions) for rule in ("margin", "pomdp"))
    return margin | {"pomdp_threshold_db": pomdp["threshold_db"]}


def resolve_policies(
    policies: Policies, scene: Scene | None = None, runner: Runner | None = None
) -> dict[str, ComparedPolicy]:
    """Build each policy that is given as text, and label it with that text.

    The forms are ``fairdiff``, ``margin(margin_db=3)``, ``my_module:MyPolicy``, and whatever
    ``agents.load`` takes. ``tuned(...)`` around a rule is tuned for ``scene``, on ``runner``.
    """
    given = by_label(policies)
    to_tune = {label: one for label, one in given.items() if _asks_for_tuning(one)}
    built = {
        label: _one_row(label, [_with_identity(one) for one in agents_in(row)])
        for label, row in given.items()
        if label not in to_tune
    }
    if to_tune:
        if scene is None:
            raise SettingsError(f"{next(iter(to_tune))} cannot be tuned here. Give its values.")
        for one in built.values():  # A refusal should not wait for the tuning.
            env_for(one.policy, scene)
        for label, tuning in tune_policies(to_tune, scene, runner).items():
            built[label] = _with_tuning(_to_tune(to_tune[label]), tuning)
    return {label: built[label] for label in given}


def tune_policies(
    policies: Policies, scene: Scene, runner: Runner | None = None, episodes: int = TUNING_EPISODES
) -> dict[str, Tuning]:
    """Tune each of these rules, whether or not ``tuned(...)`` stands around it."""
    families = {label: _family(label, _to_tune(one)) for label, one in by_label(policies).items()}
    return tune_families(families, scene, runner or partial(run_jobs, workers=1), episodes)


def by_label(policies: Policies) -> dict[str, Any]:
    """The policies as they were given, each under its label."""
    if isinstance(policies, str):
        policies = [text.strip() for text in _COMMA_OUTSIDE_BRACKETS.split(policies)]
    if not isinstance(policies, Mapping):
        labels = [label for label in policies if label]
        if not all(isinstance(label, str) for label in labels):
            raise SettingsError("Give policy objects in a dict with labels: {'mine': policy}.")
        pairs = [labelled(text) for text in labels]
        labels = [label for label, _ in pairs]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise SettingsError(f"policies names {twice[0]!r} twice. Name each policy once.")
        policies = dict(pairs)
    if not policies:
        raise SettingsError("policies is empty. Name at least one, such as fairdiff.")
    return {str(label): given for label, given in policies.items()}


def members_of(row: Any) -> list[Policy]:
    """A row's policies, to see what they can play. A rule that is to be tuned is not yet tuned."""
    if _asks_for_tuning(row):
        family = _family(row if isinstance(row, str) else "tuned(...)", _to_tune(row))
        return [family.member([span.low for span in family.ranges.values()])]
    return [_with_identity(one).policy for one in agents_in(row)]


def _one_row(label: str, seeds: Sequence[ComparedPolicy]) -> ComparedPolicy:
    if len(seeds) == 1:
        return seeds[0]
    keys = [one.identity.get("file_sha256", id(one.policy)) for one in seeds]
    if len(set(keys)) < len(keys):
        raise SettingsError(
            f"{label!r} holds the same agent twice, which would make its interval too narrow. "
            "Name one agent for each training seed."
        )
    return ComparedPolicy(
        seeds[0].policy,
        {AGENTS: [one.identity for one in seeds]},
        all(one.identity_is_complete for one in seeds),
        tuple(one.policy for one in seeds[1:]),
    )


def choose_reference(labels: Collection[str], reference: str | None) -> str:
    """The policy that leads are measured from: the one named, else FairDiff, else the first."""
    if reference is None:
        usual = [name for name, rule in RULES.items() if rule.is_default_reference]
        tuned = [f"tuned({name})" for name in usual]
        return next(one for one in (*tuned, *usual, *labels) if one in labels)
    if not isinstance(reference, str) or reference not in labels:
        raise SettingsError(
            f"reference={reference!r} is not among the compared policies. Add it to them, or "
            f"choose from: {', '.join(labels)}."
        )
    return reference


def _asks_for_tuning(given: object) -> bool:
    return isinstance(given, ToTune) or bool(isinstance(given, str) and _TUNED.fullmatch(given))


def _to_tune(given: object) -> ToTune:
    """With the class or the object in the place of any text."""
    if isinstance(given, ToTune):
        inner = _to_tune(given.rule)
        return ToTune(inner.rule, {**inner.fixed, **given.fixed})
    if not isinstance(given, str):
        return ToTune(given, {})
    if around := _TUNED.fullmatch(given):
        return _to_tune(around["rule"].strip())
    if given and _names_an_agent(given):
        raise SettingsError(f"{given} is an agent, and only a rule can be tuned. Train it instead.")
    name, parameters = name_and_parameters(given)
    return ToTune(import_object(name) if ":" in name else RULES[name], parameters)


def _family(label: str, request: ToTune) -> Family:
    ranges = request.ranges(label)
    lowest = _with_identity(request.build(**{name: span.low for name, span in ranges.items()}))
    identity = {key: value for key, value in lowest.identity.items() if key not in ranges}
    identity["fixed"] = _plain_fixed(request)
    is_complete = lowest.identity_is_complete and not names_an_object(identity["fixed"])
    return Family(request.build, ranges, identity, is_complete)


def _with_tuning(request: ToTune, tuning: Tuning) -> ComparedPolicy:
    built = _with_identity(tuning.policy)
    record = {"values": tuning.values, "fixed": _plain_fixed(request)}
    record |= {"seed": TUNING_SEED, "episodes": tuning.episodes}
    return dataclasses.replace(built, identity=built.identity | {"tuned": record}, tuning=tuning)


def _plain_fixed(request: ToTune) -> Any:
    return {name: plain_value(value) for name, value in request.fixed.items()}


def _with_identity(given: Policy | str) -> ComparedPolicy:
    if isinstance(given, str) and _names_an_agent(given):
        agent, path = playable(agents.load(given)), find(given)
        hashes = {"file_sha256": file_sha256(path)}
        if _is_normalized(agent) and (statistics := statistics_beside(path)):
            hashes["normalization_sha256"] = file_sha256(statistics)
        return ComparedPolicy(agent, hashes)
    policy = build(given) if isinstance(given, str) else given
    identity = {"class": plain_value(type(policy))}
    if dataclasses.is_dataclass(policy):
        for field in dataclasses.fields(policy):
            identity[field.name] = plain_value(getattr(policy, field.name, None))
    source = getattr(inspect.getmodule(type(policy)), "__file__", None)
    if source and not type(policy).__module__.startswith("baselines."):
        identity["source_sha256"] = file_sha256(Path(source))
    return ComparedPolicy(
        playable(policy), identity, type(policy).__module__.startswith("baselines.")
    )


def _is_normalized(agent: Any) -> bool:
    return _is_normalized(agent.model) if hasattr(agent, "model") else was_normalized(agent)


def _names_an_agent(text: str) -> bool:
    is_folder = text not in RULES and Path(text).expanduser().is_dir()
    return text in SHIPPED or text.lower().endswith((".zip", ".npz")) or is_folder
