"""The distribution over derivations that a scored forest defines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ccgtorch.chart.codec import LEXICAL_RULE, ROOT_RULE, SKIP_RULE
from ccgtorch.chart.forest import Forest
from ccgtorch.grammar.items import LexicalItems
from ccgtorch.inference.derivations import Derivation
from ccgtorch.inference.inside import inside
from ccgtorch.inference.semirings import COUNTING, LOG, MAX, Semiring, first_best

Decoding = Literal["derivation", "sum"]
"""Meanings rank by their best derivation, or by the sum over their derivations."""

_TIE = 1e-4


@dataclass(frozen=True)
class RankedRoot:
    node: int
    score: float
    probability: float


class ParseDistribution:
    """A `forest` with `scores` for its edges. Each query is computed when first asked for.

    Results for sentences have the shape [sentences], with minus infinity for no parse.
    """

    def __init__(self, forest: Forest, scores: Tensor) -> None:
        self.forest = forest
        self.scores = scores
        self._inside: dict[Semiring, Tensor] = {}

    def inside(self, semiring: Semiring) -> Tensor:
        """[nodes]"""
        if semiring not in self._inside:
            # A loss may come after a look at the results under `no_grad`.
            with torch.set_grad_enabled(self.scores.requires_grad):
                self._inside[semiring] = inside(self.forest, self.scores, semiring)
        return self._inside[semiring]

    def root_values(self, semiring: Semiring) -> Tensor:
        """[roots]"""
        return self.inside(semiring).index_select(0, self.forest.roots)

    def total(self, semiring: Semiring, among: Tensor | None = None) -> Tensor:
        """Each sentence's sum over its roots, or over those that the mask `among` picks."""
        values, sentences = self.root_values(semiring), self.forest.root_sentence
        if among is not None:
            values, sentences = values[among], sentences[among]
        return semiring.sum(values, sentences, len(self.forest))

    @property
    def log_partition(self) -> Tensor:
        return self.total(LOG)

    @property
    def count(self) -> Tensor:
        """How many derivations each sentence has."""
        return self.total(COUNTING)

    def marginals(self, semiring: Semiring = LOG) -> Tensor:
        """Each edge's probability, [edges]. In the max semiring, 1 on a best derivation."""
        with torch.inference_mode(False), torch.enable_grad():
            scores = self.scores.detach().clone().requires_grad_()
            totals = ParseDistribution(self.forest, scores).total(semiring)
            return torch.autograd.grad(totals[totals.isfinite()].sum(), scores)[0]

    def best_roots(self, k: int = 1, decoding: Decoding = "derivation") -> list[list[RankedRoot]]:
        """Each sentence's `k` best meanings. A probability is always a sum over derivations."""
        forest = self.forest
        with torch.no_grad():
            scores = self.root_values(MAX if decoding == "derivation" else LOG).numpy()
            shares = (
                (self.root_values(LOG) - self.log_partition[forest.root_sentence]).exp().numpy()
            )
        sentences, roots = forest.root_sentence.numpy(), forest.roots.numpy()
        order = np.lexsort((-scores, sentences))
        rank = np.arange(len(order)) - np.searchsorted(sentences, sentences)
        best: list[list[RankedRoot]] = [[] for _ in range(len(forest))]
        for at in order[(rank < k) & np.isfinite(scores[order])].tolist():
            best[sentences[at]].append(
                RankedRoot(int(roots[at]), float(scores[at]), float(shares[at]))
            )
        return best

    def gold_wins(self, semiring: Semiring) -> Tensor:
        """For each sentence, whether its gold root is on the beam and strictly the best."""
        with torch.no_grad():
            gold = self.forest.root_is_gold
            ahead = self.total(semiring, gold) > self.total(semiring, ~gold)
            return ahead & ~self.forest.missed_gold

    @cached_property
    def _best_through(self) -> Tensor:
        """The score of the best derivation that ends in each edge."""
        return MAX.times(self.scores.detach(), self.inside(MAX).detach()[self.forest.edge_tails])

    @cached_property
    def _best_edge(self) -> NDArray[np.int64]:
        return first_best(
            self._best_through, self.forest.edge_head, self.forest.level_nodes[-1]
        ).numpy()

    def best_edges(self, root: int) -> list[int]:
        """The edges of a root's best derivation, top down."""
        tails = self.forest.edge_tails.numpy()
        edges = [int(self._best_edge[root])]
        for edge in edges:
            edges += [int(self._best_edge[tail]) for tail in tails[edge] if tail]
        return edges

    def best_gold_edges(self, ties: bool) -> NDArray[np.int64]:
        """The edges of each gold root's best derivation, or with `ties` of all its best ones."""
        forest = self.forest
        heads, tails = forest.edge_head.numpy(), forest.edge_tails.numpy()
        if ties:
            best = (
                self._best_through >= self.inside(MAX).detach()[forest.edge_head] - _TIE
            ).numpy()
        else:
            best = self._best_edge[heads] == np.arange(len(heads))
        reached = np.zeros(forest.level_nodes[-1], bool)
        reached[forest.roots[forest.root_is_gold].numpy()] = True
        for level in reversed(range(len(forest.level_edges) - 1)):
            edges = slice(*forest.level_edges[level : level + 2])
            best[edges] &= reached[heads[edges]]
            reached[tails[edges][best[edges]]] = True
        return np.flatnonzero(best)

    def best_gold_items(self, ties: bool) -> LexicalItems:
        """The lexical items on `best_gold_edges`."""
        used = self.forest.edge_item.numpy()[self.best_gold_edges(ties)]
        return self.forest.items.select(np.unique(used[used >= 0]))

    def derivation(self, root: int) -> Derivation:
        """A root's best derivation."""
        forest, built = self.forest, dict[int, Derivation]()
        # Bottom up, for a long sentence's tree is too deep to recurse through.
        for edge in reversed(self.best_edges(root)[1:]):
            if int(forest.edge_rule[edge]) != SKIP_RULE:
                node = int(forest.edge_head[edge])
                built[node] = self._step(node, built)
        return built[node]

    def _step(self, node: int, built: dict[int, Derivation]) -> Derivation:
        forest, edge = self.forest, self._best_edge[node]
        rule, words = int(forest.edge_rule[edge]), forest.sentences[int(forest.node_sentence[node])]
        children: tuple[Derivation, ...] = ()
        if rule == ROOT_RULE:  # Steps of resolution start from the chart's roots.
            return built[int(forest.edge_tails[edge, 0])]
        if rule == LEXICAL_RULE:
            item = int(forest.edge_item[edge])
            start, end = int(forest.items.start[item]), int(forest.items.end[item])
        else:
            children = tuple(built[tail] for tail in forest.edge_tails[edge].tolist() if tail)
            start, end = children[0].start, children[-1].end
        return Derivation(words, start, end, forest.sign(node), forest.rule_names[rule], children)
