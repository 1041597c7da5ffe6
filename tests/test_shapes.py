"""A trained parser's answers have the shape of its training forms."""

import json
import random

import pytest

from ccgtorch import Corpus, Model, train
from tests.logic.test_signature import PEOPLE, call
from tests.systems import BRIEF_DEFAULT, UNCALIBRATED

FRUIT = ["figs", "limes", "plums", "pears", "dates", "kiwis", "grapes", "melons", "quinces"]
FRUIT += ["apples", "lemons", "mangos", "cherries", "guavas", "peaches", "olives", "walnuts"]
FRUIT += ["papayas", "lychees", "bananas", "oranges", "raisins"]
ACTS = {"open": "open", "shut": "close", "lock": "lock", "clean": "clean"}
THINGS = ["door", "gate", "hatch", "window", "vent"]


def trained(pairs, **files):
    corpus, config = Corpus.from_pairs(pairs), BRIEF_DEFAULT.updated(UNCALIBRATED)
    train(model := Model.from_config(config, corpus, **files), corpus)
    return model


def test_what_always_came_exactly_once_comes_once():
    rng, counts, pairs = random.Random(0), {"one": 1, "two": 2, "three": 3}, []
    for _ in range(60):
        count, kind = rng.choice(list(counts)), rng.choice(["soup", "salad", "wrap"])
        extras = sorted(rng.sample(FRUIT[:5], rng.randrange(3)))
        members = [f"(HOWMANY {counts[count]})", f"(DISH {kind})", *(f"(ADD {x})" for x in extras)]
        words = f"{count} {kind} with {' and '.join(extras)}".removesuffix(" with ")
        pairs.append((words, f"(LINE {' '.join(members)})"))
    model = trained(pairs)
    asked = ["two three soup", "one soup salad with figs", "wrap with limes", "two with plums"]
    parses = [parse for result in model.parse(asked, 10) for parse in result.parses]
    assert parses
    assert {(str(parse).count("HOWMANY"), str(parse).count("DISH")) for parse in parses} == {(1, 1)}


WRITERS = {
    "json": lambda steps: f"[{', '.join(call(act, what=thing) for act, thing in steps)}]",
    "lists": lambda steps: f"[{', '.join(f'{act}({thing})' for act, thing in steps)}]",
    "joined": lambda steps: "; ".join(f"{act}(what={thing})" for act, thing in steps),
}


@pytest.mark.parametrize("notation", WRITERS)
def test_more_commands_than_training_had_are_a_flat_list_in_order(notation):
    rng = random.Random(0)

    def pair(size):
        steps = list(zip(rng.sample(list(ACTS), size), rng.sample(THINGS, size), strict=True))
        words = " and ".join(f"{verb} the {thing}" for verb, thing in steps)
        return words, WRITERS[notation]([(ACTS[verb], thing) for verb, thing in steps])

    model = trained([pair(2) for _ in range(50)])
    asked = dict(pair(size) for size in (3, 3, 3, 3, 4, 4))
    assert list(map(str, model.parse(list(asked)))) == list(asked.values())


def test_a_long_list_keeps_the_order_of_its_sentence():
    rng = random.Random(0)

    def pair(size):
        items = rng.sample(FRUIT, size)
        return f"buy {', '.join(items[:-1])} and {items[-1]}", call("buy", items=items)

    model = trained([pair(rng.choice([2, 3])) for _ in range(60)])
    asked = dict(pair(20) for _ in range(3))
    assert list(map(str, model.parse(list(asked)))) == list(asked.values())


def test_a_list_may_go_against_its_sentence_where_training_does():
    rng = random.Random(0)

    def pair(first, second, is_reversed):
        words = f"{second} after {first}" if is_reversed else f"{first} before {second}"
        return f"do the {words}", f"plan([{first}, {second}])"

    seen = [pair(*rng.sample(THINGS[:4], 2), n % 2) for n in range(40)]
    seen += [pair("vent", "door", False), pair("door", "vent", True)]
    words, form = pair("gate", "vent", True)
    assert str(trained(seen).parse(words)) == form


@pytest.mark.parametrize("has_schema", [False, True])
def test_two_tools_with_a_parameter_called_name(has_schema, tmp_path):
    pairs = [(f"Call {who}", call("phone", name=who)) for who in PEOPLE]
    pairs += [(f"Use {mode} mode", call("set_mode", name=mode)) for mode in ["eco", "boost"] * 6]
    tools = [
        {"name": "phone", "parameters": {"properties": {"name": {"type": "string"}}}},
        {"name": "set_mode", "parameters": {"properties": {"name": {"enum": ["eco", "boost"]}}}},
    ]
    (path := tmp_path / "tools.json").write_text(json.dumps(tools))
    model = trained(pairs, **({"schema": path} if has_schema else {}))
    assert str(model.parse("Call Zoe")) == call("phone", name="Zoe")
    results = model.parse(["Use turbo mode", "Use Ann mode"], 10)
    modes = [parse.data for result in results for parse in result.parses]
    modes = {data["arguments"].get("name") for data in modes if data["name"] == "set_mode"}
    assert modes <= {"eco", "boost", None}


def test_an_untyped_name_keeps_to_the_places_of_its_kind():
    colours, brands = ("red", "blue", "green", "grey"), ("acme", "borg", "crox", "dash")
    pairs = [("boots made by elko", "λx.boot(x) ∧ brand(x, elko)")]
    for kind in ("shoe", "boot", "sandal"):
        for colour, brand in zip(colours, brands, strict=True):
            noun, shade = f"λx.{kind}(x)", f"colour(x, {colour})"
            pairs += [(f"{verb}{colour} {kind}s", f"{noun} ∧ {shade}") for verb in ("", "show ")]
            pairs += [(f"{kind}s made by {brand}", f"{noun} ∧ brand(x, {brand})")]
            pairs += [(f"{colour} {kind}s by {brand}", f"{noun} ∧ {shade} ∧ brand(x, {brand})")]
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config("default", corpus), corpus)
    assert "brand(x, elko)" in str(model.parse("red shoes by elko"))
    for sentence in ("elko shoes", "show acme boots"):
        assert "colour" not in str(model.parse(sentence, min_confidence=0))
    assert not model.parse("red suede boots").best
