from tests.support import Toy

LEXICON = r"""
new york :- NP : ny
borders :- (S\NP)/NP : λy.λx.next(x, y)
ohio :- NP : oh
"""

DRAWING = r"""
new  york  borders           ohio
---------  ----------------  ----
NP         (S\NP)/NP         NP
ny         λx.λy.next(y, x)  oh
           --------------------->
           S\NP
           λx.next(x, oh)
--------------------------------<
S
next(ny, oh)
"""


def best(sentence, **options):
    parses = Toy(LEXICON).parse(sentence, **options)
    return parses.detached.derivation(parses.detached.ranked_roots("derivation")[0][0].node)


def test_drawing():
    assert str(best("new york borders ohio")) == DRAWING.strip()


def test_skipped_words_are_named():
    derivation = best("um new york really borders ohio then", skipping=True)
    assert derivation.skipped == ("um", "really", "then")
    assert str(derivation).split("\n")[0].split() == list(derivation.sentence)


def test_a_step_skips_only_words_of_its_own_span():
    steps = best("new york borders ohio").steps()
    assert {step.skipped for step in steps} == {()}
