import ast
import inspect
import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import ccgtorch
from ccgtorch import CcgtorchError, Config, Corpus, Model
from ccgtorch.model.scorers import settled_config
from ccgtorch.nn import ParseDistribution, Tokens, contextual, log_likelihood_loss, pretrained
from ccgtorch.nn.pretrained import FrozenEncoder
from ccgtorch.training.loop import Loop
from tests.extending.systems import ENCODER, new_model, pairs, sentences
from tests.systems import UNCALIBRATED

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


def test_packed_weights_give_the_states_that_plain_ones_do(monkeypatch):
    packed = FrozenEncoder(ENCODER)([LONG, SHORT])
    monkeypatch.setattr(pretrained, "_packed", lambda network: network)
    torch.testing.assert_close(packed, FrozenEncoder(ENCODER)([LONG, SHORT]), atol=1e-4, rtol=0)


def test_with_no_layers_named_those_at_each_third_of_the_depth_are_read():
    torch.testing.assert_close(
        *(FrozenEncoder(ENCODER, layers)([LONG]) for layers in ((), (2, 4, 6)))
    )


def test_the_cache_drops_what_was_used_longest_ago(runs, monkeypatch):
    monkeypatch.setattr(pretrained, "_CACHED_NUMBERS", 2 * 2 * 384)
    encoder = FrozenEncoder(ENCODER)
    for word in ("a", "b", "a", "c", "a", "b"):
        encoder([(word,)])
    assert runs == [("a",), ("b",), ("c",), ("b",)]


def test_a_sentence_is_encoded_once_and_only_when_needed(runs, tmp_path):
    model = new_model({"scorers.encoder": {}})
    assert not runs
    ccgtorch.train(model, pairs(), tmp_path)
    assert sorted(runs) == sorted({model.config.tokenizer(example.sentence) for example in pairs()})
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
        "no such folder": {"name": "./models/missing"},
        "needs a 'name'": {"name": ""},
        "6 layers to tune": {"tuned_layers": 7},
        "tuning_rate' must be": {"tuning_rate": -1.0},
    }
    for message, options in mistakes.items():
        with pytest.raises(CcgtorchError, match=message):
            new_model({"scorers.encoder.options": options}).parse("films")


def test_a_head_is_chosen_by_the_meaning_of_its_few_sentences():
    taught = {
        "k1": ["feed the dog", "walk my puppy", "groom the cat"],
        "k2": ["boil some pasta", "fry an egg", "bake bread"],
        "k3": ["tune the guitar", "play a violin", "bang the drums"],
    }
    corpus = Corpus.from_pairs([(text, f"{k}()") for k, texts in taught.items() for text in texts])
    config = Config.load("neural", UNCALIBRATED | {"scorers.encoder.options.name": ENCODER})
    ccgtorch.train(model := Model.from_config(config, corpus), corpus)
    assert str(model.parse("roast chicken dinner", min_confidence=0)) == "k2()"
    [scorer] = (each for each in model.modules() if isinstance(each, contextual.EncoderScorer))
    means = torch.stack([scorer.encoder.text_vectors(texts).mean(0) for texts in taught.values()])
    centroids = scorer.centroids.weight[scorer.centroids.weight.any(1)]
    cosines = torch.cosine_similarity(means[:, None], centroids[None], dim=2)
    assert sorted(cosines.argmax(1).tolist()) == [0, 1, 2] and cosines.amax(1).min() > 0.7


def test_an_unknown_word_borrows_from_a_word_of_like_meaning():
    corpus = Corpus.from_pairs([(f"{w}s", f"λx.{w}(x)") for w in ("film", "actor", "river")])

    def answer(word, **guessing):
        config = new_model({"guessing": guessing}).config
        ccgtorch.train(model := Model.from_config(config, corpus), corpus)
        return str(model.parse(word))

    assert answer("movies", similar_words=True) == ""
    assert answer("movies", encoder=ENCODER) == answer("films") != ""
    assert answer("tuesday", encoder=ENCODER) == ""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "encoder"
    for part in pretrained._load(ENCODER):
        part.save_pretrained(path)
    return path


def test_a_folder_that_is_not_whole_is_refused(folder, tmp_path):
    bare = shutil.copytree(
        folder, tmp_path / "bare", ignore=shutil.ignore_patterns("tok*", "vocab*")
    )
    with pytest.raises(CcgtorchError, match="tokenizer"):
        FrozenEncoder(str(bare))([SHORT])
    os.truncate(shutil.copytree(folder, tmp_path / "cut") / "model.safetensors", 100_000)
    with pytest.raises(CcgtorchError, match="cannot load the encoder"):
        FrozenEncoder(str(tmp_path / "cut"))([SHORT])


