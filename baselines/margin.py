"""Hand over when the candidate set is better by a margin: 3GPP's event A3."""

from dataclasses import dataclass

from baselines.base import Baseline, Memory, Snrs
from baselines.tuned import tuned_for
from cf_handover_env import CFHandoverEnv, Config
from cf_handover_env.arrays import Mask


@dataclass
class Margin(Baseline):
    """``margin_db`` is by default tuned for the bound environment, or else for ``ppp-308``."""

    margin_db: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tuned_db = tuned_for(Config()).margin_db

    def bind(self, env: CFHandoverEnv) -> None:
        self._tuned_db = tuned_for(env.get_wrapper_attr("config")).margin_db

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        margin_db = self._tuned_db if self.margin_db is None else self.margin_db
        return snr.s_new > snr.s_cur + margin_db
