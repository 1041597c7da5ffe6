"""Finds durations, amounts of money and other numbers with units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ccgtorch.values.numbers import Number, is_range, numbers_in, spelled
from ccgtorch.values.protocol import Sentence
from ccgtorch.values.units import (
    HUNDREDTHS,
    MAJOR_CURRENCIES,
    Units,
    converted,
    currencies,
    dimension_of,
    unit_key,
    unit_words,
)

_HALF, _QUARTER = Decimal("0.5"), Decimal("0.25")
_AMOUNTS = {
    "three quarters of an": 3 * _QUARTER,
    "a quarter of an": _QUARTER,
    "a quarter of a": _QUARTER,
    "quarter of an": _QUARTER,
    "a quarter": _QUARTER,
    "quarter": _QUARTER,
    "half an": _HALF,
    "half a": _HALF,
    "a half": _HALF,
    "half": _HALF,
    "a couple of": Decimal(2),
    "a couple": Decimal(2),
    **dict.fromkeys(("a whole", "the whole", "a full", "the entire", "another", "all"), Decimal(1)),
    "an": Decimal(1),
    "a": Decimal(1),
}
_FIRST_WORDS = {phrase.split()[0] for phrase in _AMOUNTS}
_FRACTIONS = {"and a half": _HALF, "and half": _HALF, "and a quarter": _QUARTER}
_WELL_KNOWN = {*MAJOR_CURRENCIES, "RS", "RMB", "DOLLAR", "EURO", "YEN"}
_MONEY_SCALES = {"m": 10**6, "mn": 10**6, "b": 10**9}
_PADDING = {(word,) for word in ("more", "extra", "additional", "full", "whole", "calendar")}
_MARKS = {"'": "length-foot", "′": "length-foot", '"': "length-inch", "″": "length-inch"}
_LONGEST_UNIT = 4  # Words.
_COMPOUND = re.compile(r"(\d+)([^\W\d]+)(\d+)([^\W\d]*)")
_BELOW = {"duration-hour": "duration-minute", "duration-minute": "duration-second"}
_BELOW |= {"length-foot": "length-inch", "mass-stone": "mass-pound"}


class Measure(NamedTuple):
    amount: Decimal
    units: Units


class Quantity(NamedTuple):
    """The words `start:end`, with a measure for each part of "2 hours 10 minutes". With
    `is_doubtful`, its words often mean something else, as "4 in" and "a second" do."""

    start: int
    end: int
    measures: tuple[Measure, ...]
    is_doubtful: bool = False

    def amount_in(self, unit: str) -> Decimal | None:
        amounts = [converted(*measure, unit) for measure in self.measures]
        known = [amount for amount in amounts if amount is not None]
        return sum(known, Decimal(0)) if len(known) == len(amounts) else None


def quantities_in(sentence: Sentence) -> list[Quantity]:
    finder, joined = _Finder(sentence), list[Quantity]()
    for quantity in sorted(finder.simple(), key=lambda each: (each.start, -each.end)):
        if joined and quantity.start < joined[-1].end:
            continue
        if joined and (compound := finder.compound(joined[-1], quantity)):
            joined[-1] = compound
        else:
            joined.append(quantity)
    joined = list(map(finder.with_remainder, joined))
    return sorted([*joined, *finder.ends_of_ranges(joined)])


def in_each_currency(quantity: Quantity, language: str) -> list[Quantity]:
    """Cents may be those of a dollar or of a euro."""
    table, (amount, units) = unit_words(language), quantity.measures[0]
    for symbols in HUNDREDTHS.values() if dimension_of(units[0]) == "money" else ():
        if units == tuple(unit for symbol in symbols for unit in table[symbol]):
            return [quantity._replace(measures=(Measure(amount, table[s]),)) for s in symbols]
    return [quantity]


class _Finder:
    def __init__(self, sentence: Sentence) -> None:
        self._words, self._language = sentence.words, sentence.convention.language
        self._numbers = [n for n in sentence.found(numbers_in) if n.value is not None]

    def _measure(self, amount: Decimal, text: str) -> Measure | None:
        table, key = unit_words(self._language), unit_key(text)
        if key in HUNDREDTHS:
            units = tuple(unit for symbol in HUNDREDTHS[key] for unit in table[symbol])
            return Measure(amount / 100, units)
        if key not in table and re.fullmatch(r"\w+\$", key):
            key = "$"
        if key in table:
            return Measure(amount, table[key])
        return Measure(amount, (f"money-{text}",)) if text in currencies() else None

    def _with_unit(
        self, start: int, end: int, amount: Decimal, attached: str = ""
    ) -> Quantity | None:
        """The longest unit that follows the words `start:end`, or is `attached` to them."""
        words = self._words
        if not attached and words[end : end + 1] in _PADDING:
            end += 1
        for last in range(min(end + _LONGEST_UNIT, len(words)), end - bool(attached), -1):
            text = " ".join([attached, *words.typed[end:last]]).strip(" []<>")
            if last > end and words.gap(end):
                continue
            if measure := self._measure(amount, text):
                is_doubtful = not attached and (len(text) == 1 or text in ("in", "an"))
                for phrase, fraction in _FRACTIONS.items():
                    if self._has(last, phrase):
                        part = fraction / 100 if unit_key(text) in HUNDREDTHS else fraction
                        measure = measure._replace(amount=measure.amount + part)
                        last += len(phrase.split())
                return Quantity(start, last, (measure,), is_doubtful and text.isalpha())
        return None

    def _has(self, start: int, phrase: str) -> bool:
        return " ".join(self._words[start : start + phrase.count(" ") + 1]) == phrase

    def simple(self) -> Iterator[Quantity]:
        """Those with one amount, and those in one word."""
        yield from filter(None, map(self._of_number, self._numbers))
        for start, word in enumerate(self._words):
            if word in _FIRST_WORDS:
                yield from self._of_phrase(start)
            elif not word.isalpha():
                yield from filter(None, [self._of_word(start)])

    def _of_number(self, number: Number) -> Quantity | None:
        words, (start, end, amount, *_) = self._words, number
        assert amount is not None
        if number.is_ordinal:
            # "A thirty second clip" has no 32nd.
            tens = words[end - 1].endswith("second") and amount > 2
            return (
                Quantity(start, end, (Measure(amount - 2, ("duration-second",)),)) if tens else None
            )
        following = self._with_unit(start, end, amount, number.unit)
        if not following and "-" in number.unit:  # As in "a 5-star-rated hotel".
            following = self._with_unit(start, end, amount, number.unit.partition("-")[0])
        mark = words.text[words.spans[end - 1][1] :].lstrip()[:1]
        if not following and mark in _MARKS and words.text.count(mark) == 1:
            following = Quantity(start, end, (Measure(amount, (_MARKS[mark],)),), is_doubtful=True)
        first = start if number.symbol else start - 1
        before = number.symbol or (words.typed[first] if start else "")
        # Only money has its unit in front, and in words only as a code.
        is_sign = before.isupper() or not before.isalpha() or before.upper() in _WELL_KNOWN
        leading = self._measure(amount, before) if before and is_sign else None
        if not leading or dimension_of(leading.units[0]) != "money":
            return following
        if following and set(following.measures[0].units) < set(leading.units):
            return following._replace(start=first)  # As in "$5 CAD".
        if following and not number.symbol and not number.unit and not following.is_doubtful:
            return following
        measure = leading._replace(amount=leading.amount * _MONEY_SCALES.get(number.unit, 1))
        return Quantity(first, end, (measure,))

    def _of_phrase(self, start: int) -> Iterator[Quantity]:
        for phrase, amount in _AMOUNTS.items():
            end = start + len(phrase.split())
            found = self._with_unit(start, end, amount) if self._has(start, phrase) else None
            if found and not found.is_doubtful:
                yield found._replace(is_doubtful=amount == 1 and found.end == end + 1)

    def _of_word(self, start: int) -> Quantity | None:
        """As "twenty-minute" and "1h30"."""
        word = self._words[start]
        if found := _COMPOUND.fullmatch(word):
            first = self._measure(Decimal(found[1]), found[2])
            below = tuple(_BELOW[unit] for unit in first.units if unit in _BELOW) if first else ()
            second = self._measure(Decimal(found[3]), found[4]) if found[4] else None
            if first and below and (not found[4] or (second and below[0] in second.units)):
                return Quantity(start, start + 1, (first, Measure(Decimal(found[3]), below)))
        said, _, unit = word.rpartition("-")
        amount = (_HALF if said == "half" else spelled(said, self._language)) if said else None
        return self._with_unit(start, start + 1, amount, unit) if amount and unit else None

    def compound(self, larger: Quantity, smaller: Quantity) -> Quantity | None:
        """Both as one, if the second is a smaller amount in a smaller unit."""
        if self._words[larger.end : smaller.start] not in ((), ("and",), ("und",), ("et",), ("y",)):
            return None
        last, [measure, *_] = larger.measures[-1], smaller.measures
        if dimension_of(last.units[0]) == "money":
            is_change = measure.amount < 1 and not set(last.units).isdisjoint(measure.units)
            total = last._replace(amount=last.amount + measure.amount)
            return Quantity(larger.start, smaller.end, (total,)) if is_change else None
        for unit in last.units:
            size = converted(Decimal(1), measure.units, unit)
            if size is not None and size < 1 and dimension_of(unit) != "temperature":
                return Quantity(larger.start, smaller.end, larger.measures + smaller.measures)
        return None

    def with_remainder(self, quantity: Quantity) -> Quantity:
        """A number with no unit that ends the clause, as in "1 hour 30" or "15 dollars 50"."""
        words, last = self._words, quantity.measures[-1]
        for start, end, amount, *_ in (number for number in self._numbers if not number.unit):
            ends_clause = end == len(words) or bool(words.gap(end))
            if start != quantity.end or words.gap(start) or not ends_clause:
                continue
            assert amount is not None
            if below := tuple(_BELOW[unit] for unit in last.units if unit in _BELOW):
                return Quantity(quantity.start, end, (*quantity.measures, Measure(amount, below)))
            if dimension_of(last.units[0]) == "money" and 10 <= amount < 100:
                total = last._replace(amount=last.amount + amount / 100)
                return Quantity(quantity.start, end, (total,))
        return quantity

    def ends_of_ranges(self, quantities: list[Quantity]) -> Iterator[Quantity]:
        """A bare end has the unit of the other, as in "2 to 3 hours" and "$100-200"."""
        owners = {word: each for each in quantities for word in range(each.start, each.end)}
        for low, high in pairwise(self._numbers):
            one, other = owners.get(low.start), owners.get(high.start)
            start, end, *_ = one or low
            if is_range(self._words, start, end, (other or high).start) and bool(one) != bool(
                other
            ):
                bare, known = (high, one) if one else (low, other)
                assert known and bare.value is not None
                measure = Measure(bare.value, known.measures[0].units)
                # "Move 2 hours to 5" has no range of hours.
                yield Quantity(bare.start, bare.end, (measure,), bool(one) or known.is_doubtful)
