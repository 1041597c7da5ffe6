"""An SQLite file, a CSV file or a workbook that answers forms."""

from __future__ import annotations

import os
from collections.abc import Mapping
from copy import copy
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from ccgtorch.corpora.answers import Table, table_of
from ccgtorch.corpora.text import FilePath
from ccgtorch.database.catalog import Catalog, Relation
from ccgtorch.database.column_values import ColumnValues
from ccgtorch.database.compiler import Query, compile_form
from ccgtorch.database.connection import Connection, QueryError, Rows
from ccgtorch.database.conversions import Conversions
from ccgtorch.database.definitions import read_definitions, stated_keys
from ccgtorch.database.inference import infer_catalog
from ccgtorch.database.layouts import infer_layout, with_definitions
from ccgtorch.database.names import Names
from ccgtorch.database.quoting import Quoting
from ccgtorch.database.rekeying import rekeyed
from ccgtorch.database.sorts import sort_fault
from ccgtorch.database.tables import read_tables
from ccgtorch.errors import CcgtorchError, InputError, Location
from ccgtorch.logic.terms import Term, constants_of
from ccgtorch.selections.layout import Layout, SelectionError
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.sql import compile_selection, quoted
from ccgtorch.selections.terms import Clauses, is_selection

MAX_STEPS, MAX_ROWS = 200_000_000, 100_000
# Training tries thousands of forms, and one that multiplies tables is seldom the right one.
_TRIAL_STEPS, _TRIAL_STEPS_PER_ROW = 200_000, 200
_MOST_CACHED_ROWS = 5_000_000
_SETTINGS = ("path", "max_steps", "max_rows", "_definitions", "_encoding", "catalog", "layout")


