"""What the constants of a form stand for in a database."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from ccgtorch.selections.sql import quoted

NUMBER, DATE, TEXT = "i", "date", "text"
ORDERED = (NUMBER, DATE)


def column_name(name: str) -> str:
    """As SQL. The names that we make up need no quotes."""
    return name if re.fullmatch(r"c\d+|rowid", name) else quoted(name)


class Referent(NamedTuple):
    """What a constant stands for: the things of a sort with this key, or with this name."""

    sort: str
    value: Any
    is_name: bool = False


@dataclass(frozen=True)
class Relation:
    """The tuples that a predicate holds of, for one choice of the `sorts` of its arguments.

    They are `columns` of the table `source`, or else all that the query `select` gives. With
    `is_keyed`, no two rows of the source share the first column. With `is_year`, the last column
    holds dates, and the predicate gives their years. A flag has a column more than it has sorts,
    and holds where that is not 0.
    """

    name: str
    sorts: tuple[str, ...]
    source: str
    columns: tuple[str, ...]
    select: str = ""
    is_keyed: bool = False
    is_year: bool = False

    @classmethod
    def of_query(cls, name: str, sorts: tuple[str, ...], select: str) -> Relation:
        columns = tuple(f"c{n + 1}" for n in range(len(sorts)))
        return cls(name, sorts, f"{name}({', '.join(sorts)})", columns, select)

    @property
    def is_flag(self) -> bool:
        return len(self.columns) > len(self.sorts)

    @property
    def signature(self) -> str:
        """For people."""
        sorts = ("number" if sort == NUMBER else sort for sort in self.sorts)
        return f"{self.name}({', '.join(sorts)})"

    @property
    def declaration(self) -> str:
        """What a WITH clause must say for `source` to be known. The query may end in a comment."""
        end = "\n" if "--" in self.select else ""
        columns = ", ".join(map(column_name, self.columns))
        return f"{quoted(self.source)}({columns}) AS ({self.select}{end})"

    def listing(self, columns: str = "") -> str:
        """A query for its tuples, or for these `columns` of them, which are those of `t`."""
        columns = columns or ", ".join(f"t.{quoted(column)}" for column in self.columns)
        head = f"WITH {self.declaration} " if self.select else ""
        return f"{head}SELECT {columns} FROM {quoted(self.source)} t"


@dataclass(frozen=True)
class Catalog:
    """A thing is its key, which is text or a number, together with its sort.

    `entities` has a relation for the members of each table's sort, and `labels` one from key to
    name for each sort whose keys are not names. `spellings` give the keys of the constants that
    forms write with a type of their own: such a relation is named for that type. `descriptions` go
    from a key that means nothing to people, such as a rowid, to all the columns of its row.
    """

    relations: tuple[Relation, ...] = ()
    entities: tuple[Relation, ...] = ()
    labels: tuple[Relation, ...] = ()
    spellings: tuple[Relation, ...] = ()
    descriptions: tuple[Relation, ...] = ()

    @cached_property
    def overloads(self) -> dict[tuple[str, int], list[Relation]]:
        """By name and number of arguments. A function's value is its last."""
        found = defaultdict[tuple[str, int], list[Relation]](list)
        for relation in self.relations:
            found[relation.name, len(relation.sorts)].append(relation)
        return dict(found)

    @cached_property
    def label_of(self) -> dict[str, Relation]:
        return {relation.sorts[0]: relation for relation in self.labels}

    @cached_property
    def description_of(self) -> dict[str, Relation]:
        return {relation.sorts[0]: relation for relation in self.descriptions}

    @cached_property
    def places(self) -> dict[str, list[tuple[Relation, int]]]:
        """For each sort but the ordered ones, every argument that has it."""
        found = defaultdict[str, list[tuple[Relation, int]]](list)
        for relation in dict.fromkeys((*self.entities, *self.relations)):
            for position, sort in enumerate(relation.sorts):
                if sort not in ORDERED:
                    found[sort].append((relation, position))
        return dict(found)

    def members(self, sort: str) -> list[tuple[Relation, int]]:
        """Where all the things of a sort are found."""
        tables = [(relation, 0) for relation in self.entities if relation.sorts == (sort,)]
        return tables or self.places.get(sort, [])

    def key_of(self, sort: str) -> str:
        """For people: what a query must select to give a thing of this sort."""
        relation, position = self.members(sort)[0]
        if relation.select:
            return f"as in: {relation.select}"
        return f"{relation.source}.{relation.columns[position]}"

    def defining(self, relations: Iterable[Relation], spellings: Iterable[Relation]) -> Catalog:
        """A definition takes the place of what had its name and sorts."""

        def joined(*relations: Relation) -> tuple[Relation, ...]:
            return tuple({(each.name, each.sorts): each for each in relations}.values())

        return replace(
            self,
            relations=joined(*self.relations, *relations),
            spellings=joined(*self.spellings, *spellings),
        )
