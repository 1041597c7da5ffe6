"""Parsing one sentence at a time, as an assistant does, against parsing them all at once."""

from __future__ import annotations

from statistics import median

from speed.bench import Bench, announce
from speed.tables import Column, Row, Rows, Table

TABLES = (
    Table(
        "latency",
        "One sentence at a time, against its share of a batch: Geo880",
        [
            Column("system", "system"),
            Column("alone, ms", "alone", "{:.2f}"),
            Column("in a batch, ms", "batched", "{:.2f}"),
            Column("ratio", "ratio", "{:.1f}×"),
        ],
    ),
)
SYSTEMS = {"default": (), "neural": ("--model", "neural")}
_WARMING, _ROUNDS = 64, 5


def measure(bench: Bench) -> Rows:
    task, test = bench.task("geo880"), bench.split("geo880", "test").corpus
    after = "--after", bench.lines(task.train.corpus[:_WARMING])
    rows: list[Row] = []
    for system, options in SYSTEMS.items():
        announce(system)
        model = bench.train(task, *options)
        times = [
            bench.parse(model, test, *after, *flag)[0]["milliseconds_each"]
            for _ in range(_ROUNDS)
            for flag in (["--alone"], [])
        ]
        alone, batched = median(times[::2]), median(times[1::2])
        rows.append(
            {"system": system, "alone": alone, "batched": batched, "ratio": alone / batched}
        )
    return {"latency": rows}
