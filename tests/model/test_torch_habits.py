"""What a PyTorch user does to any module."""

import copy
import io
import pickle
import re
import subprocess
import sys

import pytest
import torch
from torch import nn
from torch.optim import swa_utils

import ccgtorch
from ccgtorch import CcgtorchError, Config, Model
from ccgtorch.bundled import MODELS
from ccgtorch.nn import KeyEmbedding, LexicalScorer, log_likelihood_loss
from tests.systems import FILM_FILES, UNCALIBRATED, answers, films, same_model, unseen_films

PAIRS = films()[:64]
UNSEEN = unseen_films(PAIRS, 60)
SENTENCES = [example.sentence for example in films()[64:94]]


def new_model(system="default", corpus=PAIRS, **training):
    settings = {"epochs": 2, "min_batches": 8, **training}
    config = Config.load(system, {f"training.{key}": value for key, value in settings.items()})
    return Model.from_config(config.updated(UNCALIBRATED), corpus, **FILM_FILES)


@pytest.fixture(scope="module")
def trained():
    ccgtorch.train(model := new_model(), PAIRS)
    assert has_learned(model)
    return model


def has_learned(model):
    """Induction with no step of the weights gets under half, and training over two thirds."""
    return model.evaluate(UNSEEN).recall > 57


def plain_loop(model, optimizer, after_step=lambda: None):
    for epoch in range(2):
        for batch in PAIRS.batches(8, seed=epoch):
            model.induce(batch)

            def closure(batch=batch):
                optimizer.zero_grad()
                (loss := log_likelihood_loss(model(batch))).backward()
                return loss

            optimizer.step(closure)
            after_step()


def through_torch_save(thing, **options):
    torch.save(thing, buffer := io.BytesIO())
    return torch.load(io.BytesIO(buffer.getvalue()), **options)


def test_autograd_grad_agrees_with_backward():
    gradients = []
    for direct in (True, False):
        model = new_model()
        model.induce(PAIRS)
        loss = sum(log_likelihood_loss(model(batch)) for batch in PAIRS.batches(16))
        [weight] = model.parameters()
        gradients.append(torch.autograd.grad(loss, weight)[0] if direct else None)
        assert weight.grad is None
    loss.backward()
    assert weight.grad.norm() > 1
    assert torch.equal(gradients[0], weight.grad)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Adam", {"lr": 0.1}),
        ("Adagrad", {"lr": 0.3}),
        ("LBFGS", {"lr": 0.3, "max_iter": 2, "line_search_fn": "strong_wolfe"}),
    ],
)
def test_a_closure_trains(name, options):
    model = new_model()
    before = [(weight, weight.shape) for weight in model.parameters()]
    plain_loop(model, getattr(torch.optim, name)(model.parameters(), **options))
    assert has_learned(model)
    assert all(
        now is old and now.shape == shape
        for now, (old, shape) in zip(model.parameters(), before, strict=True)
    )


def test_train_learns_with_lbfgs(trained):
    ccgtorch.train(model := new_model(optimizer="LBFGS"), PAIRS)
    assert model.evaluate(UNSEEN).correct >= trained.evaluate(UNSEEN).correct - 3


def test_train_and_a_loop_of_ones_own_follow_each_other():
    model = new_model(optimizer="SGD", epochs=1)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.1)
    for _ in range(2):
        ccgtorch.train(model, PAIRS)
        plain_loop(model, optimizer)
    assert has_learned(model)


@pytest.mark.parametrize("corpus", [PAIRS, PAIRS[:2]], ids=["same pairs", "other pairs"])
def test_a_state_dict_holds_all_that_was_learned(trained, corpus):
    state = through_torch_save(trained.state_dict(), weights_only=True)
    assert all(isinstance(value, torch.Tensor) for value in state.values())
    model = Model.from_config("default", corpus)
    model.load_state_dict(state)
    assert answers(model, SENTENCES) == answers(trained, SENTENCES)


def test_a_state_dict_of_another_system_is_refused(trained):
    with pytest.raises(CcgtorchError, match=r"another system: it had rules\.composition=false"):
        new_model("ubl").load_state_dict(trained.state_dict())


CLONES = {
    "deepcopy": copy.deepcopy,
    "pickle": lambda thing: pickle.loads(pickle.dumps(thing)),
    "torch.save": lambda thing: through_torch_save(thing, weights_only=False),
}


