"""The base classes of scorers, built-in and users' alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

from torch import Tensor, nn

from ccgtorch.ccg.heads import HeadRows
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.features.heads import HeadFeatures
from ccgtorch.features.tensors import EdgeTensors, HeadTensors, ItemTensors, Tokens


class DenseScorer(nn.Module):
    """It adds to the scores of heads, items or edges. Those of heads and items steer the search.

    It may read the sentences once, for all of their items and edges.
    """

    made_with: tuple[tuple[Any, ...], dict[str, Any]]
    _held: tuple[Sentences, Any] | None = None

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # A saved model makes its scorers again, from their classes and these arguments.
        scorer = super().__new__(cls)
        scorer.made_with = args, kwargs
        return scorer

    def anticipate(self, sentences: Sequence[Words], threads: int) -> None:
        """Is told the training sentences, before the first step of a run or of its resumption."""

    def score_items(self, items: LexicalItems) -> Tensor | None:
        """[items]"""
        return None

    def score_edges(self, forest: Forest) -> Tensor | None:
        """[edges]"""
        return None

    def score_heads(self, rows: HeadRows, heads: HeadFeatures) -> Tensor | None:
        """[rows]"""
        if type(self).forward_heads is DenseScorer.forward_heads:
            return None
        return self.forward_heads(HeadTensors.of(rows, heads, self._states(rows.sentences)))

    def forward_heads(self, heads: HeadTensors) -> Tensor | None:
        """[pairs]: what it adds to the log odds that the sentence's form has the head.

        It is called for all pairs, and then for some. So a score must not depend on the others.
        """
        return None

    def loss_of_heads(self, gold: HeadRows, heads: HeadFeatures) -> Tensor | None:
        """[rows]"""
        if type(self).head_loss is DenseScorer.head_loss:
            return None
        return self.head_loss(HeadTensors.of(gold, heads, self._states(gold.sentences)))

    def head_loss(self, gold: HeadTensors) -> Tensor | None:
        """[pairs]: a loss of its own, for each sentence with each head of its gold form."""
        return None

    def encode(self, tokens: Tokens) -> Any:
        """Work that depends on the words alone. `forward` finds the result in `states`."""
        return None

    @contextmanager
    def reading(self, sentences: Sentences) -> Iterator[None]:
        """While this lasts, the weights stay as they are, and these sentences are scored often."""
        outer, self._held = self._held, (sentences, self._states(sentences))
        try:
            yield
        finally:
            self._held = outer

    def _states(self, sentences: Sentences) -> Any:
        held = self._held
        return held[1] if held and held[0] is sentences else self.encode(Tokens(sentences))


class LexicalScorer(DenseScorer):
    """`forward` takes `ItemTensors` and gives [items] scores, which also steer the beam.

    A training step calls it twice: without gradients for every candidate, and then with them for
    the items that reached a root. So an item's score must not depend on the other items.
    """

    def score_items(self, items: LexicalItems) -> Tensor:
        scores: Tensor = self(ItemTensors.of(items, self._states(items.sentences)))
        return scores

    def forward_edges(self, edges: EdgeTensors) -> Tensor | None:
        """Scores for the edges as well, as an `EdgeScorer` would give them."""
        return None

    def score_edges(self, forest: Forest) -> Tensor | None:
        if type(self).forward_edges is LexicalScorer.forward_edges:
            return None
        return self.forward_edges(EdgeTensors.of(forest, self._states(forest.sentences)))


class EdgeScorer(DenseScorer):
    """`forward` takes `EdgeTensors` and gives [edges] scores, which rank what the beam has kept."""

    def score_edges(self, forest: Forest) -> Tensor:
        scores: Tensor = self(EdgeTensors.of(forest, self._states(forest.sentences)))
        return scores


class _Adapter(DenseScorer):
    def __init__(self, module: nn.Module) -> None:
        super().__init__()
        self.module = module

    def forward(self, inputs: ItemTensors | EdgeTensors) -> Any:
        return self.module(inputs)


class LexicalAdapter(_Adapter, LexicalScorer):
    """Any module as a lexical scorer."""


class EdgeAdapter(_Adapter, EdgeScorer):
    """Any module as an edge scorer."""
