"""An Excel workbook as the text of a table."""

from __future__ import annotations

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import datetime
from posixpath import join, normpath
from typing import Any
from xml.etree import ElementTree

from ccgtorch.errors import InputError, Location

LINE_BREAK = "\v"
"""Stands for a line break inside a cell, so that a line's number stays that of its row."""
REPEATED = "\f"
"""Starts each copy of a merged cell's value. It is white space, so cells are read without it."""

_log = logging.getLogger(__name__)
_MOST_BYTES, _MOST_COLUMNS = 1 << 29, 256
# In the mode that streams rows, openpyxl tells of neither.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_UNSAVED_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def workbook_text(data: bytes, file: str, is_wanted: Callable[[str], bool] | None = None) -> str:
    """One sheet, with a line for each row and tabs between its cells.

    It is the first that holds anything, but visible sheets come before hidden ones, and those
    whose text `is_wanted` before the rest.
    """
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > _MOST_BYTES:
            raise ValueError(f"it unpacks to more than {_MOST_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet: rows for sheet in book.worksheets if any(rows := _rows(sheet))}
        if not sheets:
            return ""
        chosen = min(
            sheets,
            key=lambda sheet: (
                sheet.sheet_state != "visible",
                is_wanted is not None and not is_wanted(_text(sheets[sheet][:200])),
            ),
        )
        xml = _sheet_xml(archive, chosen.title)
        _fill_merged(sheets[chosen], xml)
    except Exception as error:  # A damaged archive or its XML can raise nearly anything.
        raise InputError(f"this workbook cannot be read: {error}", Location(file)) from None
    if others := ", ".join(sheet.title for sheet in sheets if sheet is not chosen):
        remedy = "save each sheet that you want as a file of its own"
        _log.warning("%s: read the sheet %s, but not %s; %s", file, chosen.title, others, remedy)
    if formula := _UNSAVED_FORMULA.search(xml):
        cause = "has no saved value, and is read as empty; open the file and save it again"
        _log.warning("%s: the formula in %s %s", file, formula[1].decode(), cause)
    return _text(sheets[chosen])


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The workbook names a sheet's part through a relationship (ECMA-376, part 2)."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    wanted = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == wanted)
    return archive.read(normpath(join("/xl", target)).lstrip("/"))


def _rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()
    rows = [list(map(_cell, row[:_MOST_COLUMNS])) for row in sheet.iter_rows(values_only=True)]
    for cells in rows:
        while cells and not cells[-1].strip():
            cells.pop()
    return rows


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    if isinstance(value, bool | datetime):
        return text.lower().removesuffix(" 00:00:00")
    return LINE_BREAK.join(text.replace("_x000D_", "\r").replace("\t", " ").splitlines())


def _fill_merged(rows: list[list[str]], xml: bytes) -> None:
    """Copies the value of merged cells down into the rows that hold anything."""
    from openpyxl import utils

    for letters, first, last in _MERGED.findall(xml):
        column = utils.column_index_from_string(letters.decode()) - 1
        top, *below = rows[int(first) - 1 : int(last)] or [[]]
        for row in filter(None, below if column < len(top) else ()):
            row += [""] * (column + 1 - len(row))
            row[column] = REPEATED + top[column]


def _text(rows: list[list[str]]) -> str:
    if (width := max(map(len, rows), default=0)) < 2:
        return "\n".join("".join(row).replace(LINE_BREAK, " ") for row in rows)
    quoted = (['"' + cell.replace('"', '""') + '"' for cell in row] for row in rows)
    return "\n".join("\t".join(row + ['""'] * (width - len(row))) if row else "" for row in quoted)
