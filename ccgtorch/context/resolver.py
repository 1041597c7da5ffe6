"""Both stages of a derivation (thesis, section 6.3): the chart, and then resolution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import torch

from ccgtorch.chart.forest import Forest
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.scorer import CONTEXT, ContextScorer
from ccgtorch.context.search import Analysis, Search
from ccgtorch.context.sets import Context
from ccgtorch.context.targets import likely_target, targets
from ccgtorch.grammar.items import LexicalItems, Sentences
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

    def parse(self, items: LexicalItems, contexts: Sequence[Context]) -> ParseDistribution:
        """The whole meanings of sentences, each in its context."""
        parses: ParseDistribution = self.ccg(items, extend=partial(self._resolve, contexts, None))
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
        extend = partial(self._resolve, contexts, golds, gold_only=gold_only)
        parses: ParseDistribution = self.ccg(
            items, [gold.target for gold in golds], gold_only=gold_only, extend=extend
        )
        return parses

    def _resolve(
        self,
        contexts: Sequence[Context],
        golds: Sequence[_Gold] | None,
        parses: ParseDistribution,
        gold_only: bool = False,
    ) -> ResolvedForest:
        chart = parses.forest
        forms = [None] * len(chart) if golds is None else [without_repeats(g.form) for g in golds]
        aimed_at = set(chart.roots[chart.root_is_gold].tolist())
        analyses, missed = [], []
        for sentence, ranked in enumerate(self._ranked_roots(parses)):
            form, context = forms[sentence], self._window(contexts[sentence])
            search = partial(
                Search,
                chart.sentences[sentence],
                context,
                self.scorer.settings,
                self.scorer.weigh,
                self.ccg.parser.codec.ontology,
            )
            found: list[Analysis] = []
            starts: list[Analysis] = []
            if not gold_only:
                # A root that only the gold-directed chart built is not on the beam.
                unearned = aimed_at if chart.missed_gold[sentence] else ()
                free = search()
                starts = self._starts(chart, [r for r in ranked if r[0] not in unearned], free)
                found = free.decode(starts)
            missed.append(form is not None and not gold_only and all(a.form != form for a in found))
            if form is not None:
                directed = search(form)
                starts += [Analysis(r, chart.meaning(r), s) for r, s in ranked if r in aimed_at]
                starts = [a for a in dict.fromkeys(starts) if directed.can_start(a.form)]
                found += directed.decode(starts)
            analyses.append(found)
        return ResolvedForest(chart, analyses, forms, missed)

    def _starts(
        self, chart: Forest, ranked: Sequence[tuple[int, float]], search: Search
    ) -> list[Analysis]:
        """The best parses whose references the context could resolve."""
        settings, starts = self.scorer.settings, list[Analysis]()
        for root, score in ranked:
            if len(starts) == settings.beam or (
                starts and score < starts[0].score - settings.margin
            ):
                break
            if search.can_start(meaning := chart.meaning(root)):
                starts.append(Analysis(root, meaning, score))
        return starts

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
