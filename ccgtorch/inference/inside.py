"""The inside algorithm. There is no outside pass: autograd is that pass."""

from __future__ import annotations

from itertools import pairwise

import torch
from torch import Tensor

from ccgtorch.chart.forest import Forest
from ccgtorch.inference.semirings import Semiring


def inside(forest: Forest, scores: Tensor, semiring: Semiring) -> Tensor:
    """Each node's sum over its derivations, [nodes], from the edges' `scores`, [edges]."""
    edges = semiring.lift(scores)
    # The empty slice ties even a forest with no edges to the autograd graph.
    values = torch.cat([edges.new_full((1,), semiring.one), edges[:0]])
    sizes = [end - start for start, end in pairwise(forest.level_edges)]
    if not sizes:
        return values
    for (first, end), level, heads, tails in zip(
        pairwise(forest.level_nodes),
        edges.split(sizes),
        forest.edge_head.split(sizes),
        forest.edge_tails.split(sizes),
        strict=True,
    ):
        products = semiring.times(level, values.index_select(0, tails.view(-1)).view(-1, 2))
        values = torch.cat([values, semiring.sum(products, heads - first, end - first)])
    return values
