"""The file of measured figures, and the tables that are generated from it."""

from __future__ import annotations

import fcntl
import json
import math
import os
import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from recipes import MEASURES, Recipes, Row, Table

from ccgtorch.corpora.metrics import Accuracy, summarize
from ccgtorch.errors import CcgtorchError

BEGIN, END = "<!-- begin generated tables -->", "<!-- end generated tables -->"
_HEADER = (
    "| row | match | precision | recall | F1 | paper's P / R / F1 | runs | CPU s | peak MB |",
    "| --- | --- | --: | --: | --: | --: | --: | --: | --: |",
)
# Each figure, with its heading and its decimals.
_CONFIDENCE = {
    "estimate": ("`train`'s estimate", 1),
    "right": ("right", 1),
    "wrong": ("wrong", 1),
    "withheld": ("withheld", 1),
    "right_given": ("right best parses given", 0),
    "answerable": ("answerable at 95%", 0),
    "answered_at_precision": ("answered with `--precision 0.95`", 0),
    "right_at_precision": ("their precision", 1),
    "refused": ("other domains refused", 1),
    "near_refused": ("near misses refused", 0),
    "calibration_error": ("calibration error", 3),
}
_CONFIDENCE_HEADER = (
    "### The confidence of `default`, test",
    "",
    f"| row | {' | '.join(heading for heading, _ in _CONFIDENCE.values())} |",
    "| --- |" + " --: |" * len(_CONFIDENCE),
)
PEER_FIGURES = ("recall", "right_tool", "recall_with_vectors", "right_tool_with_vectors")
_PEERS_HEADER = (
    "| row | accuracy | right tool | no parse | runs | CPU s | peak MB "
    "| n-gram classifier and CRF | its right tool | with MiniLM | its right tool |",
    "| --- | --: | --: | --: | --: | --: | --: | --: | --: | --: | --: |",
)

Record = dict[str, Any]


def record_of(row: Row, runs: Sequence[Record], threads: int) -> Record:
    """What is kept of a row: how it was run, the mean cost of a run, and each run's counts."""
    recipe = {k: v for k, v in asdict(row).items() if v and k not in ("id", "table", "paper")}
    costs = {
        key: round(statistics.fmean(run[key] for run in runs), 1)
        for key in ("cpu_seconds", "wall_seconds")
    }
    ordered = sorted(runs, key=lambda run: (run["seed"], run["fold"]))
    return {"recipe": recipe, **costs, "threads": threads, "runs": ordered}


def figures(record: Record, measure: str) -> list[str]:
    """Precision, recall and F1, with their spread if there were several runs."""
    runs = [Accuracy(**run["scores"][measure]) for run in record["runs"]]
    return [str(s) if len(runs) > 1 else f"{s.mean:.1f}" for s in summarize(runs).values()]


def read_results(path: Path) -> dict[str, Record]:
    try:
        results: dict[str, Record] = json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError) as error:
        raise CcgtorchError(f"cannot read {path}: {error}") from None
    return results


def publish(new: Mapping[str, Record], recipes: Path, results: Path, page: Path) -> None:
    """Merges `new` into `results` and rewrites the tables. Invocations may overlap."""
    try:
        with locked(results.parent):
            merged = read_results(results) | dict(new)
            replace_text(results, as_json(merged))
            # Read again, because rows may have been added during a long run.
            tables = render(Recipes.read(recipes), merged)
            replace_text(page, with_tables(page, tables))
    except OSError as error:
        raise CcgtorchError(f"cannot write {error.filename}: {error.strerror}") from None


