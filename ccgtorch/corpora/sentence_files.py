"""Files of sentences that have no forms, such as the requests that a parser should refuse."""

from __future__ import annotations

from collections.abc import Iterator

from ccgtorch.corpora.chat_logs import is_log, logged_requests
from ccgtorch.corpora.columns import SENTENCE, Cells, plain_name
from ccgtorch.corpora.json_records import is_json, json_values
from ccgtorch.corpora.rows import Row, read_rows
from ccgtorch.corpora.text import FilePath, is_content, long_lines, read_text
from ccgtorch.errors import BadRecordsError, InputError, Location


def read_sentences(path: FilePath, encoding: str | None = None) -> list[str]:
    """A sentence a line, or the sentence's column of a table, or its key in JSON."""
    lines, file = read_text(path, encoding).split("\n"), str(path)
    found = list(_of_json(lines, file) if is_json(lines) else _of_text(lines, file))
    if errors := [item for item in found if isinstance(item, InputError)]:
        raise BadRecordsError(errors)
    sentences = [item for item in found if isinstance(item, str) and item.strip()]
    if not sentences:
        raise InputError("the file holds no sentences", Location(file))
    return sentences


def _column(names: list[str], table: list[Cells], at: Location) -> int | None:
    names = ["sentence" if plain_name(name) == "request" else name for name in names]
    try:
        return SENTENCE.column(names, table, at)
    except InputError as error:
        doubt = error.cause.partition(";")[0]
        raise InputError(f"{doubt}; call the right one 'sentence', and only that", at) from None


def _of_json(lines: list[str], file: str) -> Iterator[str | InputError]:
    items = list(json_values(lines, file))
    yield from (item for item in items if isinstance(item, InputError))
    values = [item for item in items if not isinstance(item, InputError)]
    if is_log([value for value, _ in values]):
        yield from logged_requests(values)
        return
    objects = [value for value, _ in values if isinstance(value, dict)]
    columns: dict[tuple[str, ...], int | None] = {}
    for value, location in values:
        if isinstance(value, dict):
            names = tuple(value)
            if names not in columns:
                table: list[Cells] = [[str(o[n] or "") for o in objects if n in o] for n in names]
                columns[names] = _column(list(names), table, location)
            if (column := columns[names]) is not None:
                value = value[names[column]]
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
        below = rows[rows.index(header) + 1 :]
        table: list[Cells] = [[row.cell(n) for row in below] for n in range(len(header.cells))]
        if (column := _column(header.cells, table, header.location)) is not None:
            yield from (row for row in read if isinstance(row, InputError))
            for row in below:
                if row.width > len(header.cells):
                    cause = f"this row has too many cells; quote a cell that holds {row.separator}"
                    yield InputError(cause, row.location)
                else:
                    yield row.merged_rows(len(header.cells) - 1) or row.cell(column)
            return
        if delimiter == "\t" and header.filled > 1:
            raise InputError("this is a table; head one column 'sentence'", header.location)
    has_heading = _column(content[:1], [content[1:]], Location(file)) is not None
    yield from content[1:] if has_heading else content
