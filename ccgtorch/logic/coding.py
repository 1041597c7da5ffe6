"""Types and terms as lists of integers, for the chart kernel and for saved models."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ccgtorch.logic.terms import (
    Application,
    Constant,
    Coordination,
    Hole,
    Lambda,
    Term,
    Variable,
    abstract,
    apply,
    coordinate,
)
from ccgtorch.logic.types import E, Function, T, Type, function

_CONSTANT, _VARIABLE, _LAMBDA, _AND, _OR, _HOLE = range(6)
_ENTITY, _TRUTH, _FUNCTION = range(3)
_NO_SYMBOL = -1


def encode_skeleton(type: Type) -> list[int]:
    if isinstance(type, Function):
        return [_FUNCTION, *encode_skeleton(type.argument), *encode_skeleton(type.result)]
    return [_TRUTH if type is T else _ENTITY]


def _decode_skeleton(code: Iterator[int]) -> Type:
    kind = next(code)
    if kind == _FUNCTION:
        return function(_decode_skeleton(code), _decode_skeleton(code))
    return T if kind == _TRUTH else E


class TermCoder:
    """Writes terms in prefix order, numbering `symbols` as it meets them.

    A binder's type, where it is finer than its skeleton, is a symbol with no name.
    """

    def __init__(self, symbols: Iterable[Constant] = ()) -> None:
        self.symbols = list(symbols)
        self._numbers = {symbol.key: number for number, symbol in enumerate(self.symbols)}

    def number(self, symbol: Constant) -> int:
        number = self._numbers.setdefault(symbol.key, len(self.symbols))
        if number == len(self.symbols):
            self.symbols.append(symbol)
        return number

    def encode(self, term: Term) -> list[int]:
        code: list[int] = []
        self._write(term, code)
        return code

    def _write(self, term: Term, code: list[int]) -> None:
        if isinstance(term, Lambda):
            plain = term.binder is term.binder.skeleton
            code += _LAMBDA, _NO_SYMBOL if plain else self.number(Constant("", term.binder))
            code += encode_skeleton(term.binder)
            parts: Sequence[Term] = term.children
        elif isinstance(term, Coordination):
            parts = term.members
            code += _AND if term.connective == "and" else _OR, len(parts)
        else:
            head, parts = (
                (term.head, term.arguments) if isinstance(term, Application) else (term, ())
            )
            if isinstance(head, Constant):
                code += _CONSTANT, self.number(head), len(parts)
            elif isinstance(head, Variable | Hole):
                code += _HOLE if isinstance(head, Hole) else _VARIABLE, head.index, len(parts)
        for part in parts:
            self._write(part, code)

    def decode(
        self,
        code: Iterable[int],
        hole_types: Sequence[Type] = (),
        symbol: Callable[[int], Constant] | None = None,
    ) -> Term:
        """`symbol` gives the constant for a number, if `symbols` does not hold them all."""
        return _read(iter(code), [], hole_types, symbol or self.symbols.__getitem__)


def _read(
    code: Iterator[int],
    binders: list[Type],
    holes: Sequence[Type],
    symbol: Callable[[int], Constant],
) -> Term:
    kind, number = next(code), next(code)
    if kind == _LAMBDA:
        binder = _decode_skeleton(code)
        if number != _NO_SYMBOL:
            binder = symbol(number).type
        return abstract(binder, _read(code, [binder, *binders], holes, symbol))
    if kind in (_AND, _OR):
        members = [_read(code, binders, holes, symbol) for _ in range(number)]
        return coordinate("and" if kind == _AND else "or", members)
    head: Term
    if kind == _CONSTANT:
        head = symbol(number)
    else:
        head = Hole(number, holes[number]) if kind == _HOLE else Variable(number, binders[number])
    return apply(head, *[_read(code, binders, holes, symbol) for _ in range(next(code))])
