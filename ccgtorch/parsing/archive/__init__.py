"""Saving and loading. docs/architecture.md describes the file."""

from ccgtorch.parsing.archive.npz import (
    CHECKPOINT_FILE,
    MODEL_FILE,
    DamageError,
    Plain,
    interpreting,
    read_archive,
    replacing,
    write_archive,
)

__all__ = [
    "CHECKPOINT_FILE",
    "MODEL_FILE",
    "DamageError",
    "Plain",
    "interpreting",
    "read_archive",
    "replacing",
    "write_archive",
]
