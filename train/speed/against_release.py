"""ATIS training beside an earlier release of ccgtorch."""

from __future__ import annotations

from dataclasses import asdict

from speed.bench import Bench, announce
from speed.processes import run
from speed.tables import COSTS, Column, Row, Rows, Table

TABLES = (
    Table(
        "release",
        "Beside the first release: training `default` on ATIS",
        [
            Column("version", "version", "{}"),
            *COSTS,
            Column("times as fast", "wall_ratio", "{:.2f}×"),
        ],
    ),
)


def measure(bench: Bench) -> Rows:
    task, folder = bench.task("atis"), bench.new_path("earlier")
    announce("the earlier release")
    arguments = [*task.arguments(), "--threads", bench.cores, "--out", folder]
    # From another folder, so that it does not import this source tree.
    earlier = run([*bench.options.release, "train", *arguments], folder.parent)[1]
    announce("this one")
    own = bench.train(task).cost
    rows: list[Row] = [
        {"version": "first release", **asdict(earlier)},
        {"version": "this one", **asdict(own), "wall_ratio": own.against(earlier)["wall_ratio"]},
    ]
    return {"release": rows}
