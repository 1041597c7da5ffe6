"""What every dense scorer must do. A new scorer needs only a line in `SCORERS`."""

import tempfile

import numpy as np
import pytest
import torch

import ccgtorch
from ccgtorch import Model
from ccgtorch.bundled import MODELS
from ccgtorch.nn import log_likelihood_loss
from tests.extending.systems import new_model, pairs, sentences
from tests.systems import answers, same_model, unseen_films
from tests.training.test_run import break_off

SCORERS = {
    "bilstm": {"module": "bilstm"},
    "encoder": {"module": "encoder"},
    "tuned": {"module": "encoder", "options": {"tuned_layers": 1}},
    "endings": {"module": f"{MODELS / 'affixes.py'}:Endings"},
    "attachment": {"module": f"{MODELS / 'attachment.py'}:Attachment", "kind": "edge"},
}


@pytest.fixture(scope="module", params=SCORERS)
def settings(request):
    return {"scorers.tested": SCORERS[request.param] | {"lr": 0.01}}


@pytest.fixture(scope="module")
def trained(settings):
    ccgtorch.train(model := new_model(settings), pairs())
    return model


def weights(model):
    return dict(model.scorers["tested"].named_parameters())


def test_a_fresh_scorer_changes_nothing(settings):
    plain, extended = new_model(), new_model(settings)
    for model in (plain, extended):
        model.induce(pairs())
    assert any(answers(plain, sentences()))
    assert answers(extended, sentences()) == answers(plain, sentences())


def test_the_seed_alone_decides_the_initial_weights(settings):
    first = new_model(settings)
    torch.rand(1)
    assert same_model(new_model(settings), first)
    assert not same_model(new_model(settings | {"training.seed": 1}), first)


def reloaded(model):
    with tempfile.TemporaryDirectory() as folder:
        model.save(folder)
        return Model.load(folder, trust_code=True)


def test_gradients_reach_every_parameter(trained):
    model = reloaded(trained).train()
    log_likelihood_loss(model(pairs())).backward()
    idle = {name for name, p in weights(model).items() if p.grad is None or not p.grad.any()}
    # These forms have no heads.
    assert idle <= {"heads.weight", "centroids.weight", "description_change"}


def test_a_scorer_learns_without_the_sparse_features(settings):
    model = new_model(settings | {"features.enabled": False}).eval()
    model.induce(pairs())
    optimizer = torch.optim.Adam(model.parameters(), lr=0.001)
    forest, unseen = model(pairs()).packed, model(unseen_films(pairs(), 30)).packed
    before = log_likelihood_loss(model.distribution(unseen)).item()
    for _ in range(5):
        optimizer.zero_grad()
        log_likelihood_loss(model.distribution(forest)).backward()
        optimizer.step()
    assert log_likelihood_loss(model.distribution(unseen)).item() < before
    assert not model.weights.sparse.weight.any()


def test_batching_changes_nothing(trained):
    # Each copy starts with an empty cache.
    first, second = (reloaded(trained) for _ in range(2))
    together = [result.best for result in first.parse(sentences())]
    alone = [second.parse(sentence).best for sentence in sentences()]
    assert any(together)
    assert [p and p.score for p in alone] == pytest.approx(
        [p and p.score for p in together], abs=1e-4
    )


def test_scores_are_the_same_with_and_without_gradients(trained):
    model = reloaded(trained)
    with torch.no_grad():
        steering = model(pairs()).scores
    np.testing.assert_allclose(model(pairs()).scores.detach(), steering, atol=1e-4)


def test_a_scorer_survives_saving(trained, tmp_path):
    trained.save(tmp_path)
    loaded = Model.load(tmp_path, trust_code=True)
    assert same_model(loaded, trained)
    found, expected = (
        [r.best and r.best.score for r in m.parse(sentences())] for m in (loaded, trained)
    )
    assert found == pytest.approx(expected, abs=1e-4)
    del loaded.scorers["tested"]
    assert [r.best and r.best.score for r in loaded.parse(sentences())] != pytest.approx(
        expected, abs=1e-4
    )


def test_a_resumed_run_equals_an_unbroken_one(settings, trained, tmp_path, monkeypatch):
    break_off(monkeypatch, new_model(settings), pairs(), tmp_path)
    ccgtorch.train(resumed := new_model(settings), pairs(), tmp_path, resume=True)
    assert same_model(resumed, trained)


def test_odd_batches_are_scored(trained):
    assert not trained.parse("\u200b \udcff zzz").parses
    model = reloaded(trained).train()
    model.adjust({"search.max_words": 1})
    loss = log_likelihood_loss(model(pairs()))
    loss.backward()
    assert loss == 0
