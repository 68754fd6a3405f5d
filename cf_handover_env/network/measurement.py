"""From the true SNRs to the reported ones."""

from collections import deque

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled, new_streams, normals
from cf_handover_env.protocols import Measurement
from cf_handover_env.settings import Config

_FILTER_SAMPLE_S = 0.2


class Late:
    """Hands on each block's values after ``measurement_delay_s``, and until then the first."""

    def __init__(self, config: Config) -> None:
        self._waiting = deque[Floats](maxlen=1 + config.blocks_in(config.measurement_delay_s))

    def pass_on(self, values: Floats, arrived: Mask | None) -> Floats:
        """``values`` has a row per UE, and must not change later."""
        if arrived is not None and arrived.any():  # Nothing is known of their past.
            for at, earlier in enumerate(list(self._waiting)):
                self._waiting[at] = np.where(arrived[:, None], values, earlier)
        self._waiting.append(values)
        return self._waiting[0]


class NoisyAndFiltered:
    """A normal error in dB for each link and block, then 3GPP's layer-3 filter, then the delay::

    F ← (1 − a)·F + a·M        a = 1 − (1 − 2^(−k/4))^(block interval / 200 ms)
    """

    def reset(self, config: Config, rng: np.random.Generator) -> None:
        kept = (1 - 2 ** (-config.l3_filter_k / 4)) ** (config.block_interval_s / _FILTER_SAMPLE_S)
        self._kept, self._noise_db = kept, config.measurement_noise_db
        self._stream, self._late = new_streams(rng, 1), Late(config)
        self._filtered_db: Floats | None = None

    def report(self, snr_db: Floats, arrived: Mask | None) -> Floats:
        kept = np.full(len(snr_db), 0.0 if self._filtered_db is None else self._kept)
        if arrived is not None:
            kept[arrived] = 0
        before_db = snr_db if self._filtered_db is None else self._filtered_db
        self._filtered_db = _filtered(before_db, kept, snr_db, self._noise_db, self._stream)
        return self._late.pass_on(self._filtered_db, arrived)


@compiled
def _filtered(
    before_db: Floats, kept: Floats, snr_db: Floats, noise_db: float, stream: Integers
) -> Floats:
    after_db = normals(stream, snr_db.size).reshape(snr_db.shape)
    for ue in range(len(snr_db)):
        old, new = f32(kept[ue]), f32(1 - kept[ue])
        for ap in range(snr_db.shape[1]):
            measured_db = snr_db[ue, ap] + f32(noise_db) * after_db[ue, ap]
            after_db[ue, ap] = old * before_db[ue, ap] + new * measured_db
    return after_db


MEASUREMENTS: dict[str, type[Measurement]] = {"3gpp": NoisyAndFiltered}
