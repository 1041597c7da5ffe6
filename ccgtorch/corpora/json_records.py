"""Corpus files in JSON: one list of records, or a record a line."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ccgtorch.corpora.chat_logs import is_log, log_records
from ccgtorch.corpora.columns import (
    FORM,
    SENTENCE,
    Columns,
    answer_columns,
    pair_columns,
    situation_columns,
)
from ccgtorch.corpora.records import NULL, Record, Records
from ccgtorch.corpora.text import SURROGATE, is_content, plain_spaces, tidy, without_comments
from ccgtorch.display import shortened
from ccgtorch.errors import InputError, Location, json_fault
from ccgtorch.logic.notation.values import Numeral, json_text

_BETWEEN_RECORDS = re.compile(r"[\s,]*")
_LIST_START = re.compile(r"\s*\[(?=\s*[\[{\]])")

Keys = tuple[str | None, str | None]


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
    items = list(json_values(lines, file))
    values = [item for item in items if not isinstance(item, InputError)]
    if not chosen and is_log([value for value, _ in values]):
        yield from (item for item in items if isinstance(item, InputError))
        yield from log_records(values)
        return
    keys = iter(pair_keys(values, chosen))
    for item in items:
        yield item if isinstance(item, InputError) else _record(*item, next(keys), chosen, answers)


def pair_keys(values: list[tuple[object, Location]], chosen: Columns | None) -> list[Keys]:
    """For each value, the keys of its sentence and its form. Records that are alike decide
    together."""
    groups = defaultdict[tuple[str, ...], list[int]](list)
    objects = {n: value for n, (value, _) in enumerate(values) if isinstance(value, dict)}
    for index, value in objects.items():
        names = list(value)
        if not chosen:
            names = sorted(names[n] for n in (*SENTENCE.headed(names), *FORM.headed(names)))
        groups[tuple(names)].append(index)
    keys: list[Keys] = [(None, None)] * len(values)
    for indices in groups.values():
        names = list(dict.fromkeys(name for index in indices for name in objects[index]))
        table = [[_cell(objects[index].get(name)) for index in indices] for name in names]
        columns = pair_columns(names, table, chosen, values[indices[0]][1])
        sentence, form = (None if column is None else names[column] for column in columns)
        for index in indices:
            keys[index] = sentence, form
    return keys


def _cell(value: object) -> str:
    try:
        return "" if value is None else str(value).strip()
    except RecursionError:
        return "["


def json_values(lines: list[str], file: str) -> Iterator[tuple[object, Location] | InputError]:
    """They are decoded one at a time, so that each knows its line."""
    text = plain_spaces(without_comments("\n".join(lines))).rstrip()
    position = 0
    is_closed = text.endswith("]")
    if opening := _LIST_START.match(text):
        text, position = text.removesuffix("]"), opening.end()
    decoder = json.JSONDecoder(object_pairs_hook=_Object, parse_float=Numeral)
    line, counted = 1, 0
    while (gap := _BETWEEN_RECORDS.match(text, position)) and gap.end() < len(text):
        line += text.count("\n", counted, gap.end())
        counted = gap.end()
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            yield InputError(
                f"bad JSON: {json_fault(error)}", Location(file, error.lineno, error.colno)
            )
            position = text.find("\n{", gap.end())
            if opening or position < 0:
                return
        except (RecursionError, ValueError):
            yield InputError("bad JSON: too deep or too long", Location(file, line))
            return
        else:
            yield value, Location(file, line)
    if opening and not is_closed:
        cause = "bad JSON: the list is never closed, so the file may be cut short"
        yield InputError(cause, Location(file, line))


def _record(
    value: object, location: Location, keys: Keys, chosen: Columns | None, answers: bool
) -> Record | InputError:
    dialogue = now = reply_to = hint = ""
    answer = sql = None
    if isinstance(value, dict):
        values = list(value.values())
        situation = situation_columns(list(value))
        dialogue, now, reply_to = (
            "" if column is None else _cell(values[column]) for column in situation
        )
        written_keys = [name for name, _ in value.items()]
        if twice := [key for key in keys if written_keys.count(key) > 1]:
            return InputError(f"this record has the key '{twice[0]}' twice", location)
        sentence, form = (None if key is None else list(value).index(key) for key in keys)
        if sentence is None or form is None:
            hint = f"; this record has {shortened(', '.join(value), 80) or 'no keys'}"
        others = answer_columns(list(value), (sentence, form))
        answer, sql = (None if column is None else values[column] for column in others)
        value = [None if column is None else values[column] for column in (sentence, form)]
        if answers and value[1] is None and (answer is not None or sql):
            value[1] = ""
        elif value[1] is None and form is not None and answer is None and not sql:
            value[1] = NULL
    elif isinstance(value, list) and chosen:
        value = [value[c - 1] for c in chosen if isinstance(c, int) and c <= len(value)]
    if isinstance(value, list) and len(value) == 2 and isinstance(value[1], dict | list):
        try:
            value = [value[0], json_text(value[1], ensure_ascii=False)]
        except RecursionError:
            return InputError("bad JSON: too deep or too long", location)
    match value:
        case [str(words), str(text)] if SURROGATE.search(words + text):
            return InputError("bad JSON: a \\u escape is half a character", location)
        case [str(words), str(text)]:
            query = tidy(sql) if isinstance(sql, str) else ""
            parts = tidy(words).strip(), plain_spaces(tidy(text)), location, location
            answered: dict[str, Any] = {"answer": answer, "sql": query} if answers else {}
            columns = tuple(f"'{key}'" for key in keys if key is not None)
            return Record(
                *parts, dialogue=dialogue, columns=columns, now=now, reply_to=reply_to, **answered
            )
    wanted = chosen or ("sentence", "logical_form")
    cause = f'expected text under the key "{wanted[0]}", and a form under "{wanted[1]}"'
    if answers and not chosen:
        cause = 'expected text under "question", and an "answer", "sql" or "form" that is not null'
    elif not answers and (answer is not None or sql):
        cause += "; an answer in its place needs --database"
    elif hint and not chosen:
        hint += ", and --columns names other keys"
    return InputError(cause + hint, location)
