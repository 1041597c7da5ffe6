"""A table of keys behaves as a plain embedding whose rows were numbered in advance."""

import copy
import pickle

import numpy as np
import pytest
import torch
from torch.optim.swa_utils import AveragedModel

from ccgtorch import CcgtorchError
from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.feature_groups import FeatureGroup, Features
from ccgtorch.keys import mix_arrays
from ccgtorch.nn import KeyEmbedding

# Muon takes only matrices.
OPTIMIZERS = [
    *[(n, {}) for n in torch.optim.__all__ if n[0].isupper() and n not in ("Optimizer", "Muon")],
    ("SGD", {"momentum": 0.9, "weight_decay": 0.1}),
    ("Adam", {"amsgrad": True}),
]
SIZES = (10, 90, 150, 150, 400)


def keys(count):
    return np.arange(count, dtype=np.uint64) * np.uint64(7919)


def error(found):
    return (found.reshape(len(found), -1) - torch.arange(len(found)).sin()[:, None]).cosh().sum()


def fit(parameters, rows, name="SGD", options=None):
    optimizer = getattr(torch.optim, name)(parameters, lr=0.05, **options or {})
    for count in SIZES:

        def closure(count=count):
            optimizer.zero_grad()
            (loss := error(rows(count))).backward()
            return loss

        optimizer.step(closure)


def fitted(**options):
    table = KeyEmbedding(**options)
    fit(table.parameters(), lambda count: table(keys(count)))
    return table.requires_grad_(False)


@pytest.mark.parametrize("shape", [(), (2,)], ids=["weights", "vectors"])
@pytest.mark.parametrize(("name", "options"), OPTIMIZERS, ids=str)
def test_every_optimizer_steps_with_a_closure(name, options, shape):
    table = KeyEmbedding(*shape, capacity=500, sparse=name == "SparseAdam").double()
    weight, plain = table.weight, torch.zeros_like(table.weight, requires_grad=True)
    fit(table.parameters(), lambda count: table(keys(count)), name, options)

    def rows(count):
        index = torch.arange(1, count + 1).view(-1, *[1] * len(shape)).expand(-1, *shape)
        return plain.gather(0, index, sparse_grad=table.sparse)

    fit([plain], rows, name, options)
    assert table.weight is weight and weight[2:401].all() and not weight[401:].any()
    torch.testing.assert_close(weight, plain, rtol=1e-4, atol=1e-5)


def test_first_and_second_derivatives_agree_with_finite_differences():
    table = KeyEmbedding(2, capacity=6).double()
    table(wanted := torch.tensor([5, 9, 5, -3]))

    def rows(weight):
        return torch.func.functional_call(table, {"weight": weight}, wanted).sin()

    weight = torch.linspace(-1, 1, 12, dtype=torch.float64).view(6, 2).requires_grad_()
    assert torch.autograd.gradcheck(rows, weight)
    assert torch.autograd.gradgradcheck(rows, weight, atol=1e-3)


def test_looking_without_gradients_adds_no_row():
    table = KeyEmbedding()
    with torch.no_grad():
        assert not table(keys(5000)).any()
    assert table.key_count == 0


def test_a_full_table_shares_rows_and_says_so_once(caplog):
    table = fitted(capacity=100)
    assert caplog.text.count("a table of 100 rows is full") == 1
    assert table.weight.shape == (100,) and table.weight[0] == 0
    found = table(keys(401))
    assert found[1:400].all() and found[400] == 0


@pytest.mark.parametrize("saved", [100, 500])
@pytest.mark.parametrize("capacity", [50, 100, 450, 2000])
def test_a_state_loads_into_a_table_of_any_capacity(saved, capacity):
    table, other = fitted(capacity=saved), KeyEmbedding(capacity=capacity)
    weight = other.weight
    other.load_state_dict(table.state_dict())
    assert torch.equal(other.requires_grad_(False)(keys(420)), table(keys(420)))
    assert (other.weight is weight) == (capacity > 400 or capacity == saved)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_is_independent(clone):
    table = fitted(capacity=500)
    other = clone(table).requires_grad_()
    assert torch.equal(other(keys(420)), table(keys(420)))
    assert (table.key_count, other.key_count) == (400, 420)
    table.requires_grad_()(keys(450))
    assert other.float().key_count == 420


def test_an_average_of_strangers_is_refused():
    averaged = AveragedModel(KeyEmbedding(capacity=500))
    averaged.update_parameters(fitted(capacity=500))
    with pytest.raises(CcgtorchError, match="is no copy of"):
        averaged(keys(3))


def test_terms_that_cancel_leave_adagrad_nothing_to_scale_up():
    table, shares = KeyEmbedding(), torch.tensor([0.1, 0.2, -0.3], dtype=torch.float64)
    assert shares.sum() != 0
    joined = [JoinedKeys(np.array([7, 7, 7], np.uint64)), JoinedKeys(keys(3))]
    totals = table.scores(Features(np.zeros(3), str, [FeatureGroup(joined, [1.0, 2.0], str)]))
    (totals * shares).sum().backward()
    torch.optim.Adagrad(table.parameters(), lr=1.0).step()
    found = table(np.array([7, *keys(3)], np.uint64))
    assert found.tolist() == pytest.approx([0, -1, -1, 1])


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64, torch.bfloat16])
@pytest.mark.parametrize("capacity", [50, 5000])
def test_totals_of_joined_keys_are_sums_of_single_look_ups(capacity, dtype):
    parts = 2**63 + 5, keys(600)[::2], keys(900).reshape(300, 3).T, keys(3)[:, None]
    mixed, table = mix_arrays(*parts), KeyEmbedding(capacity=capacity).to(dtype)
    assert np.array_equal(JoinedKeys(*parts).keys(), mixed)
    table(mixed[:2])
    torch.nn.init.normal_(table.weight[1:].detach())
    with torch.no_grad():
        expected = 0.3 * table(mixed).double().sum(0) + table(mixed[0]).double()
    group = FeatureGroup([JoinedKeys(*parts), JoinedKeys(mixed[0])], [0.3, 1.0], str)
    found = table.as_table().scores(Features(np.zeros(len(expected)), str, [group]))
    assert np.allclose(found, expected, rtol=0, atol=1e-12)


def test_parts_of_unequal_shapes_are_refused():
    with pytest.raises(ValueError, match="unequal shapes"):
        JoinedKeys(keys(2), keys(3))


def test_features_add_up_alike_with_gradients_and_without():
    table, priors, three = KeyEmbedding(), np.array([1.0, 2.0, 3.0]), keys(3)
    table(three)
    table.weight.detach()[1:4] = torch.tensor([10.0, 20.0, 40.0])
    runs = np.array([0, 0, 1]), np.array([0, 2, 3])
    groups = [
        FeatureGroup([JoinedKeys(three)], [0.5], str, rows=np.array([2, 0, 2])),
        FeatureGroup([JoinedKeys(three), JoinedKeys(three[::-1])], [1.0, 2.0], str, runs=runs),
    ]
    features = Features(priors, str, groups)
    assert table.as_table().scores(features).tolist() == [11, 152, 148]
    traced = table.scores(features)
    assert traced.tolist() == [11, 152, 148]
    traced.sum().backward()
    assert table.weight.grad[1:4].tolist() == [3.5, 6.5, 3.5]
    assert priors.tolist() == [1, 2, 3]
