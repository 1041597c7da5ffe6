"""The layout that a database's tables and definitions give to selections."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ccgtorch.database import catalog, cells, tables
from ccgtorch.database.catalog import Catalog, Relation
from ccgtorch.database.inference import symbol
from ccgtorch.database.keys import Keys
from ccgtorch.selections.layout import DATE, FLAG, NUMBER, TEXT, Column, Layout, Link, Table
from ccgtorch.selections.selection import COUNT

# These take a table too, so a column of such a name could not be told from them.
_RESERVED = ("show", "each", "some", "amount", "and", "or", "not", "lambda", "exists", "all", COUNT)
_NAME_PARTS = ("f(irst)?_?name", "l(ast)?_?name|surname")


def infer_layout(stored: Sequence[tables.Table]) -> Layout:
    keys = Keys(stored)
    columns: dict[tables.Column, Column] = {}
    found: list[Table] = []
    for table in stored:
        name = _unused(symbol(table.name), [other.name for other in found], "table")
        taken = list[str]()
        for column in table.columns:
            taken.append(_unused(symbol(column.name), taken, name))
            is_unique = column.variety == 1 and _is_meant_unique(column, table, keys)
            columns[column] = Column(name, taken[-1], column.name, _kind(column), is_unique)
        listed = tuple(columns[column] for column in table.columns)
        if table.rowid:
            row_key: tuple[str, ...] = (table.rowid,)
        else:
            row_key = tuple(column.name for column in table.primary or table.columns)
        labels = _full_name(listed) or tuple(columns[c] for c in keys.labels.get(table, ()))
        key_column = keys.identifier(table)
        identifier = columns[key_column] if key_column else None
        found.append(Table(name, table.name, listed, row_key, labels, identifier))
    links = {
        key: Link(tuple(columns[c] for c in key.columns), tuple(columns[c] for c in key.targets))
        for key in keys.references.values()
    }
    declared = Layout(tuple(found), tuple(links[key] for key in keys.declared))
    guessed = [link for key, link in links.items() if key not in keys.declared]
    useful = [link for link in guessed if _adds_a_way(link, declared)]
    return Layout(declared.tables, (*declared.links, *useful))


def _full_name(columns: Sequence[Column]) -> tuple[Column, ...]:
    """A first and a last name, unless a column has the whole."""
    parts = [[c for c in columns if re.search(rf"(^|_)({p})$", c.name)] for p in _NAME_PARTS]
    is_split = all(len(found) == 1 for found in parts)
    if not is_split or any(column.name == "name" for column in columns):
        return ()
    return tuple(found[0] for found in parts)


def _adds_a_way(link: Link, declared: Layout) -> bool:
    """Shared texts are no reason to join tables that have their own keys for that. Numbers make a
    link only by their column's name, which is reason enough for a shorter way."""
    if link.child == link.parent:
        return (
            link.targets[0].is_unique
            and link.targets[0] not in declared.table[link.child].labels
            and link.columns[0].kind == NUMBER
        )
    distance = declared.distance(link.child, link.parent)
    return distance == len(declared.tables) or (distance > 1 and link.columns[0].kind == NUMBER)


def _is_meant_unique(column: tables.Column, table: tables.Table, keys: Keys) -> bool:
    """Values that happen not to repeat today may do so tomorrow."""
    is_target = any(key.targets == (column,) for key in keys.references.values())
    return is_target or table.primary == [column] or column is keys.identifier(table)


def _kind(column: tables.Column) -> str:
    stated = [value for value in column.values if not cells.is_blank(value)]
    are_words = column.kind == "text" and len(stated) > 1
    return FLAG if are_words and None not in map(cells.read_truth, stated) else column.kind


def _unused(name: str, taken: Sequence[str], prefix: str) -> str:
    while name in taken or name in _RESERVED:
        name = f"{prefix}_{name}"
    return name


def with_definitions(layout: Layout, inferred: Catalog, defined: Catalog) -> Layout:
    """Each definition is a table, whose things refer to those of the database."""
    found, links = list(layout.tables), list(layout.links)
    for relation in defined.relations:
        if relation not in inferred.relations:
            name = _unused(relation.name, [table.name for table in found], relation.sorts[0])
            pairs = list(_defined_columns(name, relation, defined, layout))
            columns = tuple(column for column, _ in pairs)
            links += [Link((column,), (target,)) for column, target in pairs if target]
            found.append(
                Table(name, relation.source, columns, relation.columns, select=relation.select)
            )
    return Layout(tuple(found), tuple(links))


def _defined_columns(
    table: str, relation: Relation, defined: Catalog, layout: Layout
) -> Iterator[tuple[Column, Column | None]]:
    kinds = {catalog.NUMBER: NUMBER, catalog.DATE: DATE}
    keys = {e.sorts[0]: (e.source, e.columns[0]) for e in defined.entities if not e.select}
    stored = {(t.stored, c.stored): c for t in layout.tables for c in t.columns}
    targets = [stored.get(keys.get(sort, ("", ""))) for sort in relation.sorts]
    for place, (sort, name) in enumerate(zip(relation.sorts, relation.columns, strict=True)):
        target, is_last_value = targets[place], all(targets[place + 1 :])
        shown = relation.name if is_last_value else f"{relation.name}_{place + 1}"
        shown = f"key_{place + 1}" if target else shown
        yield Column(table, shown, name, target.kind if target else kinds.get(sort, TEXT)), target
