"""GENLEX (thesis, section 4.3.1; Zettlemoyer and Collins 2007, figures 2 and 4)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ccgtorch.ccg.items import PROPOSED, Sentences
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.proposers import Proposer
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.settings import GenlexSettings

Search = Callable[[], ScoredForest]
"""A search that is under way. Calling it waits for its parses, and scores them as of then."""


class Genlex:
    """Adds proposals to the lexicon's items for one parse, and keeps those that the best correct
    parse uses."""

    def __init__(self, ccg: WeightedCCG[Any], proposer: Proposer, settings: GenlexSettings) -> None:
        self.ccg, self.proposer, self.settings = ccg, proposer, settings

    def induce(self, pairs: Sequence[Pair], search: Search | None = None) -> list[Pair]:
        """Gives the pairs that it could not reach. `search` is for them all, and under way."""
        if search is None:
            pairs = self._in_need(pairs)
            search = self.search(pairs) if pairs else None
        unreached = []
        if search:
            parses = search()
            items = parses.best_gold_items(self.settings.ties, self.settings.slack)
            for row in np.flatnonzero(items.lexeme == PROPOSED).tolist():
                self.proposer.adopt(items, row, pairs[items.sentence[row]])
            unreached = list(compress(pairs, ~parses.forest.has_gold))
        self.proposer.acquisition.commit()
        return unreached

    def search(self, pairs: Sequence[Pair]) -> Search:
        settings = self.settings
        sentences = Sentences([pair.words for pair in pairs])
        forms = [pair.form for pair in pairs]
        items = self.ccg.items(sentences, forms, gold_only=True)
        items += self.proposer.proposals(sentences, pairs)
        widths = [settings.first_beam, settings.beam] if settings.first_beam else [settings.beam]
        charts = self.ccg.start(items, forms, widths, gold_only=True)
        return lambda: self.ccg.score(charts.forest())

    def _in_need(self, pairs: Sequence[Pair]) -> Sequence[Pair]:
        if self.settings.when == "always" or not pairs:
            return pairs
        forms = [pair.form for pair in pairs]
        items = self.ccg.items(Sentences([pair.words for pair in pairs]), forms)
        if self.settings.when == "wrong":
            served = self.ccg.start(items, forms).scored().gold_wins("derivation")
        else:
            served = self.ccg.start(items, forms, gold_only=True).forest().has_gold
        return list(compress(pairs, ~served))
