"""What the parts share in one invocation: corpora, a scratch folder and trained models."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from recipes import Recipes
from reproduce import corpus_folder

from ccgtorch import CcgtorchError, Corpus, Example
from ccgtorch.bundled import data_file
from ccgtorch.cores import usable_cores
from speed.processes import Command, Cost, ccgtorch_command, probe, run, run_for_figures

_RECIPES = Path(__file__).resolve().parents[1] / "recipes.toml"


@dataclass(frozen=True)
class Pairs:
    """A corpus, and the files that hold just that."""

    corpus: Corpus
    files: Sequence[Path]


@dataclass(frozen=True)
class Task:
    """What `ccgtorch train` is given."""

    train: Pairs
    entities: Path
    types: Path

    def arguments(self) -> Command:
        return [*self.train.files, "--entities", self.entities, "--types", self.types]


@dataclass(frozen=True)
class Trained:
    folder: Path
    cost: Cost


class Bench:
    def __init__(self, options: Namespace, scratch: Path) -> None:
        self.options, self.cores = options, usable_cores()
        self._scratch, self._numbers = scratch, count()
        self._sources = Recipes.read(_RECIPES).corpora
        self._folders: dict[str, Path] = {}
        self._tasks: dict[str, Task] = {}
        self._models: dict[tuple[str, ...], Trained] = {}

    def scaled(self, size: int) -> int:
        return max(round(size * float(self.options.fraction)), 1)

    def new_path(self, name: str) -> Path:
        return self._scratch / f"{next(self._numbers)}-{name}"

    def write(self, name: str, lines: Iterable[str]) -> Path:
        with (path := self.new_path(name)).open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        return path

    def files(self, corpus: str, pattern: str) -> list[Path]:
        if corpus not in self._folders:
            self._folders[corpus] = corpus_folder(
                self._sources[corpus].folder, self.options.corpora
            )
        if not (paths := sorted(self._folders[corpus].glob(pattern))):
            raise CcgtorchError(f"there is no file {self._folders[corpus] / pattern}")
        return paths

    def task(self, corpus: str) -> Task:
        """A corpus of `recipes.toml`, with the files that the accuracy tables give it."""
        if corpus not in self._tasks:
            source = self._sources[corpus]
            [entities], [types] = (self.files(corpus, p) for p in (source.entities, source.types))
            self._tasks[corpus] = Task(self.split(corpus, "train"), entities, types)
        return self._tasks[corpus]

    def films(self) -> Task:
        train, names, types = (
            data_file(f"films/{name}") for name in ("train.ccg", "names.lex", "films.types")
        )
        return Task(self._read([train]), names, types)

    def split(self, corpus: str, name: str) -> Pairs:
        return self._read(self.files(corpus, getattr(self._sources[corpus], name)))

    def _read(self, files: Sequence[Path]) -> Pairs:
        corpus = Corpus.read(*files)
        kept = self.scaled(len(corpus))
        return Pairs(corpus, files) if kept == len(corpus) else self.saved(corpus[:kept])

    def saved(self, corpus: Corpus) -> Pairs:
        records = (f"{e.sentence}\n{corpus.notation.write(e.form)}\n" for e in corpus)
        return Pairs(corpus, [self.write("pairs.ccg", records)])

    def train(self, task: Task, *options: str | Path | int, threads: int = 0) -> Trained:
        """Parts that ask for the very same command share one run of it."""
        command = ccgtorch_command(
            "train", *task.arguments(), *options, "--threads", threads or self.cores
        )
        if (key := tuple(map(str, command))) not in self._models:
            folder = self.new_path("model")
            self._models[key] = Trained(folder, run([*command, "--out", folder])[1])
        return self._models[key]

    def parse(
        self, model: Trained, examples: Iterable[Example], *options: str | Path | int
    ) -> tuple[dict[str, Any], Cost]:
        """The figures of `probe_parsing.py`."""
        return run_for_figures([*probe("parsing"), model.folder, self.lines(examples), *options])

    def lines(self, examples: Iterable[Example]) -> Path:
        return self.write("sentences.txt", (example.sentence for example in examples))


def announce(step: str) -> None:
    print(f"  {step}", file=sys.stderr, flush=True)
