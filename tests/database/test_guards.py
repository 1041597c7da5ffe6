import copy
import pickle

import pytest

from ccgtorch import CcgtorchError, Database
from ccgtorch.database.connection import QueryError
from ccgtorch.errors import InputError
from ccgtorch.logic.notation import Notation
from tests.database.test_compiler import PETS, rows

ENDLESS = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT {} FROM n"


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM pet",
        "DROP TABLE pet",
        "CREATE TEMP TABLE t (a)",
        "PRAGMA journal_mode = WAL",
        "ATTACH '{other}' AS other",
        "VACUUM INTO '{other}'",
        "SELECT 1; DELETE FROM pet",
    ],
)
def test_nothing_is_written(made, tmp_path, sql):
    before = (path := made(PETS)).read_bytes()
    with pytest.raises(QueryError):
        Database(path).run(sql.format(other=tmp_path / "other"))
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_work_and_rows_are_bounded(made):
    database = Database(made(PETS), max_steps=50_000, max_rows=3)
    with pytest.raises(QueryError, match="more than 50,000 steps"):
        database.run(ENDLESS.format("MAX(x)"))
    with pytest.raises(QueryError, match="more than 3 rows"):
        database.run(ENDLESS.format("x"))
    with pytest.raises(QueryError, match="too big"):
        database.run("SELECT zeroblob(900000000)")
    assert len(rows(database, "λx.town(x)")) == 3


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"name,size\nash,9\n" * 20, "file is not a database"),
        (lambda data: b"", "has no tables"),
        (lambda data: data[:5000], "malformed"),
        (lambda data: data[:4096] + b"\xff" * (len(data) - 4096), "malformed"),
    ],
)
def test_a_damaged_file_is_named(made, damage, cause):
    path = made(PETS)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
        rows(Database(path), "λx.pet(x)")


def test_a_missing_file_is_not_made(tmp_path):
    with pytest.raises(CcgtorchError, match="no such file"):
        Database(tmp_path / "absent.sqlite")
    assert not list(tmp_path.iterdir())


def test_a_path_is_no_uri(made):
    path = made(PETS)
    odd = path.rename(path.with_name("a b?mode=rwc#%41.db"))
    assert rows(Database(odd), "count(λx.pet(x))") == [(4,)]


def test_a_tried_form_is_run_once(made, monkeypatch):
    database, form = Database(made(PETS)), Notation().read("λx.town(x)")
    first = database.tried(form)
    monkeypatch.setattr(database, "query", None)
    assert database.tried(form) == first == {("ash",), ("elm",), ("oak",)}


def test_a_copy_opens_the_file_again(made):
    database = Database(made(PETS))
    assert rows(database, "size(elm)") == [(5,)]
    for other in (copy.deepcopy(database), pickle.loads(pickle.dumps(database))):
        assert rows(other, "size(elm)") == [(5,)]
