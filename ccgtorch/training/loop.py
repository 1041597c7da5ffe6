"""The training loop: induce, parse, step."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ccgtorch.ccg.lexicon import Lexeme, SharedTemplate
from ccgtorch.confidence.calibration import Trial
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.errors import CcgtorchError
from ccgtorch.induction.acquisition import SEED_ORIGINS
from ccgtorch.induction.genlex import Search
from ccgtorch.induction.pruning import Votes
from ccgtorch.model import snapshots
from ccgtorch.model.model import Model
from ccgtorch.nn.distribution import ParseDistribution
from ccgtorch.nn.losses import LOSSES, Loss, margin_loss
from ccgtorch.nn.module_weights import bad_parameter
from ccgtorch.plain import from_plain, to_plain
from ccgtorch.settings import Decoding, TrainingSettings
from ccgtorch.training.averaging import WeightAverage
from ccgtorch.training.batches import Batch, batches, planned_epochs, shuffled
from ccgtorch.training.distributed import ProcessGroup
from ccgtorch.training.divergence import Divergence, diverged
from ccgtorch.training.epochs import Epoch
from ccgtorch.training.gradients import GradientReducer, clip_gradients
from ccgtorch.training.optimizers import Optimizers
from ccgtorch.training.selection import choose_skip_cost
from ccgtorch.training.tensorboard_log import Step, TensorBoardLog
from ccgtorch.training.unlearned import UnlearnableError, unreached

_FIRST_STEPS = 100
_FIRST_CHECK, _FEWEST_CHECKED = 40, 200  # Steps, and pairs.


class Loop:
    """Holds all that changes in training, so that `state_dict` is enough to carry on from."""

    def __init__(
        self,
        model: Model,
        corpus: Corpus,
        group: ProcessGroup | None = None,
        loss: Loss | None = None,
        held: Collection[int] = (),
        try_held: Callable[[], list[Trial]] = list,
    ) -> None:
        """Training meets the pairs at the `held` indices only once `try_held` has answered them."""
        self.model, self.corpus = model, corpus
        self._held, self._try_held = held, try_held
        self.trials: list[Trial] | None = None if held else []
        self.group = group or ProcessGroup()
        settings = model.config.training
        self.settings = replace(settings, epochs=planned_epochs(len(corpus), settings))
        self.epochs: list[Epoch] = []
        self.steps = 0
        self.label = "epoch"  # Of the progress bar.
        self.best: dict[str, Any] | None = None  # The model after its best epoch on dev pairs.
        self._settled: set[int] = set()  # The pairs that were parsed rightly when last seen.
        self.optimizers = Optimizers(model)
        self._reducer = GradientReducer(model, self.group, self.optimizers.sparse_parameters())
        self._anticipated = False
        # These pairs cannot vouch for what earlier ones taught, so pruning spares it.
        lexicon = model.grammar.lexicon
        parts: list[Lexeme | SharedTemplate] = [*lexicon.lexemes, *lexicon.templates.values()]
        self._inherited = {lexicon.key_of(p) for p in parts if p.origin not in SEED_ORIGINS}
        self.divergence = Divergence(model, self._was_there)
        self.average = (
            WeightAverage(model.parameters(), settings.recency) if settings.average else None
        )
        self.loss = _checked(loss) if loss else _named_loss(settings)
        # In training, meanings rank as the loss ranks them.
        self._decoding: Decoding = "sum" if settings.loss == "log_likelihood" else "derivation"

    @property
    def is_done(self) -> bool:
        """A run that is resumed for fewer epochs must still learn the held-out pairs."""
        return len(self.epochs) >= self.settings.epochs and self.trials is not None

    def run_epoch(self, log: TensorBoardLog | None, progress: bool) -> Epoch:
        model, settings, group = self.model, self.settings, self.group
        epoch, started = Epoch(len(self.epochs) + 1), time.perf_counter()
        self._begin(epoch)
        every = settings.rebuild_lexicon_every
        if every and len(self.epochs) % every == 0 and self._induces(epoch):
            self._rebuild_lexicon(epoch, progress)
        votes = Votes()
        for order in self._orders(epoch):
            self._learn(epoch, order, votes, log, progress)
        epoch.pool(group.all_gather(epoch))
        if fault := bad_parameter(model):
            raise CcgtorchError(diverged(model, f"{fault} after step {self.steps}"))
        self._check_reach(epoch, epoch.number == settings.epochs)
        if settings.prune_votes:
            votes = sum(group.all_gather(votes), Votes())
            votes.prune(model.grammar.lexicon, settings.prune_votes, self._inherited)
        self._broadcast_buffers()
        self.optimizers.end_epoch(epoch.mean_loss)
        epoch.lexicon_size = len(model.grammar.lexicon)
        epoch.seconds = time.perf_counter() - started
        self.epochs.append(epoch)
        return epoch

    def _begin(self, epoch: Epoch) -> None:
        model = self.model
        if not model.training:  # Calling it again would undo a user's `eval()` on one part.
            model.train()
        if not self._anticipated:
            # Rounding depends on the batches, which must be the same in a resumed run.
            sentences = [pair.words for pair in model.supervision.pairs(self.corpus)]
            for scorer in model.weights.dense.values():
                scorer.anticipate(sentences, model.threads)
            self._anticipated = True
        torch.manual_seed(self.settings.seed * 1000 + epoch.number + 1_000_003 * self.group.rank)

    def _order(self, epoch: Epoch) -> list[int]:
        """The indices of the pairs that it may meet by now."""
        order = shuffled(range(len(self.corpus)), self.settings.seed, epoch.number)
        return order if self.trials is not None else [n for n in order if n not in self._held]

    def _orders(self, epoch: Epoch) -> Iterator[list[int]]:
        """Late in training the held-out pairs are tried, and are then mixed into what is left."""
        order, inducing = self._order(epoch), self._inducing_epochs
        if self.trials is not None or epoch.number < inducing - inducing // 4:
            yield order
            return
        late = sorted(self._held)
        first = len(order) - len(late)
        yield order[:first]
        with self.final_weights():
            self.trials = self._try_held()
        yield shuffled([*order[first:], *late], self.settings.seed, epoch.number)

    def _learn(
        self,
        epoch: Epoch,
        order: list[int],
        votes: Votes,
        log: TensorBoardLog | None,
        progress: bool,
    ) -> None:
        settings, verdicts = self.settings, dict[int, bool]()
        batches = self._batches(order, f"{self.label} {epoch.number}/{settings.epochs}", progress)
        if not settings.rebuild_lexicon_every and self._induces(epoch):
            batches = self._induced(batches)
        for batch in self._started_early(batches) if settings.look_ahead else batches:
            rate = self.optimizers.rate
            loss, parses = self._step(batch)
            if parses:
                scored = parses.detached
                wins = scored.gold_wins(self._decoding).tolist()
                verdicts.update(zip(batch.indices, wins, strict=True))
                # A pair that is only looked up whole has not been learned.
                look_ups = self.model.grammar.lexicon.look_ups(scored.forest.items)
                epoch.count(batch.indices, scored.without_items(look_ups), self._decoding)
                if settings.prune_votes:
                    votes.count(scored)
            epoch.loss += loss
            if self.steps == _FIRST_CHECK:
                so_far = Epoch(epoch.number)
                so_far.pool(self.group.all_gather(epoch))
                if so_far.train.total >= _FEWEST_CHECKED:
                    self._check_reach(so_far, is_last=False)
            if log:
                log.step(Step(self.steps, loss, batch.size, rate, parses))
        if settings.induce_from == "mistakes":
            for share in self.group.all_gather(verdicts):
                self._settled -= share.keys()
                self._settled |= {index for index, is_right in share.items() if is_right}

    @property
    def _inducing_epochs(self) -> int:
        """An entry from the last steps would keep its initial weight, so those can be spared."""
        return math.ceil(self.settings.induction_share * self.settings.epochs)

    def _induces(self, epoch: Epoch) -> bool:
        return epoch.number <= self._inducing_epochs

    def _induced(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        search = None
        for batch in batches:
            self._induce(batch, self._unsettled(batch.indices), search)
            # The next batch's search keeps the other cores busy during this step.
            with self.model.judging_entries():
                search = self.model.supervision.start_induction(self._unsettled(batch.upcoming))
            yield batch

    def _started_early(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Gives each batch only once the charts of the next have been started. The first steps
        change the weights too much for that."""
        yield from islice(batches, max(_FIRST_STEPS - self.steps, 0))
        started = (batch._replace(share=self.model.started(batch.share)) for batch in batches)
        yield from (batch for batch, _ in pairwise(chain(started, [None])) if batch)

    def _unsettled(self, indices: Sequence[int]) -> list[Example]:
        return [self.corpus[index] for index in indices if index not in self._settled]

    def _check_reach(self, epoch: Epoch, is_last: bool) -> None:
        tried, missed = epoch.train.total, len(epoch.unreachable)
        if self.model.supervision.is_hopeless(missed, tried, epoch.number, is_last):
            if complaint := self.divergence.complaint(self.corpus):
                raise CcgtorchError(complaint)
            lost = [unreached(self.model, self.corpus[index]) for index in epoch.unreachable]
            raise UnlearnableError(self.model, lost, tried)

    def _batches(self, order: list[int], label: str, progress: bool) -> Iterator[Batch]:
        return batches(self.corpus, order, self.settings, self.group, label, progress)

    def _induce(self, batch: Batch, pairs: list[Example], search: Search | None = None) -> None:
        with self.model.inducing() as supervision:
            settled = len(batch.share) - len(pairs)
            supervision.induce(pairs, search, self.group.all_gather, settled)

    def _was_there(self, part: Lexeme | SharedTemplate) -> bool:
        """Whether the lexicon had it before this run."""
        lexicon = self.model.grammar.lexicon
        return part.origin in SEED_ORIGINS or lexicon.key_of(part) in self._inherited

    def _rebuild_lexicon(self, epoch: Epoch, progress: bool) -> None:
        """Step 1 of the thesis's figure 4-2. An entry that comes back finds its weight again."""
        self.model.grammar.lexicon.retain(self._was_there)
        for batch in self._batches(self._order(epoch), "lexicon", progress):
            self._induce(batch, batch.share)

    def _step(self, batch: Batch) -> tuple[float, ParseDistribution | None]:
        """A small batch can leave a rank with no pairs, and so with no parses."""
        parses: list[ParseDistribution] = []

        def compute_loss() -> Tensor | None:
            if not batch.share:
                return None
            if parses:  # A line search scores the same forest again.
                return self._total_loss(self.model.distribution(parses[0].packed))
            parses.append(self.model(self.model.supervision.as_met(batch.share)))
            return self._total_loss(parses[0])

        dropout = {self.model.weights.sparse: self.model.grammar.dropout}
        backward = partial(self._reducer.backward, compute_loss, dropout, self.steps)
        if not math.isfinite(loss := backward()):
            raise CcgtorchError(
                diverged(self.model, f"the loss is {loss} at step {self.steps + 1}")
            )
        if self.settings.max_gradient_norm:
            clip_gradients(self.model, self.settings.max_gradient_norm)
        self.optimizers.step(backward)
        self.steps += 1
        if self.average:
            self.average.update()
        return loss, parses[0] if parses else None

    def _total_loss(self, parses: ParseDistribution) -> Tensor:
        """Sparse features soon fit the training pairs, and would leave a dense scorer nothing to
        learn (Sutton, Sindelar and McCallum 2006). So one that learns `alone` also has a loss in
        which it has no help with the lexical items, and the others have one without it."""
        scorers, forest, parts = self.model.config.scorers, parses.packed, parses.parts
        alone = [name for name in parts if name in scorers and scorers[name].alone]
        if not alone:
            return self.loss(parses) + parses.head_loss.sum()
        item_priors = np.append(forest.items.prior, 0)[forest.edge_item]
        prior = torch.from_numpy(forest.edge_prior + item_priors)
        others = torch.stack([part for name, part in parts.items() if name not in alone]).sum(0)
        steps = torch.where(torch.from_numpy(forest.edge_item < 0), others, prior)
        every = [others, *(steps + parts[name] for name in alone)]
        return sum(
            (self.loss(parses.with_scores(s)) for s in every),
            self.loss(parses) + parses.head_loss.sum(),
        )

    def _broadcast_buffers(self) -> None:
        """Running statistics follow a rank's own sentences, so the first rank's are taken."""
        state = self.model.scorers.state_dict(keep_vars=True)
        buffers = [buffer for name, buffer in self.model.scorers.named_buffers() if name in state]
        for buffer, agreed in zip(buffers, self.group.broadcast(lambda: buffers), strict=True):
            buffer.copy_(agreed)

    @property
    def unreachable(self) -> list[int]:
        """The pairs that had no gold parse in the last epoch."""
        return self.epochs[-1].unreachable if self.epochs else []

    def final_weights(self) -> AbstractContextManager[None]:
        """Gives the model, for a while, the weights that it would have if training ended now."""
        return self.average.applied() if self.average else nullcontext()

    def settle_model(self, dev: Corpus | None) -> None:
        """Leaves the model as it is to be used."""
        if self.best:
            self.model.restore(self.best)
        elif self.average:
            self.average.apply()
        self.model.eval().zero_grad()
        if dev and self.settings.skip_costs:
            choose_skip_cost(self.model, dev, self.settings.skip_costs, self.group)

    def state_dict(self) -> dict[str, Any]:
        progress = {
            "optimizers": self.optimizers.state_dict(),
            "average": self.average and self.average.state_dict(),
            "settled": np.array(sorted(self._settled), np.int64),
        }
        return {
            "weights": snapshots.weights_of(self.model.scorers),
            "progress": snapshots.as_arrays(progress),
            "best": self.best,
            "steps": self.steps,
            "epochs": to_plain(self.epochs),
            "trials": to_plain(self.trials),
        }

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """With no `progress`, the optimizers and the average start afresh."""
        snapshots.restore_weights(self.model.scorers, state["weights"])
        self.best = state["best"]
        self.steps, self.epochs = state["steps"], from_plain(state["epochs"], list[Epoch])
        self.trials = None if state["trials"] is None else from_plain(state["trials"], list[Trial])
        if progress := snapshots.as_tensors(state["progress"]):
            self.optimizers.load_state_dict(progress["optimizers"])
            if self.average:
                self.average.load_state_dict(progress["average"])
            self._settled = set(progress["settled"].tolist())


