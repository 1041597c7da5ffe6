"""GENLEX (thesis, section 4.3.1; Zettlemoyer and Collins 2007, figures 2 and 4)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Literal

import numpy as np
import torch

from ccgtorch.arrays import Floats, Integers
from ccgtorch.grammar.items import PROPOSED, LexicalItems, Sentences
from ccgtorch.grammar.schema import SchemaSettings
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.schemas import UnitTriggers
from ccgtorch.induction.triggers import Triggered, Triggers
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.inference.semirings import MAX
from ccgtorch.logic.terms import Constant
from ccgtorch.nn.weighted_ccg import WeightedCCG
from ccgtorch.values.offers import Supply
from ccgtorch.values.readers import Reading

_NEW_TEMPLATE_PRIOR = 1.0

Search = Callable[[], ParseDistribution]
"""A search that is under way. Calling it waits for its parses."""


@dataclass(frozen=True)
class GenlexSettings:
    templates: tuple[str, ...] = ()
    statement_templates: tuple[str, ...] = ()
    when: Literal["always", "wrong", "unreachable"] = "wrong"
    max_words: int = 4
    beam: int = 100
    first_beam: int = 0
    ties: bool = False
    slack: float = 0.0
    directed: bool = False
    typed_templates: bool = False
    derived_templates: bool = False


class Genlex:
    """Proposes every sign that a form triggers for every short span, and keeps those that the
    best correct parse uses. With a `schema`, each is also proposed with no words."""

    def __init__(
        self,
        ccg: WeightedCCG,
        acquisition: Acquisition,
        settings: GenlexSettings,
        triggers: Triggers | UnitTriggers,
        schema: SchemaSettings | None = None,
    ) -> None:
        self.ccg = ccg
        self.acquisition = acquisition
        self.settings = settings
        self._inventory = ccg.lexicon.inventory
        self.triggers = triggers
        self._schema = schema

    def proposals(self, sentences: Sentences, pairs: Sequence[Pair]) -> LexicalItems:
        """GENLEX(x, z): every short span with every sign that the form triggers."""
        blocks = []
        for sentence, pair in enumerate(pairs):
            if isinstance(self.triggers, UnitTriggers):
                signs = self.triggers.of(pair.form, self.ccg.offers.given(*pair))
            else:
                signs = self.triggers.of(pair.form)
            starts, ends = _spans(len(pair.words), self.settings.max_words)
            priors = self.acquisition.lexeme_priors(
                pair, signs.form_constants, starts, ends, signs.counts
            )
            priors += self.acquisition.template_priors(signs.templates)
            if self._schema:
                places = np.arange(len(pair.words))
                starts, ends = np.append(starts, places), np.append(ends, places)
                priors = self._with_unspoken(priors, pair, signs, self._schema)
            elif readings := self.ccg.offers.found(*pair):
                priors = self._with_values(priors, readings, signs)
                first, last = np.array([reading[:2] for _, reading in readings]).T
                starts, ends = np.append(starts, first), np.append(ends, last)
            span, sign = np.divmod(np.arange(priors.size), max(len(signs.templates), 1))
            where = np.full(priors.size, sentence), starts[span], ends[span]
            blocks.append((*where, signs.templates[sign], signs.constants[sign], priors.ravel()))
        owner, start, end, template, constants, prior = map(
            np.concatenate, zip(*blocks, strict=True)
        )
        items = LexicalItems.proposed(
            sentences, self._inventory, (owner, start, end), template, constants, prior
        )
        possible = np.isfinite(prior)
        return self.ccg.lexicon.as_lexemes(items if possible.all() else items.select(possible))

    def _with_unspoken(
        self, priors: Floats, pair: Pair, signs: Triggered, schema: SchemaSettings
    ) -> Floats:
        """Adds a row for the empty span before each word. A stray word then need not carry what no
        word says, so those that are poorly aligned are ruled out."""
        is_unit = signs.counts.any(1)
        silent = self.acquisition.unspoken_priors(pair, signs.counts) + schema.unspoken_prior
        spoken = np.where(signs.never_spoken | (priors <= schema.least_prior), -np.inf, priors)
        return np.vstack([spoken, np.tile(silent * is_unit, (len(pair.words), 1))])

    def _with_values(
        self, priors: Floats, readings: Sequence[tuple[Supply, Reading]], signs: Triggered
    ) -> Floats:
        """A value that the sentence offers gets no entry. A row for its own span lets it bring a
        template that no name has had yet."""
        values = [Constant(reading.name, supply.type) for supply, reading in readings]
        lists = [self._inventory.constant_lists[number] for number in signs.constants.tolist()]
        alone = np.array([[own == (value,) for own in lists] for value in values], bool)
        holds = np.array([any(value in own for value in values) for own in lists], bool)
        own = self.acquisition.template_priors(signs.templates) + _NEW_TEMPLATE_PRIOR
        return np.vstack([np.where(holds, -np.inf, priors), np.where(alone, own, -np.inf)])

    @torch.no_grad()
    def induce(self, pairs: Sequence[Pair], search: Search | None = None) -> list[Pair]:
        """Gives the pairs that it could not reach. `search` is for them all, and under way."""
        if search is None and (pairs := self._in_need(pairs)):
            search = self.search(pairs)
        if parses := search() if search else None:
            self._adopt_best(parses, pairs)
        self.acquisition.commit()
        return list(compress(pairs, (~parses.forest.has_gold).tolist())) if parses else []

    @torch.no_grad()
    def search(self, pairs: Sequence[Pair]) -> Search:
        sentences, settings = Sentences([pair.words for pair in pairs]), self.settings
        forms = [pair.form for pair in pairs]
        items = self.ccg.items(sentences, forms, gold_only=True) + self.proposals(sentences, pairs)
        widths = [settings.first_beam, settings.beam] if settings.first_beam else [settings.beam]
        return self.ccg.seek(items, forms, widths)

    def _adopt_best(self, parses: ParseDistribution, pairs: Sequence[Pair]) -> None:
        items = parses.best_gold_items(self.settings.ties, self.settings.slack)
        for row in np.flatnonzero(items.lexeme == PROPOSED).tolist():
            sign = int(items.template[row]), int(items.constants[row])
            read = [] if self._schema else self.ccg.offers.found(*pairs[items.sentence[row]])
            if any(items.constants_of(row) == (Constant(r.name, s.type),) for s, r in read):
                self.acquisition.adopt_template(sign[0], "genlex")
            else:
                words = self.ccg.lexicon.lexeme_words(items, row)
                self.acquisition.adopt(words, sign, items.prior[row], "genlex")

    def _in_need(self, pairs: Sequence[Pair]) -> Sequence[Pair]:
        if self.settings.when == "always" or not pairs:
            return pairs
        forms = [pair.form for pair in pairs]
        items = self.ccg.items(Sentences([pair.words for pair in pairs]), forms)
        if self.settings.when == "wrong":
            served = self.ccg(items, forms).gold_wins(MAX)
        else:
            served = self.ccg.seek(items, forms)().forest.has_gold
        return [pair for pair, content in zip(pairs, served.tolist(), strict=True) if not content]


@lru_cache(maxsize=256)
def _spans(words: int, widest: int) -> tuple[Integers, Integers]:
    """The starts and ends of the spans of at most `widest` words."""
    spans = [(i, j) for i in range(words) for j in range(i + 1, min(i + widest, words) + 1)]
    starts, ends = np.array(spans, np.int64).reshape(-1, 2).T
    return starts, ends
