import pytest

from ccgtorch import Corpus, Model
from ccgtorch.bundled import DATA
from ccgtorch.grammar.items import Sentences
from ccgtorch.grammar.signs import Entry
from ccgtorch.grammar.syntax import read_sign
from ccgtorch.induction.acquisition import Acquisition, LexiconSettings
from ccgtorch.induction.genlex import Genlex, GenlexSettings
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.vocabulary import Vocabulary
from tests.support import Toy, configure

FIGURE_2 = r"""
NP : boston
N : λx.flight(x)
S\NP : λx.flight(x)
(S\NP)/NP : λx.λy.from(y, x)
(S\NP)/NP : λx.λy.from(x, y)
N/N : λg.λx.flight(x) ∧ g(x)
N/N : λg.λx.from(x, boston) ∧ g(x)
(N\N)/NP : λy.λg.λx.from(x, y) ∧ g(x)
NP/N : λg.argmax(g, λx.cost(x))
S/NP : λx.cost(x)
S/NP : λx:e.x
S/N : λf.λx.f(x)
"""
SEES = "sees:<e,<e,t>>(ann, bob)"
CHEAPEST = "argmax(λx.flight(x) ∧ from(x, boston), λx.cost(x))"


def genlex(toy, form, lexicon=None, **settings):
    files = [DATA / f"genlex/{name}.templates" for name in ("zc05", "zc07")]
    table = [row for file in files for row in Vocabulary([form]).templates(file)]
    acquisition = Acquisition(toy.ccg.lexicon, LexiconSettings(**lexicon or {}), [])
    return Genlex(toy.ccg, acquisition, GenlexSettings(**settings), table)


def proposed(toy, sentence, text, **settings):
    pair = Pair(tuple(sentence.split()), toy.form(text))
    items = genlex(toy, pair.form, **settings).proposals(Sentences([pair.words]), [pair])
    signs = map(items.inventory.sign, items.template, items.constants)
    return [Entry(items.words(row), sign) for row, sign in enumerate(signs)]


def test_zc07_figure_2():
    """Its row for comparisons is left out: no derivation of this form could use it."""
    toy = Toy()
    signs = {entry.sign for entry in proposed(toy, "word", CHEAPEST)}
    assert signs == set(map(toy.sign, FIGURE_2.strip().splitlines()))


@pytest.mark.parametrize(("used", "other"), ["><", "<>"])
def test_a_comparison_triggers_its_own_direction(used, other):
    toy = Toy()
    signs = {entry.sign for entry in proposed(toy, "word", f"λx.flight(x) ∧ cost(x) {used} ten")}
    assert toy.sign(rf"(N\N)/NP : λy.λg.λx.g(x) ∧ cost(x) {used} y") in signs
    assert toy.sign(rf"(N\N)/NP : λy.λg.λx.g(x) ∧ cost(x) {other} y") not in signs


def test_every_short_span_is_paired_once_with_every_sign():
    entries = proposed(Toy(), "a b c", CHEAPEST, max_words=2)
    assert {" ".join(entry.words) for entry in entries} == {"a", "b", "c", "a b", "b c"}
    assert len(entries) == len(set(entries)) == 5 * len({entry.sign for entry in entries})


def induced(lexicon, sentence, text, **settings):
    toy = Toy(lexicon)
    pair = Pair(tuple(sentence.split()), toy.form(text))
    genlex(toy, pair.form, {"new_prior": -1.0}, max_words=1, **settings).induce([pair])
    inventory = toy.ccg.lexicon.inventory
    new = [lexeme for lexeme in toy.ccg.lexicon.lexemes if lexeme.origin == "genlex"]
    return toy, {(*x.words, inventory.sign(x.template, x.constants)) for x in new}


def test_only_the_entries_of_the_best_correct_parse_are_kept():
    toy, new = induced("ann :- NP : ann\nbob :- NP : bob", "ann sees bob", SEES)
    assert new == {("sees", toy.sign(r"(S\NP)/NP : λy.λx.sees(x, y)"))}


@pytest.mark.parametrize(("ties", "kept"), [(False, 3), (True, 6)])
def test_ties_keep_the_entries_of_every_best_parse(ties, kept):
    assert len(induced("", "ann sees bob", SEES, ties=ties)[1]) == kept


@pytest.mark.parametrize(
    ("rival", "inducing"),
    [(-20, {"always"}), (0, {"always", "wrong"})],
    ids=["gold form wins", "gold form loses"],
)
def test_when_to_induce(rival, inducing):
    lexicon = f"ann sings :- S : sings(ann) @ -10\nann sings :- S : runs(ann) @ {rival}"
    for when in ("always", "wrong", "unreachable"):
        assert bool(induced(lexicon, "ann sings", "sings(ann)", when=when)[1]) is (when in inducing)
        assert induced("", "ann sings", "sings:<e,t>(ann)", when=when)[1]


def test_a_user_extends_the_table_with_a_file(tmp_path):
    (table := tmp_path / "own.templates").write_text("NP : #1\nS/NP : λx.¬#1(x)\n")
    corpus = Corpus.from_pairs([("silent ann", "¬sings(ann)")])
    model = Model.from_config(configure(genlex={"templates": [str(table)]}), corpus)
    model.induce(corpus)
    silent, _ = model.parse("silent ann").best.derivation.children
    assert silent.sign == read_sign("S/NP : λx.¬sings(x)", corpus.notation)
