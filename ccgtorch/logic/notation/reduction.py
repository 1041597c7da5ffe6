"""Beta reduction of a form as it is read. It is bounded, since terms can grow exponentially."""

from __future__ import annotations

from itertools import islice

from ccgtorch.logic.notation.faults import MAX_DEPTH, MAX_PARTS, too_deep, too_large
from ccgtorch.logic.terms import (
    Application,
    Lambda,
    Term,
    Variable,
    apply,
    rebuild,
    shift,
    subterms,
)


class Reducer:
    """`terms.apply`, refused once the parts that it has made exceed a budget."""

    def __init__(self) -> None:
        self._budget = 10 * MAX_PARTS

    def apply(self, functor: Term, *arguments: Term) -> Term:
        while arguments and isinstance(functor, Lambda):
            if functor.binder.skeleton is not arguments[0].shape:
                raise TypeError(f"{functor} cannot take {arguments[0]}")
            functor, arguments = self._substitute(functor.body, 0, arguments[0]), arguments[1:]
            if is_deeper(functor, MAX_DEPTH + 1):
                raise too_deep()
        return apply(functor, *arguments)

    def _substitute(self, term: Term, depth: int, value: Term) -> Term:
        if isinstance(term, Variable) and term.index == depth:
            self._charge(value)
            return shift(value, depth)
        if isinstance(term, Variable) or not term.free >> depth:
            self._charge(term)
            return shift(term, -1, depth)
        inner = depth + 1 if isinstance(term, Lambda) else depth
        if isinstance(term, Application):
            return self.apply(*[self._substitute(part, inner, value) for part in term.children])
        return rebuild(term, lambda part: self._substitute(part, inner, value))

    def _charge(self, term: Term) -> None:
        self._budget -= _size(term)
        if self._budget < 0:
            raise too_large()


def check_size(term: Term) -> Term:
    if _size(term) > MAX_PARTS:
        raise too_large()
    return term


def _size(term: Term) -> int:
    return sum(1 for _ in islice(subterms(term), 10 * MAX_PARTS + 1))


def is_deeper(term: Term, levels: int) -> bool:
    level = {term}
    for _ in range(levels):
        level = {child for part in level for child in part.children}
        if not level:
            return False
    return True
