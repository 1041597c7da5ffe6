import pytest
import torch

from ccgtorch.training import held_out

# The tensors here are tiny, and torch's threads would only wait for each other.
torch.set_num_threads(1)


@pytest.fixture(scope="session", autouse=True)
def no_understudies():
    """Measuring a small corpus on held-out folds would triple the time of most tests."""
    held_out._MOST_FOLDS, folds = 0, held_out._MOST_FOLDS
    return folds


@pytest.fixture(scope="module")
def understudies(no_understudies):
    held_out._MOST_FOLDS = no_understudies
    yield
    held_out._MOST_FOLDS = 0