class Database:
    """It is opened read-only. `definitions` is a file of further predicates, in SQL.

    A query may take `max_steps` instructions of SQLite's machine, and give `max_rows` rows.
    """

    def __init__(
        self,
        path: FilePath,
        definitions: FilePath | None = None,
        *,
        max_steps: int = MAX_STEPS,
        max_rows: int = MAX_ROWS,
        encoding: str | None = None,
    ) -> None:
        if max_steps < 1 or max_rows < 1:
            raise CcgtorchError("max_steps and max_rows must be at least 1")
        self.path, self.max_steps, self.max_rows = Path(path), max_steps, max_rows
        self._definitions, self._encoding = definitions, encoding
        self._open()
        self._clear_cache()
        if not self._connection.run("SELECT 1 FROM sqlite_master WHERE type = 'table' LIMIT 1"):
            raise InputError("the database has no tables", Location(str(path)))

    def _open(self) -> None:
        self._opened = os.getpid(), Connection(self.path, self._encoding)

    def _clear_cache(self) -> None:
        self._tables: dict[int, Table | None] = {}
        self._intern = lru_cache(maxsize=1 << 16)(lambda table: table)
        self._cached_rows = 0

    @property
    def _connection(self) -> Connection:
        if self._opened[0] != os.getpid():  # SQLite forbids a connection to cross a fork.
            self._open()
        return self._opened[1]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name in _SETTINGS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _opened=(None, None))
        self._clear_cache()

    @cached_property
    def catalog(self) -> Catalog:
        keys = stated_keys(self._definitions, self._encoding)
        return self._with_definitions(infer_catalog(self._connection, keys))

    @cached_property
    def layout(self) -> Layout:
        """What selections see of it."""
        layout = infer_layout(read_tables(self._connection))
        if not self._definitions:
            return layout
        keys = stated_keys(self._definitions, self._encoding)
        return with_definitions(layout, infer_catalog(self._connection, keys), self.catalog)

    def laid_out_as(self, layout: Layout) -> Database:
        """The same file with the layout that a model learned. Its values are read afresh."""
        other = copy(self)
        other.layout = layout
        for table in layout.tables:
            self._check_readable(other.values.relation(table.columns[0]), table.name)
        return other

    def _check_readable(self, relation: Relation, name: str) -> None:
        try:
            self.run(f"{relation.listing()} LIMIT 0")
        except QueryError as error:
            cause = f"{error}, which the model needs for '{name}'"
            raise InputError(cause.replace(": t.", ": "), Location(str(self.path))) from None

    @cached_property
    def values(self) -> ColumnValues:
        return ColumnValues(self.layout, self._connection.run, self._conversions)

    def plan(self, form: Term) -> Plan:
        try:
            return Plan(Clauses(self.layout).selection(form), self.layout)
        except SelectionError as error:
            raise QueryError(f"the form {error}") from None

    def _with_definitions(self, catalog: Catalog) -> Catalog:
        if not self._definitions:
            return catalog
        return read_definitions(self._definitions, catalog, self.run, self._encoding)

    def described_by(self, catalog: Catalog | None) -> Database:
        """The same file with the catalog that a model learned, which newer rows might not imply.
        Its names are read afresh."""
        other = copy(self)
        if catalog is None or vars(self).get("catalog") == catalog:
            return other
        other.catalog = catalog = self._with_definitions(catalog)
        for relation in (*catalog.relations, *catalog.labels, *catalog.spellings):
            self._check_readable(relation, relation.name)
        try:
            other.catalog = rekeyed(catalog, self._connection.run)
        except QueryError as error:
            raise InputError(str(error), Location(str(self.path))) from None
        return other

    @cached_property
    def _conversions(self) -> Conversions:
        return Conversions(lambda sql: self._connection.run(sql, None, self.max_steps))

    @cached_property
    def _quoting(self) -> Quoting:
        return Quoting(self.run)

    @cached_property
    def names(self) -> Names:
        return Names(self.catalog, self._read_names)

    def _read_names(self, sql: str, parameters: Mapping[str, Any]) -> Rows:
        try:
            return self._connection.run(sql, parameters, self.max_steps)
        except QueryError as error:
            raise InputError(
                f"its names cannot be read: {error}", Location(str(self.path))
            ) from None

    def sort_fault(self, form: Term) -> str | None:
        """Why the form, or a part of it, could hold of nothing whatever the rows were."""
        if is_selection(form):
            return None
        return sort_fault(form, self.catalog, self.names.referents)

    def query(self, form: Term) -> Query:
        """The form as SQL, with the values of its named parameters."""
        if not is_selection(form):
            return compile_form(form, self.catalog, self.names.referents, self._conversions)
        try:
            return Query(*compile_selection(self.plan(form), self.values))
        except SelectionError as error:
            raise QueryError(f"the form {error}") from None

    def unknown_names(self, form: Term) -> list[str]:
        if is_selection(form):
            return []
        names = (constant for constant in constants_of(form) if not constant.shape.parameters)
        return [constant.name for constant in names if not self.names.referents(constant)]

    def run(self, sql: str, parameters: dict[str, Any] | None = None) -> Rows:
        """The rows of one SELECT."""
        return self._connection.run(sql, parameters, self.max_steps, self.max_rows)

    def gold_rows(self, sql: str, question: str) -> Rows:
        """`run` for the SQL that someone wrote for a question, in which a name may be misspelt."""
        self._quoting.check(sql, question)
        return self.run(sql)

    def answer(self, form: Term) -> Table | None:
        """A form's rows as answers are compared, or None if it has no query within the limits."""
        return self._answer(form, self.max_steps)

    def _answer(self, form: Term, max_steps: int) -> Table | None:
        try:
            sql, parameters, _ = self.query(form)
            return table_of(self._connection.run(sql, parameters, max_steps, self.max_rows))
        except QueryError:
            return None

    def tried(self, form: Term) -> Table | None:
        """`answer` for a candidate form in training: cached, and with a lower limit of steps."""
        if form.key not in self._tables:
            if self._cached_rows > _MOST_CACHED_ROWS:
                self._clear_cache()
            table = self._answer(form, self._trial_steps)
            self._tables[form.key] = shared = self._intern(table)
            self._cached_rows += 1
            if table and shared is table:
                self._cached_rows += len(table)
        return self._tables[form.key]

    @cached_property
    def _trial_steps(self) -> int:
        if "layout" in vars(self):
            tables = {table.stored for table in self.layout.tables if not table.select}
        else:
            tables = {relation.source for relation in self.catalog.relations if not relation.select}
        rows = sum(self._connection.run(f"SELECT COUNT(*) FROM {quoted(t)}")[0][0] for t in tables)
        return int(min(_TRIAL_STEPS + _TRIAL_STEPS_PER_ROW * rows, self.max_steps))


def as_database(given: Database | FilePath | None) -> Database | None:
    return given if given is None or isinstance(given, Database) else Database(given)
