"""The lexical items of a batch of sentences, as columns."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers, owners, ranges
from ccgtorch.ccg.inventory import NO_CONSTANTS, SKIP, Inventory
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.templates import Constants
from ccgtorch.keys import Keys, mix, mix_arrays, text_key

PROPOSED, PASSING, READ, LOOKED_UP, REMEMBERED, ECHO = -1, -2, -3, -4, -5, -6
"""The `lexeme` of an item that induction proposes, of one that will never be in the lexicon, of a
value that is read from its span, of a name that is kept outside the lexicon, of a training pair
that is kept whole, and of a word that serves a second time."""

REACH = 6
"""How many words away a feature may look."""

PREFIX_LETTERS = 4
_COLUMNS = attrgetter(
    "sentence",
    "start",
    "end",
    "template",
    "constants",
    "prior",
    "lexeme",
    "phrase_key",
    "constants_key",
)


def phrase_key(words: Words) -> int:
    return mix(0, *map(text_key, words))


@lru_cache(maxsize=64)
def _near(lengths: tuple[int, ...]) -> Integers:
    sizes = np.array(lengths, np.int64) + 1
    ends = sizes.cumsum()
    before, after = np.zeros((2, sizes.sum() + 1), np.int64)
    before[:-1], after[:-1] = (ends - sizes).repeat(sizes), ends.repeat(sizes)
    positions: Integers = np.arange(len(after)) + np.arange(-REACH, REACH + 1)[:, None]
    return positions.clip(before, after)


class Sentences(Sequence[Words]):
    """The words of a batch, and their keys in one row with a boundary around each sentence.

    Features keep their `notes` here, and are told which words are `common` in training, and
    which are `function_words`.
    """

    def __init__(self, sentences: Sequence[Words]) -> None:
        self._sentences = list(sentences)
        self.notes: dict[object, Any] = {}
        self.common: Container[str] = ()
        self.function_words: Mapping[str, str] = {}
        self.head_lesson: Any = None  # A `HeadLesson`, if their gold forms are known.
        self.head_scores: Floats | None = None  # [sentences, heads]
        lengths = list(map(len, self._sentences))
        *offsets, end = accumulate((length + 1 for length in lengths), initial=1)
        self.lengths, self.offsets = np.array(lengths, np.int64), np.array(offsets, np.int64)
        # Row n holds the key of the n words that start at each position, once it is needed.
        self._phrase_keys = np.zeros((1, end), np.uint64)

    def __len__(self) -> int:
        return len(self._sentences)

    def __getitem__(self, index: Any) -> Any:
        return self._sentences[index]

    def __iter__(self) -> Iterator[Words]:
        return iter(self._sentences)

    @cached_property
    def word_keys(self) -> Keys:
        return self._keys(None)

    @cached_property
    def prefix_keys(self) -> Keys:
        return self._keys(PREFIX_LETTERS)

    def _keys(self, letters: int | None) -> Keys:
        row = [text_key(word[:letters]) for words in self._sentences for word in ("", *words)]
        return np.array([*row, text_key("")], np.uint64)

    def near(self, first: int, last: int) -> Integers:
        """The positions from `first` to `last` away from each word, or the nearest boundary's."""
        return _near(tuple(map(len, self._sentences)))[REACH + first : REACH + last + 1]

    def windows(self, first: int, last: int) -> Keys:
        """The words from `first` to `last` positions from each word."""
        return self._near_words[REACH + first : REACH + last + 1]

    @cached_property
    def _near_words(self) -> Keys:
        return self.word_keys.take(self.near(-REACH, REACH))

    def phrase_keys(self, sentence: Integers, start: Integers, end: Integers) -> Keys:
        widths, words = end - start, self.word_keys
        known = len(self._phrase_keys)
        widest = widths.max(initial=0)
        if known <= widest:
            table = np.zeros((widest + 1, len(words)), np.uint64)
            table[:known] = self._phrase_keys
            for width in range(known, len(table)):
                starts = len(words) - width + 1
                table[width, :starts] = mix_arrays(table[width - 1, :starts], words[width - 1 :])
            self._phrase_keys = table
        keys: Keys = self._phrase_keys[widths, self.offsets[sentence] + start]
        return keys


