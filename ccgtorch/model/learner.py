"""The parts that grow a model's lexicon, run in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.context.resolver import Resolver
from ccgtorch.context.sets import Context
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.genlex import Genlex
from ccgtorch.induction.new_lex import NewLex
from ccgtorch.induction.pairs import Pair


@dataclass(frozen=True)
class Learner:
    acquisition: Acquisition
    genlex: Genlex | None
    new_lex: NewLex | None
    resolver: Resolver | None

    def induce(self, pairs: Sequence[Pair], contexts: Sequence[Context]) -> None:
        if self.resolver:
            propose = self.genlex.proposals if self.genlex else None
            pairs = self.resolver.own_meanings(pairs, contexts, propose)
        for inducer in (self.genlex, self.new_lex):
            if inducer:
                inducer.induce([pair for pair in pairs if pair.words])

    def look_ahead(self, pairs: Sequence[Pair]) -> None:
        if self.genlex:
            self.genlex.look_ahead([pair for pair in pairs if pair.words])
