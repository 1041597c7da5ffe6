"""The tables of a database, and what their columns hold."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from ccgtorch.database import cells
from ccgtorch.database.connection import Connection, QueryError
from ccgtorch.numerals import DECIMAL_MARKS
from ccgtorch.selections.sql import quoted

Kind = Literal["number", "flag", "date", "text"]
"""Numbers may be stored as text, and dates as numbers. A flag is 0 or 1, or a word for one."""

_SAMPLE = 20_000
_CODE = re.compile(r"\s*(0\d|\+\d{7})")  # Such as a postcode or a telephone number.
_TIME_WORD = re.compile(
    r"(^|_)(date|time|datetime|timestamp|epoch|unix|created|updated|modified|expires|expiry)(_|$)"
    r"|(date|time|stamp)$|(^|_)(at|on|ts|when|day)$"
)
# A count of days looks like any amount, so it takes more: `wait_time` and `paid_to_date` hold none.
_DATE_WORD = re.compile(r"(^|_)(?<!_to_)(date|datetime|timestamp)(_|$)|_(at|on)$")
_MODULE = re.compile(r"""(?is)CREATE\s+VIRTUAL\b.*?\bUSING\s+["'`]?(\w+)""")
_CONTENT_ELSEWHERE = re.compile(r"(?i)[(,]\s*content\s*=")
# The tables in which each of SQLite's modules keeps a virtual table's data end in these.
_SHADOWS = {
    **dict.fromkeys(("fts3", "fts4"), ("content", "segments", "segdir", "docsize", "stat")),
    "fts5": ("content", "data", "idx", "docsize", "config"),
    **dict.fromkeys(("rtree", "rtree_i32", "geopoly"), ("node", "parent", "rowid")),
}
_FULL_TEXT = ("fts3", "fts4", "fts5")


@dataclass(eq=False)
class Column:
    """`values` are a sample of its distinct values, and `variety` their share of the rows.
    With `is_exact`, its collation tells all texts apart."""

    name: str
    kind: Kind
    values: frozenset[Any]
    variety: float
    is_exact: bool

    @property
    def sql(self) -> str:
        return f"t.{quoted(self.name)}"


@dataclass(eq=False)
class Table:
    """`foreign` has the declared keys: own columns, the other table, and the columns there."""

    name: str
    columns: list[Column]
    primary: list[Column]
    has_rowid: bool
    foreign: list[tuple[list[str], str, list[str | None]]] = field(default_factory=list)

    def column(self, name: str | None) -> Column | None:
        return next((c for c in self.columns if c.name.lower() == (name or "").lower()), None)

    @property
    def rowid(self) -> str | None:
        """A name of its rowid that no column has taken."""
        if not self.has_rowid:
            return None
        return next((name for name in ("rowid", "_rowid_", "oid") if not self.column(name)), None)


def read_tables(connection: Connection) -> list[Table]:
    """Views are left to definitions, and so are virtual tables but those with text of their own."""
    listed = connection.run("SELECT name, sql FROM sqlite_master WHERE type = 'table' ORDER BY 1")
    hidden, full_text = set[str](), []
    for name, sql in listed:
        if virtual := _MODULE.match(sql):
            module = virtual[1].lower()
            has_content = not _CONTENT_ELSEWHERE.search(sql)
            endings = (end for end in _SHADOWS.get(module, ()) if has_content or end != "content")
            hidden.update([name], (f"{name}_{ending}" for ending in endings))
            if module in _FULL_TEXT and has_content:
                with suppress(QueryError):  # Its tokenizer may be missing.
                    full_text.append(_table(connection, name, sql))
    tables = [
        _table(connection, name, sql)
        for name, sql in listed
        if name not in hidden and not name.startswith("sqlite_")
    ]
    tables += [text for text in full_text if not any(_indexes(text, table) for table in tables)]
    return [table for table in tables if table.columns]


def is_declared_unique(connection: Connection, table: Table, columns: Collection[Column]) -> bool:
    """Whether the schema forbids two rows to agree in these columns."""
    names = {column.name for column in columns}
    indexes = connection.run(f"PRAGMA index_list({quoted(table.name)})")
    for _, index, is_unique, _, is_partial in indexes:
        indexed = {name for _, _, name in connection.run(f"PRAGMA index_info({quoted(index)})")}
        if is_unique and not is_partial and indexed <= names:
            return True
    return False


