"""The runs that test_distributed.py compares. As a script, it is one of the ranks."""

import sys
import time
from pathlib import Path
from unittest.mock import patch

import torch
from torch import nn

import ccgtorch
from ccgtorch import Accuracy, CcgtorchError, Config, Corpus, Model
from ccgtorch.model.snapshots import as_tensors
from ccgtorch.nn import KeyEmbedding, LexicalScorer
from ccgtorch.training.distributed import launched_group
from tests.systems import FILM_FILES, FILMS, films

SHORT = {"training.epochs": 2, "training.batch_size": 8, "training.min_batches": 1}
IN_TURN = {"training.look_ahead": False}
RUNS = {
    # The last batch has one pair, so a rank goes idle.
    "default": ("default", {}),
    "fubl": ("fubl", {"search.beam": 20}),
    "zc05": ("zc05", {"search.skipping": "always"}),
    "zc07": ("zc07", {}),
    "morph": ("morph", {"morphology.analyser": "none"}),
    "context": ("context", {}),
    "sparse": (
        "default",
        {"training.optimizer": "SGD", "training.max_gradient_norm": 0.5, **IN_TURN},
    ),
    "lbfgs": ("default", {"training.optimizer": "LBFGS", "training.optimizer_options.max_iter": 2}),
    "dense": ("default", {}),
}


class Mixed(LexicalScorer):
    """A parameter of each kind: a growing table, a dense one, a sparse one and an unused one."""

    def __init__(self):
        super().__init__()
        self.categories, self.widths = KeyEmbedding(3), nn.Embedding(9, 3, sparse=True)
        self.output, self.unused = nn.Linear(3, 1), nn.Linear(1, 1)
        self.register_buffer("seen", torch.zeros(()))

    def forward(self, items):
        assert items.tokens.lengths.min() > 0, "an idle rank must not score anything"
        self.seen += self.training * len(items.start)
        parts = self.categories(items.category) + self.widths(items.end - items.start)
        return self.output(parts.tanh())[:, 0]


def run(name, rank=0, out=None):
    system, settings = RUNS[name]
    pairs = Corpus.read(FILMS / "dialogues-train.jsonl") if name == "context" else films()
    corpus = pairs[: 33 if name == "default" else 17]
    model = Model.from_config(Config.load(system, SHORT | settings), corpus, **FILM_FILES)
    model.threads = 1
    if name == "dense":
        torch.manual_seed(rank)  # The first rank's initial weights are to count.
        model.add_scorer("mixed", Mixed(), optimizer="SGD", lr=0.01)
    with patch("ccgtorch.training.loop._FIRST_STEPS", 1 if name == "sparse" else 100):
        epochs = ccgtorch.train(model, corpus, out, dev=corpus[:5])
    counts = [(e.train.correct, e.train.total, e.unreachable, e.lexicon_size) for e in epochs]
    snapshot = as_tensors(model.snapshot())
    return snapshot | {"losses": [e.loss for e in epochs], "counts": counts}


def refusal(corpus, settings, out=None, dev=None):
    try:
        ccgtorch.train(
            Model.from_config(Config.load("default", settings), corpus), corpus, out, dev=dev
        )
    except CcgtorchError as error:
        return str(error)


def slow_dev():
    """Scoring the dev set takes twice the time limit. Gives the sentences that this rank scored."""
    scored, evaluate = [], Model.evaluate

    def slowly(model, examples):
        scored.extend(example.sentence for example in examples)
        time.sleep(0.5)
        return evaluate(model, examples)

    settings = {"training.timeout": 3, "training.epochs": 1, "training.batch_size": 2}
    model = Model.from_config(Config.load("default", settings), films()[:2])
    with patch.object(Model, "evaluate", slowly):
        [epoch] = ccgtorch.train(model, films()[:2], dev=films()[:24])
    return scored, epoch.dev == model.evaluate(films()[:24])


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    torch.set_num_threads(1)
    with launched_group() as group:
        rank_folder = folder / f"run{group.rank}"
        found = {name: run(name, group.rank, rank_folder / name) for name in RUNS}
        found["other pairs"] = refusal(films()[: 4 + group.rank], {})
        found["other settings"] = refusal(films()[:4], {"search.beam": 7 + group.rank})
        with patch("importlib.metadata.version", lambda _: f"0.{group.rank}"):
            found["other version"] = refusal(films()[:4], {})
        found["slow dev"] = slow_dev()
        found["used folder"] = refusal(films()[:4], {}, rank_folder / "default")
        with patch.object(Model, "evaluate", lambda *_: time.sleep(3 * group.rank) or Accuracy()):
            found["silent"] = refusal(films()[:2], {"training.timeout": 1}, dev=films()[:2])
    torch.save(found, folder / f"rank{group.rank}.pt")
