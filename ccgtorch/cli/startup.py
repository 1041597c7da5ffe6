"""What makes a short process quick. It affects the whole process, so only the command does it."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

_COMPILER = "torch._dynamo"


def hasten() -> None:
    """Call it before torch or NumPy is imported."""
    # Importing torch makes half a million objects, which the default would scan over and over.
    gc.set_threshold(100_000, 20, 20)
    # Idle BLAS threads spin, on cores that the charts need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "torch" not in sys.modules:
        sys.modules[_COMPILER] = _DeferredCompiler(_COMPILER)


class _DeferredCompiler(ModuleType):
    """Torch's optimizers import its compiler, which takes seconds, only to tell it to keep out.

    This stands in for it that far. Any other use loads the real one.
    """

    def graph_break(self) -> None:
        pass

    def disable(self, fn: Callable[..., Any] | None = None, *others: Any, **options: Any) -> Any:
        if getattr(fn, "__module__", "").startswith("torch.optim."):
            return fn
        return self._real().disable(fn, *others, **options)

    def __getattr__(self, name: str) -> Any:
        # `inspect` asks every module for its file.
        if name.startswith("__") and name != "__path__":
            raise AttributeError(name)
        return getattr(self._real(), name)

    def _real(self) -> ModuleType:
        if sys.modules.get(_COMPILER) is self:
            del sys.modules[_COMPILER]
        return import_module(_COMPILER)
