"""A signature in words."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from ccgtorch.logic.records import MEMBER
from ccgtorch.logic.signature import Head, Place, Signature
from ccgtorch.logic.signature.names import read_head
from ccgtorch.values.readers import Readers


class ShownPlace(NamedTuple):
    """`values` counts the closed ones. An open place `reads` more from the sentence."""

    place: str
    values: int
    reads: list[str]


def shown_places(signature: Signature, readers: Readers) -> list[ShownPlace]:
    """The open ones come first. Keywords of one name are shown as one, unless they differ."""
    reads = {
        place: list(
            dict.fromkeys(readers.describe(r) for each in field.types for r in each.readers)
        )
        for place, field in signature.fields.items()
        if field.types
    }
    namesakes = defaultdict[Place, list[Place]](list)
    for place in reads:
        namesakes[signature.shared_place(place)].append(place)
    shown = []
    for shared, places in namesakes.items():
        differ = any(reads[place] != reads[places[0]] for place in places)
        listed = [place for place in places if place != shared] if differ else places[:1]
        for place in listed:
            values = sum(map(bool, signature.fields[place].names))
            shown.append(ShownPlace(signature.shown(place), values, reads[place]))
    return sorted(shown, key=lambda each: (not each.reads, each.place))


def fields_by_head(signature: Signature) -> dict[str, list[str]]:
    """The fields of each record, marked as a regular expression would: `?`, `+` or `*`."""
    records = [
        (name, head)
        for name, head in sorted(signature.heads.items(), key=lambda pair: -pair[1].uses)
        if head.uses and head.encoding
        if head.encoding.is_record or head.encoding.order != "positional"
    ]
    return {
        str(read_head(name)): [_marked(head, field) for field in sorted(head.fields)]
        for name, head in records
    }


def _marked(head: Head, name: str) -> str:
    field = head.fields[name]
    shown = "a value" if name == MEMBER.name else name
    is_optional = not head.is_required(name) if field.declared else field.uses < head.uses
    if field.repeated:
        return shown + ("*" if is_optional else "+")
    return shown + ("?" if is_optional else "")


def orders(signature: Signature) -> dict[str, dict[str, str]]:
    """For each head that takes several arguments, whether their order counts, and why."""
    return {
        str(read_head(name)): {"order": head.encoding.order, "reason": head.encoding.reason}
        for name, head in sorted(signature.heads.items())
        if head.encoding and head.encoding.reason
    }
