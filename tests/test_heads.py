"""The whole sentence chooses the heads, and those decide what else enters the chart."""

import json
import random
from itertools import product

import pytest
import torch

from ccgtorch import Corpus, Model, train
from ccgtorch.ccg.unit_grammar import kind_of
from tests.systems import BRIEF_DEFAULT, UNCALIBRATED

VERBS = ["open", "close", "paint", "weigh"]
NOUNS = {"gate": "hinge", "barrel": "hoop", "kettle": "spout", "wagon": "wheel", "loom": "reed"}
OPENINGS = ["", "please ", "could you ", "now "]


def call(tool, **arguments):
    return {"name": tool, "arguments": arguments}


def request(verb, noun, opening, number):
    """The names of the tools say nothing."""
    tool = f"t{VERBS.index(verb)}{list(NOUNS).index(noun)}"
    if number is None:
        return f"{opening}{verb} the {noun}", call(tool)
    return f"{opening}{verb} the {noun} by {number}", call(tool, **{NOUNS[noun]: number})


def corpus_of(pairs):
    return Corpus.from_pairs((sentence, json.dumps(form)) for sentence, form in pairs)


def trained(corpus, **files):
    train(model := Model.from_config(BRIEF_DEFAULT.updated(UNCALIBRATED), corpus, **files), corpus)
    return model


TAUGHT = [
    request(verb, noun, opening, 10 + n if n % 4 else None)
    for n, (verb, noun, opening) in enumerate(product(VERBS, NOUNS, OPENINGS))
]


@pytest.fixture(scope="module")
def workshop():
    return trained(corpus_of(TAUGHT))


def test_new_requests_get_their_tools_and_fields(workshop):
    new = [request(verb, noun, "so ", 777) for verb, noun in product(VERBS, NOUNS)]
    results = workshop.parse(sentence for sentence, _ in new)
    assert sum(result.data == form for result, (_, form) in zip(results, new, strict=True)) >= 19


def test_only_the_best_heads_and_their_fields_enter_the_chart(workshop):
    parser, heads = workshop.parser, workshop.grammar.heads
    items = parser.ccg.items(parser.sentences(["open the gate by 5"]))
    present = {heads[number].name for number in heads.of_items(items) if number >= 0}
    assert '{"name": "t00"}' in present and 3 <= len(present) < len(heads) / 2
    kinds = {kind_of(items.inventory.templates[number].category) for number in items.template}
    fields = {label for atom, label in kinds if atom == "F"}
    theirs = {field for name in present for field in heads.signature.heads[name].fields}
    assert "arguments.hinge" in fields and fields <= theirs


def test_any_sentence_of_known_words_has_a_best_parse(workshop):
    chance, words = (
        random.Random(0),
        sorted({w for s, _ in TAUGHT for w in s.split() if w.isalpha()}),
    )
    sentences = [" ".join(chance.choices(words, k=chance.randint(1, 14))) for _ in range(150)]
    assert [result.sentence for result in workshop.parse(sentences) if not result.best] == []


def test_an_explanation_names_the_words_that_chose_the_head(workshop):
    explanation = workshop.explain("so weigh the wagon by 3")
    assert explanation.result.data == call("t33", wheel=3)
    [(head, words)] = explanation.head_words.items()
    assert head == "t33" and {"weigh", "wagon"} <= set(list(words)[:3])
    assert "t33 is chosen by " in str(explanation)
    best, rival = explanation.result.parses
    leads = sum(feature.lead for feature in explanation.features)
    assert leads == pytest.approx(best.score - rival.score, abs=0.01)
    assert not any("other scorers" in feature.name for feature in explanation.features)


def test_the_gradient_of_the_head_loss_is_its_finite_difference():
    model = Model.from_config(
        BRIEF_DEFAULT.updated(UNCALIBRATED), corpus := corpus_of(TAUGHT)
    ).double()
    parses, [weights] = model(corpus[:8]), model.parameters()
    assert (parses.head_loss > 0).all()
    [gradient] = torch.autograd.grad(parses.head_loss.sum(), weights)
    ends = []
    for step in (1e-4, -2e-4):
        weights.data += step * gradient / gradient.norm()
        ends.append(model.distribution(parses.packed).head_loss.sum().item())
    assert (ends[0] - ends[1]) / 2e-4 == pytest.approx(gradient.norm().item(), rel=1e-4)


