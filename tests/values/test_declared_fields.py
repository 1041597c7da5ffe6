"""Fields that a JSON Schema declares and no pair has. The pairs are model-written."""

import json

import pytest

from ccgtorch import Config, Corpus, Model, explain, train
from tests.systems import UNCALIBRATED

TOOLS = {
    "order_pizza": {
        "size": {"type": "string", "enum": ["small", "large", "family_size"]},
        "crust": {"type": "string", "enum": ["thin", "stuffed"]},
        "is_vegan": {"type": "boolean"},
        "due": {"type": "string", "pattern": r"^\d\d:\d\d$"},
    },
    "rent_cabin": {
        "town": {"type": "string", "description": "Town of the cabin"},
        "stay": {"type": "integer", "description": "How many nights"},
        "party": {"enum": [1, 2, 3, 4], "description": "How many guests"},
    },
    "hire_boat": {"harbour": {"type": "string", "description": "Town of the boat"}},
}
PAIRS = [
    ("order a small pizza", "order_pizza", {"size": "small"}),
    ("I want a large pizza", "order_pizza", {"size": "large"}),
    ("get me a pizza please", "order_pizza", {}),
    ("rent a cabin in Oslo", "rent_cabin", {"town": "Oslo"}),
    ("I want a cabin in Bergen please", "rent_cabin", {"town": "Bergen"}),
    ("find a cabin in Voss", "rent_cabin", {"town": "Voss"}),
    ("get me a cabin", "rent_cabin", {}),
    ("hire a boat", "hire_boat", {}),
    ("I want a boat please", "hire_boat", {}),
]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("declared")
    tools = [{"name": name, "parameters": {"properties": each}} for name, each in TOOLS.items()]
    (folder / "tools.json").write_text(json.dumps(tools))
    corpus = Corpus.from_pairs(
        [(text, json.dumps({"name": name, "arguments": given})) for text, name, given in PAIRS]
    )
    config = Config.load("default", UNCALIBRATED)
    model = Model.from_config(config, corpus, schema=folder / "tools.json")
    train(model, corpus)
    model.save(folder / "model")
    return Model.load(folder / "model")


@pytest.mark.parametrize(
    ("sentence", "arguments"),
    [
        ("order a family size pizza", {"size": "family_size"}),
        ("order a large stuffed pizza", {"size": "large", "crust": "stuffed"}),
        ("order a vegan pizza", {"is_vegan": True}),
        ("order a pizza for 6:30 pm", {"due": "18:30"}),
        ("rent a cabin for three nights", {"stay": 3}),
        ("rent a cabin for three guests", {"party": 3}),
        ("hire a boat in Molde", {"harbour": "Molde"}),
        ("please order a pizza", {}),
    ],
)
def test_a_declared_field_needs_no_pair(model, sentence, arguments):
    assert json.loads(str(model.parse(sentence)))["arguments"] == arguments


def test_a_field_stays_with_the_tool_that_declares_it(model):
    answers = [parse.data for parse in model.parse("hire a thin boat", k=5).parses]
    assert answers[0]["name"] == "hire_boat"
    assert not any("crust" in each["arguments"] for each in answers if each["name"] == "hire_boat")


def test_an_explanation_names_the_word_that_is_like_the_description(model):
    names = [each.name for each in explain(model, "order a large pizza due 6:30 pm").features]
    assert any("due" in name and "name or description" in name for name in names)


def test_a_flag_that_is_denied_is_not_set(tmp_path):
    tools = [{"name": name, "parameters": {"properties": each}} for name, each in TOOLS.items()]
    corpus = Corpus.from_pairs([(s, {"name": name, "arguments": a}) for s, name, a in PAIRS])
    train(model := Model.from_config("default", corpus, schema=tools), corpus)
    assert model.parse("order a vegan pizza").data["arguments"] == {"is_vegan": True}
    assert "negation" in model.parse("order a pizza, not vegan").reason
