"""Answering imports no torch."""

import subprocess
import sys

import pytest

from ccgtorch import CcgtorchError, Config, Database, Model, Parser, train
from ccgtorch.cli import main
from tests.systems import BRIEF_DEFAULT, FILM_FILES, FILMS, films

DATABASE, DEFINITIONS = str(FILMS / "films.sqlite"), str(FILMS / "films.definitions")
WITH_DATABASE = ["--database", DATABASE, "--definitions", DEFINITIONS]
QUESTION = "who directed velmora"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, corpus = tmp_path_factory.mktemp("run"), films()[:100]
    database = Database(DATABASE, DEFINITIONS)
    train(Model.from_config(BRIEF_DEFAULT, corpus, **FILM_FILES, database=database), corpus, folder)
    return str(folder)


def output_without_torch(code):
    """With None in its place, any import of torch raises."""
    command = [sys.executable, "-c", f"import sys; sys.modules['torch'] = None\n{code}"]
    return subprocess.check_output(command, text=True, encoding="utf-8")


def test_a_parser_parses_asks_and_explains(folder):
    output = output_without_torch(
        f"import ccgtorch\nparser = ccgtorch.Parser.load({folder!r}).using(database={DATABASE!r})\n"
        f"print(parser.parse({QUESTION!r}), parser.ask({QUESTION!r}), parser.explain({QUESTION!r}))"
    )
    model = Model.load(folder).using(database=DATABASE)
    assert output == f"{model.parse(QUESTION)} {model.ask(QUESTION)} {model.explain(QUESTION)}\n"
    assert "Tobias Venn" in output


def test_a_plain_parse_imports_no_library_that_it_does_not_use(folder):
    arguments = ["parse", folder, QUESTION, *WITH_DATABASE]
    output = output_without_torch(
        f"from ccgtorch.cli import main\nassert main({arguments!r}) == 0\nprint(*sys.modules)"
    )
    slow = {"tabulate", "wcwidth", "tqdm", "openpyxl", "lemminflect", "jsonschema_rs", "filelock"}
    assert "numpy" in output.split() and slow.isdisjoint(output.split())


@pytest.mark.parametrize(
    "arguments",
    [
        ["parse", QUESTION, "--explain", *WITH_DATABASE],
        ["ask", QUESTION, *WITH_DATABASE],
        ["evaluate", str(FILMS / "test.ccg"), "--json", *WITH_DATABASE],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_commands_that_answer(folder, arguments, capsys):
    arguments = [arguments[0], folder, *arguments[1:]]
    assert main(arguments) == 0
    code = f"from ccgtorch.cli import main\nsys.exit(main({arguments!r}))"
    assert output_without_torch(code) == capsys.readouterr().out


def test_a_dense_scorer_needs_a_model_and_the_command_finds_that_out(tmp_path, capsys):
    config = Config.load("default", {"scorers.bilstm.options": {"size": 2}, "training.epochs": 1})
    corpus = films()[:20]
    train(model := Model.from_config(config, corpus, **FILM_FILES), corpus, tmp_path)
    with pytest.raises(CcgtorchError, match=r"open it with Model\.load"):
        Parser.load(tmp_path)
    assert main(["parse", str(tmp_path), corpus[0].sentence]) == 0
    assert capsys.readouterr().out == f"{model.parse(corpus[0].sentence)}\n"
