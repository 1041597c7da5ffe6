"""Unpacks a `Forest` into its derivations, to compare with the oracle and with inference."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product

import torch

from ccgtorch.nn.semirings import MAX
from tests.oracle import Tree


@dataclass(frozen=True)
class Unpacked:
    tree: Tree
    edges: tuple
    root: int
    is_gold: bool

    def score(self, scores):
        return scores[list(self.edges)].sum()


def unpack(forest, sentence=0):
    incoming = defaultdict(list)
    for edge, head in enumerate(forest.edge_head.tolist()):
        incoming[head].append(edge)
    tails = [[tail for tail in pair if tail] for pair in forest.edge_tails.tolist()]
    rules = [forest.rule_names[rule] for rule in forest.edge_rule.tolist()]
    sign = cache(forest.sign)

    def tree(node, edge, children):
        if rules[edge] == "lex":
            item = int(forest.edge_item[edge])
            span = int(forest.items.start[item]), int(forest.items.end[item])
            return Tree("lex", sign(node), span=span)
        if rules[edge] in ("root", "skip"):
            return children[0] if children else None
        return Tree(rules[edge], sign(node), children)

    @cache
    def below(node):
        return [
            (tree(node, edge, tuple(t for t, _ in parts)), sum((e for _, e in parts), (edge,)))
            for edge in incoming[node]
            for parts in product(*map(below, tails[edge]))
        ]

    columns = (forest.roots.tolist(), forest.root_sentence.tolist(), forest.root_is_gold.tolist())
    return [
        Unpacked(found, edges, root, is_gold)
        for root, owner, is_gold in zip(*columns, strict=True)
        if owner == sentence
        for found, edges in below(root)
    ]


def trees(forest, sentence=0):
    return Counter(derivation.tree for derivation in unpack(forest, sentence))


def best_marks(parses):
    """1 on the edges of each sentence's best derivation: the gradient of its score."""
    traced = parses.with_scores(parses.scores.detach().clone().requires_grad_())
    totals = traced.total(MAX)
    [marks] = torch.autograd.grad(totals[totals.isfinite()].sum(), traced.scores)
    return marks
