"""Makes the dense scorers that a configuration names, and describes those added from Python."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import torch
from torch import nn

from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.signs import Words
from ccgtorch.keys import mix, text_key
from ccgtorch.model.user_code import is_reference, reference_to, resolve
from ccgtorch.model.validation import build, check_choice
from ccgtorch.nn.contextual import BUILT_IN_SCORERS, EncoderScorer
from ccgtorch.nn.scorer import DenseScorer, EdgeAdapter, LexicalAdapter, Scorer

Kind = Literal["lexical", "edge"]

SPARSE = "sparse"
FROM_PYTHON = "(python)"
"""The `module` of a scorer that cannot be made again, so that whoever loads it must supply it."""


@dataclass(frozen=True)
class ScorerSettings:
    """`module` is the scorer's own name unless it is given. `kind` matters only for a module that
    is no `LexicalScorer` or `EdgeScorer`. With no `optimizer`, the model's own trains it. One
    that learns `alone` has a loss of its own, in which it alone scores the lexical items."""

    module: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    kind: Kind = "lexical"
    enabled: bool = True
    alone: bool = False
    optimizer: str = "Adam"
    lr: float = 0.001
    optimizer_options: dict[str, Any] = field(default_factory=dict)


def check_scorer(name: str, settings: ScorerSettings) -> None:
    """All that can be checked without importing a user's code."""
    if name == SPARSE or not name or "." in name or hasattr(nn.ModuleDict(), name):
        raise CcgtorchError(f"a scorer cannot be called '{name}'; choose another name")
    if not is_reference(settings.module) and settings.module != FROM_PYTHON:
        _built_in(name, settings)


def _built_in(name: str, settings: ScorerSettings) -> tuple[type[Scorer], dict[str, Any]]:
    choices = [*BUILT_IN_SCORERS, "file.py:Class", "module:Class"]
    check_choice(f"scorers.{name}.module", settings.module or name, choices)
    kind = BUILT_IN_SCORERS[settings.module or name]
    options: Any = build(kind.Settings, settings.options, f"scorers.{name}.options.")
    return kind, asdict(options)


def settled_options(
    name: str, settings: ScorerSettings, sentences: Sequence[Words]
) -> dict[str, Any]:
    is_encoder = settings.enabled and BUILT_IN_SCORERS.get(settings.module or name) is EncoderScorer
    return EncoderScorer.settled(_built_in(name, settings)[1], sentences) if is_encoder else {}


def make_scorer(name: str, settings: ScorerSettings, seed: int) -> Scorer:
    if settings.module == FROM_PYTHON:
        raise CcgtorchError(
            f"the scorer '{name}' was added from Python and cannot be made again from its class: "
            f"make one, and call Model.load(..., scorers={{'{name}': module}})"
        )
    if is_reference(settings.module):
        make, options = resolve(settings.module), settings.options
    else:
        make, options = _built_in(name, settings)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(mix(seed, text_key(name)))
        try:
            module = make(**options)
        except (TypeError, ValueError) as error:
            raise CcgtorchError(
                f"cannot make the scorer '{name}' with {options}: {error}"
            ) from error
    return as_scorer(name, module, settings.kind)


def as_scorer(name: str, module: object, kind: Kind) -> Scorer:
    if isinstance(module, Scorer):
        return module
    if not isinstance(module, nn.Module):
        raise CcgtorchError(f"the scorer '{name}' must be a torch.nn.Module, not {module!r}")
    if type(module).__module__.startswith("torch.") and any(
        isinstance(child, Scorer) for child in module.children()
    ):
        raise CcgtorchError(
            f"the scorer '{name}' is wrapped in {type(module).__name__}, which hides its methods; "
            "give the scorer itself, and to compile it call its own compile()"
        )
    return LexicalAdapter(module) if kind == "lexical" else EdgeAdapter(module)


def recipe(module: nn.Module, options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The `module` and `options` that make such a module again, as far as they can be known."""
    kind = type(module)
    names = {built_in: name for name, built_in in BUILT_IN_SCORERS.items()}
    reference = names.get(kind) or reference_to(kind)  # type: ignore[arg-type]
    options = _arguments(module) if options is None else options
    if reference is None or options is None or not _is_plain(options):
        return {"module": FROM_PYTHON}
    return {"module": reference, "options": dict(options)}


def _arguments(module: nn.Module) -> dict[str, Any] | None:
    constructor = type(module).__init__
    parameters = list(inspect.signature(constructor).parameters.values())[1:]
    if not isinstance(module, DenseScorer):
        return {} if not parameters or constructor is nn.Module.__init__ else None
    args, kwargs = module.made_with
    names = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    positional = len(args) > len(names) or any(p.kind is p.POSITIONAL_ONLY for p in parameters)
    return None if positional else dict(zip(names, args, strict=False)) | kwargs


def _is_plain(value: Any) -> bool:
    """Whether JSON gives it back, if only with lists for its tuples."""
    if isinstance(value, Mapping):
        return all(isinstance(key, str) and _is_plain(member) for key, member in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float)
