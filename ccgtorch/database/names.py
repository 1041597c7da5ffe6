"""The text values of a database, as names for the things that forms speak of."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.database.catalog import DATE, NUMBER, Catalog, Referent, Relation
from ccgtorch.database.connection import Rows
from ccgtorch.database.name_index import TextIndex, WordIndex
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.terms import Constant
from ccgtorch.selections.sql import quoted

_KEPT = 200  # Only the start of a longer value is in memory. The rest is read if a question has it.
_START = f"substr(value, 1, {_KEPT + 1})"
_PROSE_WORDS = 8
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*")


def folded(name: str) -> str:
    """So that `new_york` is "New York"."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


class _Place(NamedTuple):
    """An argument of a relation, whose texts are names of things or else their keys."""

    sort: str
    relation: Relation
    position: int
    is_name: bool

    def listing(self, columns: str) -> str:
        """A query for `columns` of its texts, which are called `value` there."""
        value = f"t.{quoted(self.relation.columns[self.position])} COLLATE BINARY AS value"
        values = self.relation.listing(value)
        return f"SELECT {columns} FROM ({values}) WHERE typeof(value) = 'text'"


class Names:
    """A constant whose type is a sort is a name of that sort, and one whose type the definitions
    spell is what they say. Any other may be a name of any sort.

    `counts` says how many names each sort has.
    """

    def __init__(self, catalog: Catalog, run: Callable[[str, Mapping[str, Any]], Rows]) -> None:
        self._catalog, self._run = catalog, run
        self._places = [place for sort in catalog.places for place in self._places_of(sort)]
        # The texts lie in one row, in a run for each sort's names and one for its keys.
        self._runs = list(dict.fromkeys((place.sort, place.is_name) for place in self._places))
        self._texts, self._ends = list[str](), list[int]()
        self.counts = Counter[str]()
        for sort, is_name in self._runs:
            texts = self._read_starts(sort, is_name)
            self._texts += texts
            self._ends.append(len(self._texts))
            self.counts[sort] += len(texts)
        self._index = TextIndex(self._texts)
        self._spelled = defaultdict[tuple[str, str], list[Referent]](list)
        for spelling in catalog.spellings:
            for name, key in dict.fromkeys(run(spelling.listing(), {})):
                referent = Referent(spelling.sorts[1], key)
                self._spelled[spelling.name, folded(str(name))].append(referent)
        self.referents = lru_cache(maxsize=1 << 14)(self._referents)
        self._at = lru_cache(maxsize=1 << 12)(self._read_whole)
        self.words, self.private = cache(self._words), cache(self._private)

    def _places_of(self, sort: str) -> Iterator[_Place]:
        if label := self._catalog.label_of.get(sort):
            yield _Place(sort, label, 1, True)
        read = set()
        for relation, position in self._catalog.places[sort]:
            column = relation.source, relation.columns[position]
            # The first argument of a column's relation is its own table's key.
            if column not in read and (position or len(relation.sorts) == 1 or not label):
                read.add(column)
                yield _Place(sort, relation, position, False)

    def _distinct(
        self, run: tuple[str, bool], column: str, condition: str = "1", **parameters: str
    ) -> list[str]:
        queries = (
            f"{place.listing(column)} AND {condition}"
            for place in self._places
            if (place.sort, place.is_name) == run
        )
        return sorted({text for query in queries for (text,) in self._run(query, parameters)})

    def _read_starts(self, sort: str, is_name: bool) -> list[str]:
        start = f"DISTINCT CASE WHEN length(value) > {_KEPT} THEN {_START} ELSE value END"
        return [text for text in self._distinct((sort, is_name), start) if text.strip()]

    def _read_whole(self, row: int) -> list[Referent]:
        sort, is_name = run = self._runs[bisect_right(self._ends, row)]
        texts = [self._texts[row]]
        if len(texts[0]) > _KEPT:
            texts = self._distinct(run, "value", f"{_START} = :start", start=texts[0])
        return [Referent(sort, text, is_name) for text in texts]

    def _rows_of(self, sort: str) -> Iterator[int]:
        for (other, _), first, end in zip(self._runs, [0, *self._ends], self._ends, strict=False):
            if other == sort:
                yield from range(first, end)

    def of_sort(self, sort: str) -> Iterator[str]:
        """Its names, but for the very long ones."""
        texts = (self._texts[row] for row in self._rows_of(sort))
        return (text for text in texts if len(text) <= _KEPT)

    def opening(self, text: str) -> list[Referent]:
        """The names that the text starts with, and perhaps others like them."""
        return [referent for row in self._index.openings(text) for referent in self._at(row)]

    def called(self, name: str) -> list[Referent]:
        name = folded(name)
        return [referent for referent in self.opening(name) if folded(referent.value) == name]

    def _words(self, tokenizer: Tokenizer) -> WordIndex:
        """Those of names. Prose, such as a note, would make a name's word of every word."""
        things = {relation.sorts[0] for relation in self._catalog.entities}
        texts = [
            text
            for sort in self.counts
            for text in self.of_sort(sort)
            if sort in things or text.count(" ") < _PROSE_WORDS
        ]
        texts += [folded(text) for text in texts if "_" in text or not tokenizer.fold_case]
        return WordIndex(texts, tokenizer)

    def _private(self, sort: str) -> set[str]:
        """The values that tell of one row, as a password does, and name no thing or class."""
        if any(relation.sorts[0] == sort for relation in self._catalog.entities):
            return set()
        uses = Counter[str]()
        for place in self._places:
            if place.sort == sort:
                rows = self._run(f"{place.listing('value, COUNT(*)')} GROUP BY 1", {})
                uses |= Counter(dict(rows))
        are_classes = uses.total() >= 2 * len(uses)
        return {text for text, count in uses.items() if count == 1 and not are_classes}

    def _referents(self, constant: Constant) -> list[Referent]:
        catalog, name, type = self._catalog, constant.name, str(constant.type)
        if spelled := self._spelled.get((type, folded(name))):
            return spelled
        sorts = [spelling.sorts[1] for spelling in catalog.spellings if spelling.name == type]
        if not sorts and type in catalog.places:
            sorts = [type]
        found = [r for r in self.called(name) if not sorts or r.sort in sorts]
        if sorts:
            return found or [Referent(sort, name, sort in catalog.label_of) for sort in sorts]
        if NUMERAL.fullmatch(name):
            number = int(name) if re.fullmatch(r"-?\d{1,18}", name) else float(name)
            referent = Referent(NUMBER, number)
            return [referent] if type == NUMBER else [referent, *found]
        return [Referent(DATE, name), *found] if _DATE.fullmatch(name) else found
