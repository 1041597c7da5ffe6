"""A form as values that a program can use."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING, Any, TypeAlias

from ccgtorch.logic.notation.trees.nodes import NUMERAL, Node
from ccgtorch.logic.terms import Constant, Coordination, Term, Variable, constants_of, open_lambda

if TYPE_CHECKING:
    from ccgtorch.logic.notation.notation import Notation

Value: TypeAlias = "Tree | Symbol | str | int | float | bool | list[Value] | None"

_WORDS = {"true": True, "True": True, "false": False, "False": False, "null": None, "None": None}
_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


class Numeral(float):
    """A number that knows how it was written, since a float loses final zeros and digits."""

    def __init__(self, text: str) -> None:
        self.text = text


class Symbol(str):
    """A name that was written without quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Symbol({super().__repr__()})"


@dataclass(frozen=True)
class Tree:
    """A call, or a JSON object: `head(*arguments, **fields)`.

    An object's `fields` are all its keys. Its `head` is the value of the one that tells its kind,
    or None. A keyword that a call has several times gives a list.
    """

    head: str | None
    arguments: tuple[Value, ...] = ()
    fields: dict[str, Value] = field(default_factory=dict)
    is_object: bool = field(default=False, repr=False)


def plain(value: Value) -> Any:
    """With dicts, lists and strings alone. An object is itself, and a call has three keys."""
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, Tree):
        return {key: plain(part) for key, part in _members(value).items()}
    if isinstance(value, Numeral):
        return float(value)
    return str(value) if isinstance(value, Symbol) else value


def _members(tree: Tree) -> dict[str, Value]:
    if tree.is_object:
        return tree.fields
    fields = Tree(None, fields=tree.fields, is_object=True)
    return {"head": tree.head, "arguments": list(tree.arguments), "fields": fields}


def json_text(value: object, ensure_ascii: bool = True) -> str:
    """As `json.dumps` gives it, but each `Numeral` is as it was written, and a `Tree` is plain."""
    if isinstance(value, Tree):
        value = _members(value)
    if isinstance(value, dict):
        members = [
            f"{json_text(key, ensure_ascii)}: {json_text(part, ensure_ascii)}"
            for key, part in value.items()
        ]
        return "{" + ", ".join(members) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join([json_text(part, ensure_ascii) for part in value]) + "]"
    if isinstance(value, Numeral) and _JSON_NUMBER.fullmatch(value.text):
        return value.text
    return json.dumps(value, ensure_ascii=ensure_ascii)


def value_of(form: Term, notation: Notation, tree: Node | None = None) -> Value:
    """`tree` is the form's, if it is at hand."""
    if node := tree or notation.tree(form):
        return _of_node(node)
    return _of_term(form, notation, (), {constant.name for constant in constants_of(form)})


def _of_node(node: Node) -> Value:
    if node.is_leaf:
        return node.text if node.kind == "string" else _unquoted(node.text)
    arguments = list(map(_of_node, node.arguments))
    if node.kind == "list":
        return arguments
    groups: dict[str, list[Value]] = {}
    for key, part in node.fields:
        groups.setdefault(key, []).append(_of_node(part))
    fields = {key: parts[0] if len(parts) == 1 else parts for key, parts in groups.items()}
    return Tree(node.text.strip() or None, tuple(arguments), fields, node.kind == "object")


def _of_term(term: Term, notation: Notation, scope: tuple[str, ...], taken: set[str]) -> Value:
    """A lambda is a call of `lambda` on its variable and its body."""
    if isinstance(term, Variable):
        return Symbol(scope[term.index])
    if term.shape.parameters:
        name = next(f"x{n}" for n in count() if f"x{n}" not in taken and f"x{n}" not in scope)
        body = _of_term(open_lambda(term)[1], notation, (name, *scope), taken)
        return Tree("lambda", (Symbol(name), body))
    if isinstance(term, Constant):
        return term.name if notation.is_quoted(term) else _unquoted(term.name)
    if isinstance(term, Coordination):
        head: str = term.connective
        parts = list(term.members)
    else:
        first, *parts = term.children
        head = scope[first.index] if isinstance(first, Variable) else getattr(first, "name", "")
    return Tree(head, tuple(_of_term(part, notation, scope, taken) for part in parts))


def _unquoted(text: str) -> Value:
    if NUMERAL.fullmatch(text) and len(text) < 300:
        return int(text) if text.lstrip("-").isdigit() else Numeral(text)
    return _WORDS.get(text, Symbol(text))
