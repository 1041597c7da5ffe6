"""Corpus files in JSON: one list of records, or a record a line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ccgtorch.corpora.records import Record, Records
from ccgtorch.corpora.tables import Columns, answer_columns, dialogue_column, named_columns
from ccgtorch.corpora.text import SURROGATE, is_content, tidy, without_comments
from ccgtorch.display import shortened
from ccgtorch.errors import InputError, Location, json_fault

_BETWEEN_RECORDS = re.compile(r"[\s,]*")
_LIST_START = re.compile(r"\s*\[(?=\s*[\[{\]])")


class _Object(dict[str, Any]):
    """A JSON object that keeps repeated keys when it is dumped, so that its form is refused."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self._pairs = pairs

    def items(self) -> Any:
        return self._pairs


def is_json(lines: list[str]) -> bool:
    opening = "".join(filter(is_content, lines[:20])).lstrip()
    return re.match(r'\{\s*"|\[\s*[\[{"\]]', opening) is not None


def json_records(lines: list[str], file: str, chosen: Columns | None, answers: bool) -> Records:
    for item in json_values(lines, file):
        yield item if isinstance(item, InputError) else _record(*item, chosen, answers)


def json_values(lines: list[str], file: str) -> Iterator[tuple[object, Location] | InputError]:
    """They are decoded one at a time, so that each knows its line."""
    text = without_comments("\n".join(lines)).rstrip()
    position = 0
    if opening := _LIST_START.match(text):
        text, position = text.removesuffix("]"), opening.end()
    decoder, line, counted = json.JSONDecoder(object_pairs_hook=_Object), 1, 0
    while (gap := _BETWEEN_RECORDS.match(text, position)) and gap.end() < len(text):
        line, counted = line + text.count("\n", counted, gap.end()), gap.end()
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            yield InputError(
                f"bad JSON: {json_fault(error)}", Location(file, error.lineno, error.colno)
            )
            if opening or (position := text.find("\n{", gap.end())) < 0:
                return
        except (RecursionError, ValueError):
            yield InputError("bad JSON: too deep or too long", Location(file, line))
            return
        else:
            yield value, Location(file, line)


def _record(
    value: object, location: Location, chosen: Columns | None, answers: bool
) -> Record | InputError:
    dialogue, answer, sql, hint = "", None, None, ""
    if isinstance(value, dict):
        values = list(value.values())
        if (index := dialogue_column(list(value))) is not None and values[index] is not None:
            dialogue = str(values[index])
        sentence, form = named_columns(list(value), chosen)
        if sentence is None or form is None:
            hint = f"; this record has {shortened(', '.join(value), 80) or 'no keys'}"
        others = answer_columns(list(value), (sentence, form))
        answer, sql = (None if column is None else values[column] for column in others)
        value = [None if column is None else values[column] for column in (sentence, form)]
        if answers and value[1] is None and (answer is not None or sql):
            value[1] = ""
    elif isinstance(value, list) and chosen:
        value = [value[c - 1] for c in chosen if isinstance(c, int) and c <= len(value)]
    if isinstance(value, list) and len(value) == 2 and isinstance(value[1], dict | list):
        value = [value[0], json.dumps(value[1], ensure_ascii=False)]
    match value:
        case [str(words), str(text)] if SURROGATE.search(words + text):
            return InputError("bad JSON: a \\u escape is half a character", location)
        case [str(words), str(text)]:
            query = tidy(sql) if isinstance(sql, str) else ""
            parts = tidy(words).strip(), tidy(text), location, location
            own: dict[str, Any] = {"answer": answer, "sql": query} if answers else {}
            return Record(*parts, dialogue=dialogue, **own)
    keys = chosen or ("sentence", "logical_form")
    cause = f'expected text under the key "{keys[0]}", and a form under "{keys[1]}"'
    if answers and not chosen:
        cause = 'expected text under "question", and an "answer", "sql" or "form" that is not null'
    elif not answers and (answer is not None or sql):
        cause += "; an answer in its place needs --database"
    elif hint and not chosen:
        hint += ", and --columns names other keys"
    return InputError(cause + hint, location)
