"""Corpus files that give each record a row: TSV and CSV."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.corpora.records import PROPERTIES, Record, Records
from ccgtorch.corpora.rows import ABOVE_HEADER, Row, is_row, plain_name, read_rows
from ccgtorch.corpora.text import is_content
from ccgtorch.errors import InputError

_SENTENCE_COLUMNS = ("sentence", "utterance", "question", "text", "nl", "input", "source", "query")
_FORM_COLUMNS = (
    *("logicalform", "lf", "mr", "mrl", "form", "program", "meaning", "semantics"),
    *("funql", "parse", "target", "output"),
)
_SAMPLE = 200
_LIKE_FORM = re.compile(r"[(\[{]|\w:\w")

Columns = tuple[str | int, str | int]


@dataclass(frozen=True)
class _Layout:
    """`start` is the first row of data, and `width` the most cells that a row may fill."""

    start: int
    header: list[str]
    sentence: int
    form: int
    width: int


def named_columns(
    names: Sequence[str], chosen: Columns | None = None
) -> tuple[int | None, int | None]:
    """The positions of the sentence and the form among the names of some columns."""
    plain = list(map(plain_name, names))

    def position(*known: str | int) -> int | None:
        if isinstance(known[0], int):
            return known[0] - 1 if known[0] <= len(names) else None
        return next((plain.index(n) for n in map(plain_name, map(str, known)) if n in plain), None)

    if chosen:
        return position(chosen[0]), position(chosen[1])
    return position(*_SENTENCE_COLUMNS), position(*_FORM_COLUMNS)


def dialogue_column(names: Sequence[str]) -> int | None:
    """The position of the column that says which dialogue a turn belongs to."""
    plain = [re.sub(r"[\W_]", "", name.lower()).removesuffix("id") for name in names]
    return next((plain.index(name) for name in ("dialogue", "dialog") if name in plain), None)


def find_delimiter(lines: list[str], chosen: Columns | None = None) -> str | None:
    """What separates the columns, or None if this is no table."""
    sample = [line.strip(" ") for line in lines if is_content(line)][:_SAMPLE]
    if sample and (declared := re.fullmatch(r'"?sep=([^" ])"?', sample[0])):
        return declared[1]
    names = chosen if chosen and all(isinstance(column, str) for column in chosen) else None
    for line in sample[:ABOVE_HEADER]:
        for delimiter in "\t,;|":
            if None not in named_columns(line.split(delimiter), names):
                return delimiter
    sample = [line.strip() for line in sample if not PROPERTIES.fullmatch(line.strip())]
    counts = {delimiter: sum(is_row(line, delimiter) for line in sample) for delimiter in "\t;,"}
    # Where sentences and forms alternate, at most every other line can look like a row.
    return next((delimiter for delimiter in counts if 2 * counts[delimiter] > len(sample)), None)


def table_records(
    lines: list[str], file: str, delimiter: str, chosen: Columns | None = None
) -> Records:
    rows = read_rows(lines, file, delimiter)
    yield from (row for row in rows if isinstance(row, InputError))
    if not (sound := [row for row in rows if isinstance(row, Row)]):
        return
    layout = _layout(sound, chosen)
    talk = dialogue_column(layout.header)
    for row in sound[layout.start :]:
        if row.cells != layout.header:
            yield _record(row, layout, talk)


def _record(row: Row, layout: _Layout, talk: int | None) -> Record | InputError:
    row = row.rejoined(layout.form)
    if len(row.cells) <= layout.form and len(row.cells) > layout.sentence:
        cause = f"the logical form is missing: expected {row.separator} and a form"
        return InputError(cause, row.location, row.line, len(row.line))
    if len(row.cells) <= layout.sentence:
        return InputError("the sentence is missing", row.location)
    if row.width > layout.width:
        cause = f"this row has {row.width} cells, not {layout.width}"
        return InputError(f"{cause}; quote a cell that holds {row.separator}", row.location)
    form, sentence = row.cells[layout.form], row.cells[layout.sentence]
    dialogue = row.cells[talk] if talk is not None and talk < len(row.cells) else ""
    return Record(sentence, form, row.location, row.start_of(layout.form), dialogue=dialogue)


def _layout(rows: list[Row], chosen: Columns | None) -> _Layout:
    numbered = chosen is not None and all(isinstance(column, int) for column in chosen)
    for index, row in enumerate(rows[:ABOVE_HEADER]):
        sentence, form = named_columns(row.cells, None if numbered else chosen)
        if sentence is None or form is None:
            continue
        if numbered:
            sentence, form = named_columns(row.cells, chosen)
        if sentence is not None and form is not None:
            width = max(len(row.cells), _usual_width(rows[index:], form))
            return _Layout(index + 1, row.cells, sentence, form, width)
    if chosen and not numbered:
        first = next((row for row in rows if row.width > 1), rows[0])
        cause = f"no header has the columns '{chosen[0]}' and '{chosen[1]}'"
        raise InputError(f"{cause}; this row has {', '.join(first.cells)}", first.location)
    sentence, form = (int(c) - 1 for c in chosen) if chosen else _guess_columns(rows[:_SAMPLE])
    start, header = _heading(rows, form)
    width = max(_usual_width(rows, form), len(header), sentence + 1, form + 1)
    return _Layout(start, header, sentence, form, width)


def _usual_width(rows: list[Row], form: int) -> int:
    """Delimiters are counted, since a spreadsheet writes them for empty cells too."""
    return Counter(len(row.rejoined(form).cells) for row in rows).most_common(1)[0][0]


def _guess_columns(rows: list[Row]) -> tuple[int, int]:
    columns = range(max(2, *(min(row.width, _SAMPLE) for row in rows)))

    def matches(pattern: str | re.Pattern[str], column: int) -> int:
        return sum(bool(re.search(pattern, r.cells[column])) for r in rows if column < r.width)

    form = max(columns, key=lambda c: (matches(r"[(\[{]|[^\W\d]:\w", c), c > 0, -c))
    others = [column for column in columns if column != form]
    worded = [c for c in others if c < form and matches(r"[^\W\d]", c) > 1] or others
    return max(worded, key=lambda c: (matches(r"\s", c), matches(r"\D", c))), form


def _heading(rows: list[Row], form: int) -> tuple[int, list[str]]:
    """How many rows are a title and a header whose names are not the usual ones, and the header."""
    titles = next((index for index, row in enumerate(rows) if row.filled > 1), 0)
    first, *rest = rows[titles:]
    forms = [row.cells[form] for row in rest if row.width > form and row.cells[form]]
    if first.filled > 1 and not _LIKE_FORM.search("\t".join(first.cells)):
        if named_columns(first.cells) != (None, None):
            return titles + 1, first.cells
        if len(forms) > 1 and all(map(_LIKE_FORM.search, forms)):
            _warn(first, "a header")
            return titles + 1, first.cells
    # With no header below it, only an empty row tells a title from a sentence that lacks its form.
    if titles and first.number > rows[titles - 1].number + 1:
        for row in rows[:titles]:
            _warn(row, "a title")
        return titles, []
    return 0, []


def _warn(row: Row, role: str) -> None:
    logging.getLogger(__name__).warning("%s: '%s' was taken for %s", row.location, row.line, role)
