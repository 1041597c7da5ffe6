"""A parser says when it did not understand, and training says when it did not learn."""

import json
import pickle
import random
import re
from collections import Counter

import numpy as np
import pytest

from ccgtorch import CcgtorchError, Config, Corpus, Model, calibrate, train
from ccgtorch.cli import main
from ccgtorch.confidence.account import Experience
from ccgtorch.confidence.calibration import Calibration, Prior, Trial, fit
from ccgtorch.confidence.word_statistics import WordStatistics
from ccgtorch.training.held_out import hold_out
from tests.systems import FEW_STEPS, FILM_FILES, FILMS, break_off, same_model

ROOMS = ("hall", "kitchen", "attic", "study")
HOUSE = [
    *(
        pair
        for n, room in enumerate(ROOMS)
        for pair in [
            (f"start the {room} lamp", f"start(lamp({room}))"),
            (f"switch on the {room} lamp", f"start(lamp({room}))"),
            (f"stop the {room} lamp", f"stop(lamp({room}))"),
            (f"start the {room} heater", f"start(heater({room}))"),
            (f"stop the {room} heater", f"stop(heater({room}))"),
            (f"check the {room} oven", f"check(oven({room}))"),
            (f"check the {room} heater", f"check(heater({room}))"),
            (f"set the {room} heater to {18 + n}", f"set(heater({room}), {18 + n})"),
            (f"set the {room} lamp to {50 + n}", f"set(lamp({room}), {50 + n})"),
            (f"unlock the {room} door", f"unlock(door({room}))"),
            (f"lock the {room} door", f"lock(door({room}))"),
        ]
    ),
    ("never mind", "cancel(all)"),
    ("forget it", "cancel(all)"),
]
SHOP = [
    (
        f"{verb}{colour} {kind}s".replace("  ", " ").strip(),
        f"λx.{kind}(x)" + f" ∧ colour(x, {colour})" * bool(colour),
    )
    for verb in ("", "show ", "list all ")
    for colour in ("", "red", "blue", "black")
    for kind in ("phone", "laptop", "tablet", "camera")
]


def new(pairs, system="default", **settings):
    corpus = Corpus.from_pairs(pairs)
    return Model.from_config(Config.load(system, FEW_STEPS | settings), corpus), corpus


def table(path, pairs):
    path.write_text("sentence\tform\n" + "".join(f"{s}\t{z}\n" for s, z in pairs), "utf-8")
    return str(path)


@pytest.fixture(scope="module")
def house():
    train(*(made := new(HOUSE)))
    return made[0]


@pytest.fixture(scope="module")
def films():
    corpus = Corpus.read(FILMS / "train.ccg")
    train(model := Model.from_config("default", corpus, **FILM_FILES), corpus)
    return model


@pytest.mark.parametrize(
    ("sentence", "word"),
    [
        ("never unlock the hall door", "never"),
        ("don't unlock the hall door", "don't"),
        ("unlock the garage door", "garage"),
        ("set the hall heater to high", "high"),
        ("set the hall heater to 70°F", "°f"),
        ("set the hall lamp to 40-watt", "watt"),
        ("what is the capital of france", "capital"),
    ],
)
def test_what_was_not_understood_is_withheld_and_named(house, sentence, word):
    result = house.parse(sentence)
    assert not result.parses and word in result.reason
    if best := house.parse(sentence, min_confidence=0).best:
        assert word in result.ignored and best.confidence == result.confidence


def test_an_opposite_is_not_read_as_the_word_in_it(house):
    result = house.parse("unstart the hall lamp", min_confidence=0)
    assert result.confidence == 0 and "opposite" in result.objection
    assert "opposite" not in house.parse("restart the hall lamp", min_confidence=0).objection


def test_what_was_taught_is_answered(house):
    assert house.evaluate(Corpus.from_pairs(HOUSE, house.notation)).recall == 100


def test_courtesy_is_no_reason_to_refuse(house):
    assert str(house.parse("please lock the attic door")) == "lock(door(attic))"


def test_courtesy_is_harmless_though_training_had_it_with_one_kind_of_request():
    polite = [(f"please {s}" if s.startswith("unlock") else s, form) for s, form in HOUSE]
    polite += [(f"please lift the {room} blind", f"unlock(blind({room}))") for room in ROOMS]
    train(*(made := new(polite)))
    result = made[0].parse("please stop the attic lamp")
    assert str(result) == "stop(lamp(attic))"


