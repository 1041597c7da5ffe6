"""The suite's tasks, beside an intent classifier with a CRF: the method of Snips and Rasa."""

from __future__ import annotations

from dataclasses import asdict

from speed.bench import Bench, Task, announce
from speed.processes import probe, run_for_figures
from speed.tables import COSTS, Column, Row, Rows, Table

_OVERNIGHT = (f"overnight-{domain}" for domain in ("basketball", "calendar", "recipes"))
# COGS would give the classifier a class for nearly each of its 24,155 pairs.
TASKS = ("snips-70", "snips-300", "mtop-en", "mtop-de", "pizza", "atis-funql", *_OVERNIGHT)
TABLES = (
    Table(
        "crf",
        "Beside an intent classifier with a CRF: training, and then parsing the test split",
        [
            Column("task", "task"),
            Column("system", "system"),
            Column("recall", "recall", "{:.1f}"),
            *COSTS,
            Column("wall ratio", "wall_ratio", "{:.2f}×"),
            Column("ms a sentence", "milliseconds_each", "{:.2f}"),
            Column("parsing ratio", "parse_ratio", "{:.2f}×"),
        ],
    ),
)


def measure(bench: Bench) -> Rows:
    rows = list[Row]()
    for name in TASKS:
        announce(name)
        train, test = (bench.records(name, split) for split in ("train", "test"))
        theirs, peer = run_for_figures([*probe("crf"), *train.files, *test.files])
        model = bench.train(Task(train, bench.names(name)))
        ours, _ = bench.parse(model, test.corpus, "--min-confidence", 0, "--gold", *test.files)
        ratios = model.cost.against(peer)
        ratios["parse_ratio"] = theirs["milliseconds_each"] / ours["milliseconds_each"]
        rows.append({"task": name, "system": "classifier and CRF", **theirs, **asdict(peer)})
        rows.append({"system": "default", **ours, **asdict(model.cost), **ratios})
    return {"crf": rows}
