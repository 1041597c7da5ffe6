"""The heads that a whole sentence chooses among, and the items that each brings into the chart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccgtorch.arrays import Floats, Integers, Mask
from ccgtorch.ccg.head_templates import HeadTemplates
from ccgtorch.ccg.inventory import Inventory
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.unit_grammar import UnitGrammar, as_label
from ccgtorch.logic.signature import ROOT, Signature
from ccgtorch.logic.signature.signature import UNNAMED
from ccgtorch.logic.terms import Term

_LIKELY = math.log(0.05)  # A head with such odds enters the chart, however many others do.
# A lone command's rivals are as unsure as it is. But any other head competes with leaving it out,
# which its whole odds would favour in any sentence that training lacked.
_OPTIONAL_SHARE = 0.25


class ScoredHead(NamedTuple):
    """`uses` counts those in training. It may be a command, stand inside one, or both."""

    name: str
    uses: int
    is_record: bool
    is_command: bool
    is_nested: bool


class HeadRows(NamedTuple):
    """Pairs of a sentence and a head."""

    sentences: Sentences
    sentence: Integers
    head: Integers


class HeadLesson(NamedTuple):
    """The heads of the gold forms and their nearest rivals. The others have no gradient to speak
    of, and would fill the table of weights."""

    rows: HeadRows
    is_gold: Mask

    @property
    def gold(self) -> HeadRows:
        sentences, sentence, head = self.rows
        return HeadRows(sentences, sentence[self.is_gold], head[self.is_gold])


class Heads(Sequence[ScoredHead]):
    """Each has a score for a sentence: the log odds that the form has it. The best `kept` commands
    enter the chart with their fields, and twice as many nested heads. A derivation gets its heads'
    scores times their `shares`. With no `units`, there are none."""

    def __init__(self, units: UnitGrammar | None, inventory: Inventory, kept: int) -> None:
        self._units, self._inventory, self._kept = units, inventory, kept
        found = _heads_of(units) if units and kept else []
        self._heads = found if len(found) > 1 else []
        self._numbers = {head.name: number for number, head in enumerate(self._heads)}
        self._is_record = np.array([head.is_record for head in self._heads], bool)
        self._lists_commands = bool(units and any(units.signature.root.depths))
        is_alone = [head.is_command and not self._lists_commands for head in self._heads]
        self.shares = np.where(is_alone, 1.0, _OPTIONAL_SHARE)

    def __len__(self) -> int:
        return len(self._heads)

    def __getitem__(self, number: int) -> ScoredHead:  # type: ignore[override]
        return self._heads[number]

    @property
    def signature(self) -> Signature:
        assert self._units
        return self._units.signature

    def number(self, name: str) -> int:
        return self._numbers.get(name, -1)

    def all_rows(self, sentences: Sentences) -> HeadRows:
        sentence, head = np.divmod(np.arange(len(sentences) * len(self)), len(self))
        return HeadRows(sentences, sentence, head)

    def of_forms(self, forms: Sequence[Term]) -> Mask:
        """[forms, heads]"""
        found = np.zeros((len(forms), len(self) + 1), bool)
        for row, form in zip(found, forms, strict=True):
            for part in self.signature.parts(form):
                if part.head is not None:
                    row[self.number(part.head)] = True
                elif part.place == ROOT and part.value:
                    row[self.number(part.value.name)] = True
        return found[:, :-1]

    def of_previous_turns(self, sentences: Sentences) -> Mask:
        found = np.zeros((len(sentences), len(self)), bool)
        for row, words in zip(found, sentences, strict=True):
            if previous := getattr(words, "previous", None):  # As `Written` words have it.
                row |= self.of_forms([previous])[0]
        return found

    def of_items(self, items: LexicalItems) -> Integers:
        """The head that each item is, or -1."""
        lists, list_of_item = np.unique(items.listed_constants, return_inverse=True)
        constant_lists = [self._inventory.constant_lists[number] for number in lists.tolist()]
        numbers = [self.number(found[0].name) if found else -1 for found in constant_lists]
        heads = np.array(numbers, np.int64)[list_of_item]
        kinds = self.templates.kinds
        is_as_head = kinds.is_record[items.template] == self._is_record[heads]
        return np.where(is_as_head & ~kinds.is_field[items.template], heads, -1)

    def said_in_lists(self, items: LexicalItems) -> Mask:
        """[sentences, heads]: the commands that have a word there, if a form may list several.
        The words of the other commands count against each, so its score may not admit it."""
        said = np.zeros((len(items.sentences), len(self) + 1), bool)
        if self._lists_commands:
            spoken = items.select(items.start < items.end)
            said[spoken.sentence, self.of_items(spoken)] = True
        return said[:, :-1]

    def rows_of(self, items: LexicalItems) -> tuple[HeadRows, Integers]:
        """The distinct heads of each sentence's items, and each item's row among those, or -1."""
        heads = self.of_items(items)
        pairs, row = np.unique(
            (items.sentence * len(self) + heads)[heads >= 0], return_inverse=True
        )
        heads[heads >= 0] = row
        return HeadRows(items.sentences, *np.divmod(pairs, len(self))), heads

    def best(self, scores: Floats, further: int = 0) -> Mask:
        """[sentences, heads], like the `scores`: those to keep, and so many `further` ones."""
        chosen: Mask = scores > _LIKELY
        for group, kept in zip(self._groups, (self._kept, 2 * self._kept), strict=True):
            ranked = np.argsort(-scores[:, group], axis=1, kind="stable")
            np.put_along_axis(chosen, group[ranked[:, : kept + further]], True, axis=1)
        return chosen

    def best_command(self, scores: Floats) -> Mask:
        """As `best`, with only the best of the heads that are never nested."""
        chosen, (commands, nested) = self.best(scores), self._groups
        chosen[:, np.setdiff1d(commands, nested)] = False
        if len(commands):
            chosen[np.arange(len(scores)), commands[scores[:, commands].argmax(1)]] = True
        return chosen

    @cached_property
    def _groups(self) -> tuple[Integers, Integers]:
        commands = [head.is_command for head in self._heads]
        nested = [head.is_nested for head in self._heads]
        return np.flatnonzero(commands), np.flatnonzero(nested)

    @cached_property
    def templates(self) -> HeadTemplates:
        assert self._units
        return HeadTemplates(self._units, [head.name for head in self._heads], self._inventory)

    def steering(self, items: LexicalItems, scores: Floats) -> Floats:
        """A form must have some head, so the beam lets the best one join for nothing. Otherwise
        the fields that still lack one would crowd it out, or a sure command crowd them out."""
        if not self:
            return scores
        heads = self.of_items(items)
        is_command = (heads >= 0) & (self.shares[heads] == 1)
        cost = np.minimum(_best_unspoken(items, scores, heads >= 0), 0)
        gain = np.maximum(_best_unspoken(items, scores, is_command), 0)
        levelled: Floats = scores - cost * (heads >= 0) - gain * is_command
        return levelled

    def admitted(self, items: LexicalItems, chosen: Mask) -> LexicalItems:
        heads = self.of_items(items)
        is_allowed = self.templates.allowed(chosen)[items.sentence, items.template]
        return items.select(np.where(heads < 0, is_allowed, chosen[items.sentence, heads]))


def _best_unspoken(items: LexicalItems, scores: Floats, among: Mask) -> Floats:
    """For each item, the best score in its sentence of those `among` them that have no words."""
    is_unspoken = among & (items.start == items.end)
    best = np.full(len(items.sentences), -np.inf)
    np.maximum.at(best, items.sentence[is_unspoken], scores[is_unspoken])
    return np.where(np.isfinite(best), best, 0)[items.sentence]


def _heads_of(units: UnitGrammar) -> list[ScoredHead]:
    """The commands, and the records inside them. Calls that nest freely, as the functions of a
    query or the verbs of a text do, are left to their words."""
    signature = units.signature
    inner = [field for place, field in signature.fields.items() if place != ROOT]
    nested = {name for field in inner for name in (*field.heads, *field.names)}
    # A head could be nested if it shares its kind with one that is, or has no known kind.
    nested_kinds = {"", *map(units.kind_of_head, nested)} - {None}
    nested |= {name for name in signature.heads if units.kind_of_head(name) in nested_kinds}
    heads = []
    for name, head in sorted(signature.heads.items()):
        has_label = as_label(name) in units.statistics.counts
        is_command, is_nested = name in signature.root.heads, name in nested
        is_record = has_label or units.is_classed(name)
        if head.uses and (has_label or (is_command and not is_nested)):
            heads.append(ScoredHead(name, head.uses, is_record, is_command, is_nested))
    for name, uses in sorted(signature.root.names.items()):
        if name != UNNAMED and name not in nested and name not in signature.root.heads:
            heads.append(ScoredHead(name, uses, False, True, False))
    return heads