def render(recipes: Recipes, results: Mapping[str, Record]) -> str:
    blocks = []
    for name, table in recipes.tables.items():
        rows = [row for row in recipes.rows if row.table == name]
        header: Sequence[str]
        if table.peers:
            header, lines = _PEERS_HEADER, [_line_with_peers(row, results) for row in rows]
        elif "no_skipping" not in table.measures and not any(row.paper for row in rows):
            header = _accuracy_header(table)
            lines = [_accuracy_line(row, table, results.get(row.id)) for row in rows]
        else:
            header = _HEADER
            lines = [line for row in rows for line in _lines(row, table, results.get(row.id))]
        if lines:
            blocks.append("\n".join([f"### {table.title}", "", *header, *lines]))
    tested = [r for r in recipes.rows if r.split == "test" and r.system in ("default", "context")]
    if lines := [line for row in tested for line in _confidence_lines(row, results.get(row.id))]:
        blocks.append("\n".join([*_CONFIDENCE_HEADER, *lines]))
    return "\n\n".join(blocks)


def _accuracy_header(table: Table) -> list[str]:
    names = ["accuracy" if x == "skipping" else MEASURES[x] for x in table.measures]
    headings = [*names, "runs", "CPU s", "peak MB"]
    return [f"| row | {' | '.join(headings)} |", "| --- |" + " --: |" * len(headings)]


def _accuracy_line(row: Row, table: Table, record: Record | None) -> str:
    scored = record["runs"][0]["scores"] if record else ()
    ours = [figures(record, x)[1] if record and x in scored else "" for x in table.measures]
    return f"| {' | '.join([f'`{row.id}`', *ours, *_costs(record)])} |"


def _confidence_lines(row: Row, record: Record | None) -> Iterator[str]:
    runs = [run["confidence"] for run in (record["runs"] if record else ()) if "confidence" in run]
    if runs:
        means = []
        for key, (_, digits) in _CONFIDENCE.items():
            measured = [run[key] for run in runs if key in run]
            means.append(f"{statistics.fmean(measured):.{digits}f}" if measured else "")
        yield f"| {' | '.join([f'`{row.id}`', *means])} |"


def peers_id(corpus: str) -> str:
    """The key of the peers' figures among the results."""
    return f"peers-{corpus}"


def _line_with_peers(row: Row, results: Mapping[str, Record]) -> str:
    record, ours = results.get(row.id), [""] * 3
    if record:
        counts = [run["scores"]["skipping"] for run in record["runs"]]
        unparsed = statistics.fmean(100 - 100 * each["parsed"] / each["total"] for each in counts)
        ours = [figures(record, "skipping")[1], figures(record, "tool")[1], f"{unparsed:.1f}"]
    peers = results.get(peers_id(row.corpus), {})
    theirs = [f"{peers[key]:.1f}" if key in peers else "not run" for key in PEER_FIGURES]
    return f"| {' | '.join([f'`{row.id}`', *ours, *_costs(record), *theirs])} |"


def _costs(record: Record | None) -> list[str]:
    if not record:
        return ["not run", "", ""]
    peak = max(run["peak_megabytes"] for run in record["runs"])
    return [str(len(record["runs"])), f"{record['cpu_seconds']:.0f}", str(peak)]


def _lines(row: Row, table: Table, record: Record | None) -> Iterator[str]:
    name, costs = f"`{row.id}`", _costs(record)
    for measure in table.measures:
        if record and measure not in record["runs"][0]["scores"]:
            continue
        ours = figures(record, measure) if record else [""] * 3
        paper = " / ".join(
            "–" if math.isnan(x) else str(float(x)) for x in row.paper.get(measure, ())
        )
        yield f"| {' | '.join([name, MEASURES[measure], *ours, paper, *costs])} |"
        name, costs = "", [""] * 3


def with_tables(page: Path, tables: str) -> str:
    text = page.read_text(encoding="utf-8") if page.exists() else f"{BEGIN}\n{END}\n"
    before, _, rest = text.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise CcgtorchError(f"{page} needs the lines {BEGIN} and {END}")
    return f"{before}{BEGIN}\n\n{tables}\n\n{END}{after}"


def as_json(results: Mapping[str, Record]) -> str:
    """Each innermost object or list stays on one line, which keeps diffs readable."""
    text = json.dumps(dict(sorted(results.items())), indent=1)
    return re.sub(r"[{\[]\n[^{}\[\]]*[}\]]", lambda m: re.sub(r"\n *", " ", m[0]), text) + "\n"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder, since the files in it are replaced."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def replace_text(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)
