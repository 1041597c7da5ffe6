"""The training loop: induce, parse, step."""

from __future__ import annotations

import random
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.optim import LBFGS
from torch.optim.lr_scheduler import ReduceLROnPlateau
from tqdm import tqdm

from ccgtorch.corpora.corpus import Corpus
from ccgtorch.errors import CcgtorchError
from ccgtorch.induction.acquisition import SEED_ORIGINS
from ccgtorch.induction.pruning import Votes
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.inference.semirings import LOG, MAX
from ccgtorch.model.model import Model
from ccgtorch.nn.losses import LOSSES, log_likelihood_loss, margin_loss
from ccgtorch.training.averaging import WeightAverage
from ccgtorch.training.board import Board
from ccgtorch.training.epochs import Epoch
from ccgtorch.training.optimizers import advance, choose_gradients, make_optimizers, make_scheduler

_STEPS_PER_POINT = 10


class Loop:
    """Holds all that changes in training, so that `state_dict` is enough to carry on from."""

    def __init__(self, model: Model, corpus: Corpus) -> None:
        self.model = model
        self.corpus = corpus
        self.settings = settings = model.config.training
        self.epochs: list[Epoch] = []
        self.steps = 0
        self.best: dict[str, Any] | None = None  # The model after its best epoch on dev pairs.
        self.optimizer, self.scorer_optimizers = make_optimizers(model)
        self.scheduler = make_scheduler(self.optimizer, settings)
        # L-BFGS goes last, for it replaces the gradients that the others step along.
        self._optimizers = sorted(
            [self.optimizer, *self.scorer_optimizers.values()], key=lambda o: isinstance(o, LBFGS)
        )
        for optimizer in self._optimizers:
            choose_gradients(model, optimizer)
        self._anticipated = False
        self.average = WeightAverage(model.parameters()) if settings.average else None
        loss = LOSSES[settings.loss]
        self._loss = partial(loss, margin=settings.margin) if loss is margin_loss else loss
        # Training accuracy is read off the inside pass that the loss has run already.
        self._semiring = LOG if loss is log_likelihood_loss else MAX

    def run_epoch(self, board: Board | None, progress: bool) -> Epoch:
        model, settings = self.model.train(), self.settings
        epoch, started = Epoch(len(self.epochs) + 1), time.perf_counter()
        if not self._anticipated:
            # Rounding depends on the batches, which must be the same in a resumed run.
            model.anticipate(self.corpus)
            self._anticipated = True
        torch.manual_seed(settings.seed * 1000 + epoch.number)
        online = not settings.rebuild_lexicon_every
        if not online and len(self.epochs) % settings.rebuild_lexicon_every == 0:
            self._rebuild_lexicon(epoch, progress)
        votes = Votes(model.ccg.lexicon)
        for places in self._batches(epoch, f"epoch {epoch.number}/{settings.epochs}", progress):
            batch = [self.corpus[place] for place in places]
            if online:
                model.induce(batch)
            parses = model(batch)
            loss = self._step(parses)
            epoch.count(places, parses, loss, self._semiring)
            if settings.prune_votes:
                votes.count(parses)
            if board and (self.steps - 1) % _STEPS_PER_POINT == 0:
                board.scalars(self._step_scalars(loss / len(batch)), self.steps)
        if settings.prune_votes:
            votes.prune(settings.prune_votes)
        if isinstance(self.scheduler, ReduceLROnPlateau):
            self.scheduler.step(epoch.mean_loss)
        elif self.scheduler and settings.scheduler_interval == "epoch":
            advance(self.scheduler)
        epoch.lexicon_size, epoch.seconds = len(model.ccg.lexicon), time.perf_counter() - started
        self.epochs.append(epoch)
        return epoch

    def _batches(self, epoch: Epoch, label: str, progress: bool) -> Iterator[Sequence[int]]:
        places = list(range(len(self.corpus)))
        size = min(self.settings.batch_size, max(len(places) // self.settings.fewest_batches, 1))
        random.Random(f"{self.settings.seed} {epoch.number}").shuffle(places)
        with tqdm(
            desc=label,
            total=len(places),
            unit=" pairs",
            leave=False,
            disable=None if progress else True,
        ) as bar:
            for first in range(0, len(places), size):
                yield places[first : first + size]
                bar.update(min(size, len(places) - first))

    def _rebuild_lexicon(self, epoch: Epoch, progress: bool) -> None:
        """Step 1 of the thesis's figure 4-2. An entry that comes back finds its weight again."""
        self.model.ccg.lexicon.retain(lambda part: part.origin in SEED_ORIGINS)
        for places in self._batches(epoch, "lexicon", progress):
            self.model.induce([self.corpus[place] for place in places])

    def _step(self, parses: ParseDistribution) -> float:
        loss = self._backward(parses)
        if not loss.isfinite():
            raise CcgtorchError(
                f"the loss is {loss.item()} at step {self.steps + 1}; lower the learning rate"
            )
        for optimizer in self._optimizers:
            if isinstance(optimizer, LBFGS):
                optimizer.step(lambda: self._backward(self.model.ccg.score(parses.forest)))
            else:
                optimizer.step()
        self.steps += 1
        each_step = self.settings.scheduler_interval == "step"
        if self.scheduler and each_step and not isinstance(self.scheduler, ReduceLROnPlateau):
            advance(self.scheduler)
        if self.average:
            self.average.update()
        return loss.item()

    def _backward(self, parses: ParseDistribution) -> Tensor:
        loss = self._loss(parses)
        self.model.zero_grad()
        loss.backward()
        return loss

    def _step_scalars(self, loss: float) -> dict[str, float]:
        gradients = [p.grad.to_dense() for p in self.model.parameters() if p.grad is not None]
        return {
            "step/loss": loss,
            "step/learning_rate": float(self.optimizer.param_groups[0]["lr"]),
            "step/gradient_norm": sum(float(gradient.square().sum()) for gradient in gradients)
            ** 0.5,
        }

    def final_weights(self) -> AbstractContextManager[None]:
        """Gives the model, for a while, the weights that it would have if training ended now."""
        return self.average.applied() if self.average else nullcontext()

    def state_dict(self) -> dict[str, Any]:
        parts = {name: part.state_dict() for name, part in self._parts().items()}
        return {
            **parts,
            "best": self.best,
            "steps": self.steps,
            "epochs": [asdict(epoch) for epoch in self.epochs],
        }

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        for name, part in self._parts().items():
            part.load_state_dict(state[name])
        self.best = state["best"]
        self.steps, self.epochs = state["steps"], list(map(Epoch.from_dict, state["epochs"]))

    def _parts(self) -> dict[str, Any]:
        parts = {
            "weights": self.model,
            "optimizer": self.optimizer,
            "scheduler": self.scheduler,
            "average": self.average,
            **{f"optimizer of {name}": own for name, own in self.scorer_optimizers.items()},
        }
        return {name: part for name, part in parts.items() if part is not None}
