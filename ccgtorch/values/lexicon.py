"""The lexical items that offer a sentence's spans to the open fields."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers, Mask
from ccgtorch.ccg.inventory import NO_CONSTANTS, SKIP
from ccgtorch.ccg.items import READ, LexicalItems, Sentences
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.templates import Constants
from ccgtorch.ccg.unit_grammar import Given, ValueSigns, field_template
from ccgtorch.keys import TextKeys, text_key
from ccgtorch.logic.signature import Reader, Signature, ValueType
from ccgtorch.logic.signature.parts import Part
from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import Type
from ccgtorch.settings import ValueSettings
from ccgtorch.values.declared import DeclaredValues
from ccgtorch.values.function_words import FunctionWords
from ccgtorch.values.listed_names import ListedNames
from ccgtorch.values.numbers import A_NUMBER, numbers_in
from ccgtorch.values.readers import Readers, Source, ValueSpan, variant_key
from ccgtorch.values.shared_values import SharedValue, field_groups
from ccgtorch.values.spans import AS_A_NAME, AS_IS, PUNCTUATED, QUOTED, VARIANTS
from ccgtorch.values.spellings import Spellings, respelled

_VARIANT_PRIORS = np.array([0.0, -2.0, -0.5, 6.0])
_IN_TRAINING = "in training"
# In a field that no pair has, a number or listed value is seldom a mistake, but a copy often is.
_UNUSED_PRIOR, _UNUSED_COPY_PRIOR = 3.0, -3.0
_VARIANT_KEYS = np.array(list(map(variant_key, VARIANTS)), np.uint64)
_ANY_WIDTH = 1 << 20


class TypedReader(NamedTuple):
    """A reader, and the type of the constants that it gives."""

    reader: Reader
    type: Type


class _Templates(NamedTuple):
    """Those that take a reader's values, each with its prior and what its fields allow."""

    numbers: Integers
    priors: Floats
    widest: Integers
    takes_names: Mask
    habits: list[dict[str, int]]


class _Value(NamedTuple):
    sentence: int
    typed: TypedReader
    span: ValueSpan


