"""The figures of a run describe its grammar. A pair that is only remembered counts as unlearned."""

import json
import random
from collections import Counter
from functools import partial

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from ccgtorch import CcgtorchError, Config, Corpus, Model, explain, train
from ccgtorch.cli import main
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.proposers import Proposer
from ccgtorch.training.cross_validation import cross_validate, dealt_folds
from tests.record_domains import pairs
from tests.systems import BRIEF_DEFAULT, FILM_FILES, films


def test_a_model_that_learns_nothing_is_not_flattered_by_its_look_ups(tmp_path, capsys):
    corpus, file, out = films()[:60], tmp_path / "pairs.ccg", str(tmp_path / "run")
    file.write_text("".join(f"{e.sentence}\n{corpus.notation.write(e.form)}\n\n" for e in corpus))
    assert main(["train", str(file), "--lr", "0", "--out", out]) == 0
    capsys.readouterr()
    assert main(["evaluate", out, str(file), "--json", "--min-confidence", "0"]) == 0
    figures = json.loads(capsys.readouterr().out)
    looked_up = figures["looked_up"]
    assert looked_up["total"] == looked_up["correct"] == 60 - figures["correct"] > 10
    assert main(["evaluate", out, str(file)]) == 0
    assert f"looked up: {looked_up['total']} " in capsys.readouterr().out

    model = Model.load(out)
    assert model.evaluate(corpus).correct == figures["correct"]
    assert [r.form for r in model.parse(e.sentence for e in corpus)] == [e.form for e in corpus]
    remembered = next(
        e.sentence for e in corpus if model.config.tokenizer(e.sentence) in model.parser.memory
    )
    assert "prior of entry" in str(explain(model, remembered))


def out_of_reach(monkeypatch, sentences):
    """GENLEX proposes nothing for these."""
    propose = Proposer.proposals

    def proposals(self, batch, given):
        items = propose(self, batch, given)
        return items.select([" ".join(batch[n]) not in sentences for n in items.sentence])

    monkeypatch.setattr(Proposer, "proposals", proposals)


def test_a_pair_with_no_derivation_is_counted_in_every_epoch(monkeypatch, tmp_path):
    odd = [(f"secret word {n}", f"launch(rocket{n})") for n in ("one", "two")]
    out_of_reach(monkeypatch, dict(odd))
    corpus = Corpus.from_pairs([*odd, *pairs("cafe", 30)])
    model = Model.from_config(BRIEF_DEFAULT, corpus)
    epochs = train(model, corpus, tmp_path)
    assert [epoch.unreachable[:2] for epoch in epochs] == [[0, 1]] * 3
    assert epochs[-1].train.correct <= 30
    events = EventAccumulator(str(tmp_path / "events")).Reload()
    assert events.Scalars("train/no_gold_parse")[-1].value == pytest.approx(2 / 32)
    assert (tmp_path / "unlearned.txt").read_text().count("no gold parse: secret word") == 2
    assert [(sentence, str(model.parse(sentence))) for sentence, _ in odd] == odd


def test_a_run_that_could_only_remember_stops(monkeypatch):
    odd = [(f"w{n} v{n}", f"launch(rocket{n})") for n in range(12)]
    out_of_reach(monkeypatch, dict(odd))
    corpus = Corpus.from_pairs(odd)
    with pytest.raises(CcgtorchError, match="pairs cannot be learned"):
        train(Model.from_config(BRIEF_DEFAULT, corpus), corpus)


def test_the_whole_pairs_that_splitting_starts_from_count_as_look_ups():
    corpus = films()[:12]
    model = Model.from_config("ubl", corpus, **FILM_FILES)
    new_lex = model.supervision.inducer.new_lex
    for example in corpus:
        new_lex.add_sentence(Pair(model.config.tokenizer(example.sentence), example.form))
    new_lex.acquisition.commit()
    assert model.parser.looked_up(corpus).correct == 12 and model.evaluate(corpus).correct == 0


