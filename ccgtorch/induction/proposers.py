"""GENLEX(x, z): every short span of a sentence with every sign that its form triggers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ccgtorch.arrays import Floats, Integers
from ccgtorch.ccg.echoes import Echoes
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.templates import Constants
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.echoing import spelling_words
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.triggers import Triggered, Triggers
from ccgtorch.induction.unit_grammars import UnitTriggers
from ccgtorch.logic.terms import Constant, constants_of
from ccgtorch.settings import SchemaSettings
from ccgtorch.values.lexicon import ValueLexicon

_ORIGIN = "genlex"
_NEW_TEMPLATE_PRIOR = 1.0

Spans = tuple[Integers, Integers]
"""Starts and ends."""


class Proposer(ABC):
    """Proposes items for spans of at most `max_words`, and adopts those that prove useful."""

    def __init__(self, acquisition: Acquisition, values: ValueLexicon, max_words: int) -> None:
        self.acquisition, self._value_lexicon, self._max_words = acquisition, values, max_words

    @abstractmethod
    def _signs(self, pair: Pair) -> Triggered: ...

    @abstractmethod
    def _adjusted(
        self, pair: Pair, signs: Triggered, spans: Spans, priors: Floats
    ) -> tuple[Spans, Floats]:
        """The spans and their priors, [spans, signs], with those that this grammar adds.
        Minus infinity rules a proposal out."""

    def proposals(self, sentences: Sentences, pairs: Sequence[Pair]) -> LexicalItems:
        acquisition, blocks = self.acquisition, []
        for sentence, pair in enumerate(pairs):
            signs, spans = self._signs(pair), _spans(len(pair.words), self._max_words)
            priors = acquisition.lexeme_priors(pair, signs.form_constants, *spans, signs.counts)
            priors += acquisition.template_priors(signs.templates)
            (starts, ends), priors = self._adjusted(pair, signs, spans, priors)
            span, sign = np.nonzero(np.isfinite(priors))
            where = np.full(len(span), sentence), starts[span], ends[span]
            blocks.append(
                (*where, signs.templates[sign], signs.constants[sign], priors[span, sign])
            )
        owner, start, end, template, constants, prior = map(
            np.concatenate, zip(*blocks, strict=True)
        )
        lexicon = acquisition.lexicon
        items = LexicalItems.proposed(
            sentences, lexicon.inventory, (owner, start, end), template, constants, prior
        )
        return lexicon.as_lexemes(items)

    def adopt(self, items: LexicalItems, row: int, pair: Pair) -> None:
        sign = int(items.template[row]), int(items.constants[row])
        words = self.acquisition.lexicon.lexeme_words(items, row)
        self.acquisition.adopt(words, sign, items.prior[row], _ORIGIN)


class TemplateProposer(Proposer):
    """A value that the sentence offers gets no entry. It is proposed over its own span alone, so
    that it can bring a template that no name has had yet."""

    def __init__(
        self, acquisition: Acquisition, values: ValueLexicon, max_words: int, triggers: Triggers
    ) -> None:
        super().__init__(acquisition, values, max_words)
        self.triggers = triggers

    def _signs(self, pair: Pair) -> Triggered:
        return self.triggers.of(pair.form)

    def _values(self, pair: Pair) -> list[Constant]:
        found = self._value_lexicon.found(*pair)
        return [Constant(span.name, reader.type) for reader, span in found]

    def _adjusted(
        self, pair: Pair, signs: Triggered, spans: Spans, priors: Floats
    ) -> tuple[Spans, Floats]:
        values = self._values(pair)
        if not values:
            return spans, priors
        constant_lists = self.acquisition.lexicon.inventory.constant_lists
        lists = [constant_lists[number] for number in signs.constants.tolist()]
        is_value = np.array([[listed == (value,) for listed in lists] for value in values], bool)
        has_value = np.array([any(value in listed for value in values) for listed in lists], bool)
        new = self.acquisition.template_priors(signs.templates) + _NEW_TEMPLATE_PRIOR
        starts, ends = np.array([span[:2] for _, span in self._value_lexicon.found(*pair)]).T
        return (
            (np.append(spans[0], starts), np.append(spans[1], ends)),
            np.vstack([np.where(has_value, -np.inf, priors), np.where(is_value, new, -np.inf)]),
        )

    def adopt(self, items: LexicalItems, row: int, pair: Pair) -> None:
        if any(items.constants_of(row) == (value,) for value in self._values(pair)):
            self.acquisition.adopt_template(int(items.template[row]), _ORIGIN)
        else:
            super().adopt(items, row, pair)


class UnitProposer(Proposer):
    """Each unit of a tree is also proposed with no words, before each word. A stray word then need
    not carry what no word says, so those that are poorly aligned are ruled out."""

    def __init__(
        self,
        acquisition: Acquisition,
        values: ValueLexicon,
        max_words: int,
        triggers: UnitTriggers,
        echoes: Echoes,
        settings: SchemaSettings,
    ) -> None:
        super().__init__(acquisition, values, max_words)
        self._triggers, self._echoes, self._settings = triggers, echoes, settings

    def _signs(self, pair: Pair) -> Triggered:
        return self._triggers.of(pair.form, self._value_lexicon.given(*pair))

    def _adjusted(
        self, pair: Pair, signs: Triggered, spans: Spans, priors: Floats
    ) -> tuple[Spans, Floats]:
        settings, places = self._settings, np.arange(len(pair.words))
        unspoken = self.acquisition.unspoken_priors(pair, signs.counts) + settings.unspoken_prior
        unspoken = np.where(signs.counts.any(1), unspoken, 0.0)  # A sign that is no unit is free.
        spoken = np.where(signs.never_spoken | (priors <= settings.least_prior), -np.inf, priors)
        lists = self.acquisition.lexicon.inventory.constant_lists
        for column, number in enumerate(signs.constants.tolist()):
            word = self._only_word(pair, lists[number])
            if word is not None and signs.templates[column] in self._echoes.sources:
                # Its further uses are echoes, and no other word need carry them.
                spoken[(word < spans[0]) | (spans[1] <= word), column] = -np.inf
                if signs.templates[column] in self._echoes.templates:
                    unspoken[column] = 0.0
        return (
            (np.append(spans[0], places), np.append(spans[1], places)),
            np.vstack([spoken, np.tile(unspoken, (len(places), 1))]),
        )

    def _only_word(self, pair: Pair, constants: Constants) -> int | None:
        """The position of the one word that spells a constant which the form repeats."""
        if not (self._echoes.templates and constants):
            return None
        if constants_of(pair.form).count(constants[0]) < 2:
            return None
        positions = spelling_words(constants[0], pair.words)
        return positions[0] if len(positions) == 1 else None

    def adopt(self, items: LexicalItems, row: int, pair: Pair) -> None:
        may_echo = not items.words(row) and items.template[row] in self._echoes.templates
        if not may_echo or self._only_word(pair, items.constants_of(row)) is None:
            super().adopt(items, row, pair)
            self._adopt_spelling_word(items, row)

    def _adopt_spelling_word(self, items: LexicalItems, row: int) -> None:
        """A phrase that has a constant's very name may have taken in its other words by chance."""
        words, constants = items.words(row), items.constants_of(row)
        if len(words) < 2 or not constants:
            return
        name = constants[0].name.casefold()
        if name in words:
            sign = int(items.template[row]), int(items.constants[row])
            further_words = self.acquisition.settings.new_prior_per_word * (len(words) - 1)
            self.acquisition.adopt((name,), sign, items.prior[row] - further_words, _ORIGIN)


@lru_cache(maxsize=256)
def _spans(words: int, widest: int) -> Spans:
    """Those of at most `widest` words."""
    spans = [(i, j) for i in range(words) for j in range(i + 1, min(i + widest, words) + 1)]
    starts, ends = np.array(spans, np.int64).reshape(-1, 2).T
    return starts, ends
