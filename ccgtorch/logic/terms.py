"""Typed lambda terms, always in normal form.

Variables are de Bruijn indices. `apply`, `abstract` and `coordinate` keep terms beta-normal and
eta-short, with coordinations flat and sorted, so `==` is equality up to variable names, eta and
the order of coordinated members. Build compound terms with those functions, not with the classes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import attrgetter
from typing import ClassVar, Literal

from ccgtorch.keys import mix, text_key
from ccgtorch.logic.types import REPEATED_FIELD, Function, T, Type, function

Connective = Literal["and", "or"]


class Term:
    """`key` is a structural hash, `shape` the skeleton type, and bit i of `free` variable i.

    The members from `kind` to `subterms` are public. docs/extending.md describes them.
    """

    __slots__ = ("free", "key", "shape")
    key: int
    shape: Type
    free: int
    kind: ClassVar[str]

    @property
    def name(self) -> str:
        return ""

    @property
    def type(self) -> Type:
        return self.shape

    @property
    def head(self) -> Term:
        return self

    @property
    def arguments(self) -> tuple[Term, ...]:
        return ()

    @property
    def body(self) -> Term | None:
        return None

    def subterms(self) -> Iterator[Term]:
        """It and everything in it, parents first. A head is no subterm: `name` tells of it."""
        pending = [self]
        while pending:
            term = pending.pop()
            yield term
            pending += term.arguments[::-1] if term.body is None else (term.body,)

    @property
    def children(self) -> tuple[Term, ...]:
        return ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self.key == other.key

    def __hash__(self) -> int:
        return self.key

    def __deepcopy__(self, memo: object) -> Term:
        return self


class Constant(Term):
    """A name and a type together: one name with two types is two constants."""

    __slots__ = ("name", "type")
    kind = "constant"
    name: str
    type: Type

    def __init__(self, name: str, type: Type) -> None:
        self.name, self.type = name, type
        self.key, self.shape, self.free = mix(1, text_key(name), type.key), type.skeleton, 0

    def __repr__(self) -> str:
        return f"{self.name}:{self.type}"


class Variable(Term):
    __slots__ = ("index",)
    kind = "variable"

    def __init__(self, index: int, type: Type) -> None:
        self.index, self.shape, self.free = index, type.skeleton, 1 << index
        self.key = mix(2, index, self.shape.key)

    @property
    def name(self) -> str:
        return f"${self.index}"

    def __repr__(self) -> str:
        return self.name


class Hole(Term):
    """The place in a template for a lexeme's constant number `index`. Written `#1` for index 0."""

    __slots__ = ("index",)
    kind = "hole"

    def __init__(self, index: int, type: Type) -> None:
        self.index, self.shape, self.free = index, type.skeleton, 0
        self.key = mix(3, index, self.shape.key)

    def __repr__(self) -> str:
        return f"#{self.index + 1}"


class Application(Term):
    """A constant, variable or hole with some or all of its arguments."""

    __slots__ = ("arguments", "head")
    kind = "application"
    head: Term
    arguments: tuple[Term, ...]

    def __init__(self, head: Term, arguments: tuple[Term, ...]) -> None:
        self.head, self.arguments = head, arguments
        shape, free = head.shape, head.free
        for argument in arguments:
            if not isinstance(shape, Function) or shape.argument is not argument.shape:
                raise TypeError(f"{head} of type {head.shape} cannot take {arguments}")
            shape, free = shape.result, free | argument.free
        self.shape, self.free = shape, free
        self.key = mix(4, head.key, *[argument.key for argument in arguments])

    @property
    def name(self) -> str:
        return self.head.name

    @property
    def type(self) -> Type:
        whole = self.head.type
        return function(*whole.parameters[len(self.arguments) :], whole.final)

    @property
    def children(self) -> tuple[Term, ...]:
        return (self.head, *self.arguments)

    def __repr__(self) -> str:
        return f"({' '.join(map(repr, self.children))})"


class Lambda(Term):
    __slots__ = ("binder", "body")
    kind = "lambda"
    body: Term

    def __init__(self, binder: Type, body: Term) -> None:
        self.binder, self.body = binder, body
        self.key, self.free = mix(5, binder.key, body.key), body.free >> 1
        self.shape = function(binder.skeleton, body.shape)

    @property
    def type(self) -> Type:
        return function(self.binder, self.body.type)

    @property
    def children(self) -> tuple[Term, ...]:
        return (self.body,)

    def __repr__(self) -> str:
        return f"(λ{self.binder} {self.body!r})"


class Coordination(Term):
    """A conjunction or disjunction. Repeated members stay; `without_repeats` removes them."""

    __slots__ = ("connective", "members")
    kind = "coordination"

    def __init__(self, connective: Connective, members: tuple[Term, ...]) -> None:
        self.connective, self.members = connective, members
        self.key = mix(text_key(connective), *[member.key for member in members])
        self.shape, self.free = T, 0
        for member in members:
            if member.shape is not T:
                raise TypeError(f"'{connective}' cannot join {member} of type {member.shape}")
            self.free |= member.free

    @property
    def name(self) -> str:
        return self.connective

    @property
    def arguments(self) -> tuple[Term, ...]:
        return self.members

    @property
    def children(self) -> tuple[Term, ...]:
        return self.members

    def __repr__(self) -> str:
        return f"({' '.join([self.connective, *map(repr, self.members)])})"


