"""Which pilot each UE sends."""

import numpy as np

from cf_handover_env.arrays import Integers
from cf_handover_env.errors import SettingsError
from cf_handover_env.settings import Config


def given_pilots(config: Config) -> Integers | None:
    """The numbers in the setting ``pilots``, if it holds any."""
    if isinstance(config.pilots, str):
        return None
    if len(config.pilots) != config.n_ues:
        raise SettingsError(
            f"pilots has {len(config.pilots)} numbers for {config.n_ues} UEs. Give one each."
        )
    return np.array(config.pilots, np.int64)