def test_a_saved_model_finds_its_encoder_again(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder.parent)
    new_model({"scorers.encoder.options.name": "encoder"}).save(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert Model.load(tmp_path).parse("films").sentence
    revision = new_model({"scorers.encoder": {}}).config.scorers["encoder"].options["revision"]
    assert re.fullmatch("[0-9a-f]{40}", revision)


def test_roberta_gets_the_pieces_that_it_was_trained_on():
    tokenizer, _ = pretrained._load("FacebookAI/roberta-base")
    assert tokenizer(list(LONG), is_split_into_words=True).tokens()[1:3] == ["Ġwho", "Ġdirected"]
    assert FrozenEncoder("FacebookAI/roberta-base")([LONG])[0].shape == (5, 768)


@pytest.mark.parametrize("name", ["distilbert/distilgpt2", "google-t5/t5-small"])
def test_a_language_model_serves_as_an_encoder(name):
    long, short, _ = FrozenEncoder(name)([LONG, SHORT, ()])
    torch.testing.assert_close(short, FrozenEncoder(name)([SHORT])[0], atol=1e-3, rtol=0)
    assert long.abs().sum(1).all()


def test_more_pieces_than_the_encoder_takes_are_read_in_windows():
    [states] = FrozenEncoder(ENCODER)([("qzxv-wkjq-zzxq",) * 90])
    assert len(states) == 91 and states.abs().sum(1).all()


def test_other_languages_call_for_another_encoder():
    encoder = FrozenEncoder(ENCODER)
    assert encoder.reads([tuple(sentence.split()) for sentence in sentences()])
    assert not encoder.reads([("welche", "flüsse", "fließen", "durch", "texas")])


def test_a_candidate_is_chosen_by_the_sentences_unless_one_is_named(folder):
    def chosen(sentence, **options):
        options = {"scorers.encoder.options": {"candidates": [ENCODER, str(folder)], **options}}
        config = settled_config(Config.load("neural", options), [sentence])
        return config.scorers["encoder"].options["name"]

    assert chosen("which rivers are long") == ENCODER
    assert chosen("welche flüsse fließen") == str(folder)
    assert chosen("welche flüsse fließen", name=ENCODER) == ENCODER


def test_tuned_weights_reach_no_other_thread():
    encoder, seen = FrozenEncoder(ENCODER), []
    [frozen], pretrained_weights = encoder.states([LONG], {}), encoder.top_weights(1)

    class Watched(torch.Tensor):
        """Runs another thread while it is in the network."""

        @classmethod
        def __torch_function__(cls, function, types, args=(), kwargs=None):
            if function is torch.nn.functional.linear and not seen:
                seen.append(None)
                with ThreadPoolExecutor(1) as pool:
                    seen.extend(pool.submit(encoder.states, [LONG], {}).result())
            return super().__torch_function__(function, types, args, kwargs)

    encoder.states([LONG], {n: (2 * w).as_subclass(Watched) for n, w in pretrained_weights.items()})
    torch.testing.assert_close(seen[1], frozen)


def test_training_sentences_have_room_beside_the_cache_whatever_the_threads(runs, monkeypatch):
    monkeypatch.setattr(pretrained, "_CACHED_NUMBERS", 18 * 2 * 384)
    many = [(f"w{n}",) for n in range(70)]
    one, two = (FrozenEncoder(ENCODER) for _ in range(2))
    one.anticipate(many, 1), two.anticipate(many, 2)
    assert all(map(torch.equal, one(many), two(many))) and len(runs) == 140


def test_a_scorer_that_learns_alone_adds_a_loss_without_it(tmp_path):
    options = {"scorers.encoder.options": {"inside": True, "dropout": 0, "word_dropout": 0}}
    model = new_model({"scorers.encoder.alone": True, **options})
    ccgtorch.train(model, pairs(), tmp_path)
    parses, loop = model(pairs()), Loop(model, pairs())
    sparse = ParseDistribution(parses.packed, parses.scores - parses.parts["encoder"])
    weight = model.weights.sparse.weight
    [separate], [joint], [total] = (
        torch.autograd.grad(loss, weight, retain_graph=True)
        for loss in (
            log_likelihood_loss(sparse),
            log_likelihood_loss(parses),
            loop._total_loss(parses),
        )
    )
    entries = model.weights.sparse.scores(
        model.grammar.features.of_entries_alone(parses.packed.items, "entry")
    ).sum()
    rows = torch.autograd.grad(entries, weight)[0] != 0
    torch.testing.assert_close(total[rows], (separate + joint)[rows])
    assert not torch.allclose(separate, joint)
    events = EventAccumulator(str(tmp_path / "events")).Reload()
    assert {"gradient_norm/encoder", "share_of_score/encoder"} <= set(events.Tags()["scalars"])


def test_a_scorer_that_learns_alone_has_no_say_in_the_lexicon():
    def induced(overrides):
        model = new_model(overrides)
        torch.manual_seed(0)
        for scorer in model.weights.dense.values():
            for weight in scorer.parameters():
                torch.nn.init.normal_(weight)
        model.induce(pairs())
        lexicon = model.grammar.lexicon
        return set(map(lexicon.key_of, lexicon.lexemes))

    assert induced({"scorers.bilstm.alone": True}) == induced({})
    assert induced({"scorers.bilstm.alone": False}) != induced({})


@pytest.mark.parametrize("name", [ENCODER, "distilbert/distilgpt2", "google-t5/t5-small"])
def test_tuning_changes_a_model_and_not_the_encoder_that_others_share(name, tmp_path):
    [before] = FrozenEncoder(name)([LONG])
    model = new_model({"scorers.encoder.options": {"name": name, "width": 0, "tuned_layers": 1}})
    ccgtorch.train(model, pairs()[:4])
    model.save(tmp_path)
    tokens, loaded = Tokens([LONG]), Model.load(tmp_path)
    [tuned], [again] = (each.scorers["encoder"].read(tokens)[1] for each in (model, loaded))
    assert torch.equal(tuned, again)
    assert not torch.allclose(tuned[-len(before[0]) :], before[0], atol=1e-4)
    assert torch.equal(FrozenEncoder(name)([LONG])[0], before)


def test_the_built_in_scorers_import_only_what_is_public():
    options = ["BiLSTMSettings", "EncoderSettings", "SpanSettings"]
    theirs = {"ccgtorch.nn.pretrained": ["FrozenEncoder"], "ccgtorch.settings": options}
    theirs["ccgtorch.config.validation"] = ["build"]
    public = {*ccgtorch.__all__, *ccgtorch.nn.__all__}
    for module in (contextual, pretrained):
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ccgtorch"):
                assert {name.name for name in node.names} <= {*public, *theirs.get(node.module, ())}
