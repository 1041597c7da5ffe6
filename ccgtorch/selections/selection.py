"""A selection and its parts. docs/database.md says what each means."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from ccgtorch.selections.layout import Column, Link, Route

COUNT, TOTAL, MEAN, LEAST, GREATEST = FUNCTIONS = ("how_many", "total", "mean", "least", "greatest")
COMPARISONS = ("=", "<", ">", "<=", ">=")
MATCHES = ("contains", "starts", "ends")
HOLDS, MISSING = "holds", "missing"
Part = TypeVar("Part")


@dataclass(frozen=True)
class Aggregate:
    """A count of a column is that of its distinct values, and with none that of the rows."""

    function: str
    table: str
    column: Column | None = None


Measure = Column | Aggregate


@dataclass(frozen=True)
class Among:
    """An aggregate of the rows that meet these conditions, whatever the rest of the form says."""

    aggregate: Aggregate
    conditions: Conditions = frozenset()


@dataclass(frozen=True)
class Test:
    """One that `fails` holds of the rows where the test is false."""

    operator: str
    left: Measure
    right: str | Among | None = None
    fails: bool = False


@dataclass(frozen=True)
class Some:
    """There is a related row in this table."""

    table: str


@dataclass(frozen=True)
class Not:
    """No related rows meet all of these."""

    conditions: Conditions


@dataclass(frozen=True)
class Either:
    options: frozenset[Conditions]


@dataclass(frozen=True)
class Both:
    """Each is met, though perhaps by another row."""

    options: frozenset[Conditions]


@dataclass(frozen=True)
class Via:
    """The row that the link refers to meets these."""

    link: Link
    conditions: Conditions


Condition = Test | Some | Not | Either | Both | Via
Conditions = frozenset[Condition]


@dataclass(frozen=True)
class Ranking:
    measure: Measure
    is_descending: bool


@dataclass(frozen=True)
class Selection:
    """Attributes:
    groups: columns, and tables whose rows are groups.
    extreme: only the `first` values of this measure are kept, with all that tie.
    keeps_empty: a row that nothing is joined to is a group too, whose count is 0.
    """

    shown: frozenset[Measure]
    conditions: Conditions = frozenset()
    groups: frozenset[Column | str] = frozenset()
    extreme: Ranking | None = None
    first: int = 0
    order: Ranking | None = None
    links: frozenset[Link] = frozenset()
    is_distinct: bool = False
    keeps_empty: bool = False

    @cached_property
    def columns(self) -> list[Column]:
        """Those that are shown as they are."""
        return sorted(measure for measure in self.shown if isinstance(measure, Column))

    @cached_property
    def of_groups(self) -> Conditions:
        return frozenset(filter(has_aggregate, self.conditions))

    @cached_property
    def of_rows(self) -> Conditions:
        return self.conditions - self.of_groups

    @cached_property
    def fixed(self) -> set[Measure]:
        """What its conditions give one value."""
        tests = (each for each in self.of_rows if isinstance(each, Test) and not each.fails)
        return {test.left for test in tests if test.operator == "="}

    @cached_property
    def measures(self) -> list[Measure]:
        """All but those in conditions on rows."""
        rankings = (ranking.measure for ranking in (self.extreme, self.order) if ranking)
        tested = (test.left for test in tests_in(self.of_groups))
        return [*in_order(self.shown), *rankings, *in_order(tested)]

    @cached_property
    def aggregates(self) -> list[Aggregate]:
        return [measure for measure in self.measures if isinstance(measure, Aggregate)]

    @cached_property
    def core(self) -> list[str]:
        """The tables whose rows are joined. Any other only has a say in conditions."""
        tables = [*map(table_of, in_order(self.groups)), *map(table_of, self.measures)]
        return list(dict.fromkeys(tables))

    @cached_property
    def route(self) -> Route:
        return Route(frozenset((*self.core, *tables_in(self.conditions))), self.links)


def in_order(parts: Iterable[Part]) -> list[Part]:
    """Sets have no order of their own, and a query must be the same in every run."""
    return sorted(parts, key=_sorting_key)


def _sorting_key(part: object) -> str:
    if isinstance(part, frozenset):
        return str(sorted(map(_sorting_key, part)))
    if isinstance(part, Among | Test | Not | Either | Both | Via):
        return f"{type(part).__name__}{[_sorting_key(value) for value in vars(part).values()]}"
    return f"{isinstance(part, Aggregate)} {part}"


def table_of(part: Measure | str) -> str:
    return part if isinstance(part, str) else part.table


def inside(condition: Condition) -> Iterator[Conditions]:
    if isinstance(condition, Not | Via):
        yield condition.conditions
    elif isinstance(condition, Either | Both):
        yield from condition.options


def tests_in(conditions: Iterable[Condition]) -> Iterator[Test]:
    for condition in conditions:
        if isinstance(condition, Test):
            yield condition
        for inner in inside(condition):
            yield from tests_in(inner)


def has_aggregate(condition: Condition) -> bool:
    return any(isinstance(test.left, Aggregate) for test in tests_in([condition]))


def tables_in(conditions: Iterable[Condition]) -> set[str]:
    """Those that the conditions are about. What lies behind a `Via` is its own affair."""
    tables = set[str]()
    for condition in conditions:
        if isinstance(condition, Test):
            tables.add(condition.left.table)
        elif isinstance(condition, Some):
            tables.add(condition.table)
        elif isinstance(condition, Via):
            tables.add(condition.link.child)
        else:
            tables.update(*map(tables_in, inside(condition)))
    return tables
