"""From a sketch to a whole selection: what is shown, grouped and sorted, though no word says so."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ccgtorch.logic.terms import Term
from ccgtorch.selections.layout import (
    Column,
    Layout,
    SelectionError,
)
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    COUNT,
    GREATEST,
    LEAST,
    TOTAL,
    Aggregate,
    Conditions,
    Either,
    Measure,
    Ranking,
    Selection,
    Some,
    Test,
    table_of,
    tables_in,
)
from ccgtorch.selections.sketches import Sketch
from ccgtorch.selections.tidying import tidied

NO_SUBJECT, UNSAID_GROUPS, MIXED = (
    "no word says what to show",
    "no word says what the groups are",
    "an extreme value is shown beside a column",
)
UNSAID_ORDER = "no word says what to sort by"
IDLE_DIRECTION, IDLE_BOTH = "its direction sorts nothing", "it takes either, though both are said"


class Completed(NamedTuple):
    """`guesses` name what had to be supplied."""

    plan: Plan
    guesses: tuple[str, ...]


def complete(sketch: Term, layout: Layout) -> Completed:
    return _Completion(layout, whole=sketch).completed()


class _Completion(Sketch):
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
        told = selection.fixed
        if selection.shown <= told:
            raise SelectionError("shows only what the question says")
        if selection.extreme and selection.extreme.measure in told:
            raise SelectionError("ranks by what the question fixes")
        if selection.extreme and selection.groups and selection.groups <= told:
            raise SelectionError("ranks a single group")
        if selection.order and selection.aggregates and not selection.groups:
            raise SelectionError("sorts a single row")
        sums = (a.function in (COUNT, TOTAL) for a in selection.aggregates)
        if "summed" in self.marks and not any(sums):
            raise SelectionError("adds nothing up")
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
            self._show_names(tables or tables_in(conditions) or set(self.named))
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
            if "shows groups" in self.marks and isinstance(group, Column) and selection.columns:
                continue  # "the names of those with the most common ..."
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
            beside = [c for c in selection.columns if c.table == column.table]
            is_thing = (
                Some(column.table) in selection.conditions
                or len(beside) > 1
                or any(c.is_unique or c in table.labels for c in beside)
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
        can_be_empty = _counts_for_each_row(selection)
        if selection.keeps_empty and not can_be_empty:
            raise SelectionError("counts nothing that could be none")
        keeps_empty = selection.keeps_empty or (can_be_empty and _admits_none(selection))
        return replace(selection, is_distinct=is_distinct, keeps_empty=keeps_empty)


def _counts_for_each_row(selection: Selection) -> bool:
    groups = selection.groups
    counts = all(a.function == COUNT and a.table not in groups for a in selection.aggregates)
    return counts and len(groups) == 1 and isinstance(min(groups, key=str), str)


def _admits_none(selection: Selection) -> bool:
    """Whether a count of 0 could be among those that it asks for."""
    extreme = selection.extreme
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
