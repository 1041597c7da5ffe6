"""The subcommands around training: lexicon, cross-validate, and partial match in evaluate."""

import json

import pytest

from ccgtorch import Model
from ccgtorch.corpora import read_lexicon

NAMES = ("ann", "bo", "cy")


@pytest.fixture
def toy(tmp_path):
    """Three files of pairs, each with its own verb, and a lexicon that lacks the last verb."""
    files = []
    for verb in ("sings", "runs", "swims"):
        files.append(tmp_path / f"{verb}.tsv")
        files[-1].write_text("".join(f"{n} {verb}\t({verb}:<e,t> {n}:e)\n" for n in NAMES))
    entries = [f"{name} :- NP : {name}:e" for name in NAMES]
    entries += [f"{verb} :- S\\NP : {verb}:<e,t>" for verb in ("sings", "runs")]
    (tmp_path / "seed.lex").write_text("\n".join(entries))
    return files, ["--model", "zc05", "--epochs", 1, "--lexicon", tmp_path / "seed.lex"]


def test_each_file_is_a_fold(run, toy):
    files, options = toy
    figures = json.loads(run("cross-validate", *files, *options, "--json").out)
    assert [fold["correct"] for fold in figures["folds"]] == [3, 3, 0]
    assert figures["mean"]["recall"] == pytest.approx(200 / 3)
    assert figures["deviation"]["recall"] == pytest.approx(100 / 3**0.5)


def test_folds_are_dealt_across_files(run, toy):
    files, options = toy
    lines = run("cross-validate", *files, *options, "--folds", 2).out.splitlines()
    assert [line.split(":")[0] for line in lines] == ["fold 1", "fold 2", "mean"]
    assert lines[0].endswith("of 5)") and "recall 100.0 ± 0.0" in lines[2]


def test_impossible_folds(run, toy):
    (file, *_), options = toy
    cases = {"10 folds of 3": [], "1 folds": ["--folds", 1], "given twice": [file]}
    for message, words in cases.items():
        failed = run("cross-validate", file, *words, *options)
        assert failed.status == 2 and message in failed.err


def test_evaluate_gives_partial_credit(run, toy, tmp_path):
    files, options = toy
    run("train", *files, *options, "--out", tmp_path / "run")
    test = tmp_path / "test.tsv"
    test.write_text("ann sings\t(and:<t*,t> (sings:<e,t> ann:e) (runs:<e,t> ann:e))\n")
    figures = json.loads(run("evaluate", tmp_path / "run", test, "--json").out)
    assert (figures["f1"], figures["partial_precision"], figures["partial_recall"]) == (0, 100, 50)
    assert figures["partial_f1"] == pytest.approx(200 / 3)
    assert "partial match: precision 100.0" in run("evaluate", tmp_path / "run", test).out


def test_lexicon_of_a_word(run, toy, tmp_path):
    files, options = toy
    factored = ["--set", "lexicon.factored=true", "--set", "lexicon.seed_prior=2", "--epochs", 0]
    run("train", *files, *options, *factored, "--out", tmp_path / "run")
    lines = run("lexicon", tmp_path / "run", "Ann").out.splitlines()
    assert [" ".join(line.split()) for line in lines] == [
        "entries",
        "2.000 given ann :- NP : ann:e",
        "",
        "lexemes",
        "2.000 given ann :- [ann:e]",
        "",
        "templates",
        "0.000 given NP : #1",
    ]
    absent = run("lexicon", tmp_path / "run", "zebra")
    assert (absent.status, absent.out) == (0, "") and "nothing" in absent.err
    assert run("lexicon", tmp_path / "run", "?").status == 2


def test_an_exported_lexicon_starts_another_run(run, job, tmp_path):
    exported = tmp_path / "learned.lex"
    assert run("lexicon", job.model, "--export", exported).status == 0
    again = run(*job.train, "--lexicon", exported, "--epochs", 0, "--out", tmp_path / "run")
    assert again.status == 0
    model = Model.load(job.model)
    entries = read_lexicon(exported, model.notation, model.config.tokenizer)
    assert (
        len(entries)
        == len(model.grammar.lexicon)
        == len(Model.load(tmp_path / "run").grammar.lexicon)
    )
    failed = run("lexicon", job.model, "--export", tmp_path / "absent/learned.lex")
    assert failed.status == 2 and "cannot write" in failed.err


def test_an_export_replaces_no_pairs(run, job):
    before = job.test.read_text()
    assert run("lexicon", job.model, "--export", job.test).status == 2
    assert job.test.read_text() == before


def test_check_refuses_a_sentence_that_train_would(run, tmp_path):
    (tmp_path / "pairs.csv").write_text(f"sentence,form\ngo,go()\n{'go ' * 120},go()\n")
    checked = run("check", tmp_path / "pairs.csv")
    assert checked.status == 2 and "120 words" in checked.err


def test_names_for_a_trained_model_may_be_in_a_code_page(run, job, tmp_path):
    (tmp_path / "names.lex").write_bytes("café noir :- NP : cafe_noir".encode("cp1252"))
    words = "parse", job.model, "--entities", tmp_path / "names.lex", "who directed café noir"
    assert run(*words).status == 2 and run(*words, "--encoding", "cp1252").status == 0
