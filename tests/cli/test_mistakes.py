"""A mistake exits with status 2 and says where it is. A traceback would fail these as an error."""

import pytest

FILES = {
    "good.ccg": "ann sings\n(sings:<e,t> ann:e)\n",
    "bad.ccg": "ann sings\n(sings:<e,t> ann:e)\n\nbob runs\n(runs:<e,t> bob:e\n",
    "empty.ccg": "",
    "bad.lex": "ann :- NP : ann:e\nbob :- NP : bob:e\nruns :- S\\ : run:<e,t>\n",
    "bad.rules": "up :- N NP : λf.the(f)\n",
    "bad.templates": "NP : #1\nN/N : λg.λx.#2(x) ∧ g(x)\n",
    "holes.rules": "up :- N => NP : λf.#1(f)\n",
    "own.toml": "[training]\nepochs = 1\n",
}
TRAIN = "train good.ccg --model own.toml --out run"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "COMMAND"),
        ("trian", "invalid choice"),
        ("train good.ccg", "--out"),
        ("train missing.ccg --out run", "missing.ccg"),
        ("train . --out run", "."),
        ("train bad.ccg --out run", "bad.ccg:5"),
        ("train empty.ccg --out run", "empty.ccg"),
        ("train good.ccg --out run --model zc99", "zc99"),
        ("train good.ccg --model own.toml --out good.ccg", "cannot write to good.ccg"),
        (f"{TRAIN} --lexicon bad.lex", "bad.lex:3:"),
        (f"{TRAIN} --entities missing.lex", "missing.lex"),
        (f"{TRAIN} --types missing.types", "missing.types"),
        (f"{TRAIN} --signatures missing.ont", "missing.ont"),
        (f"{TRAIN} --dev bad.ccg", "bad.ccg:5"),
        (f"{TRAIN} --loss hinge", "hinge"),
        (f"{TRAIN} --optimizer newton", "newton"),
        (f"{TRAIN} --lr nan", "training.lr"),
        (f"{TRAIN} --epochs -1", "training.epochs"),
        (f"{TRAIN} --threads 0", "--threads"),
        (f"{TRAIN} --set search.beam", "KEY=VALUE"),
        (f"{TRAIN} --set search.beem=5", "search.beem"),
        (f"{TRAIN} --set rules.roots=S/", "expected"),
        (f"{TRAIN} --set rules.unary=bad.rules", "bad.rules:1"),
        (f"{TRAIN} --set rules.unary=holes.rules", "holes.rules:1"),
        (f"{TRAIN} --set genlex.templates=missing.templates", "missing.templates"),
        (f"{TRAIN} --set genlex.templates=bad.templates", "bad.templates:2"),
        ("parse nowhere hello", "nowhere holds no model"),
        ("parse MODEL -k 0 hello", "-k"),
        ("parse MODEL --set rules.normal_form=false hello", "only search settings"),
        ("evaluate MODEL bad.ccg", "bad.ccg:5"),
    ],
)
def test_mistake(run, job, tmp_path, command, message):
    done = run(*(job.model if word == "MODEL" else word for word in command.split()))
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert not (tmp_path / "run").exists()
