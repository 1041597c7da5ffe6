"""From evidence to the chance that an answer is right, and the threshold for giving it."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ccgtorch.arrays import Floats
from ccgtorch.bundled import DATA
from ccgtorch.confidence.account import Experience
from ccgtorch.confidence.evidence import Evidence
from ccgtorch.corpora.metrics import Outcomes

PRIOR_FILE = DATA / "confidence" / "prior.json"
QUESTIONS_PRIOR_FILE = DATA / "confidence" / "questions.json"
EVEN = 0.5

Weights = Mapping[str, float]


class Trial(NamedTuple):
    """The answer to a sentence that the weights had not seen. With no answer it has no evidence.
    One with an objection is withheld whatever its evidence."""

    evidence: Evidence
    is_right: bool
    has_objection: bool = False


class Prior(NamedTuple):
    """The weights that suit many corpora, and how far those of one corpus stray from them.
    `train/confidence_prior.py` fits them."""

    weights: Weights
    deviations: Weights

    @classmethod
    def bundled(cls, file: Path) -> Prior:
        return cls(**json.loads(file.read_text(encoding="utf-8")))


@dataclass(frozen=True)
class Calibration:
    """One logistic regression.

    Attributes:
        threshold: an answer below it is withheld.
        held_out: what came of the trials at that threshold.
        shows_precision: whether they were enough to show the precision that was asked for.
    """

    experience: Experience
    weights: Weights = field(default_factory=dict)
    threshold: float = EVEN
    held_out: Outcomes = field(default_factory=Outcomes)
    shows_precision: bool = False

    def chance(self, evidence: Evidence) -> float:
        # Saving reorders the weights, which would change how a plain sum rounds.
        log_odds = math.fsum(weight * evidence[name] for name, weight in self.weights.items())
        return 0.5 + 0.5 * math.tanh(log_odds / 2)

    def fitted(
        self, trials: Sequence[Trial], outside: Sequence[Trial], precision: float, prior: Prior
    ) -> Calibration:
        """New trials add to what earlier ones showed. `outside` are of requests to refuse."""
        start = self.weights if self.weights.keys() == prior.weights.keys() else prior.weights
        weighed = [t for t in (*trials, *outside) if t.evidence and not t.has_objection]
        fitted = replace(self, weights=fit(weighed, start, prior.deviations))
        given = [
            (fitted.chance(t.evidence), t.is_right)
            for t in trials
            if t.evidence and not t.has_objection
        ]
        shown = _threshold_for(precision, given) if precision else None
        threshold = shown or max(precision, EVEN)
        answers = [is_right for chance, is_right in given if chance >= threshold]
        held_out = Outcomes(
            len(trials), sum(t.is_right for t in trials), sum(answers), answers.count(False)
        )
        return replace(fitted, threshold=threshold, held_out=held_out, shows_precision=bool(shown))


def _threshold_for(precision: float, answers: Sequence[tuple[float, bool]]) -> float | None:
    """The lowest at which the answers have that precision with a standard error, or one answer, to
    spare, and their chances promise it too."""
    threshold, right, expected = None, 0, 0.0
    for count, (chance, is_right) in enumerate(sorted(answers, reverse=True), start=1):
        right, expected = right + is_right, expected + chance
        spare = max(math.sqrt(count * precision * (1 - precision)), precision)
        if chance >= EVEN and min(right - spare, expected) >= precision * count:
            threshold = math.floor(1000 * chance) / 1000
    return threshold


def fit(
    trials: Sequence[Trial], start: Weights, deviations: Weights, shares: Floats | None = None
) -> dict[str, float]:
    """The most probable weights under a Gaussian prior around `start`, by Newton's method."""
    if not trials:
        return dict(start)
    names = sorted(start)
    x = np.array([[trial.evidence[name] for name in names] for trial in trials])
    y = np.array([trial.is_right for trial in trials], float)
    mean = np.array([start[name] for name in names], float)
    precisions = np.array([deviations[name] ** -2 for name in names])
    shares, weights = np.ones(len(y)) if shares is None else shares, mean.copy()
    for _ in range(30):
        p = 0.5 + 0.5 * np.tanh(x @ weights / 2)
        gradient = x.T @ (shares * (p - y)) + precisions * (weights - mean)
        step = np.linalg.solve((x.T * shares * p * (1 - p)) @ x + np.diag(precisions), gradient)
        weights -= step / max(np.abs(step).max(), 1)
    return dict(zip(names, weights.round(4).tolist(), strict=True))
