"""Measures answers to questions about eight databases of Spider, and prints the table of
docs/results.md. With --prior it fits data/confidence/questions.json instead, from their training
halves and the model-written databases of train/practice.

Paraphrases of one query stay together, and every second query is a test. An answer is right if it
has the rows of the published SQL, as a set, with its columns in any order.
"""

from __future__ import annotations

import argparse
import json
import logging
import re
import shutil
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from script import exit_status
from tabulate import tabulate

from ccgtorch import CcgtorchError, Config, Corpus, Database, Example, Model, train
from ccgtorch.confidence.calibration import QUESTIONS_PRIOR_FILE, Prior, Trial, fit
from ccgtorch.corpora.answers import Expected
from ccgtorch.selections.terms import term_of
from ccgtorch.supervision.questions import plan_of_sql
from ccgtorch.training.calibrating import trial_of

_ROWS = (
    ("no questions", "default"),
    ("no questions", "neural"),
    ("questions with SQL", "default"),
    ("questions with SQL", "neural"),
    ("questions with answers", "default"),
)
_PRACTICE = Path(__file__).with_name("practice")
_SPREAD = 0.15  # How far one database's weight strays, for a sign whose deviation is 1.


def _halves(corpus: Corpus) -> tuple[Corpus, Corpus]:
    queries: dict[str, list[Example]] = {}
    for example in corpus:
        queries.setdefault(re.sub(r"[\s;]", "", example.sql.lower()), []).append(example)
    one, other = ([e for group in list(queries.values())[n::2] for e in group] for n in (0, 1))
    return Corpus(one, corpus.notation), Corpus(other, corpus.notation)


def _databases(folder: Path) -> Iterator[tuple[Database, Corpus, Corpus]]:
    if not (paths := sorted(folder.glob("*.sqlite"))):
        raise CcgtorchError(f"{folder} has no .sqlite file")
    for path in paths:
        database = Database(path)
        yield database, *_halves(Corpus.read(path.with_suffix(".jsonl"), database=database))


def _trained(system: str | Config, pairs: Corpus, database: Database) -> Model:
    train(model := Model.from_config(system, pairs, database=database), pairs)
    return model


def _row(given: str, system: str, folder: Path) -> list[str]:
    counts, slowest = Counter[str](), 0.0
    for database, pairs, test in _databases(folder):
        if given.endswith("answers"):
            pairs = Corpus((replace(example, sql="") for example in pairs), pairs.notation)
        started = time.process_time()
        model = _trained(system, pairs[:0] if given == "no questions" else pairs, database)
        slowest = max(slowest, time.process_time() - started)
        asked = [example for example in test if example.answer]
        for example, result in zip(asked, model.parser.parse_examples(asked), strict=True):
            is_right = model.parser.judge.is_right(example, result.best)
            is_given = result.best is not None and result.confidence >= model.min_confidence
            counts.update(["all", ("right" if is_right else "wrong") if is_given else "withheld"])
            counts["accuracy"] += is_right
    shares = (
        100 * counts[name] / counts["all"] for name in ("accuracy", "right", "wrong", "withheld")
    )
    return [given, f"`{system}`", *(f"{share:.1f}" for share in shares), f"{slowest:.0f}"]


def _conversions(folder: Path) -> str:
    counts = Counter[str]()
    for database, pairs, _ in _databases(folder):
        for example in pairs:
            plan = plan_of_sql(example, database)
            table = database.answer(term_of(plan.selection)) if plan else None
            is_same = table is not None and Expected(example.answer).matches_in_some_order(table)
            counts["same" if is_same else "ties" if plan else "none"] += 1
    same, ties = (100 * counts[name] / counts.total() for name in ("same", "ties"))
    return (
        f"Of {counts.total()} training queries, {same:.1f}% become a form with the same answer, "
        f"and {ties:.1f}% one that also gives the rows that tie."
    )


def _practice_folder(scratch: Path) -> Path:
    for script in _PRACTICE.glob("*.sql"):
        with closing(sqlite3.connect(scratch / f"{script.stem}.sqlite")) as sqlite:
            sqlite.executescript(script.read_text(encoding="utf-8"))
        shutil.copy(script.with_suffix(".jsonl"), scratch)
    return scratch


def _trials(database: Database, seen: Corpus, held: Sequence[Example]) -> list[Trial]:
    parser = _trained("default", seen, database).parser
    answers = zip(held, parser.parse_examples(held), strict=True)
    trials = (trial_of(r, parser.judge.is_right(e, r.best)) for e, r in answers)
    return [trial for trial in trials if trial.evidence and not trial.has_objection]


def _fitted_prior(real: Path, practice: Path) -> Prior:
    """People's questions are answered untrained, and each half after training on the other. The
    model-written ones are easier and more, and count as much in all."""
    asked, written = list[Trial](), list[Trial]()
    for database, pairs, _ in _databases(real):
        one, other = _halves(pairs)
        for seen, held in ((pairs[:0], pairs), (one, other), (other, one)):
            asked += _trials(database, seen, held)
    for database, one, other in _databases(practice):
        written += _trials(database, one[:0], [*one, *other])
    trials = [*asked, *written]
    shares = np.array([1.0] * len(asked) + [len(asked) / len(written)] * len(written))
    spreads = {
        name: float(np.std([t.evidence[name] for t in trials])) for name in trials[0].evidence
    }
    weights = fit(trials, dict.fromkeys(spreads, 0.0), dict.fromkeys(spreads, 0.4), shares)
    return Prior(weights, {name: round(_SPREAD / max(s, 0.3), 3) for name, s in spreads.items()})


def _run(arguments: argparse.Namespace) -> bool:
    logging.disable(logging.WARNING)
    if arguments.prior:
        with tempfile.TemporaryDirectory() as scratch:
            prior = _fitted_prior(arguments.folder, _practice_folder(Path(scratch)))
        QUESTIONS_PRIOR_FILE.write_text(json.dumps(prior._asdict(), indent=1) + "\n", "utf-8")
        return True
    rows = [_row(*row, arguments.folder) for row in _ROWS if arguments.only in (None, row[1])]
    headings = ["trained on", "system", "accuracy", "right", "wrong", "withheld", "CPU s, at most"]
    print(
        tabulate(rows, headings, "github", disable_numparse=True),
        _conversions(arguments.folder),
        sep="\n\n",
    )
    return True


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n\n")[0])
    add = parser.add_argument
    add("folder", type=Path, help="it has NAME.sqlite, and NAME.jsonl with `question` and `sql`")
    add("--prior", action="store_true", help="fit the weights that confidence starts from")
    add("--only", choices=("default", "neural"), help="default: both")
    return exit_status("databases", partial(_run, parser.parse_args(argv)), "rows")


if __name__ == "__main__":
    sys.exit(main())
