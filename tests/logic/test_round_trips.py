from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from ccgtorch.errors import InputError
from ccgtorch.logic.notation import Notation, read_type
from ccgtorch.logic.notation.infix_writer import pretty
from ccgtorch.logic.terms import Constant, Hole, Variable, abstract, apply, coordinate
from ccgtorch.logic.types import Function, T, function

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)

TYPES = [read_type(text) for text in ("e", "t", "i", "<e,t>", "<b,i>", "<<e,t>,t>", "<e,<e,t>>")]
NAMES = [
    *("owl", "x", "f", "$0", "#1", "c++", "barn owl", "o'hara", 'say "hi"', "5:30", "a:b", "a\\b"),
    *("and", "or_", "true", "lambda", "all", "λx.", "(", "<", "=", "-", "not", "exists", "count"),
]
LESSONS = [
    "(lambda $0:e (and:<t*,t> (owl:<b,t> $0) (not:<t,t> (old:<b,t> $0))))",
    "(lambda $0 e (exists $1 (and (owl:t $1) (eats:t $1 $0 vole:f))))",
    '(lambda $0:e (exists_ $1:e (and_ (owl $1) (eats $0 "barn owl"))))',
    "answer(count(owl(birdid('wren', _))))",
    "λx.owl(x) ∧ ¬∃y.x = y",
    "\\x.(owl(x) & -exists y.(x < y))",
]


@st.composite
def terms(draw, type, scope=(), depth=3):
    if isinstance(type, Function) and draw(st.booleans()):
        return abstract(type.argument, draw(terms(type.result, (type.argument, *scope), depth)))
    if type is T and depth and draw(st.booleans()):
        members = draw(st.lists(terms(T, scope, depth - 1), max_size=3))
        return coordinate(draw(st.sampled_from(["and", "or"])), members)
    parameters = draw(st.lists(st.sampled_from(TYPES), max_size=2 if depth else 0))
    head_type = function(*parameters, type)
    heads = [Variable(i, t) for i, t in enumerate(scope) if t.skeleton is head_type.skeleton]
    heads.append(Constant(draw(st.sampled_from(NAMES)), head_type))
    if head_type in TYPES:
        heads.append(Hole(TYPES.index(head_type), head_type))
    arguments = [draw(terms(parameter, scope, depth - 1)) for parameter in parameters]
    return apply(draw(st.sampled_from(heads)), *arguments)


@quick
@given(st.sampled_from(TYPES).flatmap(terms), st.sampled_from([None, *TYPES]))
def test_every_term_reads_back_in_every_style(term, hint):
    assert pretty(term)
    for lesson in LESSONS:
        notation = Notation()
        notation.read(lesson)
        assert notation.read(notation.write(term, hint), hint, holes=True) == term


PIECES = [
    *"()(),.:'\"λ\\∧¬∃<= ",
    " ",
    "lambda ",
    "and ",
    "$0 ",
    "x",
    ":e",
    ":<e,t>",
    "#1",
    "count ",
]


@quick
@given(st.sampled_from(LESSONS), st.integers(0, 70), st.integers(0, 6), st.sampled_from(PIECES))
def test_a_damaged_form_is_read_or_refused(text, start, length, piece):
    notation = Notation()
    with suppress(InputError):
        notation.write(notation.read(text[:start] + piece + text[start + length :], holes=True))
