"""Where the time goes in training on one thread."""

from __future__ import annotations

from speed.bench import Bench, announce
from speed.probe_training import OTHER, STAGES
from speed.processes import probe, run_for_figures
from speed.tables import Column, Row, Rows, Table

RUNS = {
    "`default`, Geo880": ("geo880", "--model", "default"),
    "`fubl`, Geo880": ("geo880", "--model", "fubl"),
    "`default`, one epoch of ATIS": ("atis", "--epochs", "1"),
}
TABLES = (
    Table(
        "stages",
        "Where the time goes in training on one thread",
        [
            Column("stage", "stage"),
            *(
                column
                for run in RUNS
                for column in (
                    Column(f"{run}: s", f"{run}: seconds", "{:.2f}"),
                    Column("%", f"{run}: percent", "{:.0f}"),
                )
            ),
        ],
    ),
)
_OUTSIDE, _WHOLE = "starting and ending Python", "the whole process"


def measure(bench: Bench) -> Rows:
    stages: dict[str, Row] = {name: {"stage": name} for name in (*STAGES, OTHER, _OUTSIDE, _WHOLE)}
    for run, (corpus, *options) in RUNS.items():
        announce(run)
        arguments = [*bench.task(corpus).arguments(), *options, "--threads", "1"]
        figures, cost = run_for_figures(
            [*probe("training"), "train", *arguments, "--out", bench.new_path("model")]
        )
        seconds, whole = figures["seconds"], cost.wall_seconds
        seconds |= {_OUTSIDE: whole - sum(seconds.values()), _WHOLE: whole}
        for name, row in stages.items():
            spent = seconds.get(name, 0.0)
            row |= {f"{run}: seconds": spent, f"{run}: percent": 100 * spent / whole}
    return {"stages": list(stages.values())}
