"""What dev pairs decide: which epoch is kept, when training stops, and the cost of skipping."""

from __future__ import annotations

from collections.abc import Sequence

import torch

from ccgtorch.corpora.corpus import Corpus, dialogues_of
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.model.model import Model
from ccgtorch.nn.losses import Loss
from ccgtorch.training.distributed import ProcessGroup
from ccgtorch.training.epochs import Epoch

_BATCH = 32


def evaluate(model: Model, dev: Corpus, group: ProcessGroup) -> Accuracy:
    """Each rank scores a share. They meet after every batch, as they do in training, so that none
    waits longer for the others than it does then."""
    if group.size == 1:
        return model.evaluate(dev)
    dialogues, total = dialogues_of(dev), Accuracy()
    size = max(model.config.training.batch_size, group.size)
    for first in range(0, len(dialogues), size):
        share = group.share(
            dialogues[first : first + size], lambda turns: sum(len(dev[t].sentence) for t in turns)
        )
        accuracy = model.evaluate([dev[turn] for turns in share for turn in turns])
        total = sum(group.all_gather(accuracy), total)
    return total


@torch.no_grad()
def mean_loss(model: Model, dev: Corpus, loss: Loss, group: ProcessGroup) -> float:
    """The loss for each dev pair. As in training, one with no gold parse adds nothing."""
    total = 0.0
    for batch in dev.batches(max(_BATCH, group.size)):
        with model.weights.evaluating():
            share = group.share(batch, lambda example: len(example.sentence))
            parses = model(share) if share else None
            of_share = float(loss(parses) + parses.head_loss.sum()) if parses else 0.0
            total += sum(group.all_gather(of_share))
    return total / len(dev)


def best_epoch(epochs: Sequence[Epoch]) -> Epoch | None:
    """The last with the highest dev F1, which has learned most."""
    scored = [(epoch.dev.f1, index) for index, epoch in enumerate(epochs) if epoch.dev]
    return epochs[max(scored)[1]] if scored else None


def out_of_patience(epochs: Sequence[Epoch], patience: int) -> bool:
    """Whether so many epochs have passed since dev F1 last rose."""
    scores = [epoch.dev.f1 for epoch in epochs if epoch.dev]
    return bool(scores) and 0 < patience < len(scores) - scores.index(max(scores))


def choose_skip_cost(
    model: Model, dev: Corpus, costs: Sequence[float], group: ProcessGroup
) -> None:
    """Gives the model the cost with the highest dev F1. A tie goes to the cost that it has."""

    def f1(cost: float) -> float:
        model.adjust({"search.skip_cost": cost})
        return evaluate(model, dev, group).f1

    best = max(dict.fromkeys([model.config.search.skip_cost, *costs]), key=f1)
    model.adjust({"search.skip_cost": best})