@dataclass  # Never changed, but a frozen one is slow to make.
class LexicalItems:
    """Each item is a template filled with constants, over a span of one sentence.

    An item that no word says has an empty span, just before the words that it joins.

    `template` and `constants` are numbers in `inventory`, and `lexeme` is a row of the lexicon.
    `prior` is the item's initial weight. A constant that only these sentences hold, such as a
    number, stays out of the inventory: `constants` is then negative, and the item is filled with
    `literals[~constants]`.
    """

    sentences: Sentences
    inventory: Inventory
    sentence: Integers
    start: Integers
    end: Integers
    template: Integers
    constants: Integers
    prior: Floats
    lexeme: Integers
    phrase_key: Keys
    constants_key: Keys
    literals: tuple[Constants, ...] = ()

    @classmethod
    def proposed(
        cls,
        sentences: Sentences,
        inventory: Inventory,
        spans: tuple[Integers, Integers, Integers],
        template: Integers,
        constants: Integers,
        prior: Floats,
        status: int = PROPOSED,
    ) -> LexicalItems:
        """Items from outside the lexicon. `spans` holds their sentences, starts and ends."""
        keys = sentences.phrase_keys(*spans), inventory.constants_keys.values[constants]
        lexeme = np.full(len(prior), status)
        return cls(sentences, inventory, *spans, template, constants, prior, lexeme, *keys)

    @classmethod
    def skips(cls, sentences: Sentences, inventory: Inventory, cost: float) -> LexicalItems:
        """An item for each word, which leaves it out of the derivation."""
        key = inventory.constants_keys.values.item(NO_CONSTANTS)
        *columns, keys = map(np.ndarray.copy, _skips(tuple(map(len, sentences)), cost, key))
        phrases = [_word_key(word) for words in sentences for word in words]
        fields: list[Any] = [*columns, np.array(phrases, np.uint64), keys]
        return cls(sentences, inventory, *fields)

    def __len__(self) -> int:
        return len(self.start)

    def __add__(self, other: LexicalItems) -> LexicalItems:
        if self.literals:
            moved = np.where(other.constants < 0, len(self.literals), 0)
            other = replace(other, constants=other.constants - moved)
        joined = map(np.concatenate, zip(_COLUMNS(self), _COLUMNS(other), strict=True))
        return self._with(joined, self.literals + other.literals)

    def select(self, rows: NDArray[Any] | slice) -> LexicalItems:
        return self._with([column[rows] for column in _COLUMNS(self)], self.literals)

    def before_each_word(self) -> LexicalItems:
        """These items have no words. Each is repeated at every place in its sentence."""
        counts = self.sentences.lengths[self.sentence]
        places = ranges(np.zeros_like(counts), counts)
        return replace(self.select(owners(counts)), start=places, end=places)

    def _with(self, columns: Iterable[Any], literals: tuple[Constants, ...]) -> LexicalItems:
        fields: list[Any] = [*columns, literals]
        return LexicalItems(self.sentences, self.inventory, *fields)

    def words(self, row: int) -> Words:
        words: Words = self.sentences[self.sentence[row]][self.start[row] : self.end[row]]
        return words

    def constants_of(self, row: int) -> Constants:
        number = int(self.constants[row])
        return self.inventory.constant_lists[number] if number >= 0 else self.literals[~number]

    @cached_property
    def listed_constants(self) -> Integers:
        """`constants`, with the empty list for each literal."""
        return np.maximum(self.constants, NO_CONSTANTS) if self.literals else self.constants

    @cached_property
    def lexeme_key(self) -> Keys:
        return mix_arrays(self.phrase_key, self.constants_key)

    @cached_property
    def template_key(self) -> Keys:
        return self.inventory.template_keys.values[self.template]

    @cached_property
    def category_key(self) -> Keys:
        return self.inventory.category_keys.values[self.template]

    @cached_property
    def types_key(self) -> Keys:
        keys = self.inventory.types_keys.values[self.listed_constants]
        if self.literals:
            types = mix_arrays(0, np.array([each[0].type.key for each in self.literals], np.uint64))
            rows = np.flatnonzero(self.constants < 0)
            keys[rows] = types[~self.constants[rows]]
        return keys

    @cached_property
    def predicates_key(self) -> Keys:
        """Of the constants that are no entities, whether the lexeme or the template holds them."""
        implied: Keys = self.inventory.implied_keys.values[self.template]
        spoken: Keys = self.inventory.predicates_keys.values[self.listed_constants]
        return implied + spoken

    @cached_property
    def constant_keys(self) -> Keys:
        """[2, items]: of the first constant and of the last."""
        columns = self.inventory.first_keys, self.inventory.last_keys
        return np.stack([column.values[self.listed_constants] for column in columns])

    @cached_property
    def prefix_key(self) -> Keys:
        """Of the first letters of the first word: a stem of sorts, in any language."""
        return self.sentences.prefix_keys.take(self.sentences.offsets[self.sentence] + self.start)

    def neighbours(self, first: int, last: int) -> Keys:
        """The words from `first` to `last` positions before (negative) or after each item."""
        edge = self.start if first < 0 else self.end - 1
        indices = self.sentences.offsets[self.sentence] + edge
        return self.sentences.windows(first, last).take(indices, axis=1)


@lru_cache(maxsize=64)
def _skips(lengths: tuple[int, ...], cost: float, constants_key: int) -> list[NDArray[Any]]:
    """The columns of `LexicalItems.skips` that the words do not decide."""
    counts = np.array(lengths, np.int64)
    sentence = owners(counts)
    start = ranges(np.zeros_like(counts), counts)
    alike = SKIP, NO_CONSTANTS, -float(cost), PASSING, np.uint64(constants_key)
    return [sentence, start, start + 1, *(np.full(len(start), value) for value in alike)]


@lru_cache(maxsize=1 << 14)
def _word_key(word: str) -> int:
    return phrase_key((word,))
