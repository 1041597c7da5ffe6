"""Telling the formats of corpus files apart."""

from __future__ import annotations

from functools import partial

from ccgtorch.corpora.json_records import is_json, json_records
from ccgtorch.corpora.options import FileOptions, Format
from ccgtorch.corpora.records import Record, Records, alternating_records, field_records, has_fields
from ccgtorch.corpora.tables import find_delimiter, holds_pairs, named_columns, table_records
from ccgtorch.corpora.text import MAX_LINE, FilePath, is_content, long_lines, read_text
from ccgtorch.errors import InputError, Location


def read_records(path: FilePath, options: FileOptions) -> list[Record | InputError]:
    """The records of a file in order, with an error in the place of each that is faulty."""
    is_wanted = partial(holds_pairs, chosen=options.columns, answers=options.answers)
    lines, file = read_text(path, options.encoding, is_wanted).split("\n"), str(path)
    records: list[Record | InputError]
    # A whole JSON file may be one line.
    if options.format == "json" or (not options.format and is_json(lines)):
        records = list(json_records(lines, file, options.columns, options.answers))
    else:
        short = [line if len(line) <= MAX_LINE else "" for line in lines]
        records = [*long_lines(lines, file), *_text_records(short, file, options)]
        records.sort(key=lambda record: (record.location and record.location.line) or 0)
    if not records:
        raise InputError("the file holds no examples", Location(file))
    return records


def _text_records(lines: list[str], file: str, options: FileOptions) -> Records:
    format: Format | None = options.format
    if format == "corpus" or (not format and has_fields(lines)):
        return field_records(lines, file)
    if format != "ccg":
        if delimiter := options.delimiter or find_delimiter(
            lines, options.columns, options.answers
        ):
            return table_records(lines, file, delimiter, options.columns, options.answers)
        if format or options.columns:
            cause = "cannot tell what separates the columns; name it with --delimiter"
            raise InputError(cause, Location(file))
        if named_columns([next(filter(is_content, lines), "")]) != (None, None):
            cause = "this looks like a table with one column; if it is not, pass --format ccg"
            raise InputError(cause, Location(file))
    return alternating_records(lines, file)
