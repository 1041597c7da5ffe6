"""The experiments, as `recipes.toml` describes them. Its opening comment explains the keys."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

import jobs_names
from tasks import TASKS

from ccgtorch.corpora.text import read_lines
from ccgtorch.errors import CcgtorchError, InputError, Location

MEASURES = {
    "no_skipping": "exact, no skipping",
    "skipping": "exact, skipping",
    "partial_no_skipping": "partial, no skipping",
    "partial_skipping": "partial, skipping",
    "unseen_no_skipping": "exact, not in train, no skipping",
    "unseen_skipping": "exact, not in train, skipping",
    "after_gold": "after the gold forms",
    "dated": "sentences with a date",
    "undated": "those with none",
}
MODEL_FILES = ("entities", "lexicon", "types", "signatures", "schema")
CONVERTERS: dict[str, Callable[[Path], str]] = {
    "jobs_names": jobs_names.convert,
    "jobs_types": jobs_names.convert_types,
    "jobs_signatures": jobs_names.convert_signatures,
}

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Table:
    title: str
    measures: Sequence[str] = ("no_skipping", "skipping")
    peers: bool = False


@dataclass(frozen=True)
class Source:
    """A corpus's files, as patterns below its `folder`."""

    folder: str
    train: str = ""
    test: str = ""
    dev: str = ""
    pairs: str = ""
    task: str = ""
    folds: int = 1
    entities: str = ""
    lexicon: str = ""
    types: str = ""
    signatures: str = ""
    schema: str = ""
    near_misses: str = ""
    converters: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    id: str
    table: str
    corpus: str
    system: str
    split: str = "test"
    seeds: Sequence[int] = (0,)
    language: str = ""
    folds: int = 0
    limit: int = 0
    without: Sequence[str] = ()
    outside: Sequence[str] = ()
    set: Mapping[str, Any] = field(default_factory=dict)
    paper: Mapping[str, Sequence[float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Recipes:
    tables: dict[str, Table]
    corpora: dict[str, Source]
    rows: list[Row]

    @classmethod
    def read(cls, path: Path) -> Recipes:
        text = "\n".join(read_lines(path))
        try:
            values = tomllib.loads(text)
            tables, corpora, rows = (values.get(k, {}) for k in ("tables", "corpora", "rows"))
            recipes = cls(
                {name: _build(Table, name, keys) for name, keys in tables.items()},
                {name: _build(Source, name, keys) for name, keys in corpora.items()},
                [_build(Row, name, {"id": name, **keys}) for name, keys in rows.items()],
            )
            recipes._check()
        except (tomllib.TOMLDecodeError, CcgtorchError) as error:
            raise InputError(str(error), Location(str(path))) from None
        return recipes

    def matching(self, patterns: Sequence[str]) -> list[Row]:
        """The rows whose id fits one of the shell patterns; with no pattern, all of them."""
        for pattern in patterns:
            if not any(fnmatchcase(row.id, pattern) for row in self.rows):
                raise CcgtorchError(f"no row matches '{pattern}'; --list shows the rows")
        return [row for row in self.rows if any(fnmatchcase(row.id, p) for p in patterns or ["*"])]

    def _check(self) -> None:
        for name, table in self.tables.items():
            _check_among(name, table.measures, MEASURES)
        for name, source in self.corpora.items():
            _check_among(name, source.converters.values(), CONVERTERS)
            _check_among(name, source.converters, MODEL_FILES)
            _check_among(name, filter(None, [source.task]), TASKS)
        for row in self.rows:
            _check_among(row.id, [row.table], self.tables)
            _check_among(row.id, [row.corpus, *row.outside], self.corpora)
            splits = [s for s in ("test", "dev") if getattr(self.corpora[row.corpus], s)]
            _check_among(row.id, [row.split], [*splits, "cross-validation"])
            _check_among(row.id, row.without, [*MODEL_FILES, "dev"])
            _check_among(row.id, row.paper, MEASURES)
            if (row.split == "cross-validation") != (row.folds > 1):
                raise CcgtorchError(f"{row.id}: cross-validation, and only it, takes folds > 1")
            if not row.seeds:
                raise CcgtorchError(f"{row.id}: there are no seeds")
            if any(len(figures) != 3 for figures in row.paper.values()):
                raise CcgtorchError(f"{row.id}: a paper's figures are [precision, recall, F1]")


def _build(kind: type[_Part], name: str, keys: Mapping[str, Any]) -> _Part:
    try:
        return kind(**keys)
    except TypeError as error:
        raise CcgtorchError(f"{name}: {str(error).rpartition('() ')[2]}") from None


def _check_among(owner: str, values: Iterable[str], choices: Iterable[str]) -> None:
    for value in values:
        if value not in choices:
            raise CcgtorchError(f"{owner}: '{value}' is not one of {', '.join(choices)}")
