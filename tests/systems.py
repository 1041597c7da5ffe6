"""Corpora and systems that train in a moment. No test depends on a file in `models/`."""

import hashlib
import json
import tomllib
from functools import cache

import pytest

import ccgtorch
from ccgtorch import Config, Corpus, Model
from ccgtorch.bundled import DATA
from ccgtorch.ccg.signs import Entry
from ccgtorch.ccg.syntax import read_sign
from ccgtorch.induction.acquisition import GIVEN
from ccgtorch.training.folder import RunFolder
from tests.support import add_entry

FILMS = DATA / "films"
FILM_FILES = {"entities": FILMS / "names.lex", "types": FILMS / "films.types"}
UNCALIBRATED = {"confidence.enabled": False}  # Calibrating trains a second model.
FEW_STEPS = {"training.min_batches": 5}
BRIEF_DEFAULT = Config.load("default", FEW_STEPS)

SIX_PAIRS = [
    ("ann sings", "sings:<e,t>(ann)"),
    ("bob sings", "sings:<e,t>(bob)"),
    ("bob runs", "runs:<e,t>(bob)"),
    ("cat runs", "runs:<e,t>(cat)"),
    ("ann sees bob", "sees:<e,<e,t>>(ann, bob)"),
    ("cat sees ann", "sees:<e,<e,t>>(cat, ann)"),
]
UNSEEN_PAIRS = [
    ("cat sings", "sings:<e,t>(cat)"),
    ("ann runs", "runs:<e,t>(ann)"),
    ("bob sees cat", "sees:<e,<e,t>>(bob, cat)"),
    ("ann sees cat", "sees:<e,<e,t>>(ann, cat)"),
]
WRONG_VERBS = r"""
ann :- NP : ann
bob :- NP : bob
cat :- NP : cat
sings :- S\NP : λx.runs:<e,t>(x)
runs :- S\NP : λx.sings:<e,t>(x)
sees :- (S\NP)/NP : λy.λx.sees:<e,<e,t>>(y, x)
"""

SYSTEM = """
[rules]
coordination = true
type_raising = true
relaxed_application = true
role_hypothesising = true
null_head = true
normal_form = true

[search]
beam = 20

[lexicon]
function_words = "english/function-words.lex"
seed_prior = 1.0
new_prior = -1.0
alignment_prior = 1.0

[features]
other_rules_prior = -1.0
form = ["repeated_predicate", "argument_type"]

[genlex]
templates = ["genlex/zc05.templates", "genlex/zc07.templates"]
beam = 30

[training]
epochs = 2
"""


def system(**overrides):
    """`SYSTEM`, with overrides such as `training__lr`."""
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return Config.from_dict(tomllib.loads(SYSTEM)).updated(changes)


def six_pairs():
    return Corpus.from_pairs(SIX_PAIRS)


def unseen_pairs():
    return Corpus.from_pairs(UNSEEN_PAIRS)


def plain_config(**training):
    sections = {
        "lexicon": {"new_prior": -1.0, "new_prior_per_word": -1.0, "alignment_prior": 10.0},
        "genlex": {"templates": ["genlex/zc05.templates"], "max_words": 1, "when": "always"},
        "training": {"epochs": 3, "batch_size": 2, **training},
    }
    return Config.from_dict(sections)


def plain_model(**training):
    """An untrained model for the six pairs, with a wrong entry for each that it must unlearn."""
    model = Model.from_config(plain_config(**training), six_pairs())
    wrong = read_sign("S : wrong", model.notation)
    for sentence, _ in SIX_PAIRS:
        add_entry(model.grammar.lexicon, Entry(tuple(sentence.split()), wrong), 8.0, GIVEN)
    return model


def misled_model(folder, **training):
    """A model for the six pairs whose verbs are wrong until it learns weights, even if induced."""
    (lexicon := folder / "wrong.lex").write_text(WRONG_VERBS, encoding="utf-8")
    config = plain_config(**training).updated({"lexicon.seed_prior": 5.0})
    return Model.from_config(config, six_pairs(), lexicon=lexicon)


@cache
def films(split="train"):
    return Corpus.read(FILMS / f"{split}.ccg")


def unseen_films(training, count):
    """Pairs whose sentences `training` lacks, those with the fewest new words first."""
    taught = {example.sentence for example in training}
    names = [line.split(":-")[0] for line in FILM_FILES["entities"].read_text("utf-8").splitlines()]
    known = {word for text in [*taught, *names] for word in text.split()}
    unseen = [example for example in films() if example.sentence not in taught]
    unseen.sort(key=lambda example: len(set(example.sentence.split()) - known))
    return Corpus(unseen[:count], films().notation)


def film_model(corpus, **overrides):
    return Model.from_config(system(**overrides), corpus, **FILM_FILES)


def learned(model):
    """The lexicon and weights as plain values, to compare exactly."""
    snapshot = model.snapshot()
    return snapshot["grammar"]["lexicon"], {
        name: _digest(t) for name, t in snapshot["weights"].items()
    }


def _digest(array):
    # Adding zero makes -0.0 and 0.0 the same bytes.
    return list(array.shape), hashlib.sha1((array + 0).tobytes()).hexdigest()


def same_model(first, second):
    return json.dumps(learned(first)) == json.dumps(learned(second))


def answers(model, sentences):
    results = model.parse(list(sentences), k=3)
    return [[(str(p), p.score, p.probability) for p in result.parses] for result in results]


class InterruptError(Exception):
    pass


def break_off(monkeypatch, model, corpus, folder, epochs=1, **options):
    """Stops a run just before the checkpoint that follows `epochs` whole ones."""
    write, left = RunFolder.checkpoint, iter(range(epochs))

    def checkpoint(self):
        if next(left, None) is None:
            raise InterruptError
        write(self)

    with monkeypatch.context() as patch, pytest.raises(InterruptError):
        patch.setattr(RunFolder, "checkpoint", checkpoint)
        ccgtorch.train(model, corpus, folder, **options)
    # TensorBoard orders files by the second of their making, which the next run may share.
    [file] = (folder / "events").glob("events.*")
    file.rename(file.with_name("events.out.tfevents.0"))
