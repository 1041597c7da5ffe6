"""Which pairs stand in for new sentences, when there are no dev pairs."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ccgtorch.corpora.corpus import Corpus, Example, dialogues_of
from ccgtorch.model.model import Model
from ccgtorch.training.repeats import groups_of_repeats

_ENOUGH, _MOST_HELD = 40, 300
_SMALL_PART = 0.1


class HeldOut(NamedTuple):
    """The `indices` of the held-out pairs, and one of the `pairs` for each of their sentences."""

    indices: frozenset[int] = frozenset()
    pairs: Sequence[Example] = ()

    def rest(self, corpus: Corpus) -> Corpus:
        kept = (example for index, example in enumerate(corpus) if index not in self.indices)
        return Corpus(kept, corpus.notation)

    def is_small_part(self, corpus: Corpus) -> bool:
        """Then a model loses next to nothing if it meets them only late in its training."""
        return len(self.indices) <= _SMALL_PART * len(corpus)


def hold_out(model: Model, corpus: Corpus) -> HeldOut:
    """The pairs to hold out for calibration. Call it before `model` trains.

    Repeats stay together, as a dialogue's turns do, so that a held-out sentence is a new one.
    A word of several sentences stays in one, since the finished model will know it as well.
    """
    groups = _new_groups(model, corpus)
    random.Random(model.config.training.seed).shuffle(groups)
    turns = 1 + sum(bool(example.context) for example in corpus) // max(len(groups), 1)
    size = min(max(len(groups) // 5, min(len(groups) // 3, _ENOUGH)), _MOST_HELD // turns)
    uses = Counter(word for _, words in groups for word in words)
    left, held_groups = uses.copy(), list[list[int]]()
    for indices, words in groups:
        if len(held_groups) < size and not any(left[word] == 1 < uses[word] for word in words):
            held_groups.append(indices)
            left.subtract(words)
    held = {index for indices in held_groups for index in indices}
    by_sentence = {n if corpus[n].dialogue else corpus[n].sentence: corpus[n] for n in sorted(held)}
    return HeldOut(frozenset(held), list(by_sentence.values()))


def _new_groups(model: Model, corpus: Corpus) -> list[tuple[list[int], set[str]]]:
    """The indices and the words of each group of repeats that the model has not learned from."""
    tokenizer, calibration = model.config.tokenizer, model.parser.calibration
    if not calibration and model.weights.sparse.key_count:
        return []  # Only a calibration tells which pairs a trained model has seen.
    sentences = [tokenizer(example.sentence) for example in corpus]
    has_turns = any(example.context for example in corpus)
    return [
        (indices, {word for index in indices for word in sentences[index]})
        for indices in (dialogues_of(corpus) if has_turns else groups_of_repeats(corpus, tokenizer))
        if not (
            calibration
            and any(calibration.experience.statistics.has(sentences[n]) for n in indices)
        )
    ]
