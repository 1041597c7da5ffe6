"""A CSV file or a workbook, loaded into a temporary SQLite database."""

from __future__ import annotations

import csv
import io
import logging
import re
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from itertools import zip_longest
from pathlib import Path
from statistics import median_high
from typing import Any

from ccgtorch.corpora.encodings import to_text
from ccgtorch.corpora.workbooks import is_workbook
from ccgtorch.errors import InputError, Location
from ccgtorch.selections.sql import quoted

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")  # Leading zeros make a code.
_DECIMALS = {
    ",": re.compile(r"-?[\d.]+,\d\d?"),
    ".": re.compile(r"-?(\d+\.(\d\d?|\d{4,})|(0|\d{4,})\.\d+)"),
}
_LIST = re.compile(r"\d+(,\d+){2,}")
_THOUSANDS_POINTS = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
_DELIMITERS = ",;\t|"

_Rows = Iterator[tuple[int, Sequence[Any]]]


def load(path: Path, sqlite: sqlite3.Connection, encoding: str | None) -> None:
    """A file is one table, and so is each visible sheet. The first full row names the columns."""
    data = path.read_bytes()
    if is_workbook(data):
        sheets = _sheets(data, path)
    else:
        sheets = [(path.stem, _lines(data, path, encoding))]
    for name, rows in sheets:
        _add_table(sqlite, name, [(n, row) for n, row in rows if any(map(_is_filled, row))], path)
    sqlite.commit()


def _lines(data: bytes, path: Path, encoding: str | None) -> _Rows:
    text = to_text(data, str(path), encoding).removeprefix("\ufeff")
    if hint := re.match(r"sep=(.)[\r\n]", text):  # Excel's way to name the delimiter.
        delimiter, text = hint[1], text[5:]
    else:
        delimiter = _likeliest_delimiter(text[:10_000].splitlines()[:20])
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
    try:
        rows = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"this is no table: {error}", Location(str(path), reader.line_num)
        ) from None
    return iter(rows if delimiter == "," else _without_thousands_points(rows, path))


def _likeliest_delimiter(lines: list[str]) -> str:
    """The one that most lines have, and then the one that the first has most often."""
    first = lines[0] if lines else ""
    return max(_DELIMITERS, key=lambda mark: (sum(mark in x for x in lines), first.count(mark)))


def _without_thousands_points(
    rows: list[tuple[int, list[str]]], path: Path
) -> list[tuple[int, list[str]]]:
    """Beside decimal commas, "1.200" is no fraction. A column that shows no decimal mark of its
    own has that of the others."""
    columns = list(zip_longest(*(row for _, row in rows), fillvalue=""))
    marks = list(map(_decimal_marks, columns))
    for number, row in rows:
        for index, cell in enumerate(row):
            if not _THOUSANDS_POINTS.fullmatch(cell):
                continue
            shown = marks[index] or set[str]().union(*marks)
            if len(shown) > 1:
                cause = f"the file has decimal points and decimal commas, so {cell} is unclear"
                raise InputError(f"{cause}; save it as a workbook", Location(str(path), number))
            if "," in shown:
                row[index] = cell.replace(".", "")
    return rows


def _decimal_marks(cells: Sequence[str]) -> set[str]:
    """Lists, such as "3,4" beside "1,2,5", show none."""
    if any(map(_LIST.fullmatch, cells)):
        return set()
    return {mark for mark, number in _DECIMALS.items() if any(map(number.fullmatch, cells))}


def _sheets(data: bytes, path: Path) -> list[tuple[str, _Rows]]:
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = load_workbook(io.BytesIO(data), data_only=True)
            formulas = load_workbook(io.BytesIO(data))
    except Exception as error:  # A damaged archive or its XML can raise nearly anything.
        raise InputError(f"this workbook cannot be read: {error}", Location(str(path))) from None
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        for cell in (cell for row in formulas[sheet.title].iter_rows() for cell in row):
            if (
                cell.data_type == "f"
                and sheet[cell.coordinate].data_type == "n"
                and sheet[cell.coordinate].value is None
            ):
                cause = f"the formula in {sheet.title}!{cell.coordinate} has no saved value"
                raise InputError(f"{cause}; open the workbook and save it", Location(str(path)))
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, int | float) and cell.number_format.endswith("%"):
                cell.value = f"{100 * cell.value:.12g}%"  # As it is shown, and saved to CSV.
        for merged in list(sheet.merged_cells.ranges):
            value = merged.start_cell.value
            sheet.unmerge_cells(str(merged))
            for row in range(merged.min_row, merged.max_row + 1):
                sheet.cell(row, merged.min_col, value)
    return [(sheet.title, enumerate(sheet.iter_rows(values_only=True), 1)) for sheet in sheets]