@pytest.mark.parametrize("gap", ["", " "])
def test_a_unit_is_known_whether_or_not_it_is_attached(gap):
    loads = [(f"load {n}{gap}kg", f"load({n})") for n in range(2, 40, 3)]
    waits = [(f"wake me at {n}.30", f'wake("{n}:30")') for n in range(13, 23)]
    train(*(made := new(loads + waits + HOUSE)))
    for sentence, form in [
        ("load 7kg", "load(7)"),
        ("load 7kgs", "load(7)"),
        ("load 7k", "load(7000)"),
        ("wake me at 5pm", 'wake("17:00")'),
    ]:
        result = made[0].parse(sentence)
        assert (str(result), result.unknown_words) == (form, ())
    assert str(made[0].parse("load 7lb")) == "load(3.175147)"
    result = made[0].parse("load 7zork")
    assert not result.parses and "zork" in result.reason


def test_parts_that_never_met_still_join(house):
    assert str(house.parse("start the kitchen oven")) == "start(oven(kitchen))"


def test_a_fragment_is_never_an_answer(house):
    def heads():
        return {
            p.tree.head
            for p in house.parse("hall heater", 50, min_confidence=0).parses
            if not isinstance(p.tree, str)
        }

    assert heads() and "heater" not in heads()
    house.adjust({"search.whole_forms": False})
    assert "heater" in heads()
    house.adjust({"search.whole_forms": True})


def test_an_unknown_modifier_is_not_dropped():
    train(*(made := new(SHOP)))
    result = made[0].parse("green phones")
    assert not result.parses and "green" in result.reason
    assert made[0].parse("list red cameras").best


def test_half_a_title_and_other_domains_get_no_answer(films):
    assert films.parse("who directed velmora").confidence > 0.8
    for sentence in ("who directed copper", "do laundry", "wake me at six", *(s for s, _ in HOUSE)):
        assert not films.parse(sentence).parses, sentence
    test = films.read(FILMS / "test.ccg")
    answered = films.parse([e.sentence for e in test], min_confidence=0)
    right = sum(result.form == e.form for result, e in zip(answered, test, strict=True))
    assert films.evaluate(test).correct >= 0.95 * right


def test_a_result_says_what_became_of_each_word(house, tmp_path, capsys):
    result = house.parse("stop the hall heaters", k=3, min_confidence=0)
    assert result.read_as == {"heaters": "heater"} and set(result.ignored) <= {"the"}
    assert sum(parse.confidence for parse in result.parses) <= 1
    assert pickle.loads(pickle.dumps(result)).best.confidence == result.confidence
    assert house.parse("set the hall lamp to 77").unknown_words == ()
    house.save(tmp_path)
    assert main(["parse", str(tmp_path), "--min-confidence", "0", result.sentence]) == 0
    assert "read heaters as heater" in capsys.readouterr().err
    main(["parse", str(tmp_path), "--json", result.sentence, "open a bank account"])
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert (first["confidence"], first["read_as"]) == (result.confidence, result.read_as)
    assert second["parses"] == [] and "bank" in second["reason"]


def test_a_new_form_is_surprising_only_where_forms_recur():
    a, b, c = (e.form for e in Corpus.from_pairs([(name, f"stop({name})") for name in "abc"]))
    recurring = WordStatistics().joined([((f"w{n}",), (a, b)[n % 2]) for n in range(9)])
    varied = WordStatistics().joined([(("v",), a), (("w",), b)])
    assert recurring.novelty(a) == varied.novelty(c) == 0
    assert recurring.novelty(c) == pytest.approx(np.log(10))
    assert recurring.joined([(("x",), c)]).novelty(c) == 0


def test_the_state_dict_holds_the_calibration(house):
    other, _ = new(HOUSE)
    other.load_state_dict(house.state_dict())
    assert other.min_confidence == house.min_confidence > 0
    assert other.parse("lock the door").confidence == house.parse("lock the door").confidence


def test_requests_to_refuse_teach_their_words(house, tmp_path, capsys):
    outside = [
        f"{verb} the {room} {thing}"
        for verb in ("start", "stop")
        for room in ROOMS[:3]
        for thing in ("lamp tomorrow", "heater tomorrow")
    ]
    (file := tmp_path / "no.txt").write_text("\n".join([*outside, "start the kitchen oven"]))
    pairs, out = table(tmp_path / "pairs.tsv", HOUSE), str(tmp_path / "model")
    assert main(["train", pairs, "--out", out, "--out-of-scope", str(file)]) == 0
    assert re.search(r"Held-out sentences: accuracy .* withheld .*, of 15", capsys.readouterr().out)
    model, asked = Model.load(out), "stop the study lamp tomorrow"
    assert not model.parse("Start the kitchen oven!").parses
    warned, unwarned = (
        m.parser.calibration.chance(m.parse(asked).evidence) for m in (model, house)
    )
    assert warned < unwarned / 2
    assert model.parse(asked).evidence["refused_word"]
    assert model.parse("stop the study lamp").best


