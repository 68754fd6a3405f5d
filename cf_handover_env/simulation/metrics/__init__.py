"""All that is reported. Each metric is one small class, and one line of the table here.

``info``, ``Result``, the stored files, tables, figures and the manual's list follow from it.
"""

from collections.abc import Iterable

from cf_handover_env.simulation.metrics.base import Metric, Statistic
from cf_handover_env.simulation.metrics.costs import (
    ActiveAps,
    ApLoad,
    EnergyEfficiency,
    Fronthaul,
    PeakApLoad,
    Power,
)
from cf_handover_env.simulation.metrics.demand import DemandMet, Throughput
from cf_handover_env.simulation.metrics.handovers import (
    ApChangeRate,
    EventRate,
    HandoverRate,
    ServingSize,
)
from cf_handover_env.simulation.metrics.of_steps import MeanReward, OwnMetric
from cf_handover_env.simulation.metrics.refusals import EvictionRate, RefusalRate
from cf_handover_env.simulation.metrics.rescored_se import RescoredSe
from cf_handover_env.simulation.metrics.se import BaselineSe, Outage, Se
from cf_handover_env.simulation.metrics.service import JainIndex, NoService
from cf_handover_env.simulation.metrics.stability import (
    FailureRate,
    LinkQuality,
    PingPongShare,
    TimeOfStay,
)
from cf_handover_env.simulation.metrics.tally import Tally

_TABLE: tuple[type[Metric], ...] = (
    Se,
    BaselineSe,
    HandoverRate,
    ServingSize,
    Outage,
    RescoredSe,
    ApChangeRate,
    EventRate,
    NoService,
    JainIndex,
    MeanReward,
    PingPongShare,
    TimeOfStay,
    LinkQuality,
    FailureRate,
    Throughput,
    DemandMet,
    Power,
    ActiveAps,
    ApLoad,
    PeakApLoad,
    Fronthaul,
    EnergyEfficiency,
    RefusalRate,
    EvictionRate,
)
METRICS = {metric.name: metric for metric in _TABLE}
INFO_KEYS = (*(metric.info_key for metric in _TABLE if metric.info_key), "present")
"""All that an info may hold. The last comes with UEs that come and go."""


def metric_named(name: str) -> type[Metric]:
    """A metric of the table, or a plain description of one that a user has brought."""
    plain = {"name": name, "heading": name, "in_table": True, "__doc__": "A metric of your own."}
    return METRICS.get(name) or type(name, (Metric,), plain)


def statistics_of(names: Iterable[str]) -> dict[str, Statistic]:
    """The headline figures of these metrics, by their names in a summary."""
    return {one.name: one for name in names for one in metric_named(name).statistics()}
