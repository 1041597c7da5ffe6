"""The inside algorithm. There is no outside pass: autograd is that pass."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart import _kernel
from ccgtorch.chart.forest import Forest
from ccgtorch.inference.semirings import Semiring


def inside(forest: Forest, scores: Tensor, semiring: Semiring) -> Tensor:
    """Each node's sum over its derivations, [nodes], from the edges' `scores`, [edges]."""
    edges = semiring.lift(scores)
    if not edges.requires_grad:
        # One call in place of several for each level, which a lone sentence notices.
        return torch.from_numpy(_kernel.inside(semiring.number, *_for_kernel(forest, edges)))
    # The empty slice ties even a forest with no edges to the autograd graph.
    values = torch.cat([edges.new_full((1,), semiring.one), edges[:0]])
    sizes = [end - start for start, end in pairwise(forest.level_edges)]
    if not sizes:
        return values
    for (first, end), level, heads, tails in zip(
        pairwise(forest.level_nodes),
        edges.split(sizes),
        torch.from_numpy(forest.edge_head).split(sizes),
        torch.from_numpy(forest.edge_tails).split(sizes),
        strict=True,
    ):
        products = semiring.times(level, values.index_select(0, tails.view(-1)).view(-1, 2))
        values = torch.cat([values, semiring.sum(products, heads - first, end - first)])
    return values


def best_edges(forest: Forest, scores: Tensor) -> Integers:
    """For each node, the first edge that ends a best derivation of it."""
    return _kernel.best_edges(*_for_kernel(forest, scores))


def _for_kernel(forest: Forest, edges: Tensor) -> tuple[Floats, Integers, Integers, int]:
    given = np.ascontiguousarray(edges.numpy(force=True), np.float64)
    return given, forest.edge_head, forest.edge_tails.ravel(), forest.level_nodes[-1]
