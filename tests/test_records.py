"""Systems learn records from pairs alone, and give them in a form that programs can use."""

import json
import pickle
import random
from zlib import crc32

import pytest
import torch

from ccgtorch import Config, Corpus, Model, Symbol, Tree, explain, train
from ccgtorch.cli import main
from tests import record_domains
from tests.logic.trees import SYNTAXES, random_tree, written
from tests.record_domains import DOMAINS, distinct_pairs, pairs
from tests.systems import UNCALIBRATED, answers


def trained(written_pairs, system="default", **settings):
    corpus = Corpus.from_pairs(written_pairs)
    model = Model.from_config(Config.load(system, UNCALIBRATED | settings), corpus)
    return model, train(model, corpus)


@pytest.fixture(scope="module")
def cafe():
    return trained(pairs("cafe", 120))[0]


@pytest.mark.parametrize("domain", DOMAINS)
def test_default_learns_new_sentences_from_sixty_pairs(domain):
    written_pairs = distinct_pairs(domain, 160)
    model, epochs = trained(written_pairs[:60])
    assert model.evaluate(Corpus.from_pairs(written_pairs[60:], model.notation)).recall >= 85
    assert not epochs[-1].unreachable


def said(tree):
    """A word for each head, field and leaf, in the order in which they are written."""
    if isinstance(tree, list):
        return ["list", *(word for part in tree for word in said(part)), "end"]
    if not isinstance(tree, tuple | dict):
        return [f"w{crc32(repr(tree).encode())}"]
    head, arguments, fields = ("object", [], tree) if isinstance(tree, dict) else tree
    words = [head.replace(":", ""), *(word for part in arguments for word in said(part))]
    for key, part in fields.items():
        words += [f"k{crc32(key.encode())}", *said(part)]
    return words


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_random_trees_are_learned_from_a_word_for_each_part(syntax):
    rng = random.Random(0)
    trees = [random_tree(rng, syntax, depth=1 + (syntax == "top")) for _ in range(600)]
    spoken = list({" ".join(said(tree)): written(tree, syntax) for tree in trees}.items())
    short = [pair for pair in spoken if len(pair[0].split()) <= 8]
    model, _ = trained(short[:80])
    unseen = Corpus.from_pairs(short[80:120], model.notation)
    assert len(unseen) == 40
    right = [
        r.form == e.form for r, e in zip(model.parser.parse_examples(unseen), unseen, strict=True)
    ]
    assert sum(right) >= 34


@pytest.mark.parametrize("system", ["zc05", "zc07", "ubl", "fubl", "morph"])
def test_the_published_systems_answer_with_whole_records(system):
    orders = list(dict(turns[0] for turns in record_domains.dialogues(400)).items())
    taught, unseen = orders[:-16], orders[-16:]
    model, _ = trained(taught, system, **{"training.epochs": 3})
    results = model.parse([words for words, _ in unseen])
    assert all(result.tree.head == "brew" for result in results if result.best)
    assert sum(str(r) == z for r, (_, z) in zip(results, unseen, strict=True)) >= 8


def test_context_resolves_follow_ups_over_records():
    """Follow-ups are few and all are taught, but never after the orders that they follow here."""
    talks = record_domains.dialogues(120)
    new_orders = {"get me four small mocha", *(turns[0][0] for turns in talks[:12])}
    corpus = Corpus.from_dialogues([t for t in talks if t[0][0] not in new_orders][:60])
    train(model := Model.from_config(Config.load("context", UNCALIBRATED), corpus), corpus)
    unseen = Corpus.from_dialogues([t for t in talks if t[0][0] in new_orders], model.notation)
    assert model.evaluate(unseen).recall >= 90
    talk = model.dialogue()
    talk.parse("get me four small mocha")
    assert str(talk.parse("make that two")) == "brew(cups=2, size=s, kind=mocha)"


def test_what_training_never_combined_costs_but_is_not_ruled_out():
    rooms = record_domains.ROOMS
    model, _ = trained(
        [(f"start the {room} lamp", f"start(lamp({room}))") for room in rooms * 3]
        + [(f"check the {room} oven", f"check(oven({room}))") for room in rooms * 3]
    )
    assert str(model.parse("start the kitchen oven", min_confidence=0)) == "start(oven(kitchen))"


