"""Trees as terms, and terms as trees.

A call is an application, unless it has keywords or unordered arguments: it is then a record. A list
is a chain of calls, each with one item and the rest. Fields that the layout implies are left out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.reduction import check_size, is_deeper
from ccgtorch.logic.notation.trees.layout import EMPTY_LIST, EMPTY_OBJECT, Layout, has_field
from ccgtorch.logic.notation.trees.nodes import Kind, Node, atom
from ccgtorch.logic.notation.trees.objects import as_object, is_object, tag_of
from ccgtorch.logic.notation.trees.order import are_ascending
from ccgtorch.logic.records import FIELD, MEMBER, THE, Record, as_record, record
from ccgtorch.logic.terms import (
    TRUE,
    Application,
    Constant,
    Hole,
    Term,
    abstract,
    apply,
    replace_leaves,
)
from ccgtorch.logic.types import NUMBER, PROPERTY, REPEATED_FIELD, STRING, E, Type, function

_TYPES: dict[Kind, Type] = {"symbol": E, "string": STRING, "number": NUMBER}
_KINDS = {type: kind for kind, type in _TYPES.items()}
_KEYWORDS = {"true", "false", "null", "True", "False", "None"}
_ABSENT = Node("symbol", "(absent)")  # A record lacks a field that its head always had.
_JSON_WORDS = ("true", "false", "null", "[]", "{}")
_DEEPEST_TERM = 200
_GAP, _REST = "_", "…"


class NoTreeError(ValueError):
    """The term is not a tree of this layout."""


def encode(node: Node, layout: Layout, as_value: bool = False) -> Term:
    term = check_size(_Encoder(layout).term(layout.regular(node), "", {}))
    if not is_deeper(term, _DEEPEST_TERM):
        is_record = isinstance(term, Application) and term.head == THE
        return term.children[1] if is_record and not as_value else term
    cause = "a record counts as four levels, and each item of a list as one"
    raise InputError(f"this is nested more than {_DEEPEST_TERM} levels deep: {cause}", offset=0)


class _Encoder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def term(self, node: Node, owner: str, around: Mapping[str, Node]) -> Term:
        layout, head = self._layout, node.text
        if node.is_leaf and not self._is_record(node):
            return Constant(head, _TYPES[node.kind])
        arguments = [self.term(part, "", {}) for part in node.arguments]
        order = layout.order(head)
        if node.kind == "list" and not (order == "unordered" and are_ascending(node.arguments)):
            return _chain(head, arguments)
        if order == "sequence" and arguments:
            arguments = [_chain(f"(){head}", arguments)]
        if arguments and order != "unordered" and not node.fields and head not in layout.records:
            return apply(Constant(head, function(*[E] * (len(arguments) + 1))), *arguments)
        fields = [
            (MEMBER if order == "unordered" else Constant(str(place), FIELD), value)
            for place, value in enumerate(arguments, start=1)
        ]
        implied, own = layout.implied(head, owner, around), dict(node.fields)
        said = [(key, value) for key, value in node.fields if implied.get(key) != value]
        said += [(key, _ABSENT) for key in implied if not has_field(node.fields, key)]
        for key, value in said:
            field = Constant(key, REPEATED_FIELD if key in layout.repeated else FIELD)
            fields.append((field, self.term(value, key, own)))
        return apply(THE, record([Constant(head, PROPERTY)], fields))

    def _is_record(self, leaf: Node) -> bool:
        if leaf.kind != "symbol" or leaf in (EMPTY_LIST, EMPTY_OBJECT, _ABSENT):
            return False
        layout = self._layout
        return leaf.text in layout.records or (layout.bare_records and leaf.text not in _KEYWORDS)


def _chain(name: str, items: Sequence[Term]) -> Term:
    term = apply(Constant(name, function(E, E)), items[-1])
    for item in reversed(items[:-1]):
        term = apply(Constant(name, function(E, E, E)), item, term)
    return term


def decode(term: Term, layout: Layout) -> Node:
    """The tree of a whole form, or `NoTreeError`."""
    return _Decoder(layout, whole=True).tree(term)


def sketch(term: Term, layout: Layout) -> Node | None:
    """The tree of a part of a form. `_` is a value still to come, and `…` the rest of a record."""

    def named(leaf: Term) -> Term:
        return Constant(repr(leaf), leaf.shape) if isinstance(leaf, Hole) else leaf

    term = replace_leaves(term, named)
    while term.shape.parameters and term.shape is not PROPERTY:
        wanted = term.shape.parameters[0]
        term = apply(term, abstract(E, TRUE) if wanted is PROPERTY else Constant(_GAP, wanted))
    with suppress(NoTreeError):
        return _Decoder(layout, whole=False).tree(term)
    return None


class _Decoder:
    def __init__(self, layout: Layout, whole: bool) -> None:
        self._layout, self._whole = layout, whole

    def tree(self, term: Term) -> Node:
        return self._written(self._regular(term), "", {})

    def _require(self, condition: bool) -> None:
        if self._whole and not condition:
            raise NoTreeError

    def _regular(self, term: Term) -> Node:
        if found := as_record(term):
            return self._record(found)
        if isinstance(term, Constant) and term.shape is E:
            return Node(_KINDS.get(term.type, "symbol"), term.name)
        head = term.head if isinstance(term, Application) else None
        if not isinstance(head, Constant) or any(
            p.shape is not E for p in (term, *term.children[1:])
        ):
            raise NoTreeError
        parts = [self._regular(part) for part in term.children[1:]]
        if head.name.startswith(("[]", "()")):
            is_rest = len(parts) == 2 and parts[1].text == head.name and parts[1].kind == "list"
            self._require(is_rest or len(parts) == 1)
            return Node(
                "list", head.name, (parts[0], *(parts[1].arguments if is_rest else parts[1:]))
            )
        return Node("call", head.name, tuple(parts))

    def _record(self, found: Record) -> Node:
        if len(found.heads) > 1:
            raise NoTreeError
        once = [field for field, _ in found.fields if field.type is not REPEATED_FIELD]
        self._require(len(found.heads) == 1 and len(set(once)) == len(once))
        head = found.heads[0].name if found.heads else _REST
        fields = [(field.name, self._regular(value)) for field, value in found.fields]
        placed = sorted((int(key), value) for key, value in fields if key.isdecimal())
        self._require([place for place, _ in placed] == list(range(1, len(placed) + 1)))
        members = sorted(value for key, value in fields if key == MEMBER.name)
        members.sort(key=lambda member: self._rank(head, member.text))
        named = sorted(f for f in fields if f[0] != MEMBER.name and not f[0].isdecimal())
        if not self._whole and not found.heads:
            named += [(str(place), value) for place, value in placed]
            placed = []
        arguments = (*(value for _, value in placed), *members)
        return Node("list" if head.startswith("[]") else "call", head, arguments, tuple(named))

    def _rank(self, head: str, label: str) -> int:
        labels = self._layout.labels
        own = [*labels.get("{}" if is_object(head) else head, ()), *labels.get("", ())]
        if is_object(head) and label not in own:
            return next((n for n, path in enumerate(own) if path.startswith(f"{label}.")), len(own))
        return own.index(label) if label in own else len(own)

    def _written(self, node: Node, owner: str, around: Mapping[str, Node]) -> Node:
        """Undoes `Layout.regular`, and brings back the implied fields."""
        layout, head = self._layout, node.text
        if node.is_leaf:
            self._require(layout.syntax != "json" or node.kind != "symbol" or head in _JSON_WORDS)
            return {EMPTY_LIST: Node("list"), EMPTY_OBJECT: Node("object")}.get(node, node)
        implied = layout.implied(head, owner, around) if self._whole else {}
        fields = list(node.fields)
        for key in sorted(implied, key=len, reverse=True):
            fields = [
                own for own in fields if not (own[1] == _ABSENT and own[0].startswith(f"{key}."))
            ]
            fields += [] if has_field(fields, key) else [(key, implied[key])]
        fields = [(k, self._written(v, k, dict(fields))) for k, v in fields if v != _ABSENT]
        fields += tag_of(head) if is_object(head) else ()
        fields.sort(key=lambda own: self._rank(head, own[0]))
        arguments: list[Node] = []
        for part in node.arguments:
            spliced = part.kind == "list" and part.text == f"(){head}"
            arguments += [self._written(p, "", {}) for p in (part.arguments if spliced else [part])]
        if node.kind == "list":
            self._require(head.startswith("[]") and not fields)
            return Node("list", "", tuple(arguments))
        if is_object(head) or layout.syntax == "json":
            self._require(is_object(head) and not arguments)
            if (written := as_object(fields)) is None or arguments:
                raise NoTreeError
            tags = tag_of(head) if is_object(head) else ()
            return written._replace(text=tags[0][1].text if tags else "")
        if head in layout.phrases and [part.kind for part in arguments] == ["string"]:
            words = arguments[0].text.split()
            if words and not any(mark in word for word in words for mark in '()"'):
                arguments = arguments if any(w[0] in "':" for w in words) else [*map(atom, words)]
        if not (arguments or fields or layout.records.get(head, not layout.bare_records)):
            return Node("symbol", head)
        return Node("call", head, tuple(arguments), tuple(fields))
