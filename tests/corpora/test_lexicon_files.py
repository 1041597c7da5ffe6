import pytest

from ccgtorch.ccg.syntax import write_sign
from ccgtorch.corpora import Corpus, Tokenizer, read_lexicon
from ccgtorch.corpora.lexicon_files import read_templates
from ccgtorch.errors import BadRecordsError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.infix_writer import pretty
from ccgtorch.logic.terms import constants_of


def rewritten(path, lesson):
    notation = Notation()
    notation.read(lesson)
    entries = read_lexicon(path, notation, Tokenizer())
    return [f"{' '.join(e.words)} :- {write_sign(e.sign, notation)}" for e in entries]


def test_each_line_may_have_its_own_notation(write):
    text = (
        "// birds\nBarn Owl :- NP :barn_owl:b // a name\n\nowls :- N : λx.owl(x)\nowls :- N : owl"
    )
    assert rewritten(write(text), "(owl:<b,t> hedda:b)") == [
        "barn owl :- NP : barn_owl:b",
        "owls :- N : (lambda $0:e (owl:<b,t> $0))",
    ]


def test_errors_give_file_line_column_and_what_was_expected(write):
    path = write("ann :- NP : ann:e\n\nruns :- S\\ : run:<e,t>\nbob NP bob:e\n", "bad.lex")
    with pytest.raises(BadRecordsError) as caught:
        read_lexicon(path, Notation(), Tokenizer())
    first, second = map(str, caught.value.errors)
    assert first.startswith(f"{path}:3:11: expected a category")
    assert second.startswith(f"{path}:4:1: expected 'words :- category : form'")


def test_final_brackets_are_balanced_with_a_warning(write, caplog):
    path = write("owl :- NP : (id owl:e)))\nwren :- NP : (id (id wren:e)\n")
    assert rewritten(path, "(id a:e)") == [
        "owl :- NP : (id owl:e)",
        "wren :- NP : (id (id wren:e))",
    ]
    assert "line 1, 2" in caplog.text


def test_names_are_wrapped_as_the_corpus_beside_them_wraps_them(write):
    write(
        "id:0\nnl:wren\nmrl:birdid('wren', _)\nproductions:\n"
        "*n:Bird -> ({ birdid ( *n:BirdName , _ ) })\n*n:BirdName -> ({ ' wren ' })\n",
        "birds.corpus",
    )
    names = "id:-1\nnl:schleiereule\nmrl:\nproductions:\n*n:BirdName -> ({ ' barn owl ' })\n"
    assert rewritten(write(names, "birds.init.corpus"), "birdid('wren', _)") == [
        "schleiereule :- NP : 'barn owl'",
        "schleiereule :- NP : birdid('barn owl', _)",
    ]


def test_templates(write):
    signs = read_templates(write("// two\nNP : #1\nN/N : λf.λx.f(x) ∧ #1(x, #2)\n"))
    assert [pretty(sign.meaning) for sign in signs] == ["#1", "λf.λx.f(x) ∧ #1(x, #2)"]


def meanings(path, corpus):
    return [entry.sign.meaning for entry in read_lexicon(path, corpus.notation, Tokenizer())]


def test_a_typed_lexicon_merges_with_an_untyped_corpus(write):
    corpus = Corpus.from_pairs([("owls near pip", "λx.near(x, pip)")])
    path = write("pip :- NP : pip:b\nby :- N/NP : near:<b,<b,t>>\nwren :- NP : wren:b\n")
    pip, near, wren = meanings(path, corpus)
    assert {pip, near} == set(constants_of(corpus[0].form))
    assert wren == Notation().read("wren")


def test_an_untyped_name_is_each_of_its_typed_namesakes(write, caplog):
    corpus = Corpus.from_pairs([("kite", "kite:b"), ("kite", "kite:toy"), ("pip", "pip:b")])
    found = meanings(write("kite,kite\npip,pip\nwren,wren\n"), corpus)
    assert list(map(repr, found)) == ["kite:b", "kite:toy", "pip:b", "wren:e"]
    assert "no training form gives a type to wren" in caplog.text
    assert list(map(repr, meanings(write("kite,kite:toy\n"), corpus))) == ["kite:toy"]


def test_a_longer_typed_name_does_not_type_the_name_that_ends_it(write):
    corpus = Corpus.from_pairs([("kite", "kite:b"), ("kite", "kite:toy")])
    path = write("kite :- NP : kite\nred :- NP : red_kite:b\nbox :- NP : box_kite:toy\n")
    assert {"kite:b", "kite:toy"} <= set(map(repr, meanings(path, corpus)))


def test_a_variable_that_lost_its_lambda_is_refused(write):
    with pytest.raises(BadRecordsError, match="file:1:20: no lambda binds the variable y"):
        rewritten(write("owls :- N : λx.owl(y)"), "owl(pip)")


def test_a_bracket_that_could_close_elsewhere_is_not_mended(write):
    with pytest.raises(BadRecordsError, match=r"file:1:.* never closed"):
        rewritten(write("nest :- NP : (pair (home wren owl)\n"), "(id a)")
