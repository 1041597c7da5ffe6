"""Parameters with a row for each key seen in training."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ccgtorch.arrays import Integers
from ccgtorch.chart._kernel import KeyIndex
from ccgtorch.chart.feature_groups import Features, WeightTable, index_of, unique_keys
from ccgtorch.errors import CcgtorchError
from ccgtorch.keys import Keys, mix_arrays
from ccgtorch.nn.eager import eager
from ccgtorch.nn.versioned import Versioned

_USUAL_WEIGHTS, _FEWEST_ROWS, _MOST_ROWS = 1 << 20, 1 << 14, 1 << 18
# Gradients are rounded to this. What is left of terms that cancel depends on the order of summing,
# and Adagrad or Adam would scale it up to a whole step.
_GRAIN = 2.0**-30
_WIDE = torch.float32, torch.float64

Lookup = tuple[Keys, Tensor]
"""Distinct keys, and a row of doubles for each."""


class KeyEmbedding(nn.Module):
    """An embedding of 64-bit keys, with `capacity` rows of the given `shape` that start at zero.

    A key takes the next free row when it is first looked up with gradients on. Until then it reads
    row 0, which is never trained. Once the table is full, new keys share rows by hashing. With
    `sparse`, gradients are sparse tensors, as in `nn.Embedding`.
    """

    def __init__(self, *shape: int, capacity: int | None = None, sparse: bool = False) -> None:
        super().__init__()
        if capacity is None:
            capacity = min(
                max(_USUAL_WEIGHTS // max(math.prod(shape), 1), _FEWEST_ROWS), _MOST_ROWS
            )
        if capacity < 2:
            raise CcgtorchError(f"a table's capacity must be at least 2, not {capacity}")
        self.weight = nn.Parameter(torch.zeros(capacity, *shape))
        self.sparse = sparse
        self.index = Versioned(KeyIndex())
        self._lookups: list[Lookup] | None = None
        self._dropout = 0.0, 0
        self.register_load_state_dict_pre_hook(_fit_saved_rows)

    @property
    def capacity(self) -> int:
        return len(self.weight)

    @property
    def key_count(self) -> int:
        return len(self.index.state)

    def extra_repr(self) -> str:
        return f"{self.key_count} keys, weight={list(self.weight.shape)}"

    @eager
    def forward(self, keys: Tensor | Keys) -> Tensor:
        """[*keys.shape, *shape]"""
        array = keys.long().numpy().view(np.uint64) if isinstance(keys, Tensor) else keys
        if self._is_learning():
            found = self._trainable_rows(array.ravel()).to(self.weight.dtype)
        else:
            found = self.weight.index_select(0, torch.from_numpy(self._rows(array.ravel())))
        return found.view(*keys.shape, *self.weight.shape[1:])

    def scores(self, features: Features) -> Tensor:
        """For a table of scalars: `WeightTable.scores`, with gradients if they are on."""
        if not (self._is_learning() and features.groups):
            return torch.from_numpy(self.as_table().scores(features))
        keys = [joined.keys() for group in features.groups for joined in group.keys]
        weights = self._trainable_rows(np.concatenate([lines.ravel() for lines in keys]))
        # The columns of all the groups are numbered in turn.
        key_columns, key_values, fired_rows, fired_columns, first = [], [], [], [], 0
        for group in features.groups:
            count = group.keys[0].columns
            for joined, value in zip(group.keys, group.values, strict=True):
                key_columns.append(np.tile(np.arange(first, first + count), joined.rows))
                key_values.append(np.full(count * joined.rows, value))
            members, columns = group.firings()
            fired_rows.append(members if group.rows is None else group.rows[members])
            fired_columns.append(first + columns)
            first += count
        totals = weights.new_zeros(first)
        totals = totals.index_add(0, _joined(key_columns), weights * _joined(key_values))
        fired = totals.index_select(0, _joined(fired_columns))
        return torch.from_numpy(features.priors).index_add(0, _joined(fired_rows), fired)

    def as_table(self) -> WeightTable:
        """For a table of scalars: its present keys and weights, with no copy."""
        weight = self.weight if self.weight.dtype in _WIDE else self.weight.float()
        return WeightTable(self.index.state, weight.numpy(force=True))

    def resize(self, capacity: int) -> None:
        """Moves the rows to a new parameter, which an optimizer made earlier does not hold."""
        weight = _moved(self.weight.detach(), self.index.state.keys(), capacity)
        self.weight = nn.Parameter(weight, self.weight.requires_grad)

    @contextmanager
    def recording(self, dropout: float, seed: int) -> Iterator[list[Lookup]]:
        """While this lasts, look-ups add no key, and give leaves that are noted in the list.

        The caller sums the leaves' gradients, perhaps over several processes, for `gradient`.
        `dropout` depends on the key and the `seed` alone, so all of them drop the same rows.
        """
        self._lookups, self._dropout = [], (dropout, seed)
        try:
            yield self._lookups
        finally:
            self._lookups = None

    @contextmanager
    def without_dropout(self) -> Iterator[None]:
        dropout, self._dropout = self._dropout, (0.0, 0)
        try:
            yield
        finally:
            self._dropout = dropout

    def gradient(self, keys: Keys, sums: Tensor, sparse: bool) -> Tensor:
        """That of `weight`, from those of some keys. New keys get their rows."""
        rows = torch.from_numpy(self._rows(keys, add=True))
        sums = _rounded(sums).to(self.weight.dtype)
        if sparse:
            shape = self.weight.shape
            return torch.sparse_coo_tensor(rows[None], sums, shape, check_invariants=False)
        return torch.zeros_like(self.weight).index_add_(0, rows, sums)

    def _is_learning(self) -> bool:
        return torch.is_grad_enabled() and self.weight.requires_grad

    def _trainable_rows(self, keys: Keys) -> Tensor:
        """As doubles, in which the gradients of equal keys are summed."""
        distinct, inverse = unique_keys(keys)
        rows = torch.from_numpy(self._rows(distinct, add=self._lookups is None))
        if self._lookups is not None:
            found = self.weight.detach().index_select(0, rows).double().requires_grad_()
            self._lookups.append((distinct, found))
            if rate := self._dropout[0]:
                kept = mix_arrays(distinct, self._dropout[1]) >> np.uint64(40) >= rate * 2**24
                found = found * torch.from_numpy(kept / (1 - rate)).view(
                    -1, *[1] * (found.dim() - 1)
                )
        else:
            shape = self.weight.shape[1:]
            rows = rows.view(-1, *[1] * len(shape)).expand(-1, *shape)
            found = self.weight.gather(0, rows, sparse_grad=self.sparse).double()
            found.register_hook(_rounded)
        return found.index_select(0, torch.from_numpy(inverse))

    def _rows(self, keys: Keys, add: bool = False) -> Integers:
        index = self.index.state
        before, numbers = len(index), index.find(keys, add)
        if len(index) > before:
            self.index.changed(len(index))
        if before < self.capacity <= len(index):
            logging.getLogger(__name__).warning(
                "a table of %d rows is full, so new features now share weights with old ones; "
                "raise features.capacity, or the capacity of a scorer's KeyEmbedding",
                self.capacity,
            )
        return _rows_of(keys, numbers, len(index), self.capacity)

    def get_extra_state(self) -> Tensor:
        return torch.from_numpy(self.index.state.keys().view(np.int64))

    def set_extra_state(self, state: Tensor) -> None:
        self.index.replace(index_of(_as_keys(state)), len(state))


def _joined(arrays: Sequence[NDArray[Any]]) -> Tensor:
    return torch.from_numpy(np.concatenate(arrays))


def _rounded(gradient: Tensor | None) -> Any:
    if gradient is None:
        return None
    exact = gradient.detach()
    rounded = (exact / _GRAIN).round() * _GRAIN
    return rounded + (gradient - exact) if gradient.requires_grad else rounded


def _rows_of(keys: Keys, numbers: Integers, count: int, capacity: int) -> Integers:
    """`numbers` are those of the keys among `count` in all, or -1."""
    numbers += 1
    if count >= capacity:
        late = numbers >= capacity
        numbers[late] = 1 + keys[late] % np.uint64(capacity - 1)
    return numbers


def _moved(weight: Tensor, keys: Keys, capacity: int) -> Tensor:
    """The same weights for these keys, in a table that has a row for each."""
    rows = _rows_of(keys, np.arange(len(keys)), len(keys), len(weight))
    moved = weight[:1].repeat_interleave(capacity, 0)
    moved[1 : len(keys) + 1] = weight[torch.from_numpy(rows)]
    return moved


def _fit_saved_rows(table: KeyEmbedding, state: dict[str, Any], prefix: str, *_: Any) -> None:
    """Lets a table take the state of one with another capacity."""
    saved, keys = state.get(f"{prefix}weight"), state.get(f"{prefix}_extra_state")
    if saved is None or keys is None or len(saved) == table.capacity:
        return
    if len(saved) < 2:
        raise CcgtorchError(f"{prefix}weight has no rows for its keys")
    if len(keys) >= table.capacity:
        table.resize(max(len(saved), 2 * len(keys), table.key_count + 1))
    if len(saved) != table.capacity:
        state[f"{prefix}weight"] = _moved(saved, _as_keys(keys), table.capacity)


def _as_keys(state: Tensor) -> Keys:
    if state.dtype != torch.int64:
        raise CcgtorchError(f"a table's keys are int64, and must not be cast to {state.dtype}")
    return state.cpu().contiguous().numpy().view(np.uint64)
