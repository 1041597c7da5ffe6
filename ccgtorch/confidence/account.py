"""An answer beside what training shows of its words: what it leaves out, and what it makes up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ccgtorch.confidence.habits import FOREIGN, NEW, Habits, Usage
from ccgtorch.confidence.roles import VALUES, Role
from ccgtorch.confidence.word_lists import WordLists
from ccgtorch.confidence.word_statistics import WordStatistics, name_keys
from ccgtorch.keys import text_key
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.signature.signature import MANY_USES
from ccgtorch.logic.signature.whole_forms import SEVERAL_USES
from ccgtorch.logic.terms import Term

_TELLING, _SURE = 0.2, 0.6  # How surely a word brings a constant.
_FEWEST_USES, _MOSTLY = 2, 0.75
_SHORTEST_STEM = 4


@dataclass(frozen=True)
class Experience:
    """All that confidence knows of the training sentences."""

    statistics: WordStatistics = field(default_factory=WordStatistics)
    habits: Habits = field(default_factory=Habits)
    lists: WordLists = field(default_factory=WordLists.bundled)


class Answer(NamedTuple):
    """Attributes:
    rival_gaps: how far the score of each other meaning is below its own.
    head_odds: the log odds of the least likely of its heads, if any are scored.
    rival_odds: those of the likeliest head that it lacks.
    trust: the confidence in the turn before, if it takes anything from its context.
    """

    roles: Sequence[Role]
    usage: Usage
    form: Term
    probability: float
    score: float
    rival_gaps: Sequence[float]
    head_odds: float | None
    rival_odds: float | None
    trust: float | None


class Account:
    def __init__(self, answer: Answer, experience: Experience) -> None:
        self.answer, self.usage, self.lists = answer, answer.usage, experience.lists
        self.statistics, self.habits = experience.statistics, experience.habits
        self.names = set(name_keys(answer.form))

    @cached_property
    def units(self) -> list[Role]:
        """The "lb" of "12lb" is as much a skipped word as that of "12 lb"."""
        words = (self.statistics.unit_as_word(role.unit) for role in self.answer.roles if role.unit)
        return [Role(word, "skipped") for word in words if word]

    @cached_property
    def plain(self) -> list[Role]:
        """The words that give no value."""
        return [role for role in (*self.answer.roles, *self.units) if role.kind not in VALUES]

    @cached_property
    def skipped(self) -> dict[int, str]:
        """By their positions, without the fillers."""
        roles = enumerate(self.answer.roles)
        return {
            n: r.word for n, r in roles if r.kind == "skipped" and r.word not in self.lists.fillers
        }

    def is_new(self, word: str) -> bool:
        return not self.statistics.count(word)

    def strangeness(self, word: str) -> str:
        if self.is_new(word):
            return NEW
        return FOREIGN if self.habits.strangeness(word, self.usage.heads) == FOREIGN else ""

    def unmet(self, word: str) -> float:
        """How surely training says that this word brings a constant that the answer lacks."""
        meant = self.statistics.meaning(word).items()
        return max((strength for name, strength in meant if name not in self.names), default=0.0)

    @cached_property
    def support(self) -> dict[int, float]:
        """For each constant that was not read from the sentence, how surely some word brings it."""
        roles = self.answer.roles
        support = dict.fromkeys(
            sorted(self.names - {text_key(role.reading) for role in roles}), 0.0
        )
        for word in {word for role in roles for word in (role.word, role.reading)}:
            for name, strength in self.statistics.meaning(word).items():
                if name in support:
                    support[name] = max(support[name], strength)
        return support

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """The words that it could not use."""
        words = (
            role.word
            for role in self.plain
            if self.is_new(role.word)
            or (role.kind == "skipped" and self.unmet(role.word) >= _TELLING)
        )
        return tuple(dict.fromkeys(words))

    def objections(self) -> Iterator[str]:
        """Why it is no answer, however likely it is otherwise."""
        if self.statistics.refuses(self.usage.words):
            yield "it is among the requests to refuse"
        for role in self.plain:
            if self._is_opposite(role):
                yield f"'{role.word}' may be the opposite of a known word"
        copied = [role.word for role in self.answer.roles if role.kind == "copied"]
        if len(copied) == 1 and copied[0] in self.lists.reversals and self.is_new(copied[0]):
            yield f"its best meaning takes '{copied[0]}' for a value"
        if self._is_half_new():
            yield "its best meaning skips as many new words as it uses"
        yield from self._odd_copies()
        for low, high in self.usage.rising:
            if self._is_reversed_range(low, high):
                yield f"its best meaning has {high} beyond {low}"
        for unit in self.units:
            yield f"its best meaning skips the unit '{unit.word}'"
        for index, word in self.skipped.items():
            if word in self.lists.negations and self._is_lost_negation(index):
                yield f"its best meaning skips the negation '{word}'"
            elif word in self.lists.reversals and self.strangeness(word):
                yield f"its best meaning skips '{word}', which may undo the request"
            elif not index and word in self.lists.inquiries and self.is_new(word):
                yield f"its best meaning skips '{word}', which may only ask about it"
            elif self.is_new(word) and self._has_telling_place(index, _MOSTLY):
                yield f"its best meaning skips the new word '{word}', in a place that matters"
            elif self.strangeness(word) and self._belongs_elsewhere(index):
                yield f"its best meaning skips '{word}', which belongs with another meaning"

    def _odd_copies(self) -> Iterator[str]:
        """Those that are cut as none of many in training was."""
        count = self.habits.count
        for name, word, index in self.usage.copies:
            if word and count("copy in", name) >= MANY_USES and not count("function word in", name):
                yield f"its best meaning takes '{word}' into a value"
            if index and count("copy") and not count("run-on"):
                one, other = self.answer.roles[index - 1 : index + 1]
                if "copied" in (one.kind, other.kind):
                    yield f"its best meaning takes '{one.word} {other.word}' for two values"

    def _is_reversed_range(self, low: str, high: str) -> bool:
        """The ends of a range have names that differ in one word, and nearly always one order."""
        lows, highs = (set(name_words(field)) for field in (low, high))
        if not (len(lows - highs) == len(highs - lows) == 1 and lows & highs):
            return False
        usual, as_here = (
            self.habits.count("rising", high, low),
            self.habits.count("rising", low, high),
        )
        return usual >= SEVERAL_USES * (as_here + 1)

    def _is_half_new(self) -> bool:
        """Where heads are scored, a skipped word may still have chosen one."""
        used = sum(role.kind != "skipped" for role in self.answer.roles)
        new = sum(map(self.is_new, self.skipped.values()))
        return self.answer.head_odds is None and new >= max(used, 1)

    def _is_opposite(self, role: Role) -> bool:
        """As "unfreeze" is."""
        if role.kind not in ("skipped", "borrowed") or not self.is_new(role.word):
            return False
        stems = {role.word.removeprefix(prefix) for prefix in self.lists.opposites} - {role.word}
        long = (stem for stem in stems if len(stem) >= _SHORTEST_STEM)
        return any(stem == role.reading or self.statistics.meaning(stem) for stem in long)

    def _is_lost_negation(self, index: int) -> bool:
        """Nothing in the form stands for it, though something did in training; or training did not
        have it beside these words."""
        word, (_, after) = self.usage.words[index], self.usage.around(index)
        if self.unmet(word) >= _SURE:
            return True
        if self.statistics.count(f"{word} {after}") and not self.strangeness(word):
            return False
        if index + 1 in self.usage.values and not self.strangeness(word):
            return False
        meaning, negations = self.statistics.meaning, self.lists.negations
        others = (meaning(other).items() for other in self.usage.words if other not in negations)
        said = {name for meant in others for name, strength in meant if strength >= _SURE}
        return all((self.names - said).isdisjoint(meaning(negation)) for negation in negations)

    def _belongs_elsewhere(self, index: int) -> bool:
        """A rare word is less sure of its meaning, so its place must speak for it too."""
        unmet = self.unmet(self.usage.words[index])
        return unmet >= _SURE or (unmet >= _TELLING and self._has_telling_place(index, 0.5))

    def _has_telling_place(self, index: int, share: float) -> bool:
        """Where training never had both neighbours, each must say so alone."""
        around = self.usage.around(index)
        counts = [self.habits.matters_between(*around)]
        if not counts[0][1]:
            counts = self.habits.matters_beside(*around)
        return all(telling >= _FEWEST_USES and telling > share * uses for telling, uses in counts)
