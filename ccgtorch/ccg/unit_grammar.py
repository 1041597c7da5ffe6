"""The grammar that a corpus of trees implies.

Each unit has one sign, and takes its arguments in any order and from either side. A value is an
`NP`, a field an `F`, and a record that can still take fields an `R`; the feature says what kind.
A slot, as in `NP[?to]`, takes any kind, but one that training never had there at a cost.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from ccgtorch.ccg.categories import NP, SLOT_MARK, Atom, Category, Functor, S, Slash
from ccgtorch.ccg.rules import BinaryRule
from ccgtorch.ccg.signs import Sign
from ccgtorch.ccg.slots import SlotCounts
from ccgtorch.ccg.templates import Constants, instantiate
from ccgtorch.ccg.units import SLOT, Folds, Unit, filled, folder_of
from ccgtorch.logic.records import FIELD as FIELD_TYPE
from ccgtorch.logic.records import MEMBER, THE
from ccgtorch.logic.signature import ROOT, Declaration, Place, Signature
from ccgtorch.logic.signature.names import read_head
from ccgtorch.logic.terms import (
    Constant,
    Hole,
    Term,
    Variable,
    abstract,
    apply,
    coordinate,
    replace_constants,
)
from ccgtorch.logic.types import PROPERTY, E, Type

RECORD, FIELD = "R", "F"
ROOT_SLOT, CLASS_MARK = SLOT_MARK, "'"
_ATOMS = {"value": "NP", "record": RECORD, "field": FIELD}
_MOST_PASSED_OVER = 5


class Piece(NamedTuple):
    """A sign as a template and its constants, and the unit that it is, if it is one."""

    template: Sign
    constants: Constants = ()
    unit: Unit | None = None


Given = frozenset[tuple[Sign, Constants]]
"""The pieces of a form that its sentence offers as values."""


class ValueSigns(NamedTuple):
    """The templates that make a sign of an open value. Keywords of one name share them."""

    place: Place
    type: Type
    templates: tuple[Sign, ...]


@dataclass(frozen=True)
class UnitStatistics:
    """What the units of the training forms show, beyond the signature.

    Attributes:
    classes: the label of the kind that a name shares with others, by `class_key`.
    tops: the labels of the calls that are always a whole form.
    counts: those of each slot, and of each head of a record.
    arity: the most slots that a unit has.
    composes: whether any call on one argument has another as that argument.
    has_fields, has_members: whether any record has a field with a name, or one without.
    began_with_schema: whether a JSON Schema had declared the heads when the first forms came.
    groups: for each slot of a call, the one whose weights it shares.
    echoes: the template of a word that may serve a second time, and the one that it then takes.
    """

    folds: Folds = ()
    classes: dict[str, str] = field(default_factory=dict)
    tops: frozenset[str] = frozenset()
    counts: dict[str, SlotCounts] = field(default_factory=dict)
    value_signs: tuple[ValueSigns, ...] = ()
    arity: int = 1
    composes: bool = False
    has_fields: bool = False
    has_members: bool = False
    began_with_schema: bool = False
    groups: dict[str, str] = field(default_factory=dict)
    echoes: tuple[tuple[Sign, Sign], ...] = ()

    def kinds_in(self, slot: str) -> Mapping[str, int]:
        return self.counts[slot].fillers if slot in self.counts else {}


class UnitGrammar:
    """The signs and rules that build the forms of a signature from their units."""

    def __init__(self, signature: Signature, statistics: UnitStatistics) -> None:
        self.signature, self.statistics = signature, statistics
        self.units = folder_of(statistics.folds)

    def label(self, unit: Unit) -> str | None:
        """What kind of thing a unit is. A name that training never had is of no known kind."""
        if not (unit.is_bare or unit.kind == "record"):
            return as_label(unit.name)
        unclassed = "" if unit.is_bare else as_label(unit.name)
        return self.statistics.classes.get(class_key(unit), unclassed) or None

    def slots(self, unit: Unit) -> list[str]:
        """The slot of each of a unit's children."""
        label, count = self.label(unit) or "", len(unit.children)
        if unit.kind == "record":
            return [label] * count
        if unit.kind == "field":
            return [SLOT_MARK + label]
        return [f"{SLOT_MARK}{label}.{place}" for place in range(1, count + 1)]

    def category(self, unit: Unit) -> Atom:
        """That of a unit with all its children."""
        label = self.label(unit)
        is_top = unit.kind == "value" and label in self.statistics.tops
        return S if is_top else Atom(_ATOMS[unit.kind], label)

    def piece(self, unit: Unit) -> Piece:
        slots = () if unit.kind == "record" else tuple(self.slots(unit))
        # A link takes its item and then the rest, both from the right, so nothing reorders them.
        slash: Slash = "/" if unit.is_link and self.signature.follows_sentence(unit.name) else "|"
        template = _template(unit.kind, unit.template, self.category(unit), slots, slash)
        return Piece(template, (unit.anchor,) if unit.anchor else (), unit)

    def walk(self, form: Term, given: Given = frozenset()) -> Iterator[tuple[Unit, Piece | None]]:
        """The units of a form, without the values that are `given`, each with its value piece."""
        pending = [(self.units(form), False)]
        while pending:
            unit, in_record = pending.pop()
            value = self._value_piece(unit, in_record)
            if value and value[:2] in given:
                continue
            yield unit, value
            pending += [(child, unit.kind == "record") for child in unit.children[::-1]]

    def _value_piece(self, unit: Unit, in_record: bool) -> Piece | None:
        """The sign of a value that a span could give. It takes in the field that it fills."""
        if in_record and len(unit.children) == 1 and _is_leaf(unit.children[0]):
            return self._whole_piece(unit)
        return self.piece(unit) if _is_leaf(unit) else None

    def value_pieces(self, form: Term) -> Iterator[Piece]:
        inside = False
        for unit, value in self.walk(form):
            if value and not inside:
                yield value
            inside = bool(value and unit.children)

    def pieces(self, form: Term, given: Given = frozenset()) -> Iterator[Piece]:
        """All the signs that a form is made of."""
        category = self.category(self.units(form))
        if category != S:
            whole = Functor(S, "|", Atom(category.name, ROOT_SLOT))
            yield Piece(Sign(whole, abstract(form.shape, Variable(0, form.shape))))
        for unit, _ in self.walk(form, given):
            # A list's links only hold its items together, so no word is taken to say them.
            yield self.piece(unit)._replace(unit=None) if unit.is_link else self.piece(unit)
            if unit.kind == "record" and unit.term.shape is E:
                yield self.closer(unit)

    def whole_pieces(self, form: Term, given: Given) -> Iterator[Piece]:
        """The sign of each field or call with its one value, for when no word says either."""
        for unit, _ in self.walk(form, given):
            if len(unit.children) == 1 and _is_leaf(unit.children[0]):
                yield from filter(None, [self._whole_piece(unit)])

    def _whole_piece(self, unit: Unit) -> Piece | None:
        if unit.kind == "record" or self.category(unit) == S:
            return None
        outer, [value] = self.piece(unit), unit.children
        meaning = _applied(outer.template, outer.constants, value.template)
        return Piece(Sign(self.category(unit), meaning), self.piece(value).constants, value)

    def template_of_whole(self, unit: Unit, leaf: Unit) -> Sign:
        """That of a unit with all that is in it, and a hole for the anchor of its only leaf."""
        assert leaf.anchor
        category, meaning = self.category(unit), unit.term
        if unit.kind == "field":
            meaning = abstract(E, apply(unit.pattern, Variable(0, E), unit.children[0].term))
        elif unit.kind == "record" and meaning.shape is E:
            category = Atom(NP.name, category.feature)
        return Sign(category, replace_constants(meaning, {leaf.anchor: Hole(0, leaf.anchor.type)}))

    def closer(self, record: Unit) -> Piece:
        """The sign that makes a value of a record."""
        label = self.label(record)
        return Piece(Sign(Functor(Atom(NP.name, label), "|", Atom(RECORD, label)), THE))

    def rules(self) -> Iterator[BinaryRule]:
        """Application to any of a unit's slots, and the attachment of fields to a record."""
        statistics, record, x = self.statistics, Variable(1, PROPERTY), Variable(0, E)
        attached: dict[Atom, tuple[Type, Term]] = {}
        if statistics.has_fields:
            attached[Atom(FIELD)] = PROPERTY, apply(Variable(2, PROPERTY), x)
        if statistics.has_members:
            attached[NP] = E, apply(MEMBER, x, Variable(2, E))
        for name, forward in ((">", True), ("<", False)):
            slash: Slash = "/" if forward else "\\"
            if statistics.composes:
                yield BinaryRule(f"{name}B", "compose", forward, slash)
            yield BinaryRule(name, "apply", forward, slash)
            for depth in range(1, min(statistics.arity, _MOST_PASSED_OVER + 1)):
                yield BinaryRule(f"{name}{depth + 1}", "apply", forward, "|", depth=depth)
            for category, (type, literal) in attached.items():
                body = abstract(E, coordinate("and", [apply(record, x), literal]))
                join = Sign(category, abstract(type, abstract(PROPERTY, body)))
                yield BinaryRule(f"{name}+ {category}", "attach", forward, "|", join=join)

    def is_classed(self, head: str) -> bool:
        """Whether it heads records, and shares its kind with others."""
        encoding = self.signature.encoding(head)
        is_record = encoding is not None and (encoding.is_record or encoding.order == "unordered")
        return is_record and as_label(head) not in self.statistics.counts

    def kind_of_head(self, head: str) -> str | None:
        """The label that it shares with others, if it does. It is empty if training does not
        show with which."""
        return self.statistics.classes.get(f"{Constant(head, PROPERTY).key:x}")

    def labels_below(self, head: str, stops: Container[str]) -> set[str] | None:
        """Its own label, and those of all that may stand in it, down to the `stops`."""
        if self.is_classed(head):
            return None
        return self._reached([as_label(head), *self.declared.get(as_label(head), ())], stops)

    @cached_property
    def declared(self) -> dict[str, dict[str, Declaration]]:
        """What a JSON Schema says of each head's fields. Both go by their labels."""
        found = defaultdict[str, dict[str, Declaration]](dict)
        for place, each in self.signature.fields.items():
            if place.head is not None and each.declared:
                found[as_label(place.head)][as_label(place.field)] = each.declared
        heads = self.signature.heads.items()
        return {
            as_label(x): found[as_label(x)] for x, head in heads if head.description is not None
        }

    def labels_around(self, stops: Container[str]) -> set[str]:
        """Those that a form may have outside all of the `stops`."""
        return self._reached([""], stops)

    def _reached(self, labels: list[str], stops: Container[str]) -> set[str]:
        reached, pending = set(labels), list(labels)
        while pending:
            new = [label for label in self._inside[pending.pop()] - reached if label not in stops]
            reached.update(new)
            pending += new
        return reached

    @cached_property
    def _inside(self) -> defaultdict[str, set[str]]:
        """The labels that stood directly in each. Those of whole forms stand in the empty one."""
        inside = defaultdict[str, set[str]](set)
        for slot, counts in self.statistics.counts.items():
            inside[owner_of(slot)].update(filter(None, counts.fillers))
        return inside

    def single(self, slot: str) -> set[str]:
        """The labels of what no record of this kind can hold twice."""
        return self._single_fields | self._once.get(slot, set())

    @cached_property
    def _single_fields(self) -> set[str]:
        fields, shared = self.signature.fields.items(), self.signature.keywords
        keywords = {name for name, each in shared.items() if not each.repeated}
        keywords |= {at.field for at, each in fields if each.declared and at.field not in shared}
        positions = {at.field for at, each in fields if each.role == "position" and at != ROOT}
        return set(map(as_label, keywords | positions))

    @cached_property
    def _once(self) -> dict[str, set[str]]:
        heads = self.signature.heads.items()
        return {as_label(name): set(map(as_label, head.once)) for name, head in heads}


