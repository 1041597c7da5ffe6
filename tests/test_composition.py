"""Words combine in ways that no training pair shows. The pairs are model-written."""

import random
from itertools import permutations, product

import pytest

from ccgtorch import Corpus, Model, train
from tests.systems import BRIEF_DEFAULT, UNCALIBRATED


def trained(pairs):
    corpus = Corpus.from_pairs(pairs)
    train(
        model := Model.from_config(BRIEF_DEFAULT.updated(UNCALIBRATED), corpus),
        corpus,
    )
    return model


def accuracy(model, pairs):
    return model.evaluate(Corpus.from_pairs(pairs, model.notation)).recall


def split(pairs, count):
    random.Random(0).shuffle(pairs)
    return pairs[:count], pairs[count : count + 60]


KINDS, TOWNS = ("farm", "mill", "inn", "lake"), ("alby", "brent", "corve", "dunn", "esk")
LINKS = {"near": "near", "behind": "behind", "opposite": "facing"}
SIZES = {"oldest": "oldest", "largest": "largest", "": ""}


def places(depth, rng):
    """ "the oldest inn near the mill behind alby" """
    if not depth:
        town = rng.choice(TOWNS)
        return town, f"town('{town}')"
    size, kind, link = rng.choice([*SIZES]), rng.choice(KINDS), rng.choice([*LINKS])
    words, form = places(depth - 1, rng)
    form = f"{kind}({LINKS[link]}({form}))"
    return f"the {size} {kind} {link} {words}".replace(
        "  ", " "
    ), f"{size}({form})" if size else form


def test_a_longer_chain_than_any_in_training_keeps_its_order():
    rng = random.Random(0)
    pairs = [places(depth, rng) for depth in [1] * 60 + [2] * 15 + [4] * 40]
    pairs = [(f"find {words}", f"find({form})") for words, form in pairs]
    assert accuracy(trained(pairs[:75]), pairs[75:]) >= 90


def test_one_noun_serves_two_commands():
    rooms, devices = ("cellar", "pantry", "attic", "porch", "study"), ("fan", "lamp", "heater")
    single = [
        (f"{verb} the {room} {device}", f"[{verb}(room={room}, device={device})]")
        for verb, room, device in product(("start", "stop"), rooms, devices)
    ]
    shared = [
        (
            f"{verb} the {one} and {other} {device}s",
            f"[{verb}(room={one}, device={device}), {verb}(room={other}, device={device})]",
        )
        for verb, (one, other), device in product(
            ("start", "stop"), permutations(rooms, 2), devices
        )
    ]
    seen, new = split([pair for pair in shared if "heater" not in pair[0]], 8)
    model = trained(single + seen)
    assert accuracy(model, new) >= 90
    assert accuracy(model, [pair for pair in shared if "heater" in pair[0]]) >= 80


NOUNS = ("cat", "dog", "boy", "girl", "baker", "pilot", "goat", "queen", "horse", "nurse")
VERBS = ("helped", "painted", "called", "kicked")


@pytest.fixture(scope="module")
def stories():
    plain, relative, asked = [], [], []
    for verb, (one, other) in product(VERBS, permutations(NOUNS, 2)):
        plain.append((f"the {one} {verb} the {other}", f"{verb}(agent={one}, theme={other})"))
        asked.append(
            (
                f"who did the {one} say the {other} {verb}",
                f"said(agent={one}, that={verb}(agent={other}, theme=who))",
            )
        )
        if "nurse" not in (one, other):
            clause = f"{other}(which={verb}(agent={one}, theme={other}))"
            relative.append(
                (
                    f"the queen saw the {other} that the {one} {verb}",
                    f"saw(agent=queen, theme={clause})",
                )
            )
    (plain, _), (relative, _), (asked, new) = (
        split(plain, 80),
        split(relative, 30),
        split(asked, 20),
    )
    return trained(plain + relative + asked), new


def test_the_noun_of_a_relative_clause_is_also_its_argument(stories):
    """No training pair has this noun before a relative clause."""
    pairs = [
        (
            f"the queen saw the nurse that the {one} {verb}",
            f"saw(agent=queen, theme=nurse(which={verb}(agent={one}, theme=nurse)))",
        )
        for one, verb in product(NOUNS[:6], VERBS)
    ]
    assert accuracy(stories[0], pairs) >= 80


def test_a_question_word_fills_a_far_gap(stories):
    assert accuracy(*stories) >= 80


def test_a_word_that_was_shown_once_serves_in_any_place():
    """One was only ever a whole form, and the other a verb of no inner clause."""
    pairs = [(noun, noun) for noun in (*NOUNS, "otter")]
    pairs.append(("a cat tickled a dog", "tickled(agent=cat, theme=dog)"))
    verbs = (*VERBS, "fed", "met", "washed", "chased", "woke", "lost", "found", "paid", "hid")
    clauses = [
        (f"a {one} {verb} a {other}", f"{verb}(agent={one}, theme={other})")
        for verb, (one, other) in product(verbs, permutations(NOUNS, 2))
    ]
    plain, inner = split(clauses, 150)
    pairs += plain + [(f"a boy said {s}", f"said(agent=boy, that={form})") for s, form in inner]
    pairs += [
        (f"a boy met a {noun} near a cat", f"met(agent=boy, theme={noun}(near=cat))")
        for noun in NOUNS[1:]
    ]
    new = [
        ("a girl helped a otter", "helped(agent=girl, theme=otter)"),
        (
            "a boy said a goat tickled a pilot",
            "said(agent=boy, that=tickled(agent=goat, theme=pilot))",
        ),
    ]
    assert accuracy(trained(pairs), new) == 100
