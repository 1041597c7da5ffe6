"""Trains and scores rows of recipes.toml, and writes their figures beside the papers'."""

from __future__ import annotations

import argparse
import signal
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import report
import tasks
from recipes import Recipes, Row, Source
from script import exit_status
from tabulate import tabulate

from ccgtorch.cli.options import positive
from ccgtorch.cli.startup import tune_process
from ccgtorch.cores import usable_cores
from ccgtorch.corpora import benchmarks
from ccgtorch.errors import CcgtorchError

_HERE = Path(__file__).resolve().parent
_MOST_OUTSIDE = 150  # From each corpus.


def main(argv: Sequence[str] | None = None) -> int:
    return exit_status("reproduce", partial(_run, _parser().parse_intermixed_args(argv)), "rows")


def _run(arguments: argparse.Namespace) -> bool:
    recipes = Recipes.read(arguments.recipes)
    rows, done = recipes.matching(arguments.rows), report.read_results(arguments.results)
    if arguments.list:
        listed = [
            (row.id, row.system, row.split, "measured" if row.id in done else "not run")
            for row in rows
        ]
        print(tabulate(listed, tablefmt="plain", disable_numparse=True))
        return True
    # A page that cannot be written should fail now, not after the first row.
    report.publish({}, arguments.recipes, arguments.results, arguments.page)
    with tempfile.TemporaryDirectory() as scratch:
        return arguments.tables or _reproduce(rows, recipes, arguments, Path(scratch))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW-GLOB", help="such as 'geo880-*'; default: every row")
    add("--jobs", type=positive, metavar="N", help="runs at a time; default: one for each core")
    add("--list", action="store_true", help="list the rows, and run nothing")
    add("--tables", action="store_true", help="rewrite the tables, and run nothing")
    add_file_flags(parser)
    return parser


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--corpora", type=Path, metavar="DIR", help="default: as `ccgtorch data download` finds")
    files = {
        "--recipes": "train/recipes.toml",
        "--results": "train/results.json",
        "--page": "docs/results.md",
    }
    for flag, path in files.items():
        add(flag, type=Path, default=_HERE.parent / path, metavar="FILE", help=f"default: {path}")


def _reproduce(
    rows: Sequence[Row], recipes: Recipes, arguments: argparse.Namespace, scratch: Path
) -> bool:
    """Whether every run succeeded. A row is saved only if all of its runs did."""
    from runs import runs_of
    from workers import measure_all

    names = dict.fromkeys(name for row in rows for name in (row.corpus, *row.outside))
    folders = {name: files_of(recipes.corpora[name], arguments.corpora, scratch) for name in names}

    def sentences(name: str) -> list[str]:
        test = runs_of(Row(name, "", name, "default"), recipes.corpora[name], folders[name])[
            0
        ].read("test")
        return [example.sentence for example in test[:: -(-len(test) // _MOST_OUTSIDE)]]

    outside = {name: sentences(name) for name in {name for row in rows for name in row.outside}}
    runs = [
        run
        for row in rows
        for others in [[sentence for name in row.outside for sentence in outside[name]]]
        for run in runs_of(row, recipes.corpora[row.corpus], folders[row.corpus], others)
    ]
    threads = usable_cores() if len(runs) == 1 else 1
    wanted, succeeded = Counter(run.row.id for run in runs), True
    finished = defaultdict[str, list[report.Record]](list)
    for run, outcome in measure_all(runs, arguments.jobs or usable_cores(), threads):
        if isinstance(outcome, str):
            print(f"reproduce: {run} failed: {outcome}", file=sys.stderr)
            succeeded = False
            continue
        row = run.row
        finished[row.id].append(outcome)
        print(f"  {run}: {_brief(report.record_of(row, [outcome], threads))}", file=sys.stderr)
        if len(finished[row.id]) == wanted[row.id]:
            record = report.record_of(row, finished[row.id], threads)
            print(f"{row.id}: {_brief(record)}", flush=True)
            report.publish({row.id: record}, arguments.recipes, arguments.results, arguments.page)
    return succeeded


def files_of(source: Source, corpora: Path | None, scratch: Path) -> Path:
    """The folder that a corpus's patterns refer to."""
    folder = corpus_folder(source.folder, corpora)
    return tasks.write(source.task, folder, scratch / source.task) if source.task else folder


def corpus_folder(name: str, corpora: Path | None) -> Path:
    if corpora is None:
        benchmark = benchmarks.find(name)
        print(benchmark.notice, file=sys.stderr)
        return benchmark.download()
    if not (corpora / name).is_dir():
        raise CcgtorchError(f"there is no folder {corpora / name}")
    return corpora / name


def _brief(record: report.Record) -> str:
    figures = " / ".join(report.figures(record, "skipping"))
    return f"P / R / F1 with skipping {figures}; {record['cpu_seconds']:.0f} CPU s"


if __name__ == "__main__":
    # So that being terminated also ends the workers.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    tune_process()
    sys.exit(main())
