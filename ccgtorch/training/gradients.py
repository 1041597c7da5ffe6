"""One backward pass on each rank, and the whole batch's gradient on all of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from functools import reduce
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ccgtorch.chart.feature_groups import unique_keys
from ccgtorch.nn.tables import KeyEmbedding, Lookup
from ccgtorch.training.distributed import ProcessGroup


class _Report(NamedTuple):
    """Tables and parameters are named by their indices. Dense gradients travel apart."""

    loss: float
    tables: dict[int, Lookup]
    sparse: dict[int, Tensor]
    dense: list[int]


class GradientReducer:
    """A table's gradient is summed by key, so it learns its new keys from all ranks in one order.

    The tables whose weights are among `sparse` get sparse gradients.
    """

    def __init__(self, model: nn.Module, group: ProcessGroup, sparse: Collection[Tensor]) -> None:
        self._model, self._group, self._sparse = model, group, set(sparse)
        self._tables = [part for part in model.modules() if isinstance(part, KeyEmbedding)]
        self._parameters = list(model.parameters())

    def backward(
        self,
        compute_loss: Callable[[], Tensor | None],
        dropout: Mapping[KeyEmbedding, float],
        seed: int,
    ) -> float:
        """Sets each `grad`, and gives the sum of the ranks' losses. An idle rank's is None."""
        self._model.zero_grad()
        with ExitStack() as stack:
            lookups = [
                stack.enter_context(table.recording(dropout.get(table, 0.0), seed))
                for table in self._tables
            ]
            loss = compute_loss()
        if loss is not None and loss.requires_grad:
            loss.backward()
        reports = self._group.all_gather(
            self._report(0.0 if loss is None else loss.item(), lookups)
        )
        if self._group.size > 1:
            self._reduce_parameters(reports)
        for index, table in enumerate(self._tables):
            if parts := [report.tables[index] for report in reports if index in report.tables]:
                weight = table.weight
                gradient = table.gradient(*_summed(parts), weight in self._sparse or table.sparse)
                weight.grad = gradient if weight.grad is None else weight.grad + gradient
        return sum(report.loss for report in reports)

    def _report(self, loss: float, lookups: Sequence[Sequence[Lookup]]) -> _Report:
        report = _Report(loss, {}, {}, [])
        for index, of_table in enumerate(lookups):
            if parts := [(keys, rows.grad) for keys, rows in of_table if rows.grad is not None]:
                report.tables[index] = _summed(parts)
        for index, parameter in enumerate(self._parameters):
            if parameter.grad is not None and parameter.grad.is_sparse:
                report.sparse[index] = parameter.grad.coalesce()
            elif parameter.grad is not None:
                report.dense.append(index)
        return report

    def _reduce_parameters(self, reports: Sequence[_Report]) -> None:
        """A parameter that this rank's sentences did not reach adds zeros."""
        for index, parameter in enumerate(self._parameters):
            if parts := [report.sparse[index] for report in reports if index in report.sparse]:
                parameter.grad = reduce(torch.add, parts)
        indices = sorted({index for report in reports for index in report.dense})
        if not (parameters := [self._parameters[index] for index in indices]):
            return
        gradients = [torch.zeros_like(p) if p.grad is None else p.grad for p in parameters]
        flat = torch.cat([gradient.flatten() for gradient in gradients])
        self._group.all_reduce(flat)
        pieces = flat.split([parameter.numel() for parameter in parameters])
        for parameter, piece in zip(parameters, pieces, strict=True):
            parameter.grad = piece.view(parameter.shape).to(parameter.dtype)


def gradients_of(module: nn.Module) -> list[Tensor]:
    """Of a sparse gradient, only the values that it holds."""
    gradients = [p.grad for p in module.parameters() if p.grad is not None]
    return [g.coalesce().values() if g.is_sparse else g for g in gradients]


def gradient_norm(module: nn.Module) -> float:
    return math.hypot(*(float(gradient.norm()) for gradient in gradients_of(module)))


def clip_gradients(module: nn.Module, max_norm: float) -> None:
    """As `torch.nn.utils.clip_grad_norm_`, which takes no sparse gradients."""
    norm = gradient_norm(module)
    for parameter in module.parameters():
        if norm > max_norm and parameter.grad is not None:
            parameter.grad.mul_(max_norm / norm)


def _summed(parts: Sequence[Lookup]) -> Lookup:
    if len(parts) == 1:
        return parts[0]
    keys, inverse = unique_keys(np.concatenate([keys for keys, _ in parts]))
    amounts = torch.cat([amounts for _, amounts in parts])
    sums = amounts.new_zeros(len(keys), *amounts.shape[1:])
    return keys, sums.index_add_(0, torch.from_numpy(inverse), amounts)
