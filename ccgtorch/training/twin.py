"""A second model, which shows what to expect of the first when no pairs can be spared."""

from __future__ import annotations

import logging
import multiprocessing
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from ccgtorch.confidence.calibration import Trial
from ccgtorch.corpora.corpus import Corpus
from ccgtorch.model.model import Model
from ccgtorch.nn.losses import Loss
from ccgtorch.training.calibrating import Calibrator
from ccgtorch.training.distributed import ProcessGroup
from ccgtorch.training.held_out import HeldOut
from ccgtorch.training.loop import Loop
from ccgtorch.training.unlearned import UnlearnableError


class Twin:
    """A copy of the untrained model. It trains in the same way, but without the `held` pairs, and
    then answers those."""

    def __init__(
        self,
        model: Model,
        corpus: Corpus,
        held: HeldOut,
        calibrator: Calibrator,
        group: ProcessGroup,
        loss: Loss | None,
    ) -> None:
        copy = model.copy_without(held.pairs)
        self._loop = Loop(copy, model.with_stand_ins(held.rest(corpus)), group, loss)
        self._loop.label, copy.parser.calibration = "estimating, epoch", None
        self._held, self._calibrator = held.pairs, calibrator
        self._from_child: Connection | None = None

    @contextmanager
    def working_ahead(self) -> Iterator[None]:
        """While this lasts it trains in a child process, if there is a core for that. Most of a
        step is Python, which a thread could not share. The trials are the same either way."""
        loop = self._loop
        may_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
        if not (may_fork and loop.model.threads > 1 and loop.group.size == 1):
            yield
            return
        context = multiprocessing.get_context("fork")
        self._from_child, to_parent = context.Pipe(duplex=False)
        child = context.Process(target=self._send_trials, args=(to_parent,), daemon=True)
        with to_parent:
            child.start()
        try:
            with self._from_child:
                yield
        finally:
            child.kill()
            child.join()

    def trials(self, progress: bool) -> list[Trial]:
        if self._from_child:
            with suppress(EOFError):  # Whatever stopped the child is then raised here.
                return list(self._from_child.recv())
        return self._trained_trials(progress)

    def _send_trials(self, to_parent: Connection) -> None:
        """The parent does the talking, and answers Ctrl-C."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        logging.disable()
        assert self._from_child
        self._from_child.close()
        with suppress(Exception):
            to_parent.send(self._trained_trials(progress=False, while_parent_lives=True))

    def _trained_trials(self, progress: bool, while_parent_lives: bool = False) -> list[Trial]:
        loop, parent = self._loop, multiprocessing.parent_process()
        with suppress(UnlearnableError):  # Then few of its answers are right, which is the news.
            for _ in range(loop.settings.epochs):
                if while_parent_lives and parent and not parent.is_alive():
                    return []
                loop.run_epoch(None, progress)
        loop.settle_model(None)
        return self._calibrator.trials(loop.model, loop.corpus, self._held)
