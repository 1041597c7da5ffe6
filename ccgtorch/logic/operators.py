"""The logical operators that corpora share, however each spells and types them."""

from __future__ import annotations

from ccgtorch.logic.terms import Constant
from ccgtorch.logic.types import NUMBER, PROPERTY, E, T, Type, function

_MEASURE = function(E, NUMBER)
_COMPARISON = function(NUMBER, NUMBER, T)

# The type that an operator has where a notation does not write one.
OPERATOR_TYPES: dict[str, Type] = {
    "not": function(T, T),
    "implies": function(T, T, T),
    "iff": function(T, T, T),
    "exists": function(PROPERTY, T),
    "forall": function(PROPERTY, T),
    "the": function(PROPERTY, E),
    "count": function(PROPERTY, NUMBER),
    "sum": function(PROPERTY, _MEASURE, NUMBER),
    "argmax": function(PROPERTY, _MEASURE, E),
    "argmin": function(PROPERTY, _MEASURE, E),
    "equals": function(E, E, T),
    "=": function(E, E, T),
    "<": _COMPARISON,
    ">": _COMPARISON,
    "<=": _COMPARISON,
    ">=": _COMPARISON,
}

# These return one of the entities that their variable ranges over.
SELECTORS = frozenset({"the", "argmax", "argmin"})


def operator_name(name: str) -> str:
    """`name` without the marks that keep it clear of a language's keywords: `Not_` is `not`."""
    return name.strip("_").lower()


def operator_of(constant: Constant) -> str | None:
    """Which operator `constant` is. FunQL's `count`, from entity to entity, is none."""
    name = operator_name(constant.name)
    usual = OPERATOR_TYPES.get(name)
    return name if usual is not None and usual.skeleton is constant.shape else None
