"""One backward pass on each rank, and the whole batch's gradient on all of them."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import torch
from torch import Tensor, nn

from ccgtorch.nn.tables import KeyedGradient, KeyEmbedding
from ccgtorch.training.team import Team


class _Report(NamedTuple):
    """Tables and parameters are named by their places. Dense gradients travel apart."""

    loss: float
    tables: dict[int, KeyedGradient]
    sparse: dict[int, Tensor]
    dense: list[int]


class GradientPool:
    """While it is open, a table learns its new keys from all ranks at once, in one order."""

    def __init__(self, model: nn.Module, team: Team) -> None:
        self._team = team
        self._tables = [part for part in model.modules() if isinstance(part, KeyEmbedding)]
        self._parameters = list(model.parameters())

    def __enter__(self) -> None:
        for table in self._tables if self._team.size > 1 else ():
            table.held_back = []

    def __exit__(self, *_: object) -> None:
        for table in self._tables:
            table.held_back = None

    def backward(self, loss: Tensor | None) -> float:
        """Returns the sum of the ranks' losses. A rank that has no pairs gives None."""
        own = 0.0
        if loss is not None:
            loss.backward()
            own = loss.item()
        if self._team.size == 1:
            return own
        reports = self._team.gather(self._report(own))
        self._add_up_dense(sorted({place for report in reports for place in report.dense}))
        for place, parameter in enumerate(self._parameters):
            if parts := [report.sparse[place] for report in reports if place in report.sparse]:
                parameter.grad = reduce(torch.add, parts)
        for place, table in enumerate(self._tables):
            if keyed := [report.tables[place] for report in reports if place in report.tables]:
                # The table may grow here, so its weight is read only afterwards.
                gradient = table.gradient(KeyedGradient.merged(keyed))
                direct = table.weight.grad
                table.weight.grad = gradient if direct is None else direct + gradient
        return sum(report.loss for report in reports)

    def _report(self, loss: float) -> _Report:
        report = _Report(loss, {}, {}, [])
        for place, table in enumerate(self._tables):
            if table.held_back:
                report.tables[place] = KeyedGradient.merged(table.held_back)
                table.held_back.clear()
        for place, parameter in enumerate(self._parameters):
            if parameter.grad is not None and parameter.grad.is_sparse:
                report.sparse[place] = parameter.grad.coalesce()
            elif parameter.grad is not None:
                report.dense.append(place)
        return report

    def _add_up_dense(self, places: list[int]) -> None:
        """A parameter that this rank's sentences did not reach adds zeros."""
        if not (parameters := [self._parameters[place] for place in places]):
            return
        own = [torch.zeros_like(p) if p.grad is None else p.grad for p in parameters]
        flat = torch.cat([gradient.flatten() for gradient in own])
        self._team.add_up(flat)
        parts = flat.split([parameter.numel() for parameter in parameters])
        for parameter, part in zip(parameters, parts, strict=True):
            parameter.grad = part.view(parameter.shape).to(parameter.dtype)
