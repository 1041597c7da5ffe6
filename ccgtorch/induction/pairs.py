"""A training pair as induction sees it, and what every inducer offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ccgtorch.grammar.signs import Words
from ccgtorch.logic.terms import Term


class Pair(NamedTuple):
    words: Words
    form: Term


class Inducer(Protocol):
    def induce(self, pairs: Sequence[Pair]) -> None:
        """Adds to the lexicon what these pairs call for under the current weights."""
