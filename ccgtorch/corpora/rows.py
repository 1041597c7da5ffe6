"""The rows and cells of a table, however a spreadsheet or a person wrote them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from ccgtorch.corpora.text import is_content
from ccgtorch.corpora.workbooks import LINE_BREAK
from ccgtorch.errors import InputError, Location

_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*+)"')
_BAD_QUOTE = 'a quoted cell must end at its closing quote; write a quote inside it as ""'
_FAILED_FORMULA = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR)!)")
# Excel's note of the delimiter, and the rule below a header in Markdown.
_NO_ROW = re.compile(r'"?sep=."?|(?=.*---)\|[-:| ]+')
_MOST_LINES = 100
ABOVE_HEADER = 20
"""How many rows are searched for a header."""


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

    def cell(self, column: int | None, line_break: str = " ") -> str:
        """Empty if the row has no such column."""
        if column is None or column >= len(self.cells):
            return ""
        return self.cells[column].replace(LINE_BREAK, line_break)

    def failed_formula(self, columns: Iterable[int | None]) -> InputError | None:
        """A spreadsheet's error value, such as #N/A, would pass for a name."""
        for cell in filter(_FAILED_FORMULA.fullmatch, map(self.cell, columns)):
            return InputError(f"a cell holds the spreadsheet error {cell}", self.location)
        return None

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
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _in_type(before: str, after: str) -> bool:
    """Whether the comma between two cells is that of a type such as `<e,t>`."""
    return bool(re.search(r"<[\w*]+>*$", before) or re.match(r"<*\w+>", after))


def plain_name(header: str) -> str:
    """A column's name without case, spaces, punctuation or a plural ending."""
    return re.sub(r"[\W_]", "", header.lower()).removesuffix("s") or header


def is_row(line: str, delimiter: str) -> bool:
    if delimiter == "\t":
        return "\t" in line
    return delimiter in re.split(r"[(\[{]|:<", _QUOTED_CELL.sub("_", line))[0]


def read_rows(lines: list[str], file: str, delimiter: str) -> list[Row | InputError]:
    """The rows that are not empty. Python's `csv` would not say where a cell starts."""
    quoting = delimiter != "\t" or any(map(_has_quoted_cell, lines))
    rows: list[Row | InputError] = []
    number = 0
    while number < len(lines):
        line, number = lines[number], number + 1
        if not is_content(line) or _NO_ROW.fullmatch(line):
            continue
        cells, following = _split_cells(line, delimiter, quoting), number
        while cells == "open" and following < min(len(lines), number + _MOST_LINES):
            line, following = f"{line}\n{lines[following]}", following + 1
            if '"' in lines[following - 1]:
                cells = _split_cells(line, delimiter, quoting)
        if isinstance(cells, str):
            rows.append(InputError(_BAD_QUOTE, Location(file, number)))
            continue
        row = Row(file, number, line, delimiter, [c for c, _ in cells], [s for _, s in cells])
        rows += [row] if row.filled else []
        number = following
    return rows


@cache
def _cell(delimiter: str, quoting: bool) -> re.Pattern[str]:
    sign = re.escape(delimiter)
    quoted = r'"(?P<quoted>(?:[^"]|"")*+)"[ ]*|(?!")' if quoting else "(?P<quoted>(?!))|"
    return re.compile(rf"[ ]*+(?:{quoted}(?P<bare>[^{sign}]*))(?P<end>{sign}|\Z)")


def _split_cells(line: str, delimiter: str, quoting: bool) -> list[tuple[str, int]] | str:
    """Each cell with its start; or "open" if a quote is yet to close, or "bad"."""
    cells, position = [], 0
    while match := _cell(delimiter, quoting).match(line, position) or _string_in_form(
        line, position, delimiter
    ):
        if match["quoted"] is None:
            cells.append((match["bare"].strip(), match.start("bare")))
        else:
            cells.append((match["quoted"].replace('""', '"').strip(), match.start("quoted")))
        if not match["end"]:
            return cells
        position = match.end()
    return "bad" if _QUOTED_CELL.match(line[position:].lstrip(" ")) else "open"


def _string_in_form(line: str, position: int, delimiter: str) -> re.Match[str] | None:
    """In a form that nobody quoted, as `f("a", "b")`, a quote after a comma starts no cell."""
    is_inside = "\n" not in line and _depth(line[:position]) > 0
    if is_inside and _QUOTED_CELL.match(line[position:].lstrip(" ")):
        return _cell(delimiter, False).match(line, position)
    return None


def _has_quoted_cell(line: str) -> bool:
    """Whether a spreadsheet quoted this row. In plain TSV, quotes are part of the text."""
    return (
        re.search(r'\t"[^"\t]*(?:\(|:\w+"|"")|^"[^\t]*""[^\t]*"\t|^"[^"\t]*"\t"', line) is not None
    )
