"""Fitting the value of a handover to the forks, by fitted value iteration."""

from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from agents.general.experience import Forks
from agents.general.inputs import INPUTS, N_OPERATOR_INPUTS
from agents.general.value import HandoverValue
from agents.threads import one_thread

_BATCH = 512
_BATCHES_PER_TARGET = 32
_HIDDEN_SETTINGS_SHARE = 0.125
_GAIN_PER_S = 0.1  # The usual size of a handover's gain, as a share of the mean SE.
_LARGEST_OUTPUT = 6.0
_LARGEST_ERROR = 8.0
_SMALLEST_SPREAD = 0.1


class Fit:
    """The output y stands for the advantage sinh(y)·(the handover's delay + 0.1 intervals).

    The first forks set the scaling of the inputs.
    """

    def __init__(self, first: Forks, hidden_units: int, seed: int) -> None:
        inputs = first.inputs[:, 0].astype(np.float32)
        self._mean = inputs.mean(axis=0, dtype=float).astype(np.float32)
        self._spread = np.maximum(inputs.std(axis=0, dtype=float), _SMALLEST_SPREAD).astype("f4")
        self._rng = np.random.default_rng(seed)
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            widths = [len(INPUTS) + 1, 2 * hidden_units, hidden_units, hidden_units, 1]
            self._layers = [nn.Linear(*pair) for pair in pairwise(widths)]
        self._network = nn.ModuleList(self._layers)
        parameters = self._network.parameters()
        self._optimizer = torch.optim.AdamW(parameters, weight_decay=0.02, fused=True)

    def run(self, forks: Forks, passes: float, first_rate: float) -> HandoverValue:
        """Go over the forks, with a learning rate that falls to 0."""
        size = _BATCH * _BATCHES_PER_TARGET
        parts = max(round(passes * len(forks.gain_s) / size), 1)
        with one_thread():
            for part in range(parts):
                self._optimizer.param_groups[0]["lr"] = first_rate * (1 - part / parts)
                picked = self._rng.integers(len(forks.gain_s), size=size)
                self._learn(Forks._make(values[picked] for values in forks))
        return self.value(forks)

    def state(self) -> dict[str, Any]:
        """All that ``restore`` needs, as tensors and plain values."""
        return {
            "scaling": torch.from_numpy(np.array([self._mean, self._spread])),
            "rng": self._rng.bit_generator.state,
            "network": self._network.state_dict(),
            "optimizer": self._optimizer.state_dict(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to where ``state`` was called."""
        self._mean, self._spread = state["scaling"].numpy()
        self._rng.bit_generator.state = state["rng"]
        self._network.load_state_dict(state["network"])
        self._optimizer.load_state_dict(state["optimizer"])

    def value(self, forks: Forks) -> HandoverValue:
        """The network as it is now, with its inputs held to the range of these forks."""
        at_fork = torch.from_numpy(forks.inputs[:, 0])
        return HandoverValue(
            at_fork.amin(dim=0).float().numpy(),
            at_fork.amax(dim=0).float().numpy(),
            self._mean,
            self._spread,
            [layer.weight.numpy(force=True).T.copy() for layer in self._layers],
            [layer.bias.numpy(force=True).copy() for layer in self._layers],
        )

    def _learn(self, forks: Forks) -> None:
        raw, delay_s, differs, interval_s, gain_s, discount = map(torch.from_numpy, forks)
        inputs = (raw.float() - torch.from_numpy(self._mean)) / torch.from_numpy(self._spread)
        inputs = nn.functional.pad(inputs, (0, 1))
        unit_s = delay_s + _GAIN_PER_S * interval_s[:, None]
        with torch.no_grad():
            # A set is worth that of the candidate set less the delay, or more if staying pays.
            later_s = self._output(inputs[:, 1:]).clamp(-_LARGEST_OUTPUT, 0).sinh() * unit_s[:, 1:]
            worth_s = -(delay_s[:, 1:] + later_s) * differs[:, 1:]
            targets = (gain_s + discount * (worth_s[:, 1] - worth_s[:, 0])) / unit_s[:, 0]
        now, hidden = (
            inputs[:, 0].contiguous(),
            slice(None, None, round(1 / _HIDDEN_SETTINGS_SHARE)),
        )
        now[hidden, -1 - N_OPERATOR_INPUTS : -1], now[hidden, -1] = 0, 1
        for batch, target in zip(
            torch.split(now, _BATCH), torch.split(targets, _BATCH), strict=True
        ):
            output = self._output(batch)
            # The gradient of the squared error, weighted toward the cases that are close calls.
            held = output.detach().clamp(-_LARGEST_OUTPUT, _LARGEST_OUTPUT)
            error = ((held.sinh() - target) / held.cosh()).clamp(-_LARGEST_ERROR, _LARGEST_ERROR)
            self._optimizer.zero_grad()
            output.backward(error / _BATCH)  # type: ignore[no-untyped-call]
            self._optimizer.step()

    def _output(self, values: Tensor) -> Tensor:
        for layer in self._layers[:-1]:
            values = layer(values).relu_()
        output: Tensor = self._layers[-1](values)
        return output[..., 0]
