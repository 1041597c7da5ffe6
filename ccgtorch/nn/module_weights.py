"""A model's torch modules as a parser's weights, and as scores with gradients."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from ccgtorch.arrays import Floats
from ccgtorch.ccg.heads import HeadRows
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.chart.feature_groups import WeightTable
from ccgtorch.chart.forest import Forest
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.feature_set import FeatureSet
from ccgtorch.features.heads import HeadFeatures
from ccgtorch.inference.presentation import Presentation
from ccgtorch.nn.distribution import ParseDistribution
from ccgtorch.nn.scorer import DenseScorer
from ccgtorch.nn.tables import KeyEmbedding
from ccgtorch.settings import SPARSE

_HEAD_MARGIN = 1.5  # In nats. Without it a head stops learning while its fields still outweigh it.

# Torch's threads do not survive a fork, and the child would wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=partial(torch.set_num_threads, 1))


class ModuleWeights:
    """`Weights` that follow the `scorers` as they learn: a table of scalars, and dense scorers."""

    def __init__(self, scorers: nn.ModuleDict) -> None:
        self._scorers = scorers

    @property
    def sparse(self) -> KeyEmbedding:
        table = self._scorers[SPARSE]
        assert isinstance(table, KeyEmbedding)
        return table

    @property
    def table(self) -> WeightTable:
        return self.sparse.as_table()

    @property
    def dense(self) -> dict[str, DenseScorer]:
        return {name: s for name, s in self._scorers.items() if isinstance(s, DenseScorer)}

    @property
    def dense_names(self) -> list[str]:
        return list(self.dense)

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        """Afterwards each part has the mode that it had before."""
        dense = self.dense.values()
        modes = [(module, module.training) for scorer in dense for module in scorer.modules()]
        if not any(training for _, training in modes):
            yield
            return
        try:
            for scorer in dense:
                scorer.eval()
            yield
        finally:
            for module, training in modes:
                module.training = training

    def reading(self, sentences: Sentences, traced: bool = False) -> AbstractContextManager[object]:
        """Only `traced` states can pass gradients on to the encoders."""
        if not (dense := self.dense):
            return nullcontext()
        with ExitStack() as stack, nullcontext() if traced else torch.no_grad():
            for scorer in dense.values():
                stack.enter_context(scorer.reading(sentences))
            return stack.pop_all()

    def score_items(self, items: LexicalItems, sparse_scores: Floats) -> Floats:
        scores = self._finite(SPARSE, sparse_scores)
        for name, scorer in self.dense.items():
            with torch.no_grad():
                scores = scores + self._checked(name, scorer.score_items(items), len(items)).numpy()
        return scores

    def score_heads(self, rows: HeadRows, heads: HeadFeatures, sparse_scores: Floats) -> Floats:
        with torch.no_grad():
            dense = self._dense_head_scores(rows, heads).values()
        return sum((scores.numpy() for scores in dense), self._finite(SPARSE, sparse_scores))

    def _dense_head_scores(self, rows: HeadRows, heads: HeadFeatures) -> dict[str, Tensor]:
        return {
            name: self._checked(name, scorer.score_heads(rows, heads), len(rows.head))
            for name, scorer in self.dense.items()
        }

    def _head_scores(self, rows: HeadRows, heads: HeadFeatures) -> dict[str, Tensor]:
        """What each scorer adds, with gradients if they are on."""
        return {SPARSE: self.sparse.scores(heads.of(rows))} | self._dense_head_scores(rows, heads)

    def score_edges(self, forest: Forest, sparse_scores: Floats) -> Floats:
        scores = self._finite(SPARSE, sparse_scores)
        for name, scorer in self.dense.items():
            with torch.no_grad():
                scores = (
                    scores + self._checked(name, scorer.score_edges(forest), len(scores)).numpy()
                )
        return scores

    def distribution(
        self, features: FeatureSet, forest: Forest, presentation: Presentation
    ) -> ParseDistribution:
        """What `WeightedCCG.score` gives, with gradients if they are on."""
        items, edge_count = forest.items, len(forest.edge_head)
        # An edge with no item, or with a rule of a later stage, reads a zero at the end.
        item_rows = torch.from_numpy(forest.edge_item % (len(items) + 1))
        rule_rows = torch.from_numpy(forest.edge_rule.clip(max=len(features.of_rules.priors)))

        def on_edges(scores: Tensor, rows: Tensor) -> Tensor:
            return nn.functional.pad(scores, (0, 1)).index_select(0, rows)

        sparse = self.sparse.scores(features.of_edges(forest))
        sparse = sparse + on_edges(self.sparse.scores(features.of_items(items)), item_rows)
        sparse = sparse + on_edges(self.sparse.scores(features.of_rules), rule_rows)
        parts = {SPARSE: self._checked(SPARSE, sparse, edge_count)}
        with self.reading(forest.sentences, traced=True):
            for name, scorer in self.dense.items():
                of_items = self._checked(name, scorer.score_items(items), len(items))
                of_edges = self._checked(name, scorer.score_edges(forest), edge_count)
                parts[name] = of_edges + on_edges(of_items, item_rows)
            if features.heads.heads:
                rows, row_of_item = features.heads.heads.rows_of(items)
                head_rows = torch.from_numpy(
                    np.append(row_of_item, -1)[forest.edge_item] % (len(rows.head) + 1)
                )
                for name, scores in self._head_scores(rows, features.heads).items():
                    shares = torch.from_numpy(features.heads.heads.shares[rows.head])
                    parts[name] = parts[name] + on_edges(scores * shares, head_rows)
            head_loss = self._head_loss(forest.sentences, features.heads)
        first, *others = parts.values()
        return ParseDistribution(forest, sum(others, first), parts, presentation, head_loss)

    def _head_loss(self, sentences: Sentences, heads: HeadFeatures) -> Tensor | None:
        """[sentences]: a logistic loss for each head, on whether the gold form has it."""
        if not (lesson := sentences.head_lesson):
            return None
        with self.sparse.without_dropout():  # A few epochs do not fit the heads even so.
            scores = torch.stack([*self._head_scores(lesson.rows, heads).values()]).sum(0)
        wrong_side = torch.where(torch.from_numpy(lesson.is_gold), -scores, scores)
        losses = nn.functional.softplus(wrong_side + _HEAD_MARGIN)
        totals = losses.new_zeros(len(sentences))
        totals.index_add_(0, torch.from_numpy(lesson.rows.sentence), losses)
        for scorer in self.dense.values():
            if (added := scorer.loss_of_heads(lesson.gold, heads)) is not None:
                totals.index_add_(0, torch.from_numpy(lesson.gold.sentence), added.double())
        return totals

    def _checked(self, name: str, scores: object, length: int) -> Tensor:
        if scores is None:
            return torch.zeros(length, dtype=torch.float64)
        if not isinstance(scores, Tensor) or scores.shape != (length,):
            found = list(scores.shape) if isinstance(scores, Tensor) else type(scores).__name__
            raise _WrongShapeError(
                f"a scorer must give a tensor of shape [{length}], and '{name}' gave {found}"
            )
        doubles = scores.double()
        self._finite(name, doubles.numpy(force=True))
        return doubles

    def _finite(self, name: str, scores: Floats) -> Floats:
        """The chart would drop such an item, and the loss would show nothing."""
        if len(scores) and not scores.item(scores.argmax()) < math.inf:  # NaN counts as greatest.
            cause = bad_parameter(self._scorers[name], f"scorers.{name}")
            raise CcgtorchError(cause or f"the scorer '{name}' gave NaN or infinity as a score")
        return scores


def bad_parameter(module: nn.Module, prefix: str = "") -> str | None:
    """A complaint about the first parameter that holds NaN or plus infinity, if one does."""
    for name, weight in module.named_parameters(prefix):
        if not nn.parameter.is_lazy(weight) and not bool((weight < math.inf).all()):
            return f"{name} holds a value that is not a number"
    return None


class _WrongShapeError(CcgtorchError, ValueError):
    pass
