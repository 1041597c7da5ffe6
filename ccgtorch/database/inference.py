"""The catalog that a database implies: a sort for each table, and a relation for each column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ccgtorch.database.catalog import DATE, NUMBER, TEXT, Catalog, Relation
from ccgtorch.database.connection import Connection
from ccgtorch.database.keys import Keys, Reference
from ccgtorch.database.tables import Column, Table, is_declared_unique, read_tables
from ccgtorch.logic.operators import OPERATOR_TYPES
from ccgtorch.selections.sql import quoted

_RESERVED = {*OPERATOR_TYPES, "and", "or", "lambda", "true", "all", "avg", "max", "min"}
_RESERVED_SORTS = {"e", "t", "number", NUMBER, DATE, TEXT}


class _Argument(NamedTuple):
    """`sql` is about the row `t`. `column` is set if it is a column as it is stored, and `join`
    if it needs another table. A flag is no argument of the predicate, but says where it holds."""

    sort: str
    sql: str
    column: str = ""
    join: str = ""
    is_year: bool = False
    is_flag: bool = False


def _stored(sort: str, column: Column) -> _Argument:
    return _Argument(sort, column.sql, column.name)


def symbol(name: str) -> str:
    """A name that every notation reads without quotes: `Unit Price` is `unit_price`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return "_".join(words if words and not words[0][0].isdigit() else ["column", *words])


def infer_catalog(connection: Connection, stated: Mapping[str, str]) -> Catalog:
    """`stated` has, for some sorts, the column in which rows agree if they are one thing."""
    return _Inference(connection, stated).catalog()


