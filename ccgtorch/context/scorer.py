"""The weights of the context features."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from ccgtorch.chart.forest import Forest
from ccgtorch.context.features import Features
from ccgtorch.context.forest import ResolvedForest
from ccgtorch.context.search import ContextSettings
from ccgtorch.keys import Keys, text_key
from ccgtorch.nn.scorer import Scorer
from ccgtorch.nn.tables import KeyEmbedding

CONTEXT = "context"


class ContextScorer(Scorer):
    """Scores the steps of a `ResolvedForest`, and steers the search that builds one."""

    def __init__(self, settings: ContextSettings) -> None:
        super().__init__()
        self.settings = settings
        self.offsets = KeyEmbedding()

    def weigh(self, groups: Sequence[Features]) -> list[float]:
        """The total weight of each group of features."""
        with torch.no_grad():
            return self._totals(groups, range(len(groups)), len(groups)).tolist()

    def score_edges(self, forest: Forest) -> Tensor | None:
        if not isinstance(forest, ResolvedForest) or not forest.steps:
            return None
        groups = [group for step in forest.steps.values() for group in step.features]
        edges = [edge for edge, step in forest.steps.items() for _ in step.features]
        totals = self._totals(groups, edges, len(forest.edge_head))
        priors = torch.zeros_like(totals)
        priors[list(forest.steps)] = self.settings.step_prior
        return totals + priors

    def _totals(self, groups: Sequence[Features], owners: Sequence[int], length: int) -> Tensor:
        offsets = self.offsets.totals([np.concatenate(list(map(_keys, groups)))], [1.0])
        rows = torch.from_numpy(np.repeat(owners, list(map(len, groups))))
        return offsets.new_zeros(length).index_add(0, rows, offsets)


@lru_cache(maxsize=1 << 15)
def _keys(group: Features) -> Keys:
    return np.array(list(map(text_key, group)), np.uint64)
