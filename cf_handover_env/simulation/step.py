"""The step: act, score, advance, observe."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from cf_handover_env.simulation.block import Block
from cf_handover_env.simulation.simulator import Simulator


def step(
    simulators: Sequence[Simulator],
    actions: Sequence[Any],
    on_threads: Callable[..., Iterable[Any]] | None = None,
) -> list[Block]:
    """Play one block in each simulator. Those that share a world advance it once.

    ``on_threads`` is a ``map`` that scores the blocks while the worlds advance. Without it, a
    block is scored when its SE is first read.
    """
    blocks = [one.act(action) for one, action in zip(simulators, actions, strict=True)]
    scoring = on_threads(Block.score, blocks) if on_threads else ()
    for one in simulators:
        if one.rules.reward.keeps_state:  # It must see every block, and may look at the world.
            scoring = list(scoring)
            one.reward()
    for world in dict.fromkeys([one.world for one in simulators]):
        world.advance()
    for one in simulators:
        if one.shows_blocks:
            scoring = list(scoring)
        one.observe()
    list(scoring)
    return blocks
