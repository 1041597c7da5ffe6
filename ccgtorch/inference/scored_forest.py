"""A forest with a score for each edge: its best meanings and derivations, without gradients."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers
from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.signs import UNSPOKEN, Sign
from ccgtorch.chart import _kernel
from ccgtorch.chart.codec import LEXICAL_RULE, LOG_SEMIRING, MAX_SEMIRING, ROOT_RULE, SKIP_RULE
from ccgtorch.chart.forest import Forest
from ccgtorch.inference.derivations import Derivation
from ccgtorch.logic.terms import Term
from ccgtorch.settings import Decoding

_TIE = 1e-4


class RankedRoot(NamedTuple):
    node: int
    score: float
    probability: float


def inside_values(forest: Forest, edges: Floats, semiring: int) -> Floats:
    """Each node's sum over its derivations, [nodes]. The `edges` are values of the semiring."""
    return _kernel.inside(semiring, edges, *_structure(forest))


def _structure(forest: Forest) -> tuple[Integers, Integers, int]:
    return forest.edge_head, forest.edge_tails.ravel(), forest.level_nodes[-1]


class ScoredForest:
    """Results for sentences have the shape [sentences], with minus infinity for no parse."""

    def __init__(self, forest: Forest, scores: Floats) -> None:
        self.forest, self.scores = forest, scores

    def with_gold(self, root_is_gold: NDArray[np.bool_]) -> ScoredForest:
        return ScoredForest(self.forest.with_gold(root_is_gold), self.scores)

    def without_items(self, unwanted: NDArray[np.bool_]) -> ScoredForest:
        """The derivations that use none of these items of the forest."""
        if not unwanted.any():
            return self
        edges = np.append(unwanted, False)[self.forest.edge_item]
        return ScoredForest(self.forest, np.where(edges, -math.inf, self.scores))

    @cached_property
    def node_sums(self) -> Floats:
        """The log of the total weight of each node's derivations."""
        return inside_values(self.forest, self.scores, LOG_SEMIRING)

    @cached_property
    def node_maxima(self) -> Floats:
        """The score of each node's best derivation."""
        return inside_values(self.forest, self.scores, MAX_SEMIRING)

    def root_scores(self, decoding: Decoding) -> Floats:
        """[roots]"""
        return (self.node_sums if decoding == "sum" else self.node_maxima)[self.forest.roots]

    def best_scores(self, decoding: Decoding, among: NDArray[np.bool_] | None = None) -> Floats:
        """That of each sentence's best root, or of the best that the mask `among` picks."""
        scores, best = self.root_scores(decoding), np.full(len(self.forest), -math.inf)
        chosen = scores if among is None else np.where(among, scores, -math.inf)
        np.maximum.at(best, self.forest.root_sentence, chosen)
        return best

    @property
    def reaches_gold(self) -> NDArray[np.bool_]:
        return self.best_scores("derivation", self.forest.root_is_gold) > -math.inf

    def gold_wins(self, decoding: Decoding) -> NDArray[np.bool_]:
        """For each sentence, whether its gold root is on the beam and strictly the best."""
        gold = self.forest.root_is_gold
        is_ahead = self.best_scores(decoding, gold) > self.best_scores(decoding, ~gold)
        return np.where(self.forest.missed_gold, False, is_ahead)

    def ranked_roots(self, decoding: Decoding) -> list[list[RankedRoot]]:
        """Each sentence's meanings, best first. A probability is always a sum over derivations."""
        roots, sentences = self.forest.roots, self.forest.root_sentence
        scores, sums = self.root_scores(decoding), self.root_scores("sum")
        totals = np.full(len(self.forest), -math.inf)
        np.logaddexp.at(totals, sentences, sums)
        order = np.lexsort((-scores, sentences))
        order = order[np.isfinite(scores[order])]
        columns = roots[order], scores[order], np.exp(sums[order] - totals[sentences[order]])
        ranked: list[list[RankedRoot]] = [[] for _ in range(len(self.forest))]
        found = map(RankedRoot, *(column.tolist() for column in columns))
        for sentence, root in zip(sentences[order].tolist(), found, strict=True):
            ranked[sentence].append(root)
        return ranked

    def through_edges(self, node_values: Floats) -> Floats:
        """Each edge's score, plus the values of its tails."""
        left, right = node_values[self.forest.edge_tails.T]
        through: Floats = self.scores + (left + right)
        return through

    @cached_property
    def _best_edge(self) -> Integers:
        """For each node, the first edge that ends a best derivation of it."""
        return _kernel.best_edges(self.scores, *_structure(self.forest))

    def best_edges(self, root: int) -> list[int]:
        """The edges of a root's best derivation, top down."""
        tail, best = self.forest.edge_tails.item, self._best_edge.item
        edges = [best(root)]
        for edge in edges:
            edges += map(best, filter(None, (tail(edge, 0), tail(edge, 1))))
        return edges

    def best_gold_edges(self, ties: bool, slack: float = 0.0) -> Integers:
        """The edges of each gold root's best derivation, or with `ties` of all its best ones.

        A way to build a node ties if it is within `slack` of the best way.
        """
        heads = self.forest.edge_head
        if ties:
            best = self.through_edges(self.node_maxima) >= self.node_maxima[heads] - _TIE - slack
        else:
            best = self._best_edge[heads] == np.arange(len(heads))
        return self.forest.edges_below(self.forest.gold_roots, best)

    def best_gold_items(self, ties: bool, slack: float = 0.0) -> LexicalItems:
        """The lexical items on `best_gold_edges`."""
        used = self.forest.edge_item[self.best_gold_edges(ties, slack)]
        return self.forest.items.select(np.unique(used[used >= 0]))

    def edges_from(self, root: int, edge_into: Callable[[int], int]) -> list[int]:
        """The derivation that takes this edge into each node, top down and left to right."""
        tail, edges, pending = self.forest.edge_tails.item, [], [root]
        while pending:
            edge = edge_into(pending.pop())
            edges.append(edge)
            pending += filter(None, (tail(edge, 1), tail(edge, 0)))
        return edges

    def derivation(self, root: int) -> Derivation:
        """A root's best derivation."""
        return self.derivation_along(self.edges_from(root, self._best_edge.item))

    def derivation_along(
        self, edges: Sequence[int], reveal: Callable[[Term], Term] | None = None
    ) -> Derivation:
        """The `edges` are in the order of `edges_from`. `reveal` changes each step's meaning."""
        forest, built = self.forest, list[Derivation]()
        # Bottom up, for a long sentence's tree is too deep to recurse through.
        for edge in reversed(edges[1:]):
            # Steps of resolution start from the chart's roots, which draw nothing.
            if forest.edge_rule.item(edge) in (SKIP_RULE, ROOT_RULE):
                continue
            sign = forest.sign(forest.edge_head.item(edge))
            if reveal:
                sign = Sign(sign.category, reveal(sign.meaning))
            built.append(self._step(edge, sign, built))
        score = math.fsum(map(self.scores.item, edges))
        return replace(built[0], score=score, edges=tuple(edges))

    def _step(self, edge: int, sign: Sign, built: list[Derivation]) -> Derivation:
        """It takes its children off the end of `built`."""
        forest, node = self.forest, self.forest.edge_head.item(edge)
        rule, words = int(forest.edge_rule[edge]), forest.sentences[int(forest.node_sentence[node])]
        children: tuple[Derivation, ...] = ()
        if rule == LEXICAL_RULE:
            item = int(forest.edge_item[edge])
            start, end = int(forest.items.start[item]), int(forest.items.end[item])
            if start == end < forest.node_end[node]:  # It stands for a sentence of skipped words.
                return Derivation(words, 0, len(words), sign, UNSPOKEN)
        else:
            children = tuple(built.pop() for tail in forest.edge_tails[edge].tolist() if tail)
            if len(spoken := tuple(c for c in children if c.start < c.end)) < len(children):
                return Derivation(words, spoken[0].start, spoken[0].end, sign, UNSPOKEN, spoken)
            start, end = children[0].start, children[-1].end
        return Derivation(words, start, end, sign, forest.rule_names[rule], children)
