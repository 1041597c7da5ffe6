"""What TensorBoard is told."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from ccgtorch.corpora.corpus import Example
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.model.model import Model


class Board:
    """Writes events below `folder`. Those of an earlier run from `first_step` on are superseded."""

    def __init__(self, folder: Path, first_step: int) -> None:
        from torch.utils.tensorboard import SummaryWriter  # Slow to import, and not always needed.

        self._writer = SummaryWriter(str(folder), purge_step=first_step)

    def scalars(self, values: Mapping[str, float], step: int) -> None:
        for tag, value in values.items():
            self._writer.add_scalar(tag, value, step)

    def accuracy(self, split: str, accuracy: Accuracy, step: int) -> None:
        names = ("precision", "recall", "f1")
        self.scalars({f"{split}/{name}": getattr(accuracy, name) for name in names}, step)

    def configuration(self, model: Model, step: int) -> None:
        self._text("configuration", json.dumps(model.config.as_dict(), indent=2), step)

    def samples(self, model: Model, examples: Sequence[Example], step: int) -> None:
        blocks = []
        for example, result in zip(
            examples, model.parse([e.sentence for e in examples]), strict=True
        ):
            found = f"{result.best}\n\n{result.best.derivation}" if result.best else result.reason
            blocks.append(
                f"{example.sentence}\ngold:  {model.notation.write(example.form)}\nfound: {found}"
            )
        self._text("samples", "\n\n\n".join(blocks), step)

    def _text(self, tag: str, text: str, step: int) -> None:
        # TensorBoard renders Markdown. In an indented block, users' text stays text.
        self._writer.add_text(tag, textwrap.indent(text, "    "), step)

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()
