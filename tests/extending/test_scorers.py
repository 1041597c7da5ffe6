import pytest
import torch
from torch import nn

import ccgtorch
from ccgtorch import CcgtorchError, Config, Model
from ccgtorch.keys import text_key
from ccgtorch.nn import BiLSTMScorer, EdgeScorer, KeyEmbedding, LexicalScorer, log_likelihood_loss
from ccgtorch.training.loop import Loop
from tests.extending.systems import ENCODER, new_model, pairs, sentences
from tests.support import Toy
from tests.systems import FILM_FILES, UNCALIBRATED, answers, same_model, unseen_films


class Categories(LexicalScorer):
    def __init__(self, scale=1.0):
        super().__init__()
        self.scale, self.table, self.readings = scale, KeyEmbedding(), 0

    def encode(self, tokens):
        self.readings += 1

    def forward(self, items):
        return self.scale * self.table(items.category)


class Rules(nn.Module):
    def __init__(self, scale=1.0):
        super().__init__()
        self.scale, self.table = scale, KeyEmbedding()

    def forward(self, edges):
        return self.scale * self.table(edges.rule)


def trained_with(module, **settings):
    model = new_model()
    model.add_scorer("mine", module, lr=0.1, **settings)
    ccgtorch.train(model, pairs())
    return model


@pytest.mark.parametrize(
    ("make", "settings"),
    [
        (lambda: Categories(3.0), {}),
        (lambda: Rules(3.0), {"kind": "edge", "options": {"scale": 3.0}}),
    ],
)
def test_a_scorer_from_python_is_made_again_with_its_arguments(tmp_path, make, settings):
    (model := trained_with(make(), **settings)).save(tmp_path)
    with pytest.raises(CcgtorchError, match="--trust-code"):
        Model.load(tmp_path)
    expected = answers(model, sentences())
    assert answers(Model.load(tmp_path, trust_code=True), sentences()) == expected
    assert answers(Model.load(tmp_path, scorers={"mine": make()}), sentences()) == expected


def test_a_module_with_unknown_arguments_must_be_supplied(tmp_path):
    (model := trained_with(Rules(3.0), kind="edge")).save(tmp_path)
    with pytest.raises(CcgtorchError, match=r"scorers=\{'mine'"):
        Model.load(tmp_path, trust_code=True)
    with pytest.raises(CcgtorchError, match="do not fit"):
        Model.load(tmp_path, scorers={"mine": nn.Linear(1, 1)})
    with pytest.raises(CcgtorchError, match="no scorer called 'other'"):
        Model.load(tmp_path, scorers={"other": Rules()})
    assert same_model(Model.load(tmp_path, scorers={"mine": Rules(3.0)}), model)


def test_a_built_in_scorer_needs_no_trust(tmp_path):
    (model := trained_with(BiLSTMScorer(size=4, parts=("template",)))).save(tmp_path)
    assert answers(Model.load(tmp_path), sentences()) == answers(model, sentences())


def test_a_step_reads_the_sentences_once():
    model = new_model()
    model.induce(pairs())
    model.add_scorer("mine", scorer := Categories())
    log_likelihood_loss(model(pairs())).backward()
    assert scorer.readings == 1


def test_each_parameter_has_one_optimizer():
    model = new_model({"scorers.bilstm": {"optimizer": "AdamW", "lr": 0.5}})
    model.add_scorer("shared", shared := Categories(), optimizer="")
    loop = Loop(model, pairs())
    [main], [scorer_group] = (
        loop.optimizers.main.param_groups,
        loop.optimizers.of_scorers["bilstm"].param_groups,
    )
    assert type(loop.optimizers.of_scorers["bilstm"]) is torch.optim.AdamW
    assert scorer_group["lr"] == 0.5
    assert set(scorer_group["params"]) == set(model.scorers["bilstm"].parameters())
    assert set(main["params"]) == {model.weights.sparse.weight, shared.table.weight}


@pytest.mark.parametrize("optimizer", ["LBFGS", "SparseAdam", "SGD"])
def test_a_dense_scorer_trains_beside_any_optimizer(optimizer):
    options = {"max_iter": 2} if optimizer == "LBFGS" else {}
    training = {"optimizer": optimizer, "optimizer_options": options, "epochs": 1, "average": True}
    model = new_model({"training": training, "scorers.bilstm": {}})
    ccgtorch.train(model, pairs())
    assert model.scorers["bilstm"].words.weight.any()
    assert model.weights.sparse.weight.any()


def test_what_an_edge_scorer_sees():
    seen = []

    class Spy(EdgeScorer):
        def forward(self, edges):
            seen.append(edges)
            return torch.zeros(len(edges))

    toy = Toy("ann :- NP : ann\nsings well :- S\\NP : λx.sings(x)")
    toy.model.scorers["spy"] = Spy()
    toy.parse("ann sings well")
    [edges] = seen
    columns = edges.start, edges.split, edges.end, edges.arity, edges.is_root, edges.item >= 0
    assert sorted(zip(*(column.tolist() for column in columns), strict=True)) == [
        (0, 1, 1, 0, False, True),
        (0, 1, 3, 2, False, False),
        (0, 3, 3, 1, True, False),
        (1, 3, 3, 0, False, True),
    ]
    [children] = edges.children[edges.arity == 2].tolist()
    assert children == [edges.category[(edges.arity == 0) & (edges.start == n)] for n in (0, 1)]
    words = [text_key(word) for word in ("ann", "sings", "well")]
    assert [key % 2**64 for key in edges.tokens.keys[0].tolist()] == words


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"scorers.bilsmt": {}}, "did you mean 'bilstm'"),
        ({"scorers.sparse.module": "bilstm"}, "cannot be called 'sparse'"),
        ({"scorers.bilstm.options.sise": 3}, "did you mean 'size'"),
        ({"scorers.bilstm.options.size": 0}, "size' must be .* at least 1"),
        ({"scorers.bilstm.options.dropout": 1}, "below 1"),
        ({"scorers.bilstm.options.parts": ["word"]}, "parts' cannot be 'word'"),
        ({"scorers.bilstm.optimizer": "Adamm"}, "did you mean 'Adam'"),
        ({"scorers.mine.module": "absent.py:Mine"}, "no such file"),
        ({"scorers.mine.module": "torch.nn:Absent"}, "no class or function 'Absent'"),
        ({"scorers.mine.module": "torch.nn:Linear"}, "cannot make the scorer 'mine'"),
        ({"scorers.mine.module": "builtins:dict"}, "must be a torch.nn.Module"),
        ({"scorers.mine.module": "torch.nn:Identity"}, "'mine' gave ItemTensors"),
    ],
)
def test_a_mistake_is_named(overrides, message):
    with pytest.raises(CcgtorchError, match=message):
        ccgtorch.train(new_model(overrides), pairs())


@pytest.mark.parametrize("name", ["affixes", "attachment", "neural"])
def test_an_extension_of_the_default_system_learns(tmp_path, name):
    smaller = {"scorers.encoder.options.name": ENCODER} if name == "neural" else {}
    config = Config.load(name, {"training.epochs": 3, "training.batch_size": 4, **smaller})
    model = Model.from_config(config.updated(UNCALIBRATED), pairs(), **FILM_FILES)
    ccgtorch.train(model, pairs(), tmp_path)
    loaded = Model.load(tmp_path, trust_code=name != "neural")
    assert len(loaded.scorers) > 1
    assert loaded.evaluate(unseen_films(pairs(), 12)).recall >= 30