@pytest.mark.parametrize("clone", CLONES.values(), ids=CLONES)
@pytest.mark.parametrize("system", ["default", "fubl", "morph", "context"])
def test_a_copy_answers_and_learns_as_its_original_and_apart_from_it(system, clone):
    model = new_model(system, PAIRS[:8], epochs=1, min_batches=2)
    ccgtorch.train(model, PAIRS[:8])
    other, untouched = clone(model), clone(model)
    before = answers(model, SENTENCES[:5])
    assert answers(other, SENTENCES[:5]) == before
    ccgtorch.train(other, PAIRS[8:12])
    assert same_model(model, untouched) and not same_model(model, other)
    ccgtorch.train(model, PAIRS[8:12])
    assert same_model(model, other)
    assert answers(untouched, SENTENCES[:5]) == before


@pytest.mark.parametrize("clone", CLONES.values(), ids=CLONES)
def test_results_copy(trained, clone):
    result = trained.parse(PAIRS[0].sentence, k=2)
    other = clone(result)
    for parse, copied in zip(result.parses, other.parses, strict=True):
        assert (str(copied), copied.form, copied.score) == (str(parse), parse.form, parse.score)
        assert copied.derivation == parse.derivation
    explanation = ccgtorch.explain(trained, result)
    assert str(ccgtorch.explain(trained, other)) == str(clone(explanation)) == str(explanation)


def test_a_pickle_with_a_users_code_opens_in_another_process(tmp_path):
    model = new_model(MODELS / "affixes.toml", PAIRS[:8], epochs=1)
    ccgtorch.train(model, PAIRS[:8])
    torch.save(model, tmp_path / "model.pt")
    script = (
        "import sys, torch; print(torch.load(sys.argv[1], weights_only=False).parse(sys.argv[2]))"
    )
    command = [sys.executable, "-c", script, tmp_path / "model.pt", PAIRS[0].sentence]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.strip() == str(model.parse(PAIRS[0].sentence)) != "", done.stderr


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"use_buffers": True, "multi_avg_fn": swa_utils.get_swa_multi_avg_fn()},
        {"use_buffers": True, "multi_avg_fn": swa_utils.get_ema_multi_avg_fn(0.7)},
    ],
    ids=["mean", "mean with buffers", "moving"],
)
def test_an_averaged_model_made_before_training_learns_the_lexicon_too(options, tmp_path):
    model, history = new_model(), []
    averaged = swa_utils.AveragedModel(model, **options)

    def update():
        averaged.update_parameters(model)
        history.append(next(model.parameters()).detach().clone())
        averaged.module.parse(SENTENCES[0])

    plain_loop(model, torch.optim.Adagrad(model.parameters(), lr=0.3), update)
    assert has_learned(averaged.module)
    assert len(averaged.module.grammar.lexicon) == len(model.grammar.lexicon)
    if not options:
        torch.testing.assert_close(next(averaged.parameters()), torch.stack(history).mean(0))
    averaged.module.save(tmp_path)
    assert answers(Model.load(tmp_path), SENTENCES) == answers(averaged.module, SENTENCES)


def test_lightning_fits_and_its_checkpoint_gives_the_same_answers(tmp_path):
    lightning = pytest.importorskip("lightning")

    class Parser(lightning.LightningModule):
        def __init__(self):
            super().__init__()
            self.model = new_model()

        def training_step(self, batch):
            self.model.induce(batch)
            return log_likelihood_loss(self.model(batch))

        def configure_optimizers(self):
            return torch.optim.Adagrad(self.parameters(), lr=0.3)

    def fit(parser, epochs, **options):
        trainer = lightning.Trainer(
            max_epochs=epochs, accelerator="cpu", logger=False, default_root_dir=tmp_path
        )
        loader = torch.utils.data.DataLoader(PAIRS, batch_size=8, collate_fn=list)
        trainer.fit(parser, loader, **options)
        return trainer.checkpoint_callback.best_model_path

    checkpoint = fit(parser := Parser(), 2)
    assert has_learned(parser.model)
    loaded = Parser.load_from_checkpoint(checkpoint, weights_only=True)
    assert answers(loaded.model, SENTENCES) == answers(parser.model, SENTENCES)
    fit(resumed := Parser(), 3, ckpt_path=checkpoint)
    assert has_learned(resumed.model)


