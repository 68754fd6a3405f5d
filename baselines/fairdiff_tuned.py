"""FairDiff with the shipped tuned margins in place of the paper's."""

from dataclasses import dataclass

from baselines.base import Baseline, Memory, Snrs
from baselines.fairdiff import FairDiff
from baselines.rule import Sets
from baselines.tuned import tuned_values, warn_of_other_radio
from cf_handover_env import CFHandoverEnv, SettingsError
from cf_handover_env.arrays import Mask


@dataclass
class TunedFairDiff(Baseline):
    """FairDiff with both margins tuned for the bound environment."""

    shipped_as = "fairdiff"
    plays_sets = Sets.SINGLE_APS  # Among clusters it plays only if it is named.
    is_default_reference = True

    def __post_init__(self) -> None:
        self._rule: FairDiff | None = None

    def bind(self, env: CFHandoverEnv) -> None:
        config = env.get_wrapper_attr("config")
        warn_of_other_radio(config, "fairdiff", "gamma1_db")
        tuned = tuned_values("fairdiff", config)
        self._rule = FairDiff(tuned["gamma1_db"], tuned["gamma2_db"])

    def first_memory(self, snr: Snrs) -> Memory:
        return self._bound().first_memory(snr)

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return self._bound().decide(snr, memory)

    def _bound(self) -> FairDiff:
        if self._rule is None:
            raise SettingsError(
                "fairdiff-tuned takes its margins from the environment. Call policy.bind(env) "
                "first, or give them as in FairDiff(gamma1_db=2, gamma2_db=0)."
            )
        return self._rule
