"""Parameters with a row for each key seen in training."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart._kernel import KeyIndex
from ccgtorch.keys import Keys
from ccgtorch.nn.growth import growing_parameter, padded, replace_values

_FIRST_CAPACITY = 1024
# Gradients are rounded to this. What is left of terms that cancel depends on the order of summing,
# and Adagrad or Adam would scale it up to a whole step.
_GRAIN = 2.0**-30


class KeyedGradient(NamedTuple):
    """Distinct keys, and the gradient of each one's row in double precision."""

    keys: Keys
    sums: Floats

    @classmethod
    def of(cls, keys: Keys, amounts: Floats) -> KeyedGradient:
        """Adds up the amounts of equal keys."""
        index = KeyIndex()
        slots = torch.from_numpy(index.find(keys, True))
        sums = torch.zeros(len(index), *amounts.shape[1:], dtype=torch.float64)
        return cls(index.keys(), sums.index_add_(0, slots, torch.from_numpy(amounts)).numpy())

    @classmethod
    def merged(cls, parts: Sequence[KeyedGradient]) -> KeyedGradient:
        return cls.of(*map(np.concatenate, zip(*parts, strict=True)))


class KeyEmbedding(nn.Module):
    """An embedding of 64-bit keys, with rows of the given `shape` that start at zero.

    A key gets its row when it is first looked up with gradients on. Until then it reads row 0,
    which is never trained. With `sparse` set, gradients are sparse tensors.

    While `held_back` is a list, gradients go there instead, and only `gradient` adds rows. So
    several processes can number their keys alike.
    """

    def __init__(self, *shape: int) -> None:
        super().__init__()
        self.weight = growing_parameter(torch.zeros(_FIRST_CAPACITY, *shape))
        self.sparse = False
        self.held_back: list[KeyedGradient] | None = None
        self._index = KeyIndex()

    def forward(self, keys: Tensor | Keys) -> Tensor:
        """[*keys.shape, *shape]"""
        array = keys.numpy().view(np.uint64) if isinstance(keys, Tensor) else keys
        found: Tensor = _Rows.apply(self.weight, self, array.ravel(), self._look_up(array))
        return found.view(*keys.shape, *self.weight.shape[1:])

    def totals(self, keys: Sequence[Keys], values: Sequence[float]) -> Tensor:
        """For a table of scalars: Σ values[i] · weight[keys[i][j]] for each j, as doubles."""
        rows = list(map(self._look_up, keys))
        totals: Tensor = _Totals.apply(self.weight, self, keys, rows, values)
        return totals

    def holds(self, keys: Keys) -> Tensor:
        """Whether each key has a row, which means that training has met it."""
        return torch.from_numpy(self._index.find(keys.ravel(), False) >= 0).view(keys.shape)

    def gradient(self, keyed: KeyedGradient) -> Tensor:
        """The same in the shape of `weight`."""
        rows = torch.from_numpy(self._rows(keyed.keys, add=True))
        sums = torch.from_numpy(np.rint(keyed.sums / _GRAIN) * _GRAIN).to(self.weight.dtype)
        if self.sparse:
            return torch.sparse_coo_tensor(
                rows[None], sums, self.weight.shape, check_invariants=False
            )
        return torch.zeros_like(self.weight).index_copy_(0, rows, sums)

    def reserve(self, rows: int) -> None:
        capacity = len(self.weight)
        while capacity < rows:
            capacity += capacity // 2
        if capacity > len(self.weight):
            replace_values(self.weight, padded(self.weight.detach(), capacity))

    def _look_up(self, keys: Keys) -> Integers:
        return self._rows(keys, add=torch.is_grad_enabled() and self.held_back is None)

    def _rows(self, keys: Keys, add: bool) -> Integers:
        rows = self._index.find(keys.ravel(), add)
        rows += 1
        self.reserve(len(self._index) + 1)
        return rows

    def get_extra_state(self) -> Tensor:
        return torch.from_numpy(self._index.keys().view(np.int64))

    def set_extra_state(self, state: Tensor) -> None:
        self._index = KeyIndex()
        self._index.find(state.numpy().view(np.uint64), True)

    def _load_from_state_dict(
        self, state_dict: Any, prefix: str, *args: Any, **kwargs: Any
    ) -> None:
        if (saved := state_dict.get(f"{prefix}weight")) is not None:
            self.weight.grad = None
            replace_values(self.weight, self.weight.new_zeros(len(saved), *self.weight.shape[1:]))
        super()._load_from_state_dict(state_dict, prefix, *args, **kwargs)


class _Rows(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, weight: Tensor, table: Any, keys: Keys, rows: Integers) -> Tensor:
        ctx.table, ctx.keys, ctx.length = table, keys, len(weight)
        return weight.index_select(0, torch.from_numpy(rows))

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, incoming: Tensor) -> tuple[Tensor | None, ...]:
        return _passed_back(ctx, ctx.keys, incoming.double().numpy()), None, None, None


class _Totals(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any,
        weight: Tensor,
        table: Any,
        keys: Sequence[Keys],
        rows: list[Integers],
        values: Sequence[float],
    ) -> Tensor:
        ctx.table, ctx.keys, ctx.length, ctx.values = table, keys, len(weight), values
        weights, totals = weight.detach().numpy(), np.zeros(len(rows[0]))
        # Row by row, so that a total is rounded alike wherever it stands in the batch.
        for value, row in zip(values, rows, strict=True):
            totals += np.multiply(weights.take(row), value, dtype=np.float64)
        return torch.from_numpy(totals)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, incoming: Tensor) -> tuple[Tensor | None, ...]:
        amounts = np.outer(ctx.values, incoming.numpy()).ravel()
        return _passed_back(ctx, np.concatenate(ctx.keys), amounts), None, None, None, None


def _passed_back(ctx: Any, keys: Keys, amounts: Floats) -> Tensor | None:
    table: KeyEmbedding = ctx.table
    keyed = KeyedGradient.of(keys, amounts)
    if table.held_back is not None:
        table.held_back.append(keyed)
        return None
    gradient, weight = table.gradient(keyed), table.weight
    if len(weight) == ctx.length:
        return gradient
    # The table has grown since the forward pass, and autograd would refuse the new shape.
    weight.grad = gradient if weight.grad is None else weight.grad + gradient
    return None
