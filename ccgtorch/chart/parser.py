"""The chart parser: gives the kernel a grammar and lexical items, and gets a `Forest`."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart._kernel import Kernel
from ccgtorch.chart.codec import (
    BUILT_IN_RULES,
    COMBINATORS,
    FORM_FEATURES,
    RAISED,
    SHIFTED,
    SLASH_BITS,
    Codec,
    marks_of,
)
from ccgtorch.chart.forest import Forest
from ccgtorch.grammar.categories import CONJ, Category, S
from ccgtorch.grammar.inventory import Inventory
from ccgtorch.grammar.items import LexicalItems
from ccgtorch.grammar.rules import BinaryRule, Rule
from ccgtorch.keys import Keys
from ccgtorch.logic.coding import encode_skeleton
from ccgtorch.logic.ontology import Ontology, selects, shares_variable
from ccgtorch.logic.terms import Lambda, Term


@dataclass(frozen=True)
class Grammar:
    """All that the chart needs besides lexical items.

    With `vertical_functors`, `A|B` takes its argument on either side. Without, a vertical slash
    only matches other slashes inside an argument.
    """

    rules: tuple[Rule, ...]
    roots: tuple[Category, ...] = (S,)
    normal_form: bool = False
    vertical_functors: bool = True
    form_features: tuple[str, ...] = ()


@dataclass(frozen=True)
class Beam:
    """A cell keeps `width` lexical and `width` derived nodes, within `margin` of its best.

    At most `per_category` of either kind share a category. A limit of 0 is no limit.
    """

    width: int = 0
    margin: float = math.inf
    per_category: int = 0


class ChartParser:
    def __init__(self, grammar: Grammar, ontology: Ontology, inventory: Inventory) -> None:
        self.grammar = grammar
        self.inventory = inventory
        self.rule_names = (*BUILT_IN_RULES, *(rule.name for rule in grammar.rules))
        self.threads = _usable_cores()
        self.codec = Codec(ontology)
        self._encode_gold = lru_cache(maxsize=1 << 14)(self.codec.encode)
        self._sent_symbols = self._sent_templates = self._sent_constants = 0
        self._kernel = Kernel(
            [self.codec.encode_category(root) for root in grammar.roots],
            self.codec.encode_category(CONJ),
            sum(1 << FORM_FEATURES.index(name) for name in set(grammar.form_features)),
        )
        for number, rule in enumerate(grammar.rules, len(BUILT_IN_RULES)):
            self._add_rule(number, rule)

    def _add_rule(self, number: int, rule: Rule) -> None:
        if isinstance(rule, BinaryRule):
            vertical = SLASH_BITS["|"] if self.grammar.vertical_functors else 0
            self._kernel.add_binary_rule(
                number,
                COMBINATORS.index(rule.combinator),
                rule.functor_on_left,
                SLASH_BITS[rule.slash] | vertical,
                SLASH_BITS[rule.secondary_slash] | vertical,
                *marks_of(rule, self.grammar.normal_form),
            )
        else:
            source = self.codec.encode_category(rule.source)
            target = self.inventory.template(rule.target)
            self._kernel.add_unary_rule(number, source, target, RAISED if rule.raises else SHIFTED)

    def parse(
        self,
        items: LexicalItems,
        item_scores: Floats,
        rule_scores: Sequence[float],
        beam: Beam,
        golds: Sequence[Term] | None = None,
        *,
        gold_only: bool = False,
        keep_constituents: bool = False,
    ) -> Forest:
        """Fills each sentence's chart, steered by the scores.

        Where a gold form falls off the beam, a second chart is filled toward it and merged in.
        With `gold_only` that is the only chart.
        """
        sentences = items.sentences
        codes = [[]] * len(sentences) if golds is None else list(map(self._encode_gold, golds))
        self._send_news()
        packed = self._kernel.parse(
            sentences.lengths.tolist(),
            codes,
            items.sentence,
            items.start,
            items.end,
            items.template,
            items.constants,
            item_scores,
            rule_scores,
            beam.width,
            beam.per_category,
            beam.margin,
            gold_only,
            keep_constituents,
            self.threads,
        )
        return Forest(packed, items, self.rule_names, self.codec)

    def admits(
        self, gold: Term, templates: Integers, symbols: Integers, offsets: Integers
    ) -> NDArray[np.bool_]:
        """Which templates, filled as in `sign_keys`, are well typed and could lead to `gold`."""
        code = self._encode_gold(gold)
        self._send_news()
        return self._kernel.admits(code, templates, symbols, offsets).astype(bool)

    def sign_keys(self, templates: Integers, symbols: Integers, offsets: Integers) -> Keys:
        """The `Constituents.key` of each template, filled with `symbols` from its offset on."""
        self._send_news()
        return self._kernel.sign_keys(templates, symbols, offsets)

    def _send_news(self) -> None:
        codec, inventory = self.codec, self.inventory
        for template in inventory.templates[self._sent_templates :]:
            category = codec.encode_category(template.category)
            meaning = template.meaning
            self._kernel.add_template(category, codec.encode(meaning), _discards(meaning))
        for constants in inventory.constant_lists[self._sent_constants :]:
            self._kernel.add_constants([codec.number(constant) for constant in constants])
        for symbol in codec.symbols[self._sent_symbols :]:
            signatures = codec.ontology.signatures_of(symbol)
            self._kernel.add_symbol(
                symbol.key,
                encode_skeleton(symbol.type),
                [[codec.ontology.sorts(type) for type in signature] for signature in signatures],
                shares_variable(symbol),
                selects(symbol),
            )
        self._sent_templates = len(inventory.templates)
        self._sent_constants = len(inventory.constant_lists)
        self._sent_symbols = len(codec.symbols)


def _discards(meaning: Term) -> bool:
    """Whether a function ignores one of its arguments."""
    return isinstance(meaning, Lambda) and (not meaning.body.free & 1 or _discards(meaning.body))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
