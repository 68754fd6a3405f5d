"""What a handover was worth: both choices are played in the same world, and compared."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.credit import harm_to_others
from agents.general.inputs import clusters_to_change, delay_of, inputs_of, operator_inputs
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.simulation import Block, Simulator, World, less_ap_cost, present_in, step

FORKS = 30
"""Per episode."""
_FORK_M = 10.0  # A fork lasts until the UEs have walked this far, within these numbers of blocks.
_FORK_BLOCKS = (2, 12)
_HORIZON_S = 150.0
_MOST_TIME_LOST = 0.5
_STRAY_SHARE = 0.08
_FEW_UES_SHARE = 0.2

Decide = Callable[[Floats], Mask]
"""From inputs to who hands over."""


class Forks(NamedTuple):
    """A row for each UE and fork. Values are in seconds of the UE's mean SE.

    The second axis of ``inputs`` and ``delay_s`` is: at the fork, then at its end after staying,
    and at its end after handing over.
    """

    inputs: Floats
    delay_s: Floats
    differs: Mask
    """Whether a handover would change the set, at the same three places."""
    interval_s: Floats
    gain_s: Floats
    """What handing over gained until the fork's end, less all delays."""
    discount: Floats


def explore(world: World, decide: Decide, rng: np.random.Generator) -> Forks | None:
    """Play an episode as a chain of forks. None if no UE ever had a choice."""
    config, twins = world.config, _Twins(world, decide, rng)
    stride_m = max(float(np.mean(world.motion.speed_mps)), 1e-3) * config.block_interval_s
    blocks = int(min(np.clip(round(_FORK_M / stride_m), *_FORK_BLOCKS), config.n_blocks))
    played = [twins.fork(blocks) for _ in range(min(FORKS, config.n_blocks // blocks))]
    rows, credit, spent_s, se, kept_s = map(np.array, zip(*played, strict=True))

    # The score is mean SE × the share of time left, so each factor prices a change of the other.
    fork_s = blocks * config.block_interval_s
    time_left = 1 - min(kept_s.mean() / fork_s, _MOST_TIME_LOST)
    mean_se = np.maximum((se.mean(axis=0) + se.mean()) / 2, 1e-9)
    gain_s = credit * fork_s * time_left / mean_se - spent_s

    differs, present = clusters_to_change(rows) > 0, present_in(rows)
    useful = differs[:, 0] & present.all(axis=1)
    if not useful.any():
        return None
    # Now and then the means run over a few UEs only, as they do in a small network.
    few = rng.permutation(config.n_ues) < rng.integers(2, 12)
    counted = present & (few | (rng.random((len(rows), 1, 1)) > _FEW_UES_SHARE))
    flat = rows.reshape(-1, *rows.shape[2:])
    inputs = inputs_of(flat, twins.of_operator, counted.reshape(flat.shape[:2]))
    inputs = inputs.reshape(*rows.shape[:3], -1).astype(np.float16)
    each = np.ones(useful.sum(), np.float32)
    return Forks(
        inputs.swapaxes(1, 2)[useful],
        delay_of(rows).swapaxes(1, 2)[useful],
        differs.swapaxes(1, 2)[useful],
        each * config.block_interval_s,
        gain_s[useful].astype(np.float32),
        each * np.float32(np.exp(-fork_s / _HORIZON_S)),
    )


class _Twins:
    """Two simulators in one world, which are alike at the start of each fork."""

    def __init__(self, world: World, decide: Decide, rng: np.random.Generator) -> None:
        self._decide, self._rng = decide, rng
        self._pair = [Simulator(world, world.config) for _ in range(2)]
        self._ues = np.arange(world.config.n_ues)
        self._rows = self._pair[0].observation
        self.of_operator = operator_inputs(world.config, world.clusters.mean_size)

    def fork(self, blocks: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Each UE hands over in one twin and stays in the other. Then both follow the policy.

        Which twin that is, is drawn for each UE, so the others' choices cancel on average. Only
        one block, drawn too, gets its costly SE.
        """
        ues, first_rows = self._ues, self._rows
        moved = self._rng.integers(2, size=len(ues))
        wanted = self._decisions(first_rows[None])[0] ^ (self._rng.random(len(ues)) < _STRAY_SHARE)
        decisions, rows = np.array([moved == 0, moved == 1]), np.array([first_rows] * 2)
        spent_s, scored = np.zeros((2, len(ues))), self._rng.integers(blocks)
        for block in range(blocks):
            decisions = self._decisions(rows) if block else decisions
            spent_s += decisions * delay_of(rows)
            acted = step(self._pair, list(decisions))
            if block == scored:
                se, credit = np.array(list(map(_credit, self._pair, acted))).swapaxes(0, 1)
            rows = np.array([one.observation for one in self._pair])
        kept = np.where(wanted, moved, 1 - moved)
        self._join(kept)
        self._rows = rows[kept, ues]
        return (
            np.array([first_rows, rows[1 - moved, ues], rows[moved, ues]]),
            credit[moved, ues] - credit[1 - moved, ues],
            spent_s[moved, ues] - spent_s[1 - moved, ues],
            se[kept, ues],
            spent_s[kept, ues],
        )

    def _decisions(self, rows: Floats) -> Mask:
        return self._decide(inputs_of(rows, self.of_operator, present_in(rows)))

    def _join(self, kept: np.ndarray) -> None:
        """Give both twins each UE's set and pilot from the one that is ``kept``."""
        serving = np.array([one.sets.serving for one in self._pair])[kept, self._ues]
        pilots = [one.pilots.numbers for one in self._pair]
        for one in self._pair:
            one.sets.serving = serving.copy()
            if one.pilots.numbers is not None:
                one.pilots.numbers = np.array(pilots)[kept, self._ues]


def _credit(simulator: Simulator, block: Block) -> tuple[Floats, Floats]:
    """Each UE's SE, and that less the cost of its APs and of its interference."""
    config, channel, se = simulator.config, block.channel, block.baseline_se
    aging = simulator.se_model.aging(channel.speed_mps)
    harm = harm_to_others(block.moments, aging, channel.uplink, config)
    return se, less_ap_cost(se, block.serving_size, config) - harm
