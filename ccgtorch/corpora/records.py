"""Corpus files that give each record several lines: `.ccg` and `.corpus`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ccgtorch.corpora.text import is_content
from ccgtorch.errors import InputError, Location
from ccgtorch.logic.notation.faults import unmatched_brackets

NULL = "null"
"""The form of a request to refuse."""
PROPERTIES = re.compile(r"JSON\s*\{.*|[\w.-]+=[^\t()]*(?:\t[\w.-]+=[^\t]*)*")
_SURELY_FORM = re.compile(
    r"\(.*[:$(].*|\([^()]*\)|[λ\\∃∀][^\s.]{1,12}\..*|[\w-]+\(.*\)|\{(?:\s*\x22.*)?|\[[A-Z]+:.*\]"
)
_SEVERAL_WORDS = re.compile(r"""[^\s"'()$][^\s()$∧∨→&|=<>]*\s[^()$∧∨→&|=<>]+""")
_FIELD = re.compile(r"\s*(id|nl|mrl|productions)\s*:\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """A sentence and the text of its form, and where each begins. An `answer`, or the `sql`
    that gives it, may stand beside the form or in its place. `columns` names the columns or keys
    of the sentence and the form, for the user. `now` is the time of the request, and
    `tools` are the definitions that its log has."""

    sentence: str
    form: str
    location: Location
    form_location: Location
    productions: tuple[str, ...] = ()
    dialogue: str = ""
    answer: Any = None
    sql: str = ""
    columns: tuple[str, ...] = ()
    now: str = ""
    reply_to: str = ""
    tools: tuple[Any, ...] = field(default=(), compare=False)


Records = Iterator[Record | InputError]


def alternating_records(lines: list[str], file: str) -> Records:
    """A sentence, perhaps a line of properties, and a form that ends when its brackets balance."""
    pending = [number for number in reversed(range(len(lines))) if is_content(lines[number])]
    while pending:
        number = pending.pop()
        sentence, location = lines[number].strip(), Location(file, number + 1)
        form_follows = bool(pending) and _SURELY_FORM.fullmatch(lines[pending[-1]].strip())
        if _SURELY_FORM.fullmatch(sentence) and not (form_follows and pending[-1] == number + 1):
            yield InputError("this logical form has no sentence before it", location)
            continue
        if len(pending) > 1 and PROPERTIES.fullmatch(lines[pending[-1]].strip()):
            number = pending.pop()
        if not pending or _starts_record(lines, pending, number):
            yield InputError("this sentence has no logical form after it", location)
            continue
        first = last = pending.pop()
        form, depth = lines[first], _depth(lines[first])
        while pending and _continues(depth, lines, last, pending[-1]):
            form += "\n" * (pending[-1] - last) + lines[pending[-1]]
            last = pending.pop()
            depth += _depth(lines[last])
        yield Record(sentence, form, location, Location(file, first + 1, 1))


def _has_gap(lines: list[str], above: int, below: int) -> bool:
    return any(not line.strip() for line in lines[above + 1 : below])


def _starts_record(lines: list[str], pending: list[int], previous: int) -> bool:
    """Whether the next line, where a form is due, is a sentence instead."""
    line = lines[pending[-1]].strip()
    if _SURELY_FORM.fullmatch(line):
        return False
    if _SEVERAL_WORDS.fullmatch(line) and not line.startswith(("exists ", "all ", "lambda ")):
        return True
    joined_to_next = len(pending) > 1 and not _has_gap(lines, pending[-1], pending[-2])
    return joined_to_next and _has_gap(lines, previous, pending[-1])


def _depth(line: str) -> int:
    brackets = "()[]{}" if line.lstrip()[0] in '[]{}"' or line.rstrip()[-1] in "[{" else "()"
    if "'" not in line and '"' not in line:
        return sum(map(line.count, brackets[::2])) - sum(map(line.count, brackets[1::2]))
    unclosed, surplus = unmatched_brackets(line, brackets)
    return len(unclosed) - len(surplus)


def _continues(depth: int, lines: list[str], last: int, following: int) -> bool:
    line = lines[following]
    if lines[last].rstrip().endswith(("∧", "∨", "→", "&", "|")) or line.lstrip()[0] in "∧∨→&|":
        return not _has_gap(lines, last, following)
    if depth <= 0:
        return False
    # A bracket left open must not swallow the records after it.
    if _has_gap(lines, last, following):
        return line.lstrip()[0] in "()"
    return line[0].isspace() or ":" in line or not _SEVERAL_WORDS.fullmatch(line.strip())


def has_fields(lines: list[str]) -> bool:
    names = [match[1].lower() for match in map(_FIELD.match, lines[:50]) if match]
    return "nl" in names and ("mrl" in names or "id" in names)


def field_records(lines: list[str], file: str) -> Records:
    """Records of `id:`, `nl:`, `mrl:` and `productions:`."""
    fields: dict[str, tuple[str, Location]] = {}
    productions: list[str] = []
    for number, line in enumerate(lines, start=1):
        if match := _FIELD.match(line):
            name = match[1].lower()
            if name in fields or (name == "id" and fields):
                yield _field_record(fields, productions)
                fields, productions = {}, []
            fields[name] = line[match.end() :].strip(), Location(file, number, match.end() + 1)
        elif "productions" in fields and "->" in line:
            productions.append(line.strip())
        elif is_content(line):
            yield InputError("expected id:, nl:, mrl: or productions:", Location(file, number))
    if fields:
        yield _field_record(fields, productions)


def _field_record(
    fields: dict[str, tuple[str, Location]], productions: list[str]
) -> Record | InputError:
    for name in ("nl", "mrl"):
        if name not in fields:
            _, start = next(iter(fields.values()))
            return InputError(
                f"this record has no '{name}:' line", Location(start.file, start.line)
            )
    (sentence, start), (form, form_start) = fields["nl"], fields["mrl"]
    return Record(sentence, form, Location(start.file, start.line), form_start, tuple(productions))
