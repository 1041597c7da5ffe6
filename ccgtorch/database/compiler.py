"""From a form to one SQL query.

A conjunction is a join. A predicate may stand for several relations, such as the population of a
city and that of a state, so each choice of them whose sorts agree is one SELECT of a UNION.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

from ccgtorch.database.catalog import DATE, NUMBER, ORDERED, Catalog, Relation, year_of
from ccgtorch.database.connection import QueryError, quoted
from ccgtorch.database.goals import Aggregate, Compares, Goal, Holds, Names, Some, goals_of, within
from ccgtorch.logic.terms import Constant, Term

_MOST_STEPS = 20_000


class Query(NamedTuple):
    sql: str
    parameters: dict[str, Any]
    columns: tuple[str, ...]

    def lines(self) -> list[str]:
        return [self.sql, *(f":{name} = {value!r}" for name, value in self.parameters.items())]


class Referent(NamedTuple):
    """What a constant stands for: the things of a sort with this key, or with this name."""

    sort: str
    value: Any
    is_name: bool = False


class _Value(NamedTuple):
    sql: str
    sort: str
    heading: str = ""


@dataclass
class _Select:
    """`values` and `rows` include those of the queries around it. `rows` has the alias of the row
    in which a value is the first column of a source. `nullable` values are in no condition yet."""

    values: dict[int, _Value] = field(default_factory=dict)
    rows: dict[tuple[str, str, str], str] = field(default_factory=dict)
    aliases: int = 0
    tables: tuple[tuple[str, Relation], ...] = ()
    conditions: tuple[str, ...] = ()
    nullable: tuple[str, ...] = ()

    def copy(self) -> _Select:
        values, rows = dict(self.values), dict(self.rows)
        return _Select(values, rows, self.aliases, self.tables, self.conditions, self.nullable)

    def inner(self) -> _Select:
        return _Select(dict(self.values), dict(self.rows), self.aliases)

    def compare(self, left: str, operator: str, right: str) -> None:
        self.conditions += (f"{left} {operator} {right}",)
        self.nullable = tuple(own for own in self.nullable if own not in (left, right))

    def bind(self, variable: int, value: _Value, is_nullable: bool = True) -> None:
        if (known := self.values.setdefault(variable, value)) is value:
            self.nullable += (value.sql,) * is_nullable
        elif known.sql != value.sql:
            self.compare(value.sql, "=", known.sql)

    def fits(self, variable: int, sort: str) -> bool:
        return variable not in self.values or self.values[variable].sort == sort


def compile_form(
    form: Term, catalog: Catalog, referents: Callable[[Constant], Sequence[Referent]]
) -> Query:
    """Its rows are distinct and sorted, and have names in place of keys."""
    goals, listed = goals_of(form)
    for goal in within(goals):
        if (
            isinstance(goal, Holds)
            and (goal.predicate, len(goal.variables)) not in catalog.overloads
        ):
            raise QueryError(_undefined(goal, catalog))
    return _Compiler(catalog, referents).query(goals, listed)


def _undefined(goal: Holds, catalog: Catalog) -> str:
    count, names = len(goal.variables), sorted({name for name, _ in catalog.overloads})
    if goal.predicate in names:
        return (
            f"in the database '{goal.predicate}' does not relate {count} thing{'s' * (count > 1)}"
        )
    close = "".join(f"; it has '{own}'" for own in get_close_matches(goal.predicate, names, 1))
    return f"the database has no '{goal.predicate}', and no definition gives it{close}"


class _Compiler:
    def __init__(
        self, catalog: Catalog, referents: Callable[[Constant], Sequence[Referent]]
    ) -> None:
        self._catalog, self._referents = catalog, referents
        self._parameters: dict[tuple[type, Any], str] = {}
        self._declared: dict[str, str] = {}
        self._steps = 0

    def query(self, goals: list[Goal], listed: Sequence[int]) -> Query:
        columns: tuple[str, ...] = ("answer",) * max(len(listed), 1)
        if listed:
            solved = list(self._solve(goals, _Select(), listed))
            selects = [
                self._sql(own, ", ".join([self._label(own, v) for v in listed]), "DISTINCT ")
                for own in solved
            ]
            columns = tuple(_heading(solved, v) for v in listed) if solved else columns
            order = ", ".join(str(n + 1) for n in range(len(listed)))
            sql = f"{_union(selects)} ORDER BY {order}" if selects else "SELECT NULL WHERE 0"
        else:
            sql = f"SELECT {self._exists([goals], _Select())}"
        # What was tried in vain may have left parameters and declarations behind.
        if declared := [own for name, own in self._declared.items() if name in sql]:
            sql = f"WITH {', '.join(declared)} {sql}"
        used = set(re.findall(r":(v\d+)", sql))
        return Query(
            sql, {own: key[1] for key, own in self._parameters.items() if own in used}, columns
        )

    def _solve(
        self, goals: Sequence[Goal], select: _Select, wanted: Sequence[int] = ()
    ) -> Iterator[_Select]:
        """Each way to extend `select` so that it meets the goals and binds `wanted`."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise QueryError("the form has too many readings in this database")
        goal = min(goals, key=lambda own: _priority(own, select), default=None)
        unbound = [v for v in (_needs(goal, select) if goal else wanted) if v not in select.values]
        rest = [own for own in goals if own is not goal]
        if isinstance(goal, Some) and unbound and not goal.negated:
            for option in goal.options:
                yield from self._solve([*option, *rest], select, wanted)
        elif unbound:
            for own in self._enumerate(unbound[0], goals, select):
                yield from self._solve(goals, own, wanted)
        elif goal:
            for own in self._satisfy(goal, select):
                yield from self._solve(rest, own, wanted)
        else:
            yield select

    def _enumerate(
        self, variable: int, goals: Sequence[Goal], select: _Select
    ) -> Iterator[_Select]:
        """A variable that nothing binds ranges over the sorts that its predicates take."""
        catalog = self._catalog
        sorts = [
            relation.sorts[position]
            for goal in within(goals)
            if isinstance(goal, Holds)
            for position, own in enumerate(goal.variables)
            if own == variable
            for relation in catalog.overloads[goal.predicate, len(goal.variables)]
        ]
        for sort in dict.fromkeys(sorts or catalog.places):
            for relation, position in catalog.members(sort):
                alias = self._join(relation, own := select.copy())
                own.bind(variable, _Value(_column(alias, relation, position), sort))
                yield own

    def _satisfy(self, goal: Goal, select: _Select) -> Iterator[_Select]:
        match goal:
            case Holds(predicate, variables):
                for relation in self._catalog.overloads[predicate, len(variables)]:
                    sorts = dict(zip(variables, relation.sorts, strict=True))
                    agree = tuple(map(sorts.get, variables)) == relation.sorts
                    if agree and all(map(select.fits, variables, relation.sorts)):
                        yield self._add_relation(relation, variables, select.copy())
            case Names(constant, (variable,)):
                groups: dict[object, list[Referent]] = {}
                for one in self._referents(constant):
                    is_test = one.is_name or variable in select.values
                    groups.setdefault((one.sort, one.is_name) if is_test else one, []).append(one)
                for group in groups.values():
                    if select.fits(variable, group[0].sort):
                        yield self._add_name(group, variable, select.copy())
            case Compares(operator, variables):
                yield from self._add_comparison(operator, variables, select.copy())
            case Some(options, _, negated):
                own = select.copy()
                own.conditions += ("NOT " * negated + self._exists(options, select),)
                yield own
            case Aggregate():
                for value in self._aggregates(goal, select):
                    if select.fits(goal.result, value.sort):
                        (own := select.copy()).bind(goal.result, value, goal.function != "COUNT")
                        yield own

    def _join(self, relation: Relation, select: _Select) -> str:
        select.aliases += 1
        select.tables += ((alias := f"t{select.aliases}", relation),)
        return alias

    def _row(self, relation: Relation, variable: int, select: _Select) -> str | None:
        """A row that the query has already, if no other could say something else."""
        value, is_enough = (
            select.values.get(variable),
            relation.is_keyed or len(relation.sorts) == 1,
        )
        key = value and (value.sql, relation.source, relation.columns[0])
        return select.rows.get(key) if key and is_enough else None

    def _add_relation(
        self, relation: Relation, variables: Sequence[int], select: _Select
    ) -> _Select:
        known = self._row(relation, variables[0], select)
        alias = known or self._join(relation, select)
        for position in range(bool(known), len(variables)):
            sort = relation.sorts[position]
            value = _Value(
                _column(alias, relation, position), sort, relation.name * (sort in ORDERED)
            )
            select.bind(variables[position], value, not (relation.is_keyed and position == 0))
        select.rows[select.values[variables[0]].sql, relation.source, relation.columns[0]] = alias
        return select

    def _add_name(self, referents: Sequence[Referent], variable: int, select: _Select) -> _Select:
        """The referents differ only in their values."""
        (sort, _, is_name), known = referents[0], self._parameters
        keys = ((type(own.value), own.value) for own in referents)
        names = [":" + known.setdefault(key, f"v{len(known) + 1}") for key in keys]
        test = ("=", names[0]) if len(names) == 1 else ("IN", f"({', '.join(names)})")
        if is_name:
            self._add_relation(self._catalog.label_of[sort], (variable, -variable), select)
            select.compare(select.values.pop(-variable).sql, *test)
        elif variable in select.values:
            select.compare(select.values[variable].sql, *test)
        else:
            select.values[variable] = _Value(names[0], sort)
        return select

    def _add_comparison(
        self, operator: str, variables: Sequence[int], select: _Select
    ) -> Iterator[_Select]:
        left, right = map(select.values.get, variables)
        if not (left and right):
            select.values |= dict.fromkeys(variables, next(filter(None, (left, right))))
            yield select
        elif left.sort == right.sort and (operator == "=" or left.sort in ORDERED):
            select.compare(left.sql, operator, right.sql)
            yield select
        elif {left.sort, right.sort} == {DATE, NUMBER}:
            sides = [year_of(own.sql) if own.sort == DATE else own.sql for own in (left, right)]
            select.compare(sides[0], operator, sides[1])
            yield select

    def _exists(self, options: Sequence[Sequence[Goal]], outer: _Select) -> str:
        selects = [own for goals in options for own in self._solve(goals, outer.inner())]
        tests = dict.fromkeys(f"EXISTS ({self._sql(own, '1')})" for own in selects)
        return f"({' OR '.join(tests)})" if len(tests) > 1 else next(iter(tests), "0")

    def _aggregates(self, goal: Aggregate, outer: _Select) -> Iterator[_Value]:
        function = goal.function
        selects = list(self._solve(goal.options[0], outer.inner(), [goal.member]))
        if function == "COUNT":
            yield _Value(self._aggregated(goal, selects) if selects else "0", NUMBER, "count")
        for sort in {"COUNT": (), "MAX": ORDERED, "MIN": ORDERED}.get(function, (NUMBER,)):
            if own := [select for select in selects if select.values[goal.value].sort == sort]:
                yield _Value(self._aggregated(goal, own), sort, function.lower())

    def _aggregated(self, goal: Aggregate, selects: Sequence[_Select]) -> str:
        function, first = goal.function, selects[0]
        value = first.values[goal.value].sql
        # SQL would take an aggregate of an outer query's column for that query's own.
        is_local = any(value.startswith(f"{alias}.") for alias, _ in first.tables)
        if len(selects) == 1 and is_local and function not in ("SUM", "AVG"):
            distinct = "DISTINCT " * (function == "COUNT")
            return f"({self._sql(first, f'{function}({distinct}{value})')})"
        sorts = list(dict.fromkeys(select.values[goal.member].sort for select in selects))
        parts = []
        for select in selects:
            member, own = select.values[goal.member], select.values[goal.value]
            columns = [str(sorts.index(member.sort))] * (len(sorts) > 1)
            columns += [member.sql] * (member.sql != own.sql) + [f"{own.sql} AS value"]
            parts.append(self._sql(select, ", ".join(columns), "DISTINCT "))
        return f"(SELECT {function}(value) FROM ({_union(parts)}))"

    def _label(self, select: _Select, variable: int) -> str:
        """A key that has no row is shown as it is."""
        value = select.values[variable]
        if not (label := self._catalog.label_of.get(value.sort)):
            return value.sql
        if alias := self._row(label, variable, select):
            return _column(alias, label, 1)
        key, name = (_column("n", label, position) for position in (0, 1))
        found = f"SELECT {name} FROM {self._source(label)} n WHERE {key} = {value.sql}"
        return f"COALESCE(({found}), {value.sql})"

    def _source(self, relation: Relation) -> str:
        if relation.select:
            self._declared[quoted(relation.source)] = relation.declaration
        return quoted(relation.source)

    def _sql(self, select: _Select, columns: str, quantifier: str = "") -> str:
        tables = ", ".join(f"{self._source(relation)} {alias}" for alias, relation in select.tables)
        conditions = [*select.conditions, *(f"{own} IS NOT NULL" for own in select.nullable)]
        clauses = {"FROM": tables, "WHERE": " AND ".join(dict.fromkeys(conditions))}
        rest = "".join(f" {word} {text}" for word, text in clauses.items() if text)
        return f"SELECT {quantifier}{columns}{rest}"


