"""Losses over a batch's parses. A sentence with no gold parse has a loss of 0 and no gradient."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, get_args

import torch
from torch import Tensor

from ccgtorch.nn.distribution import ParseDistribution
from ccgtorch.nn.semirings import LOG, MAX, Semiring

Reduction = Literal["sum", "mean", "none"]
Loss = Callable[[ParseDistribution], Tensor]

_UNEARNED_LEAD = 10.0  # In nats. Beyond it, the gradient for a form off the beam dies away.


def log_likelihood_loss(parses: ParseDistribution, *, reduction: Reduction = "sum") -> Tensor:
    """-log p(gold form | sentence), summed over the form's derivations (thesis, section 4.2.2)."""
    violation, counted = _violation(parses, LOG)
    return _reduce(
        parses, torch.logaddexp(violation, torch.zeros_like(violation)), counted, reduction
    )


def margin_loss(
    parses: ParseDistribution, margin: float = 1.0, *, reduction: Reduction = "sum"
) -> Tensor:
    """How far the best wrong derivation, raised by `margin`, is above the best gold one."""
    violation, counted = _violation(parses, MAX)
    violation = violation + margin
    # A tie counts as a mistake, or equal weights would never move.
    return _reduce(parses, violation, counted & (violation >= 0), reduction)


def perceptron_loss(parses: ParseDistribution, *, reduction: Reduction = "sum") -> Tensor:
    """Its gradient is minus the update of Zettlemoyer and Collins (2007), figure 4, step 3."""
    return margin_loss(parses, 0.0, reduction=reduction)


def _violation(parses: ParseDistribution, semiring: Semiring) -> tuple[Tensor, Tensor]:
    """How far the wrong forms are above the gold one, and which sentences have both.

    A gold form that fell off the beam gets no credit for a small lead. Otherwise it could score
    highest, give no gradient, and still never be found. A large lead does count, or the scores
    would grow without end wherever the beam cannot be mended.
    """
    is_gold = parses.forest.root_is_gold
    violation = parses.total(semiring, ~is_gold) - parses.total(semiring, is_gold)
    counted = violation.isfinite() | (violation.isnan() & parses.forest.has_gold)
    violation = torch.where(counted, violation, 0.0)
    lead = (-violation.detach()).clamp(0, _UNEARNED_LEAD)
    return violation + torch.where(parses.forest.missed_gold, lead, 0.0), counted


def _reduce(
    parses: ParseDistribution, losses: Tensor, counted: Tensor, reduction: Reduction
) -> Tensor:
    if reduction not in get_args(Reduction):
        raise ValueError(f"reduction must be 'sum', 'mean' or 'none', not {reduction!r}")
    losses = torch.where(counted, losses, 0.0)
    if (weights := parses.forest.loss_weights) is not None:
        losses = losses * weights
    if reduction == "none":
        return losses
    return losses.sum() / max(len(losses), 1) if reduction == "mean" else losses.sum()


LOSSES: dict[str, Callable[..., Tensor]] = {
    "log_likelihood": log_likelihood_loss,
    "perceptron": perceptron_loss,
    "margin": margin_loss,
}
