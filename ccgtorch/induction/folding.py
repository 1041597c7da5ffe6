"""Finds the nodes that go together so surely that they are one unit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.units import ANY_LEAF, Fold, Folds, Unit, folded
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.terms import Term, constants_of

_FEWEST_USES, _FEWEST_CONTEXTS, _MOST_ROUNDS = 5, 10, 20
_SHARED_LETTERS = 4


def find_folds(trees: Sequence[Unit], sentences: Sequence[Words]) -> Folds:
    """Each round has the folds of the first search that finds any."""
    rounds: list[tuple[Fold, ...]] = []
    while len(rounds) < _MOST_ROUNDS:
        counts = _Counts(trees, sentences)
        searches = (counts.selectors, counts.constants, counts.wrappers, counts.contexts)
        folds = next(filter(None, (tuple(search()) for search in searches)), ())
        known: dict[Unit, Unit] = {}
        smaller = [folded(tree, folds, known) for tree in trees] if folds else trees
        if smaller == trees:
            break
        rounds.append(folds)
        trees = smaller
    return tuple(rounds)


class _Counts:
    def __init__(self, trees: Sequence[Unit], sentences: Sequence[Words]) -> None:
        self._sentences = sentences
        self._with_word = Counter(chain.from_iterable(map(set, sentences)))
        # By family: its uses with their sentences, and the units that it is a child of.
        self._uses = defaultdict[Term, list[tuple[Unit, int]]](list)
        self._places = defaultdict[Term, list[tuple[Unit | None, int]]](list)
        for index, tree in enumerate(trees):
            self._places[tree.family].append((None, 0))
            for unit in tree.walk():
                self._uses[unit.family].append((unit, index))
                for slot, child in enumerate(unit.children):
                    self._places[child.family].append((unit, slot))
        # The links of a list stay apart, so that it can have any length.
        self._calls = {
            family: [unit for unit, _ in uses]
            for family, uses in self._uses.items()
            if uses[0][0].kind == "value" and uses[0][0].children and not uses[0][0].is_link
        }

    def selectors(self) -> Iterator[Fold]:
        """A name that decides what other arguments a call has is part of its head, as the key that
        names an object is. So `set(volume, 5)` and `set(alarm, time(7), daily)` are two units."""
        by_name = defaultdict[str, list[Unit]](list)
        for call in chain.from_iterable(self._calls.values()):
            if len(call.pattern.children) == len(call.children) + 1:
                by_name[call.name].append(call)
        for calls in by_name.values():
            slots = range(min(len(call.children) for call in calls))
            slot = next((slot for slot in slots if _selects(calls, slot)), None)
            if slot is None:
                continue
            for family, size in {call.family: len(call.children) for call in calls}.items():
                wanted = tuple(ANY_LEAF if n == slot else None for n in range(size))
                yield Fold(family.key, wanted, slot)

    def constants(self) -> Iterator[Fold]:
        """A slot that always holds the same, where no word spells that out."""
        for family, calls in self._calls.items():
            if len(calls) < _FEWEST_USES:
                continue
            wanted: list[int | None] = [None] * len(calls[0].children)
            for slot, child in enumerate(calls[0].children):
                same = all(call.children[slot].term == child.term for call in calls)
                if same and not any(self._spelled(part.family) for part in child.walk()):
                    wanted[slot] = child.term.key
            if any(wanted):
                yield Fold(family.key, tuple(wanted))

    def wrappers(self) -> Iterator[Fold]:
        """`city(boston)` is one unit, if no word says `city` and nothing else takes a `boston`."""
        for family, calls in self._calls.items():
            leaves = {c.children[0].family for c in calls if c.children[0].is_bare}
            bare = sum(call.children[0].is_bare for call in calls)
            if len(calls[0].children) > 1 or bare < 0.9 * len(calls) or calls[0].generic:
                continue
            parents = [parent for leaf in leaves for parent, _ in self._places[leaf]]
            alike = sum(bool(parent and parent.name == calls[0].name) for parent in parents)
            if alike >= 0.8 * len(parents) and not (self._spelled(family) or self._said(family)):
                yield Fold(family.key, (ANY_LEAF,), 0, wrapper=True)

    def contexts(self) -> Iterator[Fold]:
        """A unit that always has the same parent and the same siblings takes them in."""
        for family, places in self._places.items():
            parent, slot = places[0]
            if not parent or parent.family not in self._calls or len(parent.children) < 2:
                continue
            child = parent.children[slot]
            if len(places) < _FEWEST_CONTEXTS or child.kind != "value":
                continue
            if child.is_bare or child.is_link:
                continue
            keys = tuple(
                family.key if n == slot else c.term.key for n, c in enumerate(parent.children)
            )
            fold = Fold(parent.family.key, keys, slot)
            always = all(
                p and at == slot and p.family == parent.family and fold.fits(p) for p, at in places
            )
            if always and not self._spelled(parent.family):
                yield fold

    def _spelled(self, family: Term) -> bool:
        """Whether a unit's name is often among the words."""
        uses, spelled = self._uses[family], 0
        for unit, index in uses[:200]:
            names = name_words(unit.anchor.name if unit.anchor else "")
            starts = {word[:_SHARED_LETTERS] for word in self._sentences[index]}
            spelled += any(
                n[:_SHARED_LETTERS] in starts for n in names if len(n) > 1 or n.isdigit()
            )
        return spelled >= 0.3 * len(uses[:200])

    def _said(self, family: Term) -> bool:
        """Whether some word comes with a unit, and seldom without it."""
        indices = {index for _, index in self._uses[family]}
        fillers = {c for unit, _ in self._uses[family] for c in constants_of(unit.children[0].term)}
        together = Counter(word for index in indices for word in set(self._sentences[index]))
        spelled = {word for filler in fillers for word in name_words(filler.name)}
        return _FEWEST_USES <= len(indices) < 0.7 * len(self._sentences) and any(
            count >= 0.6 * len(indices) and count >= 0.9 * self._with_word[word]
            for word, count in together.items()
            if word not in spelled
        )


def _selects(calls: Sequence[Unit], slot: int) -> bool:
    """Whether a few names fill this slot, and halve the errors in guessing which of a call's
    arguments are names and which are calls."""
    shapes = defaultdict[Term, Counter[tuple[bool, ...]]](Counter)
    for call in calls:
        if not call.children[slot].is_bare:
            return False
        shapes[call.children[slot].term][tuple(child.is_bare for child in call.children)] += 1
    overall = sum(shapes.values(), Counter[tuple[bool, ...]]())
    errors = len(calls) - sum(max(counts.values()) for counts in shapes.values())
    blind_errors = len(calls) - max(overall.values())
    nests = not all(map(all, overall))
    return nests and _FEWEST_USES * len(shapes) <= len(calls) and 2 * errors < blind_errors
