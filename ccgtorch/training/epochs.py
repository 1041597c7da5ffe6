"""What is counted during an epoch, and what a run reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import torch

from ccgtorch.chart.forest import Forest
from ccgtorch.corpora.metrics import Accuracy


@dataclass
class Epoch:
    """`train` counts each pair before the step that learns from it, and a skipped one as right.

    `unreachable` holds the indices in the corpus of the pairs that had no gold parse.
    """

    number: int
    loss: float = 0.0
    train: Accuracy = field(default_factory=Accuracy)
    dev: Accuracy | None = None
    unreachable: list[int] = field(default_factory=list)
    lexicon_size: int = 0
    seconds: float = 0.0

    def count(self, indices: Sequence[int], forest: Forest, right: int) -> None:
        parsed = len(torch.unique_consecutive(forest.root_sentence))
        self.train += Accuracy(len(indices), parsed, right)
        self.unreachable += compress(indices, (~forest.has_gold).tolist())

    def pool(self, shares: Sequence[Epoch]) -> None:
        """Takes the counts of all ranks in place of its own."""
        self.train = sum((share.train for share in shares), Accuracy())
        self.unreachable = sorted(index for share in shares for index in share.unreachable)

    @property
    def mean_loss(self) -> float:
        return self.loss / max(self.train.total, 1)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Epoch:
        dev = values["dev"] and Accuracy(**values["dev"])
        return cls(**{**values, "train": Accuracy(**values["train"]), "dev": dev})

    def __str__(self) -> str:
        dev = f", dev recall {self.dev.recall:.1f}" if self.dev else ""
        return (
            f"epoch {self.number}: loss {self.mean_loss:.3f}, "
            f"train recall {self.train.recall:.1f}{dev}, no gold parse {len(self.unreachable)}, "
            f"lexicon {self.lexicon_size}, {self.seconds:.1f} s"
        )
