"""Both stages of a derivation (thesis, section 6.3): the chart, and then resolution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import torch

from ccgtorch.chart.forest import Forest
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.scorer import CONTEXT, ContextScorer
from ccgtorch.context.search import Analysis, ContextSettings, Search
from ccgtorch.context.sets import Context
from ccgtorch.context.targets import likely_target, targets
from ccgtorch.grammar.items import LexicalItems, Sentences
from ccgtorch.grammar.signs import Words
from ccgtorch.induction.pairs import Pair
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.inference.semirings import LOG, MAX
from ccgtorch.logic.terms import Constant, Term, without_repeats
from ccgtorch.nn.weighted_ccg import WeightedCCG

Propose = Callable[[Sentences, Sequence[Pair]], LexicalItems]


class _Gold(NamedTuple):
    """The chart is filled toward `target`, and resolution goes toward `form`."""

    target: Term
    form: Term


class Resolver:
    def __init__(self, ccg: WeightedCCG, scorer: ContextScorer) -> None:
        self.ccg, self.scorer = ccg, scorer

    @classmethod
    def of(cls, ccg: WeightedCCG) -> Resolver | None:
        """None for a grammar that reads each sentence alone."""
        scorer = getattr(ccg.scorers, CONTEXT, None)
        return cls(ccg, scorer) if isinstance(scorer, ContextScorer) else None

    def parse(self, items: LexicalItems, contexts: Sequence[Context], k: int) -> ParseDistribution:
        """The whole meanings of sentences, each in its context, with room for the `k` best."""
        settings = replace(self.scorer.settings, beam=max(self.scorer.settings.beam, k))

        def extend(parses: ParseDistribution) -> Forest:
            chart, analyses = parses.forest, []
            for place, ranked in enumerate(self._ranked_roots(parses)):
                search = self._search(chart.sentences[place], contexts[place], settings)
                analyses.append(search.decode(search.best_parses(chart, ranked)))
            return ResolvedForest(chart, analyses, [None] * len(chart), [False] * len(chart))

        parses: ParseDistribution = self.ccg(items, extend=extend)
        return parses

    def parse_pairs(self, pairs: Sequence[Pair], contexts: Sequence[Context]) -> ParseDistribution:
        """The same, with the derivations of the gold forms merged in."""
        own = self.own_meanings(pairs, contexts)
        golds = [_Gold(part.form, pair.form) for part, pair in zip(own, pairs, strict=True)]
        items = self.ccg.items(Sentences([pair.words for pair in pairs]))
        return self._toward(items, contexts, golds, gold_only=False)

    def likely_meanings(self, pairs: Sequence[Pair], contexts: Sequence[Context]) -> list[Pair]:
        """A first guess at `own_meanings`, from the forms alone, for words to be aligned with."""
        return [
            Pair(words, likely_target(form, self._window(context)))
            for (words, form), context in zip(pairs, contexts, strict=True)
        ]

    @torch.no_grad()
    def own_meanings(
        self, pairs: Sequence[Pair], contexts: Sequence[Context], propose: Propose | None = None
    ) -> list[Pair]:
        """Each sentence with the target through which it best reaches its form.

        `propose` gives the items that induction could add to the lexicon.
        """
        later = [place for place, context in enumerate(contexts) if context and pairs[place].words]
        own = list(pairs)
        trials: list[tuple[int, Pair]] = []
        for place, said in zip(later, self._said([pairs[p] for p in later]), strict=True):
            words, form = pairs[place]
            found = targets(form, self._window(contexts[place]), said)
            own[place] = Pair(words, found[0])
            trials += [(place, Pair(words, target)) for target in found if len(found) > 1]
        if not trials:
            return own
        sentences = Sentences([pair.words for _, pair in trials])
        items = self.ccg.items(sentences)
        if propose:
            items += propose(sentences, [pair for _, pair in trials])
        golds = [_Gold(pair.form, pairs[place].form) for place, pair in trials]
        parses = self._toward(items, [contexts[p] for p, _ in trials], golds, gold_only=True)
        best = np.full(len(pairs), -np.inf)
        for (place, pair), score in zip(trials, parses.total(MAX).tolist(), strict=True):
            if score > best[place]:
                best[place], own[place] = score, pair
        return own

    def _said(self, pairs: Sequence[Pair]) -> list[set[Constant]]:
        """The constants of each sentence's items that have a positive weight."""
        said: list[set[Constant]] = [set() for _ in pairs]
        if pairs:
            items = self.ccg.lexicon.lookup(Sentences([pair.words for pair in pairs]))
            for row in np.flatnonzero(self.ccg.weights_of(items) > 0):
                constants = items.inventory.constant_lists[items.constants[row]]
                said[items.sentence[row]].update(constants)
        return said

    def _window(self, context: Context) -> Context:
        return context[max(len(context) - self.scorer.settings.window, 0) :]

    def _toward(
        self,
        items: LexicalItems,
        contexts: Sequence[Context],
        golds: Sequence[_Gold],
        gold_only: bool,
    ) -> ParseDistribution:
        given = self.scorer.settings
        settings = replace(given, beam=given.training_beam, margin=given.training_margin)
        forms = [without_repeats(gold.form) for gold in golds]

        def extend(parses: ParseDistribution) -> Forest:
            chart = parses.forest
            aimed_at = set(chart.roots[chart.root_is_gold].tolist())
            analyses, missed = [], []
            for place, ranked in enumerate(self._ranked_roots(parses)):
                search = partial(self._search, chart.sentences[place], contexts[place], settings)
                # A root that only the gold-directed chart built is not on the beam.
                unearned = aimed_at if gold_only or chart.missed_gold[place] else ()
                free, directed = search(), search(forms[place])
                starts = free.best_parses(chart, [r for r in ranked if r[0] not in unearned])
                found = free.decode(starts)
                missed.append(not gold_only and all(a.form != forms[place] for a in found))
                starts += [Analysis(r, chart.meaning(r), s) for r, s in ranked if r in aimed_at]
                starts = [a for a in dict.fromkeys(starts) if directed.can_start(a.form)]
                analyses.append(found + directed.decode(starts))
            return ResolvedForest(chart, analyses, forms, missed)

        parses: ParseDistribution = self.ccg(
            items, [gold.target for gold in golds], gold_only=gold_only, extend=extend
        )
        return parses

    def _search(
        self, words: Words, context: Context, settings: ContextSettings, gold: Term | None = None
    ) -> Search:
        ontology = self.ccg.parser.codec.ontology
        return Search(words, self._window(context), settings, self.scorer.weigh, ontology, gold)

    def _ranked_roots(self, parses: ParseDistribution) -> list[list[tuple[int, float]]]:
        """Each sentence's roots with their scores, best first."""
        chart = parses.forest
        scores = parses.root_values(LOG if self.ccg.search.decoding == "sum" else MAX).numpy()
        order = np.argsort(-scores, kind="stable")
        ranked: list[list[tuple[int, float]]] = [[] for _ in range(len(chart))]
        columns = (chart.root_sentence.numpy(), chart.roots.numpy(), scores)
        for sentence, root, score in zip(*(c[order].tolist() for c in columns), strict=True):
            ranked[sentence].append((root, score))
        return ranked
