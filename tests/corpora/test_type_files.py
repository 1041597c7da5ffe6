import pytest

from ccgtorch.corpora import Corpus, read_ontology, read_signatures
from ccgtorch.corpora.type_files import read_types
from ccgtorch.errors import CcgtorchError
from ccgtorch.logic.notation import read_type


def types(text):
    return tuple(map(read_type, text.split()))


def test_types(write):
    path = write("(\nanimal// any (living) one\n(bird animal) (owl bird)\n)")
    assert read_types(path) == {"animal": None, "bird": "animal", "owl": "bird"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a b)\n(b c)\n(c a))", "3:1: the types form a cycle: c < a < b < c"),
        ("((a b) (a c))", "already has the parent b"),
        ("((a b c))", "child parent"),
        ("((a b\n(b c))", "1:2: this '.' is never closed"),
        ("(a b)\n(b c)", "2:1: the whole file must be one list"),
        ("", "empty"),
    ],
)
def test_bad_types(write, text, message):
    with pytest.raises(CcgtorchError, match=message):
        read_types(write(text))


def test_both_kinds_of_signature(write):
    expected = {"nest": [types("n t"), types("b n")], "<": [types("i i t")]}
    assert read_signatures(write("(nest:<n,t> nest:<b,n> <:<i,<i,t>>)")) == expected
    assert read_signatures(write("((nest:t n t) (nest b n) (< i i t))")) == expected


def test_a_signature_needs_a_type(write):
    with pytest.raises(CcgtorchError, match="nest has no type"):
        read_signatures(write("(nest)"))


def test_numbers_are_a_type_of_their_own_although_no_file_declares_it(tmp_path):
    (types := tmp_path / "x.types").write_text("((bird animal))")
    (signatures := tmp_path / "x.lang").write_text("((weight animal i) (oldest bird bird))")
    ontology = read_ontology(types, signatures)
    corpus = Corpus.from_pairs([("a", "(weight (oldest all:e))"), ("b", "(oldest (weight all:e))")])
    assert [ontology.fault(example.form) for example in corpus] == [
        None,
        "oldest:<e,e> cannot take arguments of type i",
    ]
