"""Which phrases of a question may name a table or a column, and how well."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccgtorch.arrays import Floats
from ccgtorch.ccg.signs import Words
from ccgtorch.questions.english import Language, stem
from ccgtorch.selections.layout import Column, Layout

Embed = Callable[[Sequence[str]], Floats]

_LONGEST = 6  # Words of a phrase.
_JOINTS = {"of", "the", "in", "their", "its", "a", "an", "for", "to", "'s", "all"}
_PADDING = ("is", "has", "by", "column", "tbl", "ref", "dim", "yn", "flag")
_ENDINGS = ("id", "no", "num", "code", "name", "type", "date")
_ABBREVIATED, _SYNONYM, _AKIN, _RUN_TOGETHER, _INITIALS = 0.4, 0.6, 0.7, 0.2, 0.5
_LEFT_OUT, _SAID_ELSEWHERE, _LAST_LEFT_OUT, _OF_TABLE = 1.3, 0.5, 0.3, 0.15
_LEAST_COSINE, _MEANING_COST = 0.5, 3.0
_OF_OTHERS = 0.5  # For the other words of a table's name, if its last is enough to tell it.
_PER_WORD = 0.3  # So that a longer phrase beats its parts.


class Naming(NamedTuple):
    """The words `start:end` may name a column, or a table. `cost` is 0 for its very name."""

    start: int
    end: int
    target: Column | str
    cost: float
    is_whole: bool


class _Name(NamedTuple):
    """`extras` are the words of a column's table, which a phrase may have or lack."""

    target: Column | str
    parts: tuple[str, ...]
    extras: tuple[str, ...]
    lacking: float = _LEFT_OUT


def _parts(name: str, language: Language) -> tuple[str, ...]:
    parts = [word for part in name.split("_") for word in language.abbreviations.get(part, [part])]
    return tuple([part for part in parts if part not in (*_JOINTS, *_PADDING)] or parts)


def _names_of(layout: Layout, language: Language) -> Iterator[_Name]:
    """What most names of a kind start with, as `stu_` in a table of students, need not be said."""
    for table in layout.tables:
        *modifiers, head = own = _parts(table.name, language)
        is_told = not any(
            stem(head) == stem(x)
            for other in layout.tables
            if other is not table
            for x in _parts(other.name, language)[-1:]
        )
        yield _Name(
            table.name,
            own,
            (),
            _OF_OTHERS if len(layout.tables) == 1 or (is_told and modifiers) else _LEFT_OUT,
        )
        starts = Counter(
            parts[0] for column in table.columns if (parts := _parts(column.name, language))[1:]
        )
        shared = [
            start for start, count in starts.items() if 2 * count >= max(len(table.columns), 4)
        ]
        for column in table.columns:
            parts = _parts(column.name, language)
            link = layout.link_of.get(column)
            spellings = [parts, _in_full(parts, _parts(link.parent, language) if link else own)]
            if column == table.identifier and column not in table.labels:
                spellings.append((*own, "id"))
            for each in dict.fromkeys(spellings):
                yield _Name(column, each, (*own, *shared))


def _in_full(parts: tuple[str, ...], table: tuple[str, ...]) -> tuple[str, ...]:
    """A name may start with a short form of its table's: `cust_id`, `cname`, `orderno`."""
    first, *rest = parts
    if not rest and (ending := next((end for end in _ENDINGS if first.endswith(end)), None)):
        first, rest = first.removesuffix(ending), [ending]
    for word in table:
        if first and rest and (word.startswith(first) or _is_contraction(first, word)):
            return word, *rest
    return parts


