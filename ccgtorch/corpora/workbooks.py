"""The sheets of an Excel workbook, each as the text of a table."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from posixpath import join, normpath
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ccgtorch.corpora.cell_formats import shown_value
from ccgtorch.corpora.columns import ANSWER_HEADINGS, plain_name
from ccgtorch.errors import InputError, Location

LINE_BREAK = "\v"
"""Stands for a line break inside a cell, so that a line's number stays that of its row."""
REPEATED = "\f"
"""Starts each copy of a merged cell's value. It is white space, so cells are read without it."""
UNSAVED = "#UNSAVED!"
"""Stands for a formula whose value no spreadsheet has worked out."""

_MOST_BYTES, _MOST_COLUMNS = 1 << 29, 256
# In the mode that streams rows, openpyxl tells of neither.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class Sheet(NamedTuple):
    """`text` has a line for each row, and tabs between its cells."""

    title: str
    is_hidden: bool
    text: str


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_sheets(data: bytes, file: str) -> list[Sheet]:
    """Those that hold anything."""
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    sheets = []
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > _MOST_BYTES:
            raise ValueError(f"it unpacks to more than {_MOST_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                rows, xml = _rows(sheet), _sheet_xml(archive, sheet.title)
                _mark_unsaved(rows, xml)
                _fill_merged(rows, xml)
                if any(rows):
                    sheets.append(Sheet(sheet.title, sheet.sheet_state != "visible", _text(rows)))
    except Exception as error:  # A damaged archive or its XML can raise nearly anything.
        raise InputError(f"this workbook cannot be read: {error}", Location(file)) from None
    return sheets


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The workbook names a sheet's part through a relationship (ECMA-376, part 2)."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    wanted = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == wanted)
    return archive.read(normpath(join("/xl", target)).lstrip("/"))


def _rows(sheet: Any) -> list[list[str]]:
    """An answer is compared with a database's values, so its cell's format is left out."""
    sheet.reset_dimensions()
    rows, answers = [], set[int]()
    for row in sheet.iter_rows():
        if any(cell.value is not None for cell in row[_MOST_COLUMNS:]):
            raise ValueError(f"the sheet {sheet.title} has more than {_MOST_COLUMNS} columns")
        cells = [
            _one_line(shown_value(cell.value, None if column in answers else cell.number_format))
            for column, cell in enumerate(row[:_MOST_COLUMNS])
        ]
        answers = answers or {n for n, c in enumerate(cells) if plain_name(c) in ANSWER_HEADINGS}
        while cells and not cells[-1].strip():
            cells.pop()
        rows.append(cells)
    return rows


def _one_line(text: str) -> str:
    return re.sub(r"(?:\r|_x000D_)\n?|\n", LINE_BREAK, text.replace("\t", " "))


def _mark_unsaved(rows: list[list[str]], xml: bytes) -> None:
    from openpyxl import utils

    for letters, number in _UNSAVED_FORMULA.findall(xml):
        row = rows[int(number) - 1]
        column = utils.column_index_from_string(letters.decode()) - 1
        row += [""] * (column + 1 - len(row))
        row[column] = UNSAVED


def _fill_merged(rows: list[list[str]], xml: bytes) -> None:
    """Copies the value of merged cells down into the rows that hold anything."""
    from openpyxl import utils

    for letters, first, last in _MERGED.findall(xml):
        column = utils.column_index_from_string(letters.decode()) - 1
        top, *below = rows[int(first) - 1 : int(last)] or [[]]
        if column >= len(top):
            continue
        for row in filter(None, below):
            row += [""] * (column + 1 - len(row))
            row[column] = REPEATED + top[column]


def _text(rows: list[list[str]]) -> str:
    width = max(map(len, rows), default=0)
    if width < 2:
        return "\n".join("".join(row).replace(LINE_BREAK, " ") for row in rows)
    quoted = (['"' + cell.replace('"', '""') + '"' for cell in row] for row in rows)
    return "\n".join("\t".join(row + ['""'] * (width - len(row))) if row else "" for row in quoted)
