import pytest

from ccgtorch import CcgtorchError, Config, Model
from ccgtorch.config.files import system_names
from tests.systems import six_pairs, system


@pytest.mark.parametrize("name", system_names())
def test_every_built_in_system_can_be_made(name):
    model = Model.from_config(name, six_pairs())
    assert Config.from_dict(model.config.as_dict()) == model.config


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("search.beem", 5, "no setting 'search.beem'; did you mean 'beam'"),
        ("serch.beam", 5, "no setting 'serch'; did you mean 'search'"),
        ("search.beam", "wide", "'search.beam' must be a whole number"),
        ("search.beam", True, "'search.beam' must be a whole number"),
        ("search.beam", -1, "'search.beam' must be .* at least 0 and at most 100000, not -1"),
        ("answers.beams", [5, 0], "'answers.beams' must be .* at least 1 .*, not 0"),
        ("search.margin", float("inf"), "'search.margin' must be a number"),
        ("search.skip_cost", True, "'search.skip_cost' must be a number, not True"),
        ("features.lexical.entry", "high", "'features.lexical.entry' must be a number"),
        ("scorers.bilstm.options.dropout", 1, "'scorers.bilstm.options.dropout' .* below 1"),
        ("search.beam.width", 1, "'search.beam' must be a whole number"),
        ("search", 5, "'search' must be a table"),
        ("search.skipping", "nevr", "did you mean 'never'"),
        ("training.lr", float("nan"), "'training.lr' must be a number"),
        ("training.batch_size", 0, "must be a whole number that is at least 1, not 0"),
        ("training.loss", "perceptor", "did you mean 'perceptron'"),
        ("features.form", ["arguments"], "did you mean 'argument'"),
        ("features.lexical.entries", 1, "did you mean 'entry'"),
        ("rules.composition", "yes", "must be true or false"),
    ],
)
def test_a_wrong_setting_is_named(key, value, message):
    with pytest.raises(CcgtorchError, match=message):
        Config().updated({key: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[search]\nbeam = ", "own.toml.*Invalid value"),
        ("[search]\nbeem = 5", "own.toml.*search.beem"),
        ('extends = "own.toml"', "own.toml.*extends itself"),
        ('extends = "nothing"', "'nothing' is neither a file nor a built-in system"),
    ],
)
def test_a_wrong_file_is_named(tmp_path, text, message):
    (path := tmp_path / "own.toml").write_text(text)
    with pytest.raises(CcgtorchError, match=message):
        Config.load(path)


def test_a_file_extends_another_and_finds_data_beside_itself(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/own.templates").write_text("NP : #1")
    (tmp_path / "base/base.toml").write_text(
        "search = { beam = 7, margin = 3 }\ngenlex.templates = ['own.templates']"
    )
    (tmp_path / "own.toml").write_text("extends = 'base/base.toml'\nsearch.beam = 9")
    config = Config.load(tmp_path / "own.toml", {"training.lr": 2})
    assert (config.search.beam, config.search.margin, config.training.lr) == (9, 3, 2)
    assert config.genlex.templates == (str((tmp_path / "base/own.templates").resolve()),)


def test_another_optimizer_drops_the_options_of_the_old_one():
    config = system(training__optimizer="SGD", training__optimizer_options={"momentum": 0.9})
    assert config.updated({"training.optimizer": "sgd"}).training.optimizer_options
    assert not config.updated({"training.optimizer": "Adagrad"}).training.optimizer_options


def test_the_files_of_questions_are_found_beside_the_settings(tmp_path):
    settings = (
        "extends = 'default'\nqueries.grammar = 'my.toml'\nanswers.templates = ['my.templates']"
    )
    for name, text in (("c.toml", settings), ("my.toml", ""), ("my.templates", "")):
        (tmp_path / name).write_text(text)
    config, folder = Config.load(tmp_path / "c.toml"), tmp_path.resolve()
    assert config.queries.grammar == str(folder / "my.toml")
    assert config.answers.templates == (str(folder / "my.templates"),)


def test_a_misspelt_feature_of_questions_is_named():
    with pytest.raises(CcgtorchError, match="did you mean 'entry'"):
        Config.load("default", {"queries.lexical.entyr": 1.0})