def _named_loss(settings: TrainingSettings) -> Loss:
    if settings.loss == "margin":
        return partial(margin_loss, margin=settings.margin)
    return LOSSES[settings.loss]


def _checked(loss: Loss) -> Loss:
    """A user's loss may give one number for each sentence."""

    def total(parses: ParseDistribution) -> Tensor:
        losses = loss(parses)
        if not isinstance(losses, Tensor):
            raise CcgtorchError(f"a loss must give a tensor, not {type(losses).__name__}")
        if not losses.isfinite().all() and parses.scores.isfinite().all():
            raise CcgtorchError(
                "the loss gave infinity or NaN for finite scores; a sentence may have no parse, "
                "or no gold parse, so choose by parses.forest.has_gold"
            )
        return losses.sum()

    return total


def initialize_lazy_parameters(model: Model, corpus: Corpus) -> None:
    """An optimizer needs their shapes, which they get when they first score something."""
    if any(map(nn.parameter.is_lazy, model.parameters())):
        torch.manual_seed(model.config.training.seed)
        with model.weights.evaluating(), torch.no_grad():
            model(corpus[:1])
        if lazy := [name for name, p in model.named_parameters() if nn.parameter.is_lazy(p)]:
            raise CcgtorchError(
                f"{lazy[0]} is lazy, and its scorer did not use it; give it a shape"
            )
