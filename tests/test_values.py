"""A parser gives values that training never saw: copied text, numbers and times."""

import json
import pickle
import random
import re
from itertools import product

import jsonschema
import pytest
import torch

from ccgtorch import CcgtorchError, Corpus, Model, explain, train
from ccgtorch.bundled import DATA
from ccgtorch.cli import main
from tests.systems import BRIEF_DEFAULT, UNCALIBRATED, answers

ASSISTANT = DATA / "assistant"
ROOMS = ["hall", "kitchen", "attic", "study"]
PEOPLE = ["Ann", "Bo Li", "Carmen", "Dev", "Émile", "Fay", "Gus", "Hana", "Ivo", "Jo Marsh", "Kit"]
SETTINGS = [7, 12, 18, 19, 20, 22, 30]


def trained(pairs, **files):
    corpus = Corpus.from_pairs(pairs)
    config = BRIEF_DEFAULT.updated(UNCALIBRATED)
    train(model := Model.from_config(config, corpus, **files), corpus)
    return model


def heating(said=str, written=str):
    return [
        (f"set the {room} heater to {said(n)}", f"set(heater({room}), {written(n)})")
        for room in ROOMS
        for n in SETTINGS
    ]


def calling(form, write=str):
    return [(f"{verb} {who}", form % write(who)) for who in PEOPLE for verb in ("call", "ring")]


@pytest.fixture(scope="module")
def house():
    titles = ["Blue Moon", "Help", "Red Rain", "Yesterday", "Faith", "Hey Ya", "One Day"]
    return trained(
        heating()
        + calling('call("%s")')
        + [(f"play {title}", f'title("{title}")') for title in titles]
        + [(f"wake me at {t}", f'alarm("{t}")') for t in ("10am", "7pm", "8am", "5:30am", "9pm")]
    )


@pytest.fixture(scope="module")
def assistant():
    corpus = Corpus.read(ASSISTANT / "train.jsonl")
    train(model := Model.from_config("default", corpus, schema=ASSISTANT / "tools.json"), corpus)
    return model


@pytest.mark.parametrize(
    ("said", "number"),
    {
        **{"1,000": "1000", "$14": "14", "75%": "75", "21°": "21", ".5": "0.5", "-3": "-3"},
        **{"twenty five": "25", "٢١": "21", "05": "5", "10²": "100", "18.5": "18.5"},
    }.items(),
)
def test_numbers_as_people_type_them(house, said, number):
    assert str(house.parse(f"set the hall heater to {said}")) == f"set(heater(hall), {number})"


@pytest.mark.parametrize(
    ("sentence", "form"),
    [
        ("play 5", 'title("5")'),
        ("wake me at 6am", 'alarm("6am")'),
        ("call Zoe", 'call("Zoe")'),
        ("Call Zoë O'Neill-Smith.", 'call("Zoë O\'Neill-Smith")'),
        ("ring Иван", 'call("Иван")'),
        ('play "Call Ann, please!"', 'title("Call Ann, please!")'),
    ],
)
def test_text_is_copied_as_it_was_typed(house, sentence, form):
    result = house.parse(sentence)
    assert str(result) == form and result.tree.arguments == (form.split('"')[1],)


@pytest.mark.parametrize(
    ("said", "written", "new", "value"),
    [
        (str, "{}.0".format, "14", "14.0"),
        (str, '"{}"'.format, "fourteen", '"14"'),
        (str, '"{}"'.format, "007", '"007"'),
        ("{}%".format, lambda n: n / 100, "75%", "0.75"),
        ("{},5".format, "{}.5".format, "1.000", "1000"),
        ("{}.5".format, "{}.5".format, "1.000", "1"),
        (lambda n: f"{n % 12 or 12}:15pm", lambda n: f'"{n % 12 + 12}:15"', "5:30pm", '"17:30"'),
        (lambda n: f"{n % 12 or 12} pm", lambda n: f"{n % 12 + 12}00", "9:05 a.m.", "905"),
    ],
)
def test_numbers_and_times_print_as_in_training(said, written, new, value):
    model = trained(heating(said, written))
    assert str(model.parse(f"set the hall heater to {new}")) == f"set(heater(hall), {value})"


def test_a_new_time_is_read_beside_fields_that_copy(assistant):
    assert assistant.parse("Wake me at 7:45pm").data["arguments"] == {"time": "19:45"}


