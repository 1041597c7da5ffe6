"""From what a question's words say to a whole selection.

The grammar builds a sketch: a selection that leaves things unsaid, and has a few further operators.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import E, T, Type, function, primitive
from ccgtorch.selections.layout import (
    DATE,
    NUMBER,
    Column,
    Layout,
    Route,
    SelectionError,
    determined_by,
)
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    COUNT,
    GREATEST,
    LEAST,
    MEAN,
    TOTAL,
    Aggregate,
    Among,
    Condition,
    Conditions,
    Either,
    Measure,
    Ranking,
    Selection,
    Some,
    Test,
    inside,
    table_of,
    tables_in,
    tests_in,
)
from ccgtorch.selections.terms import TABLE, Clauses, call, clauses_of, table_constant
from ccgtorch.selections.tidying import tidied

MARK = primitive("_mark")
SKETCH_TYPES: dict[str, Type] = {
    **dict.fromkeys(("rows", "when", "everything", "names", "usual", "smallest", "largest"), MARK),
    **dict.fromkeys(("upward", "downward", "twice"), T),
    **dict.fromkeys(("sorted", "top", "commonest", "rarest"), function(E, T)),
    "amount": function(E, E),
    "that": function(E, T, E),
    "onward": function(T, T, T),
}
SKETCH_CONSTANTS = [Constant(name, type) for name, type in SKETCH_TYPES.items()]
NO_SUBJECT, UNSAID_GROUPS, MIXED, BY_DATE = (
    "no word says what to show",
    "no word says what the groups are",
    "an extreme value is shown beside a column",
    "no word says which date",
)
UNSAID_ORDER = "no word says what to sort by"
IDLE_DIRECTION, IDLE_BOTH = "its direction sorts nothing", "it takes either, though both are said"


class Completed(NamedTuple):
    """`guesses` name what had to be supplied."""

    plan: Plan
    guesses: tuple[str, ...]


def complete(sketch: Term, layout: Layout) -> Completed:
    return _Sketch(layout, whole=sketch).completed()


@dataclass
class _Sketch(Clauses):
    whole: Term = field(kw_only=True)
    things: set[str] = field(default_factory=set)  # The tables that are shown as such.
    sorted_by: set[Measure] = field(default_factory=set)
    guesses: list[str] = field(default_factory=list)
    scopes: list[set[Condition]] = field(default_factory=list)

    # Reading

    def conditions(self, term: Term, is_top: bool = False) -> Conditions:
        self.scopes.append(set())
        found = super().conditions(term, is_top)
        return found.union(self.scopes.pop())

    def takes(self, clause: Term) -> bool:
        match clause.name, tuple(map(self._bare, clause.arguments)):
            case (("upward" | "downward" | "twice"), ()):
                self.marks.add(clause.name)
            case "show", (part,) if part.type is TABLE:
                self.things.add(part.name)
            case "show", (part,) if _is_mark(part, "everything") or _is_mark(part, "names"):
                self.marks.add(part.name)
            case "show", (part,) if part.name == "amount" and part.arguments[0].arguments:
                self.shown.add(self._amount(self.column(part.arguments[0])))
            case "each", (part,):
                self.groups.add(part.name if part.type is TABLE else self.column(part))
            case "sorted", (part,):
                self.sorted_by.add(self.measure(part))
            case "top", (number,):
                self.marks.add("top")
                return super().takes(call("first", number))
            case (("commonest" | "rarest"), (part,)):
                group = part.name if part.type is TABLE else self.column(part)
                self.groups.add(group)
                self.marks.add("shows groups")
                rows = Aggregate(COUNT, self._counted_for(table_of(group), isinstance(group, str)))
                self.extremes.add(Ranking(rows, clause.name == "commonest"))
            case "onward", (start, _):
                ends = _Sketch(self.layout, whole=self.whole, scopes=[set()])
                ends.conditions(start, is_top=True)
                self.orders |= ends.extremes
            case _:
                return super().takes(clause)
        return True

    def condition(self, term: Term) -> Iterator[Condition]:
        if term.name == "by":
            self.links.add(self.link(term.arguments[0]))
            return
        for condition in super().condition(term):
            if not all(inside(condition)):
                raise SelectionError("has a condition with nothing in it")
            yield condition

    def _bare(self, term: Term) -> Term:
        """What `that` says of it joins the conditions around it."""
        while term.name == "that" and len(term.arguments) == 2:
            term, said = term.arguments
            if said.name in ("distinct", "top") and self.takes(said):
                continue
            conditions = self.conditions(said)
            self.scopes[-1].update(conditions)
            if _is_mark(term, "rows") and (tables := tables_in(conditions)):
                return table_constant(self._bearer(min(tables), conditions))
        return term

    def _bearer(self, table: str, conditions: Conditions) -> str:
        """A name picks out one row, so "how many" asks for the rows that refer to it."""
        children = {link.child for link in self.layout.links if link.parent == table}
        is_named = any(
            test.left in self.layout.table[table].labels for test in tests_in(conditions)
        )
        return min(children) if is_named and len(children) == 1 else table

    def table(self, term: Term) -> str:
        term = self._bare(term)
        return self._subject() if _is_mark(term, "rows") else super().table(term)

    def column(self, term: Term) -> Column:
        term = self._bare(term)
        if term.name == "amount" and term.arguments[0].arguments:
            return self.column(term.arguments[0])
        return self._date() if _is_mark(term, "when") else super().column(term)

    def measure(self, term: Term) -> Measure:
        term = self._bare(term)
        if term.name in (COUNT, TOTAL, MEAN, LEAST, GREATEST) and len(term.arguments) == 1:
            inner = self._bare(term.arguments[0])
            if inner.arguments or _is_mark(inner, "when"):
                column = self.column(inner)
                return Aggregate(term.name, column.table, column)
            if term.name == COUNT:
                return Aggregate(COUNT, self.table(inner))
        return self.column(term)

    def bound(self, term: Term, left: Measure) -> str | Among:
        if isinstance(left, Column) and _is_mark(term, "usual"):
            return Among(Aggregate(MEAN, left.table, left))
        if term.name == "among" and term.arguments[0].type is MARK and isinstance(left, Column):
            function = {"smallest": LEAST, "largest": GREATEST, "usual": MEAN}[
                term.arguments[0].name
            ]
            return Among(Aggregate(function, left.table, left), self.conditions(term.arguments[1]))
        return super().bound(term, left)

    def test(self, term: Term) -> Test:
        if term.arguments[1:] and _is_mark(term.arguments[0], "usual"):  # "above the mean age"
            bound = super().bound(term.arguments[1], Aggregate(COUNT, ""))
            if not (isinstance(bound, Among) and bound.aggregate.column):
                raise SelectionError("does not say what it compares")
            return Test(term.name, bound.aggregate.column, bound)
        test = super().test(term)
        is_of_each = term.arguments[1:] and term.arguments[1].name == "among"
        if is_of_each and test.operator[0] == "<" and term.arguments[1].arguments[0].type is MARK:
            assert isinstance(test.right, Among)  # "less than all" is less than the least.
            aggregate = test.right.aggregate
            function = {LEAST: GREATEST, GREATEST: LEAST}.get(aggregate.function, MEAN)
            bound = replace(test.right, aggregate=replace(aggregate, function=function))
            return replace(test, right=bound)
        return test

    def _amount(self, column: Column) -> Measure:
        """ "How many" of a column of numbers: its distinct values, its value, or its total."""
        names = {part.name for part in self.whole.subterms()}
        if "distinct" in names:
            return Aggregate(COUNT, column.table, column)
        shown = sum(clause.name == "show" for clause in clauses_of(self.whole))
        is_listed = not {"highest", "lowest"}.isdisjoint(names) or (
            shown > 1 and "each" not in names
        )
        return column if is_listed else Aggregate(TOTAL, column.table, column)

    @property
    def _named(self) -> list[str]:
        return sorted({part.name for part in self.whole.subterms() if part.type is TABLE})

    def _subject(self) -> str:
        """The table that is named, or the one of several that refers to the others."""
        if not (named := self._named):
            raise SelectionError("does not say what it counts")
        joins = self.layout.tree(named, Route(frozenset(named), frozenset(self.links)))
        return max(named, key=lambda table: len(determined_by(table, joins)))

    def _counted_for(self, table: str, is_whole: bool) -> str:
        """What makes a thing common: the rows that refer to it."""
        subject, children = (
            self._subject(),
            [x.child for x in self.layout.links if x.parent == table],
        )
        if subject == table and is_whole and len(set(children)) != 1:
            raise SelectionError("does not say what it counts")
        return children[0] if subject == table and is_whole else subject

    def _date(self) -> Column:
        """The one that is nearest to the tables that are named, and is named for its own."""
        self.guesses.append(BY_DATE)
        dates = [c for c in self.layout.columns.values() if is_time(c)]
        ranks = [
            (
                min((self.layout.distance(c.table, table) for table in self._named), default=0),
                c.name.split("_")[0] not in c.table,
            )
            for c in dates
        ]
        if not dates or ranks.count(min(ranks)) > 1:
            raise SelectionError("does not say which date it means")
        return dates[ranks.index(min(ranks))]

    # Completing

    def completed(self) -> Completed:
        conditions = self.conditions(self.whole, is_top=True)
        conditions |= {Some(table) for table in self.things}
        self._settle_rankings()
        self._settle_shown(conditions)
        selection = self._with_groups(self.with_conditions(conditions))
        selection = tidied(selection, self.layout, "twice" in self.marks)
        plan = Plan(self._with_order(selection), self.layout)
        if "twice" in self.marks and any(isinstance(c, Either) for c in selection.conditions):
            self.guesses.append(IDLE_BOTH)
        told = {
            t.left
            for t in selection.of_rows
            if isinstance(t, Test) and t.operator == "=" and not t.fails
        }
        if selection.shown <= told:
            raise SelectionError("shows only what the question says")
        if selection.extreme and selection.extreme.measure in told:
            raise SelectionError("ranks by what the question fixes")
        if selection.order and selection.aggregates and not selection.groups:
            raise SelectionError("sorts a single row")
        if unused := selection.links - plan.links:
            raise SelectionError(f"joins nothing by {min(unused).columns[0].name}")
        return Completed(plan, tuple(self.guesses))

    def _settle_rankings(self) -> None:
        for extreme in list(self.extremes):  # "the highest maximum"
            measure = extreme.measure
            if (
                isinstance(measure, Aggregate)
                and measure.column
                and measure.function in (LEAST, GREATEST)
            ):
                self.extremes = self.extremes - {extreme} | {
                    replace(extreme, measure=measure.column)
                }
        is_descending = "downward" in self.marks
        if len(self.orders) == 1 and len(self.sorted_by) == 1:  # "by age, from oldest to youngest"
            is_descending = self.orders.pop().is_descending
        self.orders |= {Ranking(measure, is_descending) for measure in self.sorted_by}
        if (
            self.marks & {"upward", "downward"}
            and self.extremes
            and not (self.orders or self.firsts)
        ):
            self.guesses.append(IDLE_DIRECTION)
        if self.firsts and not self.extremes and self.orders:
            order = self.orders.pop()
            said = self.marks & {"upward", "downward"}
            self.extremes.add(
                order if said or "top" not in self.marks else replace(order, is_descending=True)
            )
        if "top" in self.marks and not self.extremes:
            raise SelectionError("does not say what it ranks by")
        if self.extremes and self.firsts == {1}:
            self.firsts.clear()

    def _settle_shown(self, conditions: Conditions) -> None:
        if "shows groups" in self.marks and not self.shown:
            self.shown |= {group for group in self.groups if isinstance(group, Column)}
            self.things |= {group for group in self.groups if isinstance(group, str)}
        tables = self.things or {c.table for c in conditions if isinstance(c, Some)}
        if "everything" in self.marks:
            tables = tables or tables_in(conditions)
            self.shown.update(c for table in tables for c in self.layout.table[table].columns)
        if "names" in self.marks:
            self._show_names(tables or tables_in(conditions) or set(self._named))
        if not (self.shown or self.things):
            self.guesses.append(NO_SUBJECT)
            self.things.add(self._unsaid_subject(conditions))
        for table in self.things:
            self._show_thing(table)

    def _show_names(self, tables: set[str]) -> None:
        """A full name has several columns."""
        labels = [x for table in tables if len(x := self.layout.table[table].labels) > 1]
        if len(labels) != 1:
            raise SelectionError("does not say whose full name it means")
        self.shown.update(labels[0])

    def _unsaid_subject(self, conditions: Conditions) -> str:
        tables = {c.table for c in conditions if isinstance(c, Some)}
        tables = tables or {e.measure.table for e in self.extremes} or tables_in(conditions)
        if len(tables) == 1 and not self.layout.table[min(tables)].labels:
            parents = {link.parent for link in self.layout.links if link.child in tables}
            if len(parents) == 2 and len(others := parents - tables_in(conditions)) == 1:
                return others.pop()
        if len(tables) != 1:
            raise SelectionError("does not say what to show")
        return tables.pop()

    def _show_thing(self, name: str, by_any_column: bool = False) -> None:
        """By its names, unless it is told apart by a column that is shown anyway."""
        table = self.layout.table[name]
        shown = [column for column in self.shown if column in table.columns]
        if not any(
            by_any_column or c in table.labels or c == table.identifier or "name" in c.name
            for c in shown
            if isinstance(c, Column)
        ):
            self.shown.update(
                table.labels or ([table.identifier] if table.identifier else table.columns)
            )

    def _with_groups(self, selection: Selection) -> Selection:
        groups, conditions = set(selection.groups), set(selection.conditions)
        counted = {aggregate.table for aggregate in selection.aggregates}
        for group in selection.groups:
            ranks = selection.extreme and selection.extreme.measure.table != group
            if not (counted - {group} or (ranks and not counted)):  # "each" is then "every".
                groups.remove(group)
                conditions.add(Some(table_of(group)))
            if isinstance(group, Column) and not any(
                _is_like(c, group, self.layout) for c in selection.columns
            ):
                self.shown.add(group)
            elif isinstance(group, str) and group in groups:
                link_columns = [
                    link.columns[0] for link in self.layout.links if link.parent == group
                ]
                if self.shown.isdisjoint(link_columns):
                    self._show_thing(group, by_any_column=True)
        selection = replace(
            selection, shown=frozenset(self.shown), conditions=frozenset(conditions)
        )
        if (
            counted
            and not groups
            and (selection.columns or len(selection.aggregates) > len(selection.shown))
        ):
            groups = self._unsaid_groups(selection)
        implied = {g for g in groups if isinstance(g, Column) and g.table in groups}
        return replace(selection, groups=frozenset(groups - implied))

    def _unsaid_groups(self, selection: Selection) -> set[Column | str]:
        shown = [measure for measure in selection.shown if isinstance(measure, Aggregate)]
        ranked = selection.aggregates[len(shown) :]
        if not ranked:
            self.guesses.append(UNSAID_GROUPS)
            if any(aggregate.function in (LEAST, GREATEST) for aggregate in shown):
                self.guesses.append(MIXED)
        if not selection.columns:  # "How many X have more than two Y"
            counts = [a for a in shown if a not in ranked]
            named = {c.table for c in selection.conditions if isinstance(c, Some)}
            others = named - {a.table for a in selection.aggregates}
            return {*others} or {
                a.column if a.column and a.function == COUNT else a.table for a in counts
            }
        counted, groups = ranked or shown, set[Column | str]()
        for column in selection.columns:
            table = self.layout.table[column.table]
            is_thing = Some(column.table) in selection.conditions or any(
                c.table == column.table and (c.is_unique or c in table.labels)
                for c in selection.columns
            )
            is_counted = any(a.table == column.table for a in counted)
            groups.add(column.table if is_thing and not is_counted else column)
        return groups

    def _with_order(self, selection: Selection) -> Selection:
        if self.marks & {"upward", "downward"} and not (selection.order or selection.extreme):
            if len(selection.shown) > 1:
                self.guesses.append(UNSAID_ORDER)
                labels = [c for c in selection.columns if c in self.layout.table[c.table].labels]
                measures: list[Measure] = [*labels[:1]]
            else:
                measures = [*selection.shown]
            if not measures:
                raise SelectionError("does not say what it sorts by")
            selection = replace(selection, order=Ranking(measures[0], "downward" in self.marks))
        is_distinct = selection.is_distinct and not selection.aggregates
        return replace(selection, is_distinct=is_distinct, keeps_empty=_admits_none(selection))


def _admits_none(selection: Selection) -> bool:
    """Whether a count of 0 could be among those that it asks for."""
    groups, extreme = selection.groups, selection.extreme
    counts = all(a.function == COUNT and a.table not in groups for a in selection.aggregates)
    if not (counts and len(groups) == 1 and isinstance(min(groups, key=str), str)):
        return False
    tests = [test for test in selection.of_groups if isinstance(test, Test)]
    wants_few = any(t.operator in ("<", "<=") or (t.operator, t.right) == ("=", "0") for t in tests)
    return wants_few or bool(
        extreme
        and selection.aggregates
        and not extreme.is_descending
        and isinstance(extreme.measure, Aggregate)
    )


def _is_like(column: Column, other: Column, layout: Layout) -> bool:
    links = (layout.link_of.get(c) for c in (column, other))
    return column == other or any(
        link and {*link.columns, *link.targets} == {column, other} for link in links
    )


def _is_mark(term: Term, name: str) -> bool:
    return term.name == name and term.type is MARK


def is_time(column: Column) -> bool:
    return column.kind == DATE or (column.kind == NUMBER and "year" in column.name)
