"""From someone's SQL to a selection. The caller checks it, by running both."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from sqlglot import exp, parse_one
from sqlglot.errors import SqlglotError

from ccgtorch.selections.layout import (
    FLAG,
    Column,
    Layout,
    Link,
    Route,
    SelectionError,
    determined_by,
)
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    COUNT,
    FUNCTIONS,
    GREATEST,
    HOLDS,
    LEAST,
    MISSING,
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
    has_aggregate,
    tables_in,
)
from ccgtorch.selections.tidying import tidied

_AGGREGATES: dict[type, str] = dict(
    zip((exp.Count, exp.Sum, exp.Avg, exp.Min, exp.Max), FUNCTIONS, strict=True)
)
_OPERATORS: dict[type, str] = {
    exp.EQ: "=",
    exp.NEQ: "=",
    exp.LT: "<",
    exp.GT: ">",
    exp.LTE: "<=",
    exp.GTE: ">=",
}
_YES = ("1", "t", "true", "y", "yes")


def selection_of(sql: str, layout: Layout) -> Selection:
    try:
        tree = parse_one(sql.strip().rstrip(";"), read="sqlite")
    except (SqlglotError, RecursionError):
        raise SelectionError("cannot be read") from None
    return tidied(_query(tree, layout), layout)


def _unknown(part: object) -> SelectionError:
    return SelectionError(f"has no way to say {part}")


def _query(tree: exp.Expr, layout: Layout) -> Selection:
    tree = tree.unnest()
    if isinstance(tree, exp.Select):
        return _Select(tree, layout).selection()
    if not isinstance(tree, exp.SetOperation):
        raise _unknown(tree)
    left, right = _query(tree.left, layout), _query(tree.right, layout)
    shared = left.conditions & right.conditions
    one, other = left.conditions - shared, right.conditions - shared
    groups = left.groups | right.groups
    if isinstance(tree, exp.Except):
        denied = right.conditions | {Some(table) for table in right.core}
        denied -= {
            Some(table)
            for table in (*left.core, *tables_in(other - {*map(Some, tables_in(other))}))
        }
        if not denied:
            raise _unknown(tree)
        return replace(left, conditions=left.conditions | {Not(denied)})
    one, other = (
        frozenset(c for c in side if not isinstance(c, Some)) or side for side in (one, other)
    )
    if not (one and other):
        raise _unknown(tree)
    joined: Conditions = one | other
    if isinstance(tree, exp.Union):
        joined = frozenset([Either(frozenset([one, other]))])
    elif tables_in(one) == tables_in(other) and not any(map(has_aggregate, joined)):
        joined = frozenset([Both(frozenset([one, other]))])
    return replace(left, conditions=shared | joined, groups=groups, is_distinct=True)


class _Select:
    def __init__(self, tree: exp.Select, layout: Layout) -> None:
        self._tree, self._layout = tree, layout
        self._extreme: Ranking | None = None
        self._links, self._groups = set[Link](), frozenset[Column | str]()
        self._roles: dict[str, Link] = {}  # By the alias of a table that is joined twice.
        stored = {table.stored.lower(): table.name for table in layout.tables}
        source = tree.find(exp.From)
        joins = tree.args.get("joins") or []
        self._sources = [source.this if source else tree, *(join.this for join in joins)]
        self._aliases = {
            table.alias_or_name.lower(): stored[table.name.lower()]
            for table in self._sources
            if isinstance(table, exp.Table) and table.name.lower() in stored
        }
        self._joins = [join.args["on"] for join in joins if join.args.get("on")]

    def selection(self) -> Selection:
        tree = self._tree
        if isinstance(self._sources[0], exp.Subquery) and len(self._sources) == 1:
            return self._count_of(_query(self._sources[0].this, self._layout))
        if len(self._aliases) < len(self._sources):
            raise _unknown("such a table")
        clauses = [tree.args[name].this for name in ("where", "having") if tree.args.get(name)]
        tests = [test for clause in (*self._joins, *clauses) for test in _members(clause, exp.And)]
        tests = [test for test in tests if not self._takes_join(test)]
        shown = frozenset(measure for each in tree.expressions for measure in self._shown(each))
        conditions = {condition for test in tests for condition in self._conditions(test)}
        conditions |= {Some(table) for table in self._aliases.values()}
        conditions -= {Some(link.parent) for link in self._roles.values()}
        groups = frozenset(
            map(self._group, tree.args["group"].expressions if tree.args.get("group") else ())
        )
        order, first = self._order(), self._limit()
        extreme, order = (order, None) if first and order else (self._extreme, order)
        selection = Selection(
            shown,
            frozenset(conditions),
            groups or self._groups,
            extreme,
            0 if extreme and first == 1 else first,
            order,
            frozenset(self._links),
            bool(tree.args.get("distinct")),
        )
        return _with_bare_columns(selection, self._layout)

    def _count_of(self, inner: Selection) -> Selection:
        [counted, *others] = (each.unalias() for each in self._tree.expressions)
        if others or not isinstance(counted, exp.Count) or not inner.columns:
            raise _unknown("a query of a query")
        column = inner.columns[0]
        count = Aggregate(COUNT, column.table, None if column.is_unique else column)
        return replace(inner, shown=frozenset([count]), is_distinct=False)

    def _takes_join(self, test: exp.Expr) -> bool:
        sides = [test.this, test.expression] if isinstance(test, exp.EQ) else []
        if not sides or not all(self._is_column(side) for side in sides):
            return isinstance(test, exp.Boolean)
        columns = list(map(self._column, sides))
        for link in self._layout.links:
            for (child, parent), side in zip((columns, columns[::-1]), sides[::-1], strict=True):
                if (link.columns[0], link.targets[0]) == (child, parent):
                    if list(self._aliases.values()).count(link.parent) > 1:
                        self._roles[side.table.lower()] = link
                    else:
                        self._links.add(link)
        return True

    def _shown(self, part: exp.Expr) -> Iterator[Measure]:
        if not part.is_star or isinstance(part, exp.Func):
            yield self._measure(part)
            return
        alias = part.table.lower() if isinstance(part, exp.Column) else ""
        for table in [self._aliases[alias]] if alias else self._aliases.values():
            yield from self._layout.table[table].columns

    def _find(self, part: exp.Expr) -> Column | None:
        if not isinstance(part, exp.Column):
            return None
        aliases = [part.table.lower()] if part.table else self._aliases
        tables = (self._layout.table[self._aliases[a]] for a in aliases if a in self._aliases)
        named = (
            c for table in tables for c in table.columns if c.stored.lower() == part.name.lower()
        )
        return next(named, None)

    def _is_column(self, part: exp.Expr) -> bool:
        return self._find(part) is not None

    def _column(self, part: exp.Expr) -> Column:
        if (column := self._find(part.unnest())) is None:
            raise _unknown(part)
        return column

    def _resolved(self, part: exp.Expr) -> exp.Expr:
        """A selected expression may be called by its alias, or by its number."""
        part, selected = part.unalias().unnest(), self._tree.expressions
        if part.is_int and 0 < int(part.name) <= len(selected):
            part = selected[int(part.name) - 1].unalias()
        elif isinstance(part, exp.Column) and not self._is_column(part):
            part = next((each.this for each in selected if each.alias == part.name), part)
        return part

    def _measure(self, part: exp.Expr) -> Measure:
        part = self._resolved(part)
        if type(part) not in _AGGREGATES:
            return self._column(part)
        inner = part.this
        if isinstance(inner, exp.Distinct) and isinstance(part, exp.Count):
            column = self._column(inner.expressions[0])
            return Aggregate(
                COUNT,
                column.table,
                None if column == self._layout.table[column.table].identifier else column,
            )
        if isinstance(part, exp.Count):
            return Aggregate(COUNT, self._finest())
        column = self._column(inner)
        return Aggregate(_AGGREGATES[type(part)], column.table, column)

    def _finest(self) -> str:
        """The table that has a row for each row of the join."""
        tables = list(self._aliases.values())
        route = Route(frozenset(tables), frozenset([*self._links, *list(self._roles.values())[:1]]))
        joins = self._layout.tree(tables, route)
        children = {step.link.child for step in joins} - {step.link.parent for step in joins}
        return max(tables, key=lambda t: (len(determined_by(t, joins)), t in children))

    def _group(self, part: exp.Expr) -> Column | str:
        column = self._column(self._resolved(part))
        link = self._layout.link_of.get(column)
        if link and link.parent in self._aliases.values() and link.targets[0].is_unique:
            return link.parent
        is_thing = column.is_unique or (column,) == self._layout.table[column.table].labels
        return column.table if is_thing and len(self._aliases) > 1 else column

    def _order(self) -> Ranking | None:
        if not (order := self._tree.args.get("order")):
            return None
        first = order.expressions[0]
        return Ranking(self._measure(first.this), bool(first.args.get("desc")))

    def _limit(self) -> int:
        limit = self._tree.args.get("limit")
        if self._tree.args.get("offset") or (limit and not limit.expression.name.isdecimal()):
            raise _unknown("an offset")
        return int(limit.expression.name) if limit else 0

    def _conditions(self, test: exp.Expr) -> Conditions:
        test = test.unnest()
        if isinstance(test, exp.And):
            return frozenset(
                c for member in _members(test, exp.And) for c in self._conditions(member)
            )
        if isinstance(test, exp.Or):
            return frozenset([Either(frozenset(map(self._conditions, _members(test, exp.Or))))])
        if isinstance(test, exp.Not) or test.args.get("negate"):
            inner = test.this.unnest() if isinstance(test, exp.Not) else test
            conditions = self._conditions(inner) if inner is not test else self._tests(test)
            if not conditions:
                raise _unknown(test)
            one, *others = conditions
            is_local = isinstance(one, Test) and not others and not inner.args.get("query")
            return frozenset(
                [
                    replace(one, fails=not one.fails)
                    if isinstance(one, Test) and is_local
                    else Not(conditions)
                ]
            )
        conditions = self._tests(test)
        role = (
            self._roles.get(test.this.table.lower()) if isinstance(test.this, exp.Column) else None
        )
        return frozenset([Via(role, conditions)]) if role else conditions

    def _tests(self, test: exp.Expr) -> Conditions:
        if not isinstance(test, exp.Predicate) or isinstance(test, exp.Exists):
            raise _unknown(test)
        left = self._measure(test.this)
        found: list[Condition]
        if isinstance(test, exp.Between):
            found = [
                Test(o, left, self._value(test.args[n])) for o, n in ((">=", "low"), ("<=", "high"))
            ]
        elif isinstance(test, exp.Is):
            found = [Test(MISSING, left)]
        elif isinstance(test, exp.Like):
            found = [_match(left, self._value(test.expression))]
        elif isinstance(test, exp.In) and test.args.get("query"):
            return self._membership(_query(test.args["query"].this, self._layout), left)
        elif isinstance(test, exp.In):
            options = (frozenset([Test("=", left, self._value(e))]) for e in test.expressions)
            found = [Either(frozenset(options))]
        elif type(test) in _OPERATORS and isinstance(test.expression, exp.Subquery):
            return self._compared(
                _OPERATORS[type(test)], left, _query(test.expression.this, self._layout)
            )
        elif type(test) in _OPERATORS:
            value, fails = self._value(test.expression), isinstance(test, exp.NEQ)
            if isinstance(left, Column) and left.kind == FLAG:
                found = [Test(HOLDS, left, fails=fails == (value.lower() in _YES))]
            else:
                found = [Test(_OPERATORS[type(test)], left, value, fails)]
        else:
            raise _unknown(test)
        return frozenset(found)

    def _membership(self, inner: Selection, left: Measure) -> Conditions:
        if not inner.columns:
            raise _unknown("membership in aggregates")
        if inner.groups or inner.extreme:
            self._groups, self._extreme = (
                frozenset([left.table]) if inner.groups else frozenset(),
                inner.extreme,
            )
        self._links |= inner.links
        if link := self._layout.link_of.get(inner.columns[0]):
            self._links.add(link)
        tables = {*inner.core, *tables_in(inner.conditions)} - {left.table}
        return inner.conditions - {Some(left.table)} | {Some(table) for table in tables}

    def _compared(self, operator: str, left: Measure, inner: Selection) -> Conditions:
        bound, *others = inner.shown
        conditions = frozenset(c for c in inner.conditions if not isinstance(c, Some))
        if others or inner.groups:
            raise _unknown("a comparison with groups")
        if isinstance(bound, Aggregate):
            if (
                operator == "="
                and bound.column == left
                and bound.function in (LEAST, GREATEST)
                and not conditions
            ):
                self._extreme = Ranking(left, bound.function == GREATEST)
                return frozenset()
            return frozenset([Test(operator, left, Among(bound, conditions))])
        if operator == "=":
            self._extreme = inner.extreme
            return inner.conditions
        return frozenset(
            [Test(operator, left, Among(Aggregate(GREATEST, bound.table, bound), conditions))]
        )

    def _value(self, part: exp.Expr) -> str:
        """SQLite takes a word in double quotes for text, if it is no column."""
        if isinstance(part, exp.Neg):
            return f"-{self._value(part.this)}"
        if isinstance(part, exp.Boolean):
            return str(int(part.this))
        if isinstance(part, exp.Literal) or (
            isinstance(part, exp.Column) and not self._is_column(part)
        ):
            return part.name
        raise _unknown(part)


def _members(test: exp.Expr, kind: type[exp.Connector]) -> list[exp.Expr]:
    test = test.unnest()
    if not isinstance(test, kind):
        return [test]
    return [*_members(test.left, kind), *_members(test.right, kind)]


def _match(left: Measure, pattern: str) -> Test:
    if not (parts := re.fullmatch(r"(%?)([^%_]+)(%?)", pattern)):
        raise _unknown(f"the pattern {pattern}")
    operators = {("%", "%"): "contains", ("", "%"): "starts", ("%", ""): "ends", ("", ""): "="}
    return Test(operators[parts[1], parts[3]], left, parts[2])


def _with_bare_columns(selection: Selection, layout: Layout) -> Selection:
    """Beside MAX or MIN, SQLite takes other columns from the row that has that value."""
    if selection.groups and not selection.aggregates:
        return replace(selection, groups=frozenset(), is_distinct=True)
    try:
        Plan(tidied(selection, layout), layout)
    except SelectionError:
        extreme, *others = selection.aggregates or [Aggregate(COUNT, "")]
        if extreme.column and extreme.function in (LEAST, GREATEST) and not others:
            ranking = Ranking(extreme.column, extreme.function == GREATEST)
            return replace(
                selection, shown=selection.shown - {extreme} | {extreme.column}, extreme=ranking
            )
    return selection
