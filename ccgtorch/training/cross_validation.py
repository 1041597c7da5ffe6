"""Cross-validation: each fold is scored by a model trained on the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from ccgtorch.corpora.corpus import Corpus, Example, dialogues_of
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import CcgtorchError
from ccgtorch.model.model import Model
from ccgtorch.training.repeats import groups_of_repeats
from ccgtorch.training.run import train


def dealt_folds(corpus: Corpus, count: int) -> list[Corpus]:
    """Pair i goes to fold i mod `count`, so that a sorted file still gives folds that are alike.

    A dialogue is dealt whole, and so is a pair with its repeats.
    """
    groups, unit = dialogues_of(corpus), "dialogue"
    if len(groups) == len(corpus):
        groups, unit = groups_of_repeats(corpus, Tokenizer()), "different pair"
    if not 2 <= count <= len(groups):
        raise CcgtorchError(
            f"cannot make {count} folds of {len(groups)} {unit}s: "
            f"there must be at least 2 folds, and a {unit} for each"
        )
    return [
        corpus.with_examples(corpus[p] for indices in groups[first::count] for p in indices)
        for first in range(count)
    ]


def file_folds(corpus: Corpus) -> list[Corpus]:
    """A fold for each file that `corpus` was read from."""

    def file(example: Example) -> str | None:
        return example.location.file if example.location else None

    return [corpus.with_examples(examples) for _, examples in groupby(corpus, file)]


def hold_out(folds: Sequence[Corpus], index: int) -> tuple[Corpus, Corpus]:
    """The pairs to train on and those to score, when the fold at `index` is held out."""
    if len(folds) < 2:
        raise CcgtorchError("cross-validation needs at least 2 folds")
    rest = [example for other, fold in enumerate(folds) if other != index for example in fold]
    return folds[index].with_examples(rest), folds[index]


def cross_validate(
    new_model: Callable[[Corpus], Model], folds: Sequence[Corpus], *, progress: bool = False
) -> Iterator[Accuracy]:
    """Each fold's exact match in turn. `new_model` gives an untrained model for some pairs."""
    for index in range(len(folds)):
        training, held_out = hold_out(folds, index)
        model = new_model(training)
        train(model, training, progress=progress)
        yield model.evaluate(held_out)
