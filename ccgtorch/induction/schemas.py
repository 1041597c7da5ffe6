"""Infers a schema from training forms, and gives GENLEX and name lists its signs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from functools import lru_cache

import numpy as np

from ccgtorch.grammar.categories import NP, SLOT_MARK, Atom
from ccgtorch.grammar.inventory import Inventory
from ccgtorch.grammar.schema import ROOT_SLOT, Filler, Piece, Schema, as_label, class_key
from ccgtorch.grammar.signs import Entry, Sign
from ccgtorch.grammar.templates import Constants, factor
from ccgtorch.grammar.units import Unit, units_of
from ccgtorch.induction.folding import find_folds, name_words
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.triggers import Triggered
from ccgtorch.logic.records import is_tree
from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import REPEATED_FIELD, E

_FEWEST_TOPS = 5
_OPEN_CLASS = 20  # So many heads in the same slots are one kind, as nouns are.


def infer_schema(pairs: Sequence[Pair], earlier: Schema | None = None) -> Schema:
    """An `earlier` schema keeps its units and labels, for entries and weights depend on them."""
    if earlier:
        schema = deepcopy(earlier)
    else:
        known: dict[Term, Unit] = {}
        trees = [units_of(pair.form, known) for pair in pairs]
        schema = Schema(find_folds(trees, [pair.words for pair in pairs]))
    trees = [schema.units(pair.form) for pair in pairs]
    _classify(schema, trees, with_heads=not earlier)
    for tree in trees:
        _count(schema, ROOT_SLOT, [tree])
        for unit in tree.walk():
            label = schema.label(unit) or ""
            if unit.kind == "record":
                _count(schema, label, unit.children)
                schema.has_members |= any(child.kind != "field" for child in unit.children)
                continue
            schema.arity = max(schema.arity, len(unit.children))
            for slot, child in zip(schema.slots(unit), unit.children, strict=True):
                _count(schema, slot, [child])
            if unit.anchor and unit.kind == "field":
                schema.has_fields = True
                if unit.anchor.type is not REPEATED_FIELD and label not in schema.single:
                    schema.single.append(label)
    inner = {label for slot, own in schema.fillers.items() if slot != ROOT_SLOT for label in own}
    calls = {schema.label(tree) for tree in trees if tree.kind == "value" and tree.children}
    schema.tops = [
        label
        for label, own in schema.fillers.get(ROOT_SLOT, {}).items()
        if label not in inner and (label in schema.tops if earlier else label in calls)
        if own.uses >= _FEWEST_TOPS
    ]
    return schema


def _count(schema: Schema, slot: str, children: Iterable[Unit]) -> None:
    schema.uses[slot] = schema.uses.get(slot, 0) + 1
    fillers = schema.fillers.setdefault(slot, {})
    for label, count in Counter(schema.label(child) or "" for child in children).items():
        uses, repeats = fillers.get(label, Filler())
        fillers[label] = Filler(uses + 1, repeats + (count > 1))


def _classify(schema: Schema, trees: Sequence[Unit], with_heads: bool) -> None:
    """Names that share a slot are of one kind, which is called after its commonest slot."""
    for kind in ("record", "value"):
        places = defaultdict[str, Counter[str]](Counter)
        for unit in (unit for tree in trees for unit in tree.walk() if unit.children):
            for slot, child in zip(schema.slots(unit), unit.children, strict=True):
                if child.kind == kind and (child.is_bare or kind == "record"):
                    places[class_key(child)][slot] += 1
        for tree in (tree for tree in trees if tree.is_bare and kind == "value"):
            places[class_key(tree)] = places[class_key(tree)] or Counter(["whole"])
        for members in _linked(places):
            slots = sum((places[member] for member in members), Counter[str]())
            old = Counter(schema.classes[member] for member in members if member in schema.classes)
            if kind == "record" and not old and (len(members) < _OPEN_CLASS or not with_heads):
                continue
            known = Counter(
                {label: own.uses for s in slots for label, own in schema.fillers.get(s, {}).items()}
            )
            usual = [label for label, _ in known.most_common() if label in schema.classes.values()]
            name = as_label(slots.most_common(1)[0][0].removeprefix(SLOT_MARK)) + "'"
            label = next(iter([*old, *usual]), name)
            schema.classes = dict.fromkeys(members, label) | schema.classes


def _linked(places: dict[str, Counter[str]]) -> Iterator[list[str]]:
    holders = defaultdict[str, list[str]](list)
    for member, slots in places.items():
        for slot in slots:
            holders[slot].append(member)
    seen = set[str]()
    for first in places:
        if first not in seen:
            seen.add(first)
            group = [first]
            for member in group:
                for slot in places[member]:
                    fresh = [other for other in holders.pop(slot, ()) if other not in seen]
                    seen.update(fresh)
                    group += fresh
            yield group


class UnitTriggers:
    """C(z) of GENLEX under a schema: the sign of each unit of the form."""

    def __init__(self, schema: Schema, inventory: Inventory) -> None:
        self._schema, self._inventory = schema, inventory
        self.of = lru_cache(maxsize=1 << 15)(self._trigger)

    def targets(self, form: Term) -> Constants:
        """What words are aligned with: a constant for each unit, spelled as its anchor is."""
        return tuple(_target(unit.pattern, unit.anchor) for unit in self._schema.units(form).walk())

    def _trigger(self, form: Term) -> Triggered:
        inventory, targets = self._inventory, tuple(dict.fromkeys(self.targets(form)))
        rows = {
            (inventory.template(template), inventory.constants(constants)): (
                targets.index(_target(unit.pattern, unit.anchor)) if unit else -1
            )
            for template, constants, unit in self._schema.pieces(form)
        }
        templates, constants = np.array(list(rows), np.int64).T
        counts = np.eye(len(targets) + 1, len(targets), dtype=np.float32)[list(rows.values())]
        return Triggered(targets, templates, constants, counts)


@lru_cache(maxsize=1 << 16)
def _target(pattern: Term, anchor: Constant | None) -> Constant:
    words = name_words(as_label(anchor.name)) if anchor else []
    return Constant(" ".join([*words, f"#{pattern.key:x}"]), E)


def leaves_of(schema: Schema, forms: Iterable[Term]) -> list[Piece]:
    """The signs of the values that take no arguments, each once."""
    units = {
        unit.pattern: unit
        for form in dict.fromkeys(forms)
        for unit in schema.units(form).walk()
        if unit.kind == "value" and not unit.children
    }
    return list(map(schema.piece, units.values()))


def name_pieces(
    schema: Schema, entries: Sequence[Entry], leaves: Sequence[Piece]
) -> Iterator[tuple[Entry, Piece]]:
    """A listed name takes the signs that its constant has in training forms. If it has none, it
    takes those of the other listed names, or else of any value."""
    by_anchor = defaultdict[Term, list[Piece]](list)
    for leaf in leaves:
        by_anchor[leaf.constants[0]].append(leaf)
    listed = [leaf for entry in entries for leaf in by_anchor.get(entry.sign.meaning, ())]
    usual = dict.fromkeys(
        Sign(NP, leaf.template.meaning) if leaf.unit and leaf.unit.is_bare else leaf.template
        for leaf in listed or leaves
    )
    for entry in entries:
        category, meaning = entry.sign.category, entry.sign.meaning
        if category != NP or not is_tree(meaning):
            pieces = [Piece(*factor(entry.sign))]
        elif isinstance(meaning, Constant) and meaning.shape is E:
            others = [Piece(template, (meaning,)) for template in usual]
            pieces = by_anchor.get(meaning) or others or [Piece(*factor(entry.sign))]
        elif (unit := schema.units(meaning)).children:
            pieces = [Piece(*factor(Sign(Atom(NP.name, schema.label(unit)), meaning)))]
        else:
            pieces = [schema.piece(unit)]
        yield from ((entry, piece) for piece in pieces)
