"""Corpus files that give each record a row: TSV and CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from ccgtorch.corpora.records import PROPERTIES, Record, Records
from ccgtorch.corpora.text import is_content
from ccgtorch.errors import InputError, Location

_SENTENCE_COLUMNS = ("sentence", "utterance", "question", "text", "nl", "input", "source", "query")
_FORM_COLUMNS = (
    *("logicalform", "lf", "mr", "mrl", "form", "program", "meaning", "semantics"),
    *("funql", "parse", "target", "output"),
)
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')
_SAMPLE = 200

_Row = tuple[int, list[str]]


def named_columns(names: Sequence[str]) -> tuple[int | None, int | None]:
    """The positions of the sentence and the form among the names of some columns."""
    plain = [re.sub(r"[\W_]|s\W*$", "", name.lower()) for name in names]
    sentence, form = (
        next((plain.index(name) for name in map(_singular, known) if name in plain), None)
        for known in (_SENTENCE_COLUMNS, _FORM_COLUMNS)
    )
    return sentence, form


def _singular(name: str) -> str:
    return name.removesuffix("s")


def find_delimiter(lines: list[str]) -> str | None:
    """What separates the columns, or None if this is no table."""
    sample = [line.strip() for line in lines[:_SAMPLE] if is_content(line)]
    for delimiter in "\t,;|":
        if any(None not in named_columns(line.split(delimiter)) for line in sample[:5]):
            return delimiter
    sample = [line for line in sample if not PROPERTIES.fullmatch(line)]
    for delimiter in "\t;,":
        # Where sentences and forms alternate, at most every other line can look like a row.
        if 2 * sum(_is_row(line, delimiter) for line in sample) > len(sample):
            return delimiter
    return None


def _is_row(line: str, delimiter: str) -> bool:
    if delimiter == "\t":
        return "\t" in line
    return delimiter in re.split(r"\(|:<", _QUOTED_CELL.sub("_", line))[0]


def table_records(lines: list[str], file: str, delimiter: str) -> Records:
    try:
        rows = [row for row in _rows(lines, file, delimiter) if any(row[1])]
    except InputError as error:
        yield error
        return
    if not rows:
        return
    start, sentence, form = _layout(rows)
    # A form's own commas split it when nobody quoted it.
    form_is_last = not any(rows[start - 1][1][form + 1 :]) if start else form == 1
    for number, cells in rows[start:]:
        location = Location(file, number)
        if start and cells == rows[start - 1][1]:
            continue
        if len(cells) <= max(sentence, form):
            separator = "a tab" if delimiter == "\t" else f"'{delimiter}'"
            yield InputError(f"expected a sentence and a form, with {separator} between", location)
            continue
        text = cells[form]
        if delimiter == "," and form_is_last and not _is_whole(text):
            text = lines[number - 1][lines[number - 1].rfind(text + ",") :].rstrip(", ")
        column = lines[number - 1].rfind(text.split("\n")[0].split('"')[0]) + 1
        yield Record(cells[sentence], text, location, Location(file, number, max(column, 1)))


def _is_whole(form: str) -> bool:
    return form.count("(") <= form.count(")") and not re.search(r":<[\w<*]*$", form)


def _rows(lines: list[str], file: str, delimiter: str) -> Iterator[_Row]:
    lines = [line if is_content(line) and line[:4] != "sep=" else "" for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    if delimiter == "\t" and not any(map(_has_quoted_cell, lines)):
        yield from ((n, [c.strip() for c in line.split("\t")]) for n, line in enumerate(lines, 1))
        return
    number = 1
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        cause = 'a quoted cell must end at its closing quote; write a quote inside it as ""'
        raise InputError(cause, Location(file, number)) from None


def _has_quoted_cell(line: str) -> bool:
    """Whether a spreadsheet quoted this row's form. In plain TSV, quotes are part of the text."""
    return re.search(r'\t"[^"\t]*(?:\(|:\w+"|"")', line) is not None


def _layout(rows: list[_Row]) -> tuple[int, int, int]:
    """The first row of data, and the columns of the sentence and the form."""
    for index, (_, cells) in enumerate(rows[:5]):
        sentence, form = named_columns(cells)
        if sentence is not None and form is not None:
            return index + 1, sentence, form
    sample = [cells for _, cells in rows[:_SAMPLE]]
    columns = range(max(2, *map(len, sample)))

    def matches(pattern: str, column: int) -> int:
        return sum(bool(re.search(pattern, row[column])) for row in sample if column < len(row))

    form = max(columns, key=lambda column: (matches(r"\(|\w:\w", column), column > 0, -column))
    others = [column for column in columns if column != form and (column < form or form == 0)]
    sentence = max(others, key=lambda column: (matches(r"\s", column), matches(r"\D", column)))
    first = rows[0][1]
    has_header = named_columns(first) != (None, None) and not re.search(r"[(:]", "".join(first))
    return int(has_header), sentence, form
