"""A table that grows behaves as one whose rows were there all along."""

import numpy as np
import pytest
import torch

from ccgtorch.model.config import TrainingSettings
from ccgtorch.nn.tables import KeyEmbedding
from ccgtorch.training.optimizers import choose_gradients, make_optimizer

# Muon takes only matrices, and Adafactor scales its steps by the size of the whole table.
OPTIMIZERS = [
    *[
        (name, {})
        for name in torch.optim.__all__
        if name[0].isupper() and name not in ("Optimizer", "Muon", "Adafactor")
    ],
    ("SGD", {"momentum": 0.9, "weight_decay": 0.1}),
    ("Adam", {"amsgrad": True}),
    ("Adagrad", {"initial_accumulator_value": 0.5}),
    ("RMSprop", {"centered": True, "momentum": 0.5}),
]
SIZES = (10, 900, 1500, 1500, 4000)


def keys(count):
    return np.arange(count, dtype=np.uint64) * np.uint64(7919)


def error(table, count):
    found = table(keys(count)).reshape(count, -1)
    return (found - torch.arange(count).sin()[:, None]).cosh().sum() / 10


def fitted(table, name, options):
    settings = TrainingSettings(optimizer=name, lr=0.05, optimizer_options=options)
    optimizer = make_optimizer(table.parameters(), settings)
    choose_gradients(table, optimizer)
    for count in SIZES:

        def backward(count=count):
            optimizer.zero_grad()
            loss = error(table, count)
            loss.backward()
            return loss

        backward()
        optimizer.step(backward if name == "LBFGS" else None)
    with torch.no_grad():
        return table(keys(SIZES[-1] + 1))


@pytest.mark.parametrize("shape", [(), (2,)], ids=["weights", "vectors"])
@pytest.mark.parametrize(("name", "options"), OPTIMIZERS, ids=str)
def test_an_optimizer_keeps_its_state(name, options, shape):
    growing, roomy = KeyEmbedding(*shape).double(), KeyEmbedding(*shape).double()
    roomy.reserve(2 * SIZES[-1])
    assert len(growing.weight) < SIZES[2]
    found = fitted(growing, name, options)
    torch.testing.assert_close(found, fitted(roomy, name, options), rtol=1e-9, atol=1e-12)
    assert found[1:-1].all()
    assert not found[-1].any()


def test_adafactor_carries_on_while_the_table_grows():
    assert fitted(KeyEmbedding(), "Adafactor", {})[1:-1].all()


@pytest.mark.parametrize("sparse", [False, True], ids=["dense", "sparse"])
@pytest.mark.parametrize("shape", [(), (2,)], ids=["weights", "vectors"])
@pytest.mark.parametrize("order", ["one backward", "accumulated", "oldest last"])
def test_growth_between_forward_and_backward_loses_no_gradient(order, shape, sparse):
    gradients = []
    for rows in (0, 2 * SIZES[-1]):
        table = KeyEmbedding(*shape).double()
        table.reserve(rows)
        table.sparse = sparse
        losses = (error(table, count) for count in SIZES)
        if order != "accumulated":
            losses = [sum(losses)] if order == "one backward" else list(losses)[::-1]
        for loss in losses:
            loss.backward()
        assert table.weight.grad.shape == table.weight.shape
        gradients.append(table.weight.grad.to_dense()[: SIZES[-1] + 1])
    torch.testing.assert_close(*gradients)


def test_looking_without_gradients_adds_no_row():
    table = KeyEmbedding()
    with torch.no_grad():
        assert not table(keys(5000)).any()
    assert len(table.get_extra_state()) == 0


def test_a_grown_table_loads_into_a_new_one():
    table, copy = KeyEmbedding(), KeyEmbedding()
    expected = fitted(table, "SGD", {})
    copy.load_state_dict(table.state_dict())
    assert torch.equal(copy(keys(len(expected))[::-1].copy()).flip(0), expected)


def test_terms_that_cancel_leave_adagrad_nothing_to_scale_up():
    table, shares = KeyEmbedding(), torch.tensor([0.1, 0.2, -0.3], dtype=torch.float64)
    assert shares.sum() != 0
    totals = table.totals([np.array([7, 7, 7], np.uint64), keys(3)], [1.0, 2.0])
    (totals * shares).sum().backward()
    torch.optim.Adagrad(table.parameters(), lr=1.0).step()
    found = table(np.array([7, *keys(3)], np.uint64))
    assert found.tolist() == pytest.approx([0, -1, -1, 1])
