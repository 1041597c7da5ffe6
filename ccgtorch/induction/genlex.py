"""GENLEX (thesis, section 4.3.1; Zettlemoyer and Collins 2007, figures 2 and 4).

Each row of the table is a template. Its trigger is any choice of the gold form's constants that
fits its holes and gives a meaning that the gold form could be built from.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Literal

import numpy as np
import torch

from ccgtorch.arrays import Floats, Integers
from ccgtorch.grammar.inventory import SKIP
from ccgtorch.grammar.items import PROPOSED, LexicalItems, Sentences
from ccgtorch.grammar.signs import Sign
from ccgtorch.grammar.templates import Constants, hole_types, is_content
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.pairs import Pair
from ccgtorch.inference.semirings import MAX
from ccgtorch.logic.terms import Term, constants_of
from ccgtorch.nn.weighted_ccg import WeightedCCG


@dataclass(frozen=True)
class GenlexSettings:
    templates: tuple[str, ...] = ()
    when: Literal["always", "wrong", "unreachable"] = "wrong"
    max_words: int = 4
    beam: int = 100
    ties: bool = False


@dataclass(frozen=True)
class _Signs:
    """C(z): the signs that a form triggers. `counts` is [signs, form_constants]."""

    form_constants: Constants
    templates: Integers
    constants: Integers
    counts: Floats


class Genlex:
    def __init__(
        self,
        ccg: WeightedCCG,
        acquisition: Acquisition,
        settings: GenlexSettings,
        table: Sequence[Sign],
    ) -> None:
        self.ccg = ccg
        self.acquisition = acquisition
        self.settings = settings
        self._inventory = ccg.lexicon.inventory
        self._table = [(self._inventory.template(row), hole_types(row)) for row in table]
        self._factored: dict[tuple[int, int], tuple[int, int]] = {}
        self._signs = lru_cache(maxsize=1 << 13)(self._trigger)

    def _trigger(self, form: Term) -> _Signs:
        own = tuple(dict.fromkeys(filter(is_content, constants_of(form))))
        by_shape = defaultdict(list)
        for constant in own:
            by_shape[constant.shape].append(constant)
        inventory = self._inventory
        rows = [
            (template, inventory.constants(choice))
            for template, holes in self._table
            for choice in product(*(by_shape[hole] for hole in holes))
        ]
        admitted = self.ccg.parser.admits(form, *_columns(rows))
        signs = dict.fromkeys(
            self._factor(row) for row, fits in zip(rows, admitted, strict=True) if fits
        )
        counts = [[inventory.constant_lists[listed].count(c) for c in own] for _, listed in signs]
        return _Signs(
            own, *_columns(list(signs)), np.array(counts, float).reshape(len(signs), len(own))
        )

    def _factor(self, row: tuple[int, int]) -> tuple[int, int]:
        """A row may name operators; factored again, a sign has one spelling in the lexicon."""
        if row not in self._factored:
            self._factored[row] = self._inventory.factor(self._inventory.sign(*row))
        return self._factored[row]

    def proposals(self, sentences: Sentences, pairs: Sequence[Pair]) -> LexicalItems:
        """GENLEX(x, z): every short span with every sign that the form triggers."""
        blocks = []
        for sentence, pair in enumerate(pairs):
            signs = self._signs(pair.form)
            starts, ends = _spans(len(pair.words), self.settings.max_words)
            priors = self.acquisition.lexeme_priors(
                pair, signs.form_constants, starts, ends, signs.counts
            )
            priors += self.acquisition.template_priors(signs.templates)
            span, sign = np.divmod(np.arange(priors.size), max(len(signs.templates), 1))
            where = np.full(priors.size, sentence), starts[span], ends[span]
            blocks.append((*where, signs.templates[sign], signs.constants[sign], priors.ravel()))
        owner, start, end, *columns = map(np.concatenate, zip(*blocks, strict=True))
        return LexicalItems.proposed(sentences, self._inventory, (owner, start, end), *columns)

    @torch.no_grad()
    def induce(self, pairs: Sequence[Pair]) -> None:
        """Keeps the proposals that the best correct parse of each pair uses."""
        if not (pairs := self._in_need(pairs)):
            return
        sentences, forms = Sentences([p.words for p in pairs]), [p.form for p in pairs]
        items = self.ccg.items(sentences) + self.proposals(sentences, pairs)
        parses = self.ccg(items, forms, beam=self.settings.beam, gold_only=True)
        items = parses.best_gold_items(self.settings.ties)
        for row in range(len(items)):
            if items.lexeme[row] == PROPOSED and items.template[row] != SKIP:
                sign = int(items.template[row]), int(items.constants[row])
                self.acquisition.adopt(items.words(row), sign, items.prior[row], "genlex")

    def _in_need(self, pairs: Sequence[Pair]) -> Sequence[Pair]:
        if self.settings.when == "always" or not pairs:
            return pairs
        items, forms = self.ccg.items(Sentences([p.words for p in pairs])), [p.form for p in pairs]
        if self.settings.when == "wrong":
            served = self.ccg(items, forms).gold_wins(MAX)
        else:
            served = self.ccg(items, forms, gold_only=True).forest.has_gold
        return [pair for pair, content in zip(pairs, served.tolist(), strict=True) if not content]


def _columns(rows: Sequence[tuple[int, int]]) -> tuple[Integers, Integers]:
    first, second = np.array(rows, np.int64).reshape(-1, 2).T.copy()
    return first, second


@lru_cache(maxsize=256)
def _spans(words: int, widest: int) -> tuple[Integers, Integers]:
    """The starts and ends of the spans of at most `widest` words."""
    return _columns(
        [(i, j) for i in range(words) for j in range(i + 1, min(i + widest, words) + 1)]
    )
