"""A trained or loaded model goes on learning."""

from pathlib import Path

import pytest
import torch

import ccgtorch
from ccgtorch import Config, Corpus, Model
from ccgtorch.cli import main
from tests.compatibility.test_saved_models import MODELS, file_in, label, record_in
from tests.systems import FILM_FILES, UNCALIBRATED, films

OLD = films()[:80]
EDITED = "(lambda $0:e (edited:<person,<film,t>> $0 {}:film))"
MORE = [(f"who edited {name}", EDITED.format(name)) for name in ("quibble", "zorn", "plim")]
DIRECTED = EDITED.replace("edited", "directed")
MORE += [(f"who directed {name}", DIRECTED.format(name)) for name in ("quibble", "snark", "zorn")]
# Each name with the verb that `MORE` never gives it.
UNSEEN = Corpus.from_pairs(
    [("who edited snark", EDITED.format("snark")), ("who directed plim", DIRECTED.format("plim"))]
)


@pytest.mark.parametrize("system", ["default", "zc05", "zc07", "fubl", "morph", "context"])
def test_a_loaded_model_learns_new_words_and_keeps_the_old(system, tmp_path):
    config = Config.load(system, UNCALIBRATED | {"training.epochs": 3})
    first = Model.from_config(config, OLD, **FILM_FILES)
    ccgtorch.train(first, OLD, tmp_path / "first")
    model, more = Model.load(tmp_path / "first"), Corpus.from_pairs(MORE)
    ccgtorch.train(model, more, tmp_path / "second")
    model = Model.load(tmp_path / "second")
    assert (first.evaluate(UNSEEN).correct, model.evaluate(UNSEEN).correct) == (0, 2)
    assert model.evaluate(OLD).correct >= first.evaluate(OLD).correct - 4


@pytest.mark.parametrize("folder", [m for m in MODELS if m.parent.name == "format1"], ids=label)
def test_so_does_a_model_of_the_first_format(folder):
    model, sentences = Model.load(file_in(folder)), record_in(folder)["sentences"][:6]
    before = [result.form for result in model.parse(sentences)]
    model.adjust({"training.epochs": 4})
    ccgtorch.train(model, Corpus.from_pairs(MORE))
    assert model.evaluate(UNSEEN).correct == 2
    assert sum(r.form == form for r, form in zip(model.parse(sentences), before, strict=True)) >= 4


def test_untyped_pairs_take_the_models_types_and_widen_its_signatures(tmp_path):
    pairs = [
        (f"{verb} the {x}", f"{verb}(lamp({x}))") for verb in ("dim", "light") for x in "abcdef"
    ]
    pairs += [(f"check {x} oven", f"check(oven({x}))") for x in "abcdef"]
    corpus = Corpus.from_pairs(pairs)
    ccgtorch.train(model := Model.from_config("default", corpus), corpus)
    ccgtorch.train(model, more := Corpus.from_pairs([("light a oven", "light(oven(a))")]))
    assert model.evaluate(more).correct == 1
    assert str(model.parse("light b oven")) == "light(oven(b))"


def test_a_loop_of_ones_own_learns_pairs_that_the_model_was_not_made_for(tmp_path):
    ccgtorch.train(Model.from_config("default", OLD[:8], **FILM_FILES), OLD[:8], tmp_path)
    model, more = Model.load(tmp_path), Corpus.from_pairs(MORE)
    optimizer = torch.optim.Adagrad(model.parameters(), lr=0.3)
    for _ in range(4):
        model.induce(more)
        optimizer.zero_grad()
        ccgtorch.nn.log_likelihood_loss(model(more)).backward()
        optimizer.step()
    assert model.evaluate(UNSEEN).recall == 100


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ccgtorch.train(Model.from_config("default", OLD, **FILM_FILES), OLD, "first")
    saved = Path("first/model.npz").read_bytes()
    Path("more.tsv").write_text("".join(f"{s}\t{z}\n" for s, z in MORE))
    Path("names.lex").write_text("vex :- NP : vex:film\n")
    command = ["train", "more.tsv", "--from", "first", "--out", "second"]
    assert main([*command, "--model", "ubl"]) == 2
    assert main([*command, "--set", "rules.composition=true"]) == 2
    assert "--model cannot go with --from" in capsys.readouterr().err
    assert main([*command, "--epochs", "4", "--entities", "names.lex"]) == 0
    model = Model.load("second")
    assert str(model.parse("who edited vex")) == EDITED.format("vex")
    assert model.config.training.epochs == 4
    assert Path("first/model.npz").read_bytes() == saved
