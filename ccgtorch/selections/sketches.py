"""Reads what the grammar builds: a sketch, which is a selection that leaves things unsaid and has a
few further operators."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ccgtorch.logic.terms import Constant, Term
from ccgtorch.logic.types import E, T, Type, function, primitive
from ccgtorch.selections.layout import (
    DATE,
    NUMBER,
    Column,
    Route,
    SelectionError,
    determined_by,
)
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
    Measure,
    Ranking,
    Test,
    inside,
    table_of,
    tables_in,
    tests_in,
)
from ccgtorch.selections.terms import TABLE, Clauses, call, clauses_of, table_constant

MARK = primitive("_mark")
SKETCH_TYPES: dict[str, Type] = {
    **dict.fromkeys(("rows", "when", "everything", "names", "usual", "smallest", "largest"), MARK),
    **dict.fromkeys(("upward", "downward", "twice", "summed"), T),
    **dict.fromkeys(("sorted", "top", "commonest", "rarest"), function(E, T)),
    "amount": function(E, E),
    "that": function(E, T, E),
    "onward": function(T, T, T),
}
SKETCH_CONSTANTS = [Constant(name, type) for name, type in SKETCH_TYPES.items()]
_YEAR = re.compile(r"yr|\w*year|year(?!s$|ly)\w+")  # `yearly_pay` and `years_served` are amounts.
BY_DATE = "no word says which date"


@dataclass
class Sketch(Clauses):
    whole: Term = field(kw_only=True)
    things: set[str] = field(default_factory=set)  # The tables that are shown as such.
    sorted_by: set[Measure] = field(default_factory=set)
    guesses: list[str] = field(default_factory=list)
    scopes: list[set[Condition]] = field(default_factory=list)

    def conditions(self, term: Term, is_top: bool = False) -> Conditions:
        self.scopes.append(set())
        found = super().conditions(term, is_top)
        return found.union(self.scopes.pop())

    def takes(self, clause: Term) -> bool:
        match clause.name, tuple(map(self._bare, clause.arguments)):
            case (("upward" | "downward" | "twice" | "summed"), ()):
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
                ends = Sketch(self.layout, whole=self.whole, scopes=[set()])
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
            shown > 1 and names.isdisjoint(("each", "summed"))
        )
        return column if is_listed else Aggregate(TOTAL, column.table, column)

    @property
    def named(self) -> list[str]:
        return sorted({part.name for part in self.whole.subterms() if part.type is TABLE})

    def _subject(self) -> str:
        """The table that is named, or the one of several that refers to the others."""
        if not (named := self.named):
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
                min((self.layout.distance(c.table, table) for table in self.named), default=0),
                c.name.split("_")[0] not in c.table,
            )
            for c in dates
        ]
        if not dates or ranks.count(min(ranks)) > 1:
            raise SelectionError("does not say which date it means")
        return dates[ranks.index(min(ranks))]


def _is_mark(term: Term, name: str) -> bool:
    return term.name == name and term.type is MARK


def is_time(column: Column) -> bool:
    is_year = any(_YEAR.fullmatch(part) for part in column.name.split("_"))
    return column.kind == DATE or (column.kind == NUMBER and is_year)
