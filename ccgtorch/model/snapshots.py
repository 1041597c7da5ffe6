"""A model as plain data and tensors, which is what `model.npz` and a checkpoint hold."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from torch import Tensor, nn

from ccgtorch.errors import CcgtorchError
from ccgtorch.model import storage
from ccgtorch.model.archive import Plain, read_archive
from ccgtorch.model.blueprint import Blueprint
from ccgtorch.model.config import Config
from ccgtorch.model.integrity import saved_config
from ccgtorch.model.user_code import named_code, relocate
from ccgtorch.nn.weighted_ccg import WeightedCCG


def take(
    config: Config, blueprint: Blueprint, ccg: WeightedCCG, weights: Mapping[str, Tensor]
) -> dict[str, Any]:
    return {
        "config": Plain(config.as_dict()),
        "blueprint": Plain(blueprint.data()),
        "lexicon": Plain(storage.lexicon_data(ccg.lexicon)),
        "weights": {name: value.clone() for name, value in weights.items()},
    }


def read(path: Path) -> dict[str, Any]:
    """The snapshot in an archive. A file of code that has gone is looked for beside it."""
    snapshot: dict[str, Any] = read_archive(path)["model"]
    relocate(snapshot["config"], lambda file: file if file.is_file() else path.parent / file.name)
    return snapshot


def admitted_config(
    snapshot: Mapping[str, Any], trust_code: bool, supplied: Collection[str]
) -> Config:
    """The saved settings, unless they name untrusted code. A `supplied` scorer needs no code."""
    config = saved_config(snapshot["config"])
    if strangers := [name for name in supplied if name not in config.scorers]:
        raise CcgtorchError(f"the model has no scorer called '{strangers[0]}'")
    if not trust_code and (code := named_code(config.as_dict(), without=supplied)):
        raise CcgtorchError(
            f"this model needs code that is not ccgtorch's: {', '.join(code)}. If you trust "
            "it, pass --trust-code, or trust_code=True in Python"
        )
    return config


def restore(snapshot: Mapping[str, Any], ccg: WeightedCCG, model: nn.Module) -> None:
    """Gives `ccg` the saved lexicon, and the `model` around it the saved weights."""
    storage.restore_lexicon(ccg.lexicon, snapshot["lexicon"])
    try:
        model.load_state_dict(snapshot["weights"])
    except RuntimeError as error:
        raise CcgtorchError(f"the saved weights do not fit the scorers: {error}") from None
