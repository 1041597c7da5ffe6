"""A whole training run: epochs, dev scores, TensorBoard and checkpoints."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import torch

from ccgtorch.confidence.calibration import Trial
from ccgtorch.corpora.corpus import Corpus, as_corpus
from ccgtorch.errors import CcgtorchError
from ccgtorch.model.model import Model
from ccgtorch.nn.losses import Loss
from ccgtorch.training.calibrating import FEWEST_JUDGED, Calibrator, refusals_of
from ccgtorch.training.distributed import ProcessGroup
from ccgtorch.training.epochs import Epoch
from ccgtorch.training.folder import RunFolder
from ccgtorch.training.held_out import HeldOut, hold_out
from ccgtorch.training.identity import fingerprint, versions
from ccgtorch.training.loop import Loop, initialize_lazy_parameters
from ccgtorch.training.selection import (
    best_epoch,
    evaluate,
    mean_loss,
    out_of_patience,
)
from ccgtorch.training.tensorboard_log import TensorBoardLog
from ccgtorch.training.twin import Twin
from ccgtorch.training.unlearned import (
    UnlearnableError,
    Unlearned,
    forget_passing_values,
    remember_misses,
    unlearned,
    warn_of,
)

_SAMPLES = 4
_POOR = 0.2


def train(
    model: Model,
    corpus: Corpus,
    out: str | Path | None = None,
    *,
    dev: Corpus | None = None,
    out_of_scope: Iterable[str] = (),
    loss: Loss | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> list[Epoch]:
    """Trains `model` as its configuration says, and returns what each epoch measured.

    A model that has been trained or loaded goes on learning, new words and constants included.
    With `dev`, the model ends as it was after its best epoch on those pairs.
    `out_of_scope` are examples of the requests that it should not answer.
    `loss` takes a batch's `ParseDistribution`, in place of the loss that the settings name.
    With `out`, that folder gets TensorBoard events, a checkpoint each epoch, and at last the
    model. `resume` carries on from the checkpoint; `overwrite` lets a new run replace an old one.
    If `torch.distributed` has been initialized, its ranks train together and the first writes.
    """
    if not (corpus or model.stand_ins) and model.grammar.needs_pairs:
        raise CcgtorchError("there are no pairs to train on")
    if resume and out is None:
        raise CcgtorchError("resuming needs the folder of the run")
    if model.config.training.patience and not dev:
        raise CcgtorchError(
            "stopping early needs dev pairs: give --dev, or set training.patience=0"
        )
    if halves := [name for name, p in model.named_parameters() if p.dtype is torch.float16]:
        raise CcgtorchError(f"{halves[0]} is float16, too narrow to train; use bfloat16 or float32")
    refused = refusals_of(corpus, out_of_scope)
    if (refused or model.config.confidence.precision) and not model.config.confidence.enabled:
        raise CcgtorchError(
            "requests to refuse, and a precision, need a model with confidence.enabled, "
            "as `default` has"
        )
    if isinstance(dev, Corpus) and model.config.confidence.enabled:
        refused = [*refused, *dev.refusals]
    corpus, group = model.extend(as_corpus(corpus, model.notation)), ProcessGroup()
    dev = as_corpus(dev, model.notation) if dev else None
    progress = progress and group.is_main
    if dev and group.is_main:
        _warn_of_overlap(model, corpus, dev)
    inputs = fingerprint(model, corpus, dev) if out is not None or group.size > 1 else ""
    with _one_torch_thread(), torch.random.fork_rng(devices=[]), ExitStack() as claims:
        taught = model.with_stand_ins(corpus)
        initialize_lazy_parameters(model, taught)
        if group.size > 1:
            _start_alike(group, model, inputs, writes=out is not None)
        calibrates = model.config.confidence.enabled and model.config.training.epochs > 0
        calibrator = Calibrator(model.parser.calibration, refused)
        held = hold_out(model, corpus) if calibrates and not dev else HeldOut()
        twin = None
        if held.is_small_part(corpus):
            try_held = partial(calibrator.trials, model, held.rest(taught), held.pairs)
            loop = Loop(model, taught, group, loss, held.indices, try_held)
        else:
            twin = Twin(model, corpus, held, calibrator, group, loss)
            claims.enter_context(twin.working_ahead())
            loop = Loop(model, taught, group, loss)
        folder = None if out is None else RunFolder(Path(out), loop, inputs)
        if folder:
            claims.enter_context(folder).open(resume=resume, overwrite=overwrite)
        with group.timeout(model.config.training.timeout):
            if calibrates:
                claims.enter_context(_uncalibrated(model))
            _run(loop, dev, folder, progress)
            forget_passing_values(model, taught)
            unreachable = [index for index in loop.unreachable if index < len(corpus)]
            remember_misses(model, corpus, unreachable)
            trials = twin.trials(progress) if twin else loop.trials or []
            if calibrates:
                trials = calibrator.trials(model, taught, dev) if dev else trials
                calibrator.fit(model, taught, trials)
        lost = unlearned(model, corpus, unreachable)
        if group.is_main:
            _warn(loop, lost, trials)
        if folder:
            folder.finish(lost)
    return loop.epochs


def _warn_of_overlap(model: Model, corpus: Corpus, dev: Corpus) -> None:
    taught = {model.config.tokenizer(example.sentence) for example in corpus}
    shared = sum(model.config.tokenizer(example.sentence) in taught for example in dev)
    if 2 * shared > len(dev):
        logging.getLogger(__name__).warning(
            "%d of the %d dev sentences are training sentences, so the dev figures say little "
            "of new ones",
            shared,
            len(dev),
        )


def _run(loop: Loop, dev: Corpus | None, folder: RunFolder | None, progress: bool) -> None:
    settings, is_writer = loop.settings, folder is not None and loop.group.is_main
    with ExitStack() as stack:
        log = None
        if folder and is_writer:
            log = stack.enter_context(TensorBoardLog(folder.events, loop.model, loop.steps + 1))
        try:
            while not (loop.is_done or out_of_patience(loop.epochs, settings.patience)):
                _run_epoch(loop, dev, folder, log, progress)
        except UnlearnableError as error:
            if folder and is_writer:
                folder.list_unlearned(error.lost)
            raise
    loop.settle_model(dev)


def _run_epoch(
    loop: Loop,
    dev: Corpus | None,
    folder: RunFolder | None,
    log: TensorBoardLog | None,
    progress: bool,
) -> None:
    model, settings, group = loop.model, loop.settings, loop.group
    steps, sent = loop.steps, group.bytes_sent
    epoch = loop.run_epoch(log, progress)
    figures = {}
    if group.size > 1:
        figures["train/bytes_per_step"] = (group.bytes_sent - sent) / (loop.steps - steps)
    if log:
        log.end_steps(loop.steps)
    with loop.final_weights():
        epoch.dev = evaluate(model, dev, group) if dev else None
        if dev and folder:
            figures["dev/loss"] = mean_loss(model, dev, loop.loss, group)
        if settings.keep_best and best_epoch(loop.epochs) is epoch:
            loop.best = model.snapshot()
        if log:
            kept = best_epoch(loop.epochs) if settings.keep_best else None
            log.scalars(figures, loop.steps)
            log.epoch(epoch, kept or epoch, loop.steps)
            log.samples((dev or loop.corpus)[:_SAMPLES], loop.steps)
    if folder:
        folder.checkpoint()
    if progress:
        print(epoch, file=sys.stderr)


@contextmanager
def _uncalibrated(model: Model) -> Iterator[None]:
    """A run that is cut short leaves the model its earlier calibration."""
    earlier, model.parser.calibration = model.parser.calibration, None
    try:
        yield
    finally:
        model.parser.calibration = model.parser.calibration or earlier


def _warn(loop: Loop, lost: Sequence[Unlearned], trials: Sequence[Trial]) -> None:
    """The pairs get the blame only if the rate is not at fault."""
    logger = logging.getLogger(__name__)
    if loop.corpus and loop.steps and (complaint := loop.divergence.complaint(loop.corpus)):
        logger.warning("%s", complaint)
        return
    warn_of(loop.model, lost, len(loop.corpus))
    right = sum(trial.is_right for trial in trials)
    if len(trials) >= FEWEST_JUDGED and right < _POOR * len(trials):
        logger.warning(
            "the model gets only %d of %d held-out sentences right. Check that each form belongs "
            "to its sentence, and add pairs that use the same words again",
            right,
            len(trials),
        )


def _start_alike(group: ProcessGroup, model: Model, inputs: str, writes: bool) -> None:
    """Ranks that differed would wait for each other at different points, or drift apart."""
    # Plain text goes first, for another version might not unpickle more.
    ours = versions(model.config)
    for rank, other in enumerate(group.all_gather(ours)):
        other = other if isinstance(other, dict) else {}
        for name in ("ccgtorch", *ours.keys() & other.keys()):
            if other.get(name) != ours[name]:
                raise CcgtorchError(
                    f"rank {rank} has another version of {name} than rank {group.rank}: "
                    f"{other.get(name, 'an older one')}, not {ours[name]}"
                )
    for rank, (config, its_inputs, it_writes) in enumerate(
        group.all_gather((model.config, inputs, writes))
    ):
        if changed := config.differences(model.config):
            raise CcgtorchError(f"rank {rank} has {', '.join(changed)}, unlike rank {group.rank}")
        if its_inputs != inputs:
            raise CcgtorchError(
                f"rank {rank} has other pairs, entries or types than rank {group.rank}"
            )
        if it_writes != writes:
            raise CcgtorchError("give every rank a folder, or none; only the first writes to it")
    model.scorers.load_state_dict(group.broadcast(model.scorers.state_dict))


@contextmanager
def _one_torch_thread() -> Iterator[None]:
    """Torch's order of summing depends on its threads, and cores are better spent on charts."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
