"""An answer uses each word that matters, and has words behind each value. The pairs are
model-written."""

import copy
import json
from datetime import date, timedelta
from itertools import product

import pytest

from ccgtorch import Corpus, Model, train
from ccgtorch.bundled import DATA
from ccgtorch.cli import main

NOW = date(2024, 3, 12)
ROOMS, PROJECTS = ("Atlas", "Orion", "Vega", "Lyra"), ("Apollo", "Gemini", "Mercury")
DAYS, TIMES = (
    {"today": 0, "tomorrow": 1, "on Friday": 3},
    {"9am": "09:00", "2pm": "14:00", "4:30pm": "16:30"},
)
ROOM, DAY = {"enum": list(ROOMS)}, {"type": "string", "format": "date"}
TOOLS = {
    "book": ({"room": ROOM, "date": DAY, "time": {"type": "string"}}, ["room", "date", "time"]),
    "cancel": ({"room": ROOM, "date": DAY}, ["room"]),
    "log": (
        {"project": {"enum": list(PROJECTS)}, "minutes": {"type": "integer"}},
        ["project", "minutes"],
    ),
    "add_task": ({"title": {"type": "string"}}, ["title"]),
}
TITLES = (
    "water the plants",
    "order more toner",
    "phone the bank",
    "fix the door",
    "write the report",
)
TITLES += ("send the invoice to Bo", "buy stamps", "renew my parking permit")


def call(name, **arguments):
    return {"name": name, "arguments": arguments}


def office_pairs():
    slots = list(product(ROOMS, DAYS.items(), TIMES.items()))
    for n, (room, (said, days), (hour, time)) in enumerate(slots):
        day = str(NOW + timedelta(days))
        yield (
            f"{('Book', 'Reserve')[n % 2]} {room} {said} at {hour}",
            call("book", room=room, date=day, time=time),
        )
        if n % 3 == 0:
            yield (
                f"{('Cancel', 'Cancel my booking of')[n % 2]} {room} {said}",
                call("cancel", room=room, date=day),
            )
    for room in ROOMS:
        yield f"I don't need {room}", call("cancel", room=room)
        yield f"Cancel {room}", call("cancel", room=room)
    lengths = {
        "half an hour": 30,
        "30 minutes": 30,
        "2 hours": 120,
        "45 minutes": 45,
        "some time": 30,
    }
    for project, (said, minutes) in product(PROJECTS, lengths.items()):
        if said != "some time" or project == PROJECTS[0]:
            yield f"Log {said} on {project}", call("log", project=project, minutes=minutes)
    for title, opening in product(TITLES, ("Add a task to", "New task:")):
        yield f"{opening} {title}", call("add_task", title=title)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    tools = [
        {"name": n, "parameters": {"properties": p, "required": r}} for n, (p, r) in TOOLS.items()
    ]
    (folder / "tools.json").write_text(json.dumps(tools))
    pairs = [*office_pairs(), ("Order me a taxi", None), ("Is Atlas big enough for us?", None)]
    records = (json.dumps({"sentence": s, "form": z, "now": str(NOW)}) for s, z in pairs)
    (folder / "pairs.jsonl").write_text("\n".join(records))
    files = [str(folder / "pairs.jsonl"), "--schema", str(folder / "tools.json")]
    assert main(["train", *files, "--out", str(folder / "model")]) == 0
    return folder


@pytest.fixture(scope="module")
def office(folder):
    return Model.load(folder / "model")


@pytest.fixture(scope="module")
def assistant():
    corpus = Corpus.read(DATA / "assistant/train.jsonl")
    train(
        model := Model.from_config("default", corpus, schema=DATA / "assistant/tools.json"), corpus
    )
    return model


@pytest.mark.parametrize(
    "sentence",
    [
        "Cancel the alarm for 7am",
        "Turn off the kitchen oven",
        "Turn off the bathroom lights",
        "Turn off the kitchen and bedroom lights",
        "Set a timer for 5 kg",
        "Don't call Maria",
        "Abort the timer for 10 minutes",
        "Did I call Maria",
    ],
)
def test_a_word_that_matters_is_not_skipped(assistant, sentence):
    result = assistant.parse(sentence)
    assert not result.parses and result.reason


