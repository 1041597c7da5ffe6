"""ATIS training on two threads against one."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import numpy as np

from ccgtorch.errors import CcgtorchError
from speed.bench import Bench, announce
from speed.tables import COSTS, Column, Row, Rows, Table

TABLES = (
    Table(
        "threads",
        "Two threads against one: training `default` on ATIS",
        [
            Column("threads", "threads", "{}"),
            Column("epochs", "epochs", "{}"),
            *COSTS,
            Column("wall ratio", "wall_ratio", "{:.2f}×"),
        ],
    ),
)


def measure(bench: Bench) -> Rows:
    task, epochs, models = bench.task("atis"), bench.options.epochs, {}
    for threads in (1, 2):
        announce(f"--threads {threads}")
        models[threads] = bench.train(task, "--epochs", epochs, threads=threads)
    if not same_model(models[1].folder, models[2].folder):
        raise CcgtorchError("two threads trained another model than one thread did")
    rows: list[Row] = [
        {"threads": threads, "epochs": epochs, **asdict(model.cost)}
        for threads, model in models.items()
    ]
    rows[1]["wall_ratio"] = models[2].cost.against(models[1].cost)["wall_ratio"]
    return {"threads": rows}


def same_model(first: Path, second: Path) -> bool:
    """Settings, lexicon and weights, bit for bit."""
    with np.load(first / "model.npz") as one, np.load(second / "model.npz") as other:
        return one.files == other.files and all(np.array_equal(one[n], other[n]) for n in one.files)
