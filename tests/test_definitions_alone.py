"""Tools that have no pairs, tools from Python, and suggestions. The requests are model-written."""

import json
from datetime import date
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, Field

from ccgtorch import CcgtorchError, Config, Corpus, Model, train
from ccgtorch.bundled import DATA
from ccgtorch.cli import main
from tests.systems import UNCALIBRATED

ASSISTANT = DATA / "assistant"


def book_table(guests: Annotated[int, "How many people"], day: date | None = None):
    """Reserve a table at a restaurant.

    Args:
        day: Date of the dinner.
    """


def water_plants(bed: Literal["roses", "herbs", "lawn"]):
    """Turn on the garden sprinklers."""


class Forecast(BaseModel):
    """Get the weather for a city."""

    city: str = Field(description="City of the forecast")


TOOLS = [book_table, water_plants, Forecast]


def trained(pairs, config="default"):
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config(config, corpus, schema=TOOLS), corpus)
    return model


def test_definitions_are_enough():
    model = trained([])
    assert (
        model.grammar.domain.json_schema.tools["book_table"]["properties"]["day"]["description"]
        == "Date of the dinner."
    )
    for sentence, name, arguments in [
        ("Reserve a table for 4 people tomorrow", "book_table", {"guests": 4, "day": "2025-03-13"}),
        ("Please water the herbs", "water_plants", {"bed": "herbs"}),
        ("What is the weather in Porto?", "Forecast", {"city": "Porto"}),
    ]:
        result = model.parse(sentence, min_confidence=0, now="2025-03-12")
        assert result.data == {"name": name, "arguments": arguments}
    assert not model.parse("Who wrote Hamlet?").parses
    assert model.parser.calibration.held_out.total == 0


@pytest.mark.parametrize(
    "write",
    [
        lambda name, key, value: {"name": name, "arguments": {key: value}},
        lambda name, key, value: {"tool": name, "args": {key: value}},
        lambda name, key, value: f"{name}({key}={value!r})",
    ],
)
def test_a_tool_with_no_pairs_is_reachable_beside_others(write):
    pairs = [
        (f"{verb} {n} guests", write("book_table", "guests", n))
        for verb in ("table for", "seat")
        for n in range(2, 9)
    ]
    pairs += [
        (f"{verb} in {city}", write("Forecast", "city", city))
        for verb in ("rain", "sun")
        for city in ("Oslo", "Rome", "Lima", "Bern")
    ]
    model = trained(pairs, Config.load("default", UNCALIBRATED))
    for sentence, call in [
        ("water the roses", ("water_plants", "bed", "roses")),
        ("rain in Quito", ("Forecast", "city", "Quito")),
    ]:
        form = write(*call)
        assert str(model.parse(sentence, min_confidence=0)) == (
            form if isinstance(form, str) else json.dumps(form)
        )


def test_a_function_with_no_schema_is_named():
    def odd(file: open):
        pass

    with pytest.raises(CcgtorchError, match="'odd' has no JSON Schema"):
        Model.from_config("default", Corpus.from_pairs([]), schema=[odd])


def test_the_command_makes_no_estimate_and_suggests_what_it_lacks(tmp_path, capsys):
    model, out = str(tmp_path / "model"), tmp_path / "more.jsonl"
    assert main(["train", "--out", model]) == 2
    assert main(["train", "--schema", str(ASSISTANT / "tools.json"), "--out", model]) == 0
    printed = capsys.readouterr().out
    assert "accuracy is unknown" in printed and "%" not in printed
    requests = [
        "Set an alarm for 7am",
        "set an alarm for 7am!",
        "Ping Maria about lunch",
        "Ping Omar about rent",
        "Ping Li about tea",
    ]
    (tmp_path / "requests.txt").write_text("\n".join(requests))
    command = ["suggest", model, str(tmp_path / "requests.txt"), "-n", "9", "--out", str(out)]
    assert main(command) == 0
    records = list(map(json.loads, out.read_text().splitlines()))
    assert len(records) == 4 and records[0]["sentence"].startswith("Ping")
    assert {"name": "set_alarm", "arguments": {"time": "07:00"}} in [r["form"] for r in records]
    assert None not in [record["form"] for record in records]
    assert main(command) == 2 and "may hold corrections" in capsys.readouterr().err
    assert len(Corpus.read(out, skip_bad=True)) == sum(bool(record["form"]) for record in records)


def test_made_up_values_do_not_rule_out_the_words_of_real_ones():
    corpus = Corpus.from_pairs([])
    train(model := Model.from_config("default", corpus, schema=ASSISTANT / "tools.json"), corpus)
    result = model.parse('Send a message to Ravi saying "we are at the door"', min_confidence=0)
    assert "we are at the door" in str(result) and "into a value" not in result.objection


@pytest.mark.parametrize(
    "field",
    [
        {"enum": ["+", "-", ""]},
        {"type": "number", "minimum": 0, "maximum": 0.5},
        {"type": "number", "minimum": 0, "exclusiveMaximum": 1},
        {"type": "integer", "maximum": -1},
    ],
)
def test_any_well_defined_field_gets_stand_ins(field, caplog):
    tool = {"name": "tune", "parameters": {"properties": {"level": field}, "required": ["level"]}}
    model = Model.from_config("default", corpus := Corpus.from_pairs([]), schema=[tool])
    assert len(model.with_stand_ins(corpus)) > 0 and "does not show" not in caplog.text


def test_the_third_choice_beside_yes_and_no_has_its_word():
    field = {"enum": ["yes", "no", "maybe"]}
    tool = {
        "name": "reply",
        "parameters": {"properties": {"coming": field}, "required": ["coming"]},
    }
    train(
        model := Model.from_config("default", corpus := Corpus.from_pairs([]), schema=[tool]),
        corpus,
    )
    assert model.parse("reply maybe", min_confidence=0).data["arguments"] == {"coming": "maybe"}