TRUE = Coordination("and", ())


def coordinate(connective: Connective, members: Iterable[Term]) -> Term:
    flat: list[Term] = []
    for member in members:
        if isinstance(member, Coordination) and member.connective == connective:
            flat += member.members
        else:
            flat.append(member)
    if len(flat) == 1:
        return flat[0]
    return Coordination(connective, tuple(sorted(flat, key=attrgetter("key"))))


def abstract(binder: Type, body: Term) -> Term:
    """Bind variable 0 of `body`. A binder with a finer type than its skeleton is never dropped."""
    if isinstance(body, Application) and binder is binder.skeleton:
        *rest, last = body.children
        if isinstance(last, Variable) and last.index == 0 and not any(t.free & 1 for t in rest):
            return shift(apply(*rest), -1)
    return Lambda(binder, body)


def apply(functor: Term, *arguments: Term) -> Term:
    """The normal form of `functor` applied to `arguments`; `TypeError` if it cannot take them."""
    for position, argument in enumerate(arguments):
        if isinstance(functor, Application):
            return Application(functor.head, functor.arguments + arguments[position:])
        if not isinstance(functor, Lambda):
            return Application(functor, arguments[position:])
        if functor.binder.skeleton is not argument.shape:
            raise TypeError(f"{functor} cannot take {argument} of type {argument.shape}")
        functor = _substitute(functor.body, 0, argument)
    return functor


def open_lambda(term: Term) -> tuple[Type, Term]:
    """The binder and body of a function, eta-expanded if it is not written as a lambda."""
    if isinstance(term, Lambda):
        return term.binder, term.body
    if not isinstance(term.shape, Function):
        raise TypeError(f"{term} is not a function")
    return term.shape.argument, apply(shift(term, 1), Variable(0, term.shape.argument))


def rebuild(term: Term, change: Callable[[Term], Term]) -> Term:
    """`term` with `change` applied to each child, in normal form again."""
    if isinstance(term, Application):
        return apply(*[change(child) for child in term.children])
    if isinstance(term, Lambda):
        return abstract(term.binder, change(term.body))
    if isinstance(term, Coordination):
        return coordinate(term.connective, [change(member) for member in term.members])
    return term


def shift(term: Term, amount: int, depth: int = 0) -> Term:
    """Add `amount` to each variable that is free below `depth` binders."""
    if not amount or not term.free >> depth:
        return term
    if isinstance(term, Variable):
        return Variable(term.index + amount, term.shape)
    inner = depth + isinstance(term, Lambda)
    return rebuild(term, lambda child: shift(child, amount, inner))


def _substitute(term: Term, depth: int, value: Term) -> Term:
    if not term.free >> depth:
        return term
    if isinstance(term, Variable):
        return shift(value, depth) if term.index == depth else Variable(term.index - 1, term.shape)
    inner = depth + isinstance(term, Lambda)
    return rebuild(term, lambda child: _substitute(child, inner, value))


def replace_leaves(term: Term, change: Callable[[Term], Term]) -> Term:
    """`term` with each constant and hole replaced by a closed term of the same shape."""
    if isinstance(term, Constant | Hole):
        return change(term)
    return rebuild(term, lambda child: replace_leaves(child, change))


def replace_constants(term: Term, replacements: Mapping[Constant, Term]) -> Term:
    return replace_leaves(
        term, lambda leaf: replacements.get(leaf, leaf) if isinstance(leaf, Constant) else leaf
    )


def subterms(term: Term) -> Iterator[Term]:
    """`term` and everything in it, parents first."""
    pending = [term]
    while pending:
        term = pending.pop()
        yield term
        pending += term.children[::-1]


def constants_of(term: Term) -> list[Constant]:
    """Every occurrence of a constant."""
    found, pending = [], [term]
    while pending:
        if isinstance(part := pending.pop(), Constant):
            found.append(part)
        else:
            pending += part.children[::-1]
    return found


def is_vacuous(term: Term) -> bool:
    """Whether some lambda in `term` ignores its variable."""
    return any(isinstance(part, Lambda) and not part.body.free & 1 for part in subterms(term))


def discards(term: Term) -> bool:
    """Whether a function ignores one of its own arguments, so that constants can vanish."""
    return isinstance(term, Lambda) and (not term.body.free & 1 or discards(term.body))


def without_repeats(term: Term) -> Term:
    """The form that exact match compares: only a record's repeated field may stand twice."""
    if not _has_repeats(term):
        return term
    term = rebuild(term, without_repeats)
    if isinstance(term, Coordination):
        kept = {
            n if _is_repeated_field(member) else member: member
            for n, member in enumerate(term.members)
        }
        return coordinate(term.connective, kept.values())
    return term


def _has_repeats(term: Term) -> bool:
    if isinstance(term, Coordination) and len({m.key for m in term.members}) < len(term.members):
        return True
    return any(map(_has_repeats, term.children))


def _is_repeated_field(member: Term) -> bool:
    head = member.head if isinstance(member, Application) else None
    return isinstance(head, Constant) and head.type is REPEATED_FIELD
