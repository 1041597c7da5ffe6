"""Learn a CCG semantic parser from sentences paired with logical forms.

docs/api.md lists what is public.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ccgtorch import nn
    from ccgtorch.corpora.corpus import Corpus, Example
    from ccgtorch.corpora.metrics import Accuracy
    from ccgtorch.corpora.options import FileOptions
    from ccgtorch.database.database import Database
    from ccgtorch.diagnostics.explanation import Explanation, explain
    from ccgtorch.errors import CcgtorchError
    from ccgtorch.inference.derivations import Derivation
    from ccgtorch.logic.notation.values import Symbol, Tree
    from ccgtorch.model.config import Config
    from ccgtorch.model.dialogue import Dialogue
    from ccgtorch.model.model import Model
    from ccgtorch.model.replies import Reply
    from ccgtorch.model.results import Parse, Result
    from ccgtorch.training.epochs import Epoch
    from ccgtorch.training.run import train

__all__ = [
    "Accuracy",
    "CcgtorchError",
    "Config",
    "Corpus",
    "Database",
    "Derivation",
    "Dialogue",
    "Epoch",
    "Example",
    "Explanation",
    "FileOptions",
    "Model",
    "Parse",
    "Reply",
    "Result",
    "Symbol",
    "Tree",
    "explain",
    "nn",
    "train",
]

_HOMES = {
    "Accuracy": "corpora.metrics",
    "CcgtorchError": "errors",
    "Config": "model.config",
    "Corpus": "corpora.corpus",
    "Database": "database.database",
    "Derivation": "inference.derivations",
    "Dialogue": "model.dialogue",
    "Epoch": "training.epochs",
    "Example": "corpora.corpus",
    "Explanation": "diagnostics.explanation",
    "FileOptions": "corpora.options",
    "Model": "model.model",
    "Parse": "model.results",
    "Reply": "model.replies",
    "Result": "model.results",
    "Symbol": "logic.notation.values",
    "Tree": "logic.notation.values",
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
