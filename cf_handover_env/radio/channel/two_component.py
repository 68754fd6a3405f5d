"""The shadowing of Ngo et al. (2017): a part for each AP and one for each UE."""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.protocols import Motion
from cf_handover_env.radio.channel.path_loss import distances_m
from cf_handover_env.settings import Config

MAX_APS = 5_000
_OWN_SHARE = 1e-9  # Keeps the correlations invertible where two stand in one place.


class TwoComponent:
    """z = σ·(a_AP + b_UE)/√2, and 0 for a link no longer than ``far_breakpoint_m``.

    Two APs, or two UEs, at distance d have the correlation 2^(−d/``shadowing_halving_m``). Ngo's
    network stands still. Here a UE's part is renewed along its walk as Gudmundson's is, and the
    APs' parts by the UEs' mean walk.
    """

    wraps_around = True

    def reset(
        self, config: Config, rng: np.random.Generator, ap_positions_m: Floats, motion: Motion
    ) -> Floats:
        if len(ap_positions_m) > MAX_APS:
            raise SettingsError(
                f"shadowing='two-component' correlates every pair of APs, and takes up to "
                f"{MAX_APS:,}. Lower n_aps, or use shadowing='gudmundson'."
            )
        self._config, self._rng, self._aps_m = config, rng, ap_positions_m
        self._ap_mixing = self._mixing(ap_positions_m).astype(np.float32)
        self._of_aps, self._of_ues = self._draw(motion)
        return self._links_db(motion)

    def move(self, motion: Motion) -> Floats:
        assert motion.walked_m is not None
        walks = np.abs(motion.walked_m) / max(self._config.shadowing_decorrelation_m, 1e-12)
        of_aps, of_ues = self._draw(motion)
        self._of_aps = _renewed(self._of_aps, of_aps, np.exp(-walks.mean()))
        self._of_ues = _renewed(self._of_ues, of_ues, np.exp(-walks))
        return self._links_db(motion)

    def _mixing(self, positions_m: Floats) -> Floats:
        places_m = positions_m[:, 0] + 1j * positions_m[:, 1]
        apart_m = places_m[:, None] - places_m
        if radius_m := self._config.period_m / (2 * np.pi):
            # Along the torus's chords, since its shortest ways give no valid correlation matrix.
            east, north = (np.sin(part / (2 * radius_m)) for part in (apart_m.real, apart_m.imag))
            apart_m = 2 * radius_m * np.hypot(east, north)
        correlations = np.exp2(abs(apart_m) / -self._config.shadowing_halving_m)
        return np.linalg.cholesky(correlations + _OWN_SHARE * np.eye(len(positions_m)))

    def _draw(self, motion: Motion) -> tuple[Floats, Floats]:
        mixings = self._ap_mixing, self._mixing(motion.positions_m)
        # einsum uses no threads, which would only get in the way at this size.
        of_aps, of_ues = (
            np.einsum("ij,j", mixing, self._rng.standard_normal(len(mixing), np.float32))
            for mixing in mixings
        )
        return of_aps, of_ues

    def _links_db(self, motion: Motion) -> Floats:
        config = self._config
        values = np.add(self._of_ues[:, None], self._of_aps, dtype=np.float32)
        values *= distances_m(motion.positions_m, self._aps_m, config) > config.far_breakpoint_m
        return np.asarray(values * np.float32(config.shadowing_db / np.sqrt(2)))


def _renewed(old: Floats, fresh: Floats, kept: Floats) -> Floats:
    return np.asarray(kept * old + np.sqrt(1 - kept**2) * fresh)
