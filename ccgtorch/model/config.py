"""A system as a choice of parts. docs/settings.md describes each key."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePath
from typing import Any, Literal

from ccgtorch.chart.codec import FORM_FEATURES
from ccgtorch.confidence.calibration import ConfidenceSettings
from ccgtorch.context.scorer import CONTEXT
from ccgtorch.context.search import ContextSettings
from ccgtorch.corpora.tokenizer import Tokenizer, are_unspaced
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.guessing import GuessingSettings
from ccgtorch.grammar.schema import SchemaSettings
from ccgtorch.induction.acquisition import LexiconSettings
from ccgtorch.induction.coarse_genlex import AnswerSettings
from ccgtorch.induction.genlex import GenlexSettings
from ccgtorch.induction.new_lex import SplittingSettings
from ccgtorch.model.config_files import merged, read_settings
from ccgtorch.model.morphology import ANALYSERS, MorphologySettings
from ccgtorch.model.scorers import ScorerSettings, check_scorer, settled_options
from ccgtorch.model.user_code import is_reference, relocate
from ccgtorch.model.validation import build, check_choice, check_range
from ccgtorch.nn.features import PROPERTIES, STEP_PROPERTIES
from ccgtorch.nn.log_linear import FeatureSettings
from ccgtorch.nn.losses import LOSSES
from ccgtorch.nn.weighted_ccg import SearchSettings
from ccgtorch.values.fields import ValueSettings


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
    unary: tuple[str, ...] = ()
    statement_unary: tuple[str, ...] = ()
    normal_form: bool = False
    vertical_functors: bool = True
    roots: tuple[str, ...] = ("S",)


@dataclass(frozen=True)
class TrainingSettings:
    loss: str = "log_likelihood"
    margin: float = 1.0
    optimizer: str = "SGD"
    lr: float = 0.1
    optimizer_options: dict[str, Any] = field(default_factory=dict)
    scheduler: str = ""
    scheduler_options: dict[str, Any] = field(default_factory=dict)
    scheduler_interval: Literal["step", "epoch"] = "step"
    average: bool = False
    recency: float = 0.0
    epochs: int = 10
    batch_size: int = 8
    min_batches: int = 1
    max_batches: int = 0
    max_steps: int = 0
    induction_share: float = 1.0
    induce_from: Literal["all", "mistakes"] = "all"
    look_ahead: bool = False
    skip_below: float = 0.0
    rebuild_lexicon_every: int = 0
    prune_votes: int = 0
    keep_best: bool = True
    patience: int = 0
    skip_costs: tuple[float, ...] = ()
    seed: int = 0
    timeout: float = 0.0


@dataclass(frozen=True)
class Config:
    """Settings that a saved model lacks take their defaults. So a default never changes, and that
    of a new setting is what happened before there was such a setting."""

    tokenizer: Tokenizer = field(default_factory=Tokenizer)
    rules: RuleSettings = field(default_factory=RuleSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    lexicon: LexiconSettings = field(default_factory=LexiconSettings)
    morphology: MorphologySettings = field(default_factory=MorphologySettings)
    guessing: GuessingSettings = field(default_factory=GuessingSettings)
    features: FeatureSettings = field(default_factory=FeatureSettings)
    scorers: dict[str, ScorerSettings] = field(default_factory=dict)
    genlex: GenlexSettings = field(default_factory=GenlexSettings)
    answers: AnswerSettings = field(default_factory=AnswerSettings)
    schema: SchemaSettings = field(default_factory=SchemaSettings)
    values: ValueSettings = field(default_factory=ValueSettings)
    splitting: SplittingSettings = field(default_factory=SplittingSettings)
    context: ContextSettings = field(default_factory=ContextSettings)
    confidence: ConfidenceSettings = field(default_factory=ConfidenceSettings)
    training: TrainingSettings = field(default_factory=TrainingSettings)

    def __post_init__(self) -> None:
        check_choice("training.loss", self.training.loss, LOSSES)
        if not is_reference(self.morphology.analyser):
            check_choice("morphology.analyser", self.morphology.analyser, ANALYSERS)
        for name, scorer in self.scorers.items():
            check_scorer(name, scorer)
        if self.context.enabled and CONTEXT in self.scorers:
            raise CcgtorchError(f"a scorer cannot be called '{CONTEXT}'; choose another name")
        for name in self.features.form:
            check_choice("features.form", name, FORM_FEATURES)
        features = self.features
        _check_features("features.lexical", features.lexical, PROPERTIES, features.properties)
        _check_features("schema.lexical", self.schema.lexical, PROPERTIES, features.properties)
        _check_features("schema.sentence", self.schema.sentence, PROPERTIES, features.properties)
        _check_features("features.steps", features.steps, STEP_PROPERTIES, features.step_properties)
        for width in self.answers.beams:
            check_range("answers.beams", width, 1, 100_000)
        for key, (least, most) in _RANGES.items():
            section, name = key.split(".")
            check_range(key, getattr(getattr(self, section), name), least, most)

    @classmethod
    def load(cls, source: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
        """A built-in system by name, or a TOML file. `overrides` has keys like `search.beam`."""
        return cls.from_dict(read_settings(source, cls.from_dict)).updated(overrides or {})

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Config:
        return build(cls, values)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def updated(self, overrides: Mapping[str, Any]) -> Config:
        """A copy with other values for keys like `search.beam`."""
        values = self.as_dict()
        if "training.epochs" in overrides:  # Whoever names a number of epochs is to get them.
            overrides = {"training.max_steps": 0, **overrides}
        for key, value in overrides.items():
            for part in reversed(key.split(".")):
                value = {part: value}
            values = merged(values, value)
        # A saved model must find its code from any working directory.
        relocate(values := deepcopy(values), Path)
        return self.from_dict(values)

    def for_sentences(self, sentences: Sequence[str]) -> Config:
        """With what depends on the training sentences: the tokenizer, and which encoder reads."""
        words = list(map(self.tokenizer, sentences))
        changes: dict[str, Any] = {
            f"scorers.{name}.options": settled_options(name, own, words)
            for name, own in self.scorers.items()
        }
        # No value could be copied from sentences without spaces, so their characters are words.
        if self.values.enabled and are_unspaced(words):
            changes["tokenizer.split_characters"] = True
        return self.updated(changes) if changes else self

    def differences(self, other: Config) -> list[str]:
        """Each as `key=value`, with its own value. A file may have moved to another folder."""
        own, others = (dict(flattened(config.as_dict())) for config in (self, other))
        return [
            f"{key}={json.dumps(own[key])}" if key in own else f"no {key}"
            for key in own | others
            if _without_folders(own.get(key)) != _without_folders(others.get(key))
            # A model of format 1 names no revision.
            if not key.endswith(".revision") or (key in own and key in others)
        ]


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _without_folders(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_without_folders, value))
    is_path = isinstance(value, str) and PurePath(value).is_absolute()
    return PurePath(value).name if is_path else value


def _check_features(
    key: str, names: Iterable[str], built_in: Collection[str], own: Mapping[str, str]
) -> None:
    for name, function in own.items():
        if name in built_in or "+" in name:
            raise CcgtorchError(f"a property cannot be called '{name}'; choose another name")
        if not is_reference(function):
            raise CcgtorchError(
                f"the property '{name}' must be 'file.py:function' or 'module:function', "
                f"not {function!r}"
            )
    for name in names:
        for part in name.split("+"):
            check_choice(key, part, [*built_in, *own])


_RANGES = {
    "answers.slack": (0, None),
    "confidence.recall_loss": (0, 1),
    "confidence.tolerance": (0, 1),
    "context.beam": (1, 100_000),
    "context.margin": (0, None),
    "context.training_beam": (1, 100_000),
    "context.training_margin": (0, None),
    "context.window": (0, None),
    "features.capacity": (0, 2**30),
    "genlex.beam": (0, 100_000),
    "genlex.first_beam": (0, 100_000),
    "genlex.max_words": (1, None),
    "genlex.slack": (0, None),
    "schema.dropout": (0, 0.9),
    "search.beam": (0, 100_000),
    "search.margin": (0, None),
    "search.max_words": (1, 500),
    "search.per_category": (0, 100_000),
    "splitting.beam": (0, 100_000),
    "splitting.max_members": (1, 6),
    "splitting.max_ties": (1, None),
    "splitting.max_variables": (0, 4),
    "splitting.rounds": (1, None),
    "splitting.slack": (0, None),
    "training.batch_size": (1, None),
    "training.epochs": (0, None),
    "training.min_batches": (1, None),
    "training.max_batches": (0, None),
    "training.max_steps": (0, None),
    "training.induction_share": (0, 1),
    "training.lr": (0, None),
    "training.patience": (0, None),
    "training.prune_votes": (0, None),
    "training.rebuild_lexicon_every": (0, None),
    "training.recency": (0, None),
    "training.seed": (0, 2**32),
    "training.skip_below": (0, None),
    "training.timeout": (0, 10**7),
    "values.spans_per_word": (1, 1000),
}
