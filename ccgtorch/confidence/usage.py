"""How the training sentences use their words, and how the requests to be refused do."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from ccgtorch.grammar.items import phrase_key
from ccgtorch.grammar.signs import Words
from ccgtorch.logic.terms import Term, constants_of, without_repeats
from ccgtorch.values.numbers import unit_of

_DOUBT, _WEAKEST, _SHARE_OF_BEST = 1.0, 0.1, 0.8
_LEAST_NEW = 0.05


def bigrams(words: Words) -> list[str]:
    """With one for each end of the sentence."""
    return list(map(" ".join, pairwise(("", *words, ""))))


def ngrams(words: Words) -> list[str]:
    return list(dict.fromkeys([*words, *bigrams(words)]))


def names_of(form: Term) -> list[str]:
    return list(dict.fromkeys(constant.name for constant in constants_of(form)))


@dataclass(frozen=True)
class Usage:
    """Attributes:
    sentences: the key of each training sentence.
    counts: how many of them have each word, and each pair of adjacent words.
    meanings: for each word, how surely it brings each constant into the form, from 0 to 1.
    outside: the requests to be refused, as their words.
    forms: the key of each training sentence's form.
    """

    sentences: list[int] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    meanings: dict[str, dict[str, float]] = field(default_factory=dict)
    outside: list[list[str]] = field(default_factory=list)
    forms: list[int] = field(default_factory=list)

    def joined(self, pairs: Sequence[tuple[Words, Term]], idle: Iterable[str] = ()) -> Usage:
        """A word means what the pairs that have it more often say: these, or the earlier ones.
        The `idle` words are known to mean nothing."""
        new = {phrase_key(words): (words, form) for words, form in pairs if not self.has(words)}
        counts = Counter(self.counts)
        counts.update(cue for words, _ in new.values() for cue in ngrams(words))
        uses = Counter(word for words, _ in pairs for word in set(words))
        later = {w: own for w, own in _meanings(pairs).items() if 2 * uses[w] >= counts[w]}
        later |= {word: {} for word in idle}
        outside = [words for words in self.outside if phrase_key(tuple(words)) not in new]
        forms = [*self.forms, *(without_repeats(form).key for _, form in new.values())]
        return Usage([*self.sentences, *new], dict(counts), self.meanings | later, outside, forms)

    def refusing(self, requests: Iterable[Words]) -> Usage:
        every = dict.fromkeys([*map(tuple, self.outside), *requests])
        return replace(self, outside=[list(words) for words in every])

    def has(self, words: Words) -> bool:
        return phrase_key(words) in self._keys

    @cached_property
    def _keys(self) -> set[int]:
        return set(self.sentences)

    def unit_as_word(self, unit: str) -> str:
        """The word that a number's unit counts as; none if training attached it to numbers too."""
        forms = unit, f"{unit}s", unit.removesuffix("s") or unit
        if self._units.isdisjoint(forms):
            return next((form for form in forms if form in self.counts), unit)
        return ""

    @cached_property
    def _units(self) -> set[str]:
        return {unit_of(word) for word in self.counts if " " not in word}

    def novelty(self, form: Term) -> float:
        """0 for a training form. For another, how surprising it is that a form should be new:
        the share of forms that were seen once estimates that chance (Good 1953)."""
        seen, chance_of_new = self._forms
        return 0.0 if without_repeats(form).key in seen else -math.log(chance_of_new)

    @cached_property
    def _forms(self) -> tuple[Counter[int], float]:
        seen = Counter(self.forms)
        once = sum(count == 1 for count in seen.values())
        return seen, max((once + 1) / (len(self.forms) + 1), _LEAST_NEW)

    @cached_property
    def refused(self) -> set[Words]:
        return set(map(tuple, self.outside))

    @cached_property
    def outside_counts(self) -> Counter[str]:
        return Counter(cue for words in self.refused for cue in ngrams(words))

    def foreignness(self, words: Words) -> float:
        """How much commoner its n-grams are in the requests to be refused, this one aside."""
        own, is_listed = ngrams(words), words in self.refused
        ratios = [
            (count / len(self.outside))
            / ((self.counts.get(cue, 0) + 1) / (len(self.sentences) or 1))
            for cue in own
            if (count := self.outside_counts[cue] - is_listed)
        ]
        return sum(min(math.log(ratio), 3) for ratio in ratios if ratio > 1) / math.sqrt(len(own))

    @cached_property
    def spoken(self) -> Mapping[str, float]:
        """For each constant, how surely its best word brings it."""
        best = defaultdict[str, float](float)
        for own in self.meanings.values():
            for name, strength in own.items():
                best[name] = max(best[name], strength)
        return dict(best)


def _meanings(pairs: Sequence[tuple[Words, Term]]) -> dict[str, dict[str, float]]:
    """How far the word raises the constant's chance toward 1, and less if it was seen seldom.

    A word gets no credit for the pairs in which another foretells the constant much better.
    """
    named = [(list(dict.fromkeys(words)), names_of(form)) for words, form in pairs]
    uses = Counter(word for words, _ in named for word in words)
    overall = Counter(name for _, names in named for name in names)

    def strengths(
        links: Iterable[tuple[str, str]], beyond_chance: bool
    ) -> dict[tuple[str, str], float]:
        found = {}
        for (word, name), count in Counter(links).items():
            chance = overall[name] / (len(pairs) + 1) * beyond_chance
            gain = max(count / uses[word] - chance, 0) / (1 - chance)
            found[word, name] = gain**2 * (uses[word] - 0.5) / (uses[word] + _DOUBT)
        return found

    first = strengths(((w, n) for words, names in named for n in names for w in words), True)
    credited = (
        (word, name)
        for words, names in named
        for name in names
        for least in [_SHARE_OF_BEST * max((first[w, name] for w in words), default=0)]
        for word in words
        if first[word, name] >= least
    )
    meanings: dict[str, dict[str, float]] = {word: {} for word in uses}
    for (word, name), strength in strengths(credited, False).items():
        if (own := round(min(strength, first[word, name]), 2)) >= _WEAKEST:
            meanings[word][name] = own
    return meanings
