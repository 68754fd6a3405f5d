"""What the network reads of each link. Every input is of the order of 1."""

import numpy as np

from cf_handover_env import DemandColumn, LinkColumn
from cf_handover_env.arrays import Floats

_LN_10 = np.float32(np.log(10))
_LOG_LIMIT = 15
_TINY = np.float32(1e-15)
COLUMNS = {"features": len(LinkColumn), "demand": len(LinkColumn) + len(DemandColumn)}
"""The observations that it can read, with their widths."""


def link_inputs(links: Floats) -> Floats:
    """(UEs, L, inputs) from (UEs, L, columns)."""
    named = _named_inputs(links)
    inputs = np.empty((len(named), *links.shape[:2]), np.float32)
    for at, values in enumerate(named.values()):
        inputs[at] = values
    return np.moveaxis(inputs, 0, -1)


def input_names(n_columns: int) -> list[str]:
    """The inputs in their order, for shortlists of this many columns."""
    return list(_named_inputs(np.zeros((1, 1, n_columns), np.float32)))


def _named_inputs(links: Floats) -> dict[str, Floats]:
    column = np.ascontiguousarray(np.moveaxis(links, -1, 0))
    snr, serves, load = column[LinkColumn.SNR], column[LinkColumn.SERVES], column[LinkColumn.LOAD]
    in_cpu, distance = column[LinkColumn.CPU_SERVING_APS], column[LinkColumn.DISTANCE]
    sir = snr - column[LinkColumn.OTHERS_SNR]
    linear_snr, linear_sir = _linear(snr), _linear(sir)
    served_snr, served_sir = _log_sum(linear_snr * serves), _log_sum(linear_sir * serves)
    size = serves.sum(axis=1, keepdims=True)
    # The serving links come first, from the strongest on, and then the others.
    place = np.arange(0.5, snr.shape[1], dtype=np.float32) - size
    weakest = (snr * (place == -0.5)).sum(axis=1, keepdims=True)
    of_link = {
        "serves": 2 * serves - 1,
        "snr": 2 * _centred(snr),
        "lead_on_weakest": 2 * np.tanh(snr - weakest),
        "at_the_edge": 0.5 / place,
        "fast_lead": 2 * (column[LinkColumn.SNR_FAST] - snr),
        "slow_lead": 2 * (column[LinkColumn.SNR_SLOW] - snr),
        "cpu_serves": 2 * column[LinkColumn.CPU_SERVES] - 1,
        "last_of_its_cpu": serves * (in_cpu == 1),
        "cpu_serving_aps": np.log1p(in_cpu) - 1,
        "cpu_listed_aps": _centred(np.log1p(column[LinkColumn.CPU_LISTED_APS])),
        "load": _centred(np.log1p(load)),
        "serves_no_other": (load == 0) - np.float32(0.5),
        "others_snr": _centred(column[LinkColumn.OTHERS_SNR]),
        "unserved_snr": _centred(column[LinkColumn.UNSERVED_SNR]),
        "rate": np.log1p(linear_sir),
        "snr_share": np.tanh(snr - served_snr + 1),
        "sir_share": np.tanh(sir - served_sir + 1),
        "distance": 3 * _centred(distance),
        "approach": 5 * (distance - column[LinkColumn.DISTANCE_AHEAD]),
    }
    of_ue = {
        "speed": np.log1p(3 * column[LinkColumn.SPEED, :, :1]) - 0.7,
        "uplink": column[LinkColumn.UPLINK, :, :1] - 0.5,
        "size": 2 * np.log1p(size) - 4,
        "served_snr": np.tanh(served_snr / 2 - 1),
        "served_sir": 2 * np.tanh(served_sir / 2),
        "quality": 2 * np.tanh((served_snr - _log_sum(linear_snr * (1 - serves))) / 2 - 0.3),
    }
    if len(column) == COLUMNS["demand"]:
        demand, met = column[DemandColumn.DEMAND, :, :1], column[DemandColumn.DEMAND_MET, :, :1]
        of_ue |= {
            "demand": 1.5 * np.log(np.maximum(demand, 0.01)),
            "demand_met": 2 * np.tanh(2 * (met - 1)),
            "surplus": 2 * np.log1p(met) - 1.4,
        }
    return of_link | of_ue


def _centred(values: Floats) -> Floats:
    centred: Floats = values - values.mean(axis=1, keepdims=True)
    return centred


def _linear(log10: Floats) -> Floats:
    linear: Floats = np.exp(_LN_10 * log10.clip(-_LOG_LIMIT, _LOG_LIMIT))
    return linear


def _log_sum(linear: Floats) -> Floats:
    log10: Floats = np.log10(linear.sum(axis=1, keepdims=True) + _TINY)
    return log10
