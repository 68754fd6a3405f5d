"""What margin and nearOpt share: a parameter whose default follows the environment."""

import warnings
from abc import abstractmethod

from baselines.base import Baseline
from cf_handover_env import CFHandoverEnv, Config, SettingsWarning


class WithScenarioDefault(Baseline):
    """An observation does not show its scenario, so without ``bind`` the default is a guess."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._default, self._must_warn = self.default_in(Config()), True

    @abstractmethod
    def default_in(self, config: Config) -> float:
        """The parameter's default under ``config``."""

    def bind(self, env: CFHandoverEnv) -> None:
        self._default, self._must_warn = self.default_in(env.get_wrapper_attr("config")), False

    def unbind(self) -> None:
        """The next observations may come from another environment."""
        self._must_warn = True

    def _given_or_default(self, parameter: str) -> float:
        if (given := getattr(self, parameter)) is not None:
            return float(given)
        if self._must_warn:
            self._must_warn = False
            warnings.warn(
                f"{type(self).__name__} cannot see this environment's settings, and plays with "
                f"{parameter}={self._default}, which may belong to another scenario. Call "
                f"policy.bind(env) first, or give {parameter}.",
                SettingsWarning,
                stacklevel=4,
            )
        return self._default
