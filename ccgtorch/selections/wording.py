"""A selection in plain words."""

from __future__ import annotations

from collections.abc import Iterable

from ccgtorch.selections.layout import Column, Link
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import (
    COUNT,
    HOLDS,
    MISSING,
    Aggregate,
    Among,
    Both,
    Condition,
    Conditions,
    Either,
    Measure,
    Not,
    Some,
    Test,
    Via,
    in_order,
)
from ccgtorch.selections.sql import shown_in_order
from ccgtorch.selections.terms import is_number

_VERBS = {
    "=": ("is", "is not"),
    "<": ("is less than", "is at least"),
    ">": ("is more than", "is at most"),
    "<=": ("is at most", "is more than"),
    ">=": ("is at least", "is less than"),
    "contains": ("contains", "does not contain"),
    "starts": ("starts with", "does not start with"),
    "ends": ("ends with", "does not end with"),
    HOLDS: ("is true", "is false"),
    MISSING: ("is missing", "is given"),
}


def in_words(plan: Plan) -> str:
    selection = plan.selection
    shown = _listed(map(_measure, shown_in_order(selection, plan.layout)))
    parts = [f"{shown}, without repeats" if selection.is_distinct else shown]
    if selection.of_rows:
        parts.append(f"where {_all(selection.of_rows)}")
    if selection.groups:
        groups = (
            _name(g) if isinstance(g, str) else _column(g) for g in in_order(selection.groups)
        )
        is_listed = plan.lists_groups or plan.ranks_in_groups
        parts.append(f"{'for each' if is_listed else 'grouped by'} {_listed(groups)}")
    if selection.keeps_empty:
        parts.append("even with none")
    elif plan.lists_groups and not (selection.of_groups or selection.extreme):
        tables = {group for group in selection.groups if isinstance(group, str)}
        summed = sorted({aggregate.table for aggregate in selection.aggregates} - tables)
        if tables and summed:
            parts[-1] += f" that has any {_listed(map(_name, summed))}"
    if selection.of_groups:
        parts.append(f"where {_all(selection.of_groups)}")
    if extreme := selection.extreme:
        end = "highest" if extreme.is_descending else "lowest"
        place = f"among the {selection.first} {end}" if selection.first else end
        parts.append(f"where {_measure(extreme.measure)} is {place}")
    if order := selection.order:
        direction = "descending" if order.is_descending else "ascending"
        parts.append(f"in {direction} order of {_measure(order.measure)}")
    if selection.first and not selection.extreme:
        parts.append(f"only the first {selection.first}")
    parts += (f"joined by {_role(link)}" for link in in_order(selection.links))
    return ", ".join(parts)


def _name(name: str) -> str:
    return name.replace("_", " ")


def _column(column: Column) -> str:
    return f"{_name(column.name)} of the {_name(column.table)}"


def _role(link: Link) -> str:
    return f"the {_column(link.columns[0])}"


def _measure(measure: Measure) -> str:
    if not isinstance(measure, Aggregate):
        return f"the {_column(measure)}"
    if measure.column is None:
        return f"the number of {_name(measure.table)} rows"
    if measure.function == COUNT:
        return f"the number of different values of the {_column(measure.column)}"
    return f"the {measure.function} {_column(measure.column)}"


def _listed(texts: Iterable[str]) -> str:
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last


def _all(conditions: Conditions) -> str:
    return " and ".join(map(_condition, in_order(conditions)))


def _condition(condition: Condition) -> str:
    match condition:
        case Some(table):
            return f"there is a related {_name(table)}"
        case Not(conditions):
            return f"it is not so that ({_all(conditions)})"
        case Either(options):
            return f"({' or '.join(map(_all, in_order(options)))})"
        case Both(options):
            return " and ".join(f"in some row {_all(option)}" for option in in_order(options))
        case Via(link, conditions):
            return f"for {_role(link)}, ({_all(conditions)})"
    return _test(condition)


def _test(test: Test) -> str:
    text, right = f"{_measure(test.left)} {_VERBS[test.operator][test.fails]}", test.right
    if isinstance(right, Among):
        among = f" (where {_all(right.conditions)})" if right.conditions else ""
        return f"{text} {_measure(right.aggregate)}{among}"
    if right is None:
        return text
    return f"{text} {right}" if is_number(right) else f"{text} “{right}”"