def _indexes(full_text: Table, table: Table) -> bool:
    """Whether it only repeats that table's columns, as `note_search` may those of `note`."""
    is_named = table.name.lower() in full_text.name.lower()
    return is_named and all(table.column(column.name) for column in full_text.columns)


def _table(connection: Connection, name: str, sql: str) -> Table:
    columns, primary = [], {}
    described = connection.run(f"PRAGMA table_xinfo({quoted(name)})")
    for _, column_name, declared, _, _, rank, hidden in described:
        if hidden == 1:  # It is a virtual table's control, and holds no data.
            continue
        if column := _column(connection, name, column_name, declared.lower()):
            columns.append(column)
        if rank:
            primary[rank] = column
    keys = defaultdict[int, list[Any]](list)
    for number, _, *link in connection.run(f"PRAGMA foreign_key_list({quoted(name)})"):
        keys[number].append(link)
    foreign = [([k[1] for k in key], key[0][0], [k[2] for k in key]) for key in keys.values()]
    key = [column for _, column in sorted(primary.items()) if column]
    has_rowid = not re.search(r"(?i)\bWITHOUT\s+ROWID\b[^)]*$", sql)
    return Table(name, columns, key if len(key) == len(primary) else [], has_rowid, foreign)


def _column(connection: Connection, table: str, name: str, declared: str) -> Column | None:
    """None if it holds binary data."""
    sql, source = f"t.{quoted(name)}", f"FROM {quoted(table)} t"
    counts = f"SELECT COUNT(DISTINCT {sql}), COUNT(*), MAX(typeof({sql}) = 'blob') {source}"
    [(distinct, rows, is_binary)] = connection.run(counts)
    if is_binary:
        return None
    sample = f"SELECT DISTINCT {sql} {source} WHERE {sql} IS NOT NULL ORDER BY 1 LIMIT {_SAMPLE}"
    values = frozenset(value for (value,) in connection.run(sample))
    # A UNION compares by the collation of its first SELECT.
    alike = connection.run(f"SELECT {sql} {source} WHERE 0 UNION VALUES ('a'), ('A'), ('a ')")
    variety = distinct / rows if rows else 0.0
    return Column(name, _kind(values, name, declared), values, variety, len(alike) == 3)


def _kind(values: frozenset[Any], name: str, declared: str) -> Kind:
    stated = [value for value in values if not cells.is_blank(value)]
    if _are_flags(stated, "bool" in declared):
        return "flag"
    is_time = "date" in declared or "timestamp" in declared
    if not stated:
        if is_time:
            return "date"
        return "number" if re.search("int|real|floa|doub|num|dec", declared) else "text"
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|\W", "_", name).lower()
    is_date = is_time or bool(_DATE_WORD.search(words))
    if _are_dates(stated, is_date or bool(_TIME_WORD.search(words)), is_date):
        return "date"
    return "number" if _are_numbers(stated) else "text"


def _are_flags(values: list[Any], is_declared_so: bool) -> bool:
    """Words alone, such as yes and no, are text like any other."""
    if values and all(cells.read_number(value) is None for value in values):
        return False
    truths = set(map(cells.read_truth, values))
    return None not in truths and (is_declared_so or len(truths) == 2)


def _are_dates(values: list[Any], speaks_of_time: bool, speaks_of_dates: bool) -> bool:
    """Most must be. A bare number is one only if the column's name or type speaks of time."""
    if not speaks_of_time:
        candidates = [v for v in values if isinstance(v, str) and cells.read_number(v) is None]
    else:
        candidates = [value for value in values if value != 0]
    if not speaks_of_dates:
        candidates = [value for value in candidates if cells.days_since_1970(value) is None]
    dates = [v for v in candidates if any(cells.read_date(v, o) for o in cells.DATE_ORDERS)]
    return bool(dates) and 2 * len(dates) >= sum(value != 0 for value in values)


def _are_numbers(values: list[Any]) -> bool:
    """Most must be if some are stored as numbers. Otherwise all must, or it holds codes."""
    texts = [value for value in values if isinstance(value, str)]
    others = [
        text
        for text in texts
        if _CODE.match(text) or all(cells.read_number(text, m) is None for m in DECIMAL_MARKS)
    ]
    return not others or (len(texts) < len(values) and 2 * len(others) <= len(values))