class Dense(LexicalScorer):
    def __init__(self, lazy=False, bfloat16=False):
        super().__init__()
        self.categories, self.norm = KeyEmbedding(4, capacity=256), nn.LayerNorm(4)
        self.output = nn.LazyLinear(1) if lazy else nn.Linear(4, 1)
        self.modes = set()
        self.to(torch.bfloat16 if bfloat16 else torch.float32)

    def forward(self, items):
        self.modes.add((self.training, self.norm.training))
        return self.output(self.norm(self.categories(items.category)))[:, 0]


def test_each_part_keeps_its_mode():
    model, scorer = new_model(epochs=1), Dense()
    model.add_scorer("dense", scorer)
    scorer.norm.eval()
    model.induce(PAIRS[:4])
    model.parse(SENTENCES[0])
    assert (model.training, scorer.training, scorer.norm.training) == (True, True, False)
    ccgtorch.train(model, PAIRS[:8])
    assert scorer.modes == {(False, False), (True, False)}


def test_the_callers_random_numbers_are_untouched():
    torch.manual_seed(5)
    state = torch.get_rng_state()
    config = Config.load("default", {"training.epochs": 1, "scorers.bilstm.options.size": 2})
    ccgtorch.train(Model.from_config(config, PAIRS[:4]), PAIRS[:4])
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize("value", [torch.nan, torch.inf])
@pytest.mark.parametrize("use", ["forward", "induce", "parse"])
def test_a_weight_that_is_no_number_is_named(trained, use, value):
    model = copy.deepcopy(trained)
    next(model.parameters()).data[1:] = value
    with pytest.raises(CcgtorchError, match=r"scorers\.sparse\.weight holds"):
        getattr(model, use)(SENTENCES if use == "parse" else PAIRS[:2])


@pytest.mark.parametrize("kind", ["lazy", "bfloat16", "compiled"])
def test_an_unusual_scorer_trains_and_is_saved(kind, tmp_path):
    model, options = new_model(), {} if kind == "compiled" else {kind: True}
    model.add_scorer("dense", scorer := Dense(**options))
    if kind == "compiled":
        scorer.compile(backend="eager")
    ccgtorch.train(model, PAIRS, tmp_path)
    assert has_learned(model) and scorer.categories.weight.any()
    loaded = Model.load(tmp_path, scorers={"dense": Dense(**options)})
    assert answers(loaded, SENTENCES) == answers(model, SENTENCES)


def test_a_compiled_model_gives_the_same_loss(trained):
    compiled = torch.compile(trained, backend="eager")
    assert log_likelihood_loss(compiled(PAIRS[:4])) == log_likelihood_loss(trained(PAIRS[:4])) > 0


def test_a_wrapped_scorer_is_refused_at_once():
    with pytest.raises(CcgtorchError, match=r"call its own compile\(\)"):
        new_model().add_scorer("dense", torch.compile(Dense(), backend="eager"))


def test_nothing_reaches_into_torch():
    source = "".join(p.read_text("utf-8") for p in (MODELS.parent / "ccgtorch").rglob("*.py"))
    assert not re.findall(r"register_optimizer_step|torch\._[^_]|\.data =|_numel_cache", source)


def test_weights_that_are_no_numbers_do_not_replace_a_saved_model(trained, tmp_path):
    (model := copy.deepcopy(trained)).save(tmp_path)
    next(model.parameters()).data[0] = torch.nan
    with pytest.raises(CcgtorchError, match="so the model was not saved"):
        model.save(tmp_path)
    assert same_model(Model.load(tmp_path), trained)


def test_training_warns_of_nothing_and_takes_a_list():
    script = (
        "import ccgtorch as c; pairs = c.Corpus.from_pairs([('a b', 'f(b)'), ('a c', 'f(c)')]);"
        "c.train(c.Model.from_config('default', pairs), list(pairs))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_natural_mistakes_are_named(trained):
    with pytest.raises(TypeError, match="examples of a Corpus"):
        trained(SENTENCES[0])
    with pytest.raises(TypeError, match="expected forms"):
        trained(PAIRS[:1]).log_prob(["text"])
    with pytest.raises(CcgtorchError, match="is float16"):
        ccgtorch.train(new_model().half(), PAIRS)
