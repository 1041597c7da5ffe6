"""What is past a limit fails alone, and what is malformed raises and does not crash."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ccgtorch.ccg.lexicon import Lexeme
from ccgtorch.chart._kernel import Kernel
from ccgtorch.chart.policy import SearchPolicy
from ccgtorch.logic.notation.infix_writer import pretty
from ccgtorch.logic.terms import Constant
from ccgtorch.logic.types import E, T, function
from tests.support import Toy, owls

ENDLESS = "old owls near " * 30 + "mice"
GROWING = r"""
it :- S : it:t
twice :- S/S : λp:t.both:<t,<t,t>>(p, p)
very :- S/S : λp:t.very:<t,t>(very:<t,t>(very:<t,t>(p)))
"""


def test_a_chart_past_the_limit_fails_alone():
    toy = owls()
    forest = toy.forest("old owls", ENDLESS, "owls near mice")
    assert forest.too_large == [False, True, False]
    assert set(forest.root_sentence.tolist()) == {0, 2}
    assert toy.meanings("owls near mice") == owls().meanings("owls near mice")


def test_work_is_bounded_where_no_edge_comes_of_it():
    # Each of the 4 million pairs fits in its categories, and clashes in its types.
    toy = Toy(roots=["S"], composition=False)
    for word, text, type in (("a", "NP : a:t", T), ("b", r"S\NP : b:<e,t>", function(E, T))):
        template, _ = toy.grammar.lexicon.inventory.factor(toy.sign(text))
        for number in range(2000):
            constants = toy.grammar.lexicon.inventory.constants(
                (Constant(f"{word}{number}", type),)
            )
            toy.grammar.lexicon.add_lexeme(Lexeme((word,), constants, template, 0.0, "given"))
    assert toy.forest("a b").too_large == [True]
    assert toy.forest("a b", beam=50).too_large == [False]


def test_an_ordinary_beam_parses_the_same_sentence():
    assert len(owls().forest(ENDLESS, beam=5).roots)


@pytest.mark.parametrize(("word", "most"), [("twice", 9), ("very", 66)])
def test_a_meaning_may_reach_the_limit_on_size_or_depth_and_not_pass_it(word, most):
    toy = Toy(GROWING, composition=False)
    parses = toy.parse(f"{word} " * most + "it", f"{word} " * (most + 1) + "it")
    assert parses.packed.oversized == [False, True]
    [[root], []] = parses.detached.ranked_roots("derivation")
    meaning = parses.packed.meaning(root.node)
    assert pretty(meaning) in str(parses.detached.derivation(root.node))
    assert "it" in toy.notation.write(meaning)


@pytest.mark.parametrize("constants", [(), (Constant("a", E),), (Constant("a", E),) * 2])
def test_constants_that_do_not_fit_their_template_are_refused(constants):
    toy = Toy()
    inventory = toy.grammar.lexicon.inventory
    template, _ = inventory.factor(toy.sign("S : sings(ann)"))
    lexeme = Lexeme(("it",), inventory.constants(constants), template, 0.0, "given")
    toy.grammar.lexicon.add_lexeme(lexeme)
    with pytest.raises(ValueError, match="do not fit"):
        toy.parse("it")


def test_an_offset_past_the_symbols_is_refused():
    kernel = Kernel([], [0, 2, 0], 0, 0, True, SearchPolicy())
    kernel.add_template([0, 2, 0], [5, 0, 0], False)
    with pytest.raises(IndexError):
        kernel.sign_keys(np.array([0]), np.array([0]), np.array([7]))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_signal_stops_a_batch_and_leaves_the_parser_usable(threads):
    toy = owls()
    toy.model.threads = threads
    # Unstopped, this batch would take an hour.
    batch = [ENDLESS] * 5000
    kernel, before = (
        toy.grammar.chart._kernel,
        signal.signal(signal.SIGALRM, signal.default_int_handler),
    )

    class Alarmed:
        def __getattr__(self, name):
            if name == "start":
                signal.setitimer(signal.ITIMER_REAL, 0.2)
            return getattr(kernel, name)

    toy.grammar.chart._kernel = Alarmed()
    try:
        with pytest.raises(KeyboardInterrupt):
            toy.parse(*batch)
    finally:
        signal.signal(signal.SIGALRM, before)
    toy.grammar.chart._kernel = kernel
    assert toy.meanings("owls near mice") == owls().meanings("owls near mice")


def test_another_thread_may_read_a_forest_while_the_kernel_looks_for_signals():
    toy = owls()
    forest = toy.forest("owls")
    root, meanings = int(forest.roots[0]), set()
    with ThreadPoolExecutor(1) as pool:
        parsing = pool.submit(toy.forest, ENDLESS)
        while not (meanings and parsing.done()):
            meanings.add(forest.meaning(root))
    assert len(meanings) == 1 and parsing.result().too_large == [True]
