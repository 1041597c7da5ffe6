import io
from types import SimpleNamespace

import pytest

from ccgtorch.cli import main
from tests.systems import FILM_FILES, SYSTEM, films


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs the command in this process."""

    def call(*words, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        capsys.readouterr()
        try:
            status = main(list(map(str, words)))
        except SystemExit as exit:
            status = exit.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    """The words of a `train` command that lacks only `--out`, a test file, and the model."""
    folder = tmp_path_factory.mktemp("job")
    (folder / "system.toml").write_text(SYSTEM)
    for name, part in (("train", films()[:32]), ("test", films()[24:48])):
        records = [f"{e.sentence}\n{part.notation.write(e.form)}\n" for e in part]
        (folder / f"{name}.ccg").write_text("\n".join(records))
    train = ["train", str(folder / "train.ccg"), "--model", str(folder / "system.toml")]
    train += [word for name, file in FILM_FILES.items() for word in (f"--{name}", str(file))]
    assert main([*train, "--out", str(folder / "run")]) == 0
    return SimpleNamespace(train=train, test=folder / "test.ccg", model=folder / "run")
