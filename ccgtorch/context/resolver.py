"""Both stages of a derivation (thesis, section 6.3): the chart, and then resolution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.signs import Words
from ccgtorch.chart import feature_groups
from ccgtorch.chart.forest import Forest
from ccgtorch.context.features import Features, named_features
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.search import Analysis, Search
from ccgtorch.context.sets import Context, latest
from ccgtorch.context.targets import likely_target, targets
from ccgtorch.induction.pairs import Pair
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.logic.terms import Constant, Term, without_repeats
from ccgtorch.settings import ContextSettings

_WIDER = 3

Propose = Callable[[Sentences, Sequence[Pair]], LexicalItems]


class _Gold(NamedTuple):
    """The chart is filled toward `target`, and resolution goes toward `form`."""

    target: Term
    form: Term


class NoContext:
    """Reads each sentence alone: the chart's meanings are whole."""

    failure = ""
    """Why a sentence has no whole meaning although its chart has a root."""

    def __init__(self, ccg: WeightedCCG[Any]) -> None:
        self.ccg = ccg

    def widened(self) -> Self:
        search = self.ccg.search
        limits = {
            name: _WIDER * getattr(search, name) for name in ("beam", "per_category", "margin")
        }
        wider = copy(self)
        wider.ccg = replace(self.ccg, search=replace(search, **limits))
        return wider

    def start(
        self, items: LexicalItems, contexts: Sequence[Context], k: int
    ) -> Callable[[], ScoredForest]:
        """Starts to find the whole meanings of sentences, with room for the `k` best."""
        return self.ccg.start(items).scored

    def forest(
        self, items: LexicalItems, forms: Sequence[Term], contexts: Sequence[Context]
    ) -> Forest:
        """The whole meanings, with the derivations of the gold `forms` merged in."""
        return self.ccg.start(items, forms).forest()


