"""A form as it was written, whatever the notation, before its types are worked out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.faults import MAX_DEPTH, QUOTED, too_deep
from ccgtorch.logic.notation.type_syntax import read_type_at, unmarked
from ccgtorch.logic.operators import operator_name
from ccgtorch.logic.terms import Connective
from ccgtorch.logic.types import T, Type

_NAME_AND_TYPE = re.compile(rf"(?:({QUOTED})|(.+?))(?::(<.*|[^\W\d]\w*|))?", re.DOTALL)
_HOLE = re.compile(r"#[0-9]{1,6}")
_CONNECTIVES: dict[str, Connective] = {"and": "and", "or": "or"}


@dataclass(eq=False, slots=True)
class Name:
    """A constant, a hole, or a variable if a binder around it has the same name."""

    written: str
    offset: int
    name: str
    annotation: Type | None = None
    quote: str = ""
    symbol: str = ""  # The sign that stood for the name, as `∃` does for `exists`.
    binds: Binder | None = None  # Set on the `argmax` of `(argmax $0 body measure)`.
    empty_call: bool = False  # `now()`, or `(now)`.
    depth: ClassVar[int] = 0

    @property
    def connective(self) -> Connective | None:
        """Which connective this is when it is given arguments."""
        if self.quote or (self.annotation is not None and self.annotation.final is not T):
            return None
        return _CONNECTIVES.get(operator_name(self.name))

    @property
    def is_true(self) -> bool:
        return self.name == "true" and not self.quote and self.annotation in (None, T)

    @property
    def is_hole(self) -> bool:
        return self.written[0] == "#" and _HOLE.fullmatch(self.name) is not None


class Call:
    __slots__ = ("arguments", "depth", "head", "offset")

    def __init__(self, head: Node, arguments: Sequence[Node]) -> None:
        if isinstance(head, Call):
            arguments = (*head.arguments, *arguments)
            head = head.head
        self.head: Node = head
        self.arguments: Sequence[Node] = arguments
        self.offset: int = head.offset
        self.depth: int = _depth_above(head, *arguments)


class Binder:
    __slots__ = ("body", "depth", "offset", "variable")

    def __init__(self, variable: Name, body: Node) -> None:
        if variable.quote or variable.is_hole:
            raise InputError(f"{variable.written} cannot be a variable", offset=variable.offset)
        self.variable = variable
        self.body: Node = body
        self.offset: int = variable.offset
        self.depth: int = _depth_above(body)


Node = Name | Call | Binder


def _depth_above(*children: Node) -> int:
    depth = 1 + max([child.depth for child in children])
    if depth > MAX_DEPTH:
        raise too_deep(children[0].offset)
    return depth


def call(head: Node, arguments: Sequence[Node]) -> Node:
    if isinstance(head, Name) and not arguments and not head.connective:
        head.empty_call = True
        return head
    return Call(head, arguments)


def read_name(written: str, offset: int) -> Name:
    try:
        return Name(written, offset, *_split_name(written))
    except InputError as error:
        raise InputError(error.cause, offset=offset + (error.offset or 0)) from None


@lru_cache(maxsize=1 << 14)
def _split_name(written: str) -> tuple[str, Type | None, str]:
    match = _NAME_AND_TYPE.fullmatch(written)
    assert match is not None
    quoted, bare, annotation = match.groups()
    type = None if annotation is None else read_type_at(unmarked(annotation), match.start(3))
    if quoted:
        return re.sub(r"""\\(["'\\])""", r"\1", quoted[1:-1]), type, quoted[0]
    return bare, type, ""


def bound_names(node: Node) -> set[str]:
    if isinstance(node, Name):
        return set()
    if isinstance(node, Binder):
        return {node.variable.name} | bound_names(node.body)
    return set().union(*map(bound_names, (node.head, *node.arguments)))


def mentions(node: Node, variable: str) -> bool:
    """Whether `variable` is free in `node`."""
    if isinstance(node, Name):
        return node.name == variable and not node.quote
    if isinstance(node, Binder):
        return node.variable.name != variable and mentions(node.body, variable)
    return any(mentions(child, variable) for child in (node.head, *node.arguments))
