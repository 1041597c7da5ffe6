"""What an answer's best derivation made of each word."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ccgtorch.ccg.inventory import SKIP
from ccgtorch.ccg.items import LOOKED_UP, READ, REMEMBERED, LexicalItems, phrase_key
from ccgtorch.ccg.lexicon import NAME, Lexicon
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.keys import text_key
from ccgtorch.values.dates import COMING
from ccgtorch.values.numbers import A_NUMBER, unit_of
from ccgtorch.values.readers import VARIANT_NAMES
from ccgtorch.values.spans import VARIANTS, letters

Kind = Literal["skipped", "entry", "name", "borrowed", "copied", "number"]
VALUES = ("name", "copied", "number")
_COPIES = set(map(text_key, VARIANTS))
_A_NUMBER = text_key(A_NUMBER)


class Role(NamedTuple):
    """`reading` is the known word that stood in for this one, or the value it is part of.
    `unit` is the end of the word that a number left unread. A date `is_coming` if it was taken
    for the next of its kind."""

    word: str
    kind: Kind
    reading: str = ""
    unit: str = ""
    is_coming: bool = False


def roles_of(words: Words, forest: Forest, edges: list[int], lexicon: Lexicon) -> list[Role]:
    """The `edges` are those of a derivation of the `words`."""
    items, roles = forest.items, [Role(word, "skipped") for word in words]
    rows = forest.edge_item[edges]
    rows = rows[rows >= 0]
    for row in rows[items.template[rows] != SKIP].tolist():
        start, end = items.start.item(row), items.end.item(row)
        if span := words[start:end]:
            kind, reading = _use_of(span, items, row, lexicon)
            is_read, variant = items.lexeme.item(row) == READ, items.constants_key.item(row)
            is_bare_number = kind == "number" and (not is_read or variant == _A_NUMBER)
            is_coming = is_read and VARIANT_NAMES.get(variant, "").startswith(COMING)
            roles[start:end] = [
                Role(word, kind, reading, unit_of(word) if is_bare_number else "", is_coming)
                for word in span
            ]
    return roles


def _use_of(span: Words, items: LexicalItems, row: int, lexicon: Lexicon) -> tuple[Kind, str]:
    """The kind of an item's role, and its reading."""
    number = items.lexeme.item(row)
    if number >= 0:
        lexeme = lexicon.lexemes[number]
        if lexeme.words != span and lexeme.words != tuple(map(lexicon.stem, span)):
            return "borrowed", " ".join(lexeme.words)
        return "name" if lexeme.origin == NAME else "entry", ""
    if number == REMEMBERED:
        return "entry", ""
    if number == LOOKED_UP:
        if items.phrase_key.item(row) == phrase_key(span):
            return "name", ""
        return "borrowed", " ".join(c.name for c in items.constants_of(row)).casefold()
    value = items.constants_of(row)[0].name
    if number != READ or items.constants_key.item(row) not in _COPIES:
        return "number", value
    if letters("".join(span)).removesuffix("s") in letters(value):
        return "copied", value
    return "borrowed" if lexicon.unknown_words(span) else "name", value
