"""A file of definitions: predicates, functions and constants, each given by a SELECT."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Callable, Iterator

from ccgtorch.corpora.text import FilePath, read_text
from ccgtorch.database.catalog import DATE, NUMBER, TEXT, Catalog, Relation
from ccgtorch.database.connection import QueryError, Rows
from ccgtorch.database.quoting import Quoting
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.selections.sql import quoted

_BLANK = re.compile(r"(?:[\s;]+|(?:--|//|#)[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_HEAD = re.compile(r"(?:constant\s*:\s*(\w+)|([^\s():=;]+))\s*\(([^()]*)\)\s*:?=\s*")
_KEY = re.compile(r"""key\s*\(\s*(\w+)\s*\)\s*:?=\s*(?:(\w+)|"([^"]+)")\s*(?:--.*)?""")
_SAMPLE = 50


def stated_keys(path: FilePath | None, encoding: str | None) -> dict[str, str]:
    """The column that each `key(sort) = column` names. The catalog is inferred from these."""
    statements = _statements(read_text(path, encoding)) if path else ()
    keys = (_KEY.fullmatch(statement) for _, statement in statements)
    return {key[1].lower(): key[2] or key[3] for key in keys if key}


def read_definitions(
    path: FilePath, catalog: Catalog, run: Callable[[str], Rows], encoding: str | None
) -> Catalog:
    """`catalog` with the definitions, each of which is tried with `run`."""
    relations: list[Relation] = []
    spellings: list[Relation] = []
    errors = []
    statements = list(_statements(read_text(path, encoding)))
    quoting = Quoting(run)
    for line, statement in statements:
        try:
            if key := _KEY.fullmatch(statement):
                _check_key(key[1].lower(), key[2] or key[3], catalog)
                continue
            relation, spells = _definition(statement, catalog)
            quoting.check(relation.select)
            _check(relation, catalog, run)
            alike = spellings if spells else relations
            if any((other.name, other.sorts) == (relation.name, relation.sorts) for other in alike):
                raise QueryError("this is defined twice; join the two queries with UNION")
            alike.append(relation)
        except QueryError as error:
            errors.append(InputError(str(error), Location(str(path), line)))
    if errors:
        raise BadRecordsError(errors)
    if not statements:
        raise InputError("the file holds no definitions", Location(str(path)))
    return catalog.defining(relations, spellings)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its line. It ends at a semicolon, or else where the next one starts a line."""
    # SQLite does not know these two kinds of comment.
    text = re.sub(r"(?m)^[ \t]*(?://|#).*", "", text)
    start = 0
    while (blank := _BLANK.match(text, start)) and blank.end() < len(text):
        start = blank.end()
        ends = (mark.start() for mark in re.compile(r";|\n(?=\S)").finditer(text, start))
        ends = (end for end in ends if text[end] == ";" or _HEAD.match(text, end + 1))
        whole = (end for end in ends if sqlite3.complete_statement(text[start:end] + "\n;"))
        end = next(whole, len(text))
        yield text.count("\n", 0, start) + 1, text[start:end].strip()
        start = end


def _definition(statement: str, catalog: Catalog) -> tuple[Relation, bool]:
    """The relation that a statement defines, and whether it spells constants."""
    if not (head := _HEAD.match(statement)):
        raise QueryError("expected a definition such as: name(type, type) = SELECT …;")
    known = {sort.casefold(): sort for sort in catalog.places} | {DATE: DATE, TEXT: TEXT}
    known["number"] = NUMBER
    sorts = [sort.strip() for sort in head[3].split(",")]
    if unknown := [sort for sort in sorts if sort.casefold() not in known]:
        raise QueryError(f"'{unknown[0]}' is no type; the types are {', '.join(sorted(known))}")
    if head[1] and len(sorts) != 1:
        raise QueryError(f"constants have one type, as in constant:{head[1]}({sorts[0]})")
    listed = tuple(known[sort.casefold()] for sort in sorts)
    if head[1]:
        listed = (TEXT, *listed)
    return Relation.of_query(head[1] or head[2], listed, statement[head.end() :]), bool(head[1])


def _check_key(sort: str, column: str, catalog: Catalog) -> None:
    entities = {entity.sorts[0]: entity for entity in catalog.entities}
    if sort not in entities:
        raise QueryError(f"'{sort}' is no table's type; those are {', '.join(sorted(entities))}")
    if not entities[sort].select.lower().startswith(f"select distinct t.{quoted(column.lower())} "):
        raise QueryError(
            f"'{sort}' has no column '{column}', or the model was trained with another key"
        )


def _check(relation: Relation, catalog: Catalog, run: Callable[[str], Rows]) -> None:
    """A column of names where keys are due would match nothing, and no error would say so."""
    try:
        rows = run(f"{relation.listing()} LIMIT {_SAMPLE}")
    except QueryError as error:
        if counts := re.search(r"has (\d+) values for (\d+) columns", str(error)):
            raise QueryError(
                "the query selects {} columns, not {}".format(*counts.groups())
            ) from None
        raise
    for position, sort in enumerate(relation.sorts):
        values = [row[position] for row in rows if row[position] is not None]
        texts = [value for value in values if isinstance(value, str)]
        if sort == NUMBER and texts:
            cause = f"column {position + 1} gives the text {texts[0]!r} for a number"
            raise QueryError(f"{cause}; write CAST(… AS NUMERIC)")
        entity = next((entity for entity in catalog.entities if entity.sorts == (sort,)), None)
        if values and entity and run(f"{entity.listing()} LIMIT 1"):
            test = f"WHERE t.c{position + 1} IN ({entity.listing()})"
            if not run(f"{relation.listing()} {test} LIMIT 1"):
                cause = f"column {position + 1} gives {values[0]!r}, which is no key of a {sort}"
                raise QueryError(f"{cause}; select {catalog.key_of(sort)}")
