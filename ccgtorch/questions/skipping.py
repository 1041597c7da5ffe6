"""What each word of a question is, for a parse that would skip it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import permutations

from ccgtorch.ccg.lexicon import Match
from ccgtorch.ccg.signs import Words
from ccgtorch.questions.english import Language, stem
from ccgtorch.questions.linking import Linked
from ccgtorch.selections.layout import Column

IDLE, OTHER, TABLE, COLUMN, OPERATOR, VALUE = (
    "idle word",
    "other word",
    "table",
    "column",
    "operator",
    "value",
)
REPEAT = "repeated name"
COSTS = {IDLE: 0.1, REPEAT: 0.7, OTHER: 1.6, TABLE: 2.5, COLUMN: 3.0, OPERATOR: 4.0, VALUE: 4.5}


def word_kinds(
    words: Words, linked: Linked, entries: Iterable[Match], language: Language
) -> list[str]:
    """`entries` are the spans that the grammar of the language has."""
    kinds = [IDLE if word in language.idle else OTHER for word in words]

    for naming in linked.namings:  # "the name and type": here an idle word is a column's.
        before = words[naming.start - 1] if naming.start else ""
        is_noun = before in language.determiners or before == "by"
        if is_noun and isinstance(naming.target, Column) and naming.end == naming.start + 1:
            word = words[naming.start]
            if stem(word) == stem(naming.target.name.split("_")[-1]) and len(word) > 3:
                kinds[naming.start] = OTHER

    def mark(start: int, end: int, kind: str) -> None:
        for index in range(start, end):
            if kinds[index] != IDLE or kind == VALUE:
                kinds[index] = max(kinds[index], kind, key=COSTS.__getitem__)

    for entry in entries:
        mark(entry.start, entry.end, OPERATOR)
    for link in (link for link in linked.links if link.kind == "measure"):
        mark(link.start, link.end, OPERATOR)
    for naming in (naming for naming in linked.namings if naming.is_whole):
        mark(naming.start, naming.end, TABLE if isinstance(naming.target, str) else COLUMN)
    named = {
        n
        for x in linked.namings
        if x.is_whole and isinstance(x.target, str)
        for n in range(x.start, x.end)
    }
    kinds = [TABLE if n in named and kind == COLUMN else kind for n, kind in enumerate(kinds)]
    for value in (value for value in linked.values if value.is_sure):
        if not named.issuperset(range(value.start, value.end)):
            mark(value.start, value.end, VALUE)
    for one, other in permutations((x for x in linked.namings if x.is_whole), 2):
        if one.target == other.target and one.start >= other.end:
            kinds[one.start : one.end] = (
                REPEAT if kind in (COLUMN, TABLE) else kind for kind in kinds[one.start : one.end]
            )
    if words and words[0] in language.openers:
        kinds[0] = OPERATOR
    return kinds
