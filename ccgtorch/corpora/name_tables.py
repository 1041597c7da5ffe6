"""A name list as a plain table: a name, and its constant."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from ccgtorch.corpora.columns import looks_like_form, plain_name, shown_column
from ccgtorch.corpora.records import Record, Records
from ccgtorch.corpora.rows import Row, is_row, read_rows
from ccgtorch.corpora.text import is_content, plain_spaces
from ccgtorch.errors import InputError, Location
from ccgtorch.logic.notation import Notation

_NAME_COLUMNS = ("name", "phrase", "word", "text", "alia", "label", "mention", "surface", "entity")
_CONSTANT_COLUMNS = (
    *("constant", "logicalform", "lf", "form", "meaning", "symbol", "entity"),
    *("value", "identifier", "id", "code"),
)
_WORD = r"""(?:[^\s():"]|(?<=\d):(?=\d))+"""
_ASIDE = re.compile(r"\s\([^()]*\)")
_FORM = re.compile(
    r"""(["']).*\1(?::\S+)?|[(\[{].*[)\]}]|[^\s(]+\(.*|\S+ \( .*|[λ\\].*|.*\S:[^\W\d]\w*"""
)

_PLAIN_NAME = re.compile(rf"(?!.*[\\$λ]){_WORD}(?: +{_WORD})*")
_LIKE_ENTRY = re.compile(r"[\\λ]|\$\d|:-|\s:|\bNP\b")


def is_name_list(lines: list[str]) -> bool:
    """Whether each line is just a name, and none is a lexical entry, even a mistyped one."""
    names = list(filter(is_content, lines))
    odd = 0
    for name in map(_unquoted, names):
        if name and not _PLAIN_NAME.fullmatch(name):
            if _LIKE_ENTRY.search(name):
                return False
            odd += 1
    return 2 * odd <= len(names)


def _unquoted(line: str) -> str:
    """Without the quotes and the empty columns that a spreadsheet adds."""
    name = line.strip(" \t,;")
    if re.fullmatch(r'"(?:[^"]|"")*+"', name):
        return plain_spaces(name[1:-1].replace('""', '"'))
    return name


def listed_names(lines: list[str], file: str, notation: Notation) -> Records:
    named = [(n, name) for n, name in enumerate(map(_unquoted, lines), 1) if is_content(name)]
    has_heading = bool(named) and plain_name(named[0][1]) in _NAME_COLUMNS
    return named_records(named[1:] if has_heading else named, file, notation)


def named_records(named: Iterable[tuple[int, str]], file: str, notation: Notation) -> Records:
    """A name stands for the constant that is spelled like it, or else for a new one."""
    known = {_folded(constant.name): constant for constant in notation.entities()}
    counts = notation.name_counts()
    quoted = 2 * counts.quoted > counts.total
    for number, name in named:
        if constant := known.get(_folded(name)):
            text, quote = constant.name, notation.is_quoted(constant)
        else:
            text = counts.in_usual_case(name if quoted else re.sub(r"\W+", "_", name))
            quote = quoted
        form = json.dumps(text, ensure_ascii=False) if quote else text
        yield Record(name, form, Location(file, number), Location(file, number))


def as_form(cell: str, notation: Notation) -> str:
    """A constant needs no quotes, whatever it holds: `Al (work)` is no call."""
    if notation.layout and notation.layout.syntax == "json":
        is_text = not re.fullmatch(r'[\w.+-]+|".*"|\{.*\}|\[.*\]', cell)
    else:
        head, bracket, _ = cell.partition(" (")
        is_call = bracket and any(c.shape.parameters for c in notation.constants(head))
        is_text = " " in cell and not is_call and not _FORM.fullmatch(cell)
    return json.dumps(cell, ensure_ascii=False) if is_text else cell


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def name_delimiter(lines: list[str]) -> str | None:
    """What separates the columns, or None if these lines are no table of names."""
    sample = [line.strip() for line in lines if is_content(line)]
    if any(":-" in line for line in sample):
        return None
    rows = [_ASIDE.sub("", line).strip("\t;,") for line in sample]
    counts = {delimiter: sum(is_row(row, delimiter) for row in rows) for delimiter in "\t;,|"}
    delimiter = max(counts, key=counts.__getitem__)
    if not counts[delimiter]:
        return None
    # Below a lone heading, the few commas are those of names such as "Washington, D.C.".
    is_list = delimiter == "," and plain_name(rows[0]) in _NAME_COLUMNS and "," not in rows[0]
    is_list = is_list and not any(re.search(r",\S", row) for row in rows)
    return None if is_list and 2 * counts[delimiter] < len(rows) - 1 else delimiter


def name_records(lines: list[str], file: str, delimiter: str, notation: Notation) -> Records:
    """A record's sentence is the name, and its form the constant."""
    read = read_rows(lines, file, delimiter)
    yield from (row for row in read if isinstance(row, InputError))
    rows = [row for row in read if isinstance(row, Row)]
    header, name, constant = _header(rows, notation)
    width = len(header.cells) if header else 2
    for whole in rows:
        if header and whole.cells == header.cells:
            continue
        if header and whole.number < header.number:
            if whole.cell(name) and whole.cell(constant):
                cause = (
                    "this row is above the header, but may be a name; move it below, or delete it"
                )
                yield InputError(cause, whole.location)
            continue
        row = whole.rejoined(constant)
        if error := row.failed_formula((name, constant)) or whole.merged_rows(constant):
            yield error
        elif not row.cell(name) or not row.cell(constant):
            cause = f"expected a name and its constant, with {row.separator} between"
            remedy = "; in a list of names alone, quote those that hold one"
            yield InputError(cause if header else cause + remedy, row.location)
        elif row.width > width:
            cause = f"this row has {row.width} cells, not {width}; quote a cell that holds"
            remedy = f"{row.separator}, or head the columns 'name' and 'constant'"
            yield InputError(f"{cause} {remedy}", row.location)
        else:
            form = as_form(plain_spaces(row.cell(constant)), notation)
            yield Record(row.cell(name), form, row.location, row.start_of(constant))


def _header(rows: list[Row], notation: Notation) -> tuple[Row | None, int, int]:
    """The header, if there is one, and the columns of the name and the constant."""
    first = next((row for row in rows if row.filled > 1), None)
    for row in rows:
        plain = list(map(plain_name, row.cells))
        if row is not first and "constant" not in plain:
            continue
        names = [column for column, name in enumerate(plain) if name in _NAME_COLUMNS]
        constants = [column for column, name in enumerate(plain) if name in _CONSTANT_COLUMNS]
        # A name and its constant often agree, as in `Word, word`; two headings do not.
        if row is first and len(set(plain[:2])) == 2 and row.width == 2 and 1 in constants:
            names = names or [0]
        pairs = [(name, constant) for name in names for constant in constants if name != constant]
        if pairs:
            return row, *_only_pair(pairs, row)
    if first and _may_be_header(first, rows, notation):
        cause = (
            f"'{first.cell(0)}' and '{first.cell(1)}' may be headings, or a name and its constant"
        )
        remedy = "head the columns 'name' and 'constant', or list whole names in one column"
        raise InputError(f"{cause}; {remedy}", first.location)
    return None, 0, 1


def _only_pair(pairs: list[tuple[int, int]], header: Row) -> tuple[int, int]:
    """The columns of the name and the constant, among those whose headings would do."""
    plain = list(map(plain_name, header.cells))
    pairs = [pair for pair in pairs if plain[pair[0]] == "name"] or pairs
    pairs = [pair for pair in pairs if plain[pair[1]] == "constant"] or pairs
    if len(pairs) == 1:
        return pairs[0]
    columns = sorted({column for pair in pairs for column in pair})
    listed = ", ".join(shown_column(header.cells, column) for column in columns)
    remedy = "head just one 'name' and one 'constant'"
    raise InputError(f"names and constants may be in any of {listed}; {remedy}", header.location)


def _may_be_header(first: Row, rows: list[Row], notation: Notation) -> bool:
    """Any words may be headings, so the first row must show that it is like the rest."""
    name, constant = first.cell(0), first.rejoined(1).cell(1)
    rest = [row for row in rows if row.number > first.number and row.filled > 1]
    if not rest or _folded(name) == _folded(constant):
        return False
    if plain_name(name) in _NAME_COLUMNS:
        return True
    if notation.constants(constant) or looks_like_form(constant):
        return False
    counts = Counter(trait for row in rest for trait in _traits(row))
    return all(2 * counts[trait] < len(rest) for trait in _traits(first))


def _traits(row: Row) -> set[str]:
    """What sets a constant apart from a heading: digits, symbols, or its name within it."""
    name, constant = row.cell(0), row.cell(1)
    symbols = {letter for letter in constant if unicodedata.category(letter)[0] in "NPS"}
    traits = {"digit" if symbol.isdigit() else symbol for symbol in symbols - set(name)}
    if _folded(name) in _folded(constant) or _folded(constant) in _folded(name):
        traits.add("spelling")
    return traits
