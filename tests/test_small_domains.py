import pytest

from ccgtorch import Config, Corpus, Model, train
from tests.small_domains import DOMAINS, pairs
from tests.systems import UNCALIBRATED


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize(("size", "least_recall"), [(50, 75), (200, 95)])
def test_default_learns_new_combinations_from_pairs_alone(domain, size, least_recall):
    written = pairs(domain, 300)
    corpus = Corpus.from_pairs(written[:size])
    model = Model.from_config(Config.load("default", UNCALIBRATED), corpus)
    train(model, corpus)
    assert model.evaluate(Corpus.from_pairs(written[200:], model.notation)).recall >= least_recall
