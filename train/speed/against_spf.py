"""Geo880, trained and tested by Cornell SPF and then by each of our systems."""

from __future__ import annotations

import json
import re
from dataclasses import asdict
from pathlib import Path

from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.errors import CcgtorchError
from speed.bench import Bench, Task, announce
from speed.processes import Command, Cost, ccgtorch_command, run, run_for_figures
from speed.seed_templates import seed_templates
from speed.tables import COSTS, RATIOS, Column, Row, Rows, Table

LIKE_FOR_LIKE = "like-for-like"
SYSTEMS = ("default", "zc07", "ubl", "fubl", "morph", LIKE_FOR_LIKE)
TABLES = (
    Table(
        "training",
        "Geo880 beside SPF: train and test",
        [
            Column("system", "system"),
            Column("precision", "precision", "{:.1f}"),
            Column("recall", "recall", "{:.1f}"),
            *COSTS,
            *RATIOS,
        ],
    ),
    Table(
        "parsing",
        "Geo880 beside SPF: parsing, with the model loaded",
        [
            Column("system", "system"),
            Column("sentences a second", "sentences_per_second", "{:,.1f}"),
            Column("ratio", "ratio", "{:,.1f}×"),
        ],
    ),
)
_NUMBER = r"(\d+(?:\.\d+)?)"


def measure(bench: Bench) -> Rows:
    task, test = bench.task("geo880"), bench.split("geo880", "test")
    systems = {name: _options(name, bench, task) for name in bench.options.systems}
    announce("SPF")
    accuracy, test_seconds, peer = run_spf(
        bench.options.spf, bench.options.spf_folder, bench.options.spf_log
    )
    if bench.options.fraction == 1 and accuracy.total != len(test.corpus):
        raise CcgtorchError(
            f"SPF was tested on {accuracy.total} sentences, and the test set has {len(test.corpus)}"
        )
    peer_rate = accuracy.total / test_seconds
    training: list[Row] = [{"system": "SPF", **accuracy.as_dict(), **asdict(peer)}]
    parsing: list[Row] = [{"system": "SPF", "sentences_per_second": peer_rate}]
    for name, options in systems.items():
        announce(name)
        model = bench.train(task, *options)
        scores, cost = run_for_figures(
            ccgtorch_command("evaluate", model.folder, *test.files, "--json", "--min-confidence", 0)
        )
        cost += model.cost
        accuracy = Accuracy(scores["total"], scores["parsed"], scores["correct"])
        training.append(
            {"system": name, **accuracy.as_dict(), **asdict(cost), **cost.against(peer)}
        )
        rate = bench.parse(model, test.corpus)[0]["sentences_per_second"]
        parsing.append({"system": name, "sentences_per_second": rate, "ratio": rate / peer_rate})
    return {"training": training, "parsing": parsing}


def _options(system: str, bench: Bench, task: Task) -> Command:
    if system != LIKE_FOR_LIKE:
        return ["--model", system]
    [seed] = bench.files("geo880", "seed.lex")
    templates = bench.write("seed.templates", seed_templates(seed, task.train.corpus.notation))
    setting = f"genlex.templates={json.dumps([str(templates)])}"
    config = Path(__file__).with_name("like_spf.toml")
    return ["--model", config, "--lexicon", seed, "--set", setting]


def run_spf(
    command: Command, folder: Path | None, log: Path | None
) -> tuple[Accuracy, float, Cost]:
    """Its accuracy with skipping, the seconds of its test job, and the cost of the whole."""
    log = folder / log if folder and log else log
    before = _last_written(log) if log else None
    text, cost = run(command, folder)
    if log:
        # SPF ends with status 0 when a job fails, and an earlier run's log may still be there.
        if _last_written(log) in (None, before):
            raise CcgtorchError(f"SPF did not write {log}; see its other logs, and --spf-log")
        text = log.read_text(encoding="utf-8", errors="replace")
    source = str(log or "SPF's output")
    correct, total = _last(rf"SKIP Recall: {_NUMBER}/{_NUMBER}", "SKIP Recall", text, source)
    _, parsed = _last(rf"SKIP Precision: {_NUMBER}/{_NUMBER}", "SKIP Precision", text, source)
    # The training job reports a run time too, before any scores.
    scored = text[text.rindex("SKIP Precision") :]
    seconds = re.search(rf"Total run time {_NUMBER} seconds", scored)
    if not seconds or not float(seconds[1]):
        raise CcgtorchError(f"{source} has no 'Total run time' above 0 after its scores")
    return Accuracy(round(total), round(parsed), round(correct)), float(seconds[1]), cost


def _last_written(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.is_file() else None


def _last(pattern: str, label: str, text: str, source: str) -> list[float]:
    if not (found := re.findall(pattern, text)):
        raise CcgtorchError(f"{source} has no '{label}'; --spf-log must name the test job's log")
    return list(map(float, found[-1]))
