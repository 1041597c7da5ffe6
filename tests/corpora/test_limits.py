"""Whatever a file holds, a reader gives a result or a CcgtorchError."""

import random
import re
from contextlib import suppress
from itertools import pairwise

import pytest

from ccgtorch import CcgtorchError
from ccgtorch.corpora import (
    Corpus,
    FileOptions,
    Tokenizer,
    Validator,
    read_lexicon,
    read_signatures,
)
from ccgtorch.corpora.corpus import read_corpus
from ccgtorch.corpora.lexicon_files import read_templates
from ccgtorch.corpora.rule_files import read_unary_rules
from ccgtorch.corpora.type_files import read_types
from ccgtorch.errors import InputError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.ontology import Ontology

TWICE = "(λf.λx.f(f(x)))"
NAMES = [f"v{n}" for n in range(45)]
DOUBLING = [f"{b}({a}, {a})" for a, b in pairwise(NAMES)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f(" + "a" * 30_000 + ")", "20,000 characters"),
        (" ∧ ".join(f"p({n})" for n in range(1_000)), "2,000 parts"),
        ("f(" + "a, " * 1_500 + "a)", "parts"),
        ("(λx.g(x, x))(" * 45 + "a" + ")" * 45, "parts"),
        ("λy." + "(λp.p ∧ p)(" * 45 + "q(y)" + ")" * 45, "parts"),
        ("λy.(λf." + "f(" * 60 + "y" + ")" * 60 + ")(λx.g(x, x))", "parts"),
        (f"{TWICE}{TWICE}{TWICE}{TWICE}{TWICE}(g)(a)", "parts|nested"),
        (f"λ{' '.join(NAMES)}.{' ∧ '.join(DOUBLING)}", "parts"),
        (f"λ{' '.join(NAMES)}.{' ∧ '.join(DOUBLING[::-1])}", "parts"),
    ],
    ids=range(9),
)
def test_a_form_past_a_limit(text, cause):
    with pytest.raises(InputError, match=cause):
        Notation().read(text)


def test_a_large_form_within_the_limits():
    assert len(Notation().read(" ∧ ".join(f"p({n})" for n in range(600))).members) == 600


def test_long_lines_and_sentences_fail_alone(write):
    path = write(f"a b\tf(a)\n{'x' * 20_001}\n{'a ' * 501}\tf(a)\n{'a ' * 500}\tf(a)\n")
    corpus = Corpus.read(path, skip_bad=True)
    assert [example.location.line for example in corpus] == [1, 4]
    assert [error.cause for error in corpus.skipped] == [
        "this line has 20,001 characters, and the limit is 20,000",
        "the sentence has 501 words, and the limit is 500",
    ]


def test_json_may_be_one_long_line(write):
    text = "[" + ", ".join(['{"text": "ann runs", "lf": "runs(ann)"}'] * 1_000) + "]"
    assert len(Corpus.read(write(text))) == 1_000


def corpus(path):
    validator = Validator(ontology=Ontology({"b": [], "f": []}))
    read = read_corpus([path], None, FileOptions(), validator, skip_bad=True)
    for error in read.skipped:
        assert str(error).startswith(f"{path}:{error.location.line}")
    for example in read:
        assert read.notation.read_all([read.notation.write(example.form)]) == [example.form]


def lexicon(path):
    read_lexicon(path, Notation(), Tokenizer(split_characters=True))


SAMPLES = {
    "ccg": (corpus, "owls\n(lambda $0:e (and:<t*,t> (owl:<b,t> $0)\n (eats:<b,<f,t>> $0 v:f)))\n"),
    "ubl": (corpus, "a b\n(argmax $0 (owl:t $0) (span:i $0))\n\nc\n(lambda $0 e (not_ (f $0)))\n"),
    "csv": (corpus, 'T\ntext,lf,n\n"a, b","λx.f(x) ∧ ¬∃y.g(x, y)",1\nc,h(\'a b\', _),2\n'),
    "tsv": (corpus, "a b\t\\x.(f(x) <-> -exists y.g(x,y))\nc\tall x.f(x) -> (a != b)\n"),
    "json": (corpus, '[{"text": "a \\u00e9", "lf": "f(a)"},\n["b", "g(b)"]]'),
    "corpus": (corpus, "id:0\nnl:a\nmrl:f('a')\nproductions:\n*n:A -> ({ ' a ' })\n"),
    "lexicon": (lexicon, "a b :- (S\\NP[pl])/NP : λx.λy.f(y, x) // c\nd :- NP : (id d:e)\n"),
    "names": (lexicon, 'name,constant\n"A, B",a:b\nC,f(c, d)\n'),
    "nltk": (lexicon, ":- S, N\nF :: S/N[a,b]\na => F {\\P.P(a)}\nb => var/.var {\\x.x} # c\n"),
    "templates": (read_templates, "N/N : λf.λx.f(x) ∧ #1(x, #2)\n"),
    "rules": (read_unary_rules, "up :- N => NP : λf.the(f)\n"),
    "types": (read_types, "(a (b a) // c\n(f a))"),
    "signatures": (read_signatures, "(owl:<b,t> (eats b f t))"),
}
DEBRIS = [
    *"()[]{}<>,;:.|\\/\"'#$*-=&λ∧\t\n\r \0\xa0語",
    ":-",
    "=>",
    "lambda",
    "and",
    "$1",
    "\\ud800",
]


def damaged(text, draw):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(draw.randint(1, 4)):
        start = draw.randrange(len(pieces) + 1)
        fresh = draw.choice([[], [draw.choice(DEBRIS)], [draw.choice(pieces or DEBRIS)]])
        pieces[start : start + draw.choice([0, 1, 1, 2, 8])] = fresh * draw.choice([1, 1, 2, 150])
    data = "".join(pieces).encode(draw.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    return data[: draw.randrange(len(data) + 1)] if draw.random() < 0.1 else data


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(write, name):
    read, text = SAMPLES[name]
    read(write(text))
    draw = random.Random(name)
    for _ in range(150):
        with suppress(CcgtorchError):
            read(write(damaged(text, draw)))
