"""What dev pairs decide: which epoch is kept, when training stops, and the cost of skipping."""

from __future__ import annotations

from collections.abc import Sequence

from ccgtorch.corpora.corpus import Corpus
from ccgtorch.model.model import Model
from ccgtorch.training.epochs import Epoch


def best_epoch(epochs: Sequence[Epoch]) -> Epoch | None:
    """The first with the highest dev F1."""
    scored = [(epoch.dev.f1, -place) for place, epoch in enumerate(epochs) if epoch.dev]
    return epochs[-max(scored)[1]] if scored else None


def out_of_patience(epochs: Sequence[Epoch], patience: int) -> bool:
    best = best_epoch(epochs)
    return best is not None and 0 < patience <= len(epochs) - best.number


def choose_skip_cost(model: Model, dev: Corpus, costs: Sequence[float]) -> None:
    """Gives the model the cost with the highest dev F1. A tie goes to the cost that it has."""

    def f1(cost: float) -> float:
        model.adjust({"search.skip_cost": cost})
        return model.evaluate(dev).f1

    best = max(dict.fromkeys([model.config.search.skip_cost, *costs]), key=f1)
    model.adjust({"search.skip_cost": best})
