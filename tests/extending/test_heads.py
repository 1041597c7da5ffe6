"""Dense scorers help to choose the head from the whole sentence."""

import pytest
import torch

from ccgtorch import Config, Corpus, Model, train
from ccgtorch.nn import KeyEmbedding, LexicalScorer
from ccgtorch.nn.pretrained import FrozenEncoder
from tests.systems import UNCALIBRATED

REQUESTS = {
    "play_music": "put on some songs in the",
    "clean_floor": "run the vacuum in the",
    "raise_temperature": "make it warmer in the",
    "switch_on_light": "i need the lamp in the",
    "lock_door": "secure the",
}
PAIRS = [
    (f"{words} {room}", f"{tool}(room={room})")
    for tool, words in REQUESTS.items()
    for room in ("kitchen", "cellar", "attic")
]
UNSEEN = {"jazz melodies kitchen": "play_music", "mop sweep cellar": "clean_floor"}


def new_model(overrides=None):
    corpus = Corpus.from_pairs(PAIRS)
    settings = UNCALIBRATED | {"training.epochs": 1, **(overrides or {})}
    return Model.from_config(Config.load("default", settings), corpus), corpus


def heads_of(model, sentences):
    return [result.tree.head for result in model.parse(list(sentences))]


class Favourite(LexicalScorer):
    """It learns a bias for each head, and always wants the one whose text has `word`."""

    def __init__(self, word=None):
        super().__init__()
        self.word, self.biases = word, KeyEmbedding()

    def forward(self, items):
        return torch.zeros(len(items))

    def forward_heads(self, heads):
        wanted = torch.tensor([self.word in text.about.split() for text in heads.texts])
        return self.biases(heads.key) + 50.0 * wanted[heads.head]


def test_a_users_scorer_brings_a_head_into_the_chart():
    model, corpus = new_model({"schema.heads": 1})
    train(model, corpus)
    sentence = ["please put on some songs in the attic"]
    assert heads_of(model, sentence) == ["play_music"]
    model.add_scorer("favourite", Favourite("door"))
    assert heads_of(model, sentence) == ["lock_door"]


def test_the_loss_of_the_heads_reaches_a_users_scorer():
    model, corpus = new_model()
    model.add_scorer("favourite", scorer := Favourite())
    model.induce(corpus)
    model(corpus[:1]).head_loss.sum().backward()
    slopes = scorer.biases.weight.grad
    assert ((slopes < 0).sum(), (slopes > 0).sum()) == (1, len(REQUESTS) - 1)


@pytest.mark.parametrize("name", ["bilstm", "encoder"])
def test_the_loss_of_the_heads_reaches_the_built_in_scorers(name):
    model, corpus = new_model({f"scorers.{name}": {}})
    model.induce(corpus)
    model(corpus).head_loss.sum().backward()
    scorer = model.scorers[name]
    assert scorer.heads.weight.grad.any(1).sum() == len(REQUESTS)
    assert name == "bilstm" or scorer.description_change.grad


def test_the_encoder_knows_a_head_by_its_name_and_reads_that_once(tmp_path, monkeypatch):
    model, corpus = new_model({"scorers.encoder.options": {"head_scale": 0}})
    train(model, corpus, tmp_path)
    model = Model.load(tmp_path)
    assert heads_of(model, UNSEEN) == list(UNSEEN.values())
    seen, run = [], FrozenEncoder._run
    monkeypatch.setattr(FrozenEncoder, "_run", lambda e, batch: seen.extend(batch) or run(e, batch))
    model.parse("heat attic")
    assert seen == [("heat", "attic")]
    del model.scorers["encoder"]
    assert heads_of(model, UNSEEN) != list(UNSEEN.values())
