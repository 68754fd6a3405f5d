"""An agent for the action ``select``: one small network scores every link of every shortlist.

Its first layer turns a UE's situation into one weight per input, and its second applies those
weights to each of that UE's links::

    score = Σ_j input_j(link) · Σ_i situation_i(UE) · weights_ij
"""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy import float32 as f32
from numpy.typing import ArrayLike

from agents.files import (
    Arrays,
    check_version,
    write_arrays,
)
from cf_handover_env import InputFileError, LinkColumn
from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import clip, compiled, exp2, log2
from cf_handover_env.simulation import checked_shortlists

FORMAT_VERSION = 1
# Each factor counts from its mean on the shortlist.
_PRODUCTS = (
    *(("snr", "snr"), ("snr", "others_snr"), ("snr", "serves"), ("distance", "distance")),
    *(("others_snr", "unserved_snr"), ("unserved_snr", "unserved_snr")),
)
INPUTS = (
    *("snr", "snr_fast", "snr_slow", "serves", "cpu_serves", "others_snr", "unserved_snr"),
    *("distance", "distance_ahead"),
    "last_of_its_cpu",  # Dropping this AP would lose the UE a cluster.
    *("log_cpu_serving_aps", "log_cpu_listed_aps", "log_load"),  # Each of 1 + the count.
    "rate",  # log10(1 + q), where q is the link's SNR over 1 + that of the other UEs.
    "snr_share",  # The SNR, not in dB, over its mean on the shortlist.
    "sinr_share",  # The same for the SNR over the geometric mean of both kinds of interference.
    *(f"{first}*{second}" for first, second in _PRODUCTS),
)
SITUATION = (
    "one",
    "speed",
    "quality",  # The mean of log10 q over the shortlist.
    "dominance",  # log10 of the mean q, less that: how far a few links stand out.
)
_COPIED = tuple(LinkColumn[name.upper()].value for name in INPUTS[:9])
_N_COPIED, _N_INPUTS, _N_SITUATION = len(_COPIED), len(INPUTS), len(SITUATION)
_SNR, _OTHERS, _UNSERVED, _FIRST_SHARE = map(
    INPUTS.index, ("snr", "others_snr", "unserved_snr", "snr_share")
)
_FACTORS = np.array([[INPUTS.index(name) for name in pair] for pair in _PRODUCTS])
_MIDDLE_SPEED = 0.17  # Between walking and cycling, in the column's unit.
_USUAL_QUALITY, _USUAL_DOMINANCE = -1.0, 0.7


class LinkAgent:
    """It takes any number of UEs, and shortlists of any length."""

    kind = "select"
    env_settings = {"action": "select", "observation": "features"}  # noqa: RUF012

    def __init__(self, weights: Floats) -> None:
        self.weights = np.ascontiguousarray(weights, f32)

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Floats, None]:
        """The scores for the shortlists of one UE, one world or a batch, scaled into the space."""
        links = checked_shortlists(observation, "This agent")
        inputs, situation = read_shortlists(links)
        return _scores(inputs, situation, self.weights).reshape(links.shape[:-1]), None

    def save(self, path: str | os.PathLike[str], **further: Any) -> None:
        """Write a ``.npz`` file, with ``further`` arrays that playing does not need."""
        arrays = {"inputs": INPUTS, "situation": SITUATION, "weights": self.weights} | further
        write_arrays(path, self.kind, FORMAT_VERSION, action="select", **arrays)

    @classmethod
    def from_arrays(cls, path: Path, arrays: Arrays) -> Self:
        """The agent in the arrays that ``save`` wrote to ``path``."""
        check_version(path, arrays, FORMAT_VERSION)
        names = [np.ravel(arrays.get(key, ())).tolist() for key in ("inputs", "situation")]
        if names != [list(INPUTS), list(SITUATION)]:
            raise InputFileError(f"{path} was trained on other inputs: {names}. Train it again.")
        weights = arrays.get("weights", np.empty(0))
        fits = weights.shape == (_N_SITUATION, _N_INPUTS) and weights.dtype.kind == "f"
        if not fits or not np.isfinite(weights).all():
            raise InputFileError(f"{path} has damaged weights. Restore it from a copy.")
        return cls(weights)


def read_shortlists(links: Floats) -> tuple[Floats, Floats]:
    """The (inputs, UEs, L) inputs and each UE's situation, all of whose values lie within ±1."""
    return _read(np.array(links.reshape(-1, *links.shape[-2:]), order="C"))


