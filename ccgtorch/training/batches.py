"""The batches of an epoch, and one rank's share of each."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tqdm import tqdm

from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.settings import TrainingSettings
from ccgtorch.training.distributed import ProcessGroup


class Batch(NamedTuple):
    """`size` counts the pairs of all ranks. `indices` are those of this rank's, in the corpus,
    and `upcoming` those of its next batch."""

    size: int
    indices: Sequence[int]
    share: list[Example]
    upcoming: Sequence[int]


def _batch_size(pairs: int, settings: TrainingSettings) -> int:
    size = min(settings.batch_size, max(pairs // settings.min_batches, 1))
    return max(size, -(-pairs // settings.max_batches)) if settings.max_batches else size


def planned_epochs(pairs: int, settings: TrainingSettings) -> int:
    """As many of the epochs as `max_steps` has room for, and at least one."""
    if not pairs:
        return 0
    steps = -(-pairs // _batch_size(pairs, settings))
    room = max(settings.max_steps // max(steps, 1), 1) if settings.max_steps else settings.epochs
    return min(settings.epochs, room)


def shuffled(indices: Iterable[int], seed: int, epoch: int) -> list[int]:
    order = list(indices)
    random.Random(f"{seed} {epoch}").shuffle(order)
    return order


def batches(
    corpus: Corpus,
    order: Sequence[int],
    settings: TrainingSettings,
    group: ProcessGroup,
    label: str,
    progress: bool,
) -> Iterator[Batch]:
    size = _batch_size(len(corpus), settings)
    wholes = [order[first : first + size] for first in range(0, len(order), size)]
    shares = [group.share(whole, lambda index: len(corpus[index].sentence)) for whole in wholes]
    disable = None if progress else True
    with tqdm(desc=label, total=len(order), unit=" pairs", leave=False, disable=disable) as bar:
        for whole, share, upcoming in zip(wholes, shares, [*shares[1:], []], strict=True):
            yield Batch(len(whole), share, [corpus[index] for index in share], upcoming)
            bar.update(len(whole))
