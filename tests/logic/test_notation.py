import json

import pytest

from ccgtorch.errors import InputError
from ccgtorch.grammars import state
from ccgtorch.logic.notation import Notation, read_type
from ccgtorch.logic.notation.infix_writer import pretty
from ccgtorch.logic.terms import TRUE, Constant, Hole, constants_of
from ccgtorch.logic.types import E


def read(text, hint=None, holes=False):
    return Notation().read(text, hint and read_type(hint), holes)


def taught(*texts):
    notation = Notation()
    assert not any(isinstance(form, InputError) for form in notation.read_all(texts))
    return notation


def types_of(name, *terms):
    return {str(c.type) for term in terms for c in constants_of(term) if c.name == name}


@pytest.mark.parametrize(
    "text",
    [
        "(lambda $0:e (and:<t*,t> (owl:<b,t> $0) (eats:<b,<f,t>> $0 vole:f)))",
        "(lambda $0:i (<:<i,<i,t>> $0 5:30:ti))",
        "(argmax $0 (and (owl:t $0) (eats:t $0 vole:f)) (span:i $0))",
        "(lambda $v0 e (exists $v1 (eats $v1 $v0)))",
        '(lambda $0:e (exists_ $1:e (or_ (uses $1 c++) (not_ (uses $0 "Turbo Pascal")))))',
        "(answer (count (birdid barn_owl:e _:e)))",
        "answer(count(owl(birdid('barn owl', _))))",
        "answer(both(owl(all),birdid('o\\'hara')))",
        "λx.owl(x) ∧ ¬(span(x) ≥ 3.5) ∧ ∃y.old(y) ∧ vole(y) ∧ eats(x, y)",
        "∀x.owl(x) → flies(x) ∨ sleeps(x)",
        "λx.(∃y.eats(x, y)) ∨ ∃y.near(y, nest(x))",
        "\\x.(owl(x) & -old(x) & exists y.(vole(y) | eats(x,y)))",
        "λx:e.and(owl(x), not(old(x)))",
        "remind(now(), -5)",
        "λx.λίμνη(x)",
        "a:e",
        "x1",
    ],
)
def test_a_form_is_written_as_it_was_read(text):
    notation = Notation()
    form = notation.read(text)
    restored = state.restored(json.loads(json.dumps(state.plain(notation))), Notation)
    assert notation.write(form) == restored.write(form) == notation.copy().write(form) == text
    assert Notation().read(Notation().write(form)) == form


@pytest.mark.parametrize(
    "text",
    [
        "(count (lambda $3:e (and:<t*,t> (owl:<e,t> $3) (eats:<e,<e,t>> $3 vole:e))))",
        "(count $m (and (eats:t $m vole:e) (owl:t $m)))",
        "(count $0:e (and_\n  (owl $0)\n  (eats $0 'vole')))",
        "count(\\x.(owl(x) & eats(x,vole)))",
        "(count(λx:e.owl:<e,t>(x) ∧ eats(x)(“vole”)))",
    ],
)
def test_notations_agree(text):
    assert read(text) == read("count(λx.owl(x) ∧ eats(x, vole))")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("\\x y.eats(x,y)", "λx.λy.eats(x, y)"),
        ("all x.(owl(x) -> flies(x))", "∀x.owl(x) → flies(x)"),
        ("(a != b)", "¬(a = b)"),
        ("a ∧ b ∨ c", "(a ∧ b) ∨ c"),
        ("(lambda $0 e (exists $0 (owl $0)))", "λx.∃y.owl(y)"),
        ("and:<t*,t>", "λp.λq.p ∧ q"),
    ],
)
def test_other_spellings(text, same):
    assert read(text) == read(same)


def test_a_fresh_notation_writes_spf():
    text = "(lambda $0:e (and:<t*,t> (owl:<e,t> $0) (eats:<e,<e,t>> $0 vole:e)))"
    assert Notation().write(read("λx.owl(x) ∧ eats(x, vole)")) == text
    assert Notation().write(read("span:<b,i>")) == "(lambda $0:e (span:<b,i> $0))"
    assert Notation().write(TRUE) == "true"


def test_variables_keep_clear_of_constants():
    form = read("λa.eats(a, x)")
    assert taught("λx.owl(x)").write(form) == pretty(form) == "λy.eats(y, x)"


def test_words_of_logic_can_be_names():
    assert types_of("or", read("(town salem or)"), read("town('salem', 'or')")) == {"e"}


@pytest.mark.parametrize(
    ("text", "hint", "name", "type"),
    [
        ("λx.span(x)", None, "span", "<e,t>"),
        ("λx.span(x)", "<e,e>", "span", "<e,e>"),
        ("argmax(owl, λx.span(x))", None, "span", "<e,e>"),
        ("count(λx.owl(x))", None, "count", "<<e,t>,i>"),
        ("count(owl(all))", None, "count", "<e,e>"),
        ("(span:i owl:b)", None, "span", "<e,i>"),
        ("λf.λx.often(f, x)", "<<e,t>,t>", "often", "<<e,t>,<e,t>>"),
    ],
)
def test_missing_types_are_inferred(text, hint, name, type):
    assert types_of(name, read(text, hint)) == {type}


@pytest.mark.parametrize("step", [1, -1])
def test_a_name_has_one_type_in_a_corpus_whatever_the_order(step):
    texts = ["eats(owl, vole)", "λx.old(x) ∧ eats(x, vole)", "span(owl)", "λx.span(x) > 3"]
    forms = Notation().read_all(texts[::step])
    assert types_of("eats", *forms) == {"<e,<e,t>>"}
    assert types_of("span", *forms) == {"<e,e>"}


