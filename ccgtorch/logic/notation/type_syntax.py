"""Types as text: `e`, `<e,<lo,t>>`."""

from __future__ import annotations

from functools import cache, lru_cache

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.faults import MAX_DEPTH, syntax_error, too_deep
from ccgtorch.logic.types import Type, function, primitive

_GRAMMAR = r"""
?type: NAME                      -> primitive
     | "<" type "," type ">"     -> function
     | "<" type "*" "," type ">" -> variadic

NAME: /\w[\w.-]*/
%ignore /\s+/
"""
_WORDS = {"NAME": "a type", "COMMA": "','", "MORETHAN": "'>'"}


@v_args(inline=True)
class _Types(Transformer[Token, Type]):
    def primitive(self, name: Token) -> Type:
        return primitive(str(name))

    def function(self, argument: Type, result: Type) -> Type:
        return function(argument, result)

    def variadic(self, argument: Type, result: Type) -> Type:
        return function(argument, argument, result)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="type", parser="lalr", transformer=_Types())


@lru_cache(maxsize=1 << 12)
def read_type(text: str) -> Type:
    """The type that `text` spells. A connective's `<t*,t>` is read as `<t,<t,t>>`."""
    if text.count("<") > MAX_DEPTH:
        raise InputError(too_deep().cause, text=text, offset=0)
    try:
        type = _parser().parse(text)
    except UnexpectedInput as error:
        fault = syntax_error(error, text, _WORDS)
        raise InputError(f"in a type, {fault.cause}", text=text, offset=fault.offset) from None
    assert isinstance(type, Type)
    return type


def read_type_at(text: str, offset: int) -> Type:
    """`read_type` for a type that starts at `offset` of a longer text."""
    try:
        return read_type(text)
    except InputError as error:
        raise InputError(error.cause, offset=offset + (error.offset or 0)) from None


def unmarked(text: str) -> str:
    """Corpora that mark each name with an underscore write `t` as `_t`."""
    return text[1:] if text in ("_e", "_t", "_i") else text
