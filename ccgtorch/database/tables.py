"""The tables of a database, and what their columns hold."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal

from ccgtorch.database.connection import Connection, quoted

Kind = Literal["number", "numeral", "flag", "date", "text"]
"""A column of numerals has numbers among its text, or as text. A flag is 0 or 1."""

_SAMPLE = 20_000
_NUMERAL = re.compile(r"\s*[+-]?(0|[1-9]\d*)(\.\d+)?\s*", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.+Z-]+)?", re.ASCII)
_NO_VALUE = {"", "-", "?", "n/a", "na", "nan", "null", "none", "unknown", "\\n"}


@dataclass(eq=False)
class Column:
    """`values` are a sample of its distinct values, and `variety` their share of the rows."""

    name: str
    kind: Kind
    values: frozenset[Any]
    variety: float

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


def read_tables(connection: Connection) -> list[Table]:
    """Views, virtual tables and SQLite's own are left to definitions."""
    listed = connection.run("SELECT name, sql FROM sqlite_master WHERE type = 'table' ORDER BY 1")
    virtual = [name for name, sql in listed if re.match(r"(?i)CREATE\s+VIRTUAL", sql or "")]
    hidden = ("sqlite_", *(f"{name}_" for name in virtual))
    wanted = (row for row in listed if row[0] not in virtual and not row[0].startswith(hidden))
    return [table for name, sql in wanted if (table := _table(connection, name, sql)).columns]


def _table(connection: Connection, name: str, sql: str) -> Table:
    columns, primary = [], {}
    for _, own, declared, _, _, rank, _ in connection.run(f"PRAGMA table_xinfo({quoted(name)})"):
        if column := _column(connection, name, own, declared.lower()):
            columns.append(column)
        if rank:
            primary[rank] = column
    keys = defaultdict[int, list[Any]](list)
    for number, _, *link in connection.run(f"PRAGMA foreign_key_list({quoted(name)})"):
        keys[number].append(link)
    foreign = [([k[1] for k in own], own[0][0], [k[2] for k in own]) for own in keys.values()]
    whole_key = [column for _, column in sorted(primary.items()) if column]
    has_rowid = not re.search(r"(?i)\bWITHOUT\s+ROWID\b[^)]*$", sql)
    return Table(name, columns, whole_key * (len(whole_key) == len(primary)), has_rowid, foreign)


def _column(connection: Connection, table: str, name: str, declared: str) -> Column | None:
    """None if it holds binary data."""
    own, source = f"t.{quoted(name)}", f"FROM {quoted(table)} t"
    counts = f"SELECT COUNT(DISTINCT {own}), COUNT(*), MAX(typeof({own}) = 'blob') {source}"
    [(distinct, rows, is_binary)] = connection.run(counts)
    if is_binary:
        return None
    sample = f"SELECT DISTINCT {own} {source} WHERE {own} IS NOT NULL ORDER BY 1 LIMIT {_SAMPLE}"
    values = frozenset(value for (value,) in connection.run(sample))
    return Column(name, _kind(values, declared), values, distinct / rows if rows else 0.0)


def _kind(values: frozenset[Any], declared: str) -> Kind:
    texts = [value for value in values if isinstance(value, str)]
    real = [text for text in texts if text.strip().lower() not in _NO_VALUE]
    if not texts:
        if values == {0, 1} or ("bool" in declared and values <= {0, 1}):
            return "flag"
        return "number" if values or re.search("int|real|floa|doub|num|dec", declared) else "text"
    if len(real) == len(values) and all(map(_DATE.fullmatch, real)):
        return "date"
    has_numbers = real or len(texts) < len(values)
    return "numeral" if has_numbers and all(map(_NUMERAL.fullmatch, real)) else "text"
