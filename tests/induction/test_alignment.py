from collections import Counter, defaultdict

import pytest

from ccgtorch.ccg.templates import is_content
from ccgtorch.induction.alignment import Alignment
from ccgtorch.induction.pairs import Pair
from ccgtorch.logic.terms import Constant, constants_of
from ccgtorch.logic.types import E
from tests.systems import films


def model_one(pairs, iterations):
    probability = defaultdict(lambda: 1.0)
    for _ in range(iterations):
        counts, totals = defaultdict(float), defaultdict(float)
        for words, form in pairs:
            for constant in filter(is_content, constants_of(form)):
                whole = sum(probability[word, constant] for word in (None, *words))
                for word in (None, *words):
                    counts[word, constant] += probability[word, constant] / whole
                    totals[word] += probability[word, constant] / whole
        probability = {cell: count / totals[cell[0]] for cell, count in counts.items()}
    seen = Counter(word for words, _ in pairs for word in words)
    return {cell: min(count / (seen[cell[0]] + 1), 1) for cell, count in counts.items()}


def test_against_a_naive_loop():
    pairs = [Pair(tuple(example.sentence.split()), example.form) for example in films()[:25]]
    words = ("zzz", *{word for pair in pairs for word in pair.words})
    constants = (Constant("zzz", E), *{c for pair in pairs for c in constants_of(pair.form)})
    expected = model_one(pairs, iterations=10)
    targets = [(pair.words, tuple(filter(is_content, constants_of(pair.form)))) for pair in pairs]
    assert Alignment(targets).table(words, constants).ravel().tolist() == pytest.approx(
        [expected.get((word, constant), 0) for word in words for constant in constants]
    )


def test_without_pairs_every_probability_is_zero():
    assert Alignment([]).table(("a", "b"), (Constant("c", E),)).tolist() == [[0], [0]]
