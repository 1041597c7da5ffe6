"""The values that a question has: texts of the database, numbers, dates and quotations."""

from __future__ import annotations

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ccgtorch.ccg.spelling import unaccented
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.database.column_values import ColumnValues
from ccgtorch.questions.english import Language
from ccgtorch.questions.units import amounts_for
from ccgtorch.selections.layout import Column
from ccgtorch.values.dates import COMING, PAST, Days, dates_in
from ccgtorch.values.numbers import numbers_in
from ccgtorch.values.protocol import Convention, Sentence
from ccgtorch.values.quantities import Quantity, quantities_in

NUMBER, DATE, QUOTE, STORED = "number", "date", "quotation", "value"
_COUNTING = (
    "least",
    "most",
    "than",
    "exactly",
    "only",
    "just",
)  # After these, "one" is no pronoun.
_YEARS = range(1500, 2200)
_QUOTES = re.compile(
    r"""(?<!\w)(?:"([^"]+)"|“([^”]+)”|['‘`]((?:[^'’]|(?<=\w)['’](?=\w))+)['’])(?!\w)"""
)
# A plural, a possessive or an adjective of a name, and how the name itself may end.
_ENDINGS = {
    **{"'s": [""], "s": [""], "es": [""], "ies": ["y"], "n": [""], "an": ["", "y", "o"]},
    **{"ian": ["", "y", "a"], "ese": ["", "a"], "ish": ["en", "and"]},
}
_INFLECTED, _LOWER_CASE, _PER_WORD, _NO_YEAR = 0.5, 0.4, 0.5, 1.2
_OTHER_DATE, _CONVERTED = 2.0, -0.5


class Value(NamedTuple):
    """With `is_sure`, no question would have these words for any other reason."""

    start: int
    end: int
    kind: str
    text: str
    column: Column | None = None
    cost: float = 0.0
    is_sure: bool = True
    quantity: Quantity | None = None
    is_converted: bool = False


def values_in(
    words: Written, measured: Sequence[Column], stored: ColumnValues | None, language: Language
) -> list[Value]:
    """`measured` are the columns that its amounts may be compared with."""
    quotes, sentence = list(_quotations(words)), Sentence(words, Convention(".", "en"))
    found = [
        *quotes,
        *_with_units(list(_numbers(sentence)), sentence, measured),
        *_dates(sentence, stored),
        *(_stored(words, stored, language, quotes) if stored else ()),
    ]
    # What is in quotes is one value.
    return [
        value
        for value in found
        if not any(
            q.start <= value.start and value.end <= q.end and value[:2] != q[:2] for q in quotes
        )
    ]


def _quotations(words: Written) -> Iterator[Value]:
    for match in _QUOTES.finditer(words.text):
        inside = [
            n for n, (start, _) in enumerate(words.spans) if match.start() <= start < match.end()
        ]
        if 0 < len(inside) < len(words):
            yield Value(inside[0], inside[-1] + 1, QUOTE, match[match.lastindex or 0].strip())


def _numbers(sentence: Sentence) -> Iterator[Value]:
    words = sentence.words
    for number in sentence.found(numbers_in):
        if number.value is not None and not number.is_ordinal:
            text, is_sure = (
                f"{number.value.normalize():f}",
                words[number.start] != "one" or words[number.start - 1] in _COUNTING,
            )
            is_year = text == words[number.start] and text.isdecimal() and int(text) in _YEARS
            yield Value(number.start, number.end, NUMBER, text, None, _NO_YEAR * is_year, is_sure)
            if is_year:
                yield Value(number.start, number.end, DATE, text)


def _with_units(
    numbers: list[Value], sentence: Sentence, measured: Sequence[Column]
) -> Iterator[Value]:
    """A number with a unit is also offered in each other unit that a column has."""
    quantities = quantities_in(sentence) if numbers else []
    for value in numbers:
        around = (q for q in quantities if q.start <= value.start and value.end <= q.end)
        yield value._replace(quantity=next(around, None))
    for quantity in quantities:
        start, end = quantity.start, quantity.end
        amounts = (amounts_for(column, quantity) or () for column in measured)
        texts = {f"{amount.normalize():f}" for each in amounts for amount in each}
        for text in sorted(texts - {v.text for v in numbers if start <= v.start < end}):
            value = Value(start, end, NUMBER, text, cost=_CONVERTED, is_sure=False)
            yield value._replace(quantity=quantity, is_converted=True)


