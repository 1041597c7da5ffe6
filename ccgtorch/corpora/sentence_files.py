"""Files of sentences that have no forms, such as the requests that a parser should refuse."""

from __future__ import annotations

from collections.abc import Iterator

from ccgtorch.corpora.json_records import is_json, json_values
from ccgtorch.corpora.rows import Row, plain_name, read_rows
from ccgtorch.corpora.tables import named_columns
from ccgtorch.corpora.text import FilePath, is_content, long_lines, read_text
from ccgtorch.errors import BadRecordsError, InputError, Location


def read_sentences(path: FilePath, encoding: str | None = None) -> list[str]:
    """A sentence a line, or the sentence's column of a table, or its key in JSON."""
    lines, file = read_text(path, encoding).split("\n"), str(path)
    found = list((_of_json if is_json(lines) else _of_text)(lines, file))
    if errors := [item for item in found if isinstance(item, InputError)]:
        raise BadRecordsError(errors)
    if not (sentences := [item for item in found if isinstance(item, str) and item.strip()]):
        raise InputError("the file holds no sentences", Location(file))
    return sentences


def _column(names: list[str]) -> int | None:
    return named_columns(["sentence" if plain_name(n) == "request" else n for n in names])[0]


def _of_json(lines: list[str], file: str) -> Iterator[str | InputError]:
    for item in json_values(lines, file):
        if isinstance(item, InputError):
            yield item
            continue
        value, location = item
        if isinstance(value, dict) and (column := _column(list(value))) is not None:
            value = list(value.values())[column]
        for text in value if isinstance(value, list) else [value]:
            cause = 'expected text, alone or under the key "sentence"'
            yield text if isinstance(text, str) else InputError(cause, location)


def _of_text(lines: list[str], file: str) -> Iterator[str | InputError]:
    if errors := long_lines(lines, file):
        raise BadRecordsError(errors)
    content = list(filter(is_content, lines))
    for delimiter in "\t;,":
        read = read_rows(lines, file, delimiter)
        rows = [row for row in read if isinstance(row, Row)]
        # A request such as "text, please" is no header, since the other lines have no columns.
        if 2 * sum(len(row.cells) > 1 for row in rows) <= len(content):
            continue
        header = next((row for row in rows if row.filled > 1), rows[0])
        if (column := _column(header.cells)) is not None:
            yield from (row for row in read if isinstance(row, InputError))
            for row in rows[rows.index(header) + 1 :]:
                cause = f"this row has too many cells; quote a cell that holds {row.separator}"
                is_wide = row.width > len(header.cells)
                yield InputError(cause, row.location) if is_wide else row.cell(column)
            return
        if delimiter == "\t" and header.filled > 1:
            raise InputError("this is a table; head one column 'sentence'", header.location)
    yield from content[_column(content[:1]) is not None :]
