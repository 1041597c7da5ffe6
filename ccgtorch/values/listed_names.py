"""The names of a list, as the values of open fields."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccgtorch.ccg.categories import NP
from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.lexicon import ANY_TEMPLATE, NAME, Lexicon
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.spelling import unaccented
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.logic.terms import Constant
from ccgtorch.logic.types import Type
from ccgtorch.values.spans import letters


class ListedName(NamedTuple):
    sentence: int
    start: int
    end: int
    name: Constant
    prior: float


class ListedNames:
    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon

    def among(self, entries: LexicalItems) -> Iterator[ListedName]:
        """Those that may go into any open field."""
        lexicon = self._lexicon
        if not lexicon.name_words:
            return
        for row in np.flatnonzero((entries.lexeme >= 0) & (entries.start < entries.end)).tolist():
            lexeme, constants = lexicon.lexemes[entries.lexeme[row]], entries.constants_of(row)
            if lexeme.origin != NAME or len(constants) != 1:
                continue
            [name], sentence = constants, int(entries.sentence[row])
            start, end = int(entries.start[row]), int(entries.end[row])
            as_typed = Written.of(entries.sentences[sentence]).typed[start:end]
            if any(map(_is_other_name, as_typed, lexeme.words)):
                continue
            # Of the constants of one name, each keeps to the fields that training gave it.
            if not (
                self._is_namesake(lexeme.words, name) and self.trained_fields(lexeme.words, name)
            ):
                yield ListedName(sentence, start, end, name, float(entries.prior[row]))

    def _is_namesake(self, words: Words, name: Constant) -> bool:
        return len({c for _, c in self._entries(words, NAME) if c.type is name.type}) > 1

    def trained_fields(self, words: Words, name: Constant) -> set[int]:
        """The templates that tie a name to a field. One that no training form had is a bare NP."""
        templates = self._lexicon.inventory.templates
        return {
            template
            for template, constant in self._entries(words)
            if constant == name and template != ANY_TEMPLATE and templates[template].category != NP
        }

    def _entries(self, words: Words, origin: str | None = None) -> Iterator[tuple[int, Constant]]:
        """The template and the constant of each entry that gives these words one constant."""
        lexicon = self._lexicon
        matches = (match for match in lexicon.matches(words) if match[:2] == (0, len(words)))
        for lexeme in (lexicon.lexemes[row] for match in matches for row in match.rows):
            constants = lexicon.inventory.constant_lists[lexeme.constants]
            if len(constants) == 1 and origin in (None, lexeme.origin):
                yield lexeme.template, constants[0]

    @cached_property
    def namesakes(self) -> set[Constant | str]:
        """The words and the constants of each listed name that has several of one type."""
        named = defaultdict[tuple[Words, Type], set[Constant]](set)
        for lexeme in self._lexicon.lexemes:
            constants = self._lexicon.inventory.constant_lists[lexeme.constants]
            if lexeme.origin == NAME and len(constants) == 1:
                named[lexeme.words, constants[0].type].add(constants[0])
        found: set[Constant | str] = set()
        for (words, _), candidates in named.items():
            if len(candidates) > 1:
                found.update(words, candidates)
        return found


def _is_other_name(typed: str, listed: str) -> bool:
    """With a capital, "Mario" is no slip for "Maria"."""
    one, other = (letters(unaccented(word)).removesuffix("s") for word in (typed, listed))
    return typed.istitle() and one != other