def test_most_new_requests_are_still_answered(assistant):
    accuracy = assistant.evaluate(assistant.read(DATA / "assistant/test.jsonl"))
    assert accuracy.recall >= 75 and accuracy.precision >= 95


@pytest.mark.parametrize(
    "sentence",
    [
        "don't cancel Atlas",
        "How many hours did I log?",
        "Is Atlas big enough for us",
        "Cancel Atlas Vega",
    ],
)
def test_a_request_that_means_something_else_gets_no_answer(office, sentence):
    assert not office.parse(sentence, now=NOW).parses


DOGS = ("Rex", "Bella", "Milo", "Luna", "Pepper", "Otto", "Mr Bean", "Nala")


def kennel_pairs():
    """A few patterns, as a program writes them. So no word is rare."""
    for (n, dog), (said, days) in product(enumerate(DOGS), DAYS.items()):
        day, bags = str(NOW + timedelta(days)), n + days + 2
        yield f"{dog} arrives {said}", call("arrival", dog=dog, date=day)
        yield f"Book a bath for {dog} {said}", call("bath", dog=dog, date=day)
        yield f"Set the weight of {dog} to {bags} kg", call("weigh", dog=dog, kg=bags)
        yield f"{dog} weighs {bags} kg", call("weigh", dog=dog, kg=bags)
        yield f"{('Order', 'We need')[n % 2]} {bags} bags of litter", call("order", bags=bags)


@pytest.fixture(scope="module")
def kennel(tmp_path_factory):
    path = tmp_path_factory.mktemp("kennel") / "pairs.jsonl"
    records = ({"sentence": s, "form": z, "now": str(NOW)} for s, z in kennel_pairs())
    path.write_text("\n".join(map(json.dumps, records)))
    train(model := Model.from_config("default", corpus := Corpus.read(path)), corpus)
    return model


@pytest.mark.parametrize(
    ("sentence", "word"),
    [
        ("Book a bath for Rex before Friday", "before"),
        ("Order more than 3 bags of litter", "more"),
        ("Set the height of Rex to 40 kg", "height"),
        ("We have 3 bags of litter", "have"),
        ("Return 3 bags of litter", "return"),
        ("Order 3 bags of puppy litter", "puppy"),
        ("He weighs 12 kg", "He"),
        ("Rex arrived on Monday", "arrived"),
        ("We ordered 6 bags of litter", "ordered"),
        ("Order 3 cans of litter", "cans"),
        ("Move the bath for Rex on Friday", "move"),
        ("Book a bath for Rex's brother on Friday", "Rex's brother"),
    ],
)
def test_a_word_that_changes_a_request_is_not_passed_over(kennel, sentence, word):
    result = kennel.parse(sentence, now=NOW)
    assert not result.parses and word in result.reason


def test_new_values_in_known_patterns_are_answered(kennel):
    bath = kennel.parse("Please book a bath for Scout on Monday", now=NOW)
    assert bath.data == call("bath", dog="Scout", date="2024-03-18")
    assert kennel.parse("Order 30 bags of litter", now=NOW).data == call("order", bags=30)


def test_a_negation_is_harmless_where_training_had_it(office):
    assert office.parse("I don't need Vega tomorrow", now=NOW).data["name"] == "cancel"


def test_a_command_inside_a_value_is_not_obeyed(office):
    result = office.parse("Add a task to cancel my booking")
    assert result.data in (None, call("add_task", title="cancel my booking"))


