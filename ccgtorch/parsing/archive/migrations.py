"""Brings a saved model up to date, by the steps in `old_formats/`."""

from __future__ import annotations

from ccgtorch.parsing.archive.old_formats.content import Data
from ccgtorch.parsing.archive.old_formats.format_1 import from_format_1
from ccgtorch.parsing.archive.old_formats.format_2 import from_format_2

_STEPS = (from_format_1, from_format_2)


def migrate(content: Data, version: int) -> None:
    """Brings what a model file or a checkpoint of that format holds up to today's, in place."""
    for step in _STEPS[version - 1 :]:
        step(content)
