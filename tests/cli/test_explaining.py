import json
import os
import pty
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from ccgtorch import Corpus, Model, Result
from ccgtorch.cli.parse import remark
from ccgtorch.inference.legend import legend


@pytest.fixture
def sentence(job):
    return Corpus.read(job.test)[0].sentence


@pytest.fixture(autouse=True)
def wide_window(monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")


def test_explain_draws_the_derivation_or_says_why_there_is_none(run, job, sentence):
    best = Model.load(job.model).parse(sentence).best
    done = run("parse", job.model, "--explain", sentence, "zzz\x1b[2j")
    assert str(best) in done.out and str(best.derivation) in done.out and "entry “" in done.out
    assert "no parse: unknown words: zzz␛" in done.out and "\x1b" not in done.out + done.err


def test_a_withheld_answer_says_how_to_see_it(run, job):
    results = Model.load(job.model).parse([e.sentence for e in Corpus.read(job.test)])
    sentence = next(r.sentence for r in results if 0 < r.confidence < 1)
    hint = "Add --min-confidence 0"
    assert hint in run("parse", job.model, "--explain", "--min-confidence", "1", sentence).out
    assert hint not in run("parse", job.model, "--explain", sentence, "zzz").out


def test_known_words_that_a_second_pass_dropped_are_named():
    result = Result("", (object(),), ("zz",), second_pass=True, ignored=("red", "zz"))
    assert remark(result) == "skipped unknown words: zz; could not use: red"
    assert remark(replace(result, second_pass=False)) == "skipped unknown words: zz"


def test_the_key_names_each_rule_of_a_figure():
    key = dict(legend(["S|NP", "N/N"], ["", ">", "C", "!&", "reference"], ["'!'(x)"]))
    assert {"S|NP", "A/B", ">", "C", "!> !< !&", "reference", "'!'"} <= key.keys()
    assert not {"", "<", "!&", "A\\B"} & key.keys()


def test_draw(run, job, sentence):
    derivation = Model.load(job.model).parse(sentence).best.derivation
    svg, failed = run("parse", job.model, "--draw", "svg", sentence, "zzz").out.splitlines()
    assert ElementTree.fromstring(svg).tag.endswith("svg") and not failed
    assert run("parse", job.model, "--draw", "latex", sentence).out == f"{derivation.latex()}\n\n"
    assert run("parse", job.model, "--draw", "text", sentence).out.startswith(f"{derivation}\n\n")
    assert "a thing or a value" in svg


def test_a_line_past_a_limit_fails_alone(run, job, sentence):
    good = sentence.encode()
    lines = [good + b" " * 500_000 + b"x", good, good + b" caf\xe9", "é".encode() * 30_000, good]
    done = run("parse", job.model, "--json", stdin=b"\n".join(lines))
    records = list(map(json.loads, done.out.splitlines()))
    assert [bool(record["parses"]) for record in records] == [False, True, False, False, True]
    assert done.err.count("limit of 10,000 characters") == 2
    assert "line 3: no parse: it is not UTF-8" in done.err
    assert records[2]["sentence"] == f"{sentence} caf?" and len(records[0]["sentence"]) == 1000


def test_a_chart_past_the_limit_fails_alone(run, job, sentence):
    endless = " ".join((sentence.split() * 100)[:100])
    wide = ["--set", "search.beam=0", "--set", "search.skipping=always"]
    done = run("parse", job.model, *wide, endless, "velmora zzz")
    assert done.status == 0 and done.err.count("too large") == 1
    assert "line 1: no parse: its chart is too large" in done.err


def test_the_report_leaves_the_figures_as_they_are(run, job, tmp_path):
    plain = run("evaluate", job.model, job.test, "--json")
    done = run("evaluate", job.model, job.test, "--json", "--report", tmp_path / "r.html")
    figures, page = json.loads(done.out), (tmp_path / "r.html").read_text(encoding="utf-8")
    assert done.out == plain.out
    assert page.count("<article>") == figures["total"] - figures["correct"] > 0
    assert run("evaluate", job.model, job.test, "--report", job.test).status == 2


def test_a_terminal_gets_a_prompt_and_each_answer_at_once(job, sentence):
    ours, theirs = pty.openpty()

    def until_prompt():
        seen = b""
        while not seen.endswith(b"\n> "):
            seen += os.read(ours, 1)
        return seen.decode(errors="replace")

    command = [sys.executable, "-m", "ccgtorch", "parse", job.model]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(command, env={**os.environ, "TERM": "dumb"}, **streams) as process:
        os.close(theirs)
        try:
            assert "Ctrl-D" in until_prompt()
            os.write(ours, b"zzz\n")
            assert "no parse: unknown words: zzz" in until_prompt()
            os.write(ours, f"{sentence}\n".encode())
            assert str(Model.load(job.model).parse(sentence)) in until_prompt()
            os.write(ours, b"\x04")
            assert process.wait() == 0
        finally:
            process.kill()
            os.close(ours)
