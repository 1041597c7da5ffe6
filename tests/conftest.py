import gc
import os

# Two workers share two cores, on which idle BLAS threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Each full collection scans all of torch, and the default makes thousands of them.
gc.set_threshold(50_000, 20, 20)

import torch  # noqa: E402

# The tensors here are tiny, and torch's threads would only wait for each other.
torch.set_num_threads(1)
