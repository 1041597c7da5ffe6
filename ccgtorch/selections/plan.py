"""How a selection is to be answered, whether it can be, and what it comes down to."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from ccgtorch.selections.layout import (
    DATE,
    FLAG,
    NUMBER,
    TEXT,
    Column,
    Layout,
    Link,
    SelectionError,
    Step,
    determined_by,
)
from ccgtorch.selections.selection import (
    COMPARISONS,
    COUNT,
    HOLDS,
    MATCHES,
    MEAN,
    TOTAL,
    Aggregate,
    Among,
    Both,
    Condition,
    Conditions,
    Either,
    Not,
    Selection,
    Some,
    Test,
    Via,
    inside,
    tables_in,
    tests_in,
)
from ccgtorch.selections.terms import is_number

_DATE_PREFIX = re.compile(r"\d{4}(-\d\d(-\d\d.*)?)?")


class Plan:
    """Making one raises a `SelectionError` if the selection has no clear answer."""

    def __init__(self, selection: Selection, layout: Layout) -> None:
        self.selection, self.layout = selection, layout
        if not selection.shown:
            raise SelectionError("asks for nothing")
        self.joins = layout.tree(selection.core, selection.route)
        self.scope = {selection.core[0], *(step.table for step in self.joins)}
        self.links = {step.link for step in self.joins}
        self.links.update(self._links_of(selection.of_rows, self.scope))
        for aggregate in selection.aggregates:
            _check_aggregate(aggregate)
        for test in tests_in(selection.conditions):
            self._check_test(test)
        self._check_groups()

    def _links_of(self, conditions: Conditions, scope: set[str]) -> Iterator[Link]:
        route = self.selection.route
        for table in sorted(tables_in(conditions) - scope):
            yield from (step.link for step in self.layout.path(scope, table, route))
        for via in _vias(conditions):
            yield via.link
            yield from self._links_of(via.conditions, {via.link.parent})

    def _check_test(self, test: Test) -> None:
        left, right = test.left, test.right
        kind = _kind(left)
        if test.operator == HOLDS and kind != FLAG:
            raise SelectionError("takes a column of values for one of yes and no")
        if test.operator in MATCHES and not (isinstance(left, Column) and isinstance(right, str)):
            raise SelectionError("looks for text in what is no column")
        if isinstance(right, Among):
            Plan(Selection(frozenset([right.aggregate]), right.conditions), self.layout)
            if _kind(right.aggregate) != kind:
                raise SelectionError("compares what cannot be compared")
        elif right is not None and test.operator in COMPARISONS:
            if kind in (NUMBER, FLAG) and not is_number(right):
                raise SelectionError(f"has '{right}' where a number belongs")
            if kind == FLAG and float(right) not in (0, 1):
                raise SelectionError(f"compares a column of yes and no with {right}")
            if kind == DATE and not _DATE_PREFIX.fullmatch(right):
                raise SelectionError(f"has '{right}' where a date such as 2024-05-01 belongs")
            if kind == TEXT and test.operator != "=":
                raise SelectionError("compares text as if it were a number")

    def _check_groups(self) -> None:
        selection = self.selection
        if selection.aggregates and not selection.groups:
            ranked = len(selection.aggregates) > len(selection.shown)
            if selection.columns or ranked:
                raise SelectionError("does not say what its groups are")
        if not all(isinstance(test.left, Aggregate) for test in tests_in(selection.of_groups)):
            raise SelectionError("mixes a condition on rows with one on groups")
        if self.ranks_in_groups and selection.first > 1:
            raise SelectionError("asks for the first few of each group")
        shows_all = selection.columns and len(selection.columns) < len(selection.shown)
        if shows_all and not self.lists_groups:
            raise SelectionError("shows a column that has several values in one group")
        counted = {
            a.table for a in selection.aggregates if self.lists_groups or a in selection.shown
        }
        if len(counted) > 1 and not (selection.groups and self._sums_no_repeats):
            one = min(counted)
            if not all(
                one in self.determined_by(t) and t in self.determined_by(one) for t in counted
            ):
                raise SelectionError("sums up two tables at once")

    @property
    def _sums_no_repeats(self) -> bool:
        sums = (a for a in self.selection.aggregates if a.function in (TOTAL, MEAN))
        return not any(self.determined_by(a.table) < self.scope for a in sums)

    def determined_by(self, table: str) -> set[str]:
        return determined_by(table, self.joins)

    @cached_property
    def ranks_in_groups(self) -> bool:
        """Whether each group has its own extreme."""
        extreme = self.selection.extreme
        return bool(self.selection.groups and extreme and isinstance(extreme.measure, Column))

    @cached_property
    def lists_groups(self) -> bool:
        """Whether it has a row for each group. Otherwise its groups only choose rows."""
        selection = self.selection
        if not (selection.groups and selection.aggregates):
            return False
        if not selection.columns:
            return len(selection.aggregates) == len(selection.shown)
        fixed = set[str]().union(
            *(self.determined_by(g) for g in selection.groups if isinstance(g, str))
        )
        keys = {self._plain(group) for group in selection.groups}
        return all(c.table in fixed or self._plain(c) in keys for c in selection.columns)

    def _plain(self, part: Column | Aggregate | str) -> Hashable:
        """A foreign key has the value of its target."""
        if isinstance(part, Column):
            link = self.layout.link_of.get(part)
            if link and link not in self.layout.roles and len(link.columns) == 1:
                return self._plain(link.targets[0])
        return part

    @cached_property
    def gist(self) -> Hashable:
        """Equal for selections that differ only in how they put things."""
        selection = self.selection
        every = [*self.joins, *(Step(link, True) for link in self.links)]
        used = {
            *selection.core,
            *tables_in(c for c in selection.of_rows if not isinstance(c, Some)),
        }
        implied = set[str]().union(*(self._parents(table, every) for table in used))
        return (
            frozenset(map(self._plain, selection.shown)),
            self._gist_of(selection.conditions, implied | self.scope),
            frozenset(map(self._group, selection.groups)),
            selection.extreme,
            selection.first,
            selection.order,
            selection.links,
        )

    def _group(self, group: Column | str) -> Hashable:
        plain = self._plain(group)
        return plain.table if isinstance(plain, Column) and plain.is_unique else plain

    @staticmethod
    def _parents(table: str, steps: list[Step]) -> set[str]:
        found = {table}
        for _ in steps:
            found |= {step.link.parent for step in steps if step.link.child in found}
        return found

    def _gist_of(self, conditions: Conditions, implied: set[str]) -> Hashable:
        tested = tables_in(c for c in conditions if isinstance(c, Test | Either | Both | Via))
        for table in tables_in(conditions) - self.scope:
            path = self.layout.path(self.scope, table, self.selection.route)
            tested.update(step.table for step in path[:-1])
        parts = set[Hashable]()
        for condition in conditions:
            if isinstance(condition, Test):
                parts.add(replace(condition, left=self._plain(condition.left)))  # type: ignore[arg-type]
            elif isinstance(condition, Not):
                parts.add(("not", self._gist_of(condition.conditions, set())))
            elif not (isinstance(condition, Some) and condition.table in implied | tested):
                parts.add(condition)
        return frozenset(parts)


def _vias(conditions: Iterable[Condition]) -> Iterator[Via]:
    for condition in conditions:
        if isinstance(condition, Via):
            yield condition
        else:
            yield from (via for inner in inside(condition) for via in _vias(inner))


def _kind(measure: Column | Aggregate) -> str:
    if isinstance(measure, Column):
        return measure.kind
    return measure.column.kind if measure.column and measure.function != COUNT else NUMBER


def _check_aggregate(aggregate: Aggregate) -> None:
    column = aggregate.column
    if column and aggregate.function != COUNT:
        kinds = (NUMBER, FLAG) if aggregate.function in (TOTAL, MEAN) else (NUMBER, DATE)
        if column.kind not in kinds:
            raise SelectionError(f"takes the {aggregate.function} of {column.name}, no number")
