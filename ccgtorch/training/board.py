"""What TensorBoard is told."""

from __future__ import annotations

import json
import os
import textwrap
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ccgtorch.corpora.corpus import Example
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.display import printable
from ccgtorch.errors import CcgtorchError
from ccgtorch.model.model import Model


class Board:
    """Writes events below `folder`. Those of an earlier run from `first_step` on are superseded.

    Torch's `SummaryWriter` writes from a thread, where a full disk could not be reported.
    """

    def __init__(self, folder: Path, first_step: int) -> None:
        # These are slow to import, and not always needed.
        from tensorboard.compat.proto import event_pb2
        from tensorboard.summary.writer.record_writer import RecordWriter
        from torch.utils.tensorboard import summary

        self._events, self._summaries = event_pb2, summary
        # TensorBoard reads files in the order of their names.
        seconds, rest = divmod(time.time_ns(), 10**9)
        self._path = folder / f"events.out.tfevents.{seconds}.{rest:09}.{os.getpid()}"
        with self._writing():
            folder.mkdir(parents=True, exist_ok=True)
            self._writer = RecordWriter(self._path.open("wb"))
        self._event(first_step, file_version="brain.Event:2")
        self._event(first_step, session_log=event_pb2.SessionLog(status=event_pb2.SessionLog.START))

    def scalars(self, values: Mapping[str, float], step: int) -> None:
        for tag, value in values.items():
            self._event(step, summary=self._summaries.scalar(tag, value))

    def accuracy(self, split: str, accuracy: Accuracy, step: int) -> None:
        names = ("precision", "recall", "f1")
        self.scalars({f"{split}/{name}": getattr(accuracy, name) for name in names}, step)

    def configuration(self, model: Model, step: int) -> None:
        self._text("configuration", json.dumps(model.config.as_dict(), indent=2), step)

    def samples(self, model: Model, examples: Sequence[Example], step: int) -> None:
        blocks = []
        for example, result in zip(examples, model.parse_examples(examples), strict=True):
            found = f"{result.best}\n\n{result.best.derivation}" if result.best else result.reason
            blocks.append(
                f"{example.sentence}\ngold:  {model.notation.write(example.form)}\nfound: {found}"
            )
        self._text("samples", "\n\n\n".join(blocks), step)

    def _text(self, tag: str, text: str, step: int) -> None:
        # TensorBoard renders Markdown. In an indented block, users' text stays text.
        block = textwrap.indent(printable(text), "    ")
        self._event(step, summary=self._summaries.text(tag, block))

    def _event(self, step: int, **content: Any) -> None:
        event = self._events.Event(wall_time=time.time(), step=step, **content)
        with self._writing():
            self._writer.write(event.SerializeToString())

    def flush(self) -> None:
        with self._writing():
            self._writer.flush()

    def close(self) -> None:
        # Each epoch is flushed, so an error here would only hide the one that ended the run.
        with suppress(OSError):
            self._writer.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CcgtorchError(
                f"cannot write TensorBoard's events to {self._path.parent}: {error.strerror}; "
                "no model or checkpoint was replaced"
            ) from None