def test_a_name_near_a_listed_one_is_new_or_is_reported(assistant):
    model = assistant.using(entities={"Marika": '"u3"'})
    new, slipped = model.parse(["Call Mariko", "call mariko"])
    assert new.data["arguments"] == {"contact": "Mariko"}
    assert (slipped.data["arguments"], slipped.read_as) == ({"contact": "u3"}, {"mariko": "u3"})


def test_an_ambiguous_number_gets_no_answer(house):
    result = house.parse("set the hall heater to 1.000")
    assert not result.parses and "1.000" in result.reason


@pytest.mark.parametrize(
    ("form", "write", "value"),
    [
        ("call(who=%s)", lambda who: who.lower().replace(" ", "_"), "zoe_de_la_cruz"),
        ("(call :who %s)", lambda who: json.dumps(who.upper()).lower(), '"zoe de la cruz"'),
        ("[IN:CALL [SL:WHO %s ] ]", str, "Zoe de la Cruz"),
        ("λx.call(x) ∧ to(x, '%s')", str, "Zoe de la Cruz"),
        ("(lambda $0:e (to:<e,<p,t>> $0 %s:p))", lambda w: w.replace(" ", "_"), "Zoe_de_la_Cruz"),
    ],
)
def test_copies_are_written_as_the_forms_write_them(form, write, value):
    model = trained([pair for pair in calling(form, write) if "É" not in pair[0]])
    assert str(model.parse("call Zoe de la Cruz", min_confidence=0)) == form % value


def test_a_script_without_spaces_needs_no_option():
    people = ["王芳", "李明", "张伟杰", "刘洋", "陈静", "杨小丽", "赵磊", "黄敏", "周涛", "吴霞"]
    model = trained([(f"请给{who}打电话", f'call(who="{who}")') for who in people])
    assert model.parse("请给孙大圣打电话").tree.fields == {"who": "孙大圣"}


@pytest.mark.parametrize(
    "form", ['{"say": %s}', "say(text=%s)", "(say :text %s)", "say(%s)", "λx.says(x, %s)"]
)
def test_copied_text_stays_text(form):
    model = trained([(f"say {who}", form % json.dumps(who, ensure_ascii=False)) for who in PEOPLE])
    for text in ('a" , evil="b', "back\\slash\\", "</script><b>x</b>", "x) ∧ y(x", "it's {[;"):
        result = model.parse(f"say “{text}”" if '"' not in text else f"say '{text}'")
        assert json.dumps(text) in json.dumps(result.data)
        assert model.notation.read(str(result)) == result.form
        assert "<b>" not in result.best.derivation.svg()


def test_a_small_set_stays_closed(house):
    parses = house.parse("set the porch heater to 9", 50, min_confidence=0).parses
    assert not any(re.search(r'heater\("?porch', str(parse)) for parse in parses)
    opened = {place.head for place, _ in house.grammar.domain.signature.open_types}
    assert opened == {"set", "call", "title", "alarm"}


@pytest.mark.parametrize(
    ("said", "name"),
    [("conservatry", "conservatory"), ("conservatory's", "conservatory"), ("cafe", "café")],
)
@pytest.mark.parametrize("at_run_time", [False, True])
def test_a_listed_name_may_be_misspelled(said, name, at_run_time, tmp_path):
    (names := tmp_path / "names.txt").write_text("conservatory\ncafé\n", encoding="utf-8")
    model = (
        trained(heating()).using(entities=names)
        if at_run_time
        else trained(heating(), entities=names)
    )
    assert str(model.parse(f"set the {said} heater to 9")) == f"set(heater({name}), 9)"


def test_names_at_run_time_leave_the_model_as_it_was(assistant):
    before = pickle.dumps(assistant.get_extra_state().tolist())
    more = assistant.using(entities={"the big apple": "New York", "my better half": "Robin"})
    assert more.parse("weather in the big apple").data["arguments"] == {"city": "New York"}
    assert more.parse("call my better half").data["arguments"] == {"contact": "Robin"}
    assert pickle.dumps(assistant.get_extra_state().tolist()) == before
    assert [*map(id, more.parameters())] == [*map(id, assistant.parameters())]


def test_the_bundled_corpus_is_learned(assistant):
    assert assistant.evaluate(assistant.read(ASSISTANT / "test.jsonl")).recall >= 75


def test_an_enum_gives_names_that_no_pair_has(assistant):
    wanted = {"room": "guest_room", "on": True}
    assert assistant.parse("turn on the guest room lights").data["arguments"] == wanted


