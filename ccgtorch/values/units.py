"""Units and currencies: their words in each language, and conversion between them.

A unit has its name in the Unicode CLDR, such as `mass-pound`. A currency is `money-GBP`.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Any

from ccgtorch.ccg.spelling import unaccented

Units = tuple[str, ...]
"""All that a word may mean, the likeliest first."""

_SECONDS = {"year": 365 * 86400, "month": 30 * 86400, "fortnight": 14 * 86400, "week": 7 * 86400}
_SECONDS |= {"day": 86400, "night": 86400, "hour": 3600, "minute": 60, "second": 1}
SECONDS = {f"duration-{name}": Decimal(seconds) for name, seconds in _SECONDS.items()}
SECONDS["duration-millisecond"] = Decimal("0.001")
MONTHS = {"duration-month": 1, "duration-year": 12}
ANY_DEGREE = "temperature-generic"
_BY_DIMENSION = {
    "length": "kilometer meter centimeter millimeter micrometer nanometer mile yard foot inch "
    "nautical-mile light-year decimeter furlong fathom parsec",
    "mass": "kilogram gram milligram microgram tonne ton stone pound ounce carat grain",
    "volume": "liter deciliter centiliter milliliter cubic-meter cubic-centimeter cubic-foot "
    "cubic-inch gallon quart pint cup fluid-ounce tablespoon teaspoon barrel bushel hectoliter "
    "cubic-yard cubic-kilometer cubic-mile",
    "area": "square-kilometer square-meter square-centimeter square-mile square-yard square-foot "
    "square-inch hectare acre",
    "speed": "kilometer-per-hour meter-per-second mile-per-hour knot",
    "temperature": "generic celsius fahrenheit kelvin",
    "angle": "degree radian revolution",
    "digital": "petabyte terabyte gigabyte megabyte kilobyte byte gigabit megabit kilobit bit",
    "energy": "kilocalorie calorie kilojoule joule kilowatt-hour",
    "power": "megawatt kilowatt watt horsepower",
    "electric": "volt ampere milliampere ohm",
    "frequency": "gigahertz megahertz kilohertz hertz",
    "pressure": "bar millibar pascal hectopascal kilopascal pound-force-per-square-inch",
}
UNITS = (
    *SECONDS,
    *(f"{kind}-{name}" for kind, names in _BY_DIMENSION.items() for name in names.split()),
)
_IN_PINT = {"celsius": "degC", "fahrenheit": "degF", "pound-force-per-square-inch": "psi"}
_IN_PINT |= {"kilowatt-hour": "kWh", "barrel": "oil_barrel"}
# What people say, and the CLDR lacks.
_COLLOQUIAL = {
    "kilo": ("mass-kilogram",),
    "tonne": ("mass-tonne",),
    "cc": ("volume-cubic-centimeter",),
    "turn": ("angle-revolution",),
    "rs": ("money-INR",),
    "bitcoin": ("money-BTC",),
    "btc": ("money-BTC",),
    "lire": ("money-ITL",),
    "rmb": ("money-CNY",),
    "mcg": ("mass-microgram",),
    "degree": (ANY_DEGREE,),
    "celsius": ("temperature-celsius",),
    "centigrade": ("temperature-celsius",),
    "degree c": ("temperature-celsius",),
    "c": ("temperature-celsius",),
    "fahrenheit": ("temperature-fahrenheit",),
    "degree f": ("temperature-fahrenheit",),
    "f": ("temperature-fahrenheit",),
    "kph": ("speed-kilometer-per-hour",),
    "gig": ("digital-gigabyte",),
    "buck": ("money-USD",),
    "quid": ("money-GBP",),
}
MAJOR_CURRENCIES = ("USD", "EUR", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD")
# A hundredth of a currency, by a word for that currency.
HUNDREDTHS = {"cent": ("$", "€"), "¢": ("$", "€"), "penny": ("£",), "pence": ("£",), "p": ("£",)}
HUNDREDTHS |= {"centime": ("€", "franc"), "paisa": ("₹",), "paise": ("₹",), "kopek": ("₽",)}


def dimension_of(unit: str) -> str:
    return unit.partition("-")[0]


def name_of(unit: str) -> str:
    return unit.partition("-")[2]


def unit_key(text: str) -> str:
    """A unit's words, however they are spelled and inflected."""
    text = unaccented(text.casefold()).replace("metre", "meter").replace("litre", "liter")
    words = re.split(r"[\s-]+", text.replace(".", "").strip())
    return " ".join(word.removesuffix("s") if len(word) > 2 else word for word in words)


