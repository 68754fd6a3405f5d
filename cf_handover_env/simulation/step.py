"""The step: act, score, advance, observe."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from cf_handover_env.simulation.simulator import Outcome, Simulator


def step(
    simulators: Sequence[Simulator],
    actions: Sequence[Any],
    mapped: Callable[..., Iterator[Any]] = map,
) -> list[Outcome]:
    """Play one block in each simulator. Those that share a world advance it once.

    ``mapped`` may use other threads: for all kernels of fused steps, and else for the costly
    moments, as the worlds advance.
    """
    worlds = dict.fromkeys([one.world for one in simulators])
    blocks = [one.act(action) for one, action in zip(simulators, actions, strict=True)]
    moments = mapped(Simulator.moments, simulators, blocks)
    outcomes: Iterable[Outcome] = map(Simulator.score, simulators, blocks, moments)
    if mapped is map or any(callable(one.config.reward) for one in simulators):
        outcomes = list(outcomes)  # A user's reward may look at the world, so that must wait.
    for world in worlds:
        world.advance()
    for one in simulators:
        one.observe()
    return list(outcomes)
