"""Pruning by votes: an induced lexeme or template stays only while correct parses use it."""

from __future__ import annotations

from collections import Counter

from ccgtorch.grammar.lexicon import Lexeme, Lexicon, SharedTemplate
from ccgtorch.induction.acquisition import SEED_ORIGINS
from ccgtorch.inference.distribution import ParseDistribution


class Votes:
    """Each use in the best correct parse of a training pair is a vote."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._lexemes = Counter[int]()
        self._templates = Counter[int]()

    def count(self, parses: ParseDistribution) -> None:
        items = parses.best_gold_items(ties=False)
        self._lexemes.update(items.lexeme.tolist())
        self._templates.update(items.template.tolist())

    def prune(self, least: int) -> None:
        """Drops what has fewer than `least` votes. Its weight stays, in case it comes back."""
        lexicon = self._lexicon
        elected = {
            lexicon.lexemes[row]
            for row, votes in self._lexemes.items()
            if row >= 0 and votes >= least
        }

        def stays(part: Lexeme | SharedTemplate) -> bool:
            if part.origin in SEED_ORIGINS:
                return True
            return (
                part in elected
                if isinstance(part, Lexeme)
                else self._templates[part.template] >= least
            )

        lexicon.retain(stays)