class Resolver(NoContext):
    """Reads each sentence in its context."""

    failure = "it refers to something that its context does not hold"

    def __init__(self, ccg: WeightedCCG[Any], settings: ContextSettings) -> None:
        super().__init__(ccg)
        self.settings = settings

    def start(
        self, items: LexicalItems, contexts: Sequence[Context], k: int
    ) -> Callable[[], ScoredForest]:
        settings = replace(self.settings, beam=max(self.settings.beam, k))
        charts = self.ccg.start(items)

        def resolved() -> ScoredForest:
            parses = charts.scored()
            analyses = []
            chart, count = parses.forest, len(contexts)
            for index, ranked in enumerate(self._ranked_roots(parses)):
                search = self._search(chart.sentences[index], contexts[index], settings)
                analyses.append(search.decode(search.best_parses(chart, ranked)))
            golds, missed = [None] * count, [False] * count
            return self.ccg.score(
                ResolvedForest(chart, analyses, golds, missed, settings.step_prior)
            )

        return resolved

    def forest(
        self, items: LexicalItems, forms: Sequence[Term], contexts: Sequence[Context]
    ) -> Forest:
        said = self.said_meanings(list(map(Pair, items.sentences, forms)), contexts)
        golds = [_Gold(part.form, form) for part, form in zip(said, forms, strict=True)]
        return self._toward(items, contexts, golds, gold_only=False)

    def likely_meanings(self, pairs: Sequence[Pair], contexts: Sequence[Context]) -> list[Pair]:
        """A first guess at `said_meanings`, from the forms alone, for words to be aligned with."""
        return [
            Pair(words, likely_target(form, self._window(context)))
            for (words, form), context in zip(pairs, contexts, strict=True)
        ]

    def said_meanings(
        self, pairs: Sequence[Pair], contexts: Sequence[Context], propose: Propose | None = None
    ) -> list[Pair]:
        """Each sentence with the target through which it best reaches its form.

        `propose` gives the items that induction could add to the lexicon.
        """
        later = [index for index, context in enumerate(contexts) if context and pairs[index].words]
        chosen = list(pairs)
        trials: list[tuple[int, Pair]] = []
        for index, said in zip(later, self._said([pairs[p] for p in later]), strict=True):
            words, form = pairs[index]
            found = targets(form, self._window(contexts[index]), said)
            chosen[index] = Pair(words, found[0])
            if len(found) > 1:
                trials += [(index, Pair(words, target)) for target in found]
        if not trials:
            return chosen
        sentences = Sentences([pair.words for _, pair in trials])
        items = self.ccg.items(sentences, [pair.form for _, pair in trials], gold_only=True)
        if propose:
            items += propose(sentences, [pair for _, pair in trials])
        golds = [_Gold(pair.form, pairs[index].form) for index, pair in trials]
        with self.ccg.weights.reading(sentences):
            forest = self._toward(items, [contexts[p] for p, _ in trials], golds, gold_only=True)
            scores = self.ccg.score(forest).best_scores("derivation").tolist()
        best = np.full(len(pairs), -np.inf)
        for (index, pair), score in zip(trials, scores, strict=True):
            if score > best[index]:
                best[index], chosen[index] = score, pair
        return chosen

    def _said(self, pairs: Sequence[Pair]) -> list[set[Constant]]:
        """The constants of each sentence's items that have a positive weight."""
        said: list[set[Constant]] = [set() for _ in pairs]
        if pairs:
            items = self.ccg.entries(Sentences([pair.words for pair in pairs]))
            for row in np.flatnonzero(self.ccg.score_items(items) > 0):
                said[items.sentence[row]].update(items.constants_of(int(row)))
        return said

    def _window(self, context: Context) -> Context:
        return latest(context, self.settings.window)

    def _toward(
        self,
        items: LexicalItems,
        contexts: Sequence[Context],
        golds: Sequence[_Gold],
        gold_only: bool,
    ) -> Forest:
        charts = self.ccg.start(items, [gold.target for gold in golds], gold_only=gold_only)
        forms = [without_repeats(gold.form) for gold in golds]
        return self._resolved(charts.scored(), contexts, forms, gold_only)

    def _resolved(
        self,
        parses: ScoredForest,
        contexts: Sequence[Context],
        forms: Sequence[Term],
        gold_only: bool,
    ) -> Forest:
        given, chart = self.settings, parses.forest
        settings = replace(given, beam=given.training_beam, margin=given.training_margin)
        aimed_at = set(chart.gold_roots.tolist())
        chart_missed = chart.missed_gold
        analyses, missed = [], []
        for index, ranked in enumerate(self._ranked_roots(parses)):
            search = partial(self._search, chart.sentences[index], contexts[index], settings)
            # A root that only the gold-directed chart built is not on the beam.
            unearned = aimed_at if gold_only or chart_missed[index] else ()
            free, directed = search(), search(forms[index])
            starts = free.best_parses(chart, [r for r in ranked if r[0] not in unearned])
            found = free.decode(starts)
            missed.append(not gold_only and all(a.form != forms[index] for a in found))
            starts += [Analysis(r, chart.meaning(r), s) for r, s in ranked if r in aimed_at]
            starts = [a for a in dict.fromkeys(starts) if directed.can_start(a.form)]
            reached = directed.decode(starts)
            if starts and all(a.form != forms[index] for a in reached):
                wider = replace(settings, beam=_WIDER * settings.beam)
                again = self._search(chart.sentences[index], contexts[index], wider, forms[index])
                reached = again.decode(starts)
            analyses.append(found + reached)
        return ResolvedForest(chart, analyses, forms, missed, given.step_prior)

    def _search(
        self, words: Words, context: Context, settings: ContextSettings, gold: Term | None = None
    ) -> Search:
        ontology = self.ccg.grammar.chart.codec.ontology
        return Search(words, self._window(context), settings, self._weigh, ontology, gold)

    def _weigh(self, groups: Sequence[Features]) -> list[float]:
        """The total weight of each group of features."""
        named = named_features(groups, np.arange(len(groups)))
        features = feature_groups.Features(np.zeros(len(groups)), str, [named])
        totals: list[float] = self.ccg.weights.table.scores(features).tolist()
        return totals

    def _ranked_roots(self, parses: ScoredForest) -> list[list[tuple[int, float]]]:
        """Each sentence's roots with their scores, best first."""
        ranked = parses.ranked_roots(self.ccg.search.decoding)
        return [[(root.node, root.score) for root in roots] for roots in ranked]
