import sqlite3
from contextlib import closing
from itertools import count

import pytest

from tests.cli.conftest import run  # noqa: F401

_NUMBERS = count()


@pytest.fixture
def made(tmp_path):
    """Writes a database from a script, and gives its path."""

    def make(script):
        path = tmp_path / f"{next(_NUMBERS)}.sqlite"
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)
        return path

    return make
