"""The catalog that a database implies: a sort for each table, and a relation for each column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ccgtorch.database.catalog import DATE, NUMBER, TEXT, Catalog, Relation, number_in, year_of
from ccgtorch.database.connection import Connection, quoted
from ccgtorch.database.keys import Keys, Reference
from ccgtorch.database.tables import Column, Table, read_tables
from ccgtorch.logic.operators import OPERATOR_TYPES

_RESERVED = {*OPERATOR_TYPES, "and", "or", "lambda", "true", "all", "avg", "max", "min"}
_RESERVED_SORTS = {"e", "t", "number", NUMBER, DATE, TEXT}


class _Argument(NamedTuple):
    """`sql` is about the row `t`. `column` is set if it is a column as it is stored."""

    sort: str
    sql: str
    column: str = ""


def _stored(sort: str, column: Column) -> _Argument:
    return _Argument(sort, column.sql, column.name)


def symbol(name: str) -> str:
    """A name that every notation reads without quotes: `Unit Price` is `unit_price`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return "_".join(words if words and not words[0][0].isdigit() else ["column", *words])


def infer_catalog(connection: Connection) -> Catalog:
    return _Inference(connection).catalog()


class _Inference:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._tables = connection, read_tables(connection)
        self._keys = Keys(self._tables)
        self._sorts: dict[Table, str] = {}
        for table in self._tables:
            if not self._subject_reference(table):
                self._sorts[table] = _unused(symbol(table.name), {*self._sorts.values()})
        self._identities = {table: self._identity(table) for table in self._sorts}

    def catalog(self) -> Catalog:
        entities = [self._relation(self._sorts[t], t, key) for t, key in self._identities.items()]
        labels = [
            self._relation(f"name of {key.sort}", table, key, label)
            for table, key in self._identities.items()
            if (label := self._label(table)) and label.sql != key.sql
        ]
        relations = {(own.name, own.sorts): own for own in entities}
        for table in self._tables:
            for name, arguments in self._predicates(table):
                # Two tables may describe the same things, in columns of one name.
                while (name, tuple(a.sort for a in arguments)) in relations or name in _RESERVED:
                    name = f"{symbol(table.name)}_{name}"
                own = self._relation(name, table, *arguments)
                relations[own.name, own.sorts] = own
        return Catalog(tuple(relations.values()), tuple(entities), tuple(labels))

    def _references(self, table: Table) -> list[Reference]:
        return [self._keys.references[c] for c in table.columns if c in self._keys.references]

    def _attributes(self, table: Table) -> list[Column]:
        keys = (self._keys.identifier(table), *self._keys.labels.get(table, ()))
        return [column for column in self._keys.own_columns(table) if column not in keys]

    def _subject_reference(self, table: Table) -> Reference | None:
        """If its rows are no things of their own, but facts about those of another table."""
        own, keys = self._references(table), self._keys
        is_target = any(other.table is table for other in keys.references.values())
        if not own or is_target or table in keys.labels:
            return None
        first, identifier = own[0].columns[0], keys.identifier(table)
        is_extension = first.variety == 1 and (table.primary or table.columns[:1]) == [first]
        # Two equal amounts are two payments, but two equal tags or links are one.
        kinds = [column.kind for column in self._attributes(table)]
        is_pair = (len(own), kinds) in ((2, []), (1, ["text"]))
        is_numbered = identifier and (kinds or identifier.name.lower() != "id")
        return own[0] if is_extension or (is_pair and not is_numbered) else None

    def _label(self, table: Table) -> _Argument | None:
        columns = self._keys.labels.get(table, ())
        if len(columns) < 2:
            return _stored(TEXT, columns[0]) if columns else None
        parts = " || ' ' || ".join(f"COALESCE({column.sql}, '')" for column in columns)
        return _Argument(TEXT, f"TRIM({parts})")

    def _identity(self, table: Table) -> _Argument:
        sort, label = self._sorts[table], self._label(table)
        if len(table.primary) == 1 or self._keys.identifier(table):
            return _stored(sort, self._keys.identifier(table) or table.primary[0])
        # A thing has several rows if they differ only in what they refer to.
        if label and not table.primary:
            own = ", ".join([label.sql, *(column.sql for column in self._attributes(table))])
            if self._count(table, own) == self._count(table, label.sql):
                return label._replace(sort=sort)
        if table.has_rowid and not table.column("rowid"):
            return _Argument(sort, "t.rowid", "rowid")
        columns = table.primary or table.columns
        return _Argument(sort, " || ',' || ".join(f"quote({column.sql})" for column in columns))

    def _count(self, table: Table, columns: str) -> int:
        distinct = f"SELECT DISTINCT {columns} FROM {quoted(table.name)} t"
        return int(self._connection.run(f"SELECT COUNT(*) FROM ({distinct})")[0][0])

    def _predicates(self, table: Table) -> Iterator[tuple[str, Sequence[_Argument]]]:
        references, label = self._references(table), self._keys.labels.get(table, ())
        values = [(_role(own), self._referent(table, own)) for own in references]
        if len(values) == 2 and not label:
            yield symbol(table.name), [value for _, value in values]
        if self._subject_reference(table):
            is_link = len(values) == 2 and not self._attributes(table)
            subject, values = values[0][1], values[1:] * (not is_link)
        else:
            subject = self._identities[table]
        yield from ((name, [subject, value]) for name, value in values)
        identifier = self._keys.identifier(table)
        # Without a name, a thing is asked for by its number.
        shown = [identifier] if identifier and not label and identifier.kind != "text" else []
        for column in [*self._attributes(table), *shown, *label[: len(label) * (len(label) > 1)]]:
            name, sql = symbol(column.name), column.sql
            if column.kind == "flag":
                yield name, [_Argument(subject.sort, f"CASE WHEN {sql} THEN {subject.sql} END")]
            elif column.kind == "numeral":
                yield name, [subject, _Argument(NUMBER, number_in(sql))]
            elif column.kind == "date":
                yield name, [subject, _stored(DATE, column)]
                yield f"{name}_year", [subject, _Argument(NUMBER, year_of(sql))]
            else:
                sort = NUMBER if column.kind == "number" else _unused(name, {*self._sorts.values()})
                yield name, [subject, _stored(sort, column)]

    def _referent(self, table: Table, reference: Reference) -> _Argument:
        """The key of what a row refers to. A name that the other table lacks stands for itself."""
        key, (first, *_) = self._identities[reference.table], reference.columns
        if [key.column] == [target.name for target in reference.targets]:
            return _stored(key.sort, first)
        pairs = zip(reference.targets, reference.columns, strict=True)
        tests = [f"u.{quoted(target.name)} = {column.sql}" for target, column in pairs]
        # Of several rows with one name, that one is meant which refers back.
        if reference.targets[0].variety < 1 and len(tests) == 1:
            back = [own for own in self._references(reference.table) if own.table is table]
            tests += [f"u.{quoted(b.columns[0].name)} = {b.targets[0].sql}" for b in back[:1]]
        inner = re.sub(r'"(?:[^"]|"")*"|\bt\.', lambda m: "u." if m[0] == "t." else m[0], key.sql)
        found = f"SELECT {inner} FROM {quoted(reference.table.name)} u WHERE {' AND '.join(tests)}"
        return _Argument(key.sort, f"COALESCE(({found}), {first.sql})")

    def _relation(self, name: str, table: Table, *arguments: _Argument) -> Relation:
        sorts, first = tuple(argument.sort for argument in arguments), arguments[0]
        if not all(argument.column for argument in arguments):
            columns = ", ".join(argument.sql for argument in arguments)
            return Relation.of_query(name, sorts, f"SELECT {columns} FROM {quoted(table.name)} t")
        own = Relation(name, sorts, table.name, tuple(argument.column for argument in arguments))
        column = table.column(first.column)
        return replace(own, is_keyed=not column or [column] == table.primary or column.variety == 1)


def _role(reference: Reference) -> str:
    if len(reference.columns) > 1:
        return symbol(reference.table.name)
    return symbol(reference.columns[0].name).removesuffix("_id")


def _unused(sort: str, taken: set[str]) -> str:
    while sort in taken or sort in _RESERVED_SORTS or sort in _RESERVED:
        sort += "_value"
    return sort
