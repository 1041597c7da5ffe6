"""95% confidence intervals for exact match."""

from __future__ import annotations

import math
from statistics import NormalDist, harmonic_mean

from ccgtorch.corpora.metrics import Accuracy

_Z = NormalDist().inv_cdf(0.975)


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's score interval, in percent. It has a width even when every trial succeeds."""
    if not trials:
        return 0.0, 100.0
    centre = successes + _Z**2 / 2
    spread = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4)
    scale = 100 / (trials + _Z**2)
    return max(0.0, scale * (centre - spread)), min(100.0, scale * (centre + spread))


def intervals(accuracy: Accuracy) -> dict[str, tuple[float, float]]:
    """F1's ends are the harmonic means of the others' ends, since those two move together."""
    precision = wilson(accuracy.correct, accuracy.parsed)
    recall = wilson(accuracy.correct, accuracy.total)
    low, high = (harmonic_mean(ends) for ends in zip(precision, recall, strict=True))
    return {"precision": precision, "recall": recall, "f1": (low, high)}
