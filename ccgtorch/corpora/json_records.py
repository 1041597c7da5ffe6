"""Corpus files in JSON: one list of records, or a record a line."""

from __future__ import annotations

import json
import re

from ccgtorch.corpora.records import Record, Records
from ccgtorch.corpora.tables import named_columns
from ccgtorch.corpora.text import is_content
from ccgtorch.errors import InputError, Location

_BETWEEN_RECORDS = re.compile(r"[\s,]*")
_LIST_START = re.compile(r"\s*\[(?=\s*[\[{\]])")


def is_json(lines: list[str]) -> bool:
    opening = "".join(filter(is_content, lines[:20])).lstrip()
    return re.match(r'\{\s*"|\[\s*[\[{"\]]', opening) is not None


def json_records(lines: list[str], file: str) -> Records:
    """Records are decoded one at a time, so that each knows its line."""
    text = "\n".join(line if is_content(line) else "" for line in lines).rstrip()
    position = 0
    if opening := _LIST_START.match(text):
        text, position = text.removesuffix("]"), opening.end()
    decoder, line, counted = json.JSONDecoder(), 1, 0
    while (gap := _BETWEEN_RECORDS.match(text, position)) and gap.end() < len(text):
        line, counted = line + text.count("\n", counted, gap.end()), gap.end()
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            yield InputError(f"bad JSON: {error.msg}", Location(file, error.lineno, error.colno))
            if opening or (position := text.find("\n{", gap.end())) < 0:
                return
        except (RecursionError, ValueError):
            yield InputError("bad JSON: too deep or too long", Location(file, line))
            return
        else:
            yield _record(value, Location(file, line))


def _record(value: object, location: Location) -> Record | InputError:
    if isinstance(value, dict):
        values = list(value.values())
        value = [values[column] for column in named_columns(list(value)) if column is not None]
    match value:
        case [str(sentence), str(form)]:
            return Record(sentence.strip(), form, location, location)
    return InputError('expected text under the keys "sentence" and "logical_form"', location)
