"""How well predicted forms match gold ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.logic.terms import Term, without_repeats


@dataclass(frozen=True)
class Accuracy:
    """Of `total` things to find, `parsed` answers were given and `correct` were right.

    Precision, recall and F1 are percentages.
    """

    total: int = 0
    parsed: int = 0
    correct: int = 0

    def __add__(self, other: Accuracy) -> Accuracy:
        return Accuracy(
            self.total + other.total, self.parsed + other.parsed, self.correct + other.correct
        )

    @property
    def precision(self) -> float:
        return 100 * self.correct / max(self.parsed, 1)

    @property
    def recall(self) -> float:
        return 100 * self.correct / max(self.total, 1)

    @property
    def f1(self) -> float:
        return 200 * self.correct / max(self.parsed + self.total, 1)

    def as_dict(self) -> dict[str, float]:
        names = ("total", "parsed", "correct", "precision", "recall", "f1")
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        return (
            f"precision {self.precision:.1f}, recall {self.recall:.1f}, F1 {self.f1:.1f} "
            f"({self.correct} right of {self.parsed} answered, of {self.total})"
        )


def same_meaning(first: Term, second: Term) -> bool:
    """Equality up to variable names, eta, and the order and repetition of coordinated members."""
    return first == second or without_repeats(first) == without_repeats(second)


def exact_match(golds: Sequence[Term], predictions: Sequence[Term | None]) -> Accuracy:
    answered = [(g, p) for g, p in zip(golds, predictions, strict=True) if p is not None]
    return Accuracy(len(golds), len(answered), sum(same_meaning(g, p) for g, p in answered))