def test_a_description_chooses_a_tool_by_words_that_no_pair_has(tmp_path):
    about = {"a1": "Irrigate the orchard", "a2": "Sharpen the blades", "a3": "Ventilate the cellar"}
    tools = [{"name": name, "description": text, "parameters": {}} for name, text in about.items()]
    (schema := tmp_path / "tools.json").write_text(json.dumps(tools))
    said = {"a1": "water it", "a2": "grind it", "a3": "air it"}
    corpus = corpus_of((o + text, call(name)) for name, text in said.items() for o in OPENINGS)
    asked = ["irrigation for our orchards", "my blade needs sharpening", "cellar ventilation"]
    assert [r.data["name"] for r in trained(corpus, schema=schema).parse(asked)] == list(about)
    assert [r.data["name"] for r in trained(corpus).parse(asked)] != list(about)


def test_the_word_that_suggests_a_head_may_be_its_value_too():
    rides = ["zoomcab", "quickride", "citycar", "velotaxi", "gocar", "hopcab"]
    foods = ["ramen", "falafel", "risotto", "paella", "goulash", "pierogi"]
    pairs = [
        (f"{opening}get me a {word}", call(tool, **{field: word}))
        for tool, field, words in (("ride", "firm", rides), ("order", "dish", foods))
        for word, opening in product(words, OPENINGS[:2])
    ]
    model = trained(corpus_of(pairs))
    assert model.parse("could you get me a citycar").data == call("ride", firm="citycar")
    assert model.parse("could you get me a paella").data == call("order", dish="paella")


def test_several_commands_are_chosen_together():
    commands = [request(verb, noun, "", None) for verb, noun in product(VERBS[:2], NOUNS)]
    twos = [(f"{a} and {b}", [x, y]) for (a, x), (b, y) in product(commands, commands) if a != b]
    random.Random(0).shuffle(twos)
    model = trained(corpus_of([*((sentence, [form]) for sentence, form in commands), *twos[:60]]))
    assert len(model.grammar.heads) == len(commands)
    results = model.parse(sentence for sentence, _ in twos[60:])
    found = [sorted(call["name"] for call in result.data) for result in results]
    wanted = [sorted(call["name"] for call in form) for _, form in twos[60:]]
    # A head is chosen by the words of the whole sentence, so two verbs may be mixed up.
    assert sum(map(list.__eq__, found, wanted)) >= 0.6 * len(wanted)


def test_nested_heads_are_chosen_too():
    inner = ["alarm", "timer", "song", "letter", "parcel", "ticket", "recipe"]
    cases = [(verb, noun) for verb in ("delay", "repeat", "drop") for noun in inner]
    new = cases[::5]

    def pair(verb, noun, opening, number):
        kind = inner.index(noun)
        return f"{opening}{verb} the {noun} {number}", f"{verb}(what=k{kind}(n{kind}={number}))"

    taught = [
        pair(*case, o, 3 + n) for case in cases if case not in new for n, o in enumerate(OPENINGS)
    ]
    model = trained(Corpus.from_pairs(taught))
    assert sum(head.is_nested for head in model.grammar.heads) == len(inner)
    for sentence, form in (pair(*case, "", 42) for case in new):
        assert str(model.parse(sentence)) == form


def test_more_commands_than_training_listed_are_all_kept():
    chance = random.Random(0)
    tools = {"lock": "lock the {}", "fan": "air the {}", "mop": "mop the {}", "heat": "warm the {}"}
    tools |= {"on": "light the {}", "off": "darken the {}", "music": "play music in the {}"}

    def commands(count):
        names = chance.sample(list(tools), count)
        rooms = chance.choices(["kitchen", "cellar", "attic", "hall"], k=count)
        parts = [(tools[n].format(r), call(n, room=r)) for n, r in zip(names, rooms, strict=True)]
        return " and ".join(text for text, _ in parts), [form for _, form in parts]

    model = trained(corpus_of(commands(1 + n % 2) for n in range(200)))
    new = [commands(5) for _ in range(10)]
    assert [result.data for result in model.parse(s for s, _ in new)] == [form for _, form in new]
