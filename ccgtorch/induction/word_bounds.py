"""The bounds that words such as "large" may stand for, as the answers to their questions suggest.

No question states such a number. But if the things that a word's questions list all lie beyond one
value of a measure, and far more often than chance would have it, the word may mean that.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count

from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.templates import Constants
from ccgtorch.corpora.answers import Cell, Table
from ccgtorch.database.catalog import NUMBER
from ccgtorch.database.database import Database
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.operators import OPERATOR_TYPES
from ccgtorch.logic.terms import Constant, constants_of, replace_constants

# The rows of an answer may be alike for other reasons, and a word may follow "not". So one answer
# tells only so much for a bound or against it.
_ONE_ANSWER = math.log(10)
_LEAST_EVIDENCE = 2.5 * _ONE_ANSWER
_LEAST_LISTS = 0.25


def word_bounds(
    database: Database, constants: Sequence[Constant], questions: Sequence[tuple[Words, Table]]
) -> dict[str, list[Constants]]:
    """For each word, triples of a comparison, a measure among `constants`, and a number."""
    lists = [(words, table) for words, table in questions if table]
    bounds = defaultdict[str, list[Constants]](list)
    for measure, rows in _measures(database, constants):
        for name, sign in ((">", 1), ("<", -1)):
            comparison = Constant(name, OPERATOR_TYPES[name])
            # Of things that share a name, an answer is taken to list the one that fits best.
            values = {thing: sign * n for thing, n in sorted(rows, key=lambda row: sign * row[1])}
            for word, number in _lower_bounds(lists, values):
                bound = Constant(f"{sign * number:zf}", comparison.type.parameters[0])
                bounds[word].append((comparison, measure, bound))
    return dict(bounds)


def _lower_bounds(
    lists: Sequence[tuple[Words, Table]], values: Mapping[Cell, float]
) -> Iterator[tuple[str, Decimal]]:
    """The likeliest word is taken first, and its questions then tell nothing of other words."""
    ranked = sorted(values.values())
    while found := _answers_by_word(lists, values):
        evidence, least, word = max(
            (_evidence(least, answers, ranked), least, word)
            for word, answers in found.items()
            for least, _ in answers
        )
        if evidence < _LEAST_EVIDENCE:
            return
        yield word, _roundest(ranked[bisect_left(ranked, least) - 1], least)
        lists = [(words, table) for words, table in lists if word not in words]


def _measures(
    database: Database, constants: Sequence[Constant]
) -> Iterator[tuple[Constant, list[tuple[Cell, float]]]]:
    """Each with the names and values of one table's things."""
    listing = Notation().read("λx.λy.P(x) ∧ Q(x) = y")
    holes = {constant.name: constant for constant in constants_of(listing)}
    kinds, measures = ({c.name: c for c in constants if c.shape is holes[n].shape} for n in "PQ")
    for relation in database.catalog.relations:
        kind, measure = kinds.get(relation.sorts[0]), measures.get(relation.name)
        if kind and measure and relation.sorts[1:] == (NUMBER,):
            form = replace_constants(listing, {holes["P"]: kind, holes["Q"]: measure})
            rows = ((row[0], row[-1]) for row in database.tried(form) or ())
            numbers = ((thing, n) for thing, n in rows if isinstance(n, int | float))
            yield measure, [(thing, n) for thing, n in numbers if math.isfinite(n)]


def _answers_by_word(
    lists: Sequence[tuple[Words, Table]], values: Mapping[Cell, float]
) -> dict[str, list[tuple[float, int]]]:
    """The least value and the size of each different answer that lists only these things."""
    tables = defaultdict[str, dict[Table, tuple[float, int]]](dict)
    for words, table in lists:
        if all(len(row) == 1 and row[0] in values for row in table):
            least = min(values[thing] for (thing,) in table)
            for word in words:
                tables[word][table] = least, len(table)
    # A word whose answers are nearly all single rows is more likely a superlative.
    return {
        word: list(answers.values())
        for word, answers in tables.items()
        if sum(len(table) > 1 for table in answers) >= _LEAST_LISTS * len(answers)
    }


def _evidence(bound: float, answers: Sequence[tuple[float, int]], ranked: Sequence[float]) -> float:
    """The log of how much likelier the answers are if they keep to the bound, than by chance."""
    share = 1 - bisect_left(ranked, bound) / len(ranked)
    return sum(
        min(-size * math.log(share), _ONE_ANSWER) if least >= bound else -_ONE_ANSWER
        for least, size in answers
    )


def _roundest(low: float, high: float) -> Decimal:
    """The number with the fewest digits that is between the two, and so is no row's value."""
    below, above = Decimal(str(low)), Decimal(str(high))
    steps = (Decimal(10) ** power for power in count(max(below.adjusted(), above.adjusted()), -1))
    numbers = ((math.floor(below / step) + 1) * step for step in steps)
    return next(number for number in numbers if number < above)
