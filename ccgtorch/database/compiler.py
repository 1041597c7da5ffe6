"""From a form to one SQL query.

A conjunction is a join. A predicate may stand for several relations, such as the population of a
city and that of a state, so each choice of them whose sorts agree is one SELECT of a UNION.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from ccgtorch.database.catalog import (
    DATE,
    NUMBER,
    ORDERED,
    Catalog,
    Referent,
    Relation,
)
from ccgtorch.database.cells import YEARS_END, read_date
from ccgtorch.database.connection import QueryError
from ccgtorch.database.conversions import Conversions, year_of
from ccgtorch.database.goals import Aggregate, Compares, Goal, Holds, Names, Some, goals_of, within
from ccgtorch.database.selects import Select, Value, column_of
from ccgtorch.database.sql_writer import SqlWriter
from ccgtorch.display import counted
from ccgtorch.logic.terms import Constant, Term

_MOST_STEPS = 20_000
_EQUALITIES = ("=", "==")


class Query(NamedTuple):
    sql: str
    parameters: dict[str, Any]
    columns: tuple[str, ...]

    def lines(self) -> list[str]:
        return [self.sql, *(f":{name} = {value!r}" for name, value in self.parameters.items())]


def compile_form(
    form: Term,
    catalog: Catalog,
    referents: Callable[[Constant], Sequence[Referent]],
    conversions: Conversions,
) -> Query:
    """Its rows are distinct and sorted, and have names in place of keys."""
    goals, listed = goals_of(form)
    for goal in within(goals):
        if (
            isinstance(goal, Holds)
            and (goal.predicate, len(goal.variables)) not in catalog.overloads
        ):
            raise QueryError(_undefined(goal, catalog))
    return _Compiler(catalog, referents, conversions).query(goals, listed)


def _undefined(goal: Holds, catalog: Catalog) -> str:
    count, names = len(goal.variables), sorted({name for name, _ in catalog.overloads})
    if goal.predicate in names:
        things = counted(count, "thing")
        known = " and ".join(r.signature for r in catalog.relations if r.name == goal.predicate)
        return (
            f"in the database '{goal.predicate}' does not relate {things}, counting a function's "
            f"value; there is only {known}, and a definition can add to that"
        )
    close = "".join(f"; it has '{name}'" for name in get_close_matches(goal.predicate, names, 1))
    return f"the database has no '{goal.predicate}', and no definition gives it{close}"


class _Compiler:
    def __init__(
        self,
        catalog: Catalog,
        referents: Callable[[Constant], Sequence[Referent]],
        conversions: Conversions,
    ) -> None:
        self._catalog, self._referents, self._conversions = catalog, referents, conversions
        self._parameters: dict[tuple[type, Any], str] = {}
        self._writer = SqlWriter(catalog)
        self._steps = 0
        # Why a goal that needs numbers or dates failed, or None if some reading of it had them.
        self._mismatches: dict[Goal, str | None] = {}

    def query(self, goals: list[Goal], listed: Sequence[int]) -> Query:
        self._check_bounds(goals)
        columns: tuple[str, ...] = ("answer",) * max(len(listed), 1)
        if listed:
            sql = "SELECT NULL WHERE 0"
            if solved := list(self._solve(goals, Select(), listed)):
                sql, columns = self._writer.table(solved, listed)
        else:
            sql = f"SELECT {self._exists([goals], Select())}"
        for reason in self._mismatches.values():
            if reason:
                raise QueryError(reason)
        sql = self._writer.with_declarations(sql)
        # What was tried in vain may have left parameters behind.
        used = set(re.findall(r":(v\d+)", sql))
        parameters = {name: value for (_, value), name in self._parameters.items() if name in used}
        return Query(sql, parameters, columns)

    def _check_bounds(self, goals: Sequence[Goal]) -> None:
        """Nothing is greater than an unknown name, but "no rows" would be taken for an answer."""
        every = list(within(goals))
        ordering = [g for g in every if isinstance(g, Compares) and g.operator not in _EQUALITIES]
        bounds = {variable for goal in ordering for variable in goal.variables}
        for goal in every:
            if (
                isinstance(goal, Names)
                and goal.variables[0] in bounds
                and not self._referents(goal.constant)
            ):
                raise QueryError(
                    f"'{goal.constant.name}' is no number, and no date like 2024-05-01"
                )

    def _note(self, goal: Goal, unfit: Value | None = None) -> None:
        """Records whether this reading of a goal had the numbers or dates that it needs."""
        if unfit is None:
            self._mismatches[goal] = None
        elif any(entity.sorts == (unfit.sort,) for entity in self._catalog.entities):
            self._mismatches.setdefault(
                goal, f"a thing of type '{unfit.sort}' is no number or date"
            )
        else:
            cause = f"'{unfit.sort}' holds text, and not numbers or dates"
            self._mismatches.setdefault(goal, f"{cause}; a definition can convert it")

    def _solve(
        self, goals: Sequence[Goal], select: Select, wanted: Sequence[int] = ()
    ) -> Iterator[Select]:
        """Each way to extend `select` so that it meets the goals and binds `wanted`."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise QueryError("the form has too many readings in this database")
        goal = min(goals, key=lambda candidate: _priority(candidate, select), default=None)
        unbound = [v for v in (_needs(goal, select) if goal else wanted) if v not in select.values]
        rest = [other for other in goals if other is not goal]
        if isinstance(goal, Some) and unbound and not goal.negated:
            for option in goal.options:
                yield from self._solve([*option, *rest], select, wanted)
        elif unbound:
            for extended in self._enumerate(unbound[0], goals, select):
                yield from self._solve(goals, extended, wanted)
        elif goal:
            for extended in self._satisfy(goal, select):
                yield from self._solve(rest, extended, wanted)
        else:
            yield select

    def _enumerate(self, variable: int, goals: Sequence[Goal], select: Select) -> Iterator[Select]:
        """A variable that nothing binds ranges over the sorts that its predicates take."""
        catalog = self._catalog
        sorts = [
            relation.sorts[position]
            for goal in within(goals)
            if isinstance(goal, Holds)
            for position, argument in enumerate(goal.variables)
            if argument == variable
            for relation in catalog.overloads[goal.predicate, len(goal.variables)]
        ]
        for sort in dict.fromkeys(sorts or catalog.places):
            for relation, position in catalog.members(sort):
                extended = select.copy()
                alias = extended.join(relation)
                extended.bind(variable, Value(column_of(alias, relation, position), sort))
                yield extended

    def _satisfy(self, goal: Goal, select: Select) -> Iterator[Select]:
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
                        self._note(goal)
                        yield self._add_name(group, variable, select.copy())
                    elif {group[0].sort, select.values[variable].sort} == set(ORDERED):
                        self._note(goal)
                        extended = select.copy()
                        left, right = self._alike(select.values[variable], self._constant(group[0]))
                        extended.compare(left, "=", right)
                        yield extended
                    elif group[0].sort in ORDERED:
                        self._note(goal, select.values[variable])
            case Compares():
                yield from self._add_comparison(goal, select.copy())
            case Some(options, _, negated):
                extended = select.copy()
                test = self._exists(options, select)
                extended.require(f"NOT {test}" if negated else test)
                yield extended
            case Aggregate():
                for value in self._aggregates(goal, select):
                    if select.fits(goal.result, value.sort):
                        extended = select.copy()
                        extended.bind(goal.result, value, goal.function != "COUNT")
                        yield extended

    def _add_relation(self, relation: Relation, variables: Sequence[int], select: Select) -> Select:
        known = select.row(relation, variables[0])
        alias = known or select.join(relation)
        for position in range(1 if known else 0, len(variables)):
            sort, column = relation.sorts[position], column_of(alias, relation, position)
            template, is_day = self._conversions.of(relation, position)
            heading = relation.name if sort in ORDERED else ""
            stored = column if sort == DATE and not is_day else ""
            value = Value(
                template.format(column), sort, heading, stored, is_day, (relation, position)
            )
            select.bind(variables[position], value, not (relation.is_keyed and position == 0))
        if relation.is_flag:
            flag = column_of(alias, relation, len(variables))
            select.require(f"{self._conversions.of_flag(relation).template.format(flag)} <> 0")
        select.rows[select.values[variables[0]].sql, relation.source, relation.columns[0]] = alias
        return select

    def _constant(self, referent: Referent) -> Value:
        sort, value, _ = referent
        if sort == DATE:
            value = read_date(value)
            if not value:
                raise QueryError(f"'{referent.value}' is no date")
        name = self._parameters.setdefault((type(value), value), f"v{len(self._parameters) + 1}")
        return Value(f":{name}", sort, is_day=sort == DATE and " " not in value, origin=referent)

    def _alike(self, left: Value, right: Value) -> tuple[Value, Value]:
        """A date and a number, as two dates or else as two years."""
        if left.sort == right.sort:
            return left, right
        if left.sort == NUMBER:
            return self._alike(right, left)[::-1]
        if date := self._as_date(right):
            return left, date
        return Value(year_of(left.sql), NUMBER), right

    def _as_date(self, number: Value) -> Value | None:
        """None if it is a year."""
        origin = number.origin
        if isinstance(origin, Referent):
            is_year = abs(origin.value) < YEARS_END
            return None if is_year else self._constant(origin._replace(sort=DATE))
        dates = self._conversions.as_dates(*origin) if origin else None
        return Value(dates.template.format(number.sql), DATE) if dates else None

    def _add_name(self, referents: Sequence[Referent], variable: int, select: Select) -> Select:
        """The referents differ only in their values."""
        sort, _, is_name = referents[0]
        constants = list(map(self._constant, referents))
        if is_name:
            self._add_relation(self._catalog.label_of[sort], (variable, -variable), select)
            tested = select.values.pop(-variable)
        elif variable in select.values:
            tested = select.values[variable]
        else:
            select.values[variable] = constants[0]
            return select
        if len(constants) == 1:
            select.compare(tested, "=", constants[0])
        else:
            select.require(f"{tested.sql} IN ({', '.join(c.sql for c in constants)})", tested.sql)
        return select

    def _add_comparison(self, goal: Compares, select: Select) -> Iterator[Select]:
        left, right = map(select.values.get, goal.variables)
        if not (left and right):
            select.values |= dict.fromkeys(goal.variables, next(filter(None, (left, right))))
            yield select
            return
        unordered = [value for value in (left, right) if value.sort not in ORDERED]
        is_equality = goal.operator in _EQUALITIES
        if not unordered or (is_equality and left.sort == right.sort):
            self._note(goal)
            left, right = self._alike(left, right)
            select.compare(left, goal.operator, right)
            yield select
        elif not is_equality or len(unordered) == 1:
            self._note(goal, unordered[0])

    def _exists(self, options: Sequence[Sequence[Goal]], outer: Select) -> str:
        selects = [select for goals in options for select in self._solve(goals, outer.inner())]
        return self._writer.exists(selects)

    def _aggregates(self, goal: Aggregate, outer: Select) -> Iterator[Value]:
        function = goal.function
        selects = list(self._solve(goal.options[0], outer.inner(), [goal.member]))
        if function == "COUNT":
            yield Value(self._writer.aggregated(goal, selects) if selects else "0", NUMBER, "count")
            return
        for sort in dict.fromkeys(select.values[goal.value].sort for select in selects):
            chosen = [select for select in selects if select.values[goal.value].sort == sort]
            values = [select.values[goal.value] for select in chosen]
            if sort == DATE and function in ("SUM", "AVG"):
                self._mismatches.setdefault(goal, "dates cannot be added up or averaged")
            elif sort not in ORDERED:
                self._note(goal, values[0])
            else:
                self._note(goal)
                stored = ""
                if any(value.stored for value in values):
                    stored = self._writer.stored_extreme(goal, chosen)
                sql = self._writer.aggregated(goal, chosen)
                is_day = all(value.is_day for value in values)
                yield Value(sql, sort, function.lower(), stored, is_day, values[0].origin)


def _needs(goal: Goal, select: Select) -> Sequence[int]:
    """The variables that must be bound before it."""
    if isinstance(goal, Compares) and goal.operator in _EQUALITIES:
        return () if any(v in select.values for v in goal.variables) else goal.variables
    return () if isinstance(goal, Holds | Names) else goal.variables


def _priority(goal: Goal, select: Select) -> int:
    """The goals that narrow sorts come first, and those that wait for a variable last."""
    if isinstance(goal, Holds | Names):
        is_linked = any(variable in select.values for variable in goal.variables)
        if is_linked:
            return 0
        return 1 if isinstance(goal, Holds) else 2
    if all(variable in select.values for variable in _needs(goal, select)):
        return 3
    if isinstance(goal, Compares):
        return 7  # Its variable may be the result of an aggregate that waits too.
    if isinstance(goal, Aggregate):
        return 5
    return 6 if goal.negated else 4
