"""Whether the order of a head's arguments means anything, as far as a corpus shows."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain, combinations, pairwise
from statistics import fmean
from typing import NamedTuple

from ccgtorch.cooccurrence import Cooccurrence
from ccgtorch.logic.notation.trees.nodes import Node
from ccgtorch.logic.operators import operator_name
from ccgtorch.logic.signature import Order
from ccgtorch.logic.signature.names import read_head

_CONNECTIVES = ("and", "or", "&", "&&", "∧")
_FEWEST_SORTED, _FEWEST_LOCATED = 8, 5
_MOST_SAMPLED = 400


class Use(NamedTuple):
    """A head's arguments in one form, and that form's sentence."""

    arguments: tuple[Node, ...]
    sentence: str


class Verdict(NamedTuple):
    order: Order
    reason: str


def verdict(head: str, uses: Sequence[Use]) -> Verdict:
    """Arguments are unordered only if their order tells nothing, since that reading forgets it."""
    counts = {len(use.arguments) for use in uses} - {0}
    rows = [[part.text for part in use.arguments] for use in uses if use.arguments]
    if max(counts, default=0) > 1 and operator_name(head.strip()) in _CONNECTIVES:
        return Verdict("unordered", "it is a connective")
    if head == ";":
        return Verdict("sequence", "it joins commands")
    if len(counts) < 2:
        return Verdict("positional", "it always takes the same number of arguments")
    firsts = Counter(row[0] for row in rows)
    later = {label for row in rows for label in row[1:]}
    moves = sum(firsts[label] for label in later) >= 0.1 * len(rows)
    sequence = Verdict("sequence", "its arguments come in the order of the sentence")
    positional = Verdict("positional", "each place has arguments of its own kind")
    parts = [part for use in uses for part in use.arguments]
    if sum(part.is_leaf for part in parts) > 0.1 * len(parts):
        if moves and are_sorted(use.arguments for use in uses):
            return Verdict("unordered", "its arguments are always sorted")
        varied = len({tuple(row) for row in rows if len(row) > 1}) > 2
        return sequence if moves and varied and len(counts) > 2 else positional
    repeats = defaultdict[str, set[int]](set)
    for row in rows:
        for label, count in Counter(row).items():
            repeats[label].add(count)
    if any(min(seen) > 1 for seen in repeats.values()) and len(counts) < 3:
        return positional
    before = Counter(pair for row in rows for pair in combinations(row, 2) if len(set(pair)) > 1)
    swapped = sum(min(count, before[b, a]) for (a, b), count in before.items()) / 2
    if before and swapped <= 0.02 * before.total():
        return Verdict("unordered", "its kinds of argument always come in one order")
    if not moves:
        return positional
    # Each pair of kinds has one vote, or the commonest would decide for all.
    votes = list(map(fmean, _agreements(uses).values()))
    if sum(votes) >= 0.85 * len(votes):
        return sequence
    return Verdict("unordered", "the order of its arguments does not follow the sentence")


def are_sorted(rows: Iterable[Sequence[Node]]) -> bool:
    """Whether enough rows of leaves are in alphabetical order to rule out chance."""
    several = {tuple(row) for row in rows if len(set(row)) > 1}
    return len(several) >= _FEWEST_SORTED and all(map(are_ascending, several))


def are_ascending(row: Sequence[Node]) -> bool:
    return all(part.is_leaf for part in row) and all(a <= b for a, b in pairwise(row))


def always_follow_sentence(uses: Sequence[Use]) -> bool:
    """Whether enough arguments are in the order of their words to rule out chance, and none not."""
    found = [agrees for pairs in _agreements(uses).values() for agrees in pairs]
    return len(found) >= _FEWEST_LOCATED and all(found)


def _agreements(uses: Sequence[Use]) -> dict[tuple[str, str], list[bool]]:
    """For each two kinds of neighbouring arguments, whether each such pair is said in that order.

    An argument is said where the word stands that goes most with something in it.
    """
    sample = [use for use in uses if len(use.arguments) > 1][:_MOST_SAMPLED]
    sample += [use for use in uses if len(use.arguments) == 1][:_MOST_SAMPLED]
    sentences = [re.findall(r"\w+", use.sentence.casefold()) for use in sample]
    names = [[{n.text for n in part.walk()} for part in use.arguments] for use in sample]
    counts = Cooccurrence(zip(sentences, map(chain.from_iterable, names), strict=True))
    labels = {label for parts in names for part in parts for label in part}
    spelled = {label: re.findall(r"\w+", read_head(label).label.casefold()) for label in labels}

    def position(labels: set[str], words: list[str]) -> int | None:
        found = [
            (counts.dice(word, label) + (word in spelled[label]), at)
            for label in labels
            for at, word in enumerate(words)
            if words.count(word) == 1
        ]
        score, at = max(found, default=(0, 0))
        return at if score > 0.7 else None

    agree = defaultdict[tuple[str, str], list[bool]](list)
    for use, words, parts in zip(sample, sentences, names, strict=True):
        for (first, second), kinds in zip(pairwise(parts), pairwise(use.arguments), strict=True):
            a, b = position(first - second, words), position(second - first, words)
            if a is not None and b is not None and a != b:
                agree[kinds[0].text, kinds[1].text].append(a < b)
    return agree


def usual_order(rows: Iterable[Sequence[str]]) -> tuple[str, ...]:
    """The labels of all rows, in the order in which most rows have them."""
    counted = Counter(tuple(dict.fromkeys(row)) for row in rows)
    before, lead = Counter[tuple[str, str]](), Counter[str]()
    for row, count in counted.items():
        lead.update(dict.fromkeys(row, 0))
        before.update(dict.fromkeys(combinations(row, 2), count))
    graph: dict[str, list[str]] = {label: [] for label in lead}
    for (a, b), count in before.items():
        if count > before[b, a]:
            graph[b].append(a)
            lead.update({a: 1, b: -1})
    try:
        return tuple(TopologicalSorter(graph).static_order())
    except CycleError:
        return tuple(sorted(lead, key=lambda label: -lead[label]))


def precedence(uses: Sequence[Use], usual: Sequence[str]) -> frozenset[tuple[str, str]]:
    """The differences between members that always go with one order. It is empty if `arranged`
    keeps to them without it."""
    rows = list(dict.fromkeys(use.arguments for use in uses if len(use.arguments) > 1))
    seen = {difference for row in rows for difference in _differences(row)}
    fixed = frozenset((a, b) for a, b in seen if (b, a) not in seen)
    printed = (difference for row in rows for difference in _differences(arranged(row, usual)))
    return fixed if any((b, a) in fixed for a, b in printed) else frozenset()


def arranged(
    members: Sequence[Node], usual: Sequence[str], fixed: Container[tuple[str, str]] = ()
) -> list[Node]:
    """In the `usual` order of their heads, and then sorted, but with no `fixed` pair reversed."""
    ranks = {x.text: usual.index(x.text) if x.text in usual else len(usual) for x in members}
    waiting = sorted(members, key=lambda member: (ranks[member.text], member))
    if not fixed:
        return waiting
    placed = []
    while waiting:
        free = (x for x in waiting if not any(_difference(y, x) in fixed for y in waiting))
        placed.append(next(free, waiting[0]))
        waiting.remove(placed[-1])
    return placed


def _differences(row: Sequence[Node]) -> Iterator[tuple[str, str]]:
    return filter(None, (_difference(*pair) for pair in combinations(row, 2)))


def _difference(one: Node, other: Node) -> tuple[str, str] | None:
    """The first names in which two trees differ."""
    return next(((a, b) for a, b in zip(_names(one), _names(other), strict=False) if a != b), None)


def _names(node: Node) -> Iterator[str]:
    if node.kind != "list":
        yield node.text
    for part in node.arguments:
        yield from _names(part)
    for key, value in sorted(node.fields):
        yield key
        yield from _names(value)
