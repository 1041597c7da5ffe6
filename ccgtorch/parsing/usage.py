"""How a form uses its sentence, in the terms that confidence counts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, permutations
from typing import Any

from ccgtorch.ccg.signs import Words
from ccgtorch.confidence.habits import Copy, Usage
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.grammars.domain import Domain
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.signature import ROOT, Place
from ccgtorch.logic.signature.parts import Part
from ccgtorch.logic.terms import Term
from ccgtorch.values.spans import letters

_ORDERED = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d-\d\d.*")


def usage_of(words: Words, form: Term, values: Iterable[int], domain: Domain) -> Usage:
    parts = domain.signature.parts(form)
    commands = (part for part in parts if part.place == ROOT and domain.signature.has_records)
    heads = tuple(
        dict.fromkeys(part.head or (part.value.name if part.value else "") for part in commands)
    )
    shape = " ".join(sorted(f"{part.place.field}={part.head or ''}" for part in parts))
    copies = tuple(_copies(Written.of(words), form, domain)) if domain.signature.has_copies else ()
    return Usage(tuple(words), heads, shape, frozenset(values), copies, tuple(_rising(parts)))


def _rising(parts: Sequence[Part]) -> Iterator[tuple[str, str]]:
    """Of the keywords that the form has once. A time of day may wrap around, and is left out."""
    sizes = defaultdict[Place, list[float | str]](list)
    for part in parts:
        if part.role == "keyword" and part.value and _ORDERED.fullmatch(name := part.value.name):
            sizes[part.place].append(float(name) if NUMERAL.fullmatch(name) else name)
    single: list[tuple[Place, Any]] = [(at, each[0]) for at, each in sizes.items() if not each[1:]]
    for (low, least), (high, most) in permutations(single, 2):
        if low.head == high.head and type(least) is type(most) and least < most:
            yield low.field, high.field


def _copies(words: Written, form: Term, domain: Domain) -> Iterator[Copy]:
    by_place = defaultdict[Place, list[list[str]]](list)
    for part, value in domain.signature.values(form):
        if domain.signature.copies(part):
            by_place[part.place].append(value.name.replace("_", " ").split())
    for place, values in by_place.items():
        for copy in values:
            function_word = next((word for word in copy if word in domain.function_words), "")
            others = [other for other in values if other is not copy]
            run_on = _run_on(words, copy, others) if others else 0
            yield Copy(place.field, " ".join(copy), function_word, run_on)


def _run_on(words: Written, value: list[str], others: list[list[str]]) -> int:
    joints = {tuple(map(letters, other[-1:] + value[:1])) for other in others}
    joints -= {pair for each in (value, *others) for pair in pairwise(map(letters, each))}
    pairs = enumerate(pairwise(map(letters, words)), start=1)
    return next((index for index, pair in pairs if pair in joints and not words.gap(index)), 0)
