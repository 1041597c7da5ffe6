"""The context sets and targets, on the examples of the thesis's section 6.5."""

from ccgtorch.context.references import ENTITY_REFERENCE, PROPERTY_REFERENCE, resolve_first
from ccgtorch.context.sets import Elaboration, Entity, Property, mentions
from ccgtorch.context.targets import likely_target, targets
from ccgtorch.logic.terms import constants_of, replace_constants
from tests.context.figure import BOSTON, CORPUS, MILWAUKEE, form


def referring(text):
    """`bos` stands for !e here, and `flight` for !<e,t>."""
    stand_ins = {form("bos"): ENTITY_REFERENCE, form("λx.flight(x)"): PROPERTY_REFERENCE}
    return replace_constants(form(text), stand_ins)


def of_kind(kind, *context):
    return [a for a, _, _ in mentions(context) if isinstance(a, kind)]


def test_entities_are_the_names_and_a_whole_superlative():
    cheapest = CORPUS[4].form
    found = {a.expression for a in of_kind(Entity, cheapest)}
    assert found == {form("mil"), form("orl"), cheapest}


def test_a_quantified_variable_gives_a_property_without_its_free_variables():
    planes = CORPUS[2].form
    found = {a.applied(PROPERTY_REFERENCE) for a in of_kind(Property, planes)}
    assert found == {planes, form(f"λx.{BOSTON} ∧ during(x, morning)")}


def test_an_elaboration_adds_to_an_embedded_conjunction():
    [elaboration] = of_kind(Elaboration, CORPUS[4].form)
    added = form("λx.day(x, wed) ∧ depart(x) > 1700")
    assert elaboration.applied(added) == CORPUS[5].form


def test_a_disjunction_can_be_elaborated():
    either = form("λx.to(x, bos) ∨ to(x, la)")
    [elaboration] = of_kind(Elaboration, either)
    found = elaboration.applied(form("λx.to(x, phi)"))
    assert found == form("λx.to(x, bos) ∨ to(x, la) ∨ to(x, phi)")


def test_an_expression_of_two_turns_has_the_shorter_distance():
    context = [form("λx.to(x, la)"), form("λx.from(x, la) ∧ to(x, bos)"), form("λx.to(x, phi)")]
    found = {a.expression: far for a, far, _ in mentions(context) if isinstance(a, Entity)}
    assert found == {form("phi"): 1, form("la"): 2, form("bos"): 2}


def test_references_are_resolved_one_at_a_time():
    both = referring("λx.from(x, bos) ∧ to(x, bos)")
    found = resolve_first(resolve_first(both, form("la")), form("phi"))
    assert found in {form("λx.from(x, la) ∧ to(x, phi)"), form("λx.from(x, phi) ∧ to(x, la)")}


def test_a_target_is_what_a_turn_adds():
    assert [likely_target(e.form, e.context) for e in CORPUS[3:6]] == [
        form(f"λx.{MILWAUKEE}"),
        referring("argmin(λx.flight(x), λy.fare(y))"),
        form("λx.day(x, wed) ∧ depart(x) > 1700"),
    ]


def test_what_a_turn_repeats_stays_in_its_target():
    turn = CORPUS[7]
    found = targets(turn.form, turn.context, {form("thur")})
    assert found[0] == referring("λx.flight(x) ∧ day(x, thur) ∧ during(x, afternoon)")
    assert found[-1] == turn.form


def test_a_question_about_the_last_answer_need_not_say_how_that_was_asked():
    first, second = form("λx.from(x, la)"), form("λy.∃x.from(x, la) ∧ aircraft(x) = y")
    answer = referring("λy.∃x.flight(x) ∧ aircraft(x) = y")
    name = referring("λy.∃x.from(x, bos) ∧ aircraft(x) = y")
    assert targets(second, [first]) == [answer, second]
    assert targets(second, [first], {constants_of(first)[0]}) == [answer, name, second]