def test_an_overloaded_name_keeps_both_types():
    notation = taught("λx.nest(x) ∧ old(x)", "size(nest(owl))", "size(owl)")
    assert types_of("nest", notation.read("size(nest(wren))")) == {"<e,e>"}
    assert types_of("nest", notation.read("λx.nest(x)")) == {"<e,t>"}
    assert types_of("nest", notation.read("λx.nest(x)", read_type("<e,e>"))) == {"<e,e>"}


def test_untyped_names_resolve_to_known_constants():
    notation = taught("(span:<b,i> owl:b)")
    assert notation.read("λx.span(x)", read_type("<e,t>")) == read("span:<b,i>")
    assert notation.read("owl") == read("owl:b")


def test_operators_resolve_to_the_spelling_of_the_corpus():
    text = "(lambda $0:e (not_ (exists_ $1:e (eats $1 $0))))"
    notation = taught(text)
    assert notation.write(notation.read("λx.not(∃y.eats(y, x))")) == text


@pytest.mark.parametrize(
    ("lesson", "text"),
    [
        (
            "(lambda $0:e (and:<t*,t> (old:<b,t> $0) (owl:<b,t> $0)))",
            "(the:<<e,t>,e> (lambda $0:e (or:<t*,t> (big:<e,t> $0) (eats:<e,<e,t>> $0 ant:e))))",
        ),
        (
            "(count $0 (and (owl:t $0) (eats:t $0 vole:f)))",
            "(the $0 (or (big:t $0) (eats:t $0 ant:e)))",
        ),
    ],
)
def test_a_lexicon_in_another_notation_takes_the_style_of_the_corpus(lesson, text):
    notation = taught(lesson)
    assert notation.write(notation.read("the(λx.big(x) ∨ eats(x, ant))", E)) == text


def test_an_unseen_name_is_quoted_like_the_others():
    assert taught("birdid('owl')").write(Constant("wren", E)) == "'wren'"


def test_a_copy_learns_alone():
    notation = Notation()
    notation.copy().read("λx.owl(x)")
    assert notation.saved() == Notation().saved()


def test_holes():
    assert read("#2", "<e,t>", holes=True) == Hole(1, read_type("<e,t>"))
    assert Notation().write(Hole(0, E)) == "#1"
    assert Notation().write(Hole(0, read_type("<e,e>"))) == "(lambda $0:e (#1:<e,e> $0))"


@pytest.mark.parametrize(
    ("text", "cause", "offset"),
    [
        ("", "missing", 0),
        ("(owl (old a)", "never closed", 0),
        ("(owl a))", "closes no bracket", 7),
        ("(owl a) (old a)", "expected nothing more", 8),
        ("(owl ())", "expected a name", 6),
        ("(lambda $0:e (eats $1 $0))", "no lambda binds the variable $1", 19),
        ("(lambda $0:e)", "one variable and one body", 1),
        ("(owl:<b,t a:b)", "in a type, expected '>'", 9),
        ("(owl:<b,t> a:b b:b)", "takes 1 argument, but is given 2", 15),
        ("(owl:<b,t> (a:b b:b))", "takes no arguments", 16),
        ("(not:<t,t> a:b)", "needs type t", 11),
        ("(and a:b (owl a:b))", "joins truth values", 5),
        ("λx.x(x)", "needs type", 5),
        ("owl(a) ∧", "expected a name", 8),
        ("owl('a)", "quote is never closed", 4),
        ("owl(#1)", "hole", 4),
    ],
)
def test_errors_point_at_their_cause(text, cause, offset):
    with pytest.raises(InputError) as caught:
        read(text)
    assert cause in caught.value.cause
    assert (caught.value.text, caught.value.offset) == (text, offset)


@pytest.mark.parametrize(
    "text",
    [
        "(f " * 2000 + "a" + ")" * 2000,
        "f(" * 2000 + "a" + ")" * 2000,
        "¬" * 2000 + "a",
        "f:" + "<e," * 2000 + "t" + ">" * 2000,
    ],
    ids=["prefix", "calls", "negations", "type"],
)
def test_deep_nesting_is_an_input_error(text):
    with pytest.raises(InputError, match="nested"):
        read(text)


def test_the_deepest_form_allowed_can_be_written():
    notation = Notation()
    text = "f(" * 100 + "a" + ")" * 100
    assert notation.write(notation.read(text)) == text


@pytest.mark.parametrize(
    "first", ["(lambda $0:e (near:<e,<e,t>> $0 ely:c))", "λx.near(x, ely)", "λx.near(x, 'ely')"]
)
def test_each_name_of_a_list_is_read_as_it_would_be_alone(first):
    names = ["ash:c", "elm:c", "oak", "yew", "ely", "ash", "fir:r", "box:r", "true", "e1", "elm:r"]
    together = Notation()
    together.read(first)
    for name in names:
        alone = together.copy()
        constants = [notation.read(name, E, adopt=True) for notation in (together, alone)]
        assert constants[0] == constants[1]
        assert together.saved() == alone.saved()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("λx.title(x, 'all I (ever) need')", "all I (ever) need"),
        ("play('all I - need')", "all I - need"),
        ("say(text=“你好，世界（一）”)", "你好，世界（一）"),
        ("say(text=“Don’t Stop”)", "Don’t Stop"),
    ],
)
def test_what_is_in_quotes_stays_as_it_is(text, value):
    assert value in {constant.name for constant in constants_of(Notation().read(text))}
