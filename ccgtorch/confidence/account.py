"""An answer beside what training shows of its words: what it leaves out, and what it makes up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ccgtorch.confidence.habits import FOREIGN, NEW, Habits, Usage
from ccgtorch.confidence.roles import VALUES, Role
from ccgtorch.confidence.word_lists import WordLists
from ccgtorch.confidence.word_statistics import WordStatistics, name_keys
from ccgtorch.keys import text_key
from ccgtorch.logic.terms import Term

TELLING, SURE = 0.2, 0.6  # How surely a word brings a constant.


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
            or (role.kind == "skipped" and self.unmet(role.word) >= TELLING)
        )
        return tuple(dict.fromkeys(words))