class Names:
    def __init__(self, layout: Layout, language: Language, embed: Embed | None = None) -> None:
        self._language, self._embed = language, embed
        self._names = list(_names_of(layout, language))
        self._holders = defaultdict[str, list[_Name]](list)
        for name in self._names:
            for part in name.parts:
                self._holders[part].append(name)
        self._tables = {table.name for table in layout.tables}
        self._vectors = embed(list(self._holders)) if embed else None
        self._like = lru_cache(maxsize=1 << 14)(self._parts_like)

    def in_sentence(self, words: Words) -> Iterator[Naming]:
        alike = [self._like(word) for word in words]
        anywhere = {part for parts in alike for part, cost in parts.items() if cost <= _ABBREVIATED}
        runs = list(self._runs(words))
        parts = {part for found in alike for part in found} | {part for _, _, part, _ in runs}
        best = dict[tuple[int, int, Column | str], Naming]()
        for name in dict.fromkeys(name for part in sorted(parts) for name in self._holders[part]):
            pieces = [(n, n + 1, p, c) for n, found in enumerate(alike) for p, c in found.items()]
            pieces = [
                piece for piece in (*pieces, *runs) if piece[2] in (*name.parts, *name.extras)
            ]
            for naming in self._phrases(name, pieces, words, anywhere):
                key = naming.start, naming.end, naming.target
                best[key] = min(best.get(key, naming), naming, key=lambda each: each.cost)
        yield from best.values()

    def _phrases(
        self,
        name: _Name,
        pieces: list[tuple[int, int, str, float]],
        words: Words,
        anywhere: set[str],
    ) -> Iterator[Naming]:
        """Each run of pieces with only joints between. A piece has a span, a part and a cost."""
        phrases: list[tuple[int, int, tuple[str, ...], float]]
        phrases = [(start, end, (part,), cost) for start, end, part, cost in pieces]
        for start, end, said, cost in phrases:  # It grows as it is read.
            if not set(said) <= set(name.extras) - set(name.parts):
                lacking = [part for part in name.parts if part not in said]
                yield Naming(
                    start,
                    end,
                    name.target,
                    cost + _cost_of_lacking(name, lacking, anywhere) - _PER_WORD * (len(said) - 1),
                    not cost and set(lacking) <= set(name.extras),
                )
            for first, last, part, more in pieces:
                is_near = end <= first and last - start <= _LONGEST and part not in said
                if is_near and _JOINTS.issuperset(words[end:first]):
                    phrases.append((start, last, (*said, part), cost + more))

    def _parts_like(self, word: str) -> dict[str, float]:
        """The parts of names that the word may stand for, each with a cost."""
        synonyms = self._language.synonyms.get(word) or self._language.synonyms.get(stem(word), ())
        found = dict.fromkeys((s for s in synonyms if s in self._holders), _SYNONYM)
        is_idle = word in self._language.idle
        for part in self._holders:
            if (cost := _likeness(word, part, is_idle)) is not None:
                found[part] = min(cost, found.get(part, cost))
        if any(found.get(table) == 0 for table in self._tables):  # "Winery" is then no `wine`.
            found = {p: cost for p, cost in found.items() if not (cost and p in self._tables)}
        if (
            self._embed
            and self._vectors is not None
            and word.isalpha()
            and not (is_idle or 0 in found.values())
        ):
            cosines = self._vectors @ self._embed([word])[0]
            for row in np.flatnonzero(cosines >= max(_LEAST_COSINE, cosines.max() - 0.1)).tolist():
                found.setdefault(list(self._holders)[row], _MEANING_COST * float(1 - cosines[row]))
        return found

    def _runs(self, words: Words) -> Iterator[tuple[int, int, str, float]]:
        """Several words as one part: "last name" as `lname`, or "miles per hour" as `mph`."""
        for start, word in enumerate(words):
            for part in (p for p in self._holders if p[0] == word[0] and word not in _JOINTS):
                for end in range(start + 2, min(start + 4, len(words)) + 1):
                    run = words[start:end]
                    if len(run) > 2 and "".join(each[0] for each in run) == part:
                        yield start, end, part, _INITIALS
                    elif not _runs_together(run, part):
                        continue
                    elif stem("".join(run)) == stem(part):
                        yield start, end, part, 0
                    elif word not in self._language.idle:  # "with age" is no `wage`.
                        yield start, end, part, _RUN_TOGETHER


def _cost_of_lacking(name: _Name, lacking: list[str], anywhere: set[str]) -> float:
    cost = 0.0
    for part in lacking:
        if part in name.extras or stem(part) in map(stem, name.extras):
            cost += _OF_TABLE
        else:
            cost += (
                _SAID_ELSEWHERE
                if part in anywhere
                else name.lacking / max(len(name.parts) - 1, 1) ** 0.5
            )
            cost += _LAST_LEFT_OUT * (part == name.parts[-1]) * (1 + isinstance(name.target, str))
    return cost


def _likeness(word: str, part: str, is_idle: bool) -> float | None:
    one, other = stem(word), stem(part)
    if one == other or word.replace("-", "") == part or word.removesuffix("s") == part:
        is_inflected = (
            word.removesuffix("'s").rstrip("es") == part.rstrip("es")
            or word[:-3] == part[:-1]
            or part[:-3] == word[:-1]
        )
        return 0.0 if is_inflected else _AKIN if is_idle else _RUN_TOGETHER
    if is_idle or not word.isalpha():
        return None
    if len(part) >= 3 and word.startswith(part):
        return _ABBREVIATED if len(part) > 3 else _AKIN
    if _is_contraction(part, word):
        return _ABBREVIATED
    if _shared_start(word, part) >= max(4, min(len(word), len(part), 8) - 3):
        return _AKIN
    if len(one) >= 4 and (other.endswith(one) or part.startswith(word)):
        return _AKIN
    is_near = min(len(word), len(part)) >= 5 and word[0] == part[0]
    likeness = (
        max(SequenceMatcher(None, *pair).ratio() for pair in ((word, part), (one, other)))
        if is_near
        else 0
    )
    return _AKIN if likeness > 0.82 else None


def _is_contraction(part: str, word: str) -> bool:
    """Whether it has the word's start, then only consonants, and its end: `yr`, `bldg`, `dept`."""
    part, word = part.removesuffix("s"), word.removesuffix("s")
    shared = _shared_start(part, word)
    rest, letters = part[shared:], iter(word[shared:])
    if not (shared and rest) or shared == 2 or len(word) < len(part) + 2 or part[-1] != word[-1]:
        return False
    return all(letter not in "aeiou" and letter in letters for letter in rest)


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((n for n, (a, b) in pairs if a != b), min(len(one), len(other)))


def _runs_together(run: Words, part: str) -> bool:
    """Whether the part has the start of each word, and the whole of the last."""
    first, *rest = run
    if not rest:
        return len(part) > 1 and stem(first) == stem(part)
    shared = _shared_start(first, part)
    return any(_runs_together(tuple(rest), part[n:]) for n in range(1, shared + 1))
