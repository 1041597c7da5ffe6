"""The signature of a model of format 2, which kept its parts in three places."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ccgtorch.ccg.unit_grammar import ValueSigns
from ccgtorch.grammars.state import restore_coder, restore_sign
from ccgtorch.logic.notation import read_type
from ccgtorch.logic.records import FIELD, MEMBER
from ccgtorch.logic.signature import (
    ROOT,
    Encoding,
    Field,
    Head,
    Leaf,
    Order,
    Place,
    Reader,
    Signature,
    ValueType,
)
from ccgtorch.logic.signature.names import keys_of, object_head, read_head
from ccgtorch.logic.signature.whole_forms import SEVERAL_USES
from ccgtorch.logic.types import PROPERTY, REPEATED_FIELD
from ccgtorch.parsing.archive.old_formats.content import Data
from ccgtorch.values.moments import ISO_DATE

_LONGEST_NAME = 6  # Words.


def signature_of_layout(layout: Data, constants: list[Any]) -> Signature:
    """A layout had a table for each part of an encoding, and the heads were its `labels`."""
    types = {(name, read_type(type)) for name, type, _ in constants}
    names = {name for name, _ in types}
    records = dict(layout["records"])
    if layout["bare_records"]:
        records |= {name: False for name, type in types if type is PROPERTY}
    keywords = {
        name: Field(repeated=type is REPEATED_FIELD, inherits=layout["echoes"].get(name, {}))
        for name, type in types
        if type in (FIELD, REPEATED_FIELD) and name != MEMBER.name and not name.isdecimal()
    }
    heads = {}
    for name in names & {*layout["labels"], *records}:
        if name == "{}" and name not in records:
            continue  # Under this label was the order of all keys.
        is_intent = layout["syntax"] == "top" and name.upper().startswith("IN:")
        usual: Order = "unordered" if is_intent else "positional"
        order, reason = layout["verdicts"].get(name, (usual, ""))
        labels, defaults = layout["labels"].get(name, []), layout["defaults"].get(name, {})
        encoding = Encoding(
            order,
            reason,
            is_record=name in records,
            brackets=records.get(name, True),
            is_phrase=name in layout["phrases"],
            defaults={key: Leaf(*leaf) for key, leaf in defaults.items()},
            usual_order=tuple(labels),
        )
        heads[name] = Head(0, {label: Field() for label in labels if label in keywords}, encoding)
    usual_order = tuple(layout["labels"].get("", ()))
    return Signature(heads, keywords, usual_order=usual_order, has_records=True)


def with_nesting(signature: Signature, nesting: dict[str, dict[str, int]]) -> Signature:
    """It counted what stood under each head, `.keyword` and the root `""`, with `=` before a leaf.

    It told neither the position of an argument, nor what a keyword held under each head. So no
    head's field gets enough uses to make a rule of its own.
    """
    named = [
        head for head in signature.heads if read_head(head).kind == "call" or read_head(head).tag
    ]
    heads = {read_head(head).label.strip(): head for head in named}
    uses, fields = Counter[str](), dict(signature.fields)

    def fill(place: Place, children: dict[str, int], owner: str) -> None:
        held, names = Counter[str](), Counter[str]()
        for child, count in children.items():
            encoding = signature.encoding(child.removeprefix("="))
            if child.startswith("=") and not (encoding and encoding.is_record):
                names[child.removeprefix("=")] += count
            elif child == "{}":
                held[object_head(owner)] += count
            elif not child.startswith("."):
                held[heads.get(child, child.removeprefix("="))] += count
        field = fields.get(place, Field("position"))
        fields[place] = replace(field, heads=dict(held), names=dict(names))
        if place.head is not None or place == ROOT:
            uses.update(held)

    for parent, children in nesting.items():
        if not parent.startswith("."):
            fill(Place(heads.get(parent, parent), "1") if parent else ROOT, children, "")
    for name in signature.keywords:
        holders = [place for place in signature.fields if place.field == name]
        for place in holders[:2]:  # The keyword itself, and its first head.
            fill(place, nesting.get(f".{keys_of(name)[-1]}", {}), name)
    for place in signature.fields:
        if place.head is not None:
            count = nesting.get(read_head(place.head).label, {}).get(f".{place.field}", 0)
            shared = Place(None, place.field)
            fields[shared] = replace(fields[shared], uses=fields[shared].uses + count)
            fields[place] = replace(fields[place], uses=min(count, SEVERAL_USES))
    counted = {name: replace(signature.heads.get(name, Head()), uses=uses[name]) for name in uses}
    signature = replace(signature, heads=signature.heads | counted, shows_whole_forms=bool(nesting))
    return signature.with_fields(fields)


def with_values(
    signature: Signature, values: Data, constants: list[Any]
) -> tuple[Signature, list[ValueSigns]]:
    coder, fields = restore_coder(values["symbols"]), dict(signature.fields)
    arities = {name: len(read_type(type).parameters) for name, type, _ in constants}
    signs = defaultdict[tuple[Place, Any], list[Any]](list)
    for old in values["fields"]:
        readers = tuple(
            Reader(kind, ISO_DATE if kind == "date" else how) for kind, how in old["readers"]
        )
        is_prose = old["longest"] > _LONGEST_NAME  # Its copies could go on past a full stop.
        value_type = ValueType(
            old["kind"], read_type(old["type"]), readers, old["longest"], is_prose=is_prose
        )
        for place in _places(signature, old["place"][0], old["place"][1], arities):
            field = fields.get(place, Field("member" if place.field == MEMBER.name else "position"))
            fields[place] = replace(field, types=(*field.types, value_type))
            signs[place, value_type.type] += [restore_sign(t, coder) for t in old["templates"]]
    value_signs = [ValueSigns(*key, tuple(templates)) for key, templates in signs.items()]
    return signature.with_fields(fields), value_signs


def _places(
    signature: Signature, head: str, position: int, arities: dict[str, int]
) -> Iterator[Place]:
    """A place was an argument of a constant. That could be a keyword, or the link of a list."""
    name = read_head(head)
    if not signature.has_records:
        yield Place(head, str(position + 1)) if head else ROOT
    elif name.kind == "sequence":
        yield Place(name.label, MEMBER.name)
    elif name.kind == "list" and name.label in signature.keywords:
        yield Place(None, name.label)
    elif name.kind == "list" and name.label:
        yield from (Place(name.label, str(n + 1)) for n in range(max(arities[name.label], 1)))
    elif name.kind == "list":
        yield ROOT
    elif head in signature.keywords and position == 1:
        yield Place(None, head)
    elif head == MEMBER.name or head.isdecimal():
        yield from (Place(record, head) for record in signature.heads if arities.get(record) == 1)
    else:
        yield Place(head, str(position + 1))
