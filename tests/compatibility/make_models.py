"""Adds saved models of the present format, with their parses, for `test_saved_models.py`.

    python -m tests.compatibility.make_models

The models of a released format are never made again, for they stand for those that users hold.
"""

import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

import ccgtorch
from ccgtorch import Config, Corpus, Model
from ccgtorch.bundled import DATA
from ccgtorch.parsing.archive.npz import FORMAT_VERSION
from tests.compatibility.records import RECORD, answers, corpus_of
from tests.record_domains import pairs
from tests.systems import FILM_FILES, FILMS, break_off

PAIRS, UNSEEN = 6, 4
SMALL_BILSTM = {"size": 2, "word_size": 2, "hidden_size": 2}
SYSTEMS = {
    "factored": ("default", {}),
    "flat": ("zc07", {}),
    "split": ("fubl", {}),
    "stems": ("morph", {}),
    "context": ("context", {}),
    "dense": ("default", {"scorers.bilstm.options": SMALL_BILSTM, "scorers.bilstm.lr": 0.05}),
    "records": ("default", {}),
    "values": ("default", {}),
    "database": ("answers", {}),
    "questions": ("default", {}),
    "unfinished": ("default", {}),
}


def film_pairs(dialogues):
    """Short sentences, since the size of a model grows with their length."""
    if dialogues:
        corpus = Corpus.read(FILMS / "dialogues-train.jsonl")
    else:
        corpus = Corpus.read(FILMS / "train.ccg")
        corpus = Corpus([e for e in corpus if 3 <= len(e.sentence.split()) <= 5], corpus.notation)
    return corpus[: PAIRS + UNSEEN]


def make(name, folder):
    system, overrides = SYSTEMS[name]
    config = Config.load(system, {"training.epochs": 2, **overrides})
    examples = film_pairs(config.context.enabled)
    files = FILM_FILES
    if name == "records":
        examples, files = Corpus.from_pairs(pairs("home", PAIRS + UNSEEN)), {}
    if name == "values":
        examples = Corpus.read(DATA / "assistant" / "train.jsonl")[::13]
        files = {"schema": DATA / "assistant" / "tools.json"}
    if name in ("database", "questions"):
        files = {"database": FILMS / "films.sqlite"}
        examples = Corpus.read(FILMS / "questions.jsonl", **files)[: PAIRS + UNSEEN]
    corpus = examples[:PAIRS]
    # The last sentence has a number, a misspelled word and an unknown one.
    record = {"sentences": [*(e.sentence for e in examples), "zzz comedys from 1999"]}
    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        if name == "unfinished":
            record["pairs"] = [(e.sentence, corpus.notation.write(e.form)) for e in corpus]
            corpus = corpus_of(record)
            break_off(patch, Model.from_config(config, corpus), corpus, Path(scratch))
            model = Model.load(Path(scratch, "checkpoint.npz"))
        else:
            ccgtorch.train(model := Model.from_config(config, corpus, **files), corpus)
            model.save(scratch)
        [archive] = Path(scratch).glob("*.npz")
        folder.mkdir(parents=True)
        compress(archive, folder / archive.name)
    record["answers"] = answers(model, record["sentences"])
    (folder / RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def compress(source, target):
    """The same members in less room."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED, 9)


def main():
    home = Path(__file__).parent / f"format{FORMAT_VERSION}"
    if home.exists():
        sys.exit(f"{home} is there already; delete it only if that format was never released")
    try:
        for name in SYSTEMS:
            make(name, home / name)
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        raise


if __name__ == "__main__":
    main()