def _add_table(
    sqlite: sqlite3.Connection, name: str, rows: list[tuple[int, Sequence[Any]]], path: Path
) -> None:
    start = _header_index([row for _, row in rows])
    if rows[start + 2 :] and _TOTAL.fullmatch(str(next(filter(_is_filled, rows[-1][1]))).strip()):
        number, _ = rows.pop()
        logging.getLogger(__name__).warning("%s:%d: this row of totals is left out", path, number)
    if len(rows) < start + 2:
        return
    (line, header), body = rows[start], rows[start + 1 :]
    headings = {n: " ".join(str(cell).split()) for n, cell in enumerate(header) if _is_filled(cell)}
    if all(_PLAIN_NUMBER.fullmatch(heading) for heading in headings.values()):
        raise InputError("the first row must name the columns", Location(str(path), line))
    if len({heading.lower() for heading in headings.values()}) < len(headings):
        raise InputError(f"two columns of '{name}' have one name", Location(str(path), line))
    for number, row in body:
        if any(_is_filled(cell) for n, cell in enumerate(row) if n >= len(header)):
            raise InputError("this row has more cells than the header", Location(str(path), number))
    filled = {
        n for _, row in body for n, cell in enumerate(row) if n not in headings and _is_filled(cell)
    }
    headings = dict(sorted((headings | {n: f"column {n + 1}" for n in filled}).items()))
    columns = [_typed([row[n] if n < len(row) else None for _, row in body]) for n in headings]
    sqlite.execute(f"CREATE TABLE {quoted(name)} ({', '.join(map(quoted, headings.values()))})")
    marks = ", ".join("?" * len(columns))
    sqlite.executemany(f"INSERT INTO {quoted(name)} VALUES ({marks})", zip(*columns, strict=True))


def _header_index(rows: Sequence[Sequence[Any]]) -> int:
    """A title or a note above the table is narrower than most of its rows."""
    if not rows:
        return 0
    widths = [len(_filled_columns(row)) for row in rows]
    usual = median_high(widths)
    least = usual - 1 if usual > 3 else usual
    first_full = next(n for n, width in enumerate(widths) if width >= least)
    if first_full and _is_header_with_gaps(rows[first_full - 1], rows[first_full]):
        return first_full - 1
    return first_full


def _is_header_with_gaps(row: Sequence[Any], below: Sequence[Any]) -> bool:
    """pandas and R leave the index unnamed. Unlike a title, such a header reaches the last column,
    and the row below it has numbers."""
    named, columns = _filled_columns(row), _filled_columns(below)
    has_numbers = any(_PLAIN_NUMBER.fullmatch(str(cell).strip()) for cell in below)
    return has_numbers and named[-1] == columns[-1] and 2 * len(named) >= len(columns)


def _filled_columns(row: Sequence[Any]) -> list[int]:
    return [column for column, cell in enumerate(row) if _is_filled(cell)]


def _is_filled(cell: Any) -> bool:
    return cell is not None and bool(str(cell).strip())


def _typed(cells: list[Any]) -> list[Any]:
    """Text becomes numbers only if the whole column can."""
    cells = list(map(_stored, cells))
    if all(_PLAIN_NUMBER.fullmatch(cell) for cell in cells if isinstance(cell, str)):
        return [_number(cell) if isinstance(cell, str) else cell for cell in cells]
    return cells


def _number(text: str) -> float:
    return float(text) if "." in text else int(text)


def _stored(cell: Any) -> Any:
    if not _is_filled(cell):
        return None
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ")
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell if isinstance(cell, int | float) else str(cell).strip()
