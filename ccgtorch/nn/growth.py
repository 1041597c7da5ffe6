"""Lets a parameter gain rows under a running optimizer."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn
from torch.optim import LBFGS, Optimizer
from torch.optim.optimizer import register_optimizer_step_pre_hook

_GROWS = "_ccgtorch_grows"


def growing_parameter(values: Tensor) -> nn.Parameter:
    parameter = nn.Parameter(values)
    setattr(parameter, _GROWS, True)
    return parameter


def replace_values(parameter: nn.Parameter, values: Tensor) -> None:
    """Changes the values' shape but keeps the parameter, which optimizers hold."""
    gradient, parameter.grad = parameter.grad, None
    # Autograd remembers a parameter's shape until its dtype changes.
    parameter.data = torch.zeros(0, dtype=torch.complex64)
    parameter.data = values
    if gradient is not None:
        parameter.grad = padded(gradient, len(values))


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
