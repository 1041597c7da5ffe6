"""A whole training run: epochs, dev scores, TensorBoard and checkpoints."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import torch

from ccgtorch.corpora.corpus import Corpus
from ccgtorch.errors import CcgtorchError
from ccgtorch.model.model import Model
from ccgtorch.training.board import Board
from ccgtorch.training.epochs import Epoch
from ccgtorch.training.folder import RunFolder
from ccgtorch.training.identity import differing_settings, fingerprint
from ccgtorch.training.loop import Loop
from ccgtorch.training.selection import best_epoch, choose_skip_cost, out_of_patience
from ccgtorch.training.team import Team

_SAMPLES = 4


def train(
    model: Model,
    corpus: Corpus,
    out: str | Path | None = None,
    *,
    dev: Corpus | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> list[Epoch]:
    """Trains `model` as its configuration says, and returns what each epoch measured.

    With `dev`, the model ends as it was after its best epoch on those pairs.
    With `out`, that folder gets TensorBoard events, a checkpoint each epoch, and at last the
    model. `resume` carries on from the checkpoint; `overwrite` lets a new run replace an old one.
    If `torch.distributed` has been initialized, its ranks train together and the first writes.
    """
    if not corpus:
        raise CcgtorchError("there are no pairs to train on")
    if resume and out is None:
        raise CcgtorchError("resuming needs the folder of the run")
    settings, team, inputs = model.config.training, Team(), fingerprint(model, corpus, dev)
    if settings.patience and not dev:
        raise CcgtorchError(
            "stopping early needs dev pairs: give --dev, or set training.patience=0"
        )
    if team.size > 1:
        _start_alike(team, model, inputs, writes=out is not None)
    loop, progress = Loop(model, corpus, team), progress and team.leads
    folder = None if out is None else RunFolder(Path(out), loop, inputs)
    with ExitStack() as stack:
        stack.enter_context(_one_torch_thread())
        board = None
        if folder:
            folder.open(resume=resume, overwrite=overwrite)
        if folder and team.leads:
            board = Board(folder.events, loop.steps + 1)
            stack.callback(board.close)
            board.configuration(model, loop.steps + 1)
        while len(loop.epochs) < settings.epochs and not out_of_patience(
            loop.epochs, settings.patience
        ):
            steps, given = loop.steps, team.bytes_given
            epoch = loop.run_epoch(board, progress)
            if board and team.size > 1:
                traffic = (team.bytes_given - given) / (loop.steps - steps)
                board.scalars({"train/bytes_per_step": traffic}, loop.steps)
            with loop.final_weights():
                # One verdict, or the ranks might stop at different epochs.
                epoch.dev = team.lead(lambda: model.evaluate(dev) if dev else None)
                if settings.keep_best and best_epoch(loop.epochs) is epoch:
                    loop.best = model.snapshot()
                if board:
                    _report(board, epoch, loop.steps)
                    board.samples(model, (dev or corpus)[:_SAMPLES], loop.steps)
                    board.flush()
            if folder:
                folder.checkpoint()
            if progress:
                print(epoch, file=sys.stderr)
    if loop.best:
        model.restore(loop.best)
    elif loop.average:
        loop.average.apply()
    model.eval()
    if dev and settings.skip_costs:
        choose_skip_cost(model, dev, settings.skip_costs)
    if folder:
        folder.finish()
    return loop.epochs


def _start_alike(team: Team, model: Model, inputs: str, writes: bool) -> None:
    """Ranks that differed would wait for each other at different points, or drift apart."""
    for rank, (config, its_inputs, it_writes) in enumerate(
        team.gather((model.config, inputs, writes))
    ):
        if changed := differing_settings(config, model.config):
            raise CcgtorchError(f"rank {rank} has {', '.join(changed)}, unlike rank {team.rank}")
        if its_inputs != inputs:
            raise CcgtorchError(
                f"rank {rank} has other pairs, entries or types than rank {team.rank}"
            )
        if it_writes != writes:
            raise CcgtorchError("give every rank a folder, or none; only the first writes to it")
    model.load_state_dict(team.lead(model.state_dict))


def _report(board: Board, epoch: Epoch, step: int) -> None:
    total = epoch.train.total
    scalars = {
        "train/loss": epoch.mean_loss,
        "train/no_gold_parse": len(epoch.unreachable) / total,
        "train/lexicon_size": epoch.lexicon_size,
        "train/sentences_per_second": total / epoch.seconds,
    }
    board.scalars(scalars, step)
    board.accuracy("train", epoch.train, step)
    if epoch.dev:
        board.accuracy("dev", epoch.dev, step)


@contextmanager
def _one_torch_thread() -> Iterator[None]:
    """Torch's order of summing depends on its threads, and cores are better spent on charts."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
