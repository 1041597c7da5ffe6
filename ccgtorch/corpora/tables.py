"""Corpus files that give each record a row: TSV and CSV."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.corpora.answers import cell_answer
from ccgtorch.corpora.records import PROPERTIES, Record, Records
from ccgtorch.corpora.rows import ABOVE_HEADER, Row, is_row, plain_name, read_rows
from ccgtorch.corpora.text import is_content
from ccgtorch.corpora.workbooks import REPEATED
from ccgtorch.errors import InputError

_SENTENCE_COLUMNS = ("sentence", "utterance", "question", "text", "nl", "input", "source", "query")
_FORM_COLUMNS = (
    *("logicalform", "lf", "mr", "mrl", "form", "program", "meaning", "semantics"),
    *("funql", "parse", "target", "output"),
)
_ANSWER_COLUMNS, _SQL_COLUMNS = ("answer", "denotation"), ("sql", "sqlquery", "query")
_SAMPLE = 200
_LIKE_FORM = re.compile(r"[(\[{]|\w:\w")

Columns = tuple[str | int, str | int]


@dataclass(frozen=True)
class _Layout:
    """`start` is the first row of data, and `width` the most cells that a row may fill."""

    start: int
    header: list[str]
    sentence: int
    form: int | None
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


def answer_columns(
    names: Sequence[str], taken: Sequence[int | None] = ()
) -> tuple[int | None, int | None]:
    """The positions of the answer and of its SQL, among the columns that are not `taken`."""
    plain = ["" if n in taken else plain_name(name) for n, name in enumerate(names)]
    answer, sql = (
        next((plain.index(name) for name in known if name in plain), None)
        for known in (_ANSWER_COLUMNS, _SQL_COLUMNS)
    )
    return answer, sql


def _by_name(chosen: Columns | None) -> Columns | None:
    return chosen if chosen and all(isinstance(column, str) for column in chosen) else None


def _is_header(names: Sequence[str], chosen: Columns | None, answers: bool) -> bool:
    sentence, form = named_columns(names, chosen)
    has_answers = answers and not chosen and answer_columns(names, [sentence]) != (None, None)
    return sentence is not None and (form is not None or has_answers)


def dialogue_column(names: Sequence[str]) -> int | None:
    """The position of the column that says which dialogue a turn belongs to."""
    plain = [re.sub(r"[\W_]", "", name.lower()).removesuffix("id") for name in names]
    return next((plain.index(name) for name in ("dialogue", "dialog") if name in plain), None)


def find_delimiter(lines: list[str], chosen: Columns | None, answers: bool) -> str | None:
    """What separates the columns, or None if this is no table."""
    sample = [line.strip(" ") for line in lines if is_content(line)][:_SAMPLE]
    if sample and (declared := re.fullmatch(r'"?sep=([^" ])"?', sample[0])):
        return declared[1]
    for line in sample[:ABOVE_HEADER]:
        for delimiter in "\t,;|":
            if _is_header(line.split(delimiter), _by_name(chosen), answers):
                return delimiter
    sample = [line.strip() for line in sample if not PROPERTIES.fullmatch(line.strip())]
    counts = {delimiter: sum(is_row(line, delimiter) for line in sample) for delimiter in "\t;,"}
    # Where sentences and forms alternate, at most every other line can look like a row.
    return next((delimiter for delimiter in counts if 2 * counts[delimiter] > len(sample)), None)


def holds_pairs(text: str, chosen: Columns | None, answers: bool) -> bool:
    """Whether a workbook's sheet has a known header or mostly forms, unlike a page of notes."""
    lines = list(filter(is_content, text.split("\n")))
    if any(_is_header(x.split("\t"), _by_name(chosen), answers) for x in lines[:ABOVE_HEADER]):
        return True
    return 2 * sum(bool(_LIKE_FORM.search(line)) for line in lines) >= len(lines)


def table_records(
    lines: list[str], file: str, delimiter: str, chosen: Columns | None, answers: bool
) -> Records:
    rows = read_rows(lines, file, delimiter)
    yield from (row for row in rows if isinstance(row, InputError))
    if not (valid := [row for row in rows if isinstance(row, Row)]):
        return
    layout = _layout(valid, chosen, answers)
    dialogue_index = dialogue_column(layout.header)
    others = answer_columns(layout.header * answers, (layout.sentence, layout.form))
    if not chosen and layout.form is not None and layout.form == answer_columns(layout.header)[0]:
        cause = "%s: the answers were taken for logical forms; if they are answers, give --database"
        logging.getLogger(__name__).warning(cause, file)
    for row in valid[layout.start :]:
        if row.cells != layout.header:
            yield _record(row, layout, (dialogue_index, *others))


def _record(row: Row, layout: _Layout, others: Sequence[int | None]) -> Record | InputError:
    """`others` are the columns of the dialogue, the answer and the SQL."""
    for column in sorted({layout.form, *others[1:]} - {None}, key=lambda own: own or 0):
        if column is not None and (column == layout.form or row.width > layout.width):
            row = row.rejoined(column)
    if error := row.failed_formula((layout.sentence, layout.form, *others)):
        return error
    form, (dialogue, answer, sql) = row.cell(layout.form), (row.cell(c, "\n") for c in others)
    has_form = layout.form is not None and layout.form < len(row.cells)
    if not (has_form or answer or sql) and len(row.cells) > layout.sentence:
        if layout.form is None:
            return InputError("the answer is missing; an empty one is written []", row.location)
        cause = f"the logical form is missing: expected {row.separator} and a form"
        return InputError(cause, row.location, row.line, len(row.line))
    if len(row.cells) <= layout.sentence:
        return InputError("the sentence is missing", row.location)
    if row.line.startswith(REPEATED, row.starts[layout.sentence]):
        cause = (
            "the sentence is merged with the one above; put its whole form or answer in one cell"
        )
        return InputError(cause, row.location)
    if row.width > layout.width:
        cause = f"this row has {row.width} cells, not {layout.width}"
        return InputError(f"{cause}; quote a cell that holds {row.separator}", row.location)
    start = row.start_of(layout.form or 0) if has_form else row.location
    parts = row.cell(layout.sentence), form, row.location, start
    try:
        return Record(*parts, dialogue=dialogue, answer=cell_answer(answer), sql=sql)
    except InputError as error:
        return InputError(error.cause, row.location)


def _layout(rows: list[Row], chosen: Columns | None, answers: bool) -> _Layout:
    numbered = chosen is not None and all(isinstance(column, int) for column in chosen)
    for index, row in enumerate(rows[:ABOVE_HEADER]):
        if not _is_header(row.cells, None if numbered else chosen, answers):
            continue
        sentence, form = named_columns(row.cells, chosen)
        if sentence is not None and form is None and not chosen:
            return _Layout(index + 1, row.cells, sentence, None, len(row.cells))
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
