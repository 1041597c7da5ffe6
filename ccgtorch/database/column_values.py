"""What the columns of a layout hold: their texts, and how their numbers and dates are written."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property
from itertools import accumulate

from ccgtorch.database import catalog
from ccgtorch.database.catalog import Relation
from ccgtorch.database.connection import QueryError, Rows
from ccgtorch.database.conversions import Conversions
from ccgtorch.database.name_index import TextIndex
from ccgtorch.database.names import folded
from ccgtorch.selections.layout import DATE, TEXT, Column, Layout
from ccgtorch.selections.sql import quoted

_LONGEST = 200  # A longer text is prose, which a question quotes only in part.
_SAMPLE = 10_000  # Rows.


class ColumnValues:
    def __init__(
        self, layout: Layout, run: Callable[[str], Rows], conversions: Conversions
    ) -> None:
        self._layout, self._run, self._conversions = layout, run, conversions
        self._columns = [column for column in layout.columns.values() if column.kind == TEXT]
        self._sizes: dict[Column, list[float]] = {}

    def relation(self, column: Column) -> Relation:
        table = self._layout.table[column.table]
        columns = tuple(each.stored for each in table.columns)
        sort = catalog.DATE if column.kind == DATE else catalog.NUMBER
        return Relation(column.name, (sort,) * len(columns), table.stored, columns, table.select)

    def conversion(self, column: Column) -> str:
        if column.kind == TEXT:
            return "{0}"
        place = self._layout.table[column.table].columns.index(column)
        return self._conversions.of(self.relation(column), place).template

    @cached_property
    def period(self) -> tuple[date, date] | None:
        """From the first to the last of all the dates that can be read."""
        ends = list[date]()
        for column in (each for each in self._layout.columns.values() if each.kind == DATE):
            with suppress(QueryError, ValueError):
                value = self.conversion(column).format(f"t.{quoted(column.stored)}")
                [row] = self._run(self.relation(column).listing(f"MIN({value}), MAX({value})"))
                ends += [date.fromisoformat(str(end)[:10]) for end in row]
        return (min(ends), max(ends)) if ends else None

    def is_usual(self, column: Column, amount: float) -> bool:
        """Whether it is of the size of the column's numbers, from half their first decile to twice
        the greatest."""
        if column not in self._sizes:
            self._sizes[column] = self._read_sizes(column)
        sizes = self._sizes[column]
        return not sizes or sizes[len(sizes) // 10] / 2 <= abs(amount) <= 2 * sizes[-1]

    def _read_sizes(self, column: Column) -> list[float]:
        with suppress(QueryError):
            value = self.conversion(column).format(f"t.{quoted(column.stored)}")
            listing = self.relation(column).listing(f"ABS({value})")
            rows = self._run(f"{listing} WHERE {value} <> 0 LIMIT {_SAMPLE}")
            return sorted(size for (size,) in rows)
        return []

    @cached_property
    def texts(self) -> dict[Column, list[str]]:
        return {column: self._read(column) for column in self._columns}

    def _read(self, column: Column) -> list[str]:
        value = f"t.{quoted(column.stored)}"
        listing = self.relation(column).listing(f"DISTINCT {value} COLLATE BINARY")
        rows = self._run(
            f"{listing} WHERE typeof({value}) = 'text' AND length({value}) <= {_LONGEST}"
        )
        return [text for (text,) in rows if text.strip()]

    @cached_property
    def _index(self) -> tuple[TextIndex, list[str], list[int]]:
        texts = [text for column in self._columns for text in self.texts[column]]
        return TextIndex(texts), texts, list(accumulate(map(len, self.texts.values())))

    def opening(self, text: str) -> Iterator[tuple[Column, str]]:
        """The values that the text starts with, and perhaps others like them."""
        index, texts, ends = self._index
        for row in index.openings(text[: 2 * _LONGEST]):
            yield self._columns[bisect_right(ends, row)], texts[row]

    def spellings(self, column: Column, text: str) -> list[str]:
        found = self.opening(text)
        return sorted(v for c, v in found if c == column and folded(v) == folded(text))