def test_every_epoch_is_a_pass_over_all_pairs():
    corpus = films()[:110]
    model = Model.from_config(Config.load("default", {"training.batch_size": 1}), corpus)
    parsed = []
    model.register_forward_pre_hook(
        lambda it, given: parsed.extend(given[0] if it is model else ())
    )
    epochs = train(model, corpus)
    assert [epoch.train.total for epoch in epochs] == [110] * 3
    for first in (0, 110, 220):
        assert Counter(parsed[first : first + 110]) == Counter(corpus)


def test_a_corrected_form_replaces_the_one_that_was_remembered():
    corpus = Corpus.from_pairs(pairs("cafe", 30))
    train(model := Model.from_config(BRIEF_DEFAULT, corpus), corpus)
    (sentence, later), (_, earlier) = pairs("cafe", 2, 1)
    sign = model.grammar.chart.rules.root_sign(model.notation.read(earlier))
    model.parser.memory = model.parser.memory.with_signs({model.config.tokenizer(sentence): sign})
    assert model.parse(sentence, min_confidence=0).form == model.notation.read(earlier)
    train(model, Corpus.from_pairs([(sentence, later)]))
    assert model.parse(sentence).form == model.notation.read(later)


def test_no_accuracy_is_expected_from_a_few_pairs_or_from_repeats(tmp_path, capsys):
    def written(name, rows):
        (tmp_path / name).write_text("".join(f"{s}\t{z}\n" for s, z in [("text", "form"), *rows]))
        return str(tmp_path / name)

    def summary(out, *words):
        assert main(["train", *words, "--out", str(tmp_path / out)]) == 0
        return capsys.readouterr().out

    first = written("first.tsv", pairs("cafe", 60))
    assert "expect an accuracy" in summary("first", first)
    more = written("more.tsv", pairs("cafe", 5, 1))
    assert "Too few" in (text := summary("more", more, "--from", str(tmp_path / "first")))
    assert "expect an" not in text
    assert "expect an" not in summary("repeats", first, "--dev", first)


def noise_with_repeats(repeat):
    """Nothing can be learned from these but by heart."""
    rng = random.Random(0)
    for _ in range(45):
        sentence = " ".join("".join(rng.choices("bdfklmnaeiou", k=7)) for _ in range(2))
        form = f"{rng.choice(['start', 'stop', 'open', 'shut', 'lock'])}(x=1)"
        yield from [(sentence, form), (repeat.format(sentence), form)]


@pytest.mark.parametrize("repeat", ["{}", "{}!", "please {}"])
def test_repeats_flatter_neither_folds_nor_the_accuracy_to_expect(repeat):
    corpus = Corpus.from_pairs(noise_with_repeats(repeat))
    scores = cross_validate(partial(Model.from_config, BRIEF_DEFAULT), dealt_folds(corpus, 2))
    assert max(accuracy.recall for accuracy in scores) < 50
    train(model := Model.from_config(BRIEF_DEFAULT, corpus), corpus)
    held_out = model.parser.calibration.held_out
    assert held_out.total >= 10 and held_out.best < held_out.total / 2


def test_dev_pairs_that_training_has_are_pointed_out(caplog):
    corpus = films()[:20]
    train(Model.from_config(BRIEF_DEFAULT, corpus), corpus, dev=corpus[:8])
    assert "8 of the 8 dev sentences are training sentences" in caplog.text


def test_a_folder_whose_model_is_being_replaced_says_so(tmp_path, caplog):
    corpus = films()[:20]
    Model.from_config(BRIEF_DEFAULT, corpus).save(tmp_path)
    Model.load(tmp_path)
    assert "unfinished" not in caplog.text
    (tmp_path / "checkpoint.npz").touch()
    Model.load(tmp_path)
    assert "holds an unfinished run" in caplog.text
