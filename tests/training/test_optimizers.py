"""Losses, optimizers and schedulers by name."""

import pytest
import torch
from torch.optim.optimizer import register_optimizer_step_pre_hook

import ccgtorch
from ccgtorch import CcgtorchError, Config, Model
from ccgtorch.nn.losses import LOSSES, log_likelihood_loss, margin_loss
from ccgtorch.settings import RATES
from ccgtorch.training.gradients import gradient_norm
from ccgtorch.training.loop import Loop
from tests.systems import (
    FILM_FILES,
    UNCALIBRATED,
    films,
    misled_model,
    plain_model,
    same_model,
    six_pairs,
    unseen_pairs,
)

OPTIMIZERS = [n for n in torch.optim.__all__ if n[0].isupper() and n not in ("Optimizer", "Muon")]


def mean_losses(**training):
    return [epoch.mean_loss for epoch in ccgtorch.train(plain_model(**training), six_pairs())]


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_every_optimizer_lowers_the_loss(name):
    first, *_, last = mean_losses(optimizer=name.lower(), batch_size=6)
    assert last < first


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("average", [False, True])
def test_every_loss_learns_to_parse_new_sentences(loss, average, tmp_path):
    model = misled_model(tmp_path, loss=loss, average=average, lr=2.0, epochs=4)
    model.induce(six_pairs())
    assert model.evaluate(unseen_pairs()).recall < 50
    ccgtorch.train(model, six_pairs())
    assert model.evaluate(unseen_pairs()).recall == 100


@pytest.mark.parametrize(
    ("name", "options", "interval", "rates"),
    [
        ("InverseTime", {"c": 0.5}, "step", [1 / (1 + 0.5 * 3), 1 / (1 + 0.5 * 6)]),
        ("inverse_time", {"c": 1}, "epoch", [1 / 2, 1 / 3]),
        ("ExponentialLR", {"gamma": 0.5}, "step", [0.5**3, 0.5**6]),
        ("StepLR", {"step_size": 2, "gamma": 0.1}, "epoch", [1, 0.1]),
        ("ReduceLROnPlateau", {"patience": 0, "threshold": 2.0}, "step", [0.1, 0.01]),
    ],
)
def test_schedulers(name, options, interval, rates):
    model = plain_model(
        lr=1.0, scheduler=name, scheduler_options=options, scheduler_interval=interval
    )
    loop = Loop(model, six_pairs())
    for rate in rates:
        loop.run_epoch(None, False)
        assert loop.optimizers.main.param_groups[0]["lr"] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("training", "message"),
    [
        ({"optimizer": "Adagard"}, "did you mean 'Adagrad'"),
        ({"optimizer": "Muon"}, "Muon trains only matrices"),
        ({"optimizer_options": {"moment": 1}}, "cannot make the optimizer.*moment"),
        (
            {"optimizer": "Adam", "optimizer_options": {"betas": [0.9], "eps": 1e-6}},
            r"with training\.optimizer_options\.betas = \[0\.9\]:",
        ),
        (
            {"scheduler": "ReduceLROnPlateau", "scheduler_options": {"patience": "2"}},
            r"with training\.scheduler_options\.patience = '2':",
        ),
        ({"scheduler": "StepLr2"}, "did you mean 'StepLR'"),
        ({"scheduler": "StepLR"}, "cannot make the scheduler.*step_size"),
        ({"scheduler": "InverseTime", "scheduler_options": {"c": -1}}, "scheduler InverseTime"),
        (
            {"scheduler": "OneCycleLR", "scheduler_options": {"max_lr": 1, "total_steps": 4}},
            "scheduler OneCycleLR.*total steps",
        ),
    ],
)
def test_a_wrong_choice_is_a_users_mistake(training, message):
    with pytest.raises(CcgtorchError, match=message):
        mean_losses(**training)


def test_each_optimizer_has_its_rate_unless_one_is_given():
    assert set(RATES) == {name.lower() for name in OPTIMIZERS}

    def rate(**changes):
        return Config.load("zc07", {f"training.{k}": v for k, v in changes.items()}).training.lr

    assert rate(optimizer="Adam") == RATES["adam"] != rate()
    assert rate(optimizer="adagrad") == rate()
    assert rate(optimizer="Adam", lr=0.7) == rate(lr=0.7, optimizer="Adam") == 0.7
    assert Config.from_dict({"training": {"optimizer": "RMSprop"}}).training.lr == RATES["rmsprop"]


def test_a_loss_function_takes_the_place_of_the_named_one(tmp_path):
    named, given = (misled_model(tmp_path, lr=2.0, loss="margin", margin=m) for m in (3.0, 0.0))
    ccgtorch.train(named, six_pairs())
    ccgtorch.train(given, six_pairs(), loss=lambda p: margin_loss(p, 3.0, reduction="none"))
    assert same_model(given, named)
    assert given.evaluate(unseen_pairs()).recall == 100


@pytest.mark.parametrize(
    ("loss", "message"),
    [(lambda p: 1.0, "must give a tensor"), (lambda p: log_likelihood_loss(p) / 0, "has_gold")],
)
def test_a_faulty_loss_is_not_taken_for_divergence(loss, message):
    with pytest.raises(CcgtorchError, match=message):
        ccgtorch.train(plain_model(), six_pairs(), loss=loss)


@pytest.mark.parametrize("optimizer", ["SGD", "Adam"], ids=["sparse", "dense"])
def test_gradients_are_clipped_on_request(optimizer):
    def norms(**training):
        model, found = plain_model(optimizer=optimizer, lr=0.01, **training), []
        with register_optimizer_step_pre_hook(lambda *_: found.append(gradient_norm(model))):
            ccgtorch.train(model, six_pairs())
        return found

    assert max(norms()) > 1
    assert max(norms(max_gradient_norm=0.5)) == pytest.approx(0.5)


@pytest.mark.parametrize(("optimizer", "rate"), [("Adam", 20), ("SGD", 300), ("SGD", 1e38)])
def test_a_run_that_diverges_names_its_rate_and_not_the_pairs(optimizer, rate, caplog):
    settings = {"training.optimizer": optimizer, "training.lr": rate}
    config, corpus = Config.load("default", UNCALIBRATED | settings), films()[:100]
    try:
        ccgtorch.train(Model.from_config(config, corpus, **FILM_FILES), corpus)
        said = caplog.text
    except CcgtorchError as error:
        said = str(error)
    assert "diverged" in said and f"{optimizer} has the rate {rate:g}" in said
    assert "cannot be learned" not in said and "Check that" not in said
