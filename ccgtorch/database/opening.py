"""Opens an SQLite file for reading, also where SQLite alone would refuse or misread it."""

from __future__ import annotations

import re
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ccgtorch.database import spreadsheets

_BUILT_IN_COLLATIONS = {"binary", "nocase", "rtrim"}
_COLLATE = re.compile(r"""(?i)\bCOLLATE\s*(?:["'`\[]([^"'`\]]+)|([\w$]+))""")
_INDEX_COLLATIONS = """SELECT DISTINCT lower(part.coll)
FROM sqlite_master t, pragma_index_list(t.name) i, pragma_index_xinfo(i.name) part
WHERE t.type = 'table' AND t.rootpage > 0"""
# What SQLite says if it cannot make the files that go with a write-ahead log.
_NO_ROOM_FOR_LOG = ("SQLITE_CANTOPEN", "SQLITE_READONLY_DIRECTORY", "SQLITE_READONLY_CANTINIT")


def opened(path: Path, encoding: str | None = None) -> tuple[sqlite3.Connection, bool]:
    """A connection, and whether it is to a snapshot, which sees no later changes to the file."""
    if path.suffix.lower() in spreadsheets.SUFFIXES:
        sqlite = _connect(None)
        spreadsheets.load(path, sqlite, encoding)
        return sqlite, True
    sqlite, is_snapshot = _connect(path, "mode=ro"), False
    try:
        sqlite.execute("SELECT 1 FROM sqlite_master").fetchall()
    except sqlite3.Error as error:
        sqlite.close()
        if error.sqlite_errorname not in _NO_ROOM_FOR_LOG or Path(f"{path}-journal").exists():
            raise
        sqlite, is_snapshot = _snapshot(path), True
    unknown = _add_collations(sqlite)
    if unknown and unknown.intersection(name for (name,) in sqlite.execute(_INDEX_COLLATIONS)):
        # The index is in an order that we do not know, so a search in it would miss rows.
        sqlite, is_snapshot = _private_copy(sqlite), True
        for name in _add_collations(sqlite):
            sqlite.execute(f"REINDEX [{name}]")
    # A virtual table prepares writes when it is first used, which will not be allowed later.
    virtual = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
    for (name,) in sqlite.execute(virtual).fetchall():
        with suppress(sqlite3.OperationalError):  # Its module may be missing.
            sqlite.execute("SELECT 1 FROM pragma_table_info(?)", (name,)).fetchall()
    return sqlite, is_snapshot


def version_of(path: Path) -> list[tuple[int, int]]:
    """It changes when the file or its log is written."""
    found = []
    for file in (path, _log_of(path)):
        with suppress(OSError):
            status = file.stat()
            found.append((status.st_size, status.st_mtime_ns))
    return found


def _log_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def _connect(path: Path | None, options: str = "") -> sqlite3.Connection:
    """Without a path, it is a temporary file that SQLite deletes."""
    uri = f"{path.as_uri()}?{options}" if path else ""
    sqlite = sqlite3.connect(uri, uri=True, check_same_thread=False)
    sqlite.text_factory = lambda data: data.decode(errors="replace")
    return sqlite


def _snapshot(path: Path) -> sqlite3.Connection:
    if not _log_of(path).exists():
        return _connect(path, "mode=ro&immutable=1")
    # An immutable file is read without its log, which may hold committed rows.
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        shutil.copyfile(path, copy)
        shutil.copyfile(_log_of(path), _log_of(copy))
        return _private_copy(_connect(copy))


def _private_copy(source: sqlite3.Connection) -> sqlite3.Connection:
    with closing(source):
        copy = _connect(None)
        source.backup(copy)
    return copy


def _add_collations(sqlite: sqlite3.Connection) -> set[str]:
    """Stands in for those that the file's own program supplies, and gives their names."""
    schema = "\n".join(sql or "" for (sql,) in sqlite.execute("SELECT sql FROM sqlite_master"))
    names = {"".join(match).lower() for match in _COLLATE.findall(schema)} - _BUILT_IN_COLLATIONS
    for name in names:
        sqlite.create_collation(name, _alphabetical)
    return names


def _alphabetical(one: str, other: str) -> int:
    """Only the same text is equal, so that whatever was unique stays so."""
    if one == other:
        return 0
    return -1 if (one.casefold(), one) < (other.casefold(), other) else 1