@compiled
def _read(links: Floats) -> tuple[Floats, Floats]:
    n_ues, n_listed, n_columns = links.shape
    n_links, to_log2 = n_ues * n_listed, f32(np.log2(10))
    rows, inputs = links.reshape(n_links, n_columns), np.empty((_N_INPUTS, n_links), f32)
    log_q, q = np.empty(n_links, f32), np.empty(n_links, f32)
    for link in range(n_links):
        row = rows[link]
        for at in range(_N_COPIED):
            inputs[at, link] = row[_COPIED[at]]
        in_cpu = row[LinkColumn.CPU_SERVING_APS.value]
        inputs[_N_COPIED, link] = row[LinkColumn.SERVES.value] * (in_cpu == 1)
        inputs[_N_COPIED + 1, link] = in_cpu
        inputs[_N_COPIED + 2, link] = row[LinkColumn.CPU_LISTED_APS.value]
        inputs[_N_COPIED + 3, link] = row[LinkColumn.LOAD.value]
        log_q[link] = row[LinkColumn.SNR.value] - row[LinkColumn.OTHERS_SNR.value]
    for link in range(n_links):
        q[link] = exp2(clip(log_q[link] * to_log2, f32(-100), f32(100)))
    for link in range(n_links):
        inputs[_N_COPIED + 4, link] = q[link]
    logs = inputs[_N_COPIED + 1 : _FIRST_SHARE].ravel()
    for at in range(len(logs)):
        logs[at] = log2(f32(1) + logs[at]) / to_log2

    situation = np.ones((n_ues, _N_SITUATION), f32)
    for ue in range(n_ues):
        quality = mean_q = f32(0)
        for link in range(ue * n_listed, (ue + 1) * n_listed):
            quality, mean_q = (
                quality + log_q[link] / f32(n_listed),
                mean_q + q[link] / f32(n_listed),
            )
        cube = (links[ue, 0, LinkColumn.SPEED.value] / _MIDDLE_SPEED) ** 3
        situation[ue, 1] = (cube - 1) / (cube + 1)
        situation[ue, 2] = np.tanh(quality - _USUAL_QUALITY)
        situation[ue, 3] = np.tanh(np.log10(mean_q) - quality - _USUAL_DOMINANCE)
    by_ue = inputs.reshape(_N_INPUTS, n_ues, n_listed)
    _add_relative_inputs(by_ue)
    return by_ue, situation


@compiled
def _add_relative_inputs(inputs: Floats) -> None:
    """Fill in the shares and the products, which compare a link with the rest of its shortlist."""
    _, n_ues, n_listed = inputs.shape
    flat, to_log2 = inputs.reshape(_N_INPUTS, -1), f32(np.log2(10))
    for link in range(n_ues * n_listed):
        flat[_FIRST_SHARE, link] = flat[_SNR, link]
        interference = f32(0.5) * (flat[_OTHERS, link] + flat[_UNSERVED, link])
        flat[_FIRST_SHARE + 1, link] = flat[_SNR, link] - interference
    powers = inputs[_FIRST_SHARE : _FIRST_SHARE + 2].ravel()
    for at in range(len(powers)):
        powers[at] = exp2(clip(powers[at] * to_log2, f32(-100), f32(100)))
    means = np.empty((_FIRST_SHARE + 2, n_ues), f32)
    for kind in range(_FIRST_SHARE + 2):
        for ue in range(n_ues):
            total = f32(0)
            for link in range(n_listed):
                total += inputs[kind, ue, link]
            means[kind, ue] = total / f32(n_listed)
    for ue in range(n_ues):
        for kind in range(_FIRST_SHARE, _FIRST_SHARE + 2):
            for link in range(n_listed):
                inputs[kind, ue, link] /= means[kind, ue]
        for at in range(len(_FACTORS)):
            first, second = _FACTORS[at, 0], _FACTORS[at, 1]
            for link in range(n_listed):
                inputs[_FIRST_SHARE + 2 + at, ue, link] = (
                    inputs[first, ue, link] - means[first, ue]
                ) * (inputs[second, ue, link] - means[second, ue])


@compiled
def _scores(inputs: Floats, situation: Floats, weights: Floats) -> Floats:
    _, n_ues, n_listed = inputs.shape
    scores = np.zeros((n_ues, n_listed), f32)
    for ue in range(n_ues):
        for kind in range(_N_INPUTS):
            weight = f32(0)
            for at in range(_N_SITUATION):
                weight += situation[ue, at] * weights[at, kind]
            for link in range(n_listed):
                scores[ue, link] += weight * inputs[kind, ue, link]
        for link in range(n_listed):
            scores[ue, link] /= f32(10) + abs(scores[ue, link])  # It keeps their order.
    return scores
