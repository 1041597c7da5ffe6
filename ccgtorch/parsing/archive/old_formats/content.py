"""What an archive of any format holds."""

from __future__ import annotations

from typing import Any

Data = dict[str, Any]


def snapshots(content: Data) -> list[Data]:
    """A checkpoint may hold the model of its best epoch too."""
    best = content.get("loop", {}).get("best")
    return [content["model"], best] if best else [content["model"]]
