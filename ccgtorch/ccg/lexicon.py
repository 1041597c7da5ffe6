"""A lexicon of whole entries, of lexemes and templates, or of both."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Column, Floats, Integers, owners, ranges
from ccgtorch.ccg.inventory import NO_CONSTANTS, Inventory
from ccgtorch.ccg.items import LOOKED_UP, PASSING, REMEMBERED, LexicalItems, Sentences, phrase_key
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.spelling import unaccented
from ccgtorch.ccg.templates import Constants, hole_types
from ccgtorch.logic.terms import Constant
from ccgtorch.logic.types import E, Type

ANY_TEMPLATE = -1
NAME = "name"
SENTENCE = "sentence"
"""The origin of an entry that is a whole training pair, from which splitting starts."""


class Lexeme(NamedTuple):
    """Words with constants. Tied to one template, it is a whole entry.

    With `ANY_TEMPLATE` it takes each of the lexicon's templates that its constants fit. With no
    words it is a rule of a schema: it can stand anywhere.
    """

    words: Words
    constants: int
    template: int
    prior: float
    origin: str


@dataclass(frozen=True)
class SharedTemplate:
    """A template that is open to every lexeme that fits it."""

    template: int
    prior: float
    origin: str


class Match(NamedTuple):
    """The `rows` of the lexemes over a span. `prior` is added to their weights."""

    start: int
    end: int
    rows: list[int]
    profile: int = 0
    prior: float = 0.0


class Lexicon:
    """Lexemes and shared templates (Kwiatkowski et al. 2011, section 5), each with a prior.

    `lookup` pairs them into the `LexicalItems` of a batch. A flat lexicon is the case in which
    every lexeme is tied to one template. The learned weights are the scorers', not the lexicon's.
    """

    def __init__(self, inventory: Inventory) -> None:
        self.inventory = inventory
        self._clear()

    def _clear(self) -> None:
        self.lexemes: list[Lexeme] = []
        self.templates: dict[int, SharedTemplate] = {}
        self._rows: dict[tuple[Words, int, int], int] = {}
        self._phrases: dict[Words, list[int]] = {}  # The rows of each.
        self._openings: set[Words] = set()  # Those that a longer phrase starts with.
        self.name_words: dict[str, str] = {}  # By their spelling without accents.
        self._constants, self._groups = Column(np.int64), Column(np.int64)
        self._priors, self._phrase_keys = Column(np.float64), Column(np.uint64)
        self._is_pair, self._is_name = Column(np.bool_), Column(np.bool_)
        # A group holds the templates that a lexeme takes: one, or all with the same holes.
        self._group_numbers: dict[int | tuple[Type, ...], int] = {}
        self._member_groups, self._members = Column(np.int64), Column(np.int64)
        self._member_priors = Column(np.float64)
        # The members in the order of their groups, and each group's first index and size.
        self._by_group = (np.zeros(0, np.int64),) * 3

    def __len__(self) -> int:
        return len(self.lexemes) + len(self.templates)

    def constants(self) -> set[Constant]:
        """Those of all the lexemes."""
        lists = self.inventory.constant_lists
        return {constant for lexeme in self.lexemes for constant in lists[lexeme.constants]}

    def holds(self, words: Words, constants: int, template: int) -> bool:
        return (words, constants, template) in self._rows

    def add_lexeme(self, lexeme: Lexeme) -> None:
        """Adds it, unless it is there already."""
        row = len(self.lexemes)
        if self._rows.setdefault((lexeme.words, lexeme.constants, lexeme.template), row) != row:
            return
        self.lexemes.append(lexeme)
        self._phrases.setdefault(lexeme.words, []).append(row)
        for end in range(1, len(lexeme.words)):
            self._openings.add(lexeme.words[:end])
        for word in lexeme.words if lexeme.origin == NAME else ():
            self.name_words.setdefault(unaccented(word), word)
        self._is_pair.append(lexeme.origin == SENTENCE and len(lexeme.words) > 1)
        self._is_name.append(lexeme.origin == NAME)
        if lexeme.template == ANY_TEMPLATE:
            constants = self.inventory.constant_lists[lexeme.constants]
            group = self._group(tuple(constant.shape for constant in constants))
        elif lexeme.template in self._group_numbers:
            group = self._group_numbers[lexeme.template]
        else:
            group = self._group(lexeme.template)
            self._add_member(group, lexeme.template, 0.0)
        self._groups.append(group)
        self._constants.append(lexeme.constants)
        self._priors.append(lexeme.prior)
        self._phrase_keys.append(phrase_key(lexeme.words))

    def add_template(self, shared: SharedTemplate) -> None:
        """Adds it, unless it is there already."""
        if self.templates.setdefault(shared.template, shared) is shared:
            group = self._group(hole_types(self.inventory.templates[shared.template]))
            self._add_member(group, shared.template, shared.prior)

    def _group(self, name: int | tuple[Type, ...]) -> int:
        return self._group_numbers.setdefault(name, len(self._group_numbers))

    def _add_member(self, group: int, template: int, prior: float) -> None:
        self._member_groups.append(group)
        self._members.append(template)
        self._member_priors.append(prior)

    def key_of(self, part: Lexeme | SharedTemplate) -> Hashable:
        """What names a lexeme or a template in any lexicon."""
        is_tied = part.template != ANY_TEMPLATE
        template = self.inventory.templates[part.template] if is_tied else False
        if isinstance(part, SharedTemplate):
            return template
        return part.words, self.inventory.constant_lists[part.constants], template

    def retain(self, wanted: Callable[[Lexeme | SharedTemplate], bool]) -> None:
        lexemes, templates = self.lexemes, self.templates
        self._clear()
        for lexeme in filter(wanted, lexemes):
            self.add_lexeme(lexeme)
        for shared in filter(wanted, templates.values()):
            self.add_template(shared)

    def matches(self, words: Words) -> Iterator[Match]:
        """Each span of `words` that has lexemes."""
        for start in range(len(words)):
            for end in range(start + 1, len(words) + 1):
                phrase = words[start:end]
                if rows := self._phrases.get(phrase):
                    yield Match(start, end, rows)
                if phrase not in self._openings:
                    break

    def unknown_words(self, words: Words) -> list[str]:
        """The words that no lexeme covers here."""
        covered = {
            index for match in self.matches(words) for index in range(match.start, match.end)
        }
        return list(dict.fromkeys(w for index, w in enumerate(words) if index not in covered))

    def lookup(self, sentences: Sentences) -> LexicalItems:
        """The items of these sentences' words."""
        found = [(n, match) for n, words in enumerate(sentences) for match in self.matches(words)]
        return self.items_of(sentences, found)

    def unspoken(self, sentences: Sentences) -> LexicalItems | None:
        """The items that no word says, if it has any, once for each sentence."""
        if not (rows := self._phrases.get(())):
            return None
        return self.items_of(sentences, [(n, Match(0, 0, rows)) for n in range(len(sentences))])

    def look_ups(self, items: LexicalItems) -> NDArray[np.bool_]:
        """Which items give a training sentence its whole form, with no help from the grammar."""
        found: NDArray[np.bool_] = items.lexeme == REMEMBERED
        is_whole = items.end - items.start == items.sentences.lengths[items.sentence]
        rows = np.flatnonzero(is_whole & (items.lexeme >= 0))
        found[rows] = self._is_pair.values[items.lexeme[rows]]
        return found

    def names(self, items: LexicalItems) -> NDArray[np.bool_]:
        """Which items are the names of a list or of a database."""
        found: NDArray[np.bool_] = items.lexeme == LOOKED_UP
        rows = np.flatnonzero(items.lexeme >= 0)
        found[rows] = self._is_name.values[items.lexeme[rows]]
        return found

    def expand(self, rows: Integers) -> LexicalItems:
        """Every item of these lexemes, with each lexeme's words as a sentence of their own."""
        phrases = Sentences([self.lexemes[row].words for row in rows])
        return self.items_of(
            phrases, [(n, Match(0, len(phrases[n]), [row])) for n, row in enumerate(rows)]
        )

    def items_of(self, sentences: Sentences, matches: Sequence[tuple[int, Match]]) -> LexicalItems:
        """The items of matches, each given with the number of its sentence."""
        listed = [
            (n, match.start, match.end, match.profile, len(match.rows)) for n, match in matches
        ]
        sentence, start, end, profile, count = np.array(listed, np.int64).reshape(-1, 5).T
        rows = np.fromiter(chain.from_iterable(match.rows for _, match in matches), np.int64)
        owner, template, template_prior = self._templates_of(self._groups.values[rows])
        match, rows = owners(count)[owner], rows[owner]
        constants = self._constants.values[rows]
        items = LexicalItems(
            sentences,
            self.inventory,
            sentence=sentence[match],
            start=start[match],
            end=end[match],
            template=template,
            constants=constants,
            prior=self._priors.values[rows]
            + template_prior
            + np.array([m.prior for _, m in matches])[match],
            lexeme=rows,
            phrase_key=self._phrase_keys.values[rows],
            constants_key=self.inventory.constants_keys.values[constants],
        )
        return self._restrict(items, profile[match])

    def name_templates(self) -> tuple[Integers, Floats]:
        """The shared templates that take one entity, with their priors."""
        return self._templates_of(np.array([self._group((E,))]))[1:]

    def literals(self, sentences: Sentences, spans: Integers, values: Constants) -> LexicalItems:
        """Items for entities in no lexeme. `spans` has a sentence, start and end for each value."""
        owner, template, prior = self._templates_of(np.full(len(values), self._group((E,))))
        sentence, start, end = spans[owner].T.copy()
        where = sentence, start, end
        unlisted = np.full(len(owner), NO_CONSTANTS)
        items = LexicalItems.proposed(
            sentences, self.inventory, where, template, unlisted, prior, PASSING
        )
        return replace(items, constants=~owner, literals=tuple((value,) for value in values))

    # A lexicon of stems overrides the next five.

    def _restrict(self, items: LexicalItems, profiles: Integers) -> LexicalItems:
        return items

    def as_lexemes(self, proposals: LexicalItems) -> LexicalItems:
        """Proposals for phrases, as this lexicon would hold them."""
        return proposals

    def lexeme_words(self, items: LexicalItems, row: int) -> Words:
        """What an item would be filed under."""
        return items.words(row)

    def relatives(self, template: int) -> list[int]:
        """The templates that other forms of a word take, if one form takes this."""
        return []

    def stem(self, word: str) -> str:
        return word

    def _templates_of(self, groups: Integers) -> tuple[Integers, Integers, Floats]:
        """The templates of each group in turn: its index in `groups`, the template, its prior."""
        order, firsts, sizes = self._by_group
        if (len(order), len(sizes)) != (len(self._members.values), len(self._group_numbers)):
            order = self._member_groups.values.argsort(kind="stable")
            sizes = np.bincount(self._member_groups.values, minlength=len(self._group_numbers))
            firsts = sizes.cumsum() - sizes
            self._by_group = order, firsts, sizes
        counts = sizes[groups]
        members = order[ranges(firsts[groups], counts)]
        return owners(counts), self._members.values[members], self._member_priors.values[members]