def _needs(goal: Goal, select: _Select) -> Sequence[int]:
    """The variables that must be bound before it."""
    if isinstance(goal, Compares) and goal.operator == "=":
        return () if any(v in select.values for v in goal.variables) else goal.variables
    return () if isinstance(goal, Holds | Names) else goal.variables


def _priority(goal: Goal, select: _Select) -> int:
    """The goals that narrow sorts come first, and those that wait for a variable last."""
    if isinstance(goal, Holds | Names):
        is_linked = any(variable in select.values for variable in goal.variables)
        return 0 if is_linked else 1 if isinstance(goal, Holds) else 2
    if all(variable in select.values for variable in _needs(goal, select)):
        return 3
    if isinstance(goal, Compares):
        return 7  # Its variable may be the result of an aggregate that waits too.
    return 5 if isinstance(goal, Aggregate) else 6 if goal.negated else 4


def _column(alias: str, relation: Relation, position: int) -> str:
    column = relation.columns[position]
    return f"{alias}.{column if relation.select or column == 'rowid' else quoted(column)}"


def _heading(selects: Sequence[_Select], variable: int) -> str:
    values = (select.values[variable] for select in selects)
    return " or ".join(dict.fromkeys(value.heading or value.sort for value in values))


def _union(selects: Sequence[str]) -> str:
    return " UNION ".join(dict.fromkeys(selects))
