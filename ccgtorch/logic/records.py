"""Records as lambda terms.

`book(who=ann, day=monday)` is `λx.book(x) ∧ who(x, ann) ∧ day(x, monday)`, so the order of its
fields is lost. As a value it is `the(λx.…)`. An argument with no name and no place is a field `∈`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ccgtorch.logic.operators import OPERATOR_TYPES
from ccgtorch.logic.terms import (
    Application,
    Constant,
    Coordination,
    Term,
    Variable,
    abstract,
    apply,
    coordinate,
    open_lambda,
)
from ccgtorch.logic.types import PROPERTY, REPEATED_FIELD, E, T, function

THE = Constant("the", OPERATOR_TYPES["the"])
MEMBER = Constant("∈", REPEATED_FIELD)
FIELD = function(E, E, T)
_X = Variable(0, E)


class Record(NamedTuple):
    """A whole record has one head. A part of one, as a phrase may mean, can have none."""

    heads: tuple[Constant, ...]
    fields: tuple[tuple[Constant, Term], ...]


def record(heads: Iterable[Term], fields: Iterable[tuple[Constant, Term]]) -> Term:
    literals = [apply(head, _X) for head in heads] + [apply(f, _X, value) for f, value in fields]
    return abstract(E, coordinate("and", literals))


def as_record(term: Term) -> Record | None:
    """The parts of `λx.…` or of `the(λx.…)`, if that is a record."""
    if isinstance(term, Application) and term.head == THE:
        term = term.arguments[0]
    if term.shape is not PROPERTY or term.free:
        return None
    (binder, body), heads, fields = open_lambda(term), [], []
    if binder is not E:
        return None
    is_conjunction = isinstance(body, Coordination) and body.connective == "and"
    for literal in body.children if is_conjunction else (body,):
        match literal.children if isinstance(literal, Application) else ():
            case Constant() as head, Variable():
                heads.append(head)
            case Constant() as field, Variable(), value if value.shape is E and not value.free:
                fields.append((field, value))
            case _:
                return None
    return Record(tuple(heads), tuple(fields))


def is_tree(term: Term) -> bool:
    """Whether a form is made of nothing but names, calls and records."""
    if found := as_record(term):
        return len(found.heads) < 2 and all(is_tree(value) for _, value in found.fields)
    if term.shape is not E:
        return False
    if isinstance(term, Application):
        return all(part.shape is E and is_tree(part) for part in term.arguments)
    return isinstance(term, Constant)
