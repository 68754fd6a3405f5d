"""Tuning rules from Python."""

from typing import Any

from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, load_scene
from cf_handover_lab.runs import (
    TUNING_EPISODES,
    Policies,
    Tuning,
    open_runner,
    tune_policies,
    tuned_by_default,
)


def tune(
    policies: Policies | None = None,
    scenario: Scenario = DEFAULT_SCENARIO,
    *,
    episodes: int = TUNING_EPISODES,
    workers: int | None = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> dict[str, Tuning]:
    """Find each rule's best values for a world and its reward, as ``tuned(...)`` does.

    The policies are given as for ``compare``, and a dict may also hold classes. By default they are
    the built-in rules that suit the scenario. The best few candidates play ``episodes`` episodes of
    the tuning seed, and the others fewer. Other keywords are settings.
    """
    scene = load_scene(scenario, **settings)
    named = tuned_by_default(scene.config) if policies is None else policies
    with open_runner(workers, scheduler) as runner:
        return tune_policies(named, scene, runner, episodes)
