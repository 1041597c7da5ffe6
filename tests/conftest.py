import pytest
import torch

from ccgtorch.training import held_out

# The tensors here are tiny, and torch's threads would only wait for each other.
torch.set_num_threads(1)


@pytest.fixture(scope="session", autouse=True)
def one_understudy():
    """A small corpus is measured on three folds, which would triple the time of most tests."""
    held_out._MOST_FOLDS, folds = 1, held_out._MOST_FOLDS
    return folds


@pytest.fixture(scope="module")
def understudies(one_understudy):
    held_out._MOST_FOLDS = one_understudy
    yield
    held_out._MOST_FOLDS = 1
