"""How `default` grows with the data, fields, names, beam and input's length."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from subprocess import PIPE

from ccgtorch import Corpus
from ccgtorch.errors import CcgtorchError
from speed.bench import Bench, Pairs, Task, announce
from speed.processes import Command, ccgtorch_command, started
from speed.tables import COSTS, Column, Row, Rows, Table
from speed.variants import Variants, in_domains

TIMES, NAMES, STREAMED = 10, 100_000, 100_000
BEAMS = (6, 12, 24, 48, 96, 192)
_SAMPLES, _WARMING, _PARSED = 4, 64, 250

_EACH = Column("ms a sentence", "milliseconds_each", "{:.2f}")
TABLES = (
    Table(
        "data",
        "Growth with the data: one epoch of ATIS",
        [
            Column("pairs", "pairs", "{:,}"),
            *COSTS,
            Column("wall growth", "wall_ratio", "{:.1f}×"),
            Column("CPU growth", "cpu_ratio", "{:.1f}×"),
            Column("memory growth", "memory_ratio", "{:.1f}×"),
        ],
    ),
    Table(
        "values",
        "Growth with the pairs and fields of a task with open values: one epoch of Snips",
        [
            Column("pairs", "pairs", "{:,}"),
            Column("fields", "fields", "{:,}"),
            *COSTS,
            _EACH,
            Column("wall growth", "wall_ratio", "{:.1f}×"),
            Column("memory growth", "memory_ratio", "{:.1f}×"),
            Column("parsing growth", "parse_ratio", "{:.1f}×"),
        ],
    ),
    Table(
        "names",
        "Growth with the name list: Geo880",
        [
            Column("names added", "names", "{:,}"),
            Column("given to", "command"),
            Column("training, wall s", "training_seconds", "{:.1f}"),
            Column("loading, s", "load_seconds", "{:.2f}"),
            Column("first sentence, s", "first_seconds", "{:.2f}"),
            Column("then, ms a sentence", "milliseconds_each", "{:.2f}"),
            Column("parsing, peak MB", "peak_megabytes", "{:,.0f}"),
        ],
    ),
    Table(
        "beam",
        "Growth with the beam: ATIS dev",
        [Column("beam", "beam", "{}"), _EACH, Column("recall", "recall", "{:.1f}")],
    ),
    Table(
        "stream",
        "Memory of `ccgtorch parse` over a long input",
        [
            Column("sentences answered", "sentences", "{:,}"),
            Column("wall s", "wall_seconds", "{:.1f}"),
            Column("resident MB", "resident_megabytes", "{:,.1f}"),
        ],
    ),
)


def measure(bench: Bench) -> Rows:
    tables = {}
    for step in (_data, _values, _names, _beam, _stream):
        name = step.__name__.lstrip("_")
        announce(name)
        tables[name] = list(step(bench))
    return tables


def _data(bench: Bench) -> Iterator[Row]:
    task = bench.task("atis")
    larger = bench.saved(Variants(task.train.corpus, task.entities).enlarged(TIMES))
    once, many = (bench.train(t, "--epochs", 1).cost for t in (task, replace(task, train=larger)))
    yield {"pairs": len(task.train.corpus), **asdict(once)}
    yield {"pairs": len(larger.corpus), **asdict(many), **once.against(many)}


def _values(bench: Bench) -> Iterator[Row]:
    """Each row is compared with the one before it."""
    [path] = bench.records("snips-300", "train").files
    records = list(map(json.loads, path.read_text(encoding="utf-8").split("\n")[:-1]))
    earlier = None
    for chosen in (records[::TIMES], records, list(in_domains(records, TIMES))):
        path = bench.write("pairs.jsonl", map(json.dumps, chosen))
        corpus = Corpus.read(path)
        model = bench.train(Task(Pairs(corpus, [path])), "--epochs", 1)
        each = bench.parse(model, corpus[:: 1 + len(corpus) // _PARSED])[0]["milliseconds_each"]
        fields = {name for record in chosen for name in record["form"]["arguments"]}
        row = {"pairs": len(chosen), "fields": len(fields), "milliseconds_each": each}
        if earlier:
            row |= {"parse_ratio": each / earlier[1], **earlier[0].against(model.cost)}
        yield row | asdict(model.cost)
        earlier = model.cost, each


def _names(bench: Bench) -> Iterator[Row]:
    task, count = bench.task("geo880"), bench.scaled(NAMES)
    made_up = Variants(task.train.corpus, task.entities).made_up_names(count)
    added = bench.write("added.lex", made_up)
    names = bench.write("names.lex", [p.read_text("utf-8") for p in (task.entities, added) if p])
    first = bench.lines(task.train.corpus[:1])
    for row, given, options in (
        ({"names": 0}, task, ()),
        ({"names": count, "command": "`train`"}, replace(task, entities=names), ()),
        ({"names": count, "command": "`parse`"}, task, ("--entities", added)),
    ):
        model = bench.train(given, "--model", "default")
        figures, cost = bench.parse(model, task.train.corpus, "--after", first, *options)
        costs = {"training_seconds": model.cost.wall_seconds, "peak_megabytes": cost.peak_megabytes}
        yield row | figures | costs


def _after_warming(bench: Bench) -> Command:
    """The first batch's set-up is no part of the time."""
    return ["--threads", 1, "--after", bench.lines(bench.task("atis").train.corpus[:_WARMING])]


def _beam(bench: Bench) -> Iterator[Row]:
    model, dev = bench.train(bench.task("atis"), "--epochs", 1), bench.split("atis", "dev")
    for beam in BEAMS:
        search = "--set", f"search.beam={beam}", "--set", f"search.per_category={beam // 2}"
        options = *search, "--min-confidence", 0, "--gold", *dev.files, *_after_warming(bench)
        yield {"beam": beam, **bench.parse(model, dev.corpus, *options)[0]}


def _stream(bench: Bench) -> Iterator[Row]:
    task = bench.assistant()
    sentences = Variants(task.train.corpus, task.entities).sentences(bench.scaled(STREAMED))
    return streamed(ccgtorch_command("parse", bench.train(task).folder), sentences)


def streamed(command: Command, sentences: Sequence[str]) -> Iterator[Row]:
    """Sends a share of the lines, waits for their answers, reads the memory, and so on."""
    step, began = -(-len(sentences) // _SAMPLES), time.perf_counter()
    with started(command, stdin=PIPE) as process:
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin as pipe:
            for first in range(0, len(sentences), step):
                sent = min(first + step, len(sentences))
                pipe.write("".join(f"{line}\n" for line in sentences[first:sent]).encode())
                pipe.flush()
                while _lines_in(process.output) < sent and not process.has_ended():
                    time.sleep(0.05)
                yield {
                    "sentences": sent,
                    "wall_seconds": time.perf_counter() - began,
                    "resident_megabytes": process.resident_megabytes(),
                }
        process.wait()
        if (answered := _lines_in(process.output)) != len(sentences):
            raise CcgtorchError(f"`{process.name}` gave {answered} lines for {len(sentences)}")


def _lines_in(path: Path) -> int:
    return path.read_bytes().count(b"\n")