def field_template(name: str, type: Type) -> Sign:
    """That of a keyword with its one value, as `whole_pieces` has it."""
    return fields_template({name: type})


def fields_template(types: Mapping[str, Type]) -> Sign:
    """That of several keywords, each with a value of its type. It has the first one's label."""
    literals = [
        apply(Constant(name, FIELD_TYPE), Variable(0, E), Hole(index, type))
        for index, (name, type) in enumerate(types.items())
    ]
    return Sign(Atom(FIELD, as_label(next(iter(types)))), abstract(E, coordinate("and", literals)))


def kind_of(category: Category) -> tuple[str, str]:
    """The name of the atom that a sign gives in the end, and its label. A whole form has the label
    of the call whose slots it takes."""
    slot = ""
    while isinstance(category, Functor):
        argument, category = category.argument, category.result
        slot = (argument.feature or "") if isinstance(argument, Atom) else ""
    return category.name, owner_of(slot) if category == S else category.feature or ""


def owner_of(slot: str) -> str:
    """The label of the record, field or call that has this slot."""
    if not slot.startswith(SLOT_MARK):
        return slot
    return re.sub(r"\.\d+$", "", slot.removeprefix(SLOT_MARK))


def is_slot_of_call(slot: str) -> bool:
    """The links of a list are no calls."""
    return re.fullmatch(rf"\{SLOT_MARK}.*[^*]\.\d+", slot) is not None


def _is_leaf(unit: Unit) -> bool:
    return unit.kind == "value" and not unit.children


@lru_cache(maxsize=1 << 14)
def _applied(template: Sign, constants: Constants, value: Term) -> Term:
    return apply(instantiate(template, constants).meaning, value)


def class_key(unit: Unit) -> str:
    return f"{unit.pattern.key:x}"


@lru_cache(maxsize=1 << 14)
def as_label(name: str) -> str:
    """A name as the feature of a category."""
    head = read_head(name)
    name = f"{head.label}*" if head.is_chain else head.label
    name = re.sub(r"[\s\[\]():/\\|?\"]+", "_", name) or "_"
    return "x_" if name == "x" else name


@lru_cache(maxsize=1 << 14)
def _template(
    kind: str, pattern: Term, result: Category, slots: tuple[str, ...], slash: Slash
) -> Sign:
    if kind == "field":
        meaning = abstract(E, apply(pattern, Variable(0, E), Variable(1, SLOT.type)))
    else:
        meaning = filled(pattern, [Variable(n, E) for n in reversed(range(len(slots)))])
    for slot in reversed(slots):
        result, meaning = Functor(result, slash, Atom(NP.name, slot)), abstract(E, meaning)
    return Sign(result, meaning)
