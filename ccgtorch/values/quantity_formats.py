"""How a field writes a quantity: in one unit, as a duration's text, or as one part of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from itertools import product

from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.signature.names import name_words
from ccgtorch.values.numbers import A_NUMBER, IN_GROUPS, in_groups, numbers_in, print_decimal
from ccgtorch.values.protocol import Reading, Samples, Sentence, ValueReader
from ccgtorch.values.quantities import Measure, Quantity, in_each_currency, quantities_in
from ccgtorch.values.units import (
    MAJOR_CURRENCIES,
    MONTHS,
    SECONDS,
    UNITS,
    converted,
    currencies,
    dimension_of,
    name_of,
    unit_key,
    unit_name,
    unit_words,
)

A_QUANTITY = "a quantity"
ISO_DURATION = "duration: ISO"
_DIGITS = ("plain", "0.0", "0.00", "hundredths", "round 2", "round 1", "round 0")
_CLOCKS = ("{H:02}:{M:02}:{S:02}", "{H}:{M:02}:{S:02}", "{H:02}:{M:02}", "{H}:{M:02}")
_LADDER = ("duration-day", "duration-hour", "duration-minute", "duration-second")
_PARTS = ("as said", "whole", "left over")
_PART_FORMATS = (*_PARTS, *(f"{part} or 0" for part in _PARTS))
_UNIT_NAMES = ("name", "long 2", "long 1", "short 1", "narrow 1")
_MOST_PLACES = 6
_LEAST_SHARE = 0.25  # Of a field's values, those that must have a unit.


class Quantities(ValueReader):
    """A format is `what: how`. `mass-gram: 0.0` is all of it in grams, and `duration-hour: whole`
    the hours of a duration. `amount: plain` goes with `unit: long 2` or `currency: USD EUR`.

    A number with no unit is read too, and is taken to be in the field's unit.
    """

    def read(self, sentence: Sentence) -> Iterator[Reading]:
        quantities, numbers = sentence.found(quantities_in), sentence.found(numbers_in)
        for quantity in quantities:
            for each in in_each_currency(quantity, sentence.convention.language):
                codes = [c for c in MAJOR_CURRENCIES if f"money-{c}" in each.measures[0].units]
                yield Reading(each.start, each.end, each, A_QUANTITY, traits=tuple(codes[:1]))
        taken = {n for each in quantities if not each.is_doubtful for n in range(*each[:2])}
        for variant, found in (
            (A_NUMBER, numbers),
            (IN_GROUPS, in_groups(sentence.words, numbers)),
        ):
            for number in found:
                is_bare = not (number.symbol or number.unit or number.end - 1 in taken)
                if number.value is not None and is_bare:
                    bare = Quantity(number.start, number.end, (Measure(number.value, ()),))
                    yield Reading(number.start, number.end, bare, variant)

    def formats(self, samples: Samples) -> list[str]:
        """Those that give a fair share of the values from words that have a unit."""
        names = [name for _, name in samples]
        if any(map(NUMERAL.fullmatch, names)):
            candidates = list(self._numeric_formats(samples))
        elif any(re.fullmatch(r"P[\dT][\dYMWDTHS.]+|\d+(:\d\d)+", name) for name in names):
            candidates = [ISO_DURATION, *(f"duration: {clock}" for clock in _CLOCKS)]
        elif len(set(names)) < len(names) and all(" " not in name for name in names):
            candidates = list(_formats_of_units(samples))
        else:
            return []
        return [each for each in candidates if self._share(samples, each) >= _LEAST_SHARE]

    def _numeric_formats(self, samples: Samples) -> Iterator[str]:
        said = Counter(
            unit
            for sentence, _ in samples
            for quantity in sentence.found(quantities_in)
            for measure in quantity.measures
            for unit in measure.units
        )
        dimensions = Counter[str]()
        for unit, count in said.items():
            dimensions[dimension_of(unit)] += count
        usual = [kind for kind, count in dimensions.items() if count >= _LEAST_SHARE * len(samples)]
        units = [unit for unit, _ in said.most_common() if dimension_of(unit) in usual]
        ladder = [*_LADDER] if "duration" in usual else []
        for unit in dict.fromkeys([*ladder, *(u for u in units if dimension_of(u) != "money")]):
            yield from (f"{unit}: {part}" for part in _PART_FORMATS)
        yield from (f"amount: {digits}" for digits in _DIGITS[:4] if usual)
        # The field's unit may be one that no sentence says.
        if not any(self._share(samples, f"{unit}: round 0") > 0.5 for unit in units):
            units += [unit for unit in UNITS if dimension_of(unit) in usual and unit not in units]
        yield from (f"{unit}: {digits}" for unit in units for digits in _DIGITS)

    def _share(self, samples: Samples, format: str) -> float:
        """A sentence that also has the value as a bare number shows nothing."""
        hits = 0
        for sentence, name in samples:
            readings = sentence.readings(self)
            variants = {each.variant for each in readings if self.write(each.value, format) == name}
            hits += variants == {A_QUANTITY}
        return hits / len(samples)

    def write(self, value: Quantity, format: str) -> str | None:
        what, _, how = format.partition(": ")
        [first, *others] = value.measures
        if what == "amount":
            return None if others else _printed(first.amount, how)
        if not first.units:
            is_in_unit = "-" in what and how in _DIGITS
            return _printed(first.amount, how) if is_in_unit else None
        if what in ("unit", "currency"):
            return None if others else _printed_unit(first, what, how)
        if what == "duration":
            return _printed_duration(value, how)
        amount = value.amount_in(what) if how in _DIGITS else _part(value, what, how)
        if amount is None or (how in _PARTS and not amount):
            return None
        return _printed(amount, how if how in _DIGITS else "plain")

    def is_part(self, format: str) -> bool:
        what, _, how = format.partition(": ")
        return what in ("amount", "unit", "currency") or how in _PART_FORMATS

    def is_whole(self, value: Quantity, formats: Sequence[str]) -> bool:
        parts = {f.partition(": ")[0]: self.write(value, f) for f in formats}
        if parts.get("amount"):
            return not value.measures[0].units or bool(parts.get("unit") or parts.get("currency"))
        measures = [Measure(Decimal(text), (u,)) for u, text in parts.items() if text and "-" in u]
        if not measures:
            return False
        unit = measures[-1].units[0]
        return Quantity(0, 0, tuple(measures)).amount_in(unit) == value.amount_in(unit)

    def describe(self, format: str) -> str:
        what, _, how = format.partition(": ")
        if "-" not in what:
            return {"amount": "amounts", "duration": "durations"}.get(
                what, f"the {what} of an amount"
            )
        name = name_of(what) if dimension_of(what) == "money" else unit_name(what, 2, "long")
        return f"the {name} of a quantity" if how in _PART_FORMATS else f"quantities in {name}"


def format_of_field(name: str, description: str, language: str) -> str | None:
    """That of the unit that ends a name such as `weight_kg`, or follows "in" in a description."""
    said = re.findall(r"(?:\bin |\()(?=((?:degrees )?\w+))", description)
    for text in (*said, *name_words(name)[-1:]):
        # A field called `min` is more often a minimum.
        if len(text) > 1 and text not in ("min", "in"):
            for unit in unit_words(language).get(unit_key(text), ())[:1]:
                return f"{unit}: plain"
    return None


def _formats_of_units(samples: Samples) -> Iterator[str]:
    if sum(bool(s.found(numbers_in)) for s, _ in samples) < _LEAST_SHARE * len(samples):
        return
    names = [name for name, _ in Counter(name for _, name in samples).most_common()]
    if all(name.upper() in currencies() for name in names):
        yield f"currency: {' '.join(names)}"
    yield from (f"unit: {how}" for how in _UNIT_NAMES)


def _printed(amount: Decimal, how: str) -> str:
    is_rounded = how.startswith("round")
    places = int(how[-1]) if is_rounded else _MOST_PLACES
    if -int(amount.as_tuple().exponent) > places:
        amount = amount.quantize(Decimal(10) ** -places, ROUND_HALF_UP)
    return print_decimal(amount, "plain" if is_rounded else how)


def _printed_unit(measure: Measure, what: str, how: str) -> str | None:
    if what == "currency":
        return _currency(measure, how)
    unit = measure.units[0]
    if dimension_of(unit) == "money":
        return None
    length, _, count = how.partition(" ")
    return name_of(unit) if how == "name" else unit_name(unit, int(count), length)


def _currency(measure: Measure, in_training: str) -> str | None:
    """ "$" is the dollar that training had, or else the best known. "Pesos" could be any."""
    codes = [name_of(unit) for unit in measure.units if dimension_of(unit) == "money"]
    for code in in_training.split():
        if code.upper() in codes:
            return code
    if len(codes) > 1:
        codes = [code for code in MAJOR_CURRENCIES if code in codes]
    if not codes:
        return None
    return codes[0].lower() if in_training.islower() else codes[0]


def _part(quantity: Quantity, unit: str, how: str) -> Decimal | None:
    total = quantity.amount_in(unit)
    if total is None:
        return None
    if how.startswith("whole"):
        return total // 1
    above = _LADDER[_LADDER.index(unit) - 1] if unit in _LADDER[1:] else ""
    if how.startswith("left over"):
        return total % (SECONDS[above] / SECONDS[unit]) // 1 if above else None
    # The half of "an hour and a half" goes to the minutes.
    said = sum((amount for amount, units in quantity.measures if unit in units), Decimal(0))
    fraction = sum(
        (amount % 1 for amount, units in quantity.measures if above in units), Decimal(0)
    )
    carried = converted(fraction, (above,), unit) if above else None
    return (said // 1 if unit in _LADDER[:-1] else said) + (carried or 0)


def _printed_duration(quantity: Quantity, how: str) -> str | None:
    seconds = quantity.amount_in("duration-second")
    if seconds is None or seconds < 0 or seconds != seconds.to_integral_value():
        return None
    if how == "ISO":
        return _iso_duration(quantity, int(seconds))
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return None if second and "S" not in how else how.format(H=hour, M=minute, S=second)


def _iso_duration(quantity: Quantity, seconds: int) -> str:
    """Months are no fixed number of days, so they stay months."""
    [(amount, units), *others] = quantity.measures
    for unit in ("year", "month", "week"):
        if f"duration-{unit}" in units and not others and amount == int(amount):
            return f"P{int(amount)}{unit[0].upper()}"
    months = 0
    for measure, (unit, each) in product(quantity.measures, MONTHS.items()):
        if unit in measure.units and (count := measure.amount * each) == int(count):
            months, seconds = months + int(count), seconds - int(measure.amount * SECONDS[unit])
    minutes, second = divmod(seconds, 60)
    hour, minute = divmod(minutes, 60)
    day, hour = (0, hour) if "duration-hour" in units else divmod(hour, 24)
    days, clock = (
        "".join(f"{n}{mark}" for n, mark in zip(counts, marks, strict=True) if n)
        for counts, marks in (((*divmod(months, 12), day), "YMD"), ((hour, minute, second), "HMS"))
    )
    return f"P{days}T{clock or '0S'}" if clock or not days else f"P{days}"
