"""Templates that follow from the types of a corpus's constants, in any language."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations

from ccgtorch.ccg.categories import NP, Atom, Category, Functor, N, S, Slash
from ccgtorch.ccg.signs import Sign
from ccgtorch.logic.terms import Hole, Variable, abstract, apply
from ccgtorch.logic.types import PROPERTY, E, Function, T, Type

_SIMPLE_PROPERTY = Atom("N", "p")
_MOST_PERMUTED = 3
_MOST_DIRECTED = 4


def typed_templates(shapes: Iterable[Type], statements: bool) -> Iterator[Sign]:
    """A constant takes its arguments one by one, in any order.

    A predicate leaves its last entity open and gives a property. If the corpus has `statements`,
    forms that are true or false, a predicate can also take all its arguments.
    """
    for shape in shapes:
        indices = range(len(shape.parameters))
        orders = permutations(indices) if len(indices) <= _MOST_PERMUTED else [tuple(indices)]
        for order in orders:
            variables = [
                Variable(len(order) - 1 - order.index(p), shape.parameters[p]) for p in indices
            ]
            meaning = apply(Hole(0, shape), *variables)
            for index in reversed(order):
                meaning = abstract(shape.parameters[index], meaning)
            taken = [shape.parameters[index] for index in order]
            if shape.final is T and taken[-1:] == [E]:
                yield Sign(_taking(taken[:-1], _SIMPLE_PROPERTY), meaning)
            if shape.final is E or statements:
                yield Sign(_taking(taken, _category(shape.final)), meaning)


def _taking(arguments: list[Type], result: Category) -> Category:
    for argument in reversed(arguments):
        result = Functor(result, "|", _category(argument))
    return result


def _category(type: Type) -> Category:
    if type is PROPERTY:
        return N
    if isinstance(type, Function):
        return Functor(_category(type.result), "|", _category(type.argument))
    return S if type is T else NP


def directed(category: Category, depth: int = 0) -> Iterator[Category]:
    """Each way to give a direction to the vertical slashes by which a category takes arguments."""
    if not isinstance(category, Functor) or depth == _MOST_DIRECTED:
        yield category
        return
    slashes: tuple[Slash, ...] = ("/", "\\") if category.slash == "|" else (category.slash,)
    for slash in slashes:
        for result in directed(category.result, depth + 1):
            yield Functor(result, slash, category.argument)


def in_both_directions(table: Iterable[Sign]) -> list[Sign]:
    return [Sign(category, row.meaning) for row in table for category in directed(row.category)]
