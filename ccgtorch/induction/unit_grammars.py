"""Infers a grammar of units from training forms, and gives GENLEX and name lists its signs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ccgtorch.ccg.categories import NP, SLOT_MARK, Atom
from ccgtorch.ccg.inventory import Inventory
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.ccg.likeness import groups_of
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.ccg.slots import SlotCounts
from ccgtorch.ccg.templates import Constants, factor, instantiate
from ccgtorch.ccg.unit_grammar import (
    CLASS_MARK,
    ROOT_SLOT,
    Given,
    Piece,
    UnitGrammar,
    UnitStatistics,
    ValueSigns,
    as_label,
    class_key,
    is_slot_of_call,
    owner_of,
)
from ccgtorch.ccg.units import Unit, units_of
from ccgtorch.induction.echoing import echo_templates, spelling_words
from ccgtorch.induction.folding import find_folds
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.triggers import Triggered
from ccgtorch.logic.records import is_tree
from ccgtorch.logic.signature import Place, Signature
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.terms import Constant, Hole, Term
from ccgtorch.logic.types import E, Type
from ccgtorch.values.types import sampled

_FEWEST_TOPS, _FEWEST_UNSPOKEN, _LEAST_SHARE = 5, 3, 0.3
_GUESSED_PRIOR = -3.0
_HEADS_PER_FIELD = 3
_MOST_UNSPOKEN_RIVALS = 24  # Each is tried before every word, so this bounds the chart.


def infer_statistics(
    signature: Signature, pairs: Sequence[Pair], earlier: UnitStatistics | None
) -> UnitStatistics:
    """`earlier` ones keep their units and labels, for entries and weights depend on them."""
    statistics = earlier
    if statistics is None:
        known: dict[Term, Unit] = {}
        unfolded = [units_of(pair.form, known) for pair in pairs]
        statistics = UnitStatistics(
            find_folds(unfolded, [pair.words for pair in pairs]),
            began_with_schema=any(h.description is not None for h in signature.heads.values()),
        )
    grammar = UnitGrammar(signature, statistics)
    trees = [grammar.units(pair.form) for pair in pairs]
    for kind in ("record", "value"):
        classes = _classes(grammar, trees, kind, first=earlier is None)
        grammar = UnitGrammar(signature, replace(grammar.statistics, classes=classes))
    statistics = _counted(grammar, trees)
    calls = {grammar.label(tree) for tree in trees if tree.kind == "value" and tree.children}
    slots = statistics.counts.keys() - {ROOT_SLOT}
    inner = {label for slot in slots for label in statistics.kinds_in(slot)}
    tops = frozenset(
        label
        for label, uses in statistics.kinds_in(ROOT_SLOT).items()
        if label in (earlier.tops if earlier else calls)
        if label not in inner and uses >= _FEWEST_TOPS
    )
    groups = groups_of(statistics.counts, owner_of, statistics.groups)
    groups = {slot: group for slot, group in groups.items() if is_slot_of_call(slot)}
    grammar = UnitGrammar(signature, replace(statistics, tops=tops, groups=groups))
    return replace(
        grammar.statistics,
        value_signs=_value_signs(grammar, pairs),
        echoes=echo_templates(grammar, pairs),
    )


def _counted(grammar: UnitGrammar, trees: Sequence[Unit]) -> UnitStatistics:
    statistics = grammar.statistics
    rows = defaultdict[str, list[list[str]]](list)
    arity, composes = statistics.arity, statistics.composes
    has_fields, has_members = statistics.has_fields, statistics.has_members
    for tree in trees:
        rows[ROOT_SLOT].append([grammar.label(tree) or ""])
        for unit in tree.walk():
            labels = [grammar.label(child) or "" for child in unit.children]
            if unit.kind == "record":
                rows[grammar.label(unit) or ""].append(labels)
                has_members |= any(child.kind != "field" for child in unit.children)
                continue
            for slot, label in zip(grammar.slots(unit), labels, strict=True):
                rows[slot].append([label])
            composes |= unit is not tree and _is_unary(unit) and _is_unary(unit.children[0])
            arity = max(arity, len(unit.children))
            has_fields |= unit.kind == "field"
    counts = {
        slot: statistics.counts.get(slot, SlotCounts()).with_uses(rows[slot]) for slot in rows
    }
    return replace(
        statistics,
        counts=statistics.counts | counts,
        arity=arity,
        composes=composes,
        has_fields=has_fields,
        has_members=has_members,
    )


def _is_unary(unit: Unit) -> bool:
    return unit.kind == "value" and len(unit.children) == 1


def _classes(grammar: UnitGrammar, trees: Sequence[Unit], kind: str, first: bool) -> dict[str, str]:
    """Slots that take much the same names take one kind, which is called after the commonest.

    A name has the kind of the slots where it stands most. Heads have kinds only if they far
    outnumber the fields that they take, for they then differ in little but their names.
    """
    statistics = grammar.statistics
    slots = defaultdict[str, Counter[str]](Counter)
    fields = defaultdict[str, set[str]](set)
    for tree in trees:
        places = [(ROOT_SLOT, tree)] if tree.children else []
        for unit in tree.walk():
            places += zip(grammar.slots(unit), unit.children, strict=True)
        for slot, unit in places:
            if unit.kind == kind and (unit.is_bare or kind == "record"):
                slots[slot][class_key(unit)] += 1
                fields[slot].update(child.name for child in unit.children if child.children)
    votes = defaultdict[str, Counter[str]](Counter)
    for group in _alike(slots):
        members = sum((slots[slot] for slot in group), Counter[str]())
        fillers = (label for slot in group for label in sorted(statistics.kinds_in(slot)))
        labels = [label for label in fillers if label.endswith(CLASS_MARK)]
        taken = set().union(*(fields[slot] for slot in group))
        are_alike = len(members) > _HEADS_PER_FIELD * max(len(taken), 1) and group != [ROOT_SLOT]
        if kind == "value" or (first and are_alike):
            labels.append(as_label(group[0].removeprefix(SLOT_MARK) or "whole") + CLASS_MARK)
        if labels:
            for member, count in members.items():
                votes[member][labels[0]] += count
    found = {member: labels.most_common(1)[0][0] for member, labels in votes.items()}
    # A name that is only ever a whole form shows nothing of its kind.
    lone = {class_key(tree) for tree in trees if tree.kind == kind and not tree.children}
    unknown = lone.difference(*slots.values()) if found or kind == "value" else ()
    return dict.fromkeys(sorted(unknown), "") | found | statistics.classes


def _alike(slots: dict[str, Counter[str]]) -> list[list[str]]:
    """From the commonest down, a slot joins the group that has most of its names."""
    groups: list[tuple[list[str], set[str]]] = []
    for slot in sorted(slots, key=lambda slot: -slots[slot].total()):
        taken = slots[slot]
        shares = [sum(name in names for name in taken) / len(taken) for _, names in groups]
        if max(shares, default=0) < _LEAST_SHARE:
            groups.append(([], set()))
            shares.append(1)
        group, names = groups[shares.index(max(shares))]
        group.append(slot)
        names.update(taken)
    return [group for group, _ in groups]


def _value_signs(grammar: UnitGrammar, pairs: Sequence[Pair]) -> tuple[ValueSigns, ...]:
    """The usual signs of the values in each open place, within a list and without."""
    signature = grammar.signature
    uses = _open_values(signature, pairs) if signature.open_types else {}
    signs = {(each.place, each.type): each.templates for each in grammar.statistics.value_signs}
    for (place, type, _), found in uses.items():
        counts = Counter(
            piece.template
            for form, value in sampled(found)
            for piece in grammar.value_pieces(form)
            if piece.constants == (value,)
        )
        usual = [sign for sign, count in counts.most_common() if 5 * count >= counts.total()]
        signs[place, type] = tuple(dict.fromkeys([*signs.get((place, type), ()), *usual]))
    return tuple(ValueSigns(*key, templates) for key, templates in signs.items())


def _open_values(
    signature: Signature, pairs: Sequence[Pair]
) -> dict[tuple[Place, Type, int], list[tuple[Term, Constant]]]:
    """By place, type and depth: each value that its form has in that place alone, with the form."""
    uses = defaultdict[tuple[Place, Type, int], list[tuple[Term, Constant]]](list)
    for pair in pairs:
        values = list(signature.values(pair.form))
        for part, value in values:
            places = {other.shared_place for other, same in values if same == value}
            if signature.is_open(part) and len(places) == 1:
                uses[part.shared_place, value.type, part.depth].append((pair.form, value))
    return uses


class UnitTriggers:
    """C(z) of GENLEX for trees: the sign of each unit of the form."""

    def __init__(self, grammar: UnitGrammar, inventory: Inventory) -> None:
        self._grammar, self._inventory = grammar, inventory
        self.of = lru_cache(maxsize=1 << 15)(self._trigger)

    def targets(self, form: Term) -> Constants:
        """What words are aligned with: a constant for each unit, spelled as its anchor is."""
        return tuple(
            _target(unit.pattern, unit.anchor) for unit in self._grammar.units(form).walk()
        )

    def _trigger(self, form: Term, given: Given) -> Triggered:
        inventory, targets = self._inventory, tuple(dict.fromkeys(self.targets(form)))
        wholes = list(self._grammar.whole_pieces(form, given))
        rows = {
            (inventory.template(template), inventory.constants(constants)): (
                targets.index(_target(unit.pattern, unit.anchor)) if unit else -1
            )
            for template, constants, unit in (*self._grammar.pieces(form, given), *wholes)
        }
        templates, constants = np.array(list(rows), np.int64).reshape(-1, 2).T
        counts = np.eye(len(targets) + 1, len(targets), dtype=np.float32)[list(rows.values())]
        unspoken = np.isin(templates, [inventory.template(whole.template) for whole in wholes])
        return Triggered(targets, templates, constants, counts, unspoken | ~counts.any(1))


@lru_cache(maxsize=1 << 16)
def _target(pattern: Term, anchor: Constant | None) -> Constant:
    words = name_words(as_label(anchor.name)) if anchor else []
    return Constant(" ".join([*words, f"#{pattern.key:x}"]), E)


def pieces_of(grammar: UnitGrammar, forms: Iterable[Term], lexicon: Lexicon) -> list[Piece]:
    """The signs that these forms are made of, and those that were learned before, each once."""
    inventory = lexicon.inventory
    pieces = [piece[:2] for form in dict.fromkeys(forms) for piece in grammar.pieces(form)]
    learned = dict.fromkeys((x.template, x.constants) for x in lexicon.lexemes if x.words)
    pieces += [(inventory.templates[t], inventory.constant_lists[c]) for t, c in learned]
    return [Piece(*piece) for piece in dict.fromkeys(pieces)]


def unspoken_pieces(grammar: UnitGrammar, pairs: Iterable[tuple[Pair, Given]]) -> list[Piece]:
    """The signs that a whole sentence may suggest with no word of their own: those that recur,
    unless their category has too many to try them all. A value that is spelled does not count."""
    uses = Counter(
        piece[:2]
        for (words, form), given in pairs
        for piece in grammar.pieces(form, given)
        if piece.unit and not (piece.unit.is_bare and spelling_words(piece.constants[0], words))
    )
    rivals = Counter(template.category for template, _ in uses)
    return [
        Piece(template, constants)
        for (template, constants), count in uses.items()
        if count >= _FEWEST_UNSPOKEN and rivals[template.category] <= _MOST_UNSPOKEN_RIVALS
    ]


def leaves_among(pieces: Iterable[Piece]) -> list[Piece]:
    return [
        piece
        for piece in pieces
        if len(piece.constants) == 1 and piece.constants[0].shape is E
        if piece.template.meaning.shape is E
    ]


def name_pieces(
    grammar: UnitGrammar, entries: Sequence[Entry], known: Sequence[Piece]
) -> Iterator[tuple[Entry, Piece, float]]:
    """A listed name takes the signs that its constant has in training forms. If it has none, it
    takes those of the other listed names, or else of any value, with a lower prior."""
    signs = {instantiate(piece.template, piece.constants): piece for piece in known}
    leaves = leaves_among(known)
    by_anchor = defaultdict[Term, list[Piece]](list)
    for leaf in leaves:
        by_anchor[leaf.constants[0]].append(leaf)
    listed = [leaf for entry in entries for leaf in by_anchor.get(entry.sign.meaning, ())]
    templates = [leaf.template for leaf in listed or leaves] or [Sign(NP, Hole(0, E))]
    usual = dict.fromkeys(
        Sign(NP, template.meaning) if isinstance(template.meaning, Hole) else template
        for template in templates
    )
    for entry in entries:
        category, meaning, prior = entry.sign.category, entry.sign.meaning, 0.0
        if category != NP or not is_tree(meaning):
            pieces = [signs.get(entry.sign) or Piece(*factor(entry.sign))]
        elif isinstance(meaning, Constant) and meaning.shape is E:
            others = [Piece(template, (meaning,)) for template in usual]
            prior = 0.0 if by_anchor.get(meaning) or len(others) < 2 else _GUESSED_PRIOR
            pieces = by_anchor.get(meaning) or others
        elif grammar.units(meaning).children:
            label = grammar.label(grammar.units(meaning))
            pieces = [Piece(*factor(Sign(Atom(NP.name, label), meaning)))]
        else:
            pieces = [grammar.piece(grammar.units(meaning))]
        yield from ((entry, piece, prior) for piece in pieces)
