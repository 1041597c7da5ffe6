"""Models saved in each format open, and parse as they did. If one fails, mend the code."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ccgtorch
from ccgtorch import Config, Model, Parser
from ccgtorch.bundled import DATA
from ccgtorch.bundled import MODELS as SYSTEMS
from ccgtorch.config.config import built_in_options
from ccgtorch.logic.signature import Encoding, Field, Head, Signature
from ccgtorch.logic.signature.whole_forms import WholeForms
from ccgtorch.parsing.archive import read_archive
from ccgtorch.parsing.archive.migrations import migrate
from ccgtorch.parsing.archive.npz import FORMAT_VERSION
from ccgtorch.parsing.archive.old_formats.format_2_signature import with_nesting
from tests.compatibility.records import RECORD, answers, corpus_of
from tests.systems import FILMS

HERE = Path(__file__).parent
MODELS = sorted(path.parent for path in HERE.glob(f"format*/*/{RECORD}"))
UNFINISHED = [folder for folder in MODELS if (folder / "checkpoint.npz").exists()]
KINDS = Model, Parser
LIST_OPENED_FILES = """
import sys
sys.addaudithook(lambda event, arguments: event == "open" and print(arguments[0]))
import ccgtorch
for path in sys.argv[1:]:
    model = ccgtorch.Model.load(path)
    if "format3/database" not in path and "format3/questions" not in path:
        model.parse(["please do not list the comedies", "call nobody"])
"""


def label(folder):
    return f"{folder.parent.name}-{folder.name}"


def record_in(folder):
    return json.loads((folder / RECORD).read_text("utf-8"))


def test_every_format_has_its_models():
    formats = {f"format{version}" for version in range(1, FORMAT_VERSION + 1)}
    assert {folder.parent.name for folder in UNFINISHED} == formats


def file_in(folder):
    [path] = folder.glob("*.npz")
    return path


def opened(kind, folder):
    """Since format 3, a model holds none of its database's names."""
    model = kind.load(file_in(folder))
    needs_names = folder.name in ("database", "questions") and folder.parent.name > "format2"
    return model.using(database=FILMS / "films.sqlite") if needs_names else model


@pytest.mark.parametrize("folder", MODELS, ids=label)
def test_no_saved_setting_is_left_to_a_default(folder):
    """So that defaults are free to change. A migration must fill in what a format lacked."""
    saved = read_archive(file_in(folder))["model"]["config"]
    config = Config.from_dict(saved)
    assert json.loads(json.dumps(config.as_dict())) == saved
    for name, scorer in config.scorers.items():
        assert built_in_options(name, scorer) == scorer.options


@pytest.mark.parametrize("folder", [f for f in MODELS if f.name == "stems"], ids=label)
def test_saved_settings_name_only_files_that_are_bundled(folder):
    assert (DATA / opened(Parser, folder).config.morphology.templates).is_file()


def test_a_saved_model_reads_no_bundled_file():
    """In a new process, where no earlier test has filled a cache."""
    command = [sys.executable, "-c", LIST_OPENED_FILES, *map(file_in, MODELS)]
    opened = subprocess.check_output(command, text=True).splitlines()
    assert str(file_in(MODELS[0])) in opened
    assert [name for name in opened if {DATA, SYSTEMS} & set(Path(name).parents)] == []


@pytest.mark.parametrize("folder", MODELS, ids=label)
def test_a_model_gives_its_recorded_parses(folder):
    record = record_in(folder)
    found = answers(opened(Model, folder), record["sentences"])
    assert any(found)
    for parses, recorded in zip(found, record["answers"], strict=True):
        # A later search may find other rivals, or a meaning where there was none.
        if recorded:
            assert parses[0][1] == pytest.approx(recorded[0][1], abs=1e-3)
        # Rounding, which differs between machines, decides between forms that tie. The last
        # one may tie with one that is not listed, so only a clear winner is compared.
        if len(recorded) == 1 or (recorded and recorded[0][1] > recorded[1][1] + 1e-3):
            assert parses[0][0] == recorded[0][0]


@pytest.mark.parametrize("folder", [f for f in MODELS if f.name != "dense"], ids=label)
def test_a_parser_gives_exactly_the_answers_of_its_model(folder):
    sentences, model, parser = record_in(folder)["sentences"], *(opened(k, folder) for k in KINDS)
    assert answers(parser, sentences) == answers(model, sentences)
    for ours, theirs in zip(parser.parse(sentences), model.parse(sentences), strict=True):
        assert (ours.confidence, ours.reason) == (theirs.confidence, theirs.reason)
        assert str(parser.explain(ours.sentence)) == str(model.explain(ours.sentence))


@pytest.mark.parametrize("folder", UNFINISHED, ids=label)
def test_an_unfinished_run_resumes(folder, tmp_path, capsys):
    shutil.copy(folder / "checkpoint.npz", tmp_path)
    corpus = corpus_of(record_in(folder))
    model = Model.from_config(Model.load(file_in(tmp_path)).config, corpus)
    first, second = ccgtorch.train(model, corpus, tmp_path, resume=True, progress=True)
    assert "epoch 1:" not in capsys.readouterr().err
    assert second.train.correct > first.train.correct
    assert Model.load(tmp_path).evaluate(corpus).correct >= second.train.correct
    assert not (tmp_path / "checkpoint.npz").exists()


def test_a_migrated_keyword_takes_under_each_head_what_it_took_under_any():
    """Format 2 counted what a keyword held, but not under which head."""
    corpus = ccgtorch.Corpus.from_pairs(
        [("a", "ask(of=desk(n=1))"), ("b", "tell(of=desk(n=1))"), ("c", "tell(of=tell(of=bo))")]
    )
    heads = {name: {key: Field()} for name, key in {"ask": "of", "tell": "of", "desk": "n"}.items()}
    signature = Signature(
        {name: Head(0, fields, Encoding(is_record=True)) for name, fields in heads.items()},
        {"of": Field(), "n": Field()},
        has_records=True,
    )
    nesting = {"": {"ask": 30, "tell": 30}, ".of": {"desk": 60}, ".n": {"=": 60}}
    nesting |= {"ask": {".of": 30}, "tell": {".of": 30}, "desk": {".n": 60}}
    whole_forms = WholeForms(with_nesting(signature, nesting))
    assert [bool(whole_forms.fault(example.form)) for example in corpus] == [False, False, True]


def test_a_scorer_that_scored_steps_opens_with_its_other_weights(monkeypatch):
    def with_steps(content, version):
        [(name, scorer)] = content["model"]["config"]["scorers"].items()
        scorer["options"]["steps"] = True
        for part in ("steps", "from_split"):
            content["model"]["weights"][f"ccg.scorers.{name}.{part}.weight"] = np.ones((2, 2))
        migrate(content, version)

    path = file_in(HERE / "format2" / "dense")
    plain = Model.load(path)
    monkeypatch.setattr("ccgtorch.parsing.archive.npz.migrate", with_steps)
    migrated = Model.load(path)
    assert migrated.config == plain.config
    assert migrated.state_dict().keys() == plain.state_dict().keys()
