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
from ccgtorch.training.loop import Loop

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

    With `out`, that folder gets TensorBoard events, a checkpoint each epoch, and at last the
    model. `resume` carries on from the checkpoint; `overwrite` lets a new run replace an old one.
    """
    if not corpus:
        raise CcgtorchError("there are no pairs to train on")
    if resume and out is None:
        raise CcgtorchError("resuming needs the folder of the run")
    loop = Loop(model, corpus)
    folder = None if out is None else RunFolder(Path(out), loop, dev)
    with ExitStack() as stack:
        stack.enter_context(_one_torch_thread())
        board = None
        if folder:
            folder.open(resume=resume, overwrite=overwrite)
            board = Board(folder.events, loop.steps + 1)
            stack.callback(board.close)
            board.configuration(model, loop.steps + 1)
        while len(loop.epochs) < loop.settings.epochs:
            epoch = loop.run_epoch(board, progress)
            with loop.final_weights():
                epoch.dev = model.evaluate(dev) if dev else None
                if board:
                    _report(board, epoch, loop.steps)
                    board.samples(model, (dev or corpus)[:_SAMPLES], loop.steps)
                    board.flush()
            if folder:
                folder.checkpoint()
            if progress:
                print(epoch, file=sys.stderr)
    if loop.average:
        loop.average.apply()
    model.eval()
    if folder:
        folder.finish()
    return loop.epochs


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
