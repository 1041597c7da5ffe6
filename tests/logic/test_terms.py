import pickle

import pytest

from ccgtorch.logic.notation import Notation, read_type
from ccgtorch.logic.terms import TRUE, Variable, abstract, apply, without_repeats
from ccgtorch.logic.types import E, T, function
from tests.oracle import compose


def read(text):
    return Notation().read(text)


def test_composition_captures_no_variable():
    composed = compose(read("λy.λx.near(x, y)"), read("λx.capital:<e,e>(x)"))
    assert composed == read("λa.λb.near(b, capital(a))")


def test_substitution_under_a_binder_captures_no_variable():
    assert read("λy.(λx.λy.near(x, y))(y)") == read("λa.λb.near(a, b)")


def test_raising_and_then_applying_is_plain_application():
    argument, functor = read("λp:<e,t>.p(ann)"), read("λq.q(λx.sings(x)) ∧ awake(bob)")
    raised = abstract(functor.shape, apply(Variable(0, functor.shape), argument))
    assert raised == read("λf:<<<e,t>,t>,t>.f(λp.p(ann))")
    assert apply(raised, functor) == apply(functor, argument) == read("sings(ann) ∧ awake(bob)")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("λx.owl(x) ∧ old(x)", "λy.owl(y) ∧ old(y)"),
        ("(lambda $0:e (owl:<b,t> $0))", "owl:<b,t>"),
        ("λx.λy.eats(x, y)", "eats:<e,<e,t>>"),
        ("a ∧ (b ∧ c)", "c ∧ b ∧ a"),
        ("a ∧ true", "a:t"),
    ],
)
def test_equal(left, right):
    assert read(left) == read(right)
    assert hash(read(left)) == hash(read(right))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("λx.λy.eats(x, y)", "λx.λy.eats(y, x)"),
        ("λx:i.odd(x)", "λx:e.odd(x)"),
        ("equals(a, b)", "equals(b, a)"),
        ("a ∧ b", "a ∨ b"),
        ("robin:bird", "robin:person"),
    ],
)
def test_different(left, right):
    assert read(left) != read(right)


def test_repeats_stay_until_they_are_removed():
    repeated = read("λx.owl(x) ∧ (old(x) ∨ old(x)) ∧ owl(x)")
    plain = read("λx.owl(x) ∧ old(x)")
    assert repeated != plain
    assert without_repeats(repeated) == plain


def test_a_term_refuses_an_argument_of_the_wrong_shape():
    with pytest.raises(TypeError):
        apply(read("owl:<b,t>"), TRUE)


def test_equal_types_are_one_object():
    type = read_type("<b,<i,t>>")
    assert type.skeleton is function(E, E, T)
    assert pickle.loads(pickle.dumps(type)) is type