@cache
def unit_words(language: str) -> dict[str, Units]:
    """By `unit_key`. English words serve in every language."""
    table = defaultdict[str, dict[str, None]](dict)
    for locale in dict.fromkeys((language, "en")):
        for text, unit in (*_names_of_units(locale), *_names_of_currencies(locale)):
            table[unit_key(text)][unit] = None
    for text, units in _COLLOQUIAL.items():
        table[unit_key(text)] |= dict.fromkeys(units)
    table["$"] |= table["dollar"]
    table["¥"] |= table["yuan"]
    for sign in (chr(code) for code in (0x0E3F, *range(0x20A0, 0x20C0))):
        # Unicode calls them "KIP SIGN" and the like.
        noun = unicodedata.name(sign, "?").removesuffix(" SIGN").split()[-1]
        table[sign] |= table[unit_key(noun)]
    for meanings in table.values():
        if "angle-degree" in meanings:
            meanings[ANY_DEGREE] = None
    return {text: tuple(units) for text, units in table.items() if text and units}


def _names_of_units(locale: str) -> Iterator[tuple[str, str]]:
    for unit in UNITS:
        for length in ("long", "short", "narrow"):
            yield from ((unit_name(unit, count, length, locale), unit) for count in (1, 2))


def unit_name(unit: str, count: int, length: Any, locale: str = "en") -> str:
    from babel.units import UnknownUnitError, format_unit

    try:
        return (
            format_unit(count, unit, length, locale=_locale(locale))
            .replace(str(count), "", 1)
            .strip()
        )
    except UnknownUnitError:  # The oldest Babel lacks a few.
        return name_of(unit)


@cache
def _locale(name: str) -> Any:
    from babel import Locale

    return Locale(name)


def _names_of_currencies(locale: str) -> Iterator[tuple[str, str]]:
    """A name such as "Swiss franc" is also said without its country."""
    from babel.numbers import get_currency_name

    symbols = _locale("en").currency_symbols
    for code in (*currencies(), *_former_currencies()):
        unit, symbol = f"money-{code}", symbols.get(code, code)
        if symbol != code or code == "CHF":
            yield from ((text, unit) for text in (symbol, code, f"{code}$", f"{code[:2]}$"))
        for count in (1, 2):
            name = get_currency_name(code, count, _locale(locale))
            words = re.split(r"[\s-]", name)
            noun = words[0] if locale in ("fr", "es", "pt", "it") else words[-1]
            yield from ((name, unit), (noun, unit))


@cache
def currencies() -> tuple[str, ...]:
    """Those in use. One with a short symbol is better known, and comes first."""
    from babel.core import get_global

    uses = (use for uses in get_global("territory_currencies").values() for use in uses)
    codes = sorted({code for code, _, end, is_tender in uses if is_tender and not end})
    symbols = _locale("en").currency_symbols
    return tuple(sorted(codes, key=lambda code: (len(symbols.get(code, code)), code != "CHF")))


def _former_currencies() -> list[str]:
    """Those that a country used last, before its present one."""
    from babel.core import get_global

    ended = (
        [(end, code) for code, _, end, is_tender in uses if is_tender and end]
        for uses in get_global("territory_currencies").values()
    )
    return sorted({max(uses)[1] for uses in ended if uses}.difference(currencies()))


def converted(amount: Decimal, units: Units, target: str) -> Decimal | None:
    """None if it has another dimension. Money is not exchanged."""
    if target in units or (ANY_DEGREE in units and dimension_of(target) == "temperature"):
        return amount
    unit = next((unit for unit in units if dimension_of(unit) == dimension_of(target)), None)
    if unit is None or dimension_of(unit) == "money" or target == ANY_DEGREE:
        return None
    if (unit, target) == ("duration-year", "duration-month"):
        return amount * 12
    if (unit, target) == ("duration-month", "duration-year"):
        return amount / 12
    if unit in SECONDS:
        return amount * SECONDS[unit] / SECONDS[target]
    exact = _registry().convert(float(amount), _in_pint(unit), _in_pint(target))
    return Decimal(f"{exact:.12g}")


def _in_pint(unit: str) -> str:
    name = name_of(unit)
    spaced = re.sub(r"^(square|cubic)-", r"\1 ", name).replace("-per-", " / ")
    return _IN_PINT.get(name, spaced.replace("-", "_"))


@cache
def _registry() -> Any:
    from pint import UnitRegistry  # It takes half a second, and most sentences need no conversion.

    return UnitRegistry()