def is_in_unit_of(column: Column, number: Value, stored: ColumnValues | None) -> bool:
    """A column that names no unit takes a number only as it was said, and only one of the size of
    its own: "2 hours" is not for a column that runs from 80 to 180."""
    if not number.quantity:
        return True
    if (amounts := amounts_for(column, number.quantity)) is not None:
        return Decimal(number.text) in amounts
    return not number.is_converted and (not stored or stored.is_usual(column, float(number.text)))


def _dates(sentence: Sentence, stored: ColumnValues | None) -> Iterator[Value]:
    """Of a coming and a past reading, the one that is nearer to the stored dates is likelier."""
    readings, words = dates_in(sentence), sentence.words
    rivals = defaultdict[tuple[int, int], list[Days]](list)
    for reading in readings:
        if reading.variant in (COMING, PAST):
            rivals[reading.start, reading.end].append(reading.value)
    for reading in readings:
        days, others = reading.value, rivals[reading.start, reading.end]
        cost = -reading.prior
        if days in others and len(others) > 1:
            period, today = stored.period if stored else None, sentence.now.date()
            likeliest = min(others, key=partial(_remoteness, period=period, today=today))
            cost = 0 if days == likeliest else _OTHER_DATE
        if text := _as_prefix(days):
            is_sure = words[reading.start : reading.end] not in (("may",), ("now",))
            yield Value(reading.start, reading.end, DATE, text, None, cost, is_sure)


def _remoteness(days: Days, period: tuple[date, date] | None, today: date) -> tuple[int, int]:
    """In days from the period, and then from today. With no period, the rows are of the past."""
    first, last = period or (date.min, today)
    outside = max((first - days.last).days, (days.first - last).days, 0)
    return outside, abs((days.first - today).days)


def _as_prefix(days: Days) -> str:
    """A day, a month or a year is the start of the text of each of its times."""
    first, last = days.first, days.last
    if first == last:
        return first.isoformat()
    if first.day == 1 and last == first.replace(day=monthrange(first.year, first.month)[1]):
        return first.isoformat()[:7]
    is_year = (first.month, first.day, last.month, last.day) == (1, 1, 12, 31)
    return str(first.year) if is_year else ""


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", unaccented(text.casefold()))


def _stored(
    words: Written, stored: ColumnValues, language: Language, quotes: list[Value]
) -> Iterator[Value]:
    quoted = {quote[:2] for quote in quotes}
    for start in range(len(words)):
        ends = {_letters("".join(words[start:end])): end for end in range(len(words), start, -1)}
        found = [
            (ends.get(_letters(t)), c, t, 0.0) for c, t in stored.opening(" ".join(words[start:]))
        ]
        for end in range(start + 1, min(start + 3, len(words)) + 1):
            is_exact = any(last == end for last, *_ in found)
            for name in () if is_exact else _uninflected(" ".join(words[start:end])):
                found += [
                    (end, c, t, _INFLECTED)
                    for c, t in stored.opening(name)
                    if _letters(t) == _letters(name)
                ]
        seen = set[tuple[int, Column]]()
        for last, column, text, cost in found:
            if last and _letters(text) and _letters(words[start]) and (last, column) not in seen:
                seen.add((last, column))
                typed = words.text[words.spans[start][0] : words.spans[last - 1][1]]
                is_marked = (start, last) in quoted or (
                    start > 0
                    and not typed.islower()
                    and typed[:1].isupper()
                    and "." not in words.gap(start)
                    and "?" not in words.gap(start)
                )
                is_idle = language.idle.issuperset(words[start:last])
                is_code = len(text.strip()) <= 3 and text.isupper()
                if is_marked or not (is_idle or (is_code and (cost or len(text.strip()) < 2))):
                    cost += 0 if is_marked or text.islower() else _LOWER_CASE * (1 + 2 * is_code)
                    cost -= _PER_WORD * (last - start - 1)
                    is_sure = is_marked or not (is_code or cost >= _INFLECTED + _LOWER_CASE)
                    yield Value(start, last, STORED, text, column, cost, is_sure)


def _uninflected(phrase: str) -> Iterator[str]:
    for ending, replacements in _ENDINGS.items():
        if phrase.endswith(ending) and len(phrase) - len(ending) >= 3:
            yield from (phrase.removesuffix(ending) + end for end in replacements)
