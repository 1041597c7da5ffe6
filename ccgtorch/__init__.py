"""Learn a CCG semantic parser from sentences paired with logical forms."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ccgtorch import nn
    from ccgtorch.corpora.corpus import Corpus, Example
    from ccgtorch.diagnostics.explanation import explain
    from ccgtorch.errors import CcgtorchError
    from ccgtorch.model.config import Config
    from ccgtorch.model.model import Model
    from ccgtorch.training.run import train

__all__ = ["CcgtorchError", "Config", "Corpus", "Example", "Model", "explain", "nn", "train"]

_HOMES = {
    "CcgtorchError": "errors",
    "Config": "model.config",
    "Corpus": "corpora.corpus",
    "Example": "corpora.corpus",
    "Model": "model.model",
    "explain": "diagnostics.explanation",
    "train": "training.run",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `ccgtorch --help` does not wait for torch.
    if name == "nn":
        return import_module("ccgtorch.nn")
    if name in _HOMES:
        return getattr(import_module(f"ccgtorch.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ccgtorch' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
