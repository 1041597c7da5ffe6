"""Lexical items for words that training never saw, and for numbers."""

from __future__ import annotations

import heapq
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain

import numpy as np

from ccgtorch.arrays import Floats
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import NAME, Lexicon, Match
from ccgtorch.ccg.outside_names import Mention, OutsideNames
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.spelling import slips, trigrams, unaccented
from ccgtorch.ccg.training_words import TrainingWords
from ccgtorch.keys import mix_arrays, text_key
from ccgtorch.logic.terms import Constant, Term, constants_of
from ccgtorch.logic.types import Type
from ccgtorch.settings import GuessingSettings

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_MOST_NEIGHBOURS = 3
_RESPELLING_COST, _SLIP_COST, _SHORTEST_WITH_SLIP = 0.5, 2.0, 5


def number_types(pairs: Iterable[tuple[Words, Term]]) -> list[Type]:
    """The types of the constants that training sentences spell out in digits."""
    found = {
        constant.type
        for words, form in pairs
        for constant in constants_of(form)
        if constant.name in words
        and _NUMBER.fullmatch(constant.name)
        and not constant.type.parameters
    }
    return sorted(found, key=str)


@dataclass(frozen=True)
class NameWords:
    """The words of all names, by their spelling without accents."""

    lexicon: Lexicon
    outside: OutsideNames | None

    def get(self, bare: str) -> str | None:
        listed = self.lexicon.name_words.get(bare)
        return listed if listed or not self.outside else self.outside.source.word(bare)

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and self.get(unaccented(word)) is not None

    def __bool__(self) -> bool:
        return bool(self.lexicon.name_words or self.outside)


