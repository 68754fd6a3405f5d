"""POMDP: below a threshold, hand over to the clusters that a planner under uncertainty picks."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from baselines.base import Baseline, Memory, Snrs
from baselines.pomdp.candidates import PomdpCandidates
from baselines.rule import Range, Sets
from baselines.tuned import tuned_values, tuning_config, warn_of_other_radio
from cf_handover_env import CFHandoverEnv, Column, Config, SettingsError, SettingsWarning
from cf_handover_env.arrays import Mask

_ROUNDING_DB = 0.01


@dataclass
class Pomdp(Baseline):
    """Below an SNR threshold, change to the clusters that a plan expects to be good.

    This is the POMDP scheme of Ammar et al. in outline. Its details are our own.

    Args:
        threshold_db: A UE hands over when s_cur is at or below this. By default it is tuned,
            and follows the transmit power and the noise.
        horizon: Blocks that a plan covers.
        discount: Weight of each block against the one before.
        good_above_db: The summed SNR above which a cluster is good. By default it lies halfway
            between the UE's B-th and (B + 1)-th cluster, as distance ranks them.
        level_gap_db: A good cluster counts as half this above that boundary, a bad one as below.
        n_clusters: B, the clusters that a UE holds. By default the mean of the ordinary sets.
        n_nearby: Sub-problems per UE: one for each of the other clusters most likely to be good.
        belief_points: Beliefs per block at which the solver backs up values.
        variant: ``"paper"`` starts from the ordinary set, may swap all its clusters at once, and
            has a threshold that serves the baseline SE. ``"default"`` is tuned for the net SE.
            By default it is ``"paper"`` under the paper's readings.
        replan_m: With blocks shorter than 1 s, path losses and plans are reused until a UE has
            gone this far, or its beliefs change. 0 works them out in every block.
    """

    threshold_db: float | None = None
    horizon: int = 10
    discount: float = 0.95
    good_above_db: float | None = None
    level_gap_db: float = 10.0
    n_clusters: int | None = None
    n_nearby: int = 3
    belief_points: int = 6
    variant: Literal["default", "paper"] | None = None
    replan_m: float = 1.0

    tunable = {"threshold_db": Range(6, 70)}
    shipped_as = "pomdp"
    plays_sets = Sets.CLUSTERS
    obeys_limit = False
    figure_look = ("#CC79A7", "-", "P")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("horizon", "n_nearby", "belief_points")
        if self.n_clusters is not None:
            self._require_counts("n_clusters")
        in_range = isinstance(self.discount, Real) and 0 <= float(self.discount) <= 1
        self._require("discount", in_range, "between 0 and 1")
        self._require("level_gap_db", 0 < self.level_gap_db <= 100, "above 0, and at most 100")
        self._require("variant", self.variant in (None, "default", "paper"), "'default' or 'paper'")
        is_distance = isinstance(self.replan_m, Real) and float(self.replan_m) >= 0
        self._require("replan_m", is_distance, "a distance of 0 or more")
        self._config = Config()
        self._followed_db = self.threshold_in(self._config)

    @property
    def env_settings(self) -> Mapping[str, Any]:
        return {**super().env_settings, "candidates": PomdpCandidates(self)}

    def bind(self, env: CFHandoverEnv) -> None:
        config = env.get_wrapper_attr("config")
        self._require_candidates(config, isinstance(config.candidates, PomdpCandidates))
        self.follow(config)

    def follow(self, config: Config) -> None:
        """Take the defaults from ``config``. The policy's candidates call this at each reset."""
        self._require_no_limit(config, "pomdp plans for sets of a fixed size")
        self._config, usual = config, tuning_config(config, self.variant)
        self._followed_db = self.threshold_in(config)  # Too slow to look up in every block.
        if self.threshold_db is not None:
            return
        warn_of_other_radio(config, "pomdp", "threshold_db")
        if (config.path_loss, config.carrier_hz) != (usual.path_loss, usual.carrier_hz):
            warnings.warn(
                "pomdp's threshold was tuned for another path_loss or carrier_hz, so here it "
                "may hand over far too seldom or too often. Tune it, as in tuned(pomdp).",
                SettingsWarning,
                stacklevel=1,
            )

    def variant_in(self, config: Config) -> str:
        """The variant that applies under ``config``."""
        return self.variant or _variant_under(config)

    def threshold_in(self, config: Config) -> float:
        """The threshold in dB that applies under ``config``."""
        if self.threshold_db is not None:
            return self.threshold_db
        usual = tuning_config(config, self.variant)
        extra_db = (config.tx_power_dbm - config.noise_dbm) - (usual.tx_power_dbm - usual.noise_dbm)
        is_own = self.variant_in(config) == _variant_under(config)
        table = config.assumptions if is_own else self.variant
        return tuned_values("pomdp", config, table)["threshold_db"] + extra_db

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        threshold_db = self._followed_db if self.threshold_db is None else self.threshold_db
        # Its own candidates offer nothing above the threshold, and by default only swaps.
        foreign = snr.sets_differ & (snr.s_cur > threshold_db + _ROUNDING_DB)
        if self.variant_in(self._config) == "default":
            rows = snr.observations
            foreign |= rows[..., Column.CLUSTERS_ADDED] != rows[..., Column.CLUSTERS_DROPPED]
        if foreign.any():
            raise SettingsError(
                "Pomdp brings its own candidate sets, and those in this observation are not the "
                "ones that it expects. Pass **policy.env_settings to gym.make. If the environment "
                "runs in another process, also call policy.bind with one that is made alike."
            )
        return snr.s_cur <= threshold_db


def _variant_under(config: Config) -> str:
    return "default" if config.assumptions == "default" else "paper"
