"""Hand over when the candidate set is better by a margin: 3GPP's event A3."""

from dataclasses import dataclass

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env import CFHandoverEnv
from cf_handover_env.arrays import Mask


@dataclass
class Margin(Baseline):
    """``margin_db`` is by default 5 dB where the bound environment has E = 1, or else 0.5 dB."""

    margin_db: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tuned_db = 0.5

    def bind(self, env: CFHandoverEnv) -> None:
        self._tuned_db = 5.0 if env.get_wrapper_attr("config").n_best_aps == 1 else 0.5

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        margin_db = self._tuned_db if self.margin_db is None else self.margin_db
        return snr.s_new > snr.s_cur + margin_db