class ValueLexicon:
    """It has an entry for each value that a sentence has for an open field.

    A value takes the `signs` of its field. If there are none for any field, it takes the templates
    that the lexicon has for names. `common` are the words that training had more than once.
    """

    def __init__(
        self,
        signature: Signature,
        signs: Sequence[ValueSigns] | None,
        readers: Readers,
        spellings: Spellings,
        common: TextKeys,
        function_words: FunctionWords,
        settings: ValueSettings,
        lexicon: Lexicon,
        number_prior: float,
        declared: DeclaredValues | None,
    ) -> None:
        self._signature, self.readers, self._spellings = signature, readers, spellings
        self.settings, self._lexicon, self._number_prior = settings, lexicon, number_prior
        self.common, self.function_words, self.names = common, function_words, ListedNames(lexicon)
        self._signs = {(each.place, each.type): each.templates for each in signs or ()}
        # For each reader, its templates with the types of the fields that have each.
        self._readers: dict[TypedReader, dict[int, list[ValueType]]] = {}
        for place, value_type in signature.open_types:
            found = self._signs.get((signature.shared_place(place), value_type.type), ())
            templates = [SKIP] if signs is None else list(map(lexicon.inventory.template, found))
            self._add_readers(value_type, templates)
        self._declared, self._groups = declared, field_groups(signature, lexicon.inventory)
        for sign, value_type in declared.open if declared else ():
            self._add_readers(value_type, [lexicon.inventory.template(sign)])
        # All are numbered now, since the heads mask the templates before a sentence is read.
        for sign in declared.templates if declared else ():
            lexicon.inventory.template(sign)
        unused = declared.unused_templates if declared else []
        self._unused = np.array(list(map(lexicon.inventory.template, unused)), np.int64)
        self._copying = [typed for typed in self._readers if typed.reader.copies]
        self._reading = [typed for typed in self._readers if not typed.reader.copies]
        self._tables = {typed: _table(templates) for typed, templates in self._readers.items()}
        self._found = lru_cache(maxsize=1 << 8)(self._find)

    def _add_readers(self, value_type: ValueType, templates: Sequence[int]) -> None:
        for reader, template in product(value_type.readers, templates):
            if not reader.group:
                takers = self._readers.setdefault(TypedReader(reader, value_type.type), {})
                takers.setdefault(template, []).append(value_type)

    def __bool__(self) -> bool:
        return bool(self._readers or self._declared or self._groups)

    def source(self, words: Words) -> Source:
        return self.readers.source(words)

    def copies_with_field(self, part: Part) -> bool:
        """Whether a copy in this place has a sign that takes in the field as well."""
        types = (each.type for each in self._signature.types_of(part) if each.copies)
        return any(self._signs.get((part.shared_place, type)) for type in types)

    def _templates(self, typed: TypedReader) -> _Templates:
        table = self._tables[typed]
        if SKIP not in self._readers[typed]:
            return table
        numbers, priors = self._lexicon.name_templates()
        count = len(numbers)
        widest, takes_names = table.widest.repeat(count), table.takes_names.repeat(count)
        return _Templates(numbers, priors, widest, takes_names, table.habits * count)

    def found(self, words: Words, form: Term) -> list[tuple[TypedReader, ValueSpan]]:
        """The values of this form that its sentence offers to an open field."""
        return self._found(self.source(words), form) if self else []

    def _find(self, source: Source, form: Term) -> list[tuple[TypedReader, ValueSpan]]:
        wanted = dict.fromkeys(
            (TypedReader(reader, value.type), value.name)
            for part, value in self._signature.values(form)
            for value_type in self._signature.types_of(part)
            if value_type.type is value.type
            for reader in value_type.readers
        )
        return [
            (typed, span)
            for typed, name in wanted
            if typed in self._readers
            for span in source.find(typed.reader, name)
        ]

    def given(self, words: Words, form: Term) -> Given:
        """The pieces of a training form that need no entry, since its sentence offers them."""
        templates = self._lexicon.inventory.templates
        pieces = {
            (templates[template], (Constant(span.name, typed.type),))
            for typed, span in self.found(words, form)
            for template in self._readers[typed]
        }
        for shared in self._shared(words):
            filled = {(part.place.field, value) for part, value in self._signature.values(form)}
            parts = set(zip(shared.keywords, shared.constants, strict=True))
            if parts <= filled:
                pieces |= {(field_template(name, value.type), (value,)) for name, value in parts}
        return frozenset(pieces)

    def _shared(self, words: Words) -> Iterator[SharedValue]:
        for group in self._groups:
            yield from group.values(self.source(words))

    def certain(self, entries: LexicalItems, golds: Sequence[Term] | None) -> LexicalItems:
        """All that is read and not copied, the copies that the gold forms have, and the listed
        names among the `entries`.

        Training sees no field that its pairs lack, for it could only learn never to fill it.
        """
        sentences, values = entries.sentences, list[_Value]()
        for n, words in enumerate(sentences):
            source = self.source(words)
            values += [_Value(n, t, span) for t in self._reading for span in source.read(t.reader)]
            if golds and self._copying:
                values += [_Value(n, *found) for found in self.found(words, golds[n])]
        items = self._spelled_out(sentences, values, dict(self._listed(entries)))
        if self._groups:
            items += self._shared_items(sentences)
        if not self._declared:
            return items
        items += self._offered(items, self._declared)
        is_unused = np.isin(items.template, self._unused)
        sentences.notes[_IN_TRAINING] = bool(golds)
        if golds:
            return items.select(~is_unused)
        return replace(items, prior=items.prior + _UNUSED_PRIOR * is_unused)

    def _shared_items(self, sentences: Sentences) -> LexicalItems:
        found = [(n, each) for n, words in enumerate(sentences) for each in self._shared(words)]
        rows = [(n, each.span.start, each.span.end, each.template) for n, each in found]
        places = np.array(rows, np.int64).reshape(-1, 4)
        priors = np.array([self._number_prior + each.span.prior for _, each in found], float)
        variants = np.array([variant_key(each.span.variant) for _, each in found], np.uint64)
        items = self._items(sentences, places[:, :3], places[:, 3], priors, variants)
        literals = tuple(each.constants for _, each in found)
        return replace(items, constants=~np.arange(len(found)), literals=literals)

    def _offered(self, read: LexicalItems, declared: DeclaredValues) -> LexicalItems:
        """What a JSON Schema lists, unless it has been `read` already."""
        sentences, inventory = read.sentences, self._lexicon.inventory
        numbers = read.select(read.constants_key == text_key(A_NUMBER))
        taken, offers = set(_rows(numbers)), {}
        for n, words in enumerate(sentences):
            for start, end, offer in declared.offers(self.source(words)):
                row = n, start, end, inventory.template(offer.template), (offer.value,)
                if row not in taken:
                    offers[row] = offer
        places = np.array([row[:4] for row in offers], np.int64).reshape(-1, 4)
        priors = np.array([offer.prior for offer in offers.values()], float)
        variants = np.array([variant_key(offer.variant) for offer in offers.values()], np.uint64)
        items = self._items(sentences, places[:, :3], places[:, 3], priors, variants)
        literals = tuple((offer.value,) for offer in offers.values())
        return replace(items, constants=~np.arange(len(offers)), literals=literals)

    def _listed(self, entries: LexicalItems) -> Iterator[tuple[_Value, float]]:
        """A field with templates of its own has no sign that could take a name's entry."""
        if not (self._signs and self._copying):
            return
        for sentence, start, end, name, prior in self.names.among(entries):
            if self._declared and name.name in self._declared.choices:
                continue  # It belongs to the fields that list it.
            span = ValueSpan(start, end, VARIANTS[AS_IS], name.name)
            for typed in (typed for typed in self._copying if typed.type is name.type):
                yield _Value(sentence, typed, span), max(prior, 1.0)

    def _spelled_out(
        self, sentences: Sentences, read: Sequence[_Value], listed: Mapping[_Value, float]
    ) -> LexicalItems:
        """Each value with each of its templates. A `listed` name has a bonus."""
        is_read = dict.fromkeys(read, True)
        values = list(dict.fromkeys(listed, False) | is_read)
        tables = {typed: self._templates(typed) for typed in {value.typed for value in values}}
        templates, priors = [np.zeros(0, np.int64)], [np.zeros(0)]
        for value in values:
            table, span = tables[value.typed], value.span
            prior = table.priors + self._prior(sentences[value.sentence], span)
            if span.rivals:
                prior += [span.habit_prior(habits) for habits in table.habits]
            if value in listed:
                unnamed = prior if value in is_read else -np.inf
                prior = np.where(table.takes_names, prior + listed[value], unnamed)
            templates.append(table.numbers)
            priors.append(prior)
        owner = np.repeat(np.arange(len(values)), list(map(len, templates[1:])))
        spans = np.array([(n, *span[:2]) for n, _, span in values], np.int64).reshape(-1, 3)
        keys = np.array([variant_key(value.span.variant) for value in values], np.uint64)
        items = self._items(
            sentences, spans[owner], np.concatenate(templates), np.concatenate(priors), keys[owner]
        )
        literals = tuple((Constant(span.name, typed.type),) for _, typed, span in values)
        items = replace(items, constants=~owner, literals=literals)
        return items.select(np.isfinite(items.prior)) if listed else items

    def _prior(self, words: Words, span: ValueSpan) -> float:
        if span.variant not in VARIANTS:
            return self._number_prior + span.prior
        return self._copy_prior(words, span.end, VARIANTS.index(span.variant))

    def _copy_prior(self, words: Words, end: int, variant: int) -> float:
        abbreviated = variant == PUNCTUATED and words[end - 1][-2:-1] == "."
        return self.settings.copy_prior + (0.5 if abbreviated else float(_VARIANT_PRIORS[variant]))

    def _items(
        self,
        sentences: Sentences,
        spans: Integers,
        templates: Integers,
        priors: Floats,
        variants: NDArray[np.uint64],
    ) -> LexicalItems:
        sentence, start, end = spans.T.copy()
        where, unlisted = (sentence, start, end), np.full(len(start), NO_CONSTANTS)
        inventory = self._lexicon.inventory
        items = LexicalItems.proposed(
            sentences, inventory, where, templates, unlisted, priors, READ
        )
        return replace(items, constants_key=variants)

    def candidates(
        self, sentences: Sentences, allowed: NDArray[np.bool_] | None
    ) -> Candidates | None:
        """Every span for every field that copies. They are too many to be spelled out yet.
        `allowed` is a mask of [sentences, templates]."""
        if not self._copying:
            return None
        each = [self._templates(typed) for typed in self._copying]
        owner = np.repeat(np.arange(len(each)), [len(table.numbers) for table in each])
        template, prior, longest = (np.concatenate([table[n] for table in each]) for n in range(3))
        wanted = np.ones(len(template), bool)
        if allowed is not None:
            wanted &= allowed[:, template].any(0)
        if sentences.notes.get(_IN_TRAINING):
            wanted &= ~np.isin(template, self._unused)
        if not wanted.any():
            return None
        prior = prior + _UNUSED_COPY_PRIOR * np.isin(template, self._unused)
        owner, template, longest, prior = (x[wanted] for x in (owner, template, longest, prior))
        widest = int(longest.max(initial=0))
        blocks = [_measured(self.source(words), widest) for words in sentences]
        sentence = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
        spans = np.column_stack([sentence, np.concatenate(blocks)])
        span_priors = self.settings.copy_prior + _VARIANT_PRIORS[spans[:, 3]]
        for row in np.flatnonzero(spans[:, 3] == PUNCTUATED):
            span_priors[row] = self._copy_prior(sentences[sentence[row]], spans[row, 2], PUNCTUATED)
        fits = spans[:, 4:] <= longest
        span, slot = np.nonzero(fits if allowed is None else fits & allowed[:, template][sentence])
        priors, variant = span_priors[span] + prior[slot], spans[span, 3]
        items = self._items(
            sentences, spans[span, :3], template[slot], priors, _VARIANT_KEYS[variant]
        )
        blanks = tuple((Constant("", typed.type),) for typed in self._copying)
        return Candidates(replace(items, constants=~owner[slot], literals=blanks), variant)

    def best(
        self, candidates: Candidates, scores: Floats, skipped: Floats, given: LexicalItems
    ) -> LexicalItems:
        """The copies that fit the best ways to cut up a sentence, besides those `given`."""
        items, lengths = candidates.items, candidates.items.sentences.lengths
        edges = np.searchsorted(items.sentence, np.arange(len(lengths) + 1))
        losses, rows = -_max_marginals(items, scores, skipped), []
        for first, end, words in zip(edges, edges[1:], lengths, strict=False):
            most = self.settings.spans_per_word * (words + 2)
            rows.append(first + np.argsort(losses[first:end], kind="stable")[:most])
        chosen = np.concatenate(rows)
        kept, variants = items.select(chosen), candidates.variant[chosen]
        taken = set(_rows(given))
        numbers: dict[tuple[int, ...], int] = {}
        columns = (kept.sentence, ~kept.constants, kept.start, kept.end, variants)
        keys = zip(*(column.tolist() for column in columns), strict=True)
        owner = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        sources = list(map(self.source, items.sentences))
        literals = tuple(
            (self._copy(sources[n], self._copying[index], *span),) for n, index, *span in numbers
        )
        kept = replace(kept, constants=~owner, literals=literals)
        new = [bool(row[-1][0].name) and row not in taken for row in _rows(kept)]
        return kept.select(np.array(new, bool))

    def _copy(self, source: Source, typed: TypedReader, *span: int) -> Constant:
        name = source.copy(typed.reader, *span)
        if typed.reader.format == AS_A_NAME:
            name = respelled(name, self._spellings, source.text, self.function_words)
        return Constant(name, typed.type)

    def allowed(self, items: LexicalItems) -> LexicalItems:
        """Without the items that would take quoted text apart, or drop an ambiguous number."""
        wanted = np.ones(len(items), bool)
        for n, words in enumerate(items.sentences):
            source, is_here = self.source(words), items.sentence == n
            for first, last in source.spans.quoted if self._copying else ():
                inside = ((first < edge) & (edge < last) for edge in (items.start, items.end))
                wanted &= ~(is_here & np.logical_or(*inside) & (items.template != SKIP))
            for index in self.ambiguous(words):
                is_longer = (items.lexeme == READ) & (items.end - items.start > 1)
                wanted &= ~(is_here & (items.start <= index) & (index < items.end) & ~is_longer)
        return items if wanted.all() else items.select(wanted)

    def ambiguous(self, words: Words) -> list[int]:
        numbers = self.source(words).found(numbers_in) if self._reading or self._groups else []
        return [number.start for number in numbers if number.value is None]


