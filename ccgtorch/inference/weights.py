"""What a parser asks of its weights."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Protocol

from ccgtorch.arrays import Floats
from ccgtorch.ccg.heads import HeadRows
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.chart.feature_groups import WeightTable
from ccgtorch.chart.forest import Forest
from ccgtorch.features.heads import HeadFeatures


class Weights(Protocol):
    """A `table` for the sparse features, and any dense scorers. Nothing here has a gradient."""

    @property
    def table(self) -> WeightTable: ...

    @property
    def dense_names(self) -> list[str]: ...

    def evaluating(self) -> AbstractContextManager[object]:
        """While this lasts there is no dropout."""

    def reading(self, sentences: Sentences) -> AbstractContextManager[object]:
        """While this lasts, each dense scorer encodes these sentences only once."""

    def score_items(self, items: LexicalItems, sparse_scores: Floats) -> Floats:
        """All but those of the items' heads."""

    def score_heads(self, rows: HeadRows, heads: HeadFeatures, sparse_scores: Floats) -> Floats:
        """The whole scores."""

    def score_edges(self, forest: Forest, sparse_scores: Floats) -> Floats:
        """The whole scores, but for those of the edges' items and rules."""


class SparseWeights:
    """`Weights` that are one fixed table."""

    def __init__(self, table: WeightTable) -> None:
        self.table, self.dense_names = table, list[str]()

    def evaluating(self) -> AbstractContextManager[object]:
        return nullcontext()

    def reading(self, sentences: Sentences) -> AbstractContextManager[object]:
        return nullcontext()

    def score_items(self, items: LexicalItems, sparse_scores: Floats) -> Floats:
        return sparse_scores

    def score_heads(self, rows: HeadRows, heads: HeadFeatures, sparse_scores: Floats) -> Floats:
        return sparse_scores

    def score_edges(self, forest: Forest, sparse_scores: Floats) -> Floats:
        return sparse_scores
