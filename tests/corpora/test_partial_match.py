import pytest

from ccgtorch.corpora.metrics import Accuracy, partial_match, summarize
from ccgtorch.logic.notation import Notation

GOLD = "λx.ferry(x) ∧ from(x, oslo) ∧ to(x, kiel) ∧ leaves(x) < 900"


@pytest.mark.parametrize(
    ("answer", "found", "right"),
    [
        (GOLD, 3, 3),
        (None, 0, 0),
        ("λx.ferry(x)", 0, 0),
        ("λy.to(y, kiel)", 1, 1),
        ("λx.to(x, kiel) ∧ to(x, kiel)", 1, 1),
        ("λx.from(x, kiel) ∧ to(x, oslo)", 2, 0),
        ("λx.to(kiel, x)", 1, 0),
        ("λx.arrives(x) < 900", 1, 0),
        ("λx.leaves(x) > 900", 1, 0),
        ("count(λx.∃y.to(x, kiel) ∧ from(y, oslo))", 2, 2),
        ("λx.∃y.to(x, kiel) ∧ to(y, kiel)", 2, 1),
    ],
)
def test_attribute_value_pairs(answer, found, right):
    notation = Notation()
    gold = notation.read(GOLD)
    assert partial_match([gold], [answer and notation.read(answer)]) == Accuracy(3, found, right)


def test_pairs_are_pooled_over_sentences_but_matched_within_them():
    long, short = Notation().read_all([GOLD, "λx.to(x, oslo)"])
    assert partial_match([long, short], [short, short]) == Accuracy(4, 2, 1)


def test_each_run_counts_the_same_in_a_summary():
    summary = summarize([Accuracy(10, 10, 5), Accuracy(100, 70, 70)])
    assert str(summary["recall"]) == "60.0 ± 14.1"
    assert summary["precision"].mean == 75
    assert summarize([Accuracy(4, 4, 1)])["f1"].deviation == 0
