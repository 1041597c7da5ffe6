"""The papers' model: a weight for each sparse feature."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from ccgtorch.arrays import Floats
from ccgtorch.chart._kernel import JoinedKeys, Weights
from ccgtorch.chart.codec import BUILT_IN_RULES
from ccgtorch.chart.forest import Forest
from ccgtorch.grammar.inventory import SKIP
from ccgtorch.grammar.items import READ, LexicalItems
from ccgtorch.grammar.rules import Rule
from ccgtorch.grammar.schema import SchemaSettings
from ccgtorch.keys import Keys, mix, mix_arrays, text_key
from ccgtorch.nn.features import Steps, UserFeatures
from ccgtorch.nn.scorer import Scorer
from ccgtorch.nn.span_features import SpanFeatures
from ccgtorch.nn.tables import KeyEmbedding, Summand, unique_keys


@dataclass(frozen=True)
class FeatureSettings:
    """Which features fire, and with what value. A value of 0 turns one off.

    Unless `enabled`, no weight is learned and only the priors are left. The two tables of
    properties name a user's functions. A `capacity` of 0 is chosen from the size of the corpus.
    """

    enabled: bool = True
    properties: dict[str, str] = field(default_factory=dict)
    step_properties: dict[str, str] = field(default_factory=dict)
    lexical: dict[str, float] = field(default_factory=lambda: {"entry": 1.0})
    steps: dict[str, float] = field(default_factory=dict)
    standard_rules: float = 0.0
    other_rules: float = 1.0
    other_rules_prior: float = 0.0
    form: tuple[str, ...] = ()
    form_value: float = 1.0
    capacity: int = 0


class LogLinear(Scorer):
    """A weight is a fixed prior plus a learned offset, so weight decay pulls toward the prior."""

    def __init__(
        self,
        settings: FeatureSettings,
        capacity: int,
        users: UserFeatures | None = None,
        trees: SchemaSettings = SchemaSettings(),  # noqa: B008
        span_value: float = 0.0,
    ) -> None:
        super().__init__()
        self.span_value = span_value * settings.enabled
        if not settings.enabled:
            trees, settings = (
                SchemaSettings(),
                FeatureSettings(
                    enabled=False,
                    lexical={},
                    other_rules=0.0,
                    other_rules_prior=settings.other_rules_prior,
                ),
            )
        self.settings, self.users = settings, users or UserFeatures()
        self.offsets = KeyEmbedding(capacity=capacity)
        self.lexical = {name: value for name, value in settings.lexical.items() if value}
        self.with_schema = {
            n: value for n, value in (self.lexical | trees.lexical).items() if value
        }
        self.sentence = {name: value for name, value in trees.sentence.items() if value}
        self.steps = {name: value for name, value in settings.steps.items() if value}

    def features_of(self, items: LexicalItems) -> dict[str, float]:
        """The lexical features that these items have, with their values."""
        return self.with_schema if items.inventory.has_schema else self.lexical

    def item_offsets(self, items: LexicalItems, names: Sequence[str]) -> Tensor:
        """What the named lexical features add to each item's prior."""
        return self._with_offsets(np.zeros(len(items)), items, names)

    def _with_offsets(self, scores: Floats, items: LexicalItems, names: Collection[str]) -> Tensor:
        keys, values = self.users.lexical_keys(names, items), self.features_of(items)
        summand = Summand([*keys.values()], [values[name] for name in keys])
        return self.offsets.added_to(scores, [summand] if names else [])

    def _sentence_offsets(self, items: LexicalItems, keys: Keys, value: float) -> Tensor:
        rows = np.flatnonzero(items.template != SKIP)
        keys, sentence = keys[rows], items.sentence[rows]
        # Items that share their sentence and their key share the sum.
        distinct, inverse = unique_keys(mix_arrays(keys, sentence.view(np.uint64)))
        first = np.zeros(len(distinct), np.int64)
        first[inverse.numpy()] = np.arange(len(keys))
        owner, words = items.sentences.bags(sentence[first])
        each = self.offsets.totals([JoinedKeys(keys[first][owner], words)], [value])
        sums = each.new_zeros(len(first)).index_add_(0, torch.from_numpy(owner), each)
        return each.new_zeros(len(items)).index_add_(0, torch.from_numpy(rows), sums[inverse])

    def score_items(self, items: LexicalItems) -> Tensor:
        has_values = np.count_nonzero(is_read := items.lexeme == READ)
        if not (has_values or items.inventory.has_schema):
            return self._with_offsets(items.prior, items, self.lexical)
        scores = torch.from_numpy(items.prior)
        if not has_values:
            return scores + self._entry_offsets(items)
        if is_read.all():
            return scores + self._value_offsets(items)
        for own, offsets in ((is_read, self._value_offsets), (~is_read, self._entry_offsets)):
            rows = np.flatnonzero(own)
            # Rows that stand together need no copy.
            part = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
            scores = scores.index_add(0, torch.from_numpy(rows), offsets(items.select(part)))
        return scores

    def _entry_offsets(self, items: LexicalItems) -> Tensor:
        offsets = self.item_offsets(items, [*self.features_of(items)])
        for keys, value in self.cue_features(items).values():
            offsets = offsets + self._sentence_offsets(items, keys, value)
        return offsets

    def _value_offsets(self, items: LexicalItems) -> Tensor:
        offsets = SpanFeatures(items).scores(self.offsets, self.span_value)
        for keys, value in self.cue_features(items).values():
            offsets = offsets + self._sentence_offsets(items, keys, value)
        return offsets

    def cue_features(self, items: LexicalItems) -> dict[str, tuple[Keys, float]]:
        """The keys that fire with each word of their items' sentences, with their values."""
        if len(items) and items.lexeme[0] == READ:
            value = self.span_value / 2
            return {
                "template": (items.template_key, value),
                "variant": (items.constants_key, value),
            }
        names = self.sentence if items.inventory.has_schema else {}
        joined = self.users.lexical_keys(names, items)
        return {name: (own.keys()[0], names[name]) for name, own in joined.items()}

    def step_weights(self) -> Weights | None:
        return self.offsets.for_kernel(self.settings.form_value) if self.settings.enabled else None

    def score_rules(self, rules: Sequence[Rule]) -> Tensor:
        own, kinds = self.settings, tuple([(rule.name, rule.standard) for rule in rules])
        keys, priors, values = _rule_columns(
            kinds, own.standard_rules, own.other_rules, own.other_rules_prior
        )
        return self.offsets.added_to(priors, [Summand([keys], [1.0], scales=values)])

    def score_edges(self, forest: Forest) -> Tensor:
        own, summands = self.settings, []
        if own.enabled and (own.form or forest.items.inventory.has_schema):
            summands.append(Summand([forest.feature_keys], [own.form_value], forest.feature_edge))
        if self.steps:
            steps = Steps(forest)
            keys = self.users.step_keys(self.steps, steps, forest)
            summands.append(Summand([*keys.values()], [*self.steps.values()], steps.edges))
        return self.offsets.added_to(np.zeros(len(forest.edge_head)), summands)


@lru_cache(maxsize=16)
def _rule_columns(
    rules: tuple[tuple[str, bool], ...], standard: float, other: float, prior: float
) -> tuple[Keys, Floats, Floats]:
    """The keys, priors and feature values of the kernel's rules, and then of these."""
    rows = [(0.0, 0.0)] * len(BUILT_IN_RULES)
    rows += [(0.0, standard) if is_standard else (prior, other) for _, is_standard in rules]
    priors, values = np.array(rows, np.float32).T.astype(np.float64)
    names = *BUILT_IN_RULES, *(name for name, _ in rules)
    return np.array([mix(text_key("rule"), text_key(n)) for n in names], np.uint64), priors, values
