"""The text of the SELECTs that the compiler has found: as a test, an aggregate or the answer."""

from __future__ import annotations

from collections.abc import Sequence

from ccgtorch.database.catalog import (
    Catalog,
    Relation,
)
from ccgtorch.database.goals import Aggregate
from ccgtorch.database.selects import Select, column_of
from ccgtorch.selections.sql import quoted


class SqlWriter:
    """Writes the parts of one query, and notes the definitions that they use."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._declared: dict[str, str] = {}

    def with_declarations(self, sql: str) -> str:
        """Parts that were written in vain may have noted definitions that `sql` does not use."""
        declared = [text for name, text in self._declared.items() if name in sql]
        return f"WITH {', '.join(declared)} {sql}" if declared else sql

    def exists(self, selects: Sequence[Select]) -> str:
        tests = dict.fromkeys(f"EXISTS ({self._sql(select, '1')})" for select in selects)
        return f"({' OR '.join(tests)})" if len(tests) > 1 else next(iter(tests), "0")

    def stored_extreme(self, goal: Aggregate, selects: Sequence[Select]) -> str:
        parts = []
        for select in selects:
            value = select.values[goal.value]
            parts.append(
                self._sql(select, f"{value.sql} AS value, {value.stored or value.sql} AS stored")
            )
        order = "DESC" if goal.function == "MAX" else "ASC"
        return f"(SELECT stored FROM ({_union(parts)}) ORDER BY value {order} LIMIT 1)"

    def aggregated(self, goal: Aggregate, selects: Sequence[Select]) -> str:
        function, first = goal.function, selects[0]
        value = first.values[goal.value].sql
        # SQL would take an aggregate of an outer query's column for that query's own.
        is_local = any(value.startswith(f"{alias}.") for alias, _ in first.tables)
        if len(selects) == 1 and is_local and function not in ("SUM", "AVG"):
            distinct = "DISTINCT " if function == "COUNT" else ""
            return f"({self._sql(first, f'{function}({distinct}{value})')})"
        counted = list(dict.fromkeys((goal.member, *goal.bearers)))
        kinds = [tuple(select.values[v].sort for v in counted) for select in selects]
        parts = []
        for select, kind in zip(selects, kinds, strict=True):
            columns = [str(kinds.index(kind))] if len(set(kinds)) > 1 else []
            columns += [select.values[v].sql for v in counted if v != goal.value]
            columns.append(f"{select.values[goal.value].sql} AS value")
            parts.append(self._sql(select, ", ".join(columns), "DISTINCT "))
        return f"(SELECT {function}(value) FROM ({_union(parts)}))"

    def table(
        self, selects: Sequence[Select], listed: Sequence[int]
    ) -> tuple[str, tuple[str, ...]]:
        """The query for the answer, and its headings."""
        headings: list[str] = []
        rows: list[list[str]] = [[] for _ in selects]
        for variable in listed:
            [sort, *others] = {select.values[variable].sort for select in selects}
            description = self._catalog.description_of.get(sort)
            if description and not others and sort not in self._catalog.label_of:
                headings += description.columns[1:]
                for select, row in zip(selects, rows, strict=True):
                    for position in range(1, len(description.columns)):
                        row.append(self._looked_up(description, [position], select, variable))
            else:
                headings.append(_heading(selects, variable))
                for select, row in zip(selects, rows, strict=True):
                    row.append(self._label(select, variable))
        parts = [
            self._sql(s, ", ".join(row), "DISTINCT ") for s, row in zip(selects, rows, strict=True)
        ]
        order = ", ".join(str(n + 1) for n in range(len(headings)))
        return f"{_union(parts)} ORDER BY {order}", tuple(headings)

    def _label(self, select: Select, variable: int) -> str:
        """A thing in one cell: its name, or else its columns, or else its key."""
        value = select.values[variable]
        choices = []
        if label := self._catalog.label_of.get(value.sort):
            choices.append(f"NULLIF({self._looked_up(label, [1], select, variable)}, '')")
        if description := self._catalog.description_of.get(value.sort):
            positions = range(1, len(description.columns))
            choices.append(self._looked_up(description, positions, select, variable))
        if not choices:
            return value.stored or value.sql
        return f"COALESCE({', '.join(choices)}, {value.sql})"

    def _looked_up(
        self, relation: Relation, positions: Sequence[int], select: Select, variable: int
    ) -> str:
        """These columns of a thing's row. Several are joined by commas."""
        alias = select.row(relation, variable)
        columns = [column_of(alias or "n", relation, position) for position in positions]
        sql = columns[0]
        if len(columns) > 1:
            parts = " || ".join(f"COALESCE(', ' || NULLIF({column}, ''), '')" for column in columns)
            sql = f"SUBSTR({parts}, 3)"
        if alias:
            return sql
        test = f"{column_of('n', relation, 0)} = {select.values[variable].sql}"
        return f"(SELECT {sql} FROM {self._source(relation)} n WHERE {test})"

    def _source(self, relation: Relation) -> str:
        if relation.select:
            self._declared[quoted(relation.source)] = relation.declaration
        return quoted(relation.source)

    def _sql(self, select: Select, columns: str, quantifier: str = "") -> str:
        tables = ", ".join(f"{self._source(relation)} {alias}" for alias, relation in select.tables)
        conditions = [*select.conditions, *(f"{sql} IS NOT NULL" for sql in select.nullable)]
        clauses = {"FROM": tables, "WHERE": " AND ".join(dict.fromkeys(conditions))}
        rest = "".join(f" {word} {text}" for word, text in clauses.items() if text)
        return f"SELECT {quantifier}{columns}{rest}"


def _heading(selects: Sequence[Select], variable: int) -> str:
    values = (select.values[variable] for select in selects)
    return " or ".join(dict.fromkeys(value.heading or value.sort for value in values))


def _union(selects: Sequence[str]) -> str:
    return " UNION ".join(dict.fromkeys(selects))
