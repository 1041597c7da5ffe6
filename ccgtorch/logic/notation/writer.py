"""What writing a term involves in any notation: names, types and variables."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import chain, count

from ccgtorch.logic.notation.infix import MEANINGS, usual_symbol
from ccgtorch.logic.notation.style import Spelling, Style
from ccgtorch.logic.operators import operator_name
from ccgtorch.logic.terms import (
    Connective,
    Constant,
    Hole,
    Term,
    Variable,
    constants_of,
    subterms,
)
from ccgtorch.logic.types import E, Function, T, Type

Scope = tuple[str, ...]


class Writer:
    """Writes one term. The constants and holes in `typed` get their full types."""

    plain_name: re.Pattern[str]
    default_quote: str

    def __init__(self, style: Style, term: Term, typed: Collection[Term] | None = None) -> None:
        self.style, self.habits, self.term = style, style.habits, term
        self.typed = typed or ()
        self.careful = typed is not None
        self._taken = {constant.name for constant in constants_of(term)}
        self._numbers = count()

    def write(self) -> str:
        raise NotImplementedError

    def spelling(self, constant: Constant) -> Spelling:
        spelling = self.style.spelling(constant)
        return Spelling("full", spelling.quote) if constant in self.typed else spelling

    def leaf(self, term: Term, scope: Scope) -> str:
        if isinstance(term, Variable):
            return scope[term.index] if term.index < len(scope) else f"${term.index - len(scope)}"
        if isinstance(term, Hole):
            return f"{term!r}:{term.shape}" if term in self.typed else repr(term)
        assert isinstance(term, Constant)
        spelling, name = self.spelling(term), term.name
        if spelling.quote or self.needs_quotes(term, spelling):
            quote = spelling.quote or self.habits.get("quote", self.default_quote)
            name = quote + name.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote
        if spelling.typing == "none":
            return name
        type = str(term.type if spelling.typing == "full" else term.type.final)
        mark = self.habits.get("type_mark", "") if type in ("e", "t", "i") else ""
        return f"{name}:{mark}{type}"

    def needs_quotes(self, constant: Constant, spelling: Spelling) -> bool:
        name = constant.name
        if not self.plain_name.fullmatch(name) or re.fullmatch(r"\$.*|#\d+|lambda", name):
            return True
        seems_logical = spelling.typing == "none" or constant.type.final is T
        if operator_name(name) in ("and", "or"):
            return seems_logical and (constant.type is not E or constant is self.term)
        return seems_logical and name == "true"

    def fresh_variable(self, type: Type, scope: Scope, prefix: str) -> str:
        if prefix:
            names = (f"{prefix}{number}" for number in self._numbers)
        else:
            # NLTK applies only variables that are capitals.
            functions = "PQRFG" if self.habits.get("lambda") == "\\" else "fghpq"
            letters = functions if isinstance(type, Function) else "xyzwuv"
            names = (name for name in chain(letters, (f"{letters[0]}{n}" for n in count(1))))
        return next(name for name in names if name not in self._taken and name not in scope)

    def declare(self, variable: str, type: Type, separator: str) -> str:
        """A variable at its binder. A sort is never left out, since no reader could guess it."""
        if separator != "none":
            return f"{variable}{separator}{type}"
        needed = type is not type.skeleton or (self.careful and type is not E)
        return f"{variable}:{type}" if needed else variable

    def connective(self, connective: Connective) -> str | None:
        """As learned, or in the manner of the other connective."""
        other = "or" if connective == "and" else "and"
        written = self.habits.get(other)
        if connective in self.habits or written is None:
            return self.habits.get(connective)
        if written in MEANINGS:
            return usual_symbol(connective, written.isascii())
        return re.sub(other, connective, written, count=1, flags=re.IGNORECASE)


def is_lambda(term: Term) -> bool:
    """Whether `term` is written with a binder. Only a variable is left unexpanded."""
    return isinstance(term.shape, Function) and not isinstance(term, Variable)


def in_reading_order(members: Sequence[Term]) -> list[Term]:
    """Short members first, as people write them, and then by name."""

    def rank(member: Term) -> tuple[int, list[str]]:
        parts = list(subterms(member))
        return len(parts), [part.name for part in parts if isinstance(part, Constant)]

    return sorted(members, key=rank)
