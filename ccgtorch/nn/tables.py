"""Parameters with a row for each key seen in training, which grow under a running optimizer."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim import LBFGS, Optimizer
from torch.optim.optimizer import register_optimizer_step_pre_hook

from ccgtorch.chart._kernel import KeyIndex
from ccgtorch.keys import Keys

_FIRST_CAPACITY = 1024
_GROWS = "_ccgtorch_grows"


class KeyEmbedding(nn.Module):
    """An embedding of 64-bit keys, with rows of the given `shape` that start at zero.

    A key gets its row when it is first looked up with gradients on. Until then it reads row 0,
    which is never trained. With `sparse` set, gradients are sparse tensors.
    """

    def __init__(self, *shape: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(_FIRST_CAPACITY, *shape))
        setattr(self.weight, _GROWS, True)
        self.sparse = False
        self._index = KeyIndex()

    def forward(self, keys: Tensor | Keys) -> Tensor:
        """[*keys.shape, *shape]"""
        array = keys.numpy().view(np.uint64) if isinstance(keys, Tensor) else keys
        rows = torch.from_numpy(self._index.find(array.ravel(), torch.is_grad_enabled()) + 1)
        self.reserve(len(self._index) + 1)
        found: Tensor = _Rows.apply(self.weight, rows, self.sparse)
        return found.view(*keys.shape, *self.weight.shape[1:])

    def holds(self, keys: Keys) -> Tensor:
        """Whether each key has a row, which means that training has met it."""
        return torch.from_numpy(self._index.find(keys.ravel(), False) >= 0).view(keys.shape)

    def reserve(self, rows: int) -> None:
        capacity = len(self.weight)
        while capacity < rows:
            capacity += capacity // 2
        if capacity > len(self.weight):
            self._replace_values(padded(self.weight.detach(), capacity))

    def _replace_values(self, values: Tensor) -> None:
        """Changes the values' shape but keeps the parameter, which optimizers hold."""
        weight, gradient = self.weight, self.weight.grad
        weight.grad = None
        # Autograd remembers a parameter's shape until its dtype changes.
        weight.data = torch.zeros(0, dtype=torch.complex64)
        weight.data = values
        if gradient is not None:
            weight.grad = padded(gradient, len(values))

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
            self._replace_values(self.weight.new_zeros(len(saved), *self.weight.shape[1:]))
        super()._load_from_state_dict(state_dict, prefix, *args, **kwargs)


class _Rows(torch.autograd.Function):
    """`weight[rows]`, for a weight that may grow between the forward and the backward pass."""

    @staticmethod
    def forward(ctx: Any, weight: Tensor, rows: Tensor, sparse: bool) -> Tensor:
        ctx.weight, ctx.length, ctx.rows, ctx.sparse = weight, len(weight), rows, sparse
        return weight.index_select(0, rows)

    @staticmethod
    def backward(ctx: Any, incoming: Tensor) -> tuple[Tensor | None, None, None]:
        weight, rows = ctx.weight, ctx.rows
        if ctx.sparse:
            gradient = torch.sparse_coo_tensor(
                rows[None], incoming.contiguous(), weight.shape, check_invariants=False
            )
        else:
            gradient = torch.zeros_like(weight).index_add_(0, rows, incoming)
        if len(weight) == ctx.length:
            return gradient, None, None
        # Autograd would refuse a gradient of the new shape.
        weight.grad = gradient if weight.grad is None else weight.grad + gradient
        return None, None, None


def padded(values: Tensor, rows: int) -> Tensor:
    """`values` with copies of row 0 added. That row has never had a gradient, so a new row gets
    the state that it would have had if it had been there all along."""
    if len(values) == rows:
        return values
    if values.is_sparse:
        return values.clone().sparse_resize_((rows, *values.shape[1:]), 1, values.dim() - 1)
    return torch.cat([values, values[:1].expand(rows - len(values), *values.shape[1:])])


def _grow_history(optimizer: LBFGS) -> None:
    """L-BFGS keeps its state in vectors that run through all the parameters."""
    parameters = optimizer.param_groups[0]["params"]
    if not any(hasattr(parameter, _GROWS) for parameter in parameters):
        return
    state, sizes = optimizer.state[parameters[0]], [parameter.numel() for parameter in parameters]
    before, state["sizes"] = state.get("sizes", sizes), sizes
    if before == sizes:
        return

    def grown(vector: Tensor) -> Tensor:
        parts = zip(vector.split(before), sizes, strict=True)
        return torch.cat([nn.functional.pad(part, (0, size - len(part))) for part, size in parts])

    optimizer._numel_cache = None
    state.update({name: grown(state[name]) for name in ("d", "prev_flat_grad") if name in state})
    for history in (state.get("old_dirs", []), state.get("old_stps", [])):
        history[:] = map(grown, history)


def _grow_optimizer_state(optimizer: Optimizer, args: Any, kwargs: Any) -> None:
    if isinstance(optimizer, LBFGS):
        _grow_history(optimizer)
        return
    for parameter, state in optimizer.state.items():
        if hasattr(parameter, _GROWS):
            for name, value in state.items():
                if isinstance(value, Tensor) and value.dim() == parameter.dim() and len(value) > 1:
                    state[name] = padded(value, len(parameter))


# Users make their own optimizers, so only a hook on all of them can reach their state.
register_optimizer_step_pre_hook(_grow_optimizer_state)
