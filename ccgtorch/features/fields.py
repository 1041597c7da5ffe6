"""What the name and description of a field say of a value that is read for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ccgtorch.arrays import Floats, Integers, Mask
from ccgtorch.ccg.inventory import Inventory
from ccgtorch.ccg.items import READ, LexicalItems
from ccgtorch.ccg.unit_grammar import as_label, kind_of
from ccgtorch.chart.feature_groups import unique_keys
from ccgtorch.features.wording import quoted
from ccgtorch.keys import Keys, text_key
from ccgtorch.values.cues import cues_of
from ccgtorch.values.field_texts import FieldTexts

_KINDS = 2
# How much a word counts at each distance before a value's first word, or after its last.
_NEAR = {-2: 0.5, -1: 1.0, 1: 1.0, 2: 0.5}
_LEAST_SHOWN = 0.1
_CUE_PRIOR = 3.0


class FieldFeatures:
    """A value gains up to `prior` from a word nearby that is like one of its field's text, and
    loses as much if it is itself a word of another field's text. It also gains after one of
    its field's `cues`. Fields
    whose texts have one of the `FieldTexts.kind_words` share weights, if these features
    `were_trained`. They were not if the JSON Schema came after training."""

    def __init__(
        self,
        texts: FieldTexts,
        cues: Mapping[int, str],
        inventory: Inventory,
        prior: float,
        were_trained: bool,
    ) -> None:
        self.were_trained = were_trained
        self._texts, self._inventory, self._prior = texts, inventory, prior
        self._cues = {key: as_label(field) for key, field in cues.items()}
        self._labels: list[str] = []
        self._label_keys: Keys = np.zeros(0, np.uint64)
        self._kind_words: list[list[str]] = []
        self._kind_keys: Keys = np.zeros((_KINDS, 0), np.uint64)

    def _update(self) -> None:
        """Templates are added as the lexicon grows."""
        if new := self._inventory.templates[len(self._labels) :]:
            labels = [kind_of(sign.category)[1] for sign in new]
            # With fewer words, the same ones count again, so all fields learn equally fast.
            kinds = [((self._texts.kind_words(x) or [x]) * _KINDS)[:_KINDS] for x in labels]
            keys = [[text_key(f"field of {word}") for word in words] for words in kinds]
            self._kind_keys = np.hstack([self._kind_keys, np.array(keys, np.uint64).T])
            self._kind_words += kinds
            self._labels += labels
            self._label_keys = np.array(list(map(text_key, self._labels)), np.uint64)

    def kinds(self, items: LexicalItems) -> Iterator[tuple[Keys, Callable[[int], str]]]:
        """For each rank of kind word, each item's key, and a way to tell an item's word."""
        self._update()
        for rank, keys in enumerate(self._kind_keys):

            def word_of(row: int, rank: int = rank) -> str:
                return self._kind_words[int(items.template[row])][rank]

            yield keys[items.template], word_of

    def priors(self, items: LexicalItems) -> Floats:
        """[items]"""
        priors, rows = np.zeros(len(items)), np.flatnonzero(items.lexeme == READ)
        if len(rows):
            nearness, naming_another = self._likeness(items, rows)
            priors[rows] = self._prior * (nearness.max(0) - naming_another)
            priors[rows] += _CUE_PRIOR * self._follows_cue(items, rows)
        return priors

    def _follows_cue(self, items: LexicalItems, rows: Integers) -> Mask:
        """[rows]"""
        sentences = items.sentences
        cued = np.zeros(len(sentences.word_keys), np.uint64)
        for offset, words in zip(sentences.offsets.tolist(), sentences, strict=True):
            cues = cues_of(words, map(sentences.function_words.get, words))
            for position, cue in enumerate(cues, start=offset):
                if label := self._cues.get(text_key(cue)):
                    cued[position] = text_key(label)
        first = sentences.offsets[items.sentence[rows]] + items.start[rows]
        follows: Mask = cued[first] == self._label_keys[items.template[rows]]
        return follows

    def _likeness(self, items: LexicalItems, rows: Integers) -> tuple[Floats, Floats]:
        """[distances, rows]: how like the text of the item's field the word there is. And [rows]:
        how like another field's text a value of one word is, as "nights" is to a stay's."""
        self._update()
        sentences = items.sentences
        templates, template = unique_keys(items.template[rows].view(np.uint64))
        lines: dict[str, int] = {}
        line_of = [lines.setdefault(self._labels[n], len(lines)) for n in templates.tolist()]
        likeness = np.zeros((len(lines), len(sentences.word_keys)))
        greatest = np.zeros(len(sentences.word_keys))
        for offset, words in zip(sentences.offsets.tolist(), sentences, strict=True):
            for position, word in enumerate(words, start=offset):
                if resembled := self._texts.resembled(word):
                    greatest[position] = max(resembled.values())
                    for label in resembled.keys() & lines.keys():
                        likeness[lines[label], position] = resembled[label]
        line, offsets = np.array(line_of)[template], sentences.offsets[items.sentence[rows]]
        first, last = offsets + items.start[rows], offsets + items.end[rows] - 1
        nearness = [
            share * likeness[line, sentences.near(away, away)[0, first if away < 0 else last]]
            for away, share in _NEAR.items()
        ]
        names_another = (first == last) & (likeness[line, first] == 0)
        return np.stack(nearness), greatest[first] * names_another

    def describe_prior(self, items: LexicalItems, row: int) -> str:
        nearness = self._likeness(items, np.array([row]))[0][:, 0]
        if self._follows_cue(items, np.array([row]))[0]:
            return ", after a word that always stood before this field's values"
        if nearness.max() < _LEAST_SHOWN:
            return ""
        away = list(_NEAR)[nearness.argmax()]
        edge = items.start[row] if away < 0 else items.end[row] - 1
        word = items.sentences[items.sentence[row]][edge + away]
        return f", near {quoted((word,))}, which is like its field's name or description"
