"""Saving and loading. docs/architecture.md describes the file."""

from ccgtorch.model.archive.npz import (
    FORMAT_VERSION,
    interpreting,
    read_archive,
    replacing,
    write_archive,
)

MODEL_FILE, CHECKPOINT_FILE = "model.npz", "checkpoint.npz"

__all__ = [
    "CHECKPOINT_FILE",
    "FORMAT_VERSION",
    "MODEL_FILE",
    "interpreting",
    "read_archive",
    "replacing",
    "write_archive",
]