class Guesser:
    """`embed` gives a unit vector for each word."""

    def __init__(
        self,
        lexicon: Lexicon,
        settings: GuessingSettings,
        words: TrainingWords = TrainingWords(),  # noqa: B008
        types: Sequence[Type] = (),
        embed: Callable[[Sequence[str]], Floats] | None = None,
        outside: OutsideNames | None = None,
    ) -> None:
        self.lexicon, self.settings, self._outside = lexicon, settings, outside
        self.name_words = NameWords(lexicon, outside)
        self.words, self.number_types = words.known, types
        self._holders = defaultdict[str, list[str]](list)
        self._sizes = {w: len(trigrams(w)) for w in words.spelled if settings.similar_words}
        for word in self._sizes:
            for trigram in trigrams(word):
                self._holders[trigram].append(word)
        self._embed = embed
        self._embedded_words = list(words.spelled) if embed else []
        self.neighbours = lru_cache(maxsize=1 << 14)(self._neighbours)

    def _neighbours(self, word: str) -> list[tuple[str, float]]:
        """Known words with their similarity, in spelling or in meaning, whichever is greater."""
        found = dict(self._spelled_alike(word))
        for other, cosine in self._embedded_alike(word):
            found[other] = max(cosine, found.get(other, cosine))
        return sorted(found.items(), key=lambda pair: (-pair[1], pair[0]))

    @cached_property
    def _vectors(self) -> Floats:
        assert self._embed
        return self._embed(self._embedded_words)

    def _embedded_alike(self, word: str) -> list[tuple[str, float]]:
        if not (self._embed and self._embedded_words and word.isalpha()):
            return []
        cosines = self._vectors @ self._embed([word])[0]
        return [
            (self._embedded_words[row], min(float(cosines[row]), 1.0))
            for row in np.argsort(-cosines, kind="stable")[:_MOST_NEIGHBOURS]
            if cosines[row] >= self.settings.min_cosine
        ]

    def _spelled_alike(self, word: str) -> list[tuple[str, float]]:
        """Known words with their similarity: the Dice coefficient of letter trigrams."""
        pieces = trigrams(word)
        shared = Counter(chain.from_iterable(self._holders.get(trigram, ()) for trigram in pieces))
        shared.pop(word, None)
        ranked = [
            (-2 * n / (len(pieces) + self._sizes[other]), other) for other, n in shared.items()
        ]
        return [(other, -rank) for rank, other in heapq.nsmallest(_MOST_NEIGHBOURS, ranked)]

    def unknown_words(self, words: Words) -> list[str]:
        """Those that neither the lexicon nor a guess of a number accounts for, nor training saw."""
        unseen = {
            w
            for w in words
            if w not in self.words and not (self.number_types and _NUMBER.fullmatch(w))
        }
        return [word for word in self._uncovered(words) if word in unseen] if unseen else []

    def _mentions(self, words: Words) -> Iterable[Mention]:
        return self._outside.mentions(words) if self._outside else ()

    def _spans(self, words: Words) -> list[Match | Mention]:
        return [*self.lexicon.matches(words), *self._mentions(words)]

    def _uncovered(self, words: Words) -> list[str]:
        covered = {index for span in self._spans(words) for index in range(span.start, span.end)}
        return list(dict.fromkeys(w for index, w in enumerate(words) if index not in covered))

    def lookup(self, sentences: Sentences) -> LexicalItems:
        """The items of the words, from the lexicon and the names outside it, with no guess."""
        mentions = [(n, m) for n, words in enumerate(sentences) for m in self._mentions(words)]
        return self._with_found(self.lexicon.lookup(sentences), mentions)

    def extend(self, items: LexicalItems) -> LexicalItems:
        sentences = items.sentences
        if self.number_types and (numbers := self._numbers(sentences)):
            items += numbers
        if self.settings.similar_words or self._embed:
            items = self._with_found(items, list(self._borrowed(sentences)))
        if self.settings.similar_names and self.name_words:
            items = self._with_found(items, list(self._respelled(sentences)))
        return items

    def _with_found(
        self, items: LexicalItems, found: Sequence[tuple[int, Match | Mention]]
    ) -> LexicalItems:
        matches = [(n, span) for n, span in found if isinstance(span, Match)]
        mentions = [(n, span) for n, span in found if isinstance(span, Mention)]
        if matches:
            items += self.lexicon.items_of(items.sentences, matches)
        if mentions and self._outside:
            items += self._outside.items(items.sentences, mentions)
        return items

    def _numbers(self, sentences: Sentences) -> LexicalItems | None:
        """All numbers of a type share their features, so training on some prepares for the rest."""
        found = [
            ((sentence, index, index + 1), Constant(word, type))
            for sentence, words in enumerate(sentences)
            for index, word in enumerate(words)
            if _NUMBER.fullmatch(word)
            for type in self.number_types
        ]
        if not found:
            return None
        spans, values = zip(*found, strict=True)
        items = self.lexicon.literals(sentences, np.array(spans, np.int64), values)
        digits = (items.words(row)[0] for row in range(len(items)))
        phrase = mix_arrays(text_key("(number)"), np.fromiter(map(len, digits), np.uint64))
        prior = items.prior + self.settings.number_prior
        return replace(items, phrase_key=phrase, constants_key=items.types_key, prior=prior)

    def _borrowed(self, sentences: Sentences) -> Iterator[tuple[int, Match | Mention]]:
        """A word with no lexeme takes those of similar words, with their weights, at a cost."""
        for sentence, words in enumerate(sentences):
            for word in self._uncovered(words):
                places = [index for index, other in enumerate(words) if other == word]
                for other, similarity in self.neighbours(word):
                    if similarity < self.settings.min_similarity:
                        continue
                    prior = -self.settings.dissimilarity_cost * (1 - similarity)
                    for span in self._spans((other,)):
                        for index in places:
                            yield sentence, span._replace(start=index, end=index + 1, prior=prior)

    def _name_like(self, word: str) -> tuple[str, float]:
        """The word of a name that this stands for, with what that costs; or else itself."""
        names, bare = self.name_words, unaccented(word)
        if found := names.get(bare) or names.get(bare.removesuffix("'s")):
            return found, 0.0 if found == word else _RESPELLING_COST
        if word in self.words or not _SHORTEST_WITH_SLIP <= len(word) <= 30 or not bare.isalpha():
            return word, 0.0
        near = set(filter(None, map(names.get, slips(bare))))
        return (near.pop(), _SLIP_COST) if len(near) == 1 else (word, 0.0)

    def _respelled(self, sentences: Sentences) -> Iterator[tuple[int, Match | Mention]]:
        """Names that lack an accent, have an 's, or have one letter wrong."""
        lexemes = self.lexicon.lexemes
        for sentence, words in enumerate(sentences):
            found = list(map(self._name_like, words))
            mended, costs = tuple(word for word, _ in found), [cost for _, cost in found]
            if not any(costs):
                continue
            for match in self.lexicon.matches(mended):
                cost = sum(costs[match.start : match.end])
                rows = [row for row in match.rows if lexemes[row].origin == NAME]
                if cost and rows:
                    yield sentence, match._replace(rows=rows, prior=-cost)
            for mention in self._mentions(mended):
                if cost := sum(costs[mention.start : mention.end]):
                    yield sentence, mention._replace(prior=-cost)
