"""The baselines that stand beside an agent while it learns."""

from collections.abc import Iterable, Sequence

import baselines
from agents.training import validate
from baselines.rule import Sets
from baselines.table import playing_in, rivals
from cf_handover_env import Result
from cf_handover_env.simulation import Scene


def all_rivals(scenes: Sequence[Scene]) -> tuple[str, ...]:
    """The rules that play in all of these scenarios, and that are worth beating."""
    configs = [scene.config for scene in scenes]
    return playing_in(rivals(*map(Sets.of, configs)), *configs)


def score_rivals(
    names: Iterable[str], scenes: Sequence[Scene], episodes: int
) -> dict[str, list[Result]]:
    """Each rule's result in each scenario, on the episodes on which the agent is judged."""
    return {name: validate(baselines.make(name), scenes, episodes) for name in dict.fromkeys(names)}
