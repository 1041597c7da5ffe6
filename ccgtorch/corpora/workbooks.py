"""An Excel workbook as the text of a table."""

from __future__ import annotations

import io
import logging
import warnings
import zipfile

from ccgtorch.errors import InputError, Location

_MOST_BYTES, _MOST_COLUMNS = 1 << 29, 256


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def workbook_text(data: bytes, file: str) -> str:
    """The first sheet that holds anything, with a line for each row and tabs between its cells."""
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MOST_BYTES
        ):
            raise ValueError(f"it unpacks to more than {_MOST_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = [_cells(row) for row in sheet.iter_rows(values_only=True)]
    except Exception as error:  # A damaged archive or its XML can raise nearly anything.
        raise InputError(f"this workbook cannot be read: {error}", Location(file)) from None
    filled = [title for title, rows in sheets.items() if any(rows)]
    if others := ", ".join(filled[1:]):
        logging.getLogger(__name__).warning(
            "%s: read the sheet %s, but not %s", file, filled[0], others
        )
    rows = sheets[filled[0]] if filled else []
    if (width := max(map(len, rows), default=0)) < 2:
        return "\n".join("".join(row) for row in rows)
    quoted = (['"' + cell.replace('"', '""') + '"' for cell in row] for row in rows)
    return "\n".join("\t".join(row + ['""'] * (width - len(row))) if row else "" for row in quoted)


def _cells(row: tuple[object, ...]) -> list[str]:
    values = (str(v).lower() if isinstance(v, bool) else v for v in row[:_MOST_COLUMNS])
    cells = [
        " ".join(str(value).replace("\t", " ").splitlines()) if value is not None else ""
        for value in values
    ]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells
