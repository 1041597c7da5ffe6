"""The training loop: induce, parse, step."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any

import torch
from torch.optim import LBFGS
from torch.optim.lr_scheduler import ReduceLROnPlateau

from ccgtorch.corpora.corpus import Corpus
from ccgtorch.errors import CcgtorchError
from ccgtorch.induction.acquisition import SEED_ORIGINS
from ccgtorch.induction.pruning import Votes
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.inference.semirings import LOG, MAX
from ccgtorch.model.model import Model
from ccgtorch.nn.losses import LOSSES, log_likelihood_loss, margin_loss
from ccgtorch.training.averaging import WeightAverage
from ccgtorch.training.batches import batches
from ccgtorch.training.board import Board
from ccgtorch.training.epochs import Epoch
from ccgtorch.training.optimizers import advance, choose_gradients, make_optimizers, make_scheduler
from ccgtorch.training.pooling import GradientPool
from ccgtorch.training.team import Team

_STEPS_PER_POINT = 10


class Loop:
    """Holds all that changes in training, so that `state_dict` is enough to carry on from."""

    def __init__(self, model: Model, corpus: Corpus, team: Team | None = None) -> None:
        self.model = model
        self.corpus = corpus
        self.team = team or Team()
        self._pool = GradientPool(model, self.team)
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
        torch.manual_seed(settings.seed * 1000 + epoch.number + 1_000_003 * self.team.rank)
        with self._pool, model.learner.acquisition.gathering(self.team.gather):
            if (every := settings.rebuild_lexicon_every) and len(self.epochs) % every == 0:
                self._rebuild_lexicon(epoch, progress)
            votes = self._learn(epoch, board, progress)
        epoch.pool(self.team.gather(epoch))
        if settings.prune_votes:
            sum(self.team.gather(votes), Votes()).prune(model.ccg.lexicon, settings.prune_votes)
        self._check_weights()
        self._agree_on_buffers()
        if isinstance(self.scheduler, ReduceLROnPlateau):
            self.scheduler.step(epoch.mean_loss)
        elif self.scheduler and settings.scheduler_interval == "epoch":
            advance(self.scheduler)
        epoch.lexicon_size, epoch.seconds = len(model.ccg.lexicon), time.perf_counter() - started
        self.epochs.append(epoch)
        return epoch

    def _learn(self, epoch: Epoch, board: Board | None, progress: bool) -> Votes:
        model, settings, votes = self.model, self.settings, Votes()
        online = not settings.rebuild_lexicon_every
        label = f"epoch {epoch.number}/{settings.epochs}"
        for batch in batches(self.corpus, settings, epoch.number, self.team, label, progress):
            if online:
                model.induce(batch.share)
            parses = None  # A small batch can leave a rank with no pairs.
            if batch.share:
                parses = model(batch.share, upcoming=batch.upcoming if online else ())
                epoch.count(batch.places, parses, self._semiring)
                if settings.prune_votes:
                    votes.count(parses)
            loss = self._step(parses)
            epoch.loss += loss
            if board and (self.steps - 1) % _STEPS_PER_POINT == 0:
                board.scalars(self._step_scalars(loss / batch.size), self.steps)
        return votes

    def _rebuild_lexicon(self, epoch: Epoch, progress: bool) -> None:
        """Step 1 of the thesis's figure 4-2. An entry that comes back finds its weight again."""
        self.model.ccg.lexicon.retain(lambda part: part.origin in SEED_ORIGINS)
        corpus, settings = self.corpus, self.settings
        for batch in batches(corpus, settings, epoch.number, self.team, "lexicon", progress):
            self.model.induce(batch.share)

    def _step(self, parses: ParseDistribution | None) -> float:
        loss = self._backward(parses)
        if not math.isfinite(loss):
            raise CcgtorchError(
                f"the loss is {loss} at step {self.steps + 1}; lower the learning rate"
            )
        for optimizer in self._optimizers:
            if isinstance(optimizer, LBFGS):
                optimizer.step(
                    lambda: self._backward(parses and self.model.ccg.score(parses.forest))
                )
            else:
                optimizer.step()
        self.steps += 1
        each_step = self.settings.scheduler_interval == "step"
        if self.scheduler and each_step and not isinstance(self.scheduler, ReduceLROnPlateau):
            advance(self.scheduler)
        if self.average:
            self.average.update()
        return loss

    def _backward(self, parses: ParseDistribution | None) -> float:
        self.model.zero_grad()
        return self._pool.backward(None if parses is None else self._loss(parses))

    def _check_weights(self) -> None:
        """The chart drops items that have no finite score, so the loss may not have shown it."""
        for name, weights in self.model.named_parameters():
            if weights.isnan().any():
                raise CcgtorchError(
                    f"{name} holds a value that is not a number after step {self.steps}; "
                    "lower the learning rate, or check the scorer that it belongs to"
                )

    def _agree_on_buffers(self) -> None:
        """Running statistics follow a rank's own sentences, so the first rank's are taken."""
        own = list(self.model.buffers())
        for buffer, agreed in zip(own, self.team.lead(lambda: own), strict=True):
            buffer.copy_(agreed)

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
