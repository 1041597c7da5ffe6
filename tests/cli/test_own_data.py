"""A newcomer's files, from `check` to `parse`."""

import json
import random
from itertools import permutations
from pathlib import Path

import pytest

from ccgtorch import Model
from tests.systems import same_model

NAMES, VERBS = ["ann", "bob", "zoë", "niño", "eve"], ["sees", "helps", "calls"]
PAIRS = [(f"{a} {v} {b}", f"{v}({a}, {b})") for v in VERBS for a, b in permutations(NAMES, 2)]
PAIRS += [(f"{a} {v}", f"{v}({a})") for v in ("runs", "sings") for a in NAMES]
random.Random(0).shuffle(PAIRS)

TYPES = "(bird food)"
BAD = """sentence\tform
hedda eats voles\t(eats:<bird,<food,t>> hedda:bird vole:food)
open\t(owl:<bird,t> hedda:bird
unbound\t(owl:<bird,t> $1)
ill typed\t(and (owl:<bird,t> hedda:bird) (owl:<bird,t> vole:food))
no form\t
two sorts\t(lambda $0:e (and (owl:<bird,t> $0) (ripe:<food,t> $0)))
hedda is an owl\t(owl:<bird,t> hedda:bird)
"""


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def tsv(name, pairs):
    return save(name, "".join(f"{sentence}\t{form}\n" for sentence, form in pairs))


def test_a_messy_spreadsheet_gives_the_same_model_as_a_clean_file(run):
    rows = [
        f'{n};" {s.title().replace(" ", chr(160) + " ")}?"; {f} ;“fine”\r\n;;;\r\n'
        for n, (s, f) in enumerate(PAIRS[:20])
    ]
    save(
        "messy.csv", "Pairs;;;\r\n\r\nNo;QUESTION ;Logical Form;Note\r\n" + "".join(rows), "cp1252"
    )
    save("names.csv", "Name,Constant\r" + "".join(f"{n.upper()},{n}\r" for n in NAMES), "utf-16")
    save("names.lex", "".join(f"{name} :- NP : {name}\n" for name in NAMES))
    tsv("clean.tsv", PAIRS[:20])
    for command in (
        "clean.tsv --entities names.lex --out clean",
        "messy.csv --entities names.csv --encoding cp1252 --out messy",
    ):
        assert run("train", *command.split(), "--epochs", 1).status == 0
    assert same_model(Model.load("clean"), Model.load("messy"))


def test_untyped_statements_are_learned(run):
    assert run("train", tsv("train.tsv", PAIRS[:50]), "--out", "run").status == 0
    figures = json.loads(run("evaluate", "run", tsv("test.tsv", PAIRS[50:]), "--json").out)
    assert figures["recall"] >= 95


def test_text_without_spaces(run):
    names, verbs = (
        {"小明": "ming", "安娜": "anna", "老王": "wang"},
        {"看见": "sees", "帮助": "helps"},
    )
    pairs = [
        (f"{a}{verb}{b}。", f"{verbs[verb]}({names[a]}, {names[b]})")
        for verb in verbs
        for a, b in permutations(names, 2)
    ]
    assert "--split-characters" in run("check", tsv("train.tsv", pairs[1:])).out
    assert run("train", "train.tsv", "--split-characters", "--out", "run").status == 0
    assert run("parse", "run", pairs[0][0]).out == pairs[0][1] + "\n"


def test_all_bad_records_are_listed_before_training(run):
    files = [save("bad.tsv", BAD), "--types", save("types", TYPES)]
    files += ["--dev", save("dev.tsv", "a\tf(\n"), "--entities", save("names", "a :- NP\n")]
    done = run("train", *files, "--out", "run")
    assert done.status == 2 and not Path("run").exists()
    places = ["bad.tsv:3:6", "bad.tsv:4:23", "bad.tsv:5:43", "bad.tsv:6:9", "bad.tsv:7:"]
    for place in [*places, "names:1", "dev.tsv:1"]:
        assert place in done.err
    # An empty form has no text to put a caret under.
    assert done.err.count("^\n") == 6 and "7 bad records" in done.err


def test_skip_bad_trains_as_if_the_bad_records_were_not_there(run):
    lines = BAD.splitlines(keepends=True)
    save("good.tsv", lines[1] + lines[-1])
    shared = ["--types", save("types", TYPES), "--epochs", 1, "--out"]
    done = run("train", save("bad.tsv", BAD), "--skip-bad", *shared, "skipped")
    assert done.status == 0 and "Left out 5 bad records, and kept 2" in done.err
    assert run("train", "good.tsv", *shared, "good").status == 0
    assert same_model(Model.load("skipped"), Model.load("good"))


def test_check(run):
    slips = [
        ("Ann runs!", "sings(ann)"),
        ("bob helps eve", "helsp(bob, eve)"),
        ("y runs", "runs(y)"),
    ]
    files = tsv("train.tsv", [*PAIRS, slips[1], slips[2]]), tsv("test.tsv", [*PAIRS[:2], slips[0]])
    done, report = run("check", *files), json.loads(run("check", *files, "--json").out)
    assert done.status == 0
    assert report["files"] == {"train.tsv": 72, "test.tsv": 3}
    assert report["signatures"]["<e,<e,e>>"] == ["calls", "helps", "helsp", "sees"]
    assert "train.tsv:71: helsp:<e,<e,e>> (did you mean helps?)" in done.out
    assert report["like_variables"] == [{"constant": "y", "location": "train.tsv:72"}]
    assert {uses[0]["sentence"] for uses in report["conflicts"]} == {"ann runs", "bob helps eve"}
    assert "train.tsv and test.tsv share 3 sentences, 2 with the same form" in done.out


def test_check_reports_on_the_good_records_and_fails_on_the_bad(run):
    done = run("check", save("bad.tsv", BAD), "--types", save("types", TYPES))
    assert done.status == 2 and "bad.tsv: 2 pairs" in done.out and "5 bad records" in done.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--columns 1", "SENTENCE,FORM"),
        ("--columns 0,1", "from 1"),
        ("--columns 1,7", "form is missing"),
        ("--delimiter ab", "one character"),
        ("--format json", "bad JSON"),
        ("--encoding klingon", "no encoding"),
    ],
)
def test_mistaken_flags(run, flags, message):
    done = run("check", tsv("train.tsv", PAIRS[:3]), *flags.split())
    assert done.status == 2 and message in done.err
