"""Optimizers and schedulers by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any

from torch import nn, optim
from torch.optim import Optimizer, lr_scheduler
from torch.optim.lr_scheduler import LRScheduler

from ccgtorch.errors import CcgtorchError
from ccgtorch.model.config import TrainingSettings
from ccgtorch.model.model import Model
from ccgtorch.model.scorers import ScorerSettings
from ccgtorch.model.validation import suggestion
from ccgtorch.nn.tables import KeyEmbedding


class InverseTime(LRScheduler):
    """The papers' α0 / (1 + c·k), where k counts earlier steps."""

    def __init__(self, optimizer: Optimizer, c: float = 0.001) -> None:
        if c < 0:
            raise ValueError("c cannot be negative")
        self.c = c
        super().__init__(optimizer)

    def get_lr(self) -> list[Any]:
        return [rate / (1 + self.c * self.last_epoch) for rate in self.base_lrs]


def make_optimizers(model: Model) -> tuple[Optimizer, dict[str, Optimizer]]:
    """The model's optimizer, and one for each scorer that has its own."""
    own, taken = {}, set[nn.Parameter]()
    for name, settings in model.config.scorers.items():
        if settings.enabled and settings.optimizer:
            # Scorers may share parameters, and each must take one step only.
            parameters = [p for p in model.ccg.scorers[name].parameters() if p not in taken]
            taken.update(parameters)
            if parameters:
                own[name] = make_optimizer(parameters, settings)
    rest = [parameter for parameter in model.parameters() if parameter not in taken]
    return make_optimizer(rest, model.config.training), own


def make_optimizer(
    parameters: Iterable[nn.Parameter], settings: TrainingSettings | ScorerSettings
) -> Optimizer:
    options = {"lr": settings.lr, **settings.optimizer_options}
    kinds = _subclasses(optim, Optimizer)
    optimizer: Optimizer = _make("optimizer", settings.optimizer, kinds, parameters, options)
    return optimizer


def choose_gradients(module: nn.Module, optimizer: Optimizer) -> None:
    """Sparse ones where they serve. Call it once the scheduler is made, which may add momentum."""
    trained = {parameter for group in optimizer.param_groups for parameter in group["params"]}
    for part in module.modules():
        if isinstance(part, KeyEmbedding) and part.weight in trained:
            part.sparse = _takes_sparse_gradients(optimizer)


def make_scheduler(optimizer: Optimizer, settings: TrainingSettings) -> LRScheduler | None:
    if not settings.scheduler:
        return None
    kinds = {**_subclasses(lr_scheduler, LRScheduler), "InverseTime": InverseTime}
    scheduler: LRScheduler = _make(
        "scheduler", settings.scheduler, kinds, optimizer, settings.scheduler_options
    )
    return scheduler


def advance(scheduler: LRScheduler) -> None:
    try:
        scheduler.step()
    except (ArithmeticError, TypeError, ValueError) as error:
        raise CcgtorchError(f"the scheduler {type(scheduler).__name__} failed: {error}") from None


def _takes_sparse_gradients(optimizer: Optimizer) -> bool:
    if isinstance(optimizer, optim.SparseAdam):
        return True
    options = optimizer.param_groups[0]
    plain = not any(options.get(name) for name in ("weight_decay", "momentum", "fused"))
    return plain and isinstance(optimizer, optim.SGD)


def _subclasses(module: ModuleType, base: type) -> dict[str, type]:
    return {
        name: kind
        for name, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, base) and kind is not base and name[0] != "_"
    }


def _make(
    role: str, name: str, kinds: Mapping[str, type], subject: Any, options: Mapping[str, Any]
) -> Any:
    by_lower_name = {known.lower(): kind for known, kind in kinds.items()}
    if (kind := by_lower_name.get(name.lower().replace("_", ""))) is None:
        raise CcgtorchError(f"there is no {role} '{name}'; {suggestion(name, kinds)}")
    try:
        return kind(subject, **options)
    except (TypeError, ValueError, RuntimeError) as error:
        raise CcgtorchError(
            f"cannot make the {role} {name} with {dict(options)}: {error}"
        ) from None
