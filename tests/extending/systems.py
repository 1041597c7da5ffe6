"""A small system that extensions are added to."""

import tomllib

from ccgtorch import Config, Model
from tests.systems import FILM_FILES, films

ENCODER = "sentence-transformers/all-MiniLM-L6-v2"

SYSTEM = """
[rules]
composition = false
unary = ["genlex/universal.rules"]
roots = ["S", "N", "NP"]

[search]
beam = 15
skipping = "always"

[lexicon]
factored = true
name_prior_per_word = 2.0
alignment_prior = 5.0
new_prior_per_word = -1.0

[features]
form = ["argument"]

[genlex]
templates = ["genlex/universal.templates"]
typed_templates = true
directed = true
max_words = 1
beam = 30

[training]
optimizer = "Adagrad"
epochs = 2
batch_size = 4
"""


def pairs():
    return films()[:12]


def sentences():
    return [example.sentence for example in films()[:20]]


def new_model(overrides=None):
    config = Config.from_dict(tomllib.loads(SYSTEM)).updated(overrides or {})
    return Model.from_config(config, pairs(), **FILM_FILES)
