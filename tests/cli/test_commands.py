import json

import pytest

from ccgtorch import Corpus, Model
from ccgtorch.corpora.metrics import same_meaning


def test_one_line_out_for_each_line_in(run, job):
    good = Corpus.read(job.test)[0].sentence.encode()
    odd = [b"", b"zzz", b"  ?", b"\xff\xfe", b"a " * 600, "x\u2028y\x0cz".encode(), b"\0"]
    done = run("parse", job.model, stdin=b"\n".join([good, *odd, good + b"\r", good]))
    form = str(Model.load(job.model).parse(good.decode()))
    assert form and done.status == 0
    assert done.out == "\n".join([form, *[""] * len(odd), form, form]) + "\n"
    assert "line 3: no parse: unknown words: zzz" in done.err


def test_sentences_as_arguments_give_what_standard_input_gives(run, job):
    sentences = [example.sentence for example in Corpus.read(job.test)[:3]]
    piped = run("parse", job.model, stdin="\n".join(sentences).encode())
    assert run("parse", job.model, *sentences).out == piped.out != "\n" * 3
    assert run("parse", job.model).out == ""


def test_k_best_as_text_and_as_json(run, job):
    sentence = Corpus.read(job.test)[0].sentence
    found, failed = map(
        json.loads, run("parse", job.model, "-k", 2, "--json", sentence, "zzz").out.splitlines()
    )
    assert found["parses"][0]["form"] + "\n" == run("parse", job.model, sentence).out
    assert (failed["parses"], failed["unknown_words"]) == ([], ["zzz"])
    listed = "".join(f"{p['probability']:.4f}\t{p['form']}\n" for p in found["parses"])
    assert run("parse", job.model, "-k", 2, sentence, "zzz").out == f"{listed}\n\n"


def test_evaluate_scores_the_answers_that_parse_gives(run, job):
    corpus, never = Corpus.read(job.test), ["--set", "search.skipping=never"]
    for options in ([], never):
        lines = run("parse", job.model, *options, *(e.sentence for e in corpus)).out.splitlines()
        answered = [(e.form, line) for e, line in zip(corpus, lines, strict=True) if line]
        correct = sum(same_meaning(gold, corpus.notation.read(line)) for gold, line in answered)
        precision, recall = 100 * correct / len(answered), 100 * correct / len(corpus)
        expected = {"total": len(corpus), "parsed": len(answered), "correct": correct}
        expected |= {"precision": precision, "recall": recall}
        expected["f1"] = 2 * precision * recall / (precision + recall)
        figures = json.loads(run("evaluate", job.model, job.test, "--json", *options).out)
        assert {name: figures[name] for name in expected} == pytest.approx(expected)
    assert 0 < correct <= len(answered) < len(corpus)


def test_flags_and_settings_reach_the_saved_model(run, job, tmp_path):
    flags = ["--loss", "margin", "--optimizer", "adagrad", "--lr", 0.5, "--epochs", 1, "--seed", 4]
    done = run(*job.train, "--out", tmp_path, *flags, "--set", "search.beam=7", "--dev", job.test)
    config = Model.load(tmp_path).config
    training = config.training
    assert (training.loss, training.optimizer, training.lr) == ("margin", "adagrad", 0.5)
    assert (training.epochs, training.seed, config.search.beam) == (1, 4, 7)
    assert "dev recall" in done.err


def test_train_does_not_overwrite_unasked(run, job):
    before = {path: path.read_bytes() for path in job.model.rglob("*") if path.is_file()}
    done = run(*job.train, "--out", job.model, "--seed", 5)
    assert done.status == 2 and "--overwrite" in done.err
    assert {path: path.read_bytes() for path in job.model.rglob("*") if path.is_file()} == before
