"""The SQL that turns what a column holds into numbers or dates that can be compared.

It is chosen from the rows of the open file and never saved, since rows are added after training.
Where SQLite's own functions suffice they are used, so that the query runs anywhere.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ccgtorch.database import cells
from ccgtorch.database.catalog import DATE, NUMBER, ORDERED, Relation
from ccgtorch.database.connection import QueryError, Rows
from ccgtorch.numerals import DECIMAL_MARKS
from ccgtorch.selections.sql import quoted

_TIME = "'%Y-%m-%d %H:%M:%f'"
_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
_PLAIN_NUMERAL = re.compile(r" *[+-]?\d+(\.\d+)? *", re.ASCII)
_AS_NUMBER = "CASE WHEN {0} GLOB '*[0-9]*' THEN CAST({0} AS NUMERIC) END"
_AS_TRUTH = (
    f"CASE WHEN {{0}} = 1 OR LOWER(TRIM({{0}})) IN {cells.TRUE_TEXTS} THEN 1 "
    f"WHEN {{0}} = 0 OR LOWER(TRIM({{0}})) IN {cells.FALSE_TEXTS} THEN 0 END"
)


class Conversion(NamedTuple):
    """`template` has `{0}` for the column. With `is_day`, no value has a time of day."""

    template: str = "{0}"
    is_day: bool = False


def year_of(date: str) -> str:
    return f"CAST(SUBSTR({date}, 1, 4) AS INTEGER)"


def _time_of(number: str) -> str:
    """From Unix seconds or milliseconds. Programs write 0 for "never"."""
    unit = f"CASE WHEN ABS({number}) < {cells.LEAST_MILLISECONDS} THEN 1 ELSE 1000.0 END"
    return f"STRFTIME({_TIME}, NULLIF({number}, 0) / {unit}, 'unixepoch')"


def dates_compared(left: str, operator: str, right: str) -> str:
    """A day is the start of the text of each of its times, so it equals them all."""
    return f"SUBSTR({left}, 1, LENGTH({right})) {operator} SUBSTR({right}, 1, LENGTH({left}))"


class Conversions:
    """Each column is looked at once, when a query first needs it."""

    def __init__(self, run: Callable[[str], Rows]) -> None:
        self._run = run
        self._known: dict[tuple[Relation, int], Conversion | str] = {}
        self._are_years: dict[tuple[Relation, int], bool] = {}

    def of(self, relation: Relation, position: int) -> Conversion:
        if relation.sorts[position] not in ORDERED:
            return Conversion()
        if (relation, position) not in self._known:
            try:
                self._known[relation, position] = self._chosen(relation, position)
            except QueryError as error:
                column = f"{relation.source}.{relation.columns[position]}"
                place = f"'{relation.name}'" if relation.select else column
                self._known[relation, position] = f"{place}: {error}"
        known = self._known[relation, position]
        if isinstance(known, str):
            raise QueryError(known)
        return known

    def of_flag(self, flag: Relation) -> Conversion:
        return self.of(replace(flag, sorts=(*flag.sorts, NUMBER)), len(flag.sorts))

    def as_dates(self, relation: Relation, position: int) -> Conversion | None:
        """For a column of numbers that is compared with a date. None if they are years."""
        if (relation, position) not in self._are_years:
            column = f"t.{quoted(relation.columns[position])}"
            number = self.of(relation, position).template.format(column)
            large = f"{relation.listing('1')} WHERE ABS({number}) >= {cells.YEARS_END} LIMIT 1"
            self._are_years[relation, position] = not self._run(large)
        if self._are_years[relation, position]:
            return None
        sorts = (*relation.sorts[:position], DATE, *relation.sorts[position + 1 :])
        return self.of(replace(relation, sorts=sorts), position)

    def _chosen(self, relation: Relation, position: int) -> Conversion:
        column = f"t.{quoted(relation.columns[position])}"
        listing = f"{relation.listing(f'DISTINCT {column}')} WHERE {column} IS NOT NULL AND"

        def values(condition: str) -> list[Any]:
            return [value for (value,) in self._run(f"{listing} {condition}")]

        if relation.sorts[position] == NUMBER and not relation.is_year:
            return _for_numbers(column, values)
        is_iso = f"{column} GLOB '{_DAY}*' AND JULIANDAY({column}) IS NOT NULL"
        if values(f"NOT ({is_iso} AND LENGTH({column}) = 10) LIMIT 1"):
            has_iso = bool(values(f"{is_iso} LIMIT 1"))
            conversion = _for_dates(values(f"NOT ({is_iso})"), has_iso, relation.is_year)
        else:
            conversion = Conversion(is_day=True)
        return conversion if relation.sorts[position] == DATE else _for_years(conversion)


def _for_years(dates: Conversion) -> Conversion:
    return Conversion(year_of(dates.template))


def _for_numbers(column: str, values: Callable[[str], list[Any]]) -> Conversion:
    """`values` gives those of the column's that meet a condition."""
    is_text = f"typeof({column}) IN ('text', 'blob')"
    texts = values(is_text)
    if not texts:
        return Conversion()
    if all(map(_is_plain, texts)):
        return Conversion(_AS_NUMBER)
    stated = _stated(texts)
    are_truths = all(cells.read_truth(text) is not None for text in stated)
    if are_truths and not values(f"NOT {is_text} AND {column} NOT IN (0, 1) LIMIT 1"):
        return Conversion(_AS_TRUTH)
    units = sorted({unit for text in stated for unit in cells.UNIT.findall(str(text))})
    if len(units) > 1:
        raise QueryError(f"it mixes {' and '.join(units)}; convert them in a definition")
    mark = _styles(stated, cells.read_number, DECIMAL_MARKS, "number")[0]
    if units == ["%"]:
        bare = [text for text in stated if "%" not in text and cells.read_number(text, mark)]
        bare += values(f"NOT {is_text} AND {column} <> 0 LIMIT 1")
        if bare:
            raise QueryError(
                f"it mixes percentages with {bare[0]!r}, which may be a percentage or a fraction; "
                "write them alike, or convert them in a definition"
            )
    return Conversion(f"read_number({{0}}, '{mark}')")


