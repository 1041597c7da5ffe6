"""Runs in forked processes, which share one import of torch and give their memory back."""

from __future__ import annotations

import gc
import multiprocessing
import signal
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import torch
from runs import Run

from ccgtorch.errors import CcgtorchError

# A run's figures, or why there are none.
Outcome = dict[str, Any] | str


def measure_all(runs: Sequence[Run], jobs: int, threads: int) -> Iterator[tuple[Run, Outcome]]:
    """Each run as it ends. One that fails or is killed does not stop the others."""
    torch.set_num_threads(1)
    torch.optim.SGD([torch.zeros(1)])  # The first optimizer imports much more of torch.
    gc.freeze()  # A collection in a worker would otherwise copy all of torch's pages.
    context, waiting = multiprocessing.get_context("fork"), list(reversed(runs))
    active: dict[Any, tuple[Run, BaseProcess]] = {}
    try:
        while waiting or active:
            while waiting and len(active) < jobs:
                reader, writer = context.Pipe(duplex=False)
                run = waiting.pop()
                worker = context.Process(target=_work, args=(run, threads, writer))
                worker.start()
                writer.close()
                active[reader] = run, worker
            for ready in wait(list(active)):
                run, process = active.pop(ready)
                yield run, _collect(ready, process)
    finally:
        for _, process in active.values():
            process.terminate()
            process.join()
        gc.unfreeze()


def _work(run: Run, threads: int, writer: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends its workers.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        writer.send(run.measure(threads))
    except CcgtorchError as error:
        writer.send(str(error))


def _collect(reader: Any, process: BaseProcess) -> Outcome:
    with reader:
        try:
            outcome: Outcome = reader.recv()
        except EOFError:
            outcome = ""
    process.join()
    return outcome or f"its process ended with status {process.exitcode}"