class _Inference:
    def __init__(self, connection: Connection, stated: Mapping[str, str]) -> None:
        self._connection, self._tables = connection, read_tables(connection)
        self._keys = Keys(self._tables)
        self._sorts: dict[Table, str] = {}
        for table in self._tables:
            if not self._subject_reference(table):
                self._sorts[table] = _unused(symbol(table.name), {*self._sorts.values()})
        self._stated: dict[Table, Column] = {}
        for table, sort in self._sorts.items():
            if sort in stated and (key := table.column(stated[sort])):
                self._stated[table] = key
        self._identities = {table: self._identity(table) for table in self._sorts}

    def catalog(self) -> Catalog:
        entities, labels, descriptions = [], [], []
        for table, key in self._identities.items():
            entities.append(self._entity(table, key))
            label = self._label(table)
            if label and label.sql != key.sql:
                labels.append(self._relation(f"name of {key.sort}", table, key, label))
            if not table.column(key.column) and not (label and label.sql == key.sql):
                descriptions.append(self._description(table, key))
        relations = {(entity.name, entity.sorts): entity for entity in entities}
        for table in self._tables:
            for name, arguments in self._predicates(table):
                # Two tables may describe the same things, in columns of one name.
                sorts = tuple(argument.sort for argument in arguments if not argument.is_flag)
                while (name, sorts) in relations or name in _RESERVED:
                    name = f"{symbol(table.name)}_{name}"
                relation = self._relation(name, table, *arguments)
                relations[name, sorts] = replace(relation, sorts=sorts)
        return Catalog(
            tuple(relations.values()), tuple(entities), tuple(labels), (), tuple(descriptions)
        )

    def _entity(self, table: Table, key: _Argument) -> Relation:
        if table in self._stated:
            select = f"SELECT DISTINCT {key.sql} FROM {quoted(table.name)} t"
            return Relation.of_query(key.sort, (key.sort,), select)
        return replace(self._relation(key.sort, table, key), is_keyed=True)

    def _description(self, table: Table, key: _Argument) -> Relation:
        columns = [_stored(TEXT, column) for column in table.columns]
        relation = self._relation(f"row of {key.sort}", table, key, *columns)
        names = (key.column or f"key of {key.sort}", *(column.name for column in table.columns))
        return replace(relation, columns=names)

    def _references(self, table: Table) -> list[Reference]:
        references = self._keys.references.values()
        return [key for column in table.columns for key in references if key.columns[0] is column]

    def _attributes(self, table: Table) -> list[Column]:
        keys = (self._keys.identifier(table), *self._keys.labels.get(table, ()))
        return [column for column in self._keys.unlinked_columns(table) if column not in keys]

    def _subject_reference(self, table: Table) -> Reference | None:
        """If its rows are no things of their own, but facts about those of another table."""
        references, keys = self._references(table), self._keys
        is_target = any(other.table is table for other in keys.references.values())
        if not references or is_target or table in keys.labels:
            return None
        columns = references[0].columns
        is_first = tuple(table.primary or table.columns[:1]) == columns
        is_extension = is_first and columns[0].variety == 1 and len(columns) == 1
        return references[0] if is_extension or self._is_set_of_pairs(table) else None

    def _is_set_of_pairs(self, table: Table) -> bool:
        """Whether it only holds links or tags, each once. Rows that can repeat are events."""
        references, attributes = self._references(table), self._attributes(table)
        kinds = [column.kind for column in attributes]
        if (len(references), kinds) not in ((2, []), (1, ["text"])):
            return False
        pair = [*(column for reference in references for column in reference.columns), *attributes]
        if identifier := self._keys.identifier(table):
            is_bare_link = not attributes and identifier.name.lower() == "id"
            return is_bare_link and is_declared_unique(self._connection, table, pair)
        grouped = ", ".join(column.sql for column in pair)
        repeats = f"SELECT 1 FROM {quoted(table.name)} t GROUP BY {grouped} HAVING COUNT(*) > 1"
        return not self._connection.run(f"{repeats} LIMIT 1")

    def _label(self, table: Table) -> _Argument | None:
        columns = self._keys.labels.get(table, ())
        if len(columns) < 2:
            return _stored(TEXT, columns[0]) if columns else None
        parts = " || ' ' || ".join(f"COALESCE({column.sql}, '')" for column in columns)
        return _Argument(TEXT, f"TRIM({parts})")

    def _identity(self, table: Table) -> _Argument:
        sort, label = self._sorts[table], self._label(table)
        if table in self._stated:
            return _stored(sort, self._stated[table])
        key = table.primary[0] if len(table.primary) == 1 else self._keys.identifier(table)
        if key and self._tells_apart(table, key.sql):  # SQLite lets a primary key be NULL.
            return _stored(sort, key)
        if label and not table.primary and self._tells_apart(table, label.sql):
            return label._replace(sort=sort)
        if table.rowid:
            return _Argument(sort, f"t.{table.rowid}", table.rowid)
        columns = table.primary or table.columns
        return _Argument(sort, " || ',' || ".join(f"quote({column.sql})" for column in columns))

    def _tells_apart(self, table: Table, sql: str) -> bool:
        test = f"SELECT COUNT(DISTINCT {sql}) = COUNT(*) FROM {quoted(table.name)} t"
        return bool(self._connection.run(test)[0][0])

    def _predicates(self, table: Table) -> Iterator[tuple[str, Sequence[_Argument]]]:
        references, label = self._references(table), self._keys.labels.get(table, ())
        values = [
            (_role(reference), self._referent(table, reference, f"u{number}"))
            for number, reference in enumerate(references, start=1)
        ]
        if len(values) == 2 and not label:
            yield symbol(table.name), [value for _, value in values]
        if table not in self._sorts:
            is_link = len(values) == 2 and not self._attributes(table)
            subject = values[0][1]
            values = [] if is_link else values[1:]
        else:
            subject = self._identities[table]
        yield from ((name, [subject, value]) for name, value in values)
        identifier = self._keys.identifier(table)
        # Without a name, a thing is asked for by its number.
        shown = [identifier] if identifier and not label and identifier.kind != "text" else []
        name_parts = label if len(label) > 1 else ()
        for column in [*self._attributes(table), *shown, *name_parts]:
            name = symbol(column.name)
            if column.kind == "flag":
                yield name, [subject, _stored(NUMBER, column)._replace(is_flag=True)]
                yield name, [subject, _stored(NUMBER, column)]
            elif column.kind == "date":
                yield name, [subject, _stored(DATE, column)]
                yield f"{name}_year", [subject, _stored(NUMBER, column)._replace(is_year=True)]
            elif column.kind == "number":
                yield name, [subject, _stored(NUMBER, column)]
            else:
                text = _stored(_unused(name, {*self._sorts.values()}), column)
                yield name, [subject, text]
                # A tag is still said of its owner once a repeat has made the rows things.
                is_tag = len(references) == len(self._attributes(table)) == 1
                if is_tag and table in self._sorts and not (identifier or label):
                    yield name, [values[0][1], text]

    def _referent(self, table: Table, reference: Reference, alias: str) -> _Argument:
        """The key of what a row refers to. A name that the other table lacks stands for itself."""
        key = self._identities[reference.table]
        first, target = reference.columns[0], reference.targets[0]
        is_single = len(reference.columns) == 1
        is_key = is_single and key.column == target.name
        if is_key and _compare_alike(first, target):
            return _stored(key.sort, first)
        # As for a foreign key, the parent's collation and affinity decide: `+` drops the child's.
        pairs = zip(reference.targets, reference.columns, strict=True)
        tests = [f"{alias}.{quoted(parent.name)} = +{child.sql}" for parent, child in pairs]
        # Of several rows with one name, that one is meant which refers back.
        if is_single and target.variety < 1 and reference.table is not table:
            back = [other for other in self._references(reference.table) if other.table is table]
            tests += [f"{b.targets[0].sql} = {alias}.{quoted(b.columns[0].name)}" for b in back[:1]]
        join = f" LEFT JOIN {quoted(reference.table.name)} {alias} ON {' AND '.join(tests)}"
        found = re.sub(r'("(?:[^"]|"")*")|\bt\.', lambda m: m[1] or f"{alias}.", key.sql)
        if not key.column:  # It is put together, and so is not NULL where no row was found.
            found = f"CASE WHEN {alias}.{quoted(target.name)} IS NOT NULL THEN {found} END"
        if is_key:
            found = f"COALESCE({found}, {first.sql})"
        elif is_single and target.kind == "text":
            # A number would be taken for another row's key.
            name = f"CASE WHEN {first.sql} GLOB '*[^0-9. ]*' THEN {first.sql} END"
            found = f"COALESCE({found}, {name})"
        return _Argument(key.sort, found, join=join)

    def _relation(self, name: str, table: Table, *arguments: _Argument) -> Relation:
        sorts = tuple(argument.sort for argument in arguments)
        is_year = arguments[-1].is_year
        if not all(argument.column for argument in arguments):
            values = ", ".join(argument.sql for argument in arguments)
            joins = "".join(argument.join for argument in arguments)
            select = f"SELECT {values} FROM {quoted(table.name)} t{joins}"
            return replace(Relation.of_query(name, sorts, select), is_year=is_year)
        columns = tuple(argument.column for argument in arguments)
        is_keyed = self._is_key(table, columns[0])
        return Relation(name, sorts, table.name, columns, is_keyed=is_keyed, is_year=is_year)

    def _is_key(self, table: Table, name: str) -> bool:
        """Whether it is meant to be one. Links and tags that happen not to repeat are not."""
        if table in self._identities:
            return name == self._identities[table].column and table not in self._stated
        column = table.column(name)
        kinds = [other.kind for other in self._attributes(table)]
        assert column
        return [column] == table.primary or (column.variety == 1 and kinds not in ([], ["text"]))


def _compare_alike(one: Column, other: Column) -> bool:
    """Whether values of the two that refer to one row are the very same."""
    are_texts = {isinstance(value, str) for value in one.values | other.values if value != ""}
    return one.is_exact and other.is_exact and len(are_texts) < 2


def _role(reference: Reference) -> str:
    if len(reference.columns) > 1:
        return symbol(reference.table.name)
    return symbol(reference.columns[0].name).removesuffix("_id")


def _unused(sort: str, taken: set[str]) -> str:
    while sort in taken or sort in _RESERVED_SORTS or sort in _RESERVED:
        sort += "_value"
    return sort