class Candidates(NamedTuple):
    items: LexicalItems
    variant: Integers


def _table(takers: Mapping[int, Sequence[ValueType]]) -> _Templates:
    """A template serves all the keywords of one name, so it allows what any of them does."""
    fields = takers.values()
    return _Templates(
        np.array(list(takers), np.int64),
        np.zeros(len(takers)),
        np.array([max(map(_widest, types)) for types in fields]),
        np.array([any(each.takes_names for each in types) for types in fields]),
        [dict(max(types, key=lambda each: len(each.habits)).habits) for types in fields],
    )


def _widest(value_type: ValueType) -> int:
    return _ANY_WIDTH if value_type.is_prose else 2 * value_type.longest + 2


def _measured(source: Source, widest: int) -> Integers:
    """The start, end and variant of each span, and how wide a field must be to take it. Quoted
    text fits any, and only prose goes on past the end of a sentence."""
    spans = source.spans.all(widest)
    start, end, variant = spans.T
    widths = end - start
    if (numbers := source.spans.sentence_numbers)[-1]:
        widths[numbers[start] < numbers[end - 1]] = _ANY_WIDTH
    return np.column_stack([spans, np.where(variant == QUOTED, 0, widths)])


def _max_marginals(items: LexicalItems, scores: Floats, skipped: Floats) -> Floats:
    """The best score of a row of copies and skipped words that has each item in it."""
    lengths = items.sentences.lengths
    size, positions = lengths.max() + 1, np.arange(lengths.max())
    best = np.full((len(lengths), size, size), -np.inf)
    words = np.zeros((len(lengths), size - 1))
    words[positions < lengths[:, None]] = skipped
    best[:, positions, positions + 1] = words
    np.maximum.at(best.ravel(), (items.sentence * size + items.start) * size + items.end, scores)
    before, after = np.zeros((2, len(lengths), size))
    for end in range(1, size):
        start = size - 1 - end
        before[:, end] = (before[:, :end] + best[:, :end, end]).max(1)
        after[:, start] = (after[:, start + 1 :] + best[:, start, start + 1 :]).max(1)
    totals: Floats = before[items.sentence, items.start] + scores + after[items.sentence, items.end]
    return totals


def _rows(items: LexicalItems) -> Iterator[tuple[int, int, int, int, Constants]]:
    columns = (items.sentence, items.start, items.end, items.template, ~items.constants)
    for n, start, end, template, literal in zip(*(c.tolist() for c in columns), strict=True):
        yield n, start, end, template, items.literals[literal]
