"""What the plain order of a question's words asks for, whatever a parse makes of the rest.

"List the names and ages of the ..." asks for two things. A form that does not show both is wrong.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ccgtorch.ccg.signs import Words
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.questions.english import Language
from ccgtorch.questions.names import Naming
from ccgtorch.questions.values import DATE, NUMBER, Value
from ccgtorch.selections.layout import FLAG, Column, Layout
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import COUNT, Aggregate, Measure, table_of, tests_in

_LIKELY = 1.7  # A naming that costs more is too loose to insist on.


class Wanted(NamedTuple):
    """The answer must show one of the `targets` that the phrase may name."""

    phrase: str
    targets: frozenset[Column | str]


class Request(NamedTuple):
    """Attributes:
    lists: of things that are asked for together.
    counts: each number that stands before a table's name, and all else that those words may name.
    counted: each word right after "how many" that names a table, and no column.
    is_restated: whether a later command says all that is to be shown, as in "Which ...? List ...".
    """

    lists: list[list[Wanted]]
    counts: dict[str, set[Column | str]]
    counted: list[str]
    sorts: bool
    is_restated: bool

    def unmet(self, plan: Plan) -> Iterator[str]:
        """Each completes "its best meaning …"."""
        selection = plan.selection
        for wanted in self.lists:
            for phrase, targets in wanted:
                if not any(_shows(m, t, plan.layout) for m in selection.shown for t in targets):
                    yield f"does not show '{phrase}'"
            if len(wanted) > len(selection.shown):
                yield "shows fewer things than are asked for"
        for test in tests_in(selection.conditions):
            named = self.counts.get(test.right) if isinstance(test.right, str) else None
            if named and isinstance(test.left, Column) and test.left not in named:
                yield f"does not count rows by '{test.right}'"
        if not any(aggregate.function == COUNT for aggregate in selection.aggregates):
            yield from (f"does not count '{word}'" for word in self.counted)
        if self.sorts and not (selection.order or selection.first):
            yield "sorts nothing"

    def unasked(self, plan: Plan) -> list[Measure]:
        """What is shown besides the things that are listed, and their groups."""
        if not any(self.lists):
            return []
        targets = {target for some in self.lists for wanted in some for target in wanted.targets}
        targets.update(plan.selection.groups)
        columns = plan.selection.columns
        return [c for c in columns if not any(_shows(c, t, plan.layout) for t in targets)]


def request_of(
    words: Written,
    namings: Sequence[Naming],
    values: Sequence[Value],
    language: Language,
    layout: Layout,
) -> Request:
    reader = _Reader(words, namings, language, layout)
    starts = [n for n, word in enumerate(words) if word in language.asking and reader.opens(n)]
    lists, is_restated = list[list[Wanted]](), False
    for start in starts:
        wanted = [] if reader.asks_for_subject(start) else reader.listed(start + 1)
        later = range(start + 1, len(words))
        commands = any(n in starts and not words[n].startswith("wh") for n in later)
        if commands or any(words.gap(index) in (".", "?", ";") for index in later):
            # "Which shop ... ? Give its id." says only later how the thing is to be shown.
            wanted = [each for each in wanted if words[start] != "which" and not _has_table(each)]
            is_restated = is_restated or words[start] == "which"
        lists.append(wanted)
    named = {index for naming in namings for index in range(naming.start, naming.end)}
    sorts = any(word in language.sorting and n not in named for n, word in enumerate(words))
    return Request(lists, _counts(namings, values), _counted(words, namings), sorts, is_restated)


def _counted(words: Words, namings: Sequence[Naming]) -> list[str]:
    counted = []
    for start in (n + 2 for n in range(len(words)) if words[n : n + 2] == ("how", "many")):
        named = [n.target for n in namings if n.start == start and n.is_whole and n.cost < 1]
        if named and all(isinstance(target, str) for target in named):
            counted.append(words[start])
    return counted


def _counts(namings: Sequence[Naming], values: Sequence[Value]) -> dict[str, set[Column | str]]:
    """A year counts nothing, and a number that is said twice may have two uses."""
    times = Counter(value.text for value in values if value.kind in (NUMBER, DATE))
    counts = dict[str, set[Column | str]]()
    for value in (v for v in values if v.kind == NUMBER and times[v.text] == 1):
        after = [naming for naming in namings if naming.start == value.end]
        is_id = any(naming.end == value.start and naming.is_whole for naming in namings)
        if not is_id and any(isinstance(n.target, str) and n.is_whole for n in after):
            counts[value.text] = {naming.target for naming in after}
    return counts


def _has_table(wanted: Wanted) -> bool:
    return any(isinstance(target, str) for target in wanted.targets)


class _Reader:
    def __init__(
        self, words: Written, namings: Sequence[Naming], language: Language, layout: Layout
    ) -> None:
        self._words, self._language, self._layout = words, language, layout
        self._namings = namings

    def opens(self, index: int) -> bool:
        return not index or bool(self._words.gap(index)) or self._word(index - 1) == "and"

    def asks_for_subject(self, index: int) -> bool:
        """In "who joined in 2023", the verb's column is tested, and not shown."""
        language, verb, joint = self._language, self._word(index + 1), self._word(index + 2)
        is_verb = self._word(index) == "who" and verb not in language.idle
        return is_verb and joint in language.predicating

    def listed(self, start: int) -> list[Wanted]:
        """The noun phrases from here on, for as long as "and" or a comma joins them."""
        found, unowned = list[Wanted](), list[Wanted]()
        while phrase := self._noun_phrase(start):
            wanted, start = phrase
            unowned.append(wanted)
            owner = self._noun_phrase(start + 1) if self._word(start) in ("of", "for") else None
            if owner:
                found += (self._owned(each, owner[0]) for each in unowned)
                unowned, start = [], owner[1]
            has_comma = start < len(self._words) and self._words.gap(start) == ","
            if joint := next((j for j in self._language.joining if self._has(start, j)), ()):
                start += len(joint)
            elif owner or not has_comma:
                break
        return [*found, *unowned]

    def _owned(self, wanted: Wanted, owner: Wanted) -> Wanted:
        """If the owner has no such column, as in "the kinds of ...", it may be what is meant."""
        links = (self._layout.link_of.get(t) for t in owner.targets if isinstance(t, Column))
        tables = {*owner.targets, *(link.parent for link in links if link)}
        columns = (n.target for n in self._namings if self._phrase(n.start, n.end) == wanted.phrase)
        owned = frozenset(c for c in columns if isinstance(c, Column) and c.table in tables)
        if owned:
            return wanted._replace(targets=owned)
        if " " in wanted.phrase:
            return wanted
        others = wanted.targets
        if any(isinstance(t, str) and self._layout.table[t].labels for t in owner.targets):
            others = frozenset(t for t in others if not self._is_label(t))
        return wanted._replace(targets=others | owner.targets)

    def _is_label(self, target: Column | str) -> bool:
        return isinstance(target, Column) and target in self._layout.table[target.table].labels

    def _noun_phrase(self, start: int) -> tuple[Wanted, int] | None:
        """A run of names, and where it ends."""
        language = self._language
        while self._word(start) in language.leading:
            start += 1
        if self._word(start) in language.counting:
            return None
        if self._word(start - 1) == "which" and (rows := self._rows_at(start)):
            return Wanted(self._word(start), rows), start + 1
        end, run = start, list[Naming]()
        while here := [n for n in self._namings if n.start <= end < n.end and n.cost < _LIKELY]:
            if run and self._ends_before(end):
                break
            run += here
            end = max([end + 1, *(naming.end for naming in here if naming.is_whole)])
        return (
            (Wanted(self._phrase(start, end), self._heads(run, start, end)), end) if run else None
        )

    def _heads(self, run: list[Naming], start: int, end: int) -> frozenset[Column | str]:
        """What a run of names may be about. In "the books sold", a verb follows the table."""
        tables = [n for n in run if isinstance(n.target, str)]
        first = {n.target for n in tables if n.start == start}
        is_plural, is_past = self._word(start).endswith("s"), self._word(end - 1).endswith("ed")
        ends_in_name = not is_past and any(n.is_whole and n.end == end for n in run)
        is_one_name = not is_past and any(n.is_whole and n[:2] == (start, end) for n in run)
        is_table = any(n.is_whole and n[:2] == (start, start + 1) for n in tables)
        if is_table and is_plural and not ends_in_name and not self._words.gap(end - 1):
            return frozenset(first)
        heads = {n.target for n in run if not any(_outdoes(other, n) for other in run)}
        if is_plural or not is_one_name:
            heads |= first
        if self._word(end - 2) not in self._language.idle:  # "the highest priced book"
            heads |= {n.target for n in tables if n.start == end - 1}
        # A column of yes and no stands for the rows of which it holds.
        flags = (head for head in heads if isinstance(head, Column) and head.kind == FLAG)
        return frozenset([*heads, *(flag.table for flag in flags)])

    def _rows_at(self, index: int) -> frozenset[Column | str]:
        """In "which shops sold ...", the plural is the whole phrase, whatever "sold" may name."""
        word = self._word(index)
        if not word.endswith("s") or word.endswith("'s"):
            return frozenset()
        here = [n for n in self._namings if n.start == index and n.is_whole]
        if index + 1 < len(self._words) and self._words.gap(index + 1):
            here = [n for n in here if n.end == index + 1]
        if any(n.end > index + 1 for n in here) or not any(isinstance(n.target, str) for n in here):
            return frozenset()
        return frozenset(n.target for n in here)

    def _ends_before(self, index: int) -> bool:
        """An apostrophe goes on to what is owned."""
        return (
            self._words.gap(index) not in ("", "'", "’") or self._word(index) in self._language.idle
        )

    def _has(self, start: int, phrase: Words) -> bool:
        return self._words[start : start + len(phrase)] == phrase

    def _word(self, index: int) -> str:
        return self._words[index] if index < len(self._words) else ""

    def _phrase(self, start: int, end: int) -> str:
        return " ".join(self._words[start:end])


def _outdoes(one: Naming, other: Naming) -> bool:
    """As "order dates" does "order"."""
    covers = one.start <= other.start and other.end <= one.end and one[:2] != other[:2]
    return covers and one.cost <= other.cost


def _shows(measure: Measure, target: Column | str, layout: Layout) -> bool:
    column = measure.column if isinstance(measure, Aggregate) else measure
    shown_link = layout.link_of.get(column) if column else None
    if isinstance(target, Column):
        link = layout.link_of.get(target)
        if column == target or (shown_link and target in shown_link.targets):
            return True
        return link is not None and _shows(measure, link.parent, layout)
    if shown_link and shown_link.parent == target:
        return True
    if table_of(measure) != target:
        return False
    labels = layout.table[target].labels
    if isinstance(measure, Aggregate):
        return measure.function == COUNT
    return not labels or measure in labels or measure.is_unique or "name" in measure.name