def test_a_parse_is_a_typed_tree_and_plain_data(cafe):
    result = cafe.parse("two big mocha with honey and cream")
    fields = {"cups": 2, "size": "l", "kind": "mocha", "extras": ["honey", "cream"]}
    assert result.tree == Tree("brew", (), fields)
    assert isinstance(result.tree.fields["kind"], Symbol)
    assert result.data == {"head": "brew", "arguments": [], "fields": fields}
    assert type(result.data["fields"]["kind"]) is str
    assert pickle.loads(pickle.dumps(result)).data == result.data


def test_a_lambda_form_is_a_tree_too():
    model, _ = trained([("owls in 'kew'", "λx.near(x, 'kew', 5)")] * 4)
    x = Symbol("x0")
    assert model.parse("owls in kew").tree == Tree("lambda", (x, Tree("near", (x, "kew", 5))))


def test_records_are_shown_in_their_notation(cafe):
    explanation = explain(cafe, "get me two mocha with honey")
    for text in (str(explanation), explanation.result.best.derivation.svg()):
        assert "brew(cups=2, kind=mocha, extras=[honey])" in text and "λ" not in text
    assert not any("other scorers" in feature.name for feature in explanation.features)


def test_a_saved_model_answers_alike_and_learns_more(cafe, tmp_path):
    cafe.save(tmp_path)
    model, sentences = Model.load(tmp_path), [words for words, _ in pairs("cafe", 20, 2)]
    assert answers(model, sentences) == answers(cafe, sentences)
    other = Model.from_config("default", Corpus.from_pairs(pairs("home", 3)))
    other.load_state_dict(cafe.state_dict())
    assert answers(other, sentences) == answers(cafe, sentences)
    more = [
        (f"rate the {word} {n} stars", f"rate(kind={kind}, stars={n})")
        for n in (1, 3, 5)
        for word, kind in record_domains.DRINKS.items()
    ]
    train(model, Corpus.from_pairs(more + pairs("cafe", 12)))
    assert str(model.parse("rate the mocha 4 stars")) == "rate(kind=mocha, stars=4)"


def test_threads_and_batches_change_nothing(cafe):
    sentences = [words for words, _ in pairs("cafe", 12, 3)]
    together = answers(cafe, sentences)
    cafe.threads, threads = 1, cafe.threads
    assert [answers(cafe, [sentence])[0] for sentence in sentences[::-1]] == together[::-1]
    cafe.threads = threads


def test_the_gradient_of_the_loss_is_its_finite_difference(cafe):
    parses = cafe(Corpus.from_pairs(pairs("cafe", 4, 4), cafe.notation))
    [weight] = cafe.parameters()
    [gradient] = torch.autograd.grad(parses.log_partition.sum(), weight)
    direction, before = gradient / gradient.norm(), weight.detach().clone()
    with torch.no_grad():
        ends = []
        for step in (0.01, -0.01, 0):
            weight.copy_(before + step * direction)
            ends.append(cafe.distribution(parses.packed).log_partition.sum())
    assert float(ends[0] - ends[1]) / 0.02 == pytest.approx(float(gradient.norm()), rel=1e-3)


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    request = "turn off the lights"
    records = [
        json.dumps({"sentence": sentence, "form": json.loads(form)})
        for sentence, form in distinct_pairs("home", 130)
        if sentence.strip() != request
    ]
    (tmp_path / "home.jsonl").write_text("\n".join(records[:80]))
    (tmp_path / "new.jsonl").write_text("\n".join(records[80:]))

    def output(*command):
        assert main(list(command)) == 0
        return capsys.readouterr().out

    assert "arguments.range.max?, arguments.range.min?" in output("check", "home.jsonl")
    output("train", "home.jsonl", "--out", "run")
    [parse] = json.loads(output("parse", "run", "--json", request))["parses"]
    wanted = {"name": "lights", "arguments": {"room": None, "lit": False}}
    assert parse["data"] == wanted and parse["form"] == json.dumps(wanted)
    assert ': "attic"' in output("lexicon", "run", "attic")
    output("lexicon", "run", "--export", "home.lex")
    output("train", "home.jsonl", "--lexicon", "home.lex", "--epochs", "1", "--out", "again")
    figures = json.loads(output("evaluate", "again", "new.jsonl", "--json", "--report", "r.html"))
    assert figures["recall"] >= 85
