"""The sections of a configuration. docs/settings.md describes each key."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from msgspec import Meta

from ccgtorch.errors import CcgtorchError

Decoding = Literal["derivation", "sum"]
"""Meanings rank by their best derivation, or by the sum over their derivations."""
Loss = Literal["log_likelihood", "perceptron", "margin"]
ScorerKind = Literal["lexical", "edge"]
Part = Literal["predicates", "template", "types", "category", "constants", "sign"]

Count = Annotated[int, Meta(ge=0)]
Positive = Annotated[int, Meta(ge=1)]
NonNegative = Annotated[float, Meta(ge=0)]
Share = Annotated[float, Meta(ge=0, le=1)]
Dropout = Annotated[float, Meta(ge=0, lt=1)]
Width = Annotated[int, Meta(ge=1, le=100_000)]
Beam = Annotated[int, Meta(ge=0, le=100_000)]
"""A `Width`, or 0 for no limit."""

SPARSE = "sparse"
"""The name of the table of sparse weights among a model's scorers."""
FROM_PYTHON = "(python)"
"""The `module` of a scorer that cannot be made again, so that whoever loads it must supply it."""


@dataclass(frozen=True)
class RuleSettings:
    application: bool = True
    composition: bool = True
    coordination: bool = False
    type_raising: bool = False
    relaxed_application: bool = False
    relaxed_composition: bool = False
    crossed_composition: bool = False
    role_hypothesising: bool = False
    null_head: bool = False
    files: tuple[str, ...] = ()
    unary: tuple[str, ...] = ()
    statement_unary: tuple[str, ...] = ()
    normal_form: bool = False
    vertical_functors: bool = True
    roots: tuple[str, ...] = ("S",)


@dataclass(frozen=True)
class SearchSettings:
    beam: Beam = 50
    per_category: Beam = 0
    margin: NonNegative = 1000.0
    skipping: Literal["never", "second_pass", "always"] = "second_pass"
    skip_cost: float = 1.0
    decoding: Decoding = "derivation"
    max_words: Annotated[int, Meta(ge=1, le=500)] = 100
    whole_forms: bool = False


@dataclass(frozen=True)
class LexiconSettings:
    factored: bool = False
    function_words: str = ""
    seed_prior: float = 0.0
    name_prior_per_word: float = 0.0
    new_prior: float = 0.0
    new_prior_per_word: float = 0.0
    alignment_prior: float = 0.0
    alignment_score: Literal["mean", "sum", "log"] = "mean"
    spelling_factor: float = 1.0
    constant_prior: float = 0.0
    slash_prior: float = 0.0
    content_prior: float = 0.0
    sharing_cost: float = 0.0


@dataclass(frozen=True)
class MorphologySettings:
    templates: str = ""
    transformations: str = ""
    analyser: str = "none"
    tables: tuple[str, ...] = ()
    word_classes: bool = True
    stems: bool = True


@dataclass(frozen=True)
class GuessingSettings:
    """`similar_words` finds known words by spelling, and a pretrained `encoder` by meaning."""

    numbers: bool = False
    number_prior: float = 0.0
    similar_words: bool = False
    similar_names: bool = False
    min_similarity: float = 0.5
    dissimilarity_cost: float = 2.0
    encoder: str = ""
    min_cosine: float = 0.6


@dataclass(frozen=True)
class ValueSettings:
    """A sentence keeps `spans_per_word` copies for each of its words, the best by their scores.
    `readers` names a user's subclasses of `ValueReader`."""

    enabled: bool = False
    readers: dict[str, str] = field(default_factory=dict)
    copy_prior: float = -1.0
    feature_value: float = 0.5
    spans_per_word: Annotated[int, Meta(ge=1, le=1000)] = 6


@dataclass(frozen=True)
class FeatureSettings:
    """Which features fire, and with what value. A value of 0 turns one off.

    Unless `enabled`, no weight is learned and only the priors are left. The two tables of
    properties, and `form_functions`, name a user's functions. A `capacity` of 0 is chosen from the
    size of the corpus.
    """

    enabled: bool = True
    properties: dict[str, str] = field(default_factory=dict)
    step_properties: dict[str, str] = field(default_factory=dict)
    form_functions: dict[str, str] = field(default_factory=dict)
    lexical: dict[str, float] = field(default_factory=lambda: {"entry": 1.0})
    steps: dict[str, float] = field(default_factory=dict)
    standard_rules: float = 0.0
    other_rules: float = 1.0
    other_rules_prior: float = 0.0
    form: tuple[str, ...] = ()
    form_value: float = 1.0
    capacity: Annotated[int, Meta(ge=0, le=2**30)] = 0


@dataclass(frozen=True)
class GenlexSettings:
    templates: tuple[str, ...] = ()
    statement_templates: tuple[str, ...] = ()
    when: Literal["always", "wrong", "unreachable"] = "wrong"
    max_words: Positive = 4
    beam: Beam = 100
    first_beam: Beam = 0
    ties: bool = False
    slack: NonNegative = 0.0
    directed: bool = False
    typed_templates: bool = False
    derived_templates: bool = False


@dataclass(frozen=True)
class AnswerSettings:
    templates: tuple[str, ...] = ("genlex/queries.templates",)
    beams: tuple[Width, ...] = (100, 600)
    slack: NonNegative = 1.0
    word_prior: float = -2.0
    constant_prior: float = -0.3
    spelling_prior: float = 3.0


