"""Plain data and tensors in one `.npz` file, replaced atomically. Reading one runs no code."""

from __future__ import annotations

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ccgtorch.errors import CcgtorchError

FORMAT_VERSION = 1


class Plain(dict[str, Any]):
    """A table that JSON holds as it is, and that need not be searched for tensors."""


def write_archive(path: Path, tree: Mapping[str, Any]) -> None:
    arrays: dict[str, Any] = {}

    def pack(value: Any) -> Any:
        if isinstance(value, Plain):
            return {"plain": value}
        if isinstance(value, torch.Tensor):
            arrays[name := f"tensor{len(arrays)}"] = value.detach().to_dense().numpy()
            return {"tensor": name}
        if isinstance(value, Mapping):
            return {"pairs": [[key, pack(member)] for key, member in value.items()]}
        return [pack(member) for member in value] if isinstance(value, list | tuple) else value

    text = json.dumps({"format": FORMAT_VERSION, "content": pack(tree)}, separators=(",", ":"))
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, json=np.frombuffer(text.encode(), np.uint8), **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise CcgtorchError(
            f"cannot write {path}: {error.strerror}; nothing was replaced"
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def read_archive(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            document = json.loads(arrays["json"].tobytes())
            if document["format"] > FORMAT_VERSION:
                raise CcgtorchError(
                    f"{path} has format version {document['format']}, and this ccgtorch reads "
                    f"up to version {FORMAT_VERSION}: upgrade ccgtorch"
                )
            tree: dict[str, Any] = _unpack(document["content"], arrays)
            return tree
    except PermissionError as error:
        raise CcgtorchError(f"cannot read {path}: {error.strerror}") from None
    except _DAMAGE:
        raise CcgtorchError(f"{path} is damaged, or is not a ccgtorch model") from None


_DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def _unpack(value: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(value, list):
        return [_unpack(member, arrays) for member in value]
    if not isinstance(value, dict):
        return value
    if "tensor" in value:
        return torch.from_numpy(arrays[value["tensor"]])
    if "pairs" in value:
        return {key: _unpack(member, arrays) for key, member in value["pairs"]}
    return Plain(value["plain"])
