"""JSON objects as calls: one key may name the head, and nested objects give dotted fields.

`{"name": "brew", "arguments": {"cups": 2}}` becomes a call whose head is `{"name": "brew"}`, with
the field `arguments.cups`. An object with no such key has the head `{}` and where it stands.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ccgtorch.logic.notation.trees.nodes import Node
from ccgtorch.logic.notation.trees.order import usual_order
from ccgtorch.logic.notation.trees.tool_calls import ARGUMENT_KEYS
from ccgtorch.logic.signature.names import dotted, keys_of, object_head, read_head, tagged_head

Fields = Sequence[tuple[str, Node]]

_LEAST_INFORMATION = 0.2


@dataclass(frozen=True)
class Objects:
    """Attributes:
    nested: the keys whose objects stay apart.
    tags: the key that names the head of the objects in each field. The outer ones are in "".
    kinds: where several fields hold objects with much the same keys, the first of them for each.
    key_order: the usual order of all keys.
    """

    nested: tuple[str, ...] = ()
    tags: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    key_order: tuple[str, ...] = ()

    @classmethod
    def of(cls, roots: Sequence[Node]) -> Objects:
        nested = {key for root in roots for key in _recursive_keys(root, frozenset())}
        objects = cls(tuple(sorted(nested | _self_similar(roots))))
        groups = defaultdict[str, list[Fields]](list)
        pending = [("", root) for root in reversed(roots)]
        while pending:
            owner, node = pending.pop()
            fields = objects._flat(node) if node.kind == "object" else node.fields
            if node.kind == "object" and fields:
                groups[owner].append(fields)
            pending += [*fields, *((owner, part) for part in node.arguments)]
        keys = {owner: {key for row in group for key, _ in row} for owner, group in groups.items()}
        kinds: dict[str, str] = {}
        merged = defaultdict[str, list[Fields]](list)
        for owner in keys:
            alike = (other for other in merged if _are_alike(keys[owner], keys[other]))
            kinds[owner] = next(alike, owner)
            merged[kinds[owner]] += groups[owner]
        tags = {owner: _tag(group) for owner, group in merged.items()}
        written = (node for root in roots for node in root.walk() if node.kind == "object")
        return replace(
            objects,
            tags={owner: tag for owner, tag in tags.items() if tag},
            kinds=kinds,
            key_order=usual_order([path for path, _ in objects._flat(node)] for node in written),
        )

    def _flat(self, node: Node, above: tuple[str, ...] = ()) -> Fields:
        fields: list[tuple[str, Node]] = []
        for key, value in node.fields:
            if value.kind == "object" and value.fields and key not in self.nested:
                fields += self._flat(value, (*above, key))
            else:
                fields.append((dotted(*above, key), value))
        return fields

    def as_call(self, node: Node, owner: str) -> Node:
        fields, owner = dict(self._flat(node)), self.kinds.get(owner, owner)
        tag = self.tags.get(owner) or self.tags.get("", "")
        if tag in fields and fields[tag].kind == "string":
            head = tagged_head(tag, fields.pop(tag).text)
        else:
            head = object_head(owner)
        return Node("call", head, (), tuple(fields.items()))


def tag_of(head: str) -> Fields:
    """The field that an object's head stands for, if any."""
    name = read_head(head)
    return [(name.tag, Node("string", name.label))] if name.tag else []


def as_object(fields: Fields) -> Node | None:
    """The object with these dotted fields, unless two of them want the same place."""
    top: dict[str, Any] = {}
    for path, value in fields:
        *above, last = keys_of(path)
        table = top
        for key in above:
            table = table.setdefault(key, {})
            if not isinstance(table, dict):
                return None
        if last in table:
            return None
        table[last] = value
    return _node(top)


def _node(value: Any) -> Node:
    if isinstance(value, Node):
        return value
    return Node("object", fields=tuple((key, _node(part)) for key, part in value.items()))


def _are_alike(keys: set[str], others: set[str]) -> bool:
    return 2 * len(keys & others) > min(len(keys), len(others))


def _recursive_keys(node: Node, above: frozenset[str]) -> Iterator[str]:
    """The keys whose objects have a key that led to them: there, paths could grow without end."""
    for part in node.arguments:
        yield from _recursive_keys(part, above)
    for key, value in node.fields:
        inner = above | {key}
        if value.kind == "object" and any(below in inner for below, _ in value.fields):
            yield key
        yield from _recursive_keys(value, inner)


def _self_similar(roots: Sequence[Node]) -> set[str]:
    """The keys whose objects hold lists of objects like themselves, as a filter holds filters."""
    held, listed = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for key, value in (pair for root in roots for node in root.walk() for pair in node.fields):
        held[key].update(inner for inner, _ in value.fields)
        items = (item for _, part in value.fields for item in part.arguments)
        listed[key].update(inner for item in items for inner, _ in item.fields)
    return {key for key in held if 2 * len(held[key] & listed[key]) > len(held[key])}


def _tag(group: Sequence[Fields]) -> str:
    """The key that all these objects have, and whose string says most about their other keys.

    The name beside a tool call's arguments is that key, even if all tools take the same ones.
    """
    tables = [dict(fields) for fields in group]
    holders = Counter(key for table in tables for key in table)
    optional = [key for key, count in holders.items() if count < len(tables)]
    scores = {"": _LEAST_INFORMATION}
    for key in (key for key in holders if key not in optional):
        values = [table[key] for table in tables]
        if all(value.kind == "string" for value in values) and 2 * len(set(values)) <= len(values):
            if all(_names_a_tool(key, table) for table in tables):
                return key
            scores[key] = sum(_information(values, [o in t for t in tables]) for o in optional)
    return max(scores, key=scores.__getitem__)


def _names_a_tool(path: str, paths: Iterable[str]) -> bool:
    *above, key = keys_of(path)
    beside = [keys_of(other)[: len(above) + 1] for other in paths]
    return key == "name" and any([*above, arguments] in beside for arguments in ARGUMENT_KEYS)


def _information(values: Sequence[Node], present: Sequence[bool]) -> float:
    """Mutual information in nats, less what chance would give (Miller and Madow)."""

    def entropy(events: Iterable[object]) -> float:
        counts, total = Counter(events).values(), len(values)
        correction = (len(counts) - 1) / (2 * total)
        return correction - sum(n / total * math.log(n / total) for n in counts)

    return entropy(values) + entropy(present) - entropy(zip(values, present, strict=True))