@pytest.mark.parametrize(
    ("sentence", "partial", "missing"),
    [
        ("Book Atlas at 3pm", call("book", room="Atlas", time="15:00"), ("date",)),
        ("Book Atlas tomorrow", call("book", room="Atlas", date="2024-03-13"), ("time",)),
        ("log time on Gemini", call("log", project="Gemini"), ("minutes",)),
    ],
)
def test_an_incomplete_call_says_what_it_lacks(office, sentence, partial, missing):
    result = office.parse(sentence, now=NOW, min_confidence=0)
    assert (result.parses, result.partial.data, result.missing) == ((), partial, missing)


def test_the_next_turn_completes_it(office):
    dialogue = office.dialogue()
    assert dialogue.parse("Book Atlas", now=NOW).missing == ("date", "time")
    assert dialogue.parse("tomorrow", now=NOW).missing == ("time",)
    result = dialogue.parse("at 3pm", now=NOW)
    assert result.data == call("book", room="Atlas", date="2024-03-13", time="15:00")
    assert "completes  Book Atlas tomorrow" in str(office.explain(result))
    assert office.explain(copy.deepcopy(result)).result.data == result.data
    assert dialogue.parse("Book Vega today", now=NOW).missing == ("time",)
    assert dialogue.parse("Cancel Lyra", now=NOW).data == call("cancel", room="Lyra")
    assert not dialogue.parse("at 3pm", now=NOW).parses


def test_a_bare_value_completes_a_call_though_it_could_be_one_itself(tmp_path):
    days = {"today": 0, "tomorrow": 1, "on Friday": 3, "on Saturday": 4, "on Thursday": 2}
    pairs = []
    for said, later in days.items():
        day = str(NOW + timedelta(later))
        pairs += [(f"Book {room} {said}", call("book", room=room, date=day)) for room in ROOMS]
        pairs += [(f"{ask} {said}", call("agenda", date=day)) for ask in ("Agenda", "What is", "")]
    tools = {"book": {"room": ROOM, "date": DAY}, "agenda": {"date": DAY}}
    schema = [
        {"name": name, "parameters": {"properties": fields, "required": list(fields)}}
        for name, fields in tools.items()
    ]
    records = (json.dumps({"sentence": s, "form": z, "now": str(NOW)}) for s, z in pairs)
    (tmp_path / "pairs.jsonl").write_text("\n".join(records))
    (tmp_path / "tools.json").write_text(json.dumps(schema))
    corpus = Corpus.read(tmp_path / "pairs.jsonl")
    train(model := Model.from_config("default", corpus, schema=tmp_path / "tools.json"), corpus)
    assert model.parse("on Sunday", now=NOW).data["name"] == "agenda"
    for turn, name in {"on Sunday": "book", "Agenda on Sunday": "agenda"}.items():
        dialogue = model.dialogue()
        assert dialogue.parse("Book Atlas", now=NOW).missing == ("date",)
        assert dialogue.parse(turn, now=NOW).data["name"] == name


def test_the_commands_report_it(folder, capsys):
    model, strays = str(folder / "model"), folder / "strays.txt"
    main(["parse", model, "--json", "--now", str(NOW), "Book Atlas at 3pm"])
    record = json.loads(capsys.readouterr().out)
    assert (record["missing"], record["partial"]["data"]["name"]) == (["date"], "book")
    strays.write_text("Play some jazz\nCancel Orion\n")
    main(["evaluate", model, str(folder / "pairs.jsonl"), "--json", "--out-of-scope", str(strays)])
    figures = json.loads(capsys.readouterr().out)
    assert figures["out_of_scope"] == {"total": 4, "refused": 3}
    assert figures["right"] + figures["wrong"] + figures["withheld"] == pytest.approx(100)
    assert figures["accuracy"] >= figures["right"]


def test_two_close_meanings_are_both_there():
    pairs = [
        (f"{word} {n}", f"{verb}(level={n})")
        for n in range(8)
        for verb in ("dim", "mute")
        for word in (verb, "lower")
    ]
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config("default", corpus), corpus)
    assert sorted(map(str, model.parse("lower 40").close)) == ["dim(level=40)", "mute(level=40)"]
    assert model.parse("dim 40").close == ()