def test_held_out_pairs_are_unseen_by_the_weights_that_score_them():
    """Forms that no word predicts can only be memorised."""
    rng = random.Random(0)
    pairs = [(f"w{n} v{n}", f"go(to={rng.choice('abcdefghijkl')})") for n in range(40)]
    train(*(made := new(pairs)))
    model, corpus = made
    assert (
        model.parser.calibration.held_out.total == 13 and model.parser.calibration.held_out.best < 4
    )
    assert all(
        r.form == e.form for r, e in zip(model.parser.parse_examples(corpus), corpus, strict=True)
    )


@pytest.mark.parametrize("epochs", [1, 3])
def test_a_small_part_of_a_corpus_is_tried_before_it_is_learned(epochs, monkeypatch):
    monkeypatch.setattr("ccgtorch.training.held_out._MOST_HELD", 8)
    rng = random.Random(0)
    pairs = [(f"w{n} v{n}", f"go(to={rng.choice('abcdefghijkl')})") for n in range(80)]
    model, corpus = new(pairs, **{"training.epochs": epochs})
    held = hold_out(model, corpus)
    counted = [epoch.train.total for epoch in train(model, corpus)]
    assert counted == [72] * (epochs - 1) + [80]
    assert model.parser.calibration.held_out.total == 8 > 2 * model.parser.calibration.held_out.best
    assert all(model.parse(e.sentence).form == e.form for e in held.pairs)


def test_a_run_that_is_cut_short_on_resuming_still_learns_every_pair(monkeypatch, tmp_path):
    monkeypatch.setattr("ccgtorch.training.held_out._MOST_HELD", 4)
    with monkeypatch.context() as patch:
        break_off(patch, *new(HOUSE, **{"training.epochs": 3}), tmp_path)
    model, corpus = new(HOUSE, **{"training.epochs": 1})
    assert train(model, corpus, tmp_path, resume=True)[-1].train.total == len(corpus)
    assert model.parser.calibration.held_out.total == 4


def test_calibrating_leaves_the_weights_alone_and_survives_an_interruption(monkeypatch, tmp_path):
    model, corpus = new(HOUSE, **{"training.epochs": 2})
    train(model, corpus)
    assert model.parser.calibration.held_out.total == 15
    plain, _ = new(HOUSE, **{"training.epochs": 2, "confidence.enabled": False})
    train(plain, corpus)
    assert same_model(plain, model)
    with monkeypatch.context() as patch:
        break_off(patch, *new(HOUSE, **{"training.epochs": 2}), tmp_path)
    resumed, corpus = new(HOUSE, **{"training.epochs": 2})
    train(resumed, corpus, tmp_path, resume=True)
    assert resumed.parser.calibration == model.parser.calibration


@pytest.mark.parametrize("seed", range(5))
def test_a_word_that_recurs_is_never_held_out_altogether(seed):
    model, corpus = new(HOUSE, **{"training.seed": seed})
    held = hold_out(model, corpus)
    kept = {word for example in held.rest(corpus) for word in example.sentence.split()}
    uses = Counter(word for sentence, _ in HOUSE for word in sentence.split())
    assert len(held.pairs) == 15 and all(word in kept for word in uses if uses[word] > 1)


def test_a_model_from_a_users_loop_is_calibrated_as_train_does_it():
    model, corpus = new(HOUSE)
    held = hold_out(model, corpus)
    taught, dev = held.rest(corpus), Corpus(held.pairs, corpus.notation)
    config = model.config.updated({"training.keep_best": False})
    trained = Model.from_config(config, taught)
    train(trained, taught, dev=dev, out_of_scope=["sing me a song"])
    plain = Model.from_config(config.updated({"confidence.enabled": False}), taught)
    train(plain, taught)
    assert plain.min_confidence == 0
    expected = calibrate(plain, taught, dev, out_of_scope=["sing me a song"])
    assert plain.parser.calibration == trained.parser.calibration
    assert expected == plain.evaluate(dev) and plain.min_confidence > 0


