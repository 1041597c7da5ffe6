import gc
import os

import pytest

# Two workers share two cores, on which idle BLAS threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Each full collection scans all of torch, and the default makes thousands of them.
gc.set_threshold(50_000, 20, 20)

import torch  # noqa: E402

gc.freeze()  # No collection need scan what lasts to the end.


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """Tensors and charts are tiny here, so threads would only wait for each other. Training by
    the command still takes every core, and tests of threads ask for them."""
    torch.set_num_threads(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ccgtorch.parsing.parser.usable_cores", lambda: 1)
        yield
