"""What makes a short process quick. It affects the whole process, so only the command does it."""

from __future__ import annotations

import gc
import os

_COLLECT_AFTER = 100_000, 20, 20


def tune_process() -> None:
    """Call it before torch or NumPy is imported."""
    # Importing torch makes half a million objects, which the default would scan over and over.
    gc.set_threshold(*_COLLECT_AFTER)
    # Idle BLAS threads spin, on cores that the charts need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def freeze_heap() -> None:
    """In a tuned process, no collection scans what exists by now. That would stall an answer."""
    if gc.get_threshold()[0] == _COLLECT_AFTER[0]:
        gc.freeze()
