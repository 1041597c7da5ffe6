"""What a model's scorers have in common."""

from __future__ import annotations

from torch import Tensor, nn

from ccgtorch.chart.forest import Forest
from ccgtorch.grammar.items import LexicalItems


class Scorer(nn.Module):
    """An edge's score is the sum of what the model's scorers give it, its item and its rule.

    A scorer overrides any of the three methods. Item and rule scores also steer the beam.
    """

    def score_items(self, items: LexicalItems) -> Tensor | None:
        """[items]"""
        return None

    def score_rules(self) -> Tensor | None:
        """[rules], numbered as in `Forest.rule_names`."""
        return None

    def score_edges(self, forest: Forest) -> Tensor | None:
        """[edges]"""
        return None
