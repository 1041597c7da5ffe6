"""GENLEX with no gold form: every constant is tried, and a judge picks among the parses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers
from ccgtorch.ccg.items import PROPOSED, LexicalItems, Sentences
from ccgtorch.ccg.signs import Sign, Words
from ccgtorch.ccg.spelling import spells
from ccgtorch.ccg.templates import Constants, hole_types, is_content
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.triggers import Triggers
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.logic.operators import operator_of
from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import E, Type
from ccgtorch.settings import AnswerSettings

RightRoots = Callable[[ScoredForest, float], NDArray[np.bool_]]
"""Marks the right roots of each sentence, of those within a margin of the best right one."""

ANSWER = "answer"
_JUDGED_MARGIN = 4.0  # So that a plainer right form, which the best one only pads, is seen.
_VALUE_PRIOR = -1.0


class CoarseGenlex:
    """Proposes for each word every sign that the `table` makes of the functions among `constants`,
    each of the `values`, which come with their names, and the word's `bounds`. It keeps the entries
    of the best parses that are judged right."""

    def __init__(
        self,
        ccg: WeightedCCG[Any],
        acquisition: Acquisition,
        settings: AnswerSettings,
        table: Sequence[Sign],
        constants: Sequence[Constant],
        values: Mapping[Constant, str],
        bounds: Mapping[str, Sequence[Constants]],
    ) -> None:
        self._ccg, self._acquisition, self._settings = ccg, acquisition, settings
        self._lexicon = acquisition.lexicon
        # Equality would let any word stand for nothing, so only templates hold it.
        self._functions = tuple(
            c
            for c in constants
            if c.shape.parameters and is_content(c) and operator_of(c) not in ("=", "equals")
        )
        for_names = [row for row in table if hole_types(row) == (E,)]
        others = [row for row in table if E not in hole_types(row)]
        for_bounds = [row for row in table if row not in (*for_names, *others)]
        self._for_bounds = Triggers(for_bounds, ccg.grammar.chart)
        self._for_names = Triggers(for_names, ccg.grammar.chart)
        self._signs = Triggers(others, ccg.grammar.chart).among(self._functions)
        self._values, self._bounds = values, bounds
        self._name_templates = cache(self._templates_for)
        self._proposed = lru_cache(maxsize=1 << 12)(self._propose)

    def _templates_for(self, type: Type) -> Integers:
        return self._for_names.among((*self._functions, Constant("", type))).templates

    def _propose(self, word: str) -> tuple[Integers, Integers, Floats]:
        """Templates, constants and priors. A constant is likelier if it is spelled like the word,
        or if the pairs that have forms align the two."""
        settings, signs = self._settings, self._signs
        spelled = np.array([spells(word, c.name) for c in self._functions], float)
        rates = np.maximum(spelled, self._acquisition.rates((word,), self._functions)[0])
        priors = settings.constant_prior * (signs.counts.sum(1) - 1)
        priors = priors + settings.spelling_prior * (signs.counts > 0) @ rates
        blocks = [(signs.templates, signs.constants, priors)]
        for value, name in self._values.items():
            templates = self._name_templates(value.type)
            listed = self._lexicon.inventory.constants((value,))
            prior = _VALUE_PRIOR + settings.spelling_prior * spells(word, name)
            blocks.append(
                (templates, np.full(len(templates), listed), np.full(len(templates), prior))
            )
        for signs in map(self._for_bounds.among, self._bounds.get(word, ())):
            blocks.append((signs.templates, signs.constants, np.zeros(len(signs.templates))))
        templates, constants, priors = map(np.concatenate, zip(*blocks, strict=True))
        priors = priors + settings.word_prior + self._acquisition.template_priors(templates)
        return templates, constants, priors

    def _proposals(self, items: LexicalItems) -> LexicalItems:
        sentences = items.sentences
        places = [(n, start) for n, words in enumerate(sentences) for start in range(len(words))]
        blocks = [self._proposed(sentences[n][start]) for n, start in places]
        sentence, start = np.array(places).T.repeat([len(each[0]) for each in blocks], axis=1)
        templates, constants, priors = map(np.concatenate, zip(*blocks, strict=True))
        spans = sentence, start, start + 1
        new = LexicalItems.proposed(sentences, items.inventory, spans, templates, constants, priors)
        return self._lexicon.as_lexemes(new)

    def induce(
        self, words: Sequence[Words], right_roots: RightRoots, width: int
    ) -> list[Term | None]:
        """Gives each sentence's best right form. The entries wait for `Acquisition.commit`."""
        ccg, settings = self._ccg, self._settings
        items = ccg.items(Sentences(words))
        parses = ccg.start(items + self._proposals(items), widths=[width]).scored()
        right = right_roots(parses, _JUDGED_MARGIN + settings.slack)
        scores = parses.root_scores("derivation")
        least = (
            parses.best_scores("derivation", right)[parses.forest.root_sentence] - settings.slack
        )
        parses = parses.with_gold(right & (scores >= least))
        best = parses.best_gold_items(ties=True, slack=settings.slack)
        for row in np.flatnonzero(best.lexeme == PROPOSED).tolist():
            sign = int(best.template[row]), int(best.constants[row])
            phrase = self._lexicon.lexeme_words(best, row)
            self._acquisition.adopt(phrase, sign, best.prior[row], ANSWER)
        forest = parses.forest
        forms: list[Term | None] = [None] * len(words)
        kept = np.flatnonzero(forest.root_is_gold)
        for index in kept[np.argsort(scores[kept], kind="stable")]:
            root = int(forest.roots[index])
            forms[forest.node_sentence[root]] = forest.meaning(root)
        return forms

    def templates(self) -> Iterable[Sign]:
        """They are shared from the start: names need theirs, and a word that was only seen before
        its noun may then stand after it."""
        numbers = dict.fromkeys([*self._name_templates(E), *self._signs.templates])
        return [self._lexicon.inventory.templates[n] for n in numbers]
