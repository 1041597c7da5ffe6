"""NLTK itself says what its lexicons and its logic mean."""

import random

import pytest
from nltk.ccg import chart, lexicon
from nltk.sem import logic

from ccgtorch import Config, Corpus, Model
from ccgtorch.ccg.syntax import read_category
from ccgtorch.corpora import Tokenizer, read_lexicon
from ccgtorch.errors import BadRecordsError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.infix_writer import pretty

LEXICON = r"""
# Birds
:- S, NP, N     # S is the start
Det :: NP/N
Verb :: (S\NP)/NP
hedda => NP {hedda}
pip --> NP {pip}
the => Det {\P.the(P)}
owl => N {\x.owl(x)}
vole => N {\x.vole(x)}
old => N/N {\P x.(P(x) & old(x))}
sees => Verb {\y x.sees(x,y)}
sleeps => S\NP {\x.sleeps(x)}
never => (S\NP)/(S\NP) {\P x.-P(x)}
everything => S/(S\NP) {\P.all x.(thing(x) -> P(x))}
"""
_OPERATORS = {
    logic.AndExpression: "and",
    logic.OrExpression: "or",
    logic.ImpExpression: "implies",
    logic.IffExpression: "iff",
    logic.EqualityExpression: "=",
    logic.ExistsExpression: "exists",
    logic.AllExpression: "forall",
    logic.IotaExpression: "the",
}


def bracketed(tree):
    """NLTK's tree as an s-expression, which leaves nothing to precedence."""
    match tree:
        case logic.ApplicationExpression():
            return f"({bracketed(tree.function)} {bracketed(tree.argument)})"
        case logic.NegatedExpression():
            return f"(not {bracketed(tree.term)})"
        case logic.BinaryExpression():
            return f"({_OPERATORS[type(tree)]} {bracketed(tree.first)} {bracketed(tree.second)})"
        case logic.VariableBinderExpression():
            function = f"(lambda {tree.variable} {bracketed(tree.term)})"
            return (
                f"({_OPERATORS[type(tree)]} {function})" if type(tree) in _OPERATORS else function
            )
    return str(tree)


def formula(draw, variables, depth):
    """A closed formula as a person might type it, with few brackets and any of NLTK's spellings."""

    def entity():
        if depth and draw.random() < 0.1:
            return "iota w.owl(w)"
        return draw.choice([*variables, "hedda", "pip"])

    kind = draw.randrange(5) if depth else 0
    if kind == 0:
        equality = f"({draw.choice([*variables, 'pip'])} {draw.choice(['=', '==', '!='])} hedda)"
        return draw.choice([f"owl({entity()})", f"sees({entity()},{entity()})", equality])
    if kind == 1:
        return draw.choice(["-", "!", "not "]) + f"({formula(draw, variables, depth - 1)})"
    if kind == 2:
        sign, name = draw.choice(["exists", "some", "exist", "all", "forall"]), f"x{depth}"
        return f"{sign} {name}.({formula(draw, [*variables, name], depth - 1)})"
    sign = draw.choice(["&", "and", "^", "|", "or", "->", "=>", "implies", "<->", "<=>", "iff"])
    return f"{formula(draw, variables, depth - 1)} {sign} {formula(draw, variables, depth - 1)}"


def test_formulas_mean_what_they_mean_to_nltk():
    draw = random.Random(0)
    for _ in range(200):
        text = formula(draw, [], 3) if draw.random() < 0.7 else f"\\y.({formula(draw, ['y'], 2)})"
        tree, notation = logic.Expression.fromstring(text), Notation()
        expected = Notation().read(bracketed(tree))
        assert Notation().read(text) == expected, text
        assert notation.read(str(tree)) == expected, str(tree)
        written = logic.Expression.fromstring(notation.write(expected))
        assert Notation().read(bracketed(written)) == expected, text


def test_a_scope_that_would_free_a_variable_is_wide():
    assert Notation().read("all x.owl(x) -> old(x)") == Notation().read("∀x.owl(x) → old(x)")


def test_entries_are_those_that_nltk_reads(write):
    theirs, notation = lexicon.fromstring(LEXICON, include_semantics=True), Notation()
    entries = read_lexicon(write(LEXICON), notation, Tokenizer())
    assert len(entries) == 10
    for entry in entries:
        [token] = theirs.categories(*entry.words)
        assert entry.sign.category == read_category(str(token.categ()))
        assert entry.sign.meaning == notation.read(
            bracketed(token.semantics()), entry.sign.meaning.shape
        )


def test_a_model_with_the_lexicon_parses_as_nltk_does(write):
    parser = chart.CCGChartParser(lexicon.fromstring(LEXICON, True), chart.ApplicationRuleSet)
    sentences = ["hedda sees the old vole", "the owl never sleeps", "everything never sees pip"]
    forms = [str(next(parser.parse(s.split())).label()[0].semantics()) for s in sentences]
    corpus = Corpus.from_pairs(zip(sentences, forms, strict=True))
    model = Model.from_config(Config(), corpus, lexicon=write(LEXICON))
    assert model.evaluate(corpus).correct == 3


def test_features_marks_and_var(write, caplog):
    text = ":- S, NP, N\nwe => NP[pl,first] {we}\nand => var\\.,var/.,var {\\Q P x.(P(x) & Q(x))}\n"
    entries = read_lexicon(write(text + "run => S\\NP {run}"), Notation(), Tokenizer())
    assert [(str(e.sign.category), pretty(e.sign.meaning)) for e in entries] == [
        ("NP[first+pl]", "we"),
        ("S\\NP", "λx.run(x)"),
        ("(N\\N)/N", "λf.λg.λx.f(x) ∧ g(x)"),
        ("((S\\NP)\\(S\\NP))/(S\\NP)", "λf.λg.λx.f(x) ∧ g(x)"),
    ]
    assert "file:3: the marks after a slash are ignored" in caplog.text


def test_faults_have_lines_and_columns(write):
    text = ":- S, NP\na => VP {a}\nb => NP\nc => NP {f(c}\nd NP {d}\n"
    with pytest.raises(BadRecordsError) as caught:
        read_lexicon(write(text), Notation(), Tokenizer())
    places = [(error.location.line, error.location.column) for error in caught.value.errors]
    assert places == [(2, 6), (3, 8), (4, 11), (5, 1)]


@pytest.mark.parametrize(
    "text",
    [
        r"\x.purrs(x)(rex)",
        r"\x.\y.sees(x,y)(pip)(rex)",
        "exists x (owl(x))",
        r"\P.exists x.(cat(x) & P(x))",
    ],
)
def test_nltks_shorthands_and_what_we_print_mean_the_same_to_both(text):
    notation, theirs = Notation(), logic.Expression.fromstring(text).simplify()
    form = notation.read(text)
    assert form == notation.read(str(theirs), form.shape)
    assert notation.read(str(logic.Expression.fromstring(notation.write(form))), form.shape) == form


def test_a_wider_scope_than_nltks_is_reported(caplog):
    Corpus.from_pairs([("owls", r"\x.(owl(x) & big(x))")])
    assert not caplog.text
    Corpus.from_pairs([("owls", r"\x.owl(x) & big(x)")])
    assert "pair 1: a binder is read as reaching to the end" in caplog.text
