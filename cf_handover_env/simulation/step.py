"""The step: act, score, advance, observe."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from cf_handover_env.simulation.fused import FusedStep, can_fuse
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
    if len(worlds) == len(simulators) and all(map(_has_shortcut, simulators)):
        fused = [one.fused for one in simulators]
        for one, action in zip(fused, actions, strict=True):
            one.begin(action)
        return list(map(FusedStep.end, fused, mapped(FusedStep.run, fused)))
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


def _has_shortcut(simulator: Simulator) -> bool:
    if simulator.fused is None:
        simulator.fused = can_fuse(simulator) and FusedStep(simulator)
    return bool(simulator.fused)