def _is_plain(cell: Any) -> bool:
    """Whether SQLite's own cast reads it, or it is blank and has no digit."""
    if not isinstance(cell, str):
        return False
    if re.search(r"\d", cell):
        return bool(_PLAIN_NUMERAL.fullmatch(cell))
    return cells.is_blank(cell)


def _for_dates(others: Sequence[Any], has_iso: bool, is_year: bool) -> Conversion:
    """`others` are the values that are not written as ISO 8601 has it."""
    if set(others) <= {""}:
        return Conversion(
            f"CASE LENGTH({{0}}) WHEN 10 THEN {{0}} ELSE STRFTIME({_TIME}, {{0}}) END"
        )
    are_numbers = not has_iso and all(isinstance(value, int | float) for value in others)
    if are_numbers and cells.are_unix_times(others):
        return Conversion(_time_of("{0}"))
    stated = _stated([value for value in others if value != 0])
    orders = _styles(stated, cells.read_date, cells.DATE_ORDERS, "date")
    _check_day_counts(stated)
    for value in stated:
        if not is_year and len({cells.read_date(value, order) for order in orders}) > 1:
            raise QueryError(
                f"no date shows whether {value!r} has the day or the month first; define the "
                "predicate with read_date(COLUMN, 'day first') or read_date(COLUMN, 'month first')"
            )
    return Conversion(f"read_date({{0}}, '{orders[0]}')")


def _check_day_counts(values: Sequence[Any]) -> None:
    """Excel's numbers for the years before 1970 are also today's dates, counted from 1970."""
    counts = [cells.read_number(v) or 0 for v in values if cells.days_since_1970(v) is not None]
    if counts and max(counts) < cells.EXCEL_1970:
        raise QueryError(
            f"{counts[0]!r} may count days as Excel does, or from 1970; define the predicate with "
            "DATE(COLUMN + 2415018.5) for Excel's, or DATE(COLUMN * 86400, 'unixepoch')"
        )


def _stated(values: Sequence[Any]) -> list[Any]:
    return [value for value in values if not cells.is_blank(value)]


def _styles(
    values: Sequence[Any], read: Callable[[Any, str], object], styles: Sequence[str], kind: str
) -> list[str]:
    """Those in which every value can be read. To leave one out would falsify sums and counts."""
    unread = {style: [value for value in values if read(value, style) is None] for style in styles}
    if all(unread.values()):
        value = min(unread.values(), key=len)[0]
        raise QueryError(
            f"{value!r} cannot be read as a {kind} like the others; "
            "correct it, or convert it or leave it out in a definition"
        )
    return [style for style in styles if not unread[style]]
