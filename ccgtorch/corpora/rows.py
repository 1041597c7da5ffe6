"""The rows and cells of a table, however a spreadsheet or a person wrote them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ccgtorch.corpora.columns import Columns, is_header, looks_like_form
from ccgtorch.corpora.text import is_content
from ccgtorch.corpora.workbooks import LINE_BREAK, UNSAVED
from ccgtorch.errors import InputError, Location
from ccgtorch.logic.notation.faults import QUOTED

_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*+)"')
_QUOTED_IN_TSV = re.compile(r'\t"[^"\t]*(?:\(|:\w+"|"")|^"[^\t]*""[^\t]*"\t|^"[^"\t]*"\t"')
_STRING_IN_FORM = re.compile(rf"(?<!\w)(?:{QUOTED})")
_BAD_QUOTE = 'a quoted cell must end at its closing quote; write a quote inside it as ""'
_FAILED_FORMULA = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR)!)")
# Excel's note of the delimiter, and the rule below a header in Markdown.
_NO_ROW = re.compile(r'"?sep=."?|(?=.*---)\|[-:| ]+')
# In prose, a comma is followed by a space and more words.
_BARE_CELL = re.compile(r"\S.*| +\S+ *")
_MOST_LINES = 100
ABOVE_HEADER = 20
"""How many rows may stand above a header that shows the delimiter."""


@dataclass(frozen=True)
class Row:
    """`line` is the row as written, and `starts` where each cell's text begins in it."""

    file: str
    number: int
    line: str
    delimiter: str
    cells: list[str]
    starts: list[int]

    @property
    def location(self) -> Location:
        return Location(self.file, self.number)

    @property
    def separator(self) -> str:
        return "a tab" if self.delimiter == "\t" else f"'{self.delimiter}'"

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def width(self) -> int:
        """How many cells there are up to the last that is filled."""
        return next((n for n in range(len(self.cells), 0, -1) if self.cells[n - 1]), 0)

    @property
    def has_pair(self) -> bool:
        return self.filled > 1 and any(map(looks_like_form, self.cells))

    def is_header(self, chosen: Columns | None, answers: bool) -> bool:
        return is_header(self.cells, chosen, answers)

    def cell(self, column: int | None, line_break: str = " ") -> str:
        """Empty if the row has no such column."""
        if column is None or column >= len(self.cells):
            return ""
        return self.cells[column].replace(LINE_BREAK, line_break)

    def failed_formula(self, columns: Iterable[int | None]) -> InputError | None:
        """A spreadsheet's error value, such as #N/A, would pass for a name."""
        for cell in map(self.cell, columns):
            if cell == UNSAVED:
                cause = "a formula has no saved value; open the file and save it again"
                return InputError(cause, self.location)
            if _FAILED_FORMULA.fullmatch(cell):
                return InputError(f"a cell holds the spreadsheet error {cell}", self.location)
        return None

    def merged_rows(
        self, column: int, fits: Callable[[str], object] = _BARE_CELL.fullmatch
    ) -> InputError | None:
        """Two stray quotes make one cell of the rows between them. Then several of this row's
        lines have, as rows would, a cell in `column` that `fits`."""
        lines = [line.split(self.delimiter) for line in self.line.split("\n")]
        if len(lines) == 1:
            return None
        if sum(1 for cells in lines if len(cells) > max(column, 1) and fits(cells[column])) < 2:
            return None
        last = self.number + len(lines) - 1
        cause = f"a quote joins lines {self.number} to {last} into one row, but they read as rows"
        remedy = (
            'quote each cell that holds a quote and write that as "", or put the cell on one line'
        )
        return InputError(f"{cause}; {remedy}", self.location)

    def start_of(self, column: int) -> Location:
        *above, before = self.line[: self.starts[column]].split("\n")
        return Location(self.file, self.number + len(above), len(before) + 1)

    def rejoined(self, column: int) -> Row:
        """With the form in `column` whole again, if nobody quoted it and its commas split it."""
        if column >= self.width or self.delimiter == "\t":
            return self
        start, last = self.starts[column], column
        if self.line[start - 1 : start] == '"':
            return self
        depth, width = _depth(self.cells[column]), self.width
        while last + 1 < width and (depth > 0 or _in_type(self.cells[last], self.cells[last + 1])):
            last += 1
            depth += _depth(self.cells[last])
        if last == column:
            return self
        form = self.line[start : self.starts[last] + len(self.cells[last])]
        cells = [*self.cells[:column], form, *self.cells[last + 1 :]]
        return replace(
            self, cells=cells, starts=self.starts[: column + 1] + self.starts[last + 1 :]
        )


def _depth(text: str) -> int:
    text = _STRING_IN_FORM.sub("", text)
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _in_type(before: str, after: str) -> bool:
    """Whether the comma between two cells is that of a type such as `<e,t>`."""
    return bool(re.search(r"<[\w*]+>*$", before) or re.match(r"<*\w+>", after))


def is_row(line: str, delimiter: str) -> bool:
    if delimiter == "\t":
        return "\t" in line
    return delimiter in re.split(r"[(\[{]|:<", _QUOTED_CELL.sub("_", line))[0]


def read_rows(lines: list[str], file: str, delimiter: str) -> list[Row | InputError]:
    """The rows that are not empty. After a bad quote, reading goes on with the next line."""
    is_quoted = delimiter != "\t" or any(map(_has_quoted_cell, lines))
    rows: list[Row | InputError] = []
    index = 0
    while index < len(lines):
        if not is_content(lines[index]) or _NO_ROW.fullmatch(lines[index]):
            index += 1
            continue
        try:
            line, cells, starts = _split(lines, index, delimiter, is_quoted)
        except csv.Error:
            index += 1
            rows.append(InputError(_BAD_QUOTE, Location(file, index)))
            continue
        if any(cells):
            rows.append(Row(file, index + 1, line, delimiter, cells, starts))
        index += line.count("\n") + 1
    return rows


def _split(
    lines: list[str], first: int, delimiter: str, is_quoted: bool
) -> tuple[str, list[str], list[int]]:
    """The text of the row that begins at a line, its cells, and where each starts in that text."""
    following = range(first, min(first + _MOST_LINES, len(lines)))
    reader = csv.reader(
        (lines[index] + "\n" for index in following),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE,
    )
    values = next(reader)
    line = "\n".join(lines[first : first + reader.line_num])
    cells, starts = [], []
    for value, (start, written) in zip(values, _written(values, line, delimiter), strict=True):
        if is_quoted and _QUOTED_CELL.fullmatch(written):
            cells.append(value.strip())
            starts.append(start + 1)
            continue
        # In a form that nobody quoted, as `f("a", "b")`, a quote after a comma starts no cell.
        if is_quoted and written.startswith('"') and ("\n" in line or _depth(line[:start]) <= 0):
            raise csv.Error
        cells.append(written.strip())
        starts.append(start + len(written) - len(written.lstrip()))
    return line, cells, starts


def _written(values: list[str], line: str, delimiter: str) -> Iterator[tuple[int, str]]:
    """Where each cell starts, and how it is written, neither of which `csv` tells."""
    pieces, position = iter(line.split(delimiter)), 0
    for value in values:
        text = delimiter.join(islice(pieces, value.count(delimiter) + 1))
        yield position + len(text) - len(text.lstrip(" ")), text.lstrip(" ").rstrip()
        position += len(text) + 1


def _has_quoted_cell(line: str) -> bool:
    """Whether a spreadsheet quoted this row. In plain TSV, quotes are part of the text."""
    return _QUOTED_IN_TSV.search(line) is not None
