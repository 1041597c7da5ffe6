"""Fits domain-independent signs to the operators of one corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from ccgtorch.ccg.rules import PatternRule, UnaryRule
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.ccg.templates import is_placeholder
from ccgtorch.corpora.lexicon_files import read_lexicon, read_templates
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.operators import operator_of
from ccgtorch.logic.terms import (
    Constant,
    Coordination,
    Lambda,
    Term,
    constants_of,
    replace_constants,
    subterms,
)
from ccgtorch.logic.types import PROPERTY, E, T

_COMMON_SHARE = 0.25
_STATEMENT_SHARE = 0.1


class Vocabulary:
    """The constants and connectives of a corpus's forms.

    If the grammar is `settled`, no constant counts as common enough to go unsaid. `further` terms
    have what is to be learned from answers, and do not count as forms.
    """

    def __init__(
        self, forms: Iterable[Term], settled: bool = False, further: Iterable[Term] = ()
    ) -> None:
        counts = Counter(forms)
        uses = Counter[Term]()
        for form, count in counts.items():
            uses.update(dict.fromkeys(subterms(form), count))
        uses.update(dict.fromkeys((part for term in further for part in subterms(term)), 0))
        self.constants = sorted((part for part in uses if isinstance(part, Constant)), key=repr)
        self.has_statements = any(form.shape is T for form in counts)
        statements = sum(count for form, count in counts.items() if form.shape is T)
        self.many_statements = statements >= _STATEMENT_SHARE * (counts.total() or 1)
        common = [c for c in self.constants if uses[c] >= _COMMON_SHARE * (counts.total() or 1)]
        self._common = [] if settled else common
        self._connectives = {"and"} | {p.connective for p in uses if isinstance(p, Coordination)}
        self._binders = {part.binder for part in uses if isinstance(part, Lambda)}
        sorts = Counter(
            f.binder for f in counts.elements() if isinstance(f, Lambda) and f.shape is PROPERTY
        )
        self.root_sorts = [
            s for s, n in sorts.items() if s is not E and n >= _STATEMENT_SHARE * counts.total()
        ]
        self._operators = {operator_of(constant): constant for constant in self.constants[::-1]}

    def fit(self, sign: Sign) -> Sign | None:
        """`sign` with the corpus's own operators, or None if it needs one that the corpus lacks."""
        operators: dict[Constant, Term] = {}
        for constant in constants_of(sign.meaning):
            if (operator := operator_of(constant)) is not None:
                if operator not in self._operators:
                    return None
                operators[constant] = self._operators[operator]
        used = {p.connective for p in subterms(sign.meaning) if isinstance(p, Coordination)}
        binders = {p.binder for p in subterms(sign.meaning) if isinstance(p, Lambda)}
        has_new_sort = any(binder is not binder.skeleton for binder in binders - self._binders)
        if has_new_sort or not used <= self._connectives:
            return None
        return Sign(sign.category, replace_constants(sign.meaning, operators))

    def templates(self, path: Path) -> list[Sign]:
        return [fitted for fitted in map(self.fit, read_templates(path)) if fitted]

    def rules(
        self, written: Iterable[UnaryRule | PatternRule]
    ) -> Iterator[UnaryRule | PatternRule]:
        """A rule with placeholders is made once for each choice of common constants."""
        for rule in written:
            if target := self.fit(rule.target):
                open_ones = [*dict.fromkeys(filter(is_placeholder, constants_of(target.meaning)))]
                fitting = [[c for c in self._common if c.shape is p.shape] for p in open_ones]
                for choice in product(*fitting):
                    meaning = replace_constants(
                        target.meaning, dict(zip(open_ones, choice, strict=True))
                    )
                    name = " ".join([rule.name, *map(repr, choice)])
                    yield replace(rule, name=name, target=Sign(target.category, meaning))

    def function_words(self, path: Path, tokenizer: Tokenizer) -> Iterator[Entry]:
        """The entries of a lexicon in which ` | ` separates phrases that share a sign."""
        for entry in read_lexicon(path, Notation(), tokenizer):
            if sign := self.fit(entry.sign):
                for phrase in " ".join(entry.words).split(" | "):
                    yield Entry(tuple(phrase.split()), sign)