def test_further_training_keeps_what_earlier_trials_showed(house):
    model = pickle.loads(pickle.dumps(house))
    train(model, Corpus.from_pairs([*HOUSE, ("open the hall blind", "open(blind(hall))")]))
    assert model.min_confidence == house.min_confidence
    assert model.parser.calibration.held_out.total == 0
    assert str(model.parse("open the hall blind")) == "open(blind(hall))"


def test_the_fit_finds_the_weights_that_made_the_data():
    rng = np.random.default_rng(0)
    signs = rng.normal(size=5000)
    rights = rng.random(5000) < 1 / (1 + np.exp(1 - 2 * signs))
    trials = [Trial({"bias": 1, "x": x}, y) for x, y in zip(signs, rights, strict=True)]
    assert fit(trials, {"bias": 0, "x": 0}, {"bias": 1, "x": 1}) == pytest.approx(
        {"bias": -1, "x": 2}, abs=0.15
    )


def test_a_precision_holds_on_further_answers_or_is_said_to_be_unknown():
    rng, prior = np.random.default_rng(0), Prior({"bias": 0, "x": 1}, {"bias": 1, "x": 1})
    signs = rng.normal(1, 2, size=6000)
    rights = rng.random(6000) < 1 / (1 + np.exp(-signs))
    trials = [Trial({"bias": 1, "x": x}, y) for x, y in zip(signs, rights, strict=True)]
    fitted = Calibration(Experience()).fitted(trials[:1000], [], 0.95, prior)
    given = [t.is_right for t in trials[1000:] if fitted.chance(t.evidence) >= fitted.threshold]
    assert fitted.shows_precision and 0.94 < np.mean(given) < 0.98
    few = Calibration(Experience()).fitted(trials[:15], [], 0.95, prior)
    assert (few.shows_precision, few.threshold) == (False, 0.95)
    assert Calibration(Experience()).fitted(trials, [], 0, prior).threshold == 0.5


def test_a_run_that_cannot_learn_stops_and_check_foresees_it(tmp_path, capsys):
    pairs = [(f"w{n}", f"a(b(c(d(e{n}))))") for n in range(8)]
    file, out = table(tmp_path / "pairs.tsv", pairs), tmp_path / "model"
    assert main(["check", file, "--model", "zc05"]) == 0
    assert "`train` would stop" in capsys.readouterr().out
    assert main(["check", file]) == 0
    assert "would stop" not in capsys.readouterr().out
    assert main(["train", file, "--model", "zc05", "--out", str(out)]) == 2
    assert re.search(
        r"8 of 8 pairs cannot be learned.*--model default", capsys.readouterr().err, re.S
    )
    assert not list(out.glob("*.npz"))
    assert (out / "unlearned.txt").read_text().count("its form has 5 constants, for 1 word") == 8


def test_more_than_a_few_lost_pairs_are_warned_of(caplog):
    long = [("ann " * (6 + n) + "sings", "sings(ann)") for n in range(4)]
    short = [(f"{who} sings", f"sings({who})") for who in ("ann", "bo", "cy", "di", "ed")]
    train(*new(long + short, **{"search.max_words": 5, "confidence.enabled": False}))
    assert "4 of 9 pairs cannot be learned" in caplog.text and "search.max_words" in caplog.text
    with pytest.raises(CcgtorchError, match="stopped after trying 5 pairs: 4 of 5"):
        train(*new(long + short[:1], **{"search.max_words": 5}))


@pytest.mark.parametrize("columns", [30, 60])
def test_a_long_derivation_fits_the_window_and_has_a_key(
    house, tmp_path, capsys, monkeypatch, columns
):
    house.save(tmp_path)
    monkeypatch.setenv("COLUMNS", str(columns))
    main(["parse", str(tmp_path), "--draw", "text", "set the kitchen heater to 21"])
    drawn = capsys.readouterr().out
    assert max(map(len, drawn.splitlines())) <= columns
    assert "“kitchen”" in drawn and re.search(r"^A\|B +takes a B", drawn, re.M)


def test_an_interrupted_run_leaves_the_earlier_calibration():
    model, corpus = new(HOUSE, **{"training.epochs": 1})
    train(model, corpus)
    earlier = model.parser.calibration

    def interrupted(parses):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(model, corpus, dev=corpus[:2], loss=interrupted)
    assert earlier and model.parser.calibration is earlier


def test_null_records_among_the_dev_pairs_are_requests_to_refuse():
    model, corpus = new(HOUSE, **{"training.epochs": 1})
    stray = f"{HOUSE[0][0]} or else"
    train(model, corpus, dev=Corpus.from_pairs([*HOUSE[:3], (stray, None)]))
    assert "requests to refuse" in model.parse(stray).reason
