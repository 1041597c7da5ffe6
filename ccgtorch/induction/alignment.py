"""IBM Model 1 (Brown et al. 1993): the probability that a word gives rise to a constant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ccgtorch.arrays import Floats, Integers
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.spelling import name_starts, word_start
from ccgtorch.ccg.templates import Constants
from ccgtorch.cooccurrence import Cooccurrence
from ccgtorch.logic.terms import Constant

_NULL_WORD = ""
_NEARLY_ALWAYS = 0.97
_ITERATIONS = 10


class Alignment:
    """The model's p(constant | word) sums to 1 even for "the", so `table` gives something else.

    That is how often an occurrence of the word is expected to be the source of the constant. A link
    between a word and a constant that is spelled like it counts `spelling_factor` times as much.
    With `beyond_chance`, other links count only as far as the word makes the constant likelier.
    """

    def __init__(
        self,
        pairs: Sequence[tuple[Words, Constants]],
        spelling_factor: float = 1.0,
        beyond_chance: bool = False,
    ) -> None:
        self._words: dict[str, int] = {_NULL_WORD: 0}
        self._constants: dict[Constant, int] = {}
        cells, sizes, tokens = [np.zeros(0, np.int64)], [], []
        numbered = []
        for words, constants in pairs:
            sources = [self._words.setdefault(w, len(self._words)) for w in (_NULL_WORD, *words)]
            targets = [self._constants.setdefault(c, len(self._constants)) for c in constants]
            numbered.append((sources, targets))
            cells.append(_cells(sources, targets).T.ravel())
            sizes += [len(sources)] * len(targets)
            tokens += sources
        # A link joins one occurrence of a constant to one word of its sentence.
        self._cells, link_cell = np.unique(np.concatenate(cells), return_inverse=True)
        link_target = np.repeat(np.arange(len(sizes)), sizes)
        cell_word = self._cells >> 32
        favour = (
            1.0 if spelling_factor == 1 else np.where(self._spelled_alike(), spelling_factor, 1)
        )
        probabilities = counts = np.ones(len(self._cells))
        for _ in range(_ITERATIONS):
            links = (probabilities * favour)[link_cell]
            counts = np.bincount(
                link_cell, links / np.bincount(link_target, links)[link_target]
            ).astype(float)
            probabilities = counts / np.bincount(cell_word, counts)[cell_word]
        # One more occurrence than was seen makes a rare word's evidence weaker.
        self._rates = np.minimum(
            counts / (np.bincount(np.array(tokens, np.int64))[cell_word] + 1), 1
        )
        if beyond_chance and len(self._cells):
            self._rates *= np.maximum(self._gains(Cooccurrence(numbered)), self._spelled_alike())

    def _gains(self, counts: Cooccurrence[int, int]) -> list[float]:
        """No word gains a constant that nearly every form has."""
        return [
            counts.gain(word, constant) if counts.chance(constant) < _NEARLY_ALWAYS else 0.0
            for word, constant in self._word_and_constant()
        ]

    def _word_and_constant(self) -> Iterator[tuple[int, int]]:
        return (divmod(cell, 1 << 32) for cell in self._cells.tolist())

    def _spelled_alike(self) -> list[bool]:
        starts = list(map(word_start, self._words))
        parts = [name_starts(constant.name) for constant in self._constants]
        return [starts[word] in parts[constant] for word, constant in self._word_and_constant()]

    def table(self, words: Words, constants: Constants) -> Floats:
        """[words, constants], with 0 where a word and a constant never met."""
        cells = _cells(
            [self._words.get(word, len(self._words)) for word in words],
            [self._constants.get(constant, len(self._constants)) for constant in constants],
        )
        if not len(self._cells):
            return np.zeros(cells.shape)
        indices = np.searchsorted(self._cells, cells).clip(max=len(self._cells) - 1)
        return np.where(self._cells[indices] == cells, self._rates[indices], 0.0)


def _cells(words: Sequence[int], constants: Sequence[int]) -> Integers:
    cells: Integers = np.array(words, np.int64)[:, None] << 32 | np.array(constants, np.int64)
    return cells
