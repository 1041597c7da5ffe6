"""The text values of a database, as names for the things that forms speak of."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache

from ccgtorch.database.catalog import DATE, NUMBER, Catalog, Relation
from ccgtorch.database.compiler import Referent
from ccgtorch.database.connection import Rows, quoted
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.terms import Constant

MOST_NAMES, _LONGEST = 50_000, 100
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*")


def folded(name: str) -> str:
    """So that `new_york` is "New York"."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


class Names:
    """A constant whose type is a sort is a name of that sort, and one whose type the definitions
    spell is what they say. Any other may be a name of any sort."""

    def __init__(self, catalog: Catalog, run: Callable[[str], Rows]) -> None:
        self._catalog, self._run = catalog, run
        self.listed = defaultdict[str, list[Referent]](list)
        for sort in catalog.places:
            for referent in dict.fromkeys(self._names_of(sort)):
                self.listed[folded(referent.value)].append(referent)
        self._spelled = defaultdict[tuple[str, str], list[Referent]](list)
        for spelling in catalog.spellings:
            for name, key in dict.fromkeys(run(spelling.listing())):
                own = Referent(spelling.sorts[1], key)
                self._spelled[spelling.name, folded(str(name))].append(own)
        self.referents = lru_cache(maxsize=1 << 14)(self._referents)

    def _names_of(self, sort: str) -> Iterator[Referent]:
        if label := self._catalog.label_of.get(sort):
            yield from (Referent(sort, name, True) for name in self._texts(label, 1))
        for relation, position in self._catalog.places[sort]:
            # The first argument of a column's relation is its own table's key.
            if position or len(relation.sorts) == 1 or not label:
                yield from (Referent(sort, key) for key in self._texts(relation, position))

    def _texts(self, relation: Relation, position: int) -> list[str]:
        own = f"t.{quoted(relation.columns[position])}"
        wanted = f"typeof({own}) = 'text' AND length({own}) <= {_LONGEST}"
        listing = relation.listing(f"DISTINCT {own}")
        rows = self._run(f"{listing} WHERE {wanted} ORDER BY 1 LIMIT {MOST_NAMES + 1}")
        if len(rows) > MOST_NAMES:
            logging.getLogger(__name__).warning(
                "'%s' has more than %d values, and only the first of them are read as names",
                relation.name,
                MOST_NAMES,
            )
        return [name for (name,) in rows[:MOST_NAMES] if folded(name)]

    def _referents(self, constant: Constant) -> list[Referent]:
        catalog, name, type = self._catalog, constant.name, str(constant.type)
        if spelled := self._spelled.get((type, folded(name))):
            return spelled
        sorts = [own.sorts[1] for own in catalog.spellings if own.name == type]
        sorts = sorts or [type] * (type in catalog.places)
        found = [r for r in self.listed.get(folded(name), ()) if not sorts or r.sort in sorts]
        if sorts:
            return found or [Referent(sort, name, sort in catalog.label_of) for sort in sorts]
        if NUMERAL.fullmatch(name):
            number = int(name) if re.fullmatch(r"-?\d{1,18}", name) else float(name)
            return [Referent(NUMBER, number), *found * (type != NUMBER)]
        return [Referent(DATE, name), *found] if _DATE.fullmatch(name) else found
