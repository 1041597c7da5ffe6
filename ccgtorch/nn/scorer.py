"""What a model's scorers have in common."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from torch import Tensor, nn

from ccgtorch.chart.forest import Forest
from ccgtorch.grammar.items import LexicalItems, Sentences
from ccgtorch.grammar.signs import Words


class Scorer(nn.Module):
    """An edge's score is the sum of what the model's scorers give it, its item and its rule.

    A scorer overrides any of the three methods. Item and rule scores also steer the beam.
    """

    def anticipate(self, sentences: Sequence[Words]) -> None:
        """Is told the training sentences, before the first step of a run or of its resumption."""

    def reading(self, sentences: Sentences) -> AbstractContextManager[None]:
        """While this lasts, the weights stay as they are, and these sentences are scored often."""
        return nullcontext()

    def score_items(self, items: LexicalItems) -> Tensor | None:
        """[items]"""
        return None

    def score_rules(self) -> Tensor | None:
        """[rules], numbered as in `Forest.rule_names`."""
        return None

    def score_edges(self, forest: Forest) -> Tensor | None:
        """[edges]"""
        return None
