"""From the text of ``--metrics`` to a table's further columns, and a user's own functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from cf_handover_env import Config, SettingsError
from cf_handover_env.errors import unknown_name
from cf_handover_env.evaluation import OwnMetrics, check_metrics
from cf_handover_env.simulation import METRICS
from cf_handover_lab.runs.calls import import_object

Metrics: TypeAlias = str | Iterable[str] | Mapping[str, Callable[[Any], Any] | None]


class ChosenMetrics(NamedTuple):
    """The built-in metrics that tables show besides the usual ones, and a user's own."""

    shown: tuple[str, ...] = ()
    own: OwnMetrics | None = None

    def suited_to(self, config: Config) -> "ChosenMetrics":
        """With those that matter under these settings."""
        further = [name for name, kind in METRICS.items() if kind.matters_in(config)]
        return self._replace(shown=tuple(dict.fromkeys([*self.shown, *further])))


NO_FURTHER_METRICS = ChosenMetrics()


def choose_metrics(metrics: Metrics | None) -> ChosenMetrics:
    """From ``event_rate,mine=my_module:function``, a list of such, or a dict of functions.

    In a dict, the name of a built-in metric has the value None.
    """
    if isinstance(metrics, str):
        metrics = [text for text in metrics.split(",") if text.strip()]
    if not isinstance(metrics, Mapping):
        texts = list(metrics or ())
        if not all(isinstance(text, str) for text in texts):
            raise SettingsError("Give functions in a dict with names: metrics={'mine': function}.")
        parts = ([part.strip() for part in text.partition("=")] for text in texts)
        metrics = {name: import_object(place) if place else None for name, _, place in parts}
    own = {name: function for name, function in metrics.items() if function is not None}
    for name in metrics.keys() - own.keys() - METRICS.keys():
        raise unknown_name("metric", name, METRICS)
    check_metrics(own)
    return ChosenMetrics(tuple(name for name in metrics if name not in own), own or None)
