"""Answers as people write them, and whether a query's rows are such an answer."""

from __future__ import annotations

import ast
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from itertools import permutations
from typing import Any

from ccgtorch.errors import InputError
from ccgtorch.numerals import read_numeral

Cell = str | float | None
Table = frozenset[tuple[Cell, ...]]
"""Rows in no order and without repeats, with case and the spelling of numbers left out."""

_AMOUNT = re.compile(r"[$€£¥]? ?(-?\d[\d., ]*?) ?[$€£¥%]?")
_DATES = ("%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %B %Y", "%B %d, %Y")
_TRUTH = {"true": 1, "yes": 1, "false": 0, "no": 0}
_DIGITS, _MOST_DECIMALS, _MOST_PERMUTED = 10, 6, 6


def cell_answer(text: str) -> Any:
    """What a cell of a table holds: a list in JSON or with Python's quotes, or else text."""
    if not text.startswith("["):
        return text or None
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
        return ast.literal_eval(text)
    if text.endswith("]") and not re.search(r"""["\[]""", text[1:]):
        return text[1:-1]
    raise InputError('this answer starts a list that cannot be read; write ["one", "other"]')


def rows_of(answer: Any) -> Sequence[Sequence[Any]]:
    """An answer is a value, a list of values, or a list of rows, which may be objects."""
    if answer != answer or (isinstance(answer, str) and not answer.strip()):
        raise InputError("the answer is missing; an empty one is written []")
    members = answer if isinstance(answer, list | tuple | set | frozenset) else [answer]
    members = [list(row.values()) if isinstance(row, dict) else row for row in members]
    rows = [row if isinstance(row, list | tuple) else [row] for row in members]
    if not all(isinstance(cell, str | int | float | bytes | None) for row in rows for cell in row):
        raise InputError("an answer is a value, a list of values, or a list of rows of values")
    if len(set(map(len, rows))) > 1:
        raise InputError("the rows of this answer differ in length")
    return rows


def table_of(rows: Iterable[Sequence[Any]]) -> Table:
    """A row of nothing but NULL is no row: it is what SQL gives for the largest of no values."""
    plain = (tuple(map(_plain, row)) for row in rows)
    return frozenset(row for row in plain if set(row) - {None})


@lru_cache(maxsize=1 << 16)
def _plain(value: Any) -> Cell:
    if isinstance(value, str):
        text = " ".join(unicodedata.normalize("NFKC", value).casefold().split())
        number = read_numeral(text) if len(text) <= 30 else None
        if number is None:
            return _TRUTH.get(text, text.removesuffix(" 00:00:00"))  # As a spreadsheet has dates.
        value = int(number) if text.isdecimal() else float(number)
    if isinstance(value, float) and not value.is_integer():
        return None if math.isnan(value) else float(f"{value:.{_DIGITS}g}")
    return value.hex() if isinstance(value, bytes) else value


class Expected:
    """An answer that rows can be compared with.

    Text may also be a list, such as "Lyon, Nice", an amount, such as "$1,50", or a date as a
    spreadsheet rewrites it, with the day or the month first.
    A number with decimals may have been rounded.
    """

    def __init__(self, answer: Any) -> None:
        self.table = table_of(rows_of(answer))
        self._readings = {self.table}
        if isinstance(answer, str):
            self._readings.update(_lists_and_dates(answer))
        written = list[int]()
        for thousands, mark in (",.", ".,"):
            rows = [[_amount(cell, thousands, mark) for cell in row] for row in rows_of(answer)]
            self._readings.add(table_of(rows))
            written += (_written_decimals(cell) for row in rows for cell in row)
        cells = (cell for table in self._readings for row in table for cell in row)
        fractions = [c for c in cells if isinstance(c, float) and not c.is_integer()]
        self._decimals = max([*map(_decimals, fractions), *written], default=0)

    def matches(self, table: Table) -> bool:
        if table in self._readings:
            return True
        if not 0 < self._decimals <= _MOST_DECIMALS:
            return False
        return frozenset(tuple(map(self._rounded, row)) for row in table) in self._readings

    def matches_in_some_order(self, table: Table) -> bool:
        """Whether it matches with its columns in some order."""
        width = len(next(iter(table), ()))
        if width != len(next(iter(self.table), ())) or not 1 < width <= _MOST_PERMUTED:
            return self.matches(table)
        if len(table) != len(self.table):
            return False
        # A column can only stand where there are as many distinct values.
        ours, theirs = ([len(set(c)) for c in zip(*t, strict=True)] for t in (table, self.table))
        orders = (o for o in permutations(range(width)) if [ours[n] for n in o] == theirs)
        return any(
            self.matches(frozenset(tuple(row[n] for n in o) for row in table)) for o in orders
        )

    def _rounded(self, cell: Cell) -> Cell:
        return round(cell, self._decimals) if isinstance(cell, float) else cell


def _lists_and_dates(text: str) -> list[Table]:
    """The tables that a text gives if it is read as a list, or as a date."""
    tables = []
    for separator in ("[;|\n]", "[;|\n,]"):
        tables.append(table_of([part] for part in re.split(separator, text) if part.strip()))
    for pattern in _DATES:
        with suppress(ValueError):
            date = datetime.strptime(text.strip(), pattern).date()
            tables.append(table_of([[date.isoformat()]]))
    return tables


def _amount(cell: Any, thousands: str, mark: str) -> Any:
    """Its digits, if it is text such as "$1,200"."""
    if isinstance(cell, str) and (amount := _AMOUNT.fullmatch(cell.strip())):
        return re.sub(rf"[{thousands} ](?=\d{{3}}\b)", "", amount[1]).replace(mark, ".")
    return cell


def _written_decimals(cell: Any) -> int:
    """ "19.90" is exact to two places, though its number has one."""
    found = re.fullmatch(r"-?\d*\.(\d+)", cell) if isinstance(cell, str) else None
    return len(found[1]) if found else 0


def _decimals(number: float) -> int:
    return next((n for n in range(_MOST_DECIMALS + 1) if round(number, n) == number), _DIGITS)
