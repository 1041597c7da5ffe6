"""One SELECT in the making: its tables, its conditions, and the value of each variable."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ccgtorch.database.catalog import (
    DATE,
    Referent,
    Relation,
    column_name,
)
from ccgtorch.database.conversions import dates_compared


class Value(NamedTuple):
    """A date is shown as it is `stored`. With `is_day`, it surely has no time of day.
    A number's `origin` is the constant that it is, or the column that it comes from."""

    sql: str
    sort: str
    heading: str = ""
    stored: str = ""
    is_day: bool = False
    origin: Referent | tuple[Relation, int] | None = None


@dataclass
class Select:
    """`values` and `rows` include those of the queries around it. `rows` has the alias of the row
    in which a value is the first column of a source. `nullable` values are in no condition yet."""

    values: dict[int, Value] = field(default_factory=dict)
    rows: dict[tuple[str, str, str], str] = field(default_factory=dict)
    aliases: int = 0
    tables: tuple[tuple[str, Relation], ...] = ()
    conditions: tuple[str, ...] = ()
    nullable: tuple[str, ...] = ()

    def copy(self) -> Select:
        values, rows = dict(self.values), dict(self.rows)
        return Select(values, rows, self.aliases, self.tables, self.conditions, self.nullable)

    def inner(self) -> Select:
        return Select(dict(self.values), dict(self.rows), self.aliases)

    def require(self, condition: str, *operands: str) -> None:
        self.conditions += (condition,)
        self.nullable = tuple(sql for sql in self.nullable if sql not in operands)

    def compare(self, left: Value, operator: str, right: Value) -> None:
        self.require(_comparison(left, operator, right), left.sql, right.sql)

    def bind(self, variable: int, value: Value, is_nullable: bool = True) -> None:
        known = self.values.setdefault(variable, value)
        if known is value:
            if is_nullable:
                self.nullable += (value.sql,)
        elif known.sql != value.sql:
            self.compare(value, "=", known)

    def fits(self, variable: int, sort: str) -> bool:
        return variable not in self.values or self.values[variable].sort == sort

    def join(self, relation: Relation) -> str:
        self.aliases += 1
        alias = f"t{self.aliases}"
        self.tables += ((alias, relation),)
        return alias

    def row(self, relation: Relation, variable: int) -> str | None:
        """A row that the query has already, if no other could say something else."""
        value = self.values.get(variable)
        is_enough = relation.is_keyed or len(relation.columns) == 1
        if value is None or not is_enough:
            return None
        return self.rows.get((value.sql, relation.source, relation.columns[0]))


def column_of(alias: str, relation: Relation, position: int) -> str:
    return f"{alias}.{column_name(relation.columns[position])}"


def _comparison(left: Value, operator: str, right: Value) -> str:
    if left.sort == DATE and operator != "==" and not (left.is_day and right.is_day):
        return dates_compared(left.sql, operator, right.sql)
    return f"{left.sql} {'=' if operator == '==' else operator} {right.sql}"
