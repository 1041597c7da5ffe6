"""The public corpora: where they are published, and how they get onto this machine."""

from __future__ import annotations

import csv
import hashlib
import os
import sys
import tomllib
import uuid
from dataclasses import dataclass
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from tqdm import tqdm

from ccgtorch.errors import CcgtorchError

DATA_VARIABLE = "CCGTORCH_DATA"
_ADDRESS = "https://raw.githubusercontent.com/{github_repository}/{commit}/{path}"
_TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class PinnedFile:
    """`path` is relative to the benchmark's folder."""

    path: str
    url: str
    sha256: str

    def is_in(self, folder: Path) -> bool:
        try:
            return hashlib.sha256((folder / self.path).read_bytes()).hexdigest() == self.sha256
        except OSError:
            return False


@dataclass(frozen=True)
class Benchmark:
    name: str
    description: str
    credit: str
    terms: str
    files: tuple[PinnedFile, ...]

    @property
    def folder(self) -> Path:
        """Below `CCGTORCH_DATA` if that is set, and otherwise in the user's cache."""
        return Path(os.environ.get(DATA_VARIABLE) or _cache()).expanduser() / self.name

    @property
    def notice(self) -> str:
        return f"{self.name}: {self.description}\n  credit: {self.credit}\n  terms: {self.terms}"

    def missing(self) -> list[PinnedFile]:
        """The files that are absent, or are not as published."""
        return [file for file in self.files if not file.is_in(self.folder)]

    def download(self) -> Path:
        """The folder, with every file checked. Only the missing ones are fetched."""
        if not (missing := self.missing()):
            return self.folder
        if os.environ.get(DATA_VARIABLE):
            raise CcgtorchError(
                f"{self.folder / missing[0].path} is missing or is not as published; "
                f"mend it, or unset {DATA_VARIABLE} to download {self.name} into the cache"
            )
        with tqdm(missing, desc=self.name, unit=" files", disable=None) as files:
            for file in files:
                _write(self.folder / file.path, _fetch(file))
        return self.folder


def registry() -> dict[str, Benchmark]:
    here = Path(__file__)
    about = tomllib.loads(here.with_suffix(".toml").read_text(encoding="utf-8"))
    files: dict[str, list[PinnedFile]] = {name: [] for name in about}
    with here.with_suffix(".tsv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            name, _, path = row["file"].partition("/")
            url = _ADDRESS.format(**{key: quote(value) for key, value in row.items()})
            files[name].append(PinnedFile(path, url, row["sha256"]))
    return {name: Benchmark(name, files=tuple(files[name]), **about[name]) for name in about}


def find(name: str) -> Benchmark:
    benchmarks = registry()
    if name not in benchmarks:
        raise CcgtorchError(f"there is no benchmark '{name}'; choose from {', '.join(benchmarks)}")
    return benchmarks[name]


def _cache() -> Path:
    usual = {
        "darwin": "~/Library/Caches",
        "win32": os.environ.get("LOCALAPPDATA", "~/AppData/Local"),
    }
    return Path(os.environ.get("XDG_CACHE_HOME") or usual.get(sys.platform, "~/.cache"), "ccgtorch")


def _fetch(file: PinnedFile) -> bytes:
    try:
        with urlopen(file.url, timeout=_TIMEOUT_SECONDS) as response:
            content: bytes = response.read()
    except (OSError, HTTPException) as error:
        cause = "the connection was cut" if isinstance(error, IncompleteRead) else error
        raise CcgtorchError(
            f"cannot download {file.url}: {cause}; run the command again to fetch what is missing"
        ) from None
    if (found := hashlib.sha256(content).hexdigest()) != file.sha256:
        raise CcgtorchError(
            f"{file.url} has the SHA-256 {found}, not {file.sha256}; it was dropped"
        )
    return content


def _write(path: Path, content: bytes) -> None:
    # Two downloads of one file must not share a draft.
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CcgtorchError(f"cannot write {path}: {error.strerror}") from None
