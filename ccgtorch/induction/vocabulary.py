"""Fits domain-independent signs to the operators of one corpus."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from ccgtorch.corpora.lexicon_files import read_lexicon, read_templates
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.grammar.signs import Entry, Sign
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.operators import operator_of
from ccgtorch.logic.terms import (
    Constant,
    Coordination,
    Term,
    constants_of,
    replace_leaves,
    subterms,
)


class Vocabulary:
    """The constants and connectives of a corpus's forms."""

    def __init__(self, forms: Iterable[Term]) -> None:
        parts = {part for form in set(forms) for part in subterms(form)}
        self.constants = sorted((part for part in parts if isinstance(part, Constant)), key=repr)
        self._connectives = {"and"} | {p.connective for p in parts if isinstance(p, Coordination)}
        self._operators = {operator_of(constant): constant for constant in self.constants[::-1]}

    def fit(self, sign: Sign) -> Sign | None:
        """`sign` with the corpus's own operators, or None if it needs one that the corpus lacks."""
        own: dict[Term, Term] = {}
        for constant in constants_of(sign.meaning):
            if (operator := operator_of(constant)) is not None:
                if operator not in self._operators:
                    return None
                own[constant] = self._operators[operator]
        used = {p.connective for p in subterms(sign.meaning) if isinstance(p, Coordination)}
        if not used <= self._connectives:
            return None
        return Sign(sign.category, replace_leaves(sign.meaning, lambda leaf: own.get(leaf, leaf)))

    def templates(self, path: Path) -> list[Sign]:
        return [fitted for template in read_templates(path) if (fitted := self.fit(template))]

    def function_words(self, path: Path, tokenizer: Tokenizer) -> Iterator[Entry]:
        """The entries of a lexicon in which ` | ` separates phrases that share a sign."""
        for entry in read_lexicon(path, Notation(), tokenizer):
            if sign := self.fit(entry.sign):
                for phrase in " ".join(entry.words).split(" | "):
                    yield Entry(tuple(phrase.split()), sign)
