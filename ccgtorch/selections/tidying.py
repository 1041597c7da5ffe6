"""Gives conditions the one form that says what English means by them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from ccgtorch.selections.layout import (
    Layout,
    Link,
    SelectionError,
    Step,
    determined_by,
)
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    Aggregate,
    Both,
    Condition,
    Conditions,
    Either,
    Not,
    Selection,
    Some,
    Test,
    Via,
    has_aggregate,
    in_order,
    tables_in,
)
from ccgtorch.selections.terms import is_number


def tidied(selection: Selection, layout: Layout, says_both: bool = False) -> Selection:
    return _Tidier(selection, layout, says_both).tidied()


class _Tidier:
    def __init__(self, selection: Selection, layout: Layout, says_both: bool) -> None:
        self._selection, self._layout, self._says_both = selection, layout, says_both

    def tidied(self) -> Selection:
        selection = self._with_roles(self._selection)
        self._selection = selection
        conditions = self._tidy(selection.conditions)
        positive = tables_in(c for c in conditions if not isinstance(c, Not | Some))
        needed = tables_in(c for c in conditions if not isinstance(c, Not))
        passed = {step.table for table in needed for step in self._path_to(table)[:-1]}
        for denial in (condition for condition in conditions if isinstance(condition, Not)):
            is_bare = all(isinstance(condition, Some) for condition in denial.conditions)
            if is_bare and tables_in([denial]) & {*positive, *selection.core, *passed}:
                raise SelectionError("speaks of rows that it says there are none of")
        denied = tables_in(c for c in conditions if isinstance(c, Not)) - positive
        # In "who take no courses", the verb names only the way to what is denied.
        denied |= {step.table for table in denied for step in self._path_to(table)}
        mentions = {Some(table) for table in (*selection.core, *positive, *denied)}
        return replace(selection, conditions=conditions - mentions)

    def _path_to(self, table: str) -> tuple[Step, ...]:
        return self._layout.path(self._selection.core, table, self._selection.route)

    def _with_roles(self, selection: Selection) -> Selection:
        """A link that is chosen only to test its parent is a `Via`."""
        for link in in_order(selection.links):
            behind = frozenset(c for c in selection.of_rows if tables_in([c]) == {link.parent})
            if (
                link.parent not in selection.core
                and behind
                and not any(isinstance(c, Not) for c in behind)
            ):
                conditions = selection.conditions - behind | {Via(link, behind)}
                selection = replace(
                    selection, conditions=conditions, links=selection.links - {link}
                )
        roles = frozenset(self._layout.roles)
        return replace(
            selection,
            links=frozenset(
                x for x in selection.links if x in roles or self._is_needed(x, selection)
            ),
        )

    def _is_needed(self, link: Link, selection: Selection) -> bool:
        try:
            return (
                link
                not in Plan(replace(selection, links=selection.links - {link}), self._layout).links
            )
        except SelectionError:
            return True

    def _is_single(self, table: str) -> bool:
        """Whether a row that is shown or counted has one row of this table."""
        if table in self._selection.core:
            return True
        path = self._path_to(table)
        return table in determined_by(path[0].near[0].table, path)

    def _tidy(self, conditions: Conditions) -> Conditions:
        found = set[Condition]()
        for condition in conditions:
            match condition:
                case Not(inner):
                    found.add(self._negated(self._inner(inner), conditions))
                case Via(link, inner):
                    found.add(self._via(link, self._inner(inner) - {Some(link.parent)}))
                case Either(options):
                    if any(o <= {Some(t) for t in self._selection.core} for o in options):
                        raise SelectionError("has an option that always holds")
                    found.add(_either(frozenset(map(self._inner, options))))
                case _:
                    found.add(condition)
        return self._without_clashes(found)

    def _inner(self, conditions: Conditions) -> Conditions:
        conditions = self._tidy(conditions)
        tested = tables_in(c for c in conditions if not isinstance(c, Some))
        return conditions - {Some(table) for table in tested}

    def _via(self, link: Link, conditions: Conditions) -> Condition:
        if not conditions:
            return Some(link.child)
        if not all(
            self._layout.distance(t, link.parent)
            < self._layout.distance(t, link.child) + (link.child == link.parent)
            for t in tables_in(conditions)
        ):
            raise SelectionError(f"tests {link.columns[0].name} by what it does not refer to")
        test, *others = conditions
        if not others and isinstance(test, Test) and (test.left,) == link.targets:
            return replace(test, left=link.columns[0])
        if link not in self._layout.roles and not others:
            return test
        return Via(link, conditions)

    def _negated(self, conditions: Conditions, siblings: Conditions) -> Condition:
        test, *others = conditions
        if others or not isinstance(test, Test):
            return Not(conditions)
        beside = [
            c.left for c in siblings if isinstance(c, Test) and c.left.table == test.left.table
        ]
        if (
            isinstance(test.left, Aggregate)
            or self._is_single(test.left.table)
            or (beside and test.left not in beside)
        ):
            if test.operator in _OPPOSITES:
                return replace(test, operator=_OPPOSITES[test.operator])
            return replace(test, fails=not test.fails)
        return Not(conditions)

    def _without_clashes(self, conditions: set[Condition]) -> Conditions:
        """No one row is "in Asia and Europe": either will do, or else each has a row of its own."""
        by_column = defaultdict[object, list[Condition]](list)
        for condition in in_order(conditions):
            if (
                isinstance(condition, Test)
                and isinstance(condition.right, str)
                and not condition.fails
            ):
                by_column[condition.left].append(condition)
            elif isinstance(condition, Via) and len(condition.conditions) == 1:
                by_column[condition.link].append(condition)
        for tests in filter(_clash, by_column.values()):
            if has_aggregate(tests[0]):
                raise SelectionError("can hold of no group")
            [table] = tables_in(tests[:1])
            columns = self._selection.columns
            shows_values = bool(columns) and not any(
                c.is_unique
                or c in self._layout.table[c.table].labels
                or (isinstance(tests[0], Test) and c == tests[0].left)
                for c in columns
            )
            is_range = isinstance(tests[0], Test) and tests[0].operator != "="
            is_both = not self._is_single(table) or (shows_values and (self._says_both or is_range))
            if is_range and not is_both:
                raise SelectionError("can hold of no row")
            options = frozenset(frozenset([test]) for test in tests)
            conditions = conditions - {*tests} | {Both(options) if is_both else Either(options)}
        return frozenset(conditions)


_OPPOSITES = {"<": ">=", ">": "<=", "<=": ">", ">=": "<"}


def _either(options: frozenset[Conditions]) -> Condition:
    flat = set[Conditions]()
    for option in options:
        one, *others = option
        flat |= one.options if isinstance(one, Either) and not others else {option}
    tests = [test for option in flat for test in option if isinstance(test, Test)]
    bounds = {(test.left, test.operator) for test in tests}
    if len(tests) == len(flat) > 1 == len(bounds) and tests[0].operator[0] in "<>":
        raise SelectionError("has an option that adds nothing")
    return Either(frozenset(flat))


def _clash(conditions: list[Condition]) -> bool:
    tests = [
        t
        for c in conditions
        for t in (c.conditions if isinstance(c, Via) else [c])
        if isinstance(t, Test)
    ]
    if len({test.left for test in tests}) != 1:
        return False
    if sum(test.operator == "=" for test in tests) > 1:
        return True
    numbers = [
        (t.operator[0], float(t.right))
        for t in tests
        if isinstance(t.right, str) and is_number(t.right)
    ]
    lower, upper = ([n for operator, n in numbers if operator == side] for side in "><")
    return bool(lower and upper) and max(lower) > min(upper)
