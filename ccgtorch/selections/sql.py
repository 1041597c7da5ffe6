"""From a selection to one SQL query.

Only the tables whose columns are shown, grouped or ranked are joined. A condition on any other is a
test of membership, so that it repeats no row. No subquery refers to the query around it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol

from ccgtorch.selections.layout import DATE, TEXT, Column, Layout, Step
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    COUNT,
    FUNCTIONS,
    HOLDS,
    MATCHES,
    MEAN,
    MISSING,
    TOTAL,
    Aggregate,
    Among,
    Both,
    Condition,
    Conditions,
    Either,
    Measure,
    Not,
    Ranking,
    Selection,
    Some,
    Test,
    Via,
    in_order,
    tables_in,
)

_FUNCTIONS = dict(zip(FUNCTIONS, ("COUNT", "SUM", "AVG", "MIN", "MAX"), strict=True))
_PATTERNS = dict(zip(MATCHES, ("%{}%", "{}%", "%{}"), strict=True))


class Cells(Protocol):
    """What a query needs to know of the rows."""

    def conversion(self, column: Column) -> str:
        """SQL that makes `{0}` a number or a date that can be compared."""

    def spellings(self, column: Column, text: str) -> Sequence[str]:
        """The column's values that differ from the text only in case or spacing."""


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def shown_in_order(selection: Selection, layout: Layout) -> list[Measure]:
    """Groups and names come first, then the other columns as their tables have them."""

    def rank(measure: Measure) -> tuple[object, ...]:
        column = measure if isinstance(measure, Column) else measure.column
        table = layout.table[measure.table]
        place = table.columns.index(column) if column else -1
        if isinstance(measure, Aggregate):
            return 2, measure.table, place, FUNCTIONS.index(measure.function)
        return measure not in (*selection.groups, *table.labels), measure.table, place

    return sorted(selection.shown, key=rank)


def heading_of(measure: Measure) -> str:
    if isinstance(measure, Column):
        return measure.stored
    name = measure.column.stored if measure.column else measure.table
    return f"{'count of' if measure.function == COUNT else measure.function} {name}"


def compile_selection(plan: Plan, cells: Cells) -> tuple[str, dict[str, Any], tuple[str, ...]]:
    """The query, its parameters, and its headings."""
    parameters = dict[tuple[type, Any], str]()
    sql = _Writer(plan, cells, parameters).query()
    defined = (
        table for table in plan.layout.tables if table.select and quoted(table.stored) in sql
    )
    declarations = [
        f"{quoted(t.stored)}({', '.join(quoted(c.stored) for c in t.columns)}) AS ({t.select}\n)"
        for t in defined
    ]
    if declarations:
        sql = f"WITH {', '.join(declarations)} {sql}"
    headings = tuple(map(heading_of, shown_in_order(plan.selection, plan.layout)))
    return sql, {name: value for (_, value), name in parameters.items()}, headings


