"""JSON objects as calls: one key may name the head, and nested objects give dotted fields.

`{"name": "brew", "arguments": {"cups": 2}}` becomes a call whose head is `{"name": "brew"}`, with
the field `arguments.cups`. An object with no such key has the head `{}` and where it stands.
"""

from __future__ import annotations

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ccgtorch.logic.notation.trees.nodes import Node

Fields = Sequence[tuple[str, Node]]

_STEP = re.compile(r'"(?:[^"\\]|\\.)*"|[^."]+')
_LEAST_INFORMATION = 0.2


@dataclass
class Objects:
    """`nested` are the keys whose objects stay apart. `tags` has the key that names the head of the
    objects in each field; those at the top are in the field "". Where several fields hold objects
    with much the same keys, `kinds` has the first of them for each."""

    nested: list[str] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, roots: Sequence[Node]) -> Objects:
        nested = {key for root in roots for key in _recursive_keys(root, frozenset())}
        objects = cls(sorted(nested | _self_similar(roots)))
        groups = defaultdict[str, list[Fields]](list)
        pending = [("", root) for root in reversed(roots)]
        while pending:
            owner, node = pending.pop()
            fields = objects._flat(node) if node.kind == "object" else node.fields
            if node.kind == "object" and fields:
                groups[owner].append(fields)
            pending += [*fields, *((owner, part) for part in node.arguments)]
        keys = {owner: {key for own in group for key, _ in own} for owner, group in groups.items()}
        merged = defaultdict[str, list[Fields]](list)
        for owner, own in keys.items():
            alike = (o for o in merged if 2 * len(own & keys[o]) > min(len(own), len(keys[o])))
            merged[objects.kinds.setdefault(owner, next(alike, owner))] += groups[owner]
        objects.tags = {owner: tag for owner, group in merged.items() if (tag := _tag(group))}
        return objects

    def _flat(self, node: Node, prefix: str = "") -> Fields:
        fields: list[tuple[str, Node]] = []
        for key, value in node.fields:
            path = prefix + (key if re.fullmatch(r"[^\W\d][\w-]*", key) else _dumped(key))
            inline = value.kind == "object" and value.fields and key not in self.nested
            fields += self._flat(value, f"{path}.") if inline else [(path, value)]
        return fields

    def as_call(self, node: Node, owner: str) -> Node:
        fields, owner = dict(self._flat(node)), self.kinds.get(owner, owner)
        tag = self.tags.get(owner) or self.tags.get("", "")
        if tag in fields and fields[tag].kind == "string":
            head = _dumped({tag: fields.pop(tag).text})
        else:
            head = "{}" + owner
        return Node("call", head, (), tuple(fields.items()))

    def keys_in_order(self, node: Node) -> list[str]:
        return [path for path, _ in self._flat(node)]


def is_object(head: str) -> bool:
    return head.startswith("{")


def tag_of(head: str) -> Fields:
    """The field that an object's head stands for, if any."""
    tags = {} if head.startswith("{}") else json.loads(head)
    return [(key, Node("string", value)) for key, value in tags.items()]


def as_object(fields: Fields) -> Node | None:
    """The object with these dotted fields, unless two of them want the same place."""
    top: dict[str, Any] = {}
    for path, value in fields:
        *above, last = [json.loads(s) if s[0] == '"' else s for s in _STEP.findall(path)] or [""]
        table = top
        for key in above:
            if not isinstance(table := table.setdefault(key, {}), dict):
                return None
        if last in table:
            return None
        table[last] = value
    return _node(top)


def _node(value: Any) -> Node:
    if isinstance(value, Node):
        return value
    return Node("object", fields=tuple((key, _node(part)) for key, part in value.items()))


def _dumped(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _recursive_keys(node: Node, above: frozenset[str]) -> Iterator[str]:
    """The keys whose objects have a key that led to them: there, paths could grow without end."""
    for part in node.arguments:
        yield from _recursive_keys(part, above)
    for key, value in node.fields:
        inner = above | {key}
        if value.kind == "object" and any(own in inner for own, _ in value.fields):
            yield key
        yield from _recursive_keys(value, inner)


def _self_similar(roots: Sequence[Node]) -> set[str]:
    """The keys whose objects hold lists of objects like themselves, as a filter holds filters."""
    own, listed = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for key, value in (pair for root in roots for node in root.walk() for pair in node.fields):
        own[key].update(inner for inner, _ in value.fields)
        items = (item for _, part in value.fields for item in part.arguments)
        listed[key].update(inner for item in items for inner, _ in item.fields)
    return {key for key in own if 2 * len(own[key] & listed[key]) > len(own[key])}


def _tag(group: Sequence[Fields]) -> str:
    """The key that all these objects have, and whose string says most about their other keys."""
    tables = [dict(fields) for fields in group]
    holders = Counter(key for table in tables for key in table)
    optional = [key for key, count in holders.items() if count < len(tables)]
    scores = {"": _LEAST_INFORMATION}
    for key in (key for key in holders if key not in optional):
        values = [table[key] for table in tables]
        if all(value.kind == "string" for value in values) and 2 * len(set(values)) <= len(values):
            shared = sum(_information(values, [o in t for t in tables]) for o in optional)
            scores[key] = shared
    return max(scores, key=scores.__getitem__)


def _information(values: Sequence[Node], present: Sequence[bool]) -> float:
    """Mutual information in nats, less what chance would give (Miller and Madow)."""

    def entropy(events: Iterable[object]) -> float:
        counts, total = Counter(events).values(), len(values)
        return (len(counts) - 1) / (2 * total) - sum(
            n / total * math.log(n / total) for n in counts
        )

    return entropy(values) + entropy(present) - entropy(zip(values, present, strict=True))
