"""Gives each field of a signature its types: which are open to values from the sentence."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ccgtorch.ccg.signs import Words
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.signature import ROOT, Place, Reader, Signature, ValueKind, ValueType
from ccgtorch.logic.signature.parts import Part
from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import NUMBER, Type, primitive
from ccgtorch.values.moments import ISO_DATE
from ccgtorch.values.quantity_formats import format_of_field
from ccgtorch.values.reader_choice import Evidence, Said, chosen_readers, habits_of
from ccgtorch.values.readers import DATED, NUMBERS, Readers, copiers_for
from ccgtorch.values.spans import AS_A_NAME

Pairs = Sequence[tuple[Words, Term]]
_Item = TypeVar("_Item")

# A closed set has at most so many values, or fewer if they look like names or hold digits.
_SMALL_SET, _SMALL_SET_OF_NAMES = 8, 4
_LEAST_NOVELTY = 0.2  # Unless this share of its uses has a value that comes only once.
_FEWEST_APART = 10  # The uses that tell a keyword apart from its namesakes under other heads.
_MOST_SAMPLED = 300
_LONGEST_NAME = 3  # In words.
_LEAST_PROSE = 0.25  # The share of messages among the values of free text.
_FEWEST_UNLISTED = 5  # The uses that show that a field takes no listed names.


class _Use(NamedTuple):
    words: Words
    value: Constant


class _Group(NamedTuple):
    """Values that are judged together. Whether they are copied may be settled beforehand."""

    place: Place
    kind: ValueKind
    type: Type
    copies: bool | None


def with_value_types(
    signature: Signature,
    pairs: Pairs,
    notation: Notation,
    readers: Readers,
    listed: Container[Constant],
    reads_numbers: bool,
    shares_values: bool,
) -> Signature:
    """Symbols that are `listed` as names stay closed. With `shares_values`, one value may fill
    several keywords.

    Keywords of one name are judged together, unless one is declared otherwise, or has been used
    often and mostly with values that the others lack.
    """
    uses = defaultdict[tuple[Place, ValueKind, Type], list[_Use]](list)
    holders = defaultdict[tuple[Place, Constant], set[Place]](set)
    for words, form in pairs:
        for part, value in signature.values(form):
            uses[part.place, _kind_of(value, notation), value.type].append(_Use(words, value))
            holders[part.shared_place, value].add(part.place)
    members = defaultdict[_Group, list[Place]](list)
    pooled = defaultdict[_Group, list[_Use]](list)
    earlier: dict[tuple[Place, ValueKind, Type], ValueType] = {}
    for (place, kind, type), found in uses.items():
        field, shared = signature.fields[place], signature.shared_place(place)
        exclusive = sum(len(holders[shared, use.value]) == 1 for use in found)
        is_apart = len(found) >= _FEWEST_APART and 2 * exclusive > len(found)
        types = field.types if is_apart else signature.types_at(place, field.role)
        known = [each for each in types if each.kind == kind]
        for each in known:
            if each.type is type:
                earlier[place, kind, type] = each
        copies = field.declared.is_open if field.declared else None
        if copies is None and known:
            copies = known[0].copies  # A few further pairs say little about what many have shown.
        group = _Group(shared, kind, type, copies)
        pooled[group] += found
        if is_apart:
            group = group._replace(place=place)
            pooled[group] = found
        members[group].append(place)
    copiers = copiers_for(
        [(readers.source(use.words), use.value.name) for use in sampled(found)]
        for (_, kind, _), found in uses.items()
        if kind == "text"
    )
    evidence = {}
    for group, places in members.items():
        said = [(readers.source(use.words), use.value.name) for use in pooled[group]]
        copies = _copies(group, pooled[group], listed)
        may_share = shares_values and all(map(signature.takes_one_value, places))
        evidence[group] = Evidence(
            said,
            sampled(said),
            group.kind,
            [reader for reader in copiers if copies and reader.kind == group.kind],
            reads_numbers,
            group.place.field if may_share else "",
            _reader_of_unit(signature, places[0], readers) if group.kind == "number" else None,
        )
    chosen, changed = chosen_readers(evidence), dict(signature.fields)
    copying = (group for group in members if any(reader.copies for reader in chosen[group]))
    with_names = {group for group in copying if any(use.value in listed for use in pooled[group])}
    for group, places in members.items():
        judged = _value_type(group, pooled[group], evidence[group].sample, chosen[group])
        lacks_names = bool(with_names) and len(pooled[group]) >= _FEWEST_UNLISTED
        if group not in with_names and (judged.is_prose or lacks_names):
            judged = replace(judged, takes_names=False)
        for place in places:
            joined = _joined(earlier.get((place, group.kind, group.type), judged), judged)
            for target in {place, signature.shared_place(place)}:
                field = changed[target]
                changed[target] = replace(field, types=_added(field.types, joined))
    return signature.with_fields(changed)


def with_numbers_anywhere(signature: Signature) -> Signature:
    """Without forms, nothing tells where numbers and dates stand, so all are offered."""
    types = _added(signature.root.types, ValueType("number", NUMBER, (NUMBERS,)))
    types = _added(types, ValueType("symbol", primitive("date"), (Reader("date", ISO_DATE),)))
    return signature.with_fields({ROOT: replace(signature.root, types=types)})


def _added(types: Iterable[ValueType], new: ValueType) -> tuple[ValueType, ...]:
    table = {(each.kind, each.type): each for each in types}
    table[new.kind, new.type] = _joined(table.get((new.kind, new.type), new), new)
    return tuple(table.values())


def _joined(earlier: ValueType, later: ValueType) -> ValueType:
    longest = max(earlier.longest, later.longest)
    return replace(earlier if earlier.readers else later, longest=longest)


def _kind_of(value: Constant, notation: Notation) -> ValueKind:
    if notation.is_quoted(value):
        return "text"
    return "number" if NUMERAL.fullmatch(value.name) else "symbol"


def _copies(group: _Group, uses: Sequence[_Use], listed: Container[Constant]) -> bool:
    if group.copies is not None:
        return group.copies
    counts = Counter(use.value for use in uses)
    are_listed = group.kind == "symbol" and 2 * sum(c in listed for c in counts) > len(counts)
    return not (are_listed or _is_small(counts, group.kind))


def _reader_of_unit(signature: Signature, place: Place, readers: Readers) -> Reader | None:
    field = signature.fields[place]
    if field.role != "keyword":
        return None
    description = field.declared.description if field.declared else ""
    format = format_of_field(place.field, description, readers.convention.language)
    return Reader("quantity", format) if format else None


def _value_type(
    group: _Group, uses: Sequence[_Use], sample: Said, readers: tuple[Reader, ...]
) -> ValueType:
    values = list(dict.fromkeys(use.value for use in uses))
    lengths = [len(value.name.replace("_", " ").split()) for value in values]
    is_prose = False
    if readers and readers[0].copies:
        spans = (span for source, name in sample for span in source.find(readers[0], name))
        lengths += [span.end - span.start for span in spans]
        # A long name has capitals.
        messages = [v for v in values if is_message(v) and v.name.split()[-1].islower()]
        is_prose = len(messages) >= _LEAST_PROSE * len(values)
        if readers[0].format == "as typed" and all(v.name[0].isupper() for v in values if v.name):
            readers = (readers[0]._replace(format=AS_A_NAME), *readers[1:])
    habits = habits_of(sample, readers)
    return ValueType(group.kind, group.type, readers, max(lengths), habits, is_prose)


def sampled(uses: Sequence[_Item]) -> Sequence[_Item]:
    step = 1 + max(len(uses) - 1, 0) // _MOST_SAMPLED
    return uses[::step]


def _is_small(counts: Mapping[Constant, int], kind: ValueKind) -> bool:
    novelty = sum(count == 1 for count in counts.values()) / sum(counts.values())
    names = sum(c.name != c.name.lower() or any(map(str.isdigit, c.name)) for c in counts)
    are_names = kind == "text" and 2 * names > len(counts)
    if len(counts) > (_SMALL_SET_OF_NAMES if are_names else _SMALL_SET):
        return False
    return novelty < _LEAST_NOVELTY or kind == "symbol"


def is_message(value: Constant) -> bool:
    """Whether it is too long for a name that some word could stand for."""
    return len(value.name.split()) > _LONGEST_NAME


def values_read_by(
    signature: Signature, form: Term, is_wanted: Callable[[Reader], bool]
) -> Iterator[tuple[Part, Constant]]:
    """Those in the places that have such a reader."""
    for part, value in signature.values(form):
        if any(is_wanted(r) for each in signature.types_of(part) for r in each.readers):
            yield part, value


def dates_of(signature: Signature, form: Term) -> list[Constant]:
    """The values in its fields of dates. They depend on when the sentence was said."""
    if signature.reader_kinds.isdisjoint(DATED):
        return []
    dates = values_read_by(signature, form, lambda reader: reader.kind in DATED)
    return [value for part, value in dates if not part.is_empty and value.name[:1].isdigit()]


def uncopied_words(signature: Signature, readers: Readers, words: Words, form: Term) -> list[str]:
    """Those of a training sentence that are no part of a copy in its form."""
    copied = set[str]()
    for part, value in signature.values(form) if signature.has_copies else ():
        if signature.copies(part):
            if is_message(value):  # A typo or a rewording leaves no span to find.
                copied.update(value.name.lower().split())
            for start, end, _ in readers.source(words).spans.like(value.name):
                copied.update(words[start:end])
    return [word for word in words if word not in copied]
