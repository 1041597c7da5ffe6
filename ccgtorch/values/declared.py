"""The values that a JSON Schema lets a sentence give to a field, even if no pair has the field."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import NamedTuple

from ccgtorch.ccg.signs import Sign, Words
from ccgtorch.ccg.unit_grammar import as_label, field_template, kind_of
from ccgtorch.corpora.lexicon_files import spoken_names
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.signature import Declaration, Place, ValueType
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.terms import Constant
from ccgtorch.logic.types import NUMBER, STRING, E
from ccgtorch.values.field_texts import FieldTexts
from ccgtorch.values.numbers import A_NUMBER
from ccgtorch.values.readers import NUMBERS, Source

LISTED, AFFIRMED, DENIED = "a listed value", "a flag that is set", "a flag that is not set"
DECLARED_VARIANTS = (LISTED, AFFIRMED, DENIED)

_FLAGS = (("true", "false"), ("yes", "no"))  # As data spells them, in any case.
_LISTED_PRIOR, _NUMBER_PRIOR, _CUE_PRIOR = 2.0, 0.0, 1.0
_DESCRIPTION_COST, _DENIAL_COST = 1.5, 2.0
_SHORTEST_CUE = 4  # Letters, unless a text has no such word.


class Offer(NamedTuple):
    """A value with the template that puts it in a field."""

    template: Sign
    value: Constant
    variant: str
    prior: float


class DeclaredValues:
    """What the declared keywords take, beyond what the pairs show.

    `open` has the templates of those that read any value of a type. The others make `offers`.
    """

    def __init__(self, notation: Notation, tokenizer: Tokenizer, texts: FieldTexts) -> None:
        self._notation, self._signature = notation, notation.signature
        self._tokenizer, self._texts = tokenizer, texts
        self.open: list[tuple[Sign, ValueType]] = []
        self.choices: set[str] = set()
        self._by_phrase = defaultdict[Words, dict[Offer, None]](dict)
        self._by_number = defaultdict[str, dict[Offer, None]](dict)
        for place, field in self._signature.fields.items():
            if field.declared and self._signature.takes_one_value(place):
                self._add(place, field.declared)
        self._longest = max(map(len, self._by_phrase), default=0)
        self.offers = lru_cache(maxsize=1 << 12)(self._offers)

    @property
    def unused_templates(self) -> list[Sign]:
        """Those of the fields that no pair has."""
        fields = self._signature.fields.items()
        used = {as_label(place.field) for place, field in fields if field.uses}
        signs = [*self.templates, *(sign for sign, _ in self.open)]
        return [sign for sign in signs if kind_of(sign.category)[1] not in used]

    @property
    def templates(self) -> list[Sign]:
        """Those of the offers."""
        tables = (*self._by_phrase.values(), *self._by_number.values())
        return list(dict.fromkeys(offer.template for table in tables for offer in table))

    def __bool__(self) -> bool:
        return bool(self.open or self._by_phrase or self._by_number)

    def _add(self, place: Place, declared: Declaration) -> None:
        spelled = {choice.casefold(): choice for choice in declared.choices}
        self.choices.update(declared.choices)
        if "boolean" in declared.types:
            self._add_flag(place, declared, *self._booleans)
        choices = dict(declared.choices)
        for yes, no in _FLAGS:
            if yes in spelled and no in spelled and len(spelled) <= 3:
                values = (self._choice(place, spelled[name]) for name in (yes, no))
                self._add_flag(place, declared, *values)
                del choices[spelled[yes]], choices[spelled[no]]
                break
        for choice, description in choices.items():
            self._add_choice(place, self._choice(place, choice), description, declared)
        for number in declared.numbers:
            self._add_choice(place, Constant(number, NUMBER), "", declared)
        if borrowed := declared.borrowed:
            self.open.append((field_template(place.field, borrowed.type), borrowed))

    def _choice(self, place: Place, name: str) -> Constant:
        """In quotes or bare, as the field's values are, or else most of the corpus's."""
        types = [each.type for each in self._signature.types_at(place, "keyword")]
        is_bare = E in types and STRING not in types if types else not self._prefers_strings
        return Constant(name, E if is_bare and re.fullmatch(r"[^\W\d]\w*", name) else STRING)

    @cached_property
    def _prefers_strings(self) -> bool:
        return self._notation.has_more_strings

    @cached_property
    def _booleans(self) -> tuple[Constant, Constant]:
        """Calls write them as Python does, unless the pairs show otherwise."""
        notation = self._notation
        is_json = notation.layout is not None and notation.layout.syntax == "json"
        is_lower = is_json or notation.constants("true") or notation.constants("false")
        yes, no = ("true", "false") if is_lower else ("True", "False")
        for name in (yes, no):
            notation.read(name, E)  # An answer may have only the closed values that it knows.
        return Constant(yes, E), Constant(no, E)

    def _add_choice(
        self, place: Place, value: Constant, description: str, declared: Declaration
    ) -> None:
        template = field_template(place.field, value.type)
        if NUMERAL.fullmatch(value.name):
            self._by_number[value.name][Offer(template, value, A_NUMBER, _NUMBER_PRIOR)] = None
        else:
            for words in spoken_names(value.name, self._tokenizer):
                offer = Offer(template, value, LISTED, _LISTED_PRIOR * len(words))
                self._by_phrase[words][offer] = None
        others = [text for name, text in declared.choices.items() if name != value.name]
        for word in self._cues(description, " ".join([declared.description, *others])):
            offer = Offer(template, value, LISTED, _LISTED_PRIOR - _DESCRIPTION_COST)
            self._by_phrase[word,][offer] = None

    def _add_flag(self, place: Place, declared: Declaration, yes: Constant, no: Constant) -> None:
        """A sentence sets a flag by naming it. Only pairs can show which words deny one."""
        assert place.head is not None
        head = self._signature.heads[place.head]
        around = f"{place.head} {head.description or ''}"
        name = " ".join(self._texts.names[as_label(place.field)])
        described = self._cues(declared.description, f"{around} {name}")
        priors = {
            w: _CUE_PRIOR - _DESCRIPTION_COST for w in described if self._texts.rarity(w) == 1
        }
        priors |= dict.fromkeys(self._cues(name, around), _CUE_PRIOR)
        template = field_template(place.field, yes.type)
        for word, prior in priors.items():
            self._by_phrase[word,][Offer(template, yes, AFFIRMED, prior)] = None
            self._by_phrase[word,][Offer(template, no, DENIED, prior - _DENIAL_COST)] = None

    def _cues(self, text: str, other_text: str) -> list[str]:
        """The words of a text that the other lacks. Short ones seldom say much."""
        words, others = name_words(text), set(name_words(other_text))
        telling = [word for word in words if len(word) >= _SHORTEST_CUE] or words
        return [word for word in telling if word not in others]

    def _offers(self, source: Source) -> list[tuple[int, int, Offer]]:
        """Each with the start and end of its words."""
        words, found = tuple(source.words), list[tuple[int, int, Offer]]()
        for start in range(len(words)):
            for end in range(start + 1, min(start + self._longest, len(words)) + 1):
                found += [(start, end, each) for each in self._by_phrase.get(words[start:end], ())]
        for start, end, _, name, *_ in source.read(NUMBERS) if self._by_number else ():
            found += [(start, end, each) for each in self._by_number.get(name, ())]
        return found
