import sys

import pytest
import torch

import ccgtorch
from ccgtorch import CcgtorchError, Corpus, Model
from ccgtorch.nn import pretrained
from ccgtorch.nn.pretrained import FrozenEncoder
from tests.extending.systems import ENCODER, new_model, pairs

SHORT, LONG = ("films",), ("who", "directed", "harrowgate", "road")


@pytest.fixture
def runs(monkeypatch):
    """The sentences that any encoder has been run on."""
    seen, run = [], FrozenEncoder._run
    monkeypatch.setattr(FrozenEncoder, "_run", lambda e, batch: seen.extend(batch) or run(e, batch))
    return seen


def test_a_word_has_one_state_whatever_the_batch():
    [alone] = FrozenEncoder(ENCODER, (0, -1))([SHORT])
    long, short, empty = FrozenEncoder(ENCODER, (0, -1))([LONG, SHORT, ()])
    assert (long.shape, empty.shape) == ((5, 768), (1, 768))
    torch.testing.assert_close(short, alone, atol=1e-4, rtol=0)


def test_the_cache_drops_what_was_used_longest_ago(runs):
    encoder = FrozenEncoder(ENCODER, capacity=2 * 2 * 384)
    for word in ("a", "b", "a", "c", "a", "b"):
        encoder([(word,)])
    assert runs == [("a",), ("b",), ("c",), ("b",)]


def test_a_sentence_is_encoded_once_and_only_when_needed(runs, tmp_path):
    model = new_model({"scorers.encoder": {}})
    assert not runs
    ccgtorch.train(model, pairs(), tmp_path)
    assert sorted(runs) == sorted({model.tokenizer(example.sentence) for example in pairs()})
    assert (tmp_path / "model.npz").stat().st_size < 10_000_000


def test_loading_a_model_does_not_need_the_extra(tmp_path, monkeypatch):
    new_model({"scorers.encoder": {}}).save(tmp_path)
    pretrained._load.cache_clear()
    monkeypatch.setitem(sys.modules, "transformers", None)
    model = Model.load(tmp_path)
    with pytest.raises(CcgtorchError, match="the extra 'neural'"):
        model.parse("films")


def test_a_mistake_in_the_options_is_named(tmp_path):
    mistakes = {
        "width = 384": {"width": 100},
        "layers 0 to 6": {"layers": [7]},
        "cannot load the encoder": {"name": str(tmp_path)},
    }
    for message, options in mistakes.items():
        with pytest.raises(CcgtorchError, match=message):
            new_model({"scorers.encoder.options": options}).parse("films")


def test_an_unknown_word_borrows_from_a_word_of_like_meaning():
    corpus = Corpus.from_pairs([(f"{w}s", f"λx.{w}(x)") for w in ("film", "actor", "river")])

    def answer(word, **guessing):
        config = new_model({"guessing": guessing}).config
        ccgtorch.train(model := Model.from_config(config, corpus), corpus)
        return str(model.parse(word))

    assert answer("movies", similar_words=True) == ""
    assert answer("movies", encoder=ENCODER) == answer("films") != ""
    assert answer("tuesday", encoder=ENCODER) == ""