@dataclass(frozen=True)
class QuerySettings:
    enabled: bool = False
    grammar: str = "queries/english.toml"
    encoder: str = ""
    feature_value: NonNegative = 0.2
    lexical: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SchemaSettings:
    """`lexical` features join those of `features`. Those of `sentence` fire with each word."""

    enabled: bool = False
    unspoken_prior: float = -1.0
    dropout: Annotated[float, Meta(ge=0, le=0.9)] = 0.0
    rule_prior: float = -3.0
    least_prior: float = -2.5
    heads: Count = 0
    head_value: float = 1.0
    description_prior: float = 3.0
    declared_fields: bool = True
    field_prior: float = 6.0
    lexical: dict[str, float] = field(default_factory=dict)
    sentence: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SplittingSettings:
    enabled: bool = False
    when: Literal["always", "unreachable"] = "always"
    max_members: Annotated[int, Meta(ge=1, le=6)] = 2
    max_variables: Annotated[int, Meta(ge=0, le=4)] = 2
    max_ties: Positive = 16
    slack: NonNegative = 0.0
    each_node: bool = False
    rounds: Positive = 1
    beam: Beam = 50
    partial_factoring: bool = False


@dataclass(frozen=True)
class ContextSettings:
    """`window` is the thesis's M. Each stage keeps `beam` analyses within `margin` of its best.

    Training searches more widely, for it learns from the rivals of the best analysis.
    Steps are `nested` if they may delete at any depth, and elaborate with a copied property.
    Calls have one stage, which always keeps `training_beam` analyses.
    """

    enabled: bool = False
    window: Count = 3
    beam: Width = 3
    margin: NonNegative = 5.0
    training_beam: Width = 8
    training_margin: NonNegative = 7.0
    step_prior: float = -0.1
    nested: bool = False


@dataclass(frozen=True)
class ConfidenceSettings:
    """With a `precision`, the threshold is the lowest that gives it on held-out pairs."""

    enabled: bool = False
    precision: Annotated[float, Meta(ge=0, lt=1)] = 0.0


RATES = {
    "adadelta": 1.0,
    "adafactor": 0.02,
    "adagrad": 0.25,
    "adam": 0.03,
    "adamax": 0.08,
    "adamw": 0.03,
    "asgd": 0.15,
    "lbfgs": 0.3,
    "nadam": 0.03,
    "radam": 0.1,
    "rmsprop": 0.02,
    "rprop": 0.05,
    "sgd": 0.1,
    "sparseadam": 0.05,
}
"""The rate of each optimizer, where `[training]` names it and gives none."""


@dataclass(frozen=True)
class TrainingSettings:
    loss: Loss = "log_likelihood"
    margin: float = 1.0
    optimizer: str = "SGD"
    lr: NonNegative = 0.1
    max_gradient_norm: NonNegative = 0.0
    optimizer_options: dict[str, Any] = field(default_factory=dict)
    scheduler: str = ""
    scheduler_options: dict[str, Any] = field(default_factory=dict)
    scheduler_interval: Literal["step", "epoch"] = "step"
    average: bool = False
    recency: NonNegative = 0.0
    epochs: Count = 10
    batch_size: Positive = 8
    min_batches: Positive = 1
    max_batches: Count = 0
    max_steps: Count = 0
    induction_share: Share = 1.0
    induce_from: Literal["all", "mistakes"] = "all"
    look_ahead: bool = False
    rebuild_lexicon_every: Count = 0
    prune_votes: Count = 0
    keep_best: bool = True
    patience: Count = 0
    skip_costs: tuple[float, ...] = ()
    seed: Annotated[int, Meta(ge=0, le=2**32)] = 0
    timeout: Annotated[float, Meta(ge=0, le=10**7)] = 0.0


@dataclass(frozen=True)
class ScorerSettings:
    """`module` is the scorer's own name unless it is given. `kind` matters only for a module that
    is no `LexicalScorer` or `EdgeScorer`. With no `optimizer`, the model's own trains it. One
    that learns `alone` has a loss of its own, in which it alone scores the lexical items,
    and has no say in which entries are induced."""

    module: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    kind: ScorerKind = "lexical"
    enabled: bool = True
    alone: bool = False
    optimizer: str = "Adam"
    lr: NonNegative = 0.001
    optimizer_options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SpanSettings:
    """`parts` of a sign are embedded in `size` dimensions. The switches add to the score the
    sentence's vector in each span, unary rules against their spans, root forms' features, and
    the words `inside` an item, or for one that no word says, the whole sentence. A vector
    for each head meets the sentence's, times `head_scale`; 0 leaves it out."""

    size: Positive = 64
    parts: tuple[Part, ...] = ("predicates", "template", "types", "category")
    dropout: Dropout = 0.3
    word_dropout: Dropout = 0.1
    scale: float = 1.0
    sentence: bool = True
    rules: bool = True
    form: bool = True
    inside: bool = False
    head_scale: NonNegative = 1.0

    def __post_init__(self) -> None:
        if not self.parts:
            raise CcgtorchError("'parts' cannot be empty")


@dataclass(frozen=True)
class BiLSTMSettings(SpanSettings):
    word_size: Positive = 64
    hidden_size: Positive = 64


@dataclass(frozen=True)
class EncoderSettings(SpanSettings):
    """`width` is that of one layer. If it is 0, `settled` finds it. With no `name`, it takes the
    first of the `candidates` that reads the training sentences, or else the last.
    The top `tuned_layers` are fine-tuned, at `tuning_rate` times the scorer's pace.
    A sentence's cosines with a head's text and its sentences start at `description_weight`."""

    name: str = "sentence-transformers/all-MiniLM-L6-v2"
    width: Count = 384
    layers: tuple[int, ...] = (0, -1)
    candidates: tuple[str, ...] = ()
    revision: str = ""
    tuned_layers: Count = 0
    tuning_rate: NonNegative = 0.1
    description_weight: NonNegative = 20.0


BUILT_IN_OPTIONS = {"bilstm": BiLSTMSettings, "encoder": EncoderSettings}
