"""A field's type, unit and format are learned from its pairs, and serve for new values."""

import json
import re
import subprocess
import sys
from datetime import date, timedelta

import pytest

from ccgtorch import CcgtorchError, Config, Corpus, Model, Parser, Reading, ValueReader, train
from ccgtorch.cli import main
from tests.systems import FEW_STEPS, UNCALIBRATED

TODAY = date(2024, 3, 12)
DAYS = {"tomorrow": 1, "today": 0, "on Friday": 3, "on the 28th": 16, "on April 2": 21}
DAYS |= {"in 2 days": 2, "on Monday": 6, "on 1 May": 50}


def trained(pairs, settings=None, now=None, **files):
    corpus = Corpus.from_pairs((s, z if isinstance(z, str) else json.dumps(z)) for s, z in pairs)
    fast = FEW_STEPS | UNCALIBRATED
    model = Model.from_config(
        Config.load("default", fast | (settings or {})), corpus.at(now), **files
    )
    train(model, corpus.at(now))
    return model


def call(name, **arguments):
    return {"name": name, "arguments": arguments}


def arguments(model, sentence, **options):
    return (model.parse(sentence, **options).data or {}).get("arguments")


def visits(write=str):
    return [
        (f"{verb} a visit {said}", call(verb, day=write(TODAY + timedelta(days))))
        for verb in ("book", "cancel")
        for said, days in DAYS.items()
    ]


@pytest.mark.parametrize(
    "write",
    [
        str,
        lambda day: f"{day:%d.%m.%Y}",
        lambda day: f"{day}T00:00:00",
        lambda day: {"day": day.day, "month": day.month, "year": day.year},
    ],
)
def test_a_new_date_is_written_as_training_writes_them(write):
    model = trained(visits(write))
    assert model.grammar.domain.now.date() == TODAY
    expected = {"on March 20": date(2031, 3, 20), "the day after tomorrow": date(2031, 1, 1)}
    for said, day in expected.items():
        assert arguments(model, f"book a visit {said}", now="2030-12-30") == {"day": write(day)}


def test_a_date_in_logic_counts_from_the_clock():
    pairs = [(s, f"λx.{z['name']}(x) ∧ on(x, '{z['arguments']['day']}')") for s, z in visits()]
    before, result = date.today(), trained(pairs).parse("book a visit in 10 days")
    assert any(str(day + timedelta(10)) in str(result) for day in (before, date.today()))


def test_pairs_that_agree_on_no_time_need_one():
    pairs = [
        (f"{verb} it tomorrow", call(verb, day=f"2024-0{month}-05"))
        for month, verb in enumerate(("book", "cancel", "move", "pay", "send"), start=1)
    ]
    with pytest.raises(CcgtorchError, match="Give each record its `now`, or give --now"):
        trained(pairs)


def test_each_record_has_its_own_time(tmp_path, capsys):
    rows = [
        f"{verb} a visit {said}\t{json.dumps(call(verb, day=str(now + timedelta(days))))}\t{now}"
        for verb, now in (
            ("book", TODAY),
            ("cancel", TODAY + timedelta(140)),
            ("book", date(2020, 1, 7)),
        )
        for said, days in (("tomorrow", 1), ("today", 0), ("on Friday", 3), ("in 2 days", 2))
    ]
    (file := tmp_path / "pairs.tsv").write_text("\n".join(["sentence\tform\tnow", *rows]))
    out = str(tmp_path / "model")
    assert main(["train", str(file), "--out", out]) == 0
    capsys.readouterr()
    words = ["parse", out, "--min-confidence", "0", "book a visit in 3 days"]
    assert main([*words, "--now", "2030-01-30T23:00-08:00"]) == 0
    assert json.loads(capsys.readouterr().out) == call("book", day="2030-02-02")
    assert main(["evaluate", out, str(file), "--json", "--min-confidence", "0"]) == 0
    assert json.loads(capsys.readouterr().out)["correct"] == len(rows)
    file.write_text(file.read_text().replace("2020-01-07", "last week"))
    assert main(["check", str(file)]) == 2
    assert "pairs.tsv:10: 'last week' is no time" in capsys.readouterr().err


def test_training_decides_between_past_and_future():
    days = {"on Friday": -4, "on the 3rd": -9, "on Monday": -1, "on 1 March": -11, "on Sunday": -2}
    pairs = [(f"log work {s}", call("log", day=str(TODAY + timedelta(n)))) for s, n in days.items()]
    model = trained(pairs, now=TODAY)
    assert arguments(model, "log work on Thursday", now=TODAY) == {"day": "2024-03-07"}


def test_training_decides_between_day_and_month():
    said = ("13/2/2025", "25/12/2024", "3/4/2025", "1/11/2024", "30/6/2025")
    pairs = [(f"due {s}", call("due", day=str(date(*map(int, s.split("/")[::-1]))))) for s in said]
    assert arguments(trained(pairs), "due 5/6/2026") == {"day": "2026-06-05"}


def test_training_decides_between_morning_and_afternoon():
    hours = {1: 13, 2: 14, 4: 16, 8: 8, 10: 10, 11: 11}
    pairs = [
        (f"{verb} at {said}", call(verb, time=f"{hour:02}:00"))
        for verb in ("meet", "ring")
        for said, hour in hours.items()
    ]
    model = trained(pairs)
    assert arguments(model, "meet at 3") == {"time": "15:00"}
    assert arguments(model, "meet at 9") == {"time": "09:00"}


def test_a_quantity_is_converted_to_the_unit_of_its_field():
    model = trained([(f"ship {n}kg of sand", call("ship", load=n)) for n in (3, 8, 12, 40, 75)])
    assert arguments(model, "ship 500 grams of sand") == {"load": 0.5}
    assert not model.parse("ship 500cm of sand").parses


