"""Corpus files that give each record a row: TSV and CSV."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ccgtorch.corpora.answers import cell_answer
from ccgtorch.corpora.columns import (
    Columns,
    answer_columns,
    is_header,
    looks_like_form,
    mostly,
    plain_name,
    situation_columns,
)
from ccgtorch.corpora.records import PROPERTIES, Record, Records
from ccgtorch.corpora.rows import ABOVE_HEADER, Row, is_row, read_rows
from ccgtorch.corpora.table_layouts import TableLayout, find_layout
from ccgtorch.corpora.text import is_content
from ccgtorch.corpora.workbooks import REPEATED
from ccgtorch.errors import InputError, Location

_SAMPLE = 200


def find_delimiter(lines: list[str], chosen: Columns | None, answers: bool) -> str | None:
    """What separates the columns, or None if this is no table."""
    sample = [line.strip(" ") for line in lines if is_content(line)][:_SAMPLE]
    if sample and (declared := re.fullmatch(r'"?sep=([^" ])"?', sample[0])):
        return declared[1]
    for line in sample[:ABOVE_HEADER]:
        for delimiter in "\t,;|":
            if is_header(line.split(delimiter), chosen, answers):
                return delimiter
    sample = [line.strip() for line in sample if not PROPERTIES.fullmatch(line.strip())]
    counts = {delimiter: sum(is_row(line, delimiter) for line in sample) for delimiter in "\t;,"}
    # Where sentences and forms alternate, at most every other line can look like a row.
    return next((delimiter for delimiter in counts if 2 * counts[delimiter] > len(sample)), None)


def table_records(
    lines: list[str], file: str, delimiter: str, chosen: Columns | None, answers: bool
) -> Records:
    read = read_rows(lines, file, delimiter)
    yield from (row for row in read if isinstance(row, InputError))
    rows = [row for row in read if isinstance(row, Row)]
    if not rows:
        return
    layout = find_layout(rows, chosen, answers)
    headings = list(map(plain_name, layout.header))
    others = answer_columns(layout.header if answers else (), (layout.sentence, layout.form))
    situation = situation_columns(layout.header)
    if not chosen:
        _check_not_answers(rows, layout)
    sample = rows[layout.start : layout.start + _SAMPLE]
    has_brackets = mostly(looks_like_form, [row.cell(layout.form) for row in sample])
    meanings = [column for column in (layout.form, *others) if column is not None]
    yield from _commented_pairs(lines, file, delimiter, rows, has_brackets)
    for row in (*layout.above, *rows[layout.start :]):
        if isinstance(row, InputError):
            yield row
        elif not row.is_header(chosen, answers):
            if row.cells != layout.header:
                error = _merged_rows(row, meanings, has_brackets)
                yield error or _record(row, layout, (*situation, *others))
        elif list(map(plain_name, row.cells)) != headings:
            cause = "this is a second header, unlike the first; put each table in a file of its own"
            raise InputError(cause, row.location)


def _check_not_answers(rows: list[Row], layout: TableLayout) -> None:
    if layout.form is None or layout.form != answer_columns(layout.header)[0]:
        return
    cells = [row.cell(layout.form) for row in rows[layout.start :]]
    if not mostly(lambda cell: looks_like_form(cell) and not cell.startswith("["), cells):
        cause = "answers need --database; if these are forms, name their column with --columns"
        raise InputError(cause, rows[layout.start - 1].location)


def _commented_pairs(
    lines: list[str], file: str, delimiter: str, rows: list[Row], has_brackets: bool
) -> Records:
    """A sentence may start with `//` too, and no spreadsheet would quote it."""
    inside = {row.number + n for row in rows for n in range(row.line.count("\n") + 1)}
    for number, line in enumerate(lines, start=1):
        if is_content(line) or number in inside:
            continue
        _, *cells = (cell.strip(' "') for cell in line.split(delimiter))
        if any(map(looks_like_form if has_brackets else bool, cells)):
            cause = "this row may be a comment or a pair; delete it, or quote its first cell"
            yield InputError(cause, Location(file, number))


def _merged_rows(row: Row, meanings: list[int], has_brackets: bool) -> InputError | None:
    """`meanings` are the columns of the form, answer and SQL, whose lines may look like rows."""
    if not meanings or any("\n" in row.cell(column) for column in meanings):
        return None
    if has_brackets:
        return row.merged_rows(meanings[0], lambda cell: looks_like_form(cell.strip()))
    return row.merged_rows(meanings[0])


def _record(row: Row, layout: TableLayout, others: Sequence[int | None]) -> Record | InputError:
    """`others` are the columns of the situation, the answer and the SQL."""
    for column in sorted({n for n in (layout.form, *others[-2:]) if n is not None}):
        if column == layout.form or row.width > layout.width:
            row = row.rejoined(column)
    if error := row.failed_formula((layout.sentence, layout.form, *others)):
        return error
    form = row.cell(layout.form)
    dialogue, now, reply_to, answer, sql = (row.cell(column, "\n") for column in others)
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
        return Record(
            *parts,
            dialogue=dialogue,
            now=now,
            reply_to=reply_to,
            answer=cell_answer(answer),
            sql=sql,
            columns=layout.shown_columns,
        )
    except InputError as error:
        return InputError(error.cause, row.location)
