"""C(z) of GENLEX: the signs that a logical form triggers.

Each row of the table is a template. Its trigger is any choice of the form's constants that fits
its holes and gives a meaning that the form could be built from. The placeholders P and Q are
chosen in the same way, but stay in the template: they stand for what words leave unsaid.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product

import numpy as np

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart.parser import ChartParser
from ccgtorch.grammar.categories import Category
from ccgtorch.grammar.signs import Sign
from ccgtorch.grammar.templates import (
    Constants,
    hole_types,
    instantiate,
    is_content,
    is_placeholder,
    number_leaves,
)
from ccgtorch.logic.terms import Constant, Hole, Term, constants_of, replace_constants


@dataclass(frozen=True)
class Triggered:
    """Signs as numbers in the inventory. `counts` is [signs, form_constants].

    `rows` gives each sign's place in the table.
    """

    form_constants: Constants
    rows: Integers
    templates: Integers
    constants: Integers
    counts: Floats


class _Pattern:
    """The rows of a table that share a meaning, which is tried once for them all."""

    def __init__(self, meaning: Term, category: Category, parser: ChartParser) -> None:
        self.meaning = meaning
        self.rows: list[tuple[int, Category]] = []
        self.holes = len(hole_types(Sign(category, meaning)))
        self.placeholders = [*dict.fromkeys(filter(is_placeholder, constants_of(meaning)))]
        numbered = {p: Hole(self.holes + n, p.shape) for n, p in enumerate(self.placeholders)}
        trial = Sign(category, replace_constants(meaning, numbered))
        self.trial, self.shapes = parser.inventory.template(trial), hole_types(trial)

    def factor(self, choice: Sequence[Constant]) -> tuple[Term, Constants]:
        """Operators that the row names go to the lexeme too, so that a sign has one factoring."""
        filled = instantiate(Sign(self.rows[0][1], self.meaning), choice).meaning
        meaning, leaves = number_leaves(filled, lambda t: is_content(t) and not is_placeholder(t))
        meaning = replace_constants(meaning, dict(zip(self.placeholders, choice[self.holes :], strict=True)))
        return meaning, tuple(leaf for leaf in leaves if isinstance(leaf, Constant))


class Triggers:
    def __init__(self, table: Sequence[Sign], parser: ChartParser) -> None:
        self._parser = parser
        patterns: dict[Term, _Pattern] = {}
        for place, row in enumerate(table):
            if row.meaning not in patterns:
                patterns[row.meaning] = _Pattern(row.meaning, row.category, parser)
            patterns[row.meaning].rows.append((place, row.category))
        self._patterns = list(patterns.values())
        self._signs = lru_cache(maxsize=1 << 16)(self._fill)
        self.of = lru_cache(maxsize=1 << 13)(self._trigger)

    def _trigger(self, form: Term) -> Triggered:
        own = tuple(dict.fromkeys(filter(is_content, constants_of(form))))
        symbols = [self._parser.codec.number(constant) for constant in own]
        by_shape = defaultdict(list)
        for constant, symbol in zip(own, symbols, strict=True):
            by_shape[constant.shape].append(symbol)
        trials = [
            (pattern, choice)
            for pattern in self._patterns
            for choice in product(*(by_shape[shape] for shape in pattern.shapes))
        ]
        admitted = self._parser.admits(
            form,
            np.array([pattern.trial for pattern, _ in trials], np.int64),
            np.array(list(chain.from_iterable(choice for _, choice in trials)), np.int64),
            np.cumsum([0, *(len(choice) for _, choice in trials)]),
        )
        signs = [sign for place in np.flatnonzero(admitted) for sign in self._signs(*trials[place])]
        rows, templates, constants = np.array(list(dict.fromkeys(signs)), np.int64).reshape(-1, 3).T
        lists, which = np.unique(constants, return_inverse=True)
        counts = [[self._parser.inventory.constant_lists[n].count(c) for c in own] for n in lists]
        return Triggered(own, rows, templates, constants, np.array(counts, np.float32).reshape(len(lists), len(own))[which])

    def _fill(self, pattern: _Pattern, choice: tuple[int, ...]) -> list[tuple[int, int, int]]:
        inventory = self._parser.inventory
        meaning, constants = pattern.factor([self._parser.codec.symbols[n] for n in choice])
        listed = inventory.constants(constants)
        return [(row, inventory.template(Sign(category, meaning)), listed) for row, category in pattern.rows]
