"""A lexicon, a chart parser and weights: from words to a scored forest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ccgtorch.arrays import Floats, Mask
from ccgtorch.ccg.echoes import Echoes
from ccgtorch.ccg.guessing import Guesser
from ccgtorch.ccg.heads import HeadLesson, HeadRows, Heads
from ccgtorch.ccg.inventory import NO_CONSTANTS
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.chart._kernel import StepWeights
from ccgtorch.chart.forest import Forest
from ccgtorch.chart.parser import Beam, ChartParser, Golds
from ccgtorch.features.feature_set import FeatureSet
from ccgtorch.features.forms import FormFeatures, FormFunction
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.inference.weights import Weights
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.terms import Term
from ccgtorch.settings import SearchSettings
from ccgtorch.values.lexicon import ValueLexicon

_NOISE = 1e-4
_FURTHER_RIVALS = 3


class _Domain(Protocol):
    @property
    def notation(self) -> Notation: ...


class CCG(Protocol):
    """The parts of a grammar that parsing needs."""

    lexicon: Lexicon
    guesser: Guesser
    values: ValueLexicon
    heads: Heads
    echoes: Echoes
    chart: ChartParser
    features: FeatureSet

    @property
    def domain(self) -> _Domain: ...

    @property
    def widening(self) -> int: ...

    def skips(self, entries: LexicalItems, skips: LexicalItems) -> LexicalItems: ...


SomeCCG = TypeVar("SomeCCG", bound=CCG)


class StartedCharts(NamedTuple):
    """Charts that other threads are filling. Call one of these, once, to wait for them.

    `scored` uses the scores that steered the beam again, so call it before the weights change.
    """

    forest: Callable[[], Forest]
    scored: Callable[[], ScoredForest]


@dataclass
class WeightedCCG(Generic[SomeCCG]):
    """A CCG with a score for each step of a derivation (thesis, section 4.2).

    The scores of a batch's `LexicalItems` and of the rules steer the beam. The edges of the
    `Forest` that it keeps are then scored too. `threads` sentences are parsed side by side.
    """

    grammar: SomeCCG
    weights: Weights
    search: SearchSettings
    threads: int
    form_functions: Mapping[str, FormFunction] = field(default_factory=dict)

    @property
    def features(self) -> FeatureSet:
        """The grammar's, and those of a user's `form_functions`."""
        features = self.grammar.features
        settings = features.settings
        if not (self.form_functions and settings.enabled and settings.form_value):
            return features
        forms = FormFeatures(self.form_functions, settings.form_value, self.grammar.domain.notation)
        return replace(features, forms=forms)

    def items(
        self,
        sentences: Sentences,
        golds: Sequence[Term] | None = None,
        *,
        skipping: bool = False,
        gold_only: bool = False,
        one_command: bool = False,
    ) -> LexicalItems:
        """Those of the best heads and of the `golds`. Of the spans that could be copied, it has
        those of the `golds`, and the best others."""
        guesser, values, heads = self.grammar.guesser, self.grammar.values, self.grammar.heads
        sentences.common, sentences.function_words = values.common, values.function_words
        entries = guesser.lookup(sentences)
        items = guesser.extend(entries)
        skips = LexicalItems.skips(sentences, items.inventory, self.search.skip_cost)
        chosen = self._chosen_heads(items, golds, gold_only, one_command) if heads else None
        if unspoken := self.grammar.lexicon.unspoken(sentences):
            unspoken = unspoken if chosen is None else heads.admitted(unspoken, chosen)
            items += unspoken.before_each_word()
        if skipping or self.search.skipping == "always":
            items += self.grammar.skips(entries, skips)
        if values:
            certain = values.certain(items, golds)
            allowed = None if chosen is None else heads.templates.allowed(chosen)
            if not gold_only and (candidates := values.candidates(sentences, allowed)):
                with self.weights.reading(sentences):
                    scores, skipped = self.score_items(candidates.items), self.score_items(skips)
                items += values.best(candidates, scores, skipped, certain)
            items = values.allowed(items + certain)
        items = self.grammar.echoes.added_to(items)
        return items if chosen is None else heads.admitted(items, chosen)

    def entries(self, sentences: Sentences) -> LexicalItems:
        """The items that are only looked up: there is no guess, value or skip among them."""
        spoken = self.grammar.guesser.lookup(sentences)
        unspoken = self.grammar.lexicon.unspoken(sentences)
        return spoken + unspoken.before_each_word() if unspoken else spoken

    def _chosen_heads(
        self, items: LexicalItems, golds: Sequence[Term] | None, gold_only: bool, one_command: bool
    ) -> Mask:
        """[sentences, heads]"""
        heads, sentences = self.grammar.heads, items.sentences
        is_gold = heads.of_forms(golds) if golds else np.zeros((len(sentences), len(heads)), bool)
        if gold_only:
            return is_gold
        scores = self._score_all_heads(sentences)
        sentences.head_scores = scores
        if golds:
            has_words = sentences.lengths[:, None] > 0
            taught = (heads.best(scores, _FURTHER_RIVALS) | is_gold) & has_words
            rows = HeadRows(sentences, *np.nonzero(taught))
            sentences.head_lesson = HeadLesson(rows, is_gold[taught])
        is_kept = is_gold | heads.of_previous_turns(sentences)
        if one_command:
            return heads.best_command(scores) | is_kept
        return heads.best(scores) | heads.said_in_lists(items) | is_kept

    def start(
        self,
        items: LexicalItems,
        golds: Golds | None = None,
        widths: Sequence[int] = (),
        *,
        gold_only: bool = False,
        keep_constituents: bool = False,
    ) -> StartedCharts:
        """Starts the charts as `ChartParser.start` does, with a beam for each of the `widths`."""
        features, sentences = self.grammar.features, items.sentences
        steps = StepWeights()
        if features.step_value:
            steps = self.weights.table.for_kernel(features.step_value)
        with self.weights.reading(sentences):
            item_scores, rule_scores = self.score_items(items), self._score_rules()
        # Single-precision numbers add up exactly as doubles, so derivations that should tie do.
        finish = self.grammar.chart.start(
            items,
            self.grammar.heads.steering(items, item_scores).astype(np.float32).astype(float),
            rule_scores.astype(np.float32).tolist(),
            steps,
            [self._beam(width) for width in widths or [self.search.beam]],
            golds,
            gold_only=gold_only,
            keep_constituents=keep_constituents,
            threads=self.threads,
        )

        def scored() -> ScoredForest:
            forest = finish()
            return self._scored(forest, item_scores[forest.item_rows], rule_scores)

        return StartedCharts(finish, scored)

    def _beam(self, width: int) -> Beam:
        """A wider beam gives each category as much more room."""
        search, width = self.search, width * self.grammar.widening
        per_category = -(-search.per_category * width // search.beam) if search.beam else 0
        return Beam(width, search.margin, per_category)

    def score(self, forest: Forest) -> ScoredForest:
        """With the weights as they are now."""
        with self.weights.reading(forest.sentences):
            return self._scored(forest, self.score_items(forest.items), self._score_rules())

    def score_items(self, items: LexicalItems) -> Floats:
        sparse = self.weights.table.scores(self.grammar.features.of_items(items))
        scores = self.weights.score_items(items, sparse)
        if self.grammar.heads and (items.constants > NO_CONSTANTS).any():
            rows, row_of_item = self.grammar.heads.rows_of(items)
            of_heads = self.score_heads(rows) * self.grammar.heads.shares[rows.head]
            scores = scores + np.append(of_heads, 0.0)[row_of_item]
        return scores

    def score_heads(self, rows: HeadRows) -> Floats:
        features = self.grammar.features.heads
        sparse = self.weights.table.scores(features.of(rows))
        return self.weights.score_heads(rows, features, sparse)

    def _score_all_heads(self, sentences: Sentences) -> Floats:
        """[sentences, heads]"""
        features, rows = self.grammar.features.heads, self.grammar.heads.all_rows(sentences)
        sparse = features.scores_of_all(sentences, self.weights.table)
        return self.weights.score_heads(rows, features, sparse.ravel()).reshape(sparse.shape)

    def _score_rules(self) -> Floats:
        return self.weights.table.scores(self.grammar.features.of_rules)

    def _scored(self, forest: Forest, items: Floats, rules: Floats) -> ScoredForest:
        sparse = self.weights.table.scores(self.features.of_edges(forest))
        scores = self.weights.score_edges(forest, sparse)
        # An edge with no item, or with a rule of a later stage, reads the zero at the end.
        scores += np.append(items, 0.0)[forest.edge_item]
        scores += np.append(rules, 0.0).take(forest.edge_rule, mode="clip")
        return ScoredForest(forest, scores)

    def contributions(self, parses: ScoredForest, root: int, score: float) -> dict[str, float]:
        """The features of a root's best derivation, with weights that add up to its `score`."""
        features, forest, edges = self.features, parses.forest, parses.best_edges(root)
        used, rules = forest.edge_item[edges], forest.edge_rule[edges]
        items = forest.items.select(used[used >= 0])
        parts = [(features.of_items(items), list(range(len(items))))]
        parts += [
            (features.of_rules, [r]) for r in rules.tolist() if r < len(features.of_rules.priors)
        ]
        parts += [(features.of_edges(forest), edges)]
        weights = defaultdict[str, float](float)
        for part, rows in parts:
            for name, weight in self.weights.table.described(part, rows):
                weights[name] += weight
        for name, weight in self._head_contributions(items):
            weights[name] += weight
        best = float(parses.scores[edges].sum())
        others = ", ".join(self.weights.dense_names)
        weights[f"the other scorers ({others})"] = best - sum(weights.values())
        weights["other derivations of the same form"] = score - best
        return {name: weight for name, weight in weights.items() if abs(weight) > _NOISE}

    def _head_contributions(self, items: LexicalItems) -> Iterator[tuple[str, float]]:
        if heads := self.grammar.heads:
            rows, row_of_item = heads.rows_of(items)
            features = self.grammar.features.heads.of(rows)
            for row in row_of_item[row_of_item >= 0].tolist():
                for name, weight in self.weights.table.described(features, [row]):
                    yield name, weight * float(heads.shares[rows.head[row]])