class _Writer:
    def __init__(self, plan: Plan, cells: Cells, parameters: dict[tuple[type, Any], str]) -> None:
        self._plan, self._selection, self._layout = plan, plan.selection, plan.layout
        self._cells, self._parameters = cells, parameters
        self._route = plan.selection.route

    def _for(self, selection: Selection) -> _Writer:
        """A part of the selection, whose tables are joined in the same way."""
        return _Writer(Plan(selection, self._layout), self._cells, self._parameters)

    def query(self) -> str:
        selection, plan = self._selection, self._plan
        if selection.groups and selection.aggregates and not plan.lists_groups:
            return self._in_chosen_groups()
        return self._whole([])

    def _whole(self, further: list[str]) -> str:
        selection = self._selection
        shown = (
            self._stored(m) if isinstance(m, Column) else self._value(m)
            for m in shown_in_order(selection, self._layout)
        )
        sql = f"SELECT {'DISTINCT ' if selection.is_distinct else ''}{', '.join(shown)} "
        sql += self._body(further)
        is_single = selection.aggregates and not selection.groups
        if (order := selection.order or selection.extreme) and not is_single:
            direction = " DESC" if order.is_descending else " NULLS LAST"
            is_text = isinstance(order.measure, Column) and order.measure.kind == TEXT
            sql += f" ORDER BY {self._value(order.measure)}{' COLLATE NOCASE' * is_text}{direction}"
        return (
            f"{sql} LIMIT {selection.first}" if selection.first and not selection.extreme else sql
        )

    def _in_chosen_groups(self) -> str:
        selection = self._selection
        extreme, order = selection.extreme, selection.order
        ranks_groups = extreme is not None and isinstance(extreme.measure, Aggregate)
        keys = [c for g in selection.groups for c in self._some_columns(g)]
        inner = replace(selection, shown=frozenset(keys), order=None)
        inner = inner if ranks_groups else replace(inner, extreme=None, first=0)
        outer = replace(
            selection, conditions=selection.of_rows, groups=frozenset(), keeps_empty=False
        )
        outer = replace(outer, order=order if order and isinstance(order.measure, Column) else None)
        outer = replace(outer, extreme=None, first=0) if ranks_groups else outer
        chooser, writer = self._for(inner), self._for(outer)
        chosen = f"SELECT {', '.join(self._keys())} {chooser._body([])}"
        tables = sorted({column.table for column in keys})
        test = f"{_row(self._keys())} IN ({chosen})"
        return writer._whole([writer._reaching(writer._plan.scope, tables[0], test)])

    def _some_columns(self, group: Column | str) -> Sequence[Column]:
        return [group] if isinstance(group, Column) else self._layout.table[group].columns[:1]

    def _reaching(self, scope: set[str], table: str, test: str) -> str:
        for step in reversed(self._layout.path(scope, table, self._route)):
            test = self._member(step, [test])
        return test

    def _body(self, further: list[str]) -> str:
        """All from FROM to HAVING."""
        selection, extreme = self._selection, self._selection.extreme
        tests = [*self._row_tests(), *further]
        if extreme and isinstance(extreme.measure, Column):
            tests.append(self._extreme_of_rows(extreme, further))
        if repeated := self._repeated_table():
            keys = [*self._keys(), *self._row_key(repeated)]
            every = [key for table in sorted(self._plan.scope) for key in self._row_key(table)]
            once = f"SELECT {', '.join(every)} {self._source(tests)} GROUP BY {', '.join(keys)}"
            tests.append(f"{_row(every)} IN ({once})")
        sql = self._source(tests)
        if not (selection.groups and selection.aggregates):
            return sql
        sql += f" GROUP BY {', '.join(self._keys())}"
        having = [self._local(condition, set()) for condition in in_order(selection.of_groups)]
        if extreme and isinstance(extreme.measure, Aggregate):
            value = self._value(extreme.measure)
            known = _clause(" HAVING", [*having, f"{value} IS NOT NULL"])
            having.append(f"{value} IN (SELECT {value} {sql}{known} {self._top(extreme)})")
        return sql + _clause(" HAVING", having)

    def _row_tests(self) -> list[str]:
        conditions = self._selection.of_rows
        if self._selection.keeps_empty:
            conditions -= self._of_counted_rows()
        return self._tests(conditions, self._plan.scope)

    def _of_counted_rows(self) -> Conditions:
        """With `keeps_empty`, they decide what is counted, and leave every group."""
        joined = self._plan.scope - {self._selection.core[0]}

        def is_counted(table: str) -> bool:
            path = self._layout.path(self._plan.scope, table, self._route)
            return (path[0].near[0].table if path else table) in joined

        rows = self._selection.of_rows
        return frozenset(c for c in rows if any(map(is_counted, tables_in([c]))))

    def _repeated_table(self) -> str | None:
        """One whose rows are summed, though the join may have each several times."""
        sums = (a.table for a in self._selection.aggregates if a.function in (TOTAL, MEAN))
        return next((t for t in sums if self._plan.determined_by(t) < self._plan.scope), None)

    def _extreme_of_rows(self, extreme: Ranking, further: list[str]) -> str:
        selection, value = self._selection, self._value(extreme.measure)
        if self._plan.ranks_in_groups:
            best, keys = f"{'MAX' if extreme.is_descending else 'MIN'}({value})", self._keys()
            source = f"{self._source([*self._row_tests(), *further])} GROUP BY {', '.join(keys)}"
            return f"{_row([*keys, value])} IN (SELECT {', '.join([*keys, best])} {source})"
        # What is only counted has no say in which row is the extreme.
        shown = frozenset([extreme.measure, *selection.columns])
        counted = {Some(aggregate.table) for aggregate in selection.aggregates}
        rows = Selection(shown, selection.of_rows - counted, links=selection.links)
        writer = self if further else self._for(rows)
        source = writer._source([*writer._row_tests(), *further, f"{value} IS NOT NULL"])
        return f"{value} IN (SELECT {value} {source} {self._top(extreme)})"

    def _top(self, extreme: Ranking) -> str:
        return f"ORDER BY 1{' DESC' * extreme.is_descending} LIMIT {self._selection.first or 1}"

    def _source(self, tests: Sequence[str]) -> str:
        sql = f"FROM {self._table(self._selection.core[0])}"
        for step in self._plan.joins:
            pairs = zip(step.link.targets, step.link.columns, strict=True)
            equal = " AND ".join(f"{self._stored(a)} = {self._stored(b)}" for a, b in pairs)
            sql += (
                f"{' LEFT' * self._selection.keeps_empty} JOIN {self._table(step.table)} ON {equal}"
            )
        return sql + _clause(" WHERE", tests)

    def _tests(self, conditions: Iterable[Condition], scope: set[str]) -> list[str]:
        """Conditions that lie behind one link are met by one row there."""
        tests, behind = [], defaultdict[Step, list[Condition]](list)
        both = [c for c in in_order(conditions) if isinstance(c, Both)]
        for condition in in_order(conditions):
            paths = [self._layout.path(scope, t, self._route) for t in tables_in([condition])]
            firsts = {path[:1] for path in paths}
            if (
                len(firsts) == 1
                and (first := firsts.pop())
                and not isinstance(condition, Not | Both)
            ):
                behind[first[0]].append(condition)
            elif condition not in both:
                tests.append(self._local(condition, scope))
        for condition in both:
            others = [other for other in conditions if other not in both]
            tests += (self._one_of_both(others, o, scope) for o in in_order(condition.options))
        tests += (self._member(step, self._tests(c, {step.table})) for step, c in behind.items())
        return list(dict.fromkeys(filter(None, tests)))

    def _one_of_both(self, shared: list[Condition], option: Conditions, scope: set[str]) -> str:
        """Rows that show the same count as one thing."""
        tests, columns = self._tests([*shared, *option], scope), self._selection.columns
        if not columns or scope is not self._plan.scope or tables_in(option) - scope:
            return " AND ".join(tests)
        shown = list(map(self._stored, columns))
        return f"{_row(shown)} IN (SELECT {', '.join(shown)} {self._source(tests)})"

    def _member(self, step: Step, tests: Sequence[str]) -> str:
        near, far = (list(map(self._stored, columns)) for columns in (step.near, step.far))
        source = f"FROM {self._table(step.table)}{_clause(' WHERE', tests)}"
        return f"{_row(near)} IN (SELECT {', '.join(far)} {source})"

    def _local(self, condition: Condition, scope: set[str]) -> str:
        def every(conditions: Conditions) -> str:
            tests = (
                self._tests(conditions, scope)
                if scope
                else [self._local(c, scope) for c in in_order(conditions)]
            )
            return " AND ".join(tests) or "1"

        match condition:
            case Test():
                return (
                    f"NOT ({self._test(condition)})" if condition.fails else self._test(condition)
                )
            case Not(conditions):
                return f"({every(conditions)}) IS NOT TRUE"
            case Either(options):
                return f"({' OR '.join(map(every, in_order(options)))})"
            case Via(link, conditions):
                return self._member(Step(link, True), self._tests(conditions, {link.parent}))
        return ""

    def _test(self, test: Test) -> str:
        operator, left, right = test.operator, test.left, test.right
        if operator == MISSING and isinstance(left, Column):
            if left.kind == TEXT:
                return f"COALESCE(TRIM({self._stored(left)}), '') = ''"
            return f"{self._value(left)} IS NULL"
        if operator in MATCHES and isinstance(left, Column) and isinstance(right, str):
            pattern = self._parameter(
                _PATTERNS[operator].format(re.sub(r"[%_\\]", r"\\\g<0>", right))
            )
            return f"{self._stored(left)} LIKE {pattern} ESCAPE '\\'"
        value = self._value(left)
        if operator == HOLDS or right is None:
            return f"{value} <> 0"
        if isinstance(right, Among):
            whole = Selection(frozenset([right.aggregate]), right.conditions)
            return f"{value} {operator} ({self._for(whole).query()})"
        column = (
            left if isinstance(left, Column) else left.column if left.function != COUNT else None
        )
        if column and column.kind == TEXT:
            texts = list(map(self._parameter, self._cells.spellings(column, right) or [right]))
            return f"{value} IN ({', '.join(texts)})" if texts[1:] else f"{value} = {texts[0]}"
        if column and column.kind == DATE:  # A year, a month or a day is the start of its times.
            return f"SUBSTR({value}, 1, {len(right)}) {operator} {self._parameter(right)}"
        number = int(right) if re.fullmatch(r"-?\d{1,18}", right) else float(right)
        return f"{value} {operator} {self._parameter(number)}"

    def _parameter(self, value: Any) -> str:
        name = self._parameters.setdefault((type(value), value), f"v{len(self._parameters) + 1}")
        return f":{name}"

    def _value(self, measure: Measure) -> str:
        if isinstance(measure, Column):
            return self._cells.conversion(measure).format(self._stored(measure))
        column, keeps_empty = measure.column, self._selection.keeps_empty
        if measure.function != COUNT and column:
            return f"{_FUNCTIONS[measure.function]}({self._value(column)})"
        is_once = self._plan.determined_by(measure.table) >= self._plan.scope
        if not column and is_once and not keeps_empty:
            return "COUNT(*)"
        counted = self._value(column) if column else _joined(self._row_key(measure.table))
        tests = self._tests(self._of_counted_rows(), self._plan.scope) if keeps_empty else []
        return f"COUNT(DISTINCT {counted})" + (f" FILTER ({_clause('WHERE', tests)})" * bool(tests))

    def _keys(self) -> list[str]:
        groups = in_order(self._selection.groups)
        keys = ([self._stored(g)] if isinstance(g, Column) else self._row_key(g) for g in groups)
        return [key for some in keys for key in some]

    def _row_key(self, table: str) -> list[str]:
        return [f"{self._table(table)}.{quoted(name)}" for name in self._layout.table[table].key]

    def _table(self, name: str) -> str:
        return quoted(self._layout.table[name].stored)

    def _stored(self, column: Column) -> str:
        return f"{self._table(column.table)}.{quoted(column.stored)}"


def _clause(word: str, tests: Sequence[str]) -> str:
    return f"{word} {' AND '.join(tests)}" if tests else ""


def _row(values: Sequence[str]) -> str:
    return f"({', '.join(values)})" if values[1:] else values[0]


def _joined(values: Sequence[str]) -> str:
    """As one value, which is NULL if they are."""
    if not values[1:]:
        return values[0]
    every = " || ',' || ".join(f"quote({value})" for value in values)
    return f"CASE WHEN {values[0]} IS NOT NULL THEN {every} END"
