"""The mean of the weights over all steps (Collins 2002)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from ccgtorch.nn.growth import padded


class WeightAverage:
    def __init__(self, parameters: Iterable[nn.Parameter]) -> None:
        self._parameters = [parameter for parameter in parameters if parameter.requires_grad]
        self._means = [parameter.detach().clone() for parameter in self._parameters]
        self._steps = 0

    def _pairs(self) -> Iterator[tuple[Tensor, Tensor]]:
        for place, parameter in enumerate(self._parameters):
            if self._means[place].shape != parameter.shape:
                self._means[place] = padded(self._means[place], len(parameter))
            yield parameter.detach(), self._means[place]

    def update(self) -> None:
        self._steps += 1
        for weights, mean in self._pairs():
            mean.lerp_(weights, 1 / self._steps)

    def apply(self) -> None:
        """Replaces the weights with their means."""
        for weights, mean in self._pairs():
            weights.copy_(mean)

    @contextmanager
    def applied(self) -> Iterator[None]:
        current = [parameter.detach().clone() for parameter in self._parameters]
        self.apply()
        try:
            yield
        finally:
            with torch.no_grad():
                for parameter, weights in zip(self._parameters, current, strict=True):
                    parameter.copy_(weights)

    def state_dict(self) -> dict[str, Any]:
        return {"means": self._means, "steps": self._steps}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        self._means, self._steps = list(state["means"]), state["steps"]
