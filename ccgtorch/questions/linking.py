"""All that a question's words may mean in a database, and what it costs to skip each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ccgtorch.ccg.signs import Words
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.database.column_values import ColumnValues
from ccgtorch.questions import signs, values
from ccgtorch.questions.english import Language, stem
from ccgtorch.questions.names import Embed, Names, Naming
from ccgtorch.questions.requests import Request, request_of
from ccgtorch.questions.signs import Offer
from ccgtorch.questions.values import Value, values_in
from ccgtorch.selections.layout import DATE, NUMBER, TEXT, Column, Layout

_PER_JOIN, _FARTHEST, _ROLE_SHARE = 0.8, 2, 0.3
_NAMED_TOTAL, _ADJACENT, _LONGER = 0.6, 2.0, 0.3
_IDLE_NAME, _FOREIGN_KEY, _BY_MEASURE, _UNQUOTED = 0.5, 0.3, 0.3, 1.5


class Link(NamedTuple):
    """An offer over the words `start:end`. `kind` names the way in which they gave it."""

    start: int
    end: int
    offer: Offer
    kind: str


@dataclass(frozen=True)
class Linked:
    """`tables` are those that the question names."""

    namings: list[Naming]
    values: list[Value]
    tables: frozenset[str]
    links: list[Link]
    request: Request


class Linker:
    def __init__(
        self, layout: Layout, language: Language, stored: ColumnValues | None, embed: Embed | None
    ) -> None:
        self._layout, self._language, self.stored = layout, language, stored
        self._names = Names(layout, language, embed)
        self._linked = lru_cache(maxsize=1 << 11)(self._link)
        self._degrees = list(self._read_degrees())

    def __call__(self, words: Words) -> Linked:
        written = Written.of(words)
        return self._linked(written, written.text, written.now)

    def _link(self, words: Written, *situation: object) -> Linked:
        namings = list(self._names.in_sentence(words))
        found = values_in(words, self._measured(words, namings), self.stored, self._language)
        quoted = {n for v in found if v.kind == values.QUOTE for n in range(v.start, v.end)}
        namings = [n for n in namings if quoted.isdisjoint(range(n.start, n.end))]
        tables = frozenset(n.target for n in namings if isinstance(n.target, str) and n.cost < 1)
        namings += list(self._with_number(words, namings))
        request = request_of(words, namings, found, self._language, self._layout)
        linked = Linked(namings, found, tables, [], request)
        for naming in namings:
            offers = self._of_naming(naming, words, linked)
            kind = "table" if isinstance(naming.target, str) else "column"
            linked.links.extend(Link(naming.start, naming.end, offer, kind) for offer in offers)
        for value in found:
            offers = self._of_value(value, linked)
            linked.links.extend(Link(value.start, value.end, offer, value.kind) for offer in offers)
        linked.links.extend(self._of_adjectives(words, linked))
        linked.links.extend(self._of_ranked_things(linked))
        linked.links.extend(self._of_bare_texts(words, linked))
        return linked

    def _measured(self, words: Words, namings: list[Naming]) -> list[Column]:
        """The columns that it names, or has an adjective for."""
        named = [naming.target for naming in namings if isinstance(naming.target, Column)]
        return named + [column for phrase, column, *_ in self._degrees if phrase[-1] in words]

    def _with_number(self, words: Written, namings: list[Naming]) -> Iterator[Naming]:
        """A "phone number" and a "seat count" are columns, and count no rows."""
        spans = {naming[:3] for naming in namings}
        for naming in namings:
            column, end = naming.target, naming.end
            if not isinstance(column, Column) or end == len(words) or words.gap(end):
                continue
            is_key = column.is_unique or column in self._layout.link_of
            is_amount = column.kind == NUMBER and not is_key
            is_part = stem(words[end]) == "number" or (stem(words[end]) == "count" and is_amount)
            if is_part and (naming.start, end + 1, column) not in spans:
                yield naming._replace(end=end + 1, cost=naming.cost - _LONGER)

    def remoteness(self, table: str, linked: Linked) -> float:
        """A column is likelier near the tables that the question names."""
        distances = (self._layout.distance(table, named) for named in linked.tables)
        return _PER_JOIN * min(min(distances, default=0), _FARTHEST)

    def _of_naming(self, naming: Naming, words: Written, linked: Linked) -> Iterator[Offer]:
        target, said, cost = naming.target, words[naming.start : naming.end], naming.cost
        cost += _IDLE_NAME * self._language.idle.issuperset(said)
        if isinstance(target, str):
            yield from _costing(signs.of_table(target, self._layout), cost)
            return
        cost += self.remoteness(target.table, linked)
        offers, link = list(signs.of_column(target)), self._layout.link_of.get(target)
        if self._ends_with_table(naming, target, words, linked):
            offers[0] = signs.of_its_table(target)
        keyed = link.parent if link else target.table if target.is_unique else None
        if not naming.is_whole and any(x[:3] == (*naming[:2], keyed) for x in linked.namings):
            offers = []  # "books" is the table, and no `book_id`.
        elif said[0] == "total" and target.kind == NUMBER:  # It may be part of the name, or sum it.
            offers = [*_costing(iter(offers), _NAMED_TOTAL), signs.summed(target)]
        elif "," in words.gap(naming.start):
            offers.append(signs.listed(target))
        is_role = link and stem(target.name.split("_")[0]) not in map(stem, link.parent.split("_"))
        is_readable = is_role and target.kind == TEXT  # Such a key is an answer in itself.
        yield from _costing(iter(offers), cost + _FOREIGN_KEY * bool(link and not is_readable))
        if link and link.child == link.parent and words[naming.end : naming.end + 1] == ("of",):
            return  # "the parent of X" goes against the link, which no selection can.
        if link and is_role and not any(stem(word) in ("id", "code") for word in said):
            # The `id` or `code` that ends a foreign key's name need not be said.
            yield from _costing(signs.of_link(link), min(cost, _ROLE_SHARE * cost))

    def _ends_with_table(
        self, naming: Naming, column: Column, words: Written, linked: Linked
    ) -> bool:
        """As "region of the club" does. "Kind of club" speaks of no one club."""
        idle = self._language.idle
        return words[naming.start] not in idle and any(
            x.target == column.table
            and naming.start < x.start
            and x.end == naming.end
            and words[x.start - 1] in idle
            for x in linked.namings
        )

    def _of_value(self, value: Value, linked: Linked) -> Iterator[Offer]:
        if column := value.column:
            cost = value.cost + self.remoteness(column.table, linked) / 2
            yield from _costing(
                signs.of_value(column, value.text),
                cost + _FOREIGN_KEY * (column in self._layout.link_of),
            )
        else:
            category = {values.NUMBER: "B[num]", values.DATE: "B[date]", values.QUOTE: "TXT"}
            yield signs.literal(category[value.kind], value.text)._replace(cost=value.cost)

    def _of_ranked_things(self, linked: Linked) -> Iterator[Link]:
        """In "the highest rated film", a measure stands right before what is asked for."""
        for measure, thing in product(linked.namings, repeat=2):
            column, table = measure.target, thing.target
            is_measure = (
                isinstance(column, Column) and column.kind == NUMBER and measure.end == thing.start
            )
            if is_measure and isinstance(column, Column) and column.table == table:
                offer = signs.ranked(column)._replace(cost=measure.cost + thing.cost - _ADJACENT)
                yield Link(measure.start, thing.end, offer, "column")

    def _of_bare_texts(self, words: Written, linked: Linked) -> Iterator[Link]:
        """Any word that is no name may be text to look for."""
        named = {
            n
            for naming in linked.namings
            if naming.is_whole
            for n in range(naming.start, naming.end)
        }
        for index, word in enumerate(words):
            if (
                index
                and index not in named
                and (word not in self._language.idle or words.typed[index].isupper())
            ):
                offer = signs.literal("TXT", words.typed[index])._replace(cost=_UNQUOTED)
                yield Link(index, index + 1, offer, "bare text")

    def _read_degrees(self) -> Iterator[tuple[Words, Column, int, bool]]:
        ordered = [c for c in self._layout.columns.values() if c.kind in (NUMBER, DATE)]
        for measure in self._language.measures:
            for name in measure.columns.split():
                for column in (c for c in ordered if name.lstrip("-") in c.name.split("_")):
                    for phrases, is_more in ((measure.more, True), (measure.less, False)):
                        for degree, phrase in enumerate(phrases):
                            if degree or not name.startswith("-"):
                                yield (
                                    tuple(phrase.split()),
                                    column,
                                    degree,
                                    is_more != name.startswith("-"),
                                )

    def _of_adjectives(self, words: Words, linked: Linked) -> Iterator[Link]:
        for phrase, column, degree, is_more in self._degrees:
            cost = _BY_MEASURE + self.remoteness(column.table, linked)
            for start in (n for n in range(len(words)) if words[n : n + len(phrase)] == phrase):
                if self._describes_other(start + len(phrase), column, linked):
                    continue
                if degree or words[max(start - 1, 0)] in ("how", "years"):
                    offers = _costing(signs.of_degree(column, degree, is_more), cost)
                    yield from (
                        Link(start, start + len(phrase), offer, "measure") for offer in offers
                    )

    def _describes_other(self, index: int, column: Column, linked: Linked) -> bool:
        """ "The oldest club" is not that of the oldest member."""
        here = [n.target for n in linked.namings if n.start == index and n.is_whole]
        tables = {target if isinstance(target, str) else target.table for target in here}
        parents = {link.parent for link in self._layout.links if link.child in tables}
        return bool(tables & linked.tables & {*here}) and column.table not in tables | parents


def _costing(offers: Iterator[Offer], cost: float) -> Iterator[Offer]:
    return (offer._replace(cost=offer.cost + cost) for offer in offers)