def test_a_schema_gives_the_unit_and_the_format_of_a_field_with_no_pairs(tmp_path):
    fields = {
        "dish": {"enum": ["rice", "soup", "stew"]},
        "time_minutes": {"type": "integer"},
        "day": {"type": "string", "format": "date"},
    }
    tools = [{"name": "cook", "parameters": {"type": "object", "properties": fields}}]
    (file := tmp_path / "tools.json").write_text(json.dumps(tools))
    pairs = [(f"{v} {d}", call("cook", dish=d)) for d in ("rice", "soup") for v in ("cook", "make")]
    found = arguments(trained(pairs, schema=file), "cook stew for 2 hours tomorrow", now=TODAY)
    assert found == {"dish": "stew", "time_minutes": 120, "day": "2024-03-13"}


def test_one_duration_fills_hours_and_minutes():
    lengths = [(1, 10), (2, 45), (3, 20), (5, 5), (4, 50), (6, 15)]
    pairs = [(f"run {h} hours {m} minutes", call("run", hours=h, minutes=m)) for h, m in lengths]
    pairs += [(f"run {h} hours", call("run", hours=h)) for h in (2, 8)]
    pairs += [(f"run {m} minutes", call("run", minutes=m)) for m in (25, 40)]
    model = trained(pairs)
    assert arguments(model, "run seven and a half hours") == {"hours": 7, "minutes": 30}
    assert arguments(model, "run 35 minutes") == {"minutes": 35}


def test_money_fills_an_amount_and_a_currency():
    prices = [("$5", 5, "USD"), ("€20", 20, "EUR"), ("£7", 7, "GBP"), ("$31", 31, "USD")]
    prices += [("12 euros", 12, "EUR"), ("$8", 8, "USD"), ("40 dollars", 40, "USD")]
    model = trained([(f"pay {s}", call("pay", amount=n, currency=c)) for s, n, c in prices])
    assert arguments(model, "pay £99") == {"amount": 99, "currency": "GBP"}
    assert arguments(model, "pay 300 yen") == {"amount": 300, "currency": "JPY"}


def test_a_range_gives_both_bounds():
    pairs = [
        (said.format(low, high), call("find", min=low, max=high))
        for low, high in ((10, 20), (55, 90), (100, 250), (7, 9))
        for said in ("rugs from {} to {} dollars", "rugs between {} and {} dollars")
    ]
    model = trained(pairs)
    assert arguments(model, "rugs 120-340 dollars") == {"min": 120, "max": 340}
    assert arguments(model, "rugs between 2 and 3 thousand") == {"min": 2000, "max": 3000}


@pytest.fixture(scope="module")
def errands():
    towns = ["Hull", "Bath", "McLean", "Leeds", "Portland Bus Station", "Ely", "York", "Derby"]
    notes = ["the bus is late again", "see you at the gate", "do not wait for me", "bring the keys"]
    people = ["Ann", "Bo", "Carmen", "Dev"]
    pairs = [(f"{v} to {t}", call("go", town=t)) for t in towns for v in ("Go", "Drive")]
    pairs += [(f"When is {who}'s birthday", call("birthday", who=who)) for who in [*people, "Kit"]]
    pairs += [
        (f"Text {who} saying {note}", call("text", who=who, body=f"{note}"))
        for n, who in enumerate(people)
        for note in (notes[n], f"{notes[n - 1]} {n}", f"ok {notes[n - 2]}")
    ]
    return trained(pairs)


LONG = "we will be there by the time that the rest of them have found their way to the old mill"


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("Go to hull", {"town": "Hull"}),
        ("Go to preston", {"town": "Preston"}),
        ("GO TO PRESTON", {"town": "Preston"}),
        ("Go to JFK", {"town": "JFK"}),
        ("Drive to MCLEAN", {"town": "McLean"}),
        ("When is James' birthday", {"who": "James"}),
        ("Go to Salem Ferry Port. It has to be soon", {"town": "Salem Ferry Port"}),
        (f"Text Ann saying {LONG}", {"who": "Ann", "body": LONG}),
    ],
)
def test_a_copy_has_its_bounds_and_its_spelling(errands, sentence, expected):
    assert arguments(errands, sentence) == expected


def test_a_listed_name_is_text_in_a_message(errands):
    model = errands.using(entities={"home": "555 0100", "Maya": "555 0199"})
    assert arguments(model, "Text Maya saying home") == {"who": "555 0199", "body": "home"}


class OrderNumbers(ValueReader):
    def read(self, sentence):
        for index, word in enumerate(sentence.words):
            if found := re.fullmatch(r"#?(\d{5})", word):
                yield Reading(index, index + 1, f"ORD-{found[1]}")


def test_a_users_reader_is_chosen_and_saved(tmp_path):
    pairs = [(f"track #{n}", call("track", order=f"ORD-{n}")) for n in (10432, 55871, 90010, 31337)]
    trained(pairs, {"values.readers": {"order": f"{__name__}:OrderNumbers"}}).save(tmp_path)
    assert arguments(Parser.load(tmp_path, trust_code=True), "track 77777") == {
        "order": "ORD-77777"
    }
    with pytest.raises(CcgtorchError, match="trust"):
        Parser.load(tmp_path)


def test_a_model_with_no_such_field_loads_no_library_for_it(errands, tmp_path):
    errands.save(tmp_path)
    script = (
        f"import sys, ccgtorch; ccgtorch.Parser.load({str(tmp_path)!r}).parse('Go to Ely at 5 kg');"
        "print([*sys.modules.keys() & {'babel', 'pint', 'dateparser', 'dateutil', 'cn2an'}])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