def test_every_answer_satisfies_the_schema(assistant):
    tools = {t["name"]: t["parameters"] for t in json.loads((ASSISTANT / "tools.json").read_text())}
    rng = random.Random(0)
    words = [word for e in Corpus.read(ASSISTANT / "test.jsonl") for word in e.sentence.split()]
    sentences = [" ".join(rng.choices(words, k=rng.randint(1, 8))) for _ in range(100)]
    sentences += ["set a timer for 2.5 minutes", "dim the hall to 300%", "send a message"]
    parses = [p for r in assistant.parse(sentences, 5, min_confidence=0) for p in r.parses]
    assert len(parses) > 200
    for parse in parses:
        jsonschema.validate(parse.data["arguments"], tools[parse.data["name"]])


def test_a_pair_that_breaks_the_schema_is_a_bad_record():
    pairs = [("time it", '{"name": "set_timer", "arguments": {"minutes": "ten"}}')]
    with pytest.raises(CcgtorchError, match=r'pair 1.*set_timer.minutes: "ten" is not of type'):
        Model.from_config("default", Corpus.from_pairs(pairs), schema=ASSISTANT / "tools.json")


def test_memory_stays_flat_over_new_values(assistant):
    def parse(numbers):
        assistant.parse([f"text Zed{n} that room {n} is free" for n in numbers])

    inventory, codec = assistant.grammar.lexicon.inventory, assistant.grammar.chart.codec
    parse(range(10))
    sizes = len(inventory.constant_lists), len(codec.symbols), len(assistant.notation.entities())
    keys = assistant.weights.sparse.key_count
    parse(range(10, 300))
    assert sizes == (
        len(inventory.constant_lists),
        len(codec.symbols),
        len(assistant.notation.entities()),
    )
    assert keys == assistant.weights.sparse.key_count


def test_a_saved_model_copies_alike_in_any_batch(assistant, tmp_path):
    sentences = [e.sentence for e in Corpus.read(ASSISTANT / "test.jsonl")][::3]
    assistant.save(tmp_path)
    loaded = Model.load(tmp_path)
    assert [answers(loaded, [s])[0] for s in sentences] == answers(assistant, sentences)
    assert loaded.grammar.domain.json_schema.tools == assistant.grammar.domain.json_schema.tools


def test_copies_are_read_while_the_next_charts_add_more(assistant):
    names = [f"Z{''.join(letters)}" for letters in product("aeiou", "bdgklm", "aeiou", "nrs")]
    (model := assistant.using()).threads = 3
    results = model.parse([f"Call {name} on speaker" for name in names], min_confidence=0)
    assert [result.data["arguments"]["contact"] for result in results] == names


def test_an_explanation_accounts_for_a_copy(assistant):
    names = [feature.name for feature in explain(assistant, "Text Zoe that it is 5pm").features]
    assert any("follows" in name for name in names)
    assert not any("other scorers" in name for name in names)


def test_the_gradient_through_copies_is_its_finite_difference(assistant):
    parses = assistant(assistant.read(ASSISTANT / "test.jsonl")[8:16])
    [weight] = assistant.parameters()
    [gradient] = torch.autograd.grad(parses.log_partition.sum(), weight)
    direction, before, ends = gradient / gradient.norm(), weight.detach().clone(), []
    with torch.no_grad():
        for step in (0.01, -0.01, 0):
            weight.copy_(before + step * direction)
            ends.append(assistant.distribution(parses.packed).log_partition.sum())
    assert float(ends[0] - ends[1]) / 0.02 == pytest.approx(float(gradient.norm()), rel=1e-3)


def test_the_commands(assistant, tmp_path, capsys):
    def output(*command):
        assert main(list(map(str, command))) == 0
        return capsys.readouterr().out

    report = output("check", ASSISTANT / "train.jsonl", "--schema", ASSISTANT / "tools.json")
    assert "arguments.contact: open, text as typed" in report
    assert "arguments.room: closed, 4 values" in report
    assert "arguments.time: open, times like 17:30" in report
    assistant.save(tmp_path)
    (tmp_path / "names.csv").write_text("name,constant\nthe boss,Ms Adeyemi\n")
    saved = (tmp_path / "model.npz").read_bytes()
    answer = output("parse", tmp_path, "--entities", tmp_path / "names.csv", "ring the boss")
    assert json.loads(answer)["arguments"] == {"contact": "Ms Adeyemi"}
    assert (tmp_path / "model.npz").read_bytes() == saved
