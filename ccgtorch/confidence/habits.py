"""Where training has each word: beside which head, between which words, and in values."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ccgtorch.ccg.signs import Words
from ccgtorch.keys import text_key

NEW, FOREIGN = "new", "foreign"
_RAREST = 0.01
_STOP = re.compile(r"([:;]|['’]s) ")


class Copy(NamedTuple):
    """Attributes:
    function_word: the first that it has, if any.
    run_on: the place of its first word, if that follows another value of its field with nothing
        to part them; or else 0.
    """

    field: str
    text: str
    function_word: str
    run_on: int

    @property
    def has_stop(self) -> bool:
        """Whether it goes on after a colon or an owner, which usually end a phrase."""
        return _STOP.search(self.text) is not None


class Usage(NamedTuple):
    """A sentence as its form uses it.

    Attributes:
        heads: the commands of the form. Logic has none.
        shape: its heads and fields, without their values.
        values: the positions of the words that give values.
        copies: its values that are copied.
        rising: pairs of fields of one head, of which the second has the greater number or date.
    """

    words: Words
    heads: tuple[str, ...]
    shape: str
    values: frozenset[int]
    copies: tuple[Copy, ...] = ()
    rising: tuple[tuple[str, str], ...] = ()

    @property
    def plain_words(self) -> set[str]:
        return {word for index, word in enumerate(self.words) if index not in self.values}

    def around(self, index: int) -> tuple[str, str]:
        padded = ("", *self.words, "")
        return padded[index], padded[index + 2]


@dataclass(frozen=True)
class Habits:
    """Counts of events, under keys, so that a saved model does not spell out its sentences."""

    counts: dict[int, int] = field(default_factory=dict)

    def count(self, *event: str) -> int:
        return self.counts.get(_key(*event), 0)

    def share(self, event: tuple[str, ...], of: tuple[str, ...], usual: float) -> float:
        """With one more use, that has the `usual` share."""
        return (self.count(*event) + usual) / (self.count(*of) + 1)

    def joined(
        self, usages: Sequence[Usage], telling: Container[str], fillers: Container[str]
    ) -> Habits:
        """The `telling` words are those that bring a constant into the form."""
        counts = Counter(self.counts)
        counts.update(_key(*event) for usage in usages for event in _events(usage, telling))
        habits = Habits(dict(counts))
        for usage in usages:
            words = (word for word in usage.plain_words if word not in fillers)
            kinds = {habits.strangeness(word, usage.heads, left_out=1) for word in words}
            counts.update(_key("strange", kind) for kind in kinds)
        return Habits(dict(counts))

    def strangeness(self, word: str, heads: Sequence[str], left_out: int = 0) -> str:
        """Whether training had it in no sentence, or only in those of other heads."""
        if self.count("sentence with", word) <= left_out:
            return NEW
        beside = [self.count("beside", head, word) for head in heads]
        return FOREIGN if beside and max(beside) <= left_out else ""

    def surprise(self, strangeness: str) -> float:
        """That a sentence should have such a word, going by each training sentence in turn."""
        share = self.share(("strange", strangeness), ("sentence",), 0.5)
        return -math.log(max(share, _RAREST))

    def matters_between(self, before: str, after: str) -> tuple[int, int]:
        """How many words between these two were values or told of the form, and of how many."""
        return self.count("matters between", before, after), self.count("between", before, after)

    def matters_beside(self, before: str, after: str) -> list[tuple[int, int]]:
        """The same for the words after the first of these, and for those before the second."""
        sides = ("after", before), ("before", after)
        return [(self.count(f"matters {side}", w), self.count(side, w)) for side, w in sides]

    def value_chance(self, before: str, after: str) -> float:
        """That the word between these two is part of a value."""
        overall = self.share(("any value",), ("any word",), 0.5)
        left = self.share(("value after", before), ("after", before), overall)
        right = self.share(("value before", after), ("before", after), overall)
        return self.share(
            ("value between", before, after), ("between", before, after), (left + right) / 2
        )


@lru_cache(maxsize=1 << 15)
def _key(*event: str) -> int:
    return text_key("\0".join(event))


def _events(usage: Usage, telling: Container[str]) -> Iterator[tuple[str, ...]]:
    yield from (("sentence",), ("shape", usage.shape))
    yield from (("rising", low, high) for low, high in usage.rising)
    for copy in usage.copies:
        yield from (("copy",), ("copy in", copy.field))
        if copy.function_word:
            yield "function word in", copy.field
        if copy.has_stop:
            yield "stop in", copy.field
        if copy.run_on:
            yield ("run-on",)
    for word in set(usage.words):
        yield "sentence with", word
        yield from (("beside", head, word) for head in usage.heads)
    for index, word in enumerate(usage.words):
        before, after = usage.around(index)
        yield from (("any word",), ("word", word), ("after", before), ("before", after))
        yield "between", before, after
        if index in usage.values:
            yield from (("any value",), ("in value", word), ("value between", before, after))
            yield from (("value after", before), ("value before", after))
        if index in usage.values or word in telling:
            yield "matters between", before, after
            yield from (("matters after", before), ("matters before", after))
