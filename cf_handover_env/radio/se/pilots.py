"""Which pilot each UE sends."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled
from cf_handover_env.settings import Config

NO_PILOT = -1


def given_pilots(config: Config) -> Integers | None:
    """The numbers in the setting ``pilots``, if it holds any."""
    if isinstance(config.pilots, str):
        return None
    if len(config.pilots) != config.n_ues:
        raise SettingsError(
            f"pilots has {len(config.pilots)} numbers for {config.n_ues} UEs. Give one each."
        )
    if min(config.pilots) < 0:
        raise SettingsError(f"pilots holds {min(config.pilots)}. Number the pilots from 0.")
    return np.array(config.pilots, np.int64)


class Pilots:
    """The pilots of one policy's episode. Every ``snr`` is (K, M), linear and float32.

    Attributes:
        numbers: (K,) for ``Channel.pilots``, or None if the UEs take the pilots in turn. It is
            replaced and never changed, so a block may keep it.
    """

    def __init__(self, config: Config, snr: Floats, present: Mask | None = None) -> None:
        self._config, self._are_assigned = config, config.pilots == "assigned"
        self.numbers = given_pilots(config)
        if self._are_assigned:
            self.numbers = np.full(config.n_ues, NO_PILOT)
            self.follow_presence(snr, np.ones(config.n_ues, bool) if present is None else present)

    def follow_handovers(self, snr: Floats, before: Mask, after: Mask) -> None:
        """Each UE whose row of the serving mask has changed chooses again."""
        if self._are_assigned and self.numbers is not None:
            self.numbers = _assign(self.numbers, snr, before, after, self._config.pilot_slots)

    def follow_presence(self, snr: Floats, present: Mask | None) -> None:
        """Those who have gone give up their pilots, and then those who have come choose."""
        if self._are_assigned and self.numbers is not None and present is not None:
            self.numbers = np.where(present, self.numbers, NO_PILOT)
            self.follow_handovers(snr, (self.numbers >= 0).reshape(-1, 1), present.reshape(-1, 1))

    def held(self, present: Mask | None) -> Integers:
        """(K,) each UE's number under any value of ``pilots``, or ``NO_PILOT`` if it is absent."""
        config, numbers = self._config, self.numbers
        present = np.ones(config.n_ues, bool) if present is None else present
        if numbers is None:
            count = config.pilot_slots if config.pilots == "shared" else config.n_ues
            numbers = (present.cumsum() - 1) % count
        return np.where(present, numbers, NO_PILOT)


@compiled
def _assign(held: Integers, snr: Floats, before: Mask, after: Mask, n_pilots: int) -> Integers:
    """Algorithm 4.1 of Demir, Björnson and Sanguinetti, for the UEs whose rows differ, in order::

        t_k = argmin over t of Σ b_il over the other UEs i on pilot t, with l = argmax b_kl

    In a tie a UE keeps its pilot if it can, and else takes the lowest number.
    """
    pilots, received = held.copy(), np.empty(n_pilots)
    n_ues, n_aps = snr.shape
    for ue in range(n_ues):
        chooses = False
        for unit in range(before.shape[1]):
            chooses |= before[ue, unit] != after[ue, unit]
        if not chooses:
            continue
        strongest, peak = 0, snr[ue, 0]
        for ap in range(n_aps):
            if snr[ue, ap] > peak:
                strongest, peak = ap, snr[ue, ap]
        for pilot in range(n_pilots):
            received[pilot] = 0
        for other in range(n_ues):
            if other != ue and pilots[other] != NO_PILOT:
                received[pilots[other]] += snr[other, strongest]
        best = max(pilots[ue], 0)
        for pilot in range(n_pilots):
            if received[pilot] < received[best]:
                best = pilot
        pilots[ue] = best
    return pilots
