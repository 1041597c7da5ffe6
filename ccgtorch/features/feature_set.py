"""The sparse features of a grammar's items, rules and edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ccgtorch.arrays import Integers
from ccgtorch.ccg.items import READ, LexicalItems
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.ccg.rules import Rule
from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.codec import BUILT_IN_RULES
from ccgtorch.chart.feature_groups import FeatureGroup, Features, Firing
from ccgtorch.chart.forest import Forest
from ccgtorch.features.fields import FieldFeatures
from ccgtorch.features.forms import FormFeatures
from ccgtorch.features.heads import HeadFeatures
from ccgtorch.features.kernel_names import describe_key, describe_step
from ccgtorch.features.negation import negation_features
from ccgtorch.features.properties import PROPERTIES, JoinedFeatures, StepWording, UnarySteps
from ccgtorch.features.sentences import sentence_features
from ccgtorch.features.spans import SpanFeatures
from ccgtorch.features.wording import ItemWording, Show
from ccgtorch.keys import mix, text_key
from ccgtorch.settings import FeatureSettings

ItemFeatures = JoinedFeatures[LexicalItems, ItemWording]


@dataclass(frozen=True)
class FeatureSet:
    """Attributes:
    lexical: those of entries.
    sentence: those of entries that fire with each cue of the sentence.
    span_value: the value of the features of what is read from a span.
    unary: those of edges with one tail.
    form_value, step_value: the values of the kernel's features of whole forms, and of binary steps.
        A grammar has one kind or the other. The second kind also steers the beam.
    heads: those of a sentence with a head. Each item of that head has their score.
    rules, settings: the rules, and their values and priors.
    fields: what the name and description of a field say of its values.
    negation_value: the value of the feature of an item that a negation reaches.
    forms: a user's features of whole forms, which the parser adds.
    wholes, rule_priors: those that a written grammar gives to roots, and to rules by their names.
    lexicon, show: for putting features into words.
    """

    lexical: ItemFeatures
    sentence: ItemFeatures
    span_value: float
    unary: JoinedFeatures[UnarySteps, StepWording]
    form_value: float
    step_value: float
    heads: HeadFeatures
    rules: Sequence[Rule]
    settings: FeatureSettings
    lexicon: Lexicon
    show: Show
    fields: FieldFeatures | None = None
    negation_value: float = 0.0
    forms: FormFeatures | None = None
    wholes: Callable[[Forest], Features] | None = None
    rule_priors: Mapping[str, float] = field(default_factory=dict)

    def of_items(self, items: LexicalItems) -> Features:
        is_read = items.lexeme == READ
        count = np.count_nonzero(is_read)
        if not count:
            groups = list(self._of_entries(items))
        elif count == len(items):
            groups = list(self._of_values(items))
        else:
            groups = _among(items, np.flatnonzero(~is_read), self._of_entries)
            groups += _among(items, np.flatnonzero(is_read), self._of_values)
        if self.negation_value:
            groups += negation_features(
                items, self.negation_value, partial(self._describe_sign, items)
            )
        priors = items.prior + self.fields.priors(items) if self.fields and count else items.prior
        return Features(priors, partial(self._describe_prior, items), groups)

    def of_entries_alone(self, items: LexicalItems, name: str | None = None) -> Features:
        """The feature of this name, or else all those that need no sentence around the entry."""
        lexical = self.lexical
        chosen = lexical.only(lambda n: n == name if name else not lexical.needs_sentence(n))
        groups = [self._joined(chosen, items)] if chosen.names else []
        return Features(items.prior, partial(self._describe_prior, items), groups)

    def _wording(self, items: LexicalItems, row: int, line: int = 0) -> ItemWording:
        return ItemWording(items, row, self.lexicon, self.show, line)

    def _describe_prior(self, items: LexicalItems, row: int) -> str:
        if items.lexeme[row] == READ:
            near = self.fields.describe_prior(items, row) if self.fields else ""
            return f"prior of {self._describe_value(items, row)}{near}"
        return f"prior of {PROPERTIES['entry'].describe(self._wording(items, row))}"

    def _describe_value(self, items: LexicalItems, row: int) -> str:
        return f"the value {self._describe_sign(items, row)}"

    def _describe_sign(self, items: LexicalItems, row: int) -> str:
        return PROPERTIES["sign"].describe(self._wording(items, row))

    def _joined(self, features: ItemFeatures, items: LexicalItems) -> FeatureGroup:
        def describe(firing: Firing) -> str:
            item = self._wording(items, firing.member, firing.line)
            return features.describe(firing.feature, item)

        return FeatureGroup(features.keys(items), features.values, describe)

    def _of_entries(self, items: LexicalItems) -> Iterator[FeatureGroup]:
        def describe(feature: int, row: int) -> str:
            return self.sentence.describe(feature, self._wording(items, row))

        if self.lexical.names:
            yield self._joined(self.lexical, items)
        for feature, keys in enumerate(self.sentence.keys(items)):
            value = self.sentence.values[feature]
            yield sentence_features(items, keys.keys()[0], value, partial(describe, feature))

    def _of_values(self, items: LexicalItems) -> Iterator[FeatureGroup]:
        if self.span_value:
            describe = partial(self._describe_value, items)
            spans = SpanFeatures(items, self.span_value, describe)
            yield from spans.groups()
            if self.fields:
                for kinds, word_of in self.fields.kinds(items):
                    yield from spans.groups_of_kind(kinds, word_of)
            if not (self.fields and self.fields.were_trained):
                # Beside declared fields, these would let those that had pairs take every value.
                for keys in (items.template_key, items.constants_key):
                    yield sentence_features(items, keys, self.span_value / 2, describe)

    @cached_property
    def of_rules(self) -> Features:
        """Its rows are the kernel's own rules, which have no features, and then the grammar's."""
        settings, first = self.settings, len(BUILT_IN_RULES)
        names = [*BUILT_IN_RULES, *(rule.name for rule in self.rules)]
        keys = np.array([mix(text_key("rule"), text_key(name)) for name in names], np.uint64)
        is_standard = np.array([rule.standard for rule in self.rules], bool)
        standard, others = first + np.flatnonzero(is_standard), first + np.flatnonzero(~is_standard)
        priors = np.zeros(len(names))
        priors[others] = np.float32(settings.other_rules_prior)
        for row, name in enumerate(names if self.rule_priors else ()):
            priors[row] = np.float32(self.rule_priors.get(name, 0))

        def group(rows: Integers, value: float) -> FeatureGroup:
            def describe(firing: Firing) -> str:
                return f"rule {names[rows[firing.member]]}"

            return FeatureGroup([JoinedKeys(keys[rows])], [value], describe, rows)

        kinds = (standard, settings.standard_rules), (others, settings.other_rules)
        groups = [group(rows, value) for rows, value in kinds if value and len(rows)]
        return Features(priors, lambda row: f"rule {names[row]}", groups)

    def of_edges(self, forest: Forest) -> Features:
        """Without those of their items and rules."""
        groups = list(forest.feature_groups)
        if self.forms:
            groups += self.forms.groups(forest)
        if value := self.form_value or self.step_value:
            edges = forest.feature_edge

            def describe_found(firing: Firing) -> str:
                return describe_key(forest, edges[firing.column], firing.column, self.show)

            groups.append(
                FeatureGroup([JoinedKeys(forest.feature_keys)], [value], describe_found, edges)
            )
        if self.unary.names:
            steps = UnarySteps(forest)

            def describe_unary(firing: Firing) -> str:
                step = StepWording(forest, steps.edges[firing.member], firing.line)
                return self.unary.describe(firing.feature, step)

            keys = self.unary.keys(steps)
            groups.append(FeatureGroup(keys, self.unary.values, describe_unary, steps.edges))
        if self.wholes:
            of_roots = self.wholes(forest)
            return of_roots._replace(groups=[*groups, *of_roots.groups])
        return Features(
            forest.edge_prior,
            lambda edge: f"{describe_step(forest, edge, self.show)}: prior",
            groups,
        )


def _among(
    items: LexicalItems, rows: Integers, groups_of: Callable[[LexicalItems], Iterator[FeatureGroup]]
) -> list[FeatureGroup]:
    """The groups of some of the items."""
    stand_together = rows[-1] - rows[0] < len(rows)  # Then they need no copy.
    chosen = items.select(slice(rows[0], rows[-1] + 1) if stand_together else rows)
    return [
        group._replace(rows=rows if group.rows is None else rows[group.rows])
        for group in groups_of(chosen)
    ]
