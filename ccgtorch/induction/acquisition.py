"""How a new lexical item enters the lexicon: whole or factored, and with what initial weight."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Column, Floats, Integers
from ccgtorch.ccg.categories import slash_count
from ccgtorch.ccg.lexicon import ANY_TEMPLATE, NAME, SENTENCE, Lexeme, Lexicon, SharedTemplate
from ccgtorch.ccg.signs import Entry, Sign, Words
from ccgtorch.ccg.templates import Constants, factor, is_content
from ccgtorch.induction.alignment import Alignment
from ccgtorch.induction.pairs import Pair
from ccgtorch.logic.operators import operator_of
from ccgtorch.logic.terms import Term, constants_of, discards, is_vacuous
from ccgtorch.settings import LexiconSettings

GIVEN, FUNCTION_WORD, PARADIGM = "given", "function word", "paradigm"
RULE = "schema"
SEED_ORIGINS = frozenset({NAME, GIVEN, FUNCTION_WORD, PARADIGM, RULE})
_LEAST_RATE, _LEAST_SILENCE = 0.005, 0.02


class Addition(NamedTuple):
    """An induced item, in terms that all processes share. Without `words`, a template."""

    words: Words | None
    template: Sign
    constants: Constants
    prior: float
    origin: str

    def rank(self) -> tuple[object, ...]:
        template = str(self.template.category), self.template.meaning.key
        return self.words or (), [c.key for c in self.constants], template, -self.prior, self.origin


Gather = Callable[[Any], list[Any]]


def alone(found: Any) -> list[Any]:
    return [found]


def _content(form: Term) -> Constants:
    return tuple(filter(is_content, constants_of(form)))


class Acquisition:
    """Gives induced items their priors, from the words' alignment in `pairs`, and adds them to
    the lexicon at `commit`."""

    def __init__(
        self,
        lexicon: Lexicon,
        settings: LexiconSettings,
        pairs: Sequence[Pair] = (),
        targets: Callable[[Term], Constants] = _content,
        beyond_chance: bool = False,
    ) -> None:
        """`targets` gives what the words of a form's sentence are aligned with. `beyond_chance` is
        as for `Alignment`."""
        self.lexicon, self.settings, self._targets = lexicon, settings, targets
        aligned = pairs if settings.alignment_prior else ()
        self._alignment = Alignment(
            [(self._stems(pair.words), targets(pair.form)) for pair in aligned],
            spelling_factor=settings.spelling_factor,
            beyond_chance=beyond_chance,
        )
        self._aligned = lru_cache(maxsize=1 << 13)(self._align)
        self._template_priors = Column(np.float64)
        self.is_vacuous = cache(lambda n: is_vacuous(lexicon.inventory.templates[n].meaning))
        self._discards = cache(lambda n: discards(lexicon.inventory.templates[n].meaning))
        self._waiting: list[Addition] = []
        self.gather: Gather = alone  # Gives what all the ranks have.

    def _stems(self, words: Words) -> Words:
        return tuple(map(self.lexicon.stem, words))

    def _align(self, pair: Pair) -> tuple[dict[int, int], Floats]:
        """A column for each constant of the form, and the running sums of its scores over words."""
        constants = tuple(dict.fromkeys(self._targets(pair.form)))
        running = np.zeros((len(pair.words) + 1, len(constants)))
        np.cumsum(
            self._alignment.table(self._stems(pair.words), constants), axis=0, out=running[1:]
        )
        return {constant.key: column for column, constant in enumerate(constants)}, running

    def rates(self, words: Words, constants: Constants) -> Floats:
        """[words, constants]: how often the word was the constant's source."""
        return self._alignment.table(self._stems(words), constants)

    def lexeme_priors(
        self,
        pair: Pair,
        constants: Constants,
        starts: Integers,
        ends: Integers,
        counts: NDArray[np.floating],
    ) -> Floats:
        """The initial weight of each span with each row of `counts` of `constants`: [spans, rows].

        The mean score is that of the released UBL, Σ a(c, w) / (words · (constants + 1)). The sum
        gives no reason to spread constants over more words. A repeated constant counts once.
        """
        settings = self.settings
        widths = (ends - starts)[:, None]
        sizes = counts.sum(1)
        columns, running = self._aligned(pair)
        # A constant that a later step drops is not in the form, and has no column.
        indices = [columns.get(constant.key, -1) for constant in constants]
        held = counts @ np.eye(len(columns) + 1, len(columns))[indices]
        spans = running[ends] - running[starts]
        if settings.alignment_score == "mean":
            aligned = spans @ (held > 0).T / (widths * (sizes + 1))
        elif settings.alignment_score == "log":
            aligned = np.log(np.minimum(spans, 1) / np.sqrt(widths) + _LEAST_RATE) @ (held > 0).T
            aligned += np.log(_LEAST_RATE) * (sizes - (held > 0).sum(1))
        else:
            aligned = np.minimum(spans, 1) @ (held > 0).T / np.sqrt(widths)
        priors: Floats = settings.alignment_prior * aligned + settings.constant_prior * sizes
        return priors + (settings.new_prior + settings.new_prior_per_word * widths)

    def unspoken_priors(self, pair: Pair, counts: NDArray[np.floating]) -> Floats:
        """For each row of `counts` of the form's targets, the log of the chance that no word of
        this sentence says them."""
        spoken = np.diff(self._aligned(pair)[1], axis=0).max(0, initial=0)
        priors: Floats = counts @ np.log(1 - spoken + _LEAST_SILENCE)
        return priors

    def template_priors(self, templates: Integers) -> Floats:
        """A cost for each slash, and one for holding constants (Kwiatkowski et al. 2011)."""
        for template in self.lexicon.inventory.templates[len(self._template_priors.values) :]:
            has_content = any(operator_of(c) is None for c in constants_of(template.meaning))
            self._template_priors.append(
                self.settings.slash_prior * slash_count(template.category)
                + self.settings.content_prior * has_content
            )
        return self._template_priors.values[templates]

    def adopt(self, words: Words, sign: tuple[int, int], prior: float, origin: str) -> None:
        """Takes an induced item. `prior` is its lexeme's and its template's together."""
        template, constants = sign
        inventory = self.lexicon.inventory
        if not self._holds(words, template, constants, origin):
            parts = inventory.templates[template], inventory.constant_lists[constants]
            self._waiting.append(Addition(words, *parts, float(prior), origin))

    def adopt_template(self, template: int, origin: str) -> None:
        if template not in self.lexicon.templates and not self._discards(template):
            self._waiting.append(
                Addition(None, self.lexicon.inventory.templates[template], (), 0.0, origin)
            )

    def _shareable(self, template: int, origin: str) -> bool:
        """A template that can drop an argument turns gold pruning off wherever it is used."""
        if origin == FUNCTION_WORD:
            return False
        if origin == SENTENCE and self.settings.sharing_cost:
            return False
        return self.settings.factored and not self._discards(template)

    def _holds(self, words: Words, template: int, constants: int, origin: str) -> bool:
        lexicon = self.lexicon
        if self.settings.sharing_cost or not self._shareable(template, origin):
            return lexicon.holds(words, constants, template)
        shared = all(t in lexicon.templates for t in (template, *lexicon.relatives(template)))
        return shared and lexicon.holds(words, constants, ANY_TEMPLATE)

    def commit(self) -> bool:
        """Adds what is waiting, and tells whether there was any.

        The order is by content, so it does not matter which process found what.
        """
        waiting, self._waiting = self._waiting, []
        additions = list(chain(*self.gather(waiting)))
        inventory = self.lexicon.inventory
        for words, sign, constants, prior, origin in sorted(additions, key=Addition.rank):
            template = inventory.template(sign)
            if words is not None:
                prior -= self._template_prior(template)
                listed = inventory.constants(constants)
                self._add(words, template, listed, float(prior), origin)
            else:
                self._share(template, origin)
        return bool(additions)

    def _template_prior(self, template: int) -> float:
        return float(self.template_priors(np.array([template]))[0])

    def _share(self, template: int, origin: str) -> None:
        """Opens a template to every lexeme that fits it."""
        if template not in self.lexicon.templates:
            self.lexicon.add_template(
                SharedTemplate(template, self._template_prior(template), origin)
            )

    def share_names(self, templates: Iterable[Sign]) -> None:
        """Opens these to the entities that are guessed rather than listed."""
        for template in templates:
            self._share(self.lexicon.inventory.template(template), NAME)

    def seed(self, entries: Iterable[Entry], origin: str) -> None:
        """Adds entries to start from. A function word keeps its template to itself."""
        for entry in entries:
            self.seed_factored(entry.words, *factor(entry.sign), origin)

    def seed_factored(
        self, words: Words, template: Sign, constants: Constants, origin: str, prior: float = 0.0
    ) -> None:
        inventory = self.lexicon.inventory
        per_word = self.settings.name_prior_per_word if origin == NAME else 0.0
        prior += self.settings.seed_prior + per_word * len(words)
        self._add(
            words, inventory.template(template), inventory.constants(constants), prior, origin
        )

    def _add(self, words: Words, template: int, constants: int, prior: float, origin: str) -> None:
        """With a sharing cost the item is also kept whole, and so only its new uses pay."""
        shareable, cost = self._shareable(template, origin), self.settings.sharing_cost
        if shareable:
            for relative in self.lexicon.relatives(template):
                self._share(relative, PARADIGM)
            self._share(template, origin)
            self.lexicon.add_lexeme(Lexeme(words, constants, ANY_TEMPLATE, prior - cost, origin))
        if cost or not shareable:
            prior += self._template_prior(template)
            self.lexicon.add_lexeme(Lexeme(words, constants, template, prior, origin))
