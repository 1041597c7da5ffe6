"""IBM Model 1 (Brown et al. 1993): the probability that a word gives rise to a constant."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccgtorch.arrays import Floats, Integers
from ccgtorch.grammar.signs import Words
from ccgtorch.grammar.templates import Constants, is_content
from ccgtorch.induction.pairs import Pair
from ccgtorch.logic.terms import constants_of

_NULL_WORD = ""


class Alignment:
    def __init__(self, pairs: Sequence[Pair], iterations: int = 10, mode: int = 0) -> None:
        self._words: dict[str, int] = {_NULL_WORD: 0}
        self._constants: dict[int, int] = {}
        cells, sizes = [np.zeros(0, np.int64)], []
        for words, form in pairs:
            sources = [self._words.setdefault(w, len(self._words)) for w in (_NULL_WORD, *words)]
            targets = [
                self._constants.setdefault(constant.key, len(self._constants))
                for constant in filter(is_content, constants_of(form))
            ]
            cells.append(_cells(sources, targets).T.ravel())
            sizes += [len(sources)] * len(targets)
        # A link joins one occurrence of a constant to one word of its sentence.
        self._cells, link_cell = np.unique(np.concatenate(cells), return_inverse=True)
        link_target = np.repeat(np.arange(len(sizes)), sizes)
        cell_word = self._cells >> 32
        self._probabilities: Floats = np.ones(len(self._cells))
        for _ in range(iterations):
            links = self._probabilities[link_cell]
            counts = np.bincount(link_cell, links / np.bincount(link_target, links)[link_target])
            self._probabilities = counts / np.bincount(cell_word, counts)[cell_word]
        if mode and len(self._cells):
            frequency = np.bincount([self._words[w] for words, _ in pairs for w in ("", *words)])
            self._probabilities = np.minimum(counts / (frequency[cell_word] + mode - 1), 1)

    def table(self, words: Words, constants: Constants) -> Floats:
        """p(constant | word), [words, constants]; 0 where they never met."""
        cells = _cells(
            [self._words.get(word, len(self._words)) for word in words],
            [self._constants.get(constant.key, len(self._constants)) for constant in constants],
        )
        if not len(self._cells):
            return np.zeros(cells.shape)
        places = np.searchsorted(self._cells, cells).clip(max=len(self._cells) - 1)
        return np.where(self._cells[places] == cells, self._probabilities[places], 0.0)


def _cells(words: Sequence[int], constants: Sequence[int]) -> Integers:
    return np.array(words, np.int64)[:, None] << 32 | np.array(constants, np.int64)
