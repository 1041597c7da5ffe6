"""Semantic types. Equal types are one object, so `is` compares them."""

from __future__ import annotations

from functools import cache

from ccgtorch.keys import mix, text_key


class Type:
    """A `Primitive` or a `Function`.

    Its `skeleton` has `e` for every primitive but `t`. Terms combine only where skeletons agree;
    the finer sorts are the business of an `Ontology`.
    """

    key: int
    skeleton: Type
    parameters: tuple[Type, ...]
    final: Primitive

    def __repr__(self) -> str:
        return str(self)


class Primitive(Type):
    """Made by `primitive`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.key = text_key(name)
        self.skeleton = self if name in ("e", "t") else primitive("e")
        self.parameters = ()
        self.final = self

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[object, ...]:
        return primitive, (self.name,)


class Function(Type):
    """Made by `function`."""

    def __init__(self, argument: Type, result: Type) -> None:
        self.argument = argument
        self.result = result
        self.key = mix(argument.key, result.key)
        plain = argument.skeleton is argument and result.skeleton is result
        self.skeleton = self if plain else function(argument.skeleton, result.skeleton)
        self.parameters = (argument, *result.parameters)
        self.final = result.final

    def __str__(self) -> str:
        return f"<{self.argument},{self.result}>"

    def __reduce__(self) -> tuple[object, ...]:
        return function, (self.argument, self.result)


@cache
def primitive(name: str) -> Primitive:
    return Primitive(name)


@cache
def function(*types: Type) -> Type:
    """The curried type from all but the last of `types` to the last."""
    if len(types) == 1:
        return types[0]
    if len(types) == 2:
        return Function(*types)
    return function(types[0], function(*types[1:]))


E = primitive("e")
T = primitive("t")
NUMBER = primitive("i")
PROPERTY = function(E, T)
STRING = primitive("_string")
# A predicate of this type is a field that a record may hold several times, with equal values too.
REPEATED_FIELD = function(primitive("_record"), E, T)
