"""What makes a short process quick. It affects the whole process, so only the command does it."""

from __future__ import annotations

import gc
import os


def tune_process() -> None:
    """Call it before torch or NumPy is imported."""
    # Importing torch makes half a million objects, which the default would scan over and over.
    gc.set_threshold(100_000, 20, 20)
    # Idle BLAS threads spin, on cores that the charts need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
