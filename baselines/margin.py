"""Hand over when the candidate set is better by a margin."""

from dataclasses import dataclass

from baselines.base import Memory, Snrs
from baselines.rule import Range
from baselines.scenario_default import WithScenarioDefault
from baselines.tuned import tuned_values, warn_of_other_radio
from cf_handover_env import Config
from cf_handover_env.arrays import Mask


@dataclass
class Margin(WithScenarioDefault):
    """Hand over when the candidate set's SNR is better by a margin.

    Args:
        margin_db: How much better it must be. By default this is tuned for the environment that
            the policy is bound to, or else for ``ppp-308``.
    """

    margin_db: float | None = None

    tunable = {"margin_db": Range(-20, 20, nothing_beyond="low")}  # At -20 it takes any set.
    shipped_as = "margin"
    figure_look = ("#E69F00", "-.", "D")

    def default_in(self, config: Config) -> float:
        if self.margin_db is None:
            warn_of_other_radio(config, "margin", "margin_db")
        return tuned_values("margin", config)["margin_db"]

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return snr.s_new > snr.s_cur + self._given_or_default("margin_db")
