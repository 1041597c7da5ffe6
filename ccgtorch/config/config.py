"""A system as a choice of parts. docs/settings.md describes each key."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePath
from typing import Any

from ccgtorch.ccg.morphology.analysers import ANALYSERS
from ccgtorch.chart.codec import FORM_FEATURES
from ccgtorch.config.files import merged, read_settings
from ccgtorch.config.user_code import is_reference, relocate
from ccgtorch.config.validation import build, check_choice
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.properties import PROPERTIES, STEP_PROPERTIES
from ccgtorch.settings import (
    BUILT_IN_OPTIONS,
    FROM_PYTHON,
    RATES,
    SPARSE,
    AnswerSettings,
    ConfidenceSettings,
    ContextSettings,
    FeatureSettings,
    GenlexSettings,
    GuessingSettings,
    LexiconSettings,
    MorphologySettings,
    QuerySettings,
    RuleSettings,
    SchemaSettings,
    ScorerSettings,
    SearchSettings,
    SplittingSettings,
    TrainingSettings,
    ValueSettings,
)


@dataclass(frozen=True)
class Config:
    """A saved model holds every setting. One that it lacks is filled in by its migration."""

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
    queries: QuerySettings = field(default_factory=QuerySettings)
    schema: SchemaSettings = field(default_factory=SchemaSettings)
    values: ValueSettings = field(default_factory=ValueSettings)
    splitting: SplittingSettings = field(default_factory=SplittingSettings)
    context: ContextSettings = field(default_factory=ContextSettings)
    confidence: ConfidenceSettings = field(default_factory=ConfidenceSettings)
    training: TrainingSettings = field(default_factory=TrainingSettings)

    def __post_init__(self) -> None:
        if not is_reference(self.morphology.analyser):
            check_choice("morphology.analyser", self.morphology.analyser, ANALYSERS)
        for name, scorer in self.scorers.items():
            _check_scorer(name, scorer)
        for name in self.features.form:
            check_choice("features.form", name, FORM_FEATURES)
        features = self.features
        for name, code in features.form_functions.items():
            if not is_reference(code) and code != FROM_PYTHON:
                raise CcgtorchError(
                    f"features.form_functions.{name} must be like 'file.py:function', not '{code}'"
                )
        _check_features("features.lexical", features.lexical, PROPERTIES, features.properties)
        _check_features("schema.lexical", self.schema.lexical, PROPERTIES, features.properties)
        _check_features("schema.sentence", self.schema.sentence, PROPERTIES, features.properties)
        _check_features("queries.lexical", self.queries.lexical, PROPERTIES, features.properties)
        _check_features("features.steps", features.steps, STEP_PROPERTIES, features.step_properties)

    @classmethod
    def load(cls, source: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
        """A built-in system by name, or a TOML file. `overrides` has keys like `search.beam`."""
        return cls.from_dict(read_settings(source, cls.from_dict)).updated(overrides or {})

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Config:
        return build(cls, _with_rate(values))

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def updated(self, overrides: Mapping[str, Any]) -> Config:
        """A copy with other values for keys like `search.beam`."""
        values = self.as_dict()
        if "training.epochs" in overrides:  # As `--epochs` promises, no cap on steps cuts it short.
            overrides = {"training.max_steps": 0, **overrides}
        # Choosing an optimizer or a scheduler drops the old one's options, so that comes first.
        chosen_first = sorted(
            overrides, key=lambda key: not key.endswith(("optimizer", "scheduler"))
        )
        for key in chosen_first:
            value = overrides[key]
            for part in reversed(key.split(".")):
                value = {part: value}
            values = merged(values, value)
        # A saved model must find its code from any working directory.
        values = deepcopy(values)
        relocate(values, Path)
        return self.from_dict(values)

    def differences(self, other: Config) -> list[str]:
        """Each as `key=value`, with its value here. A file may have moved to another folder."""
        ours, theirs = (dict(flattened(config.as_dict())) for config in (self, other))
        return [
            f"{key}={json.dumps(ours[key])}" if key in ours else f"no {key}"
            for key in ours | theirs
            if _without_folders(ours.get(key)) != _without_folders(theirs.get(key))
        ]


def _with_rate(values: Mapping[str, Any]) -> Mapping[str, Any]:
    training = values.get("training") if isinstance(values, Mapping) else None
    if not isinstance(training, Mapping) or "lr" in training:
        return values
    rate = RATES.get(str(training.get("optimizer")).lower().replace("_", ""))
    return {**values, "training": {**training, "lr": rate}} if rate else values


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


def _check_scorer(name: str, settings: ScorerSettings) -> None:
    """All that can be checked without importing torch or a user's code."""
    if name == SPARSE or not name or "." in name:
        raise CcgtorchError(f"a scorer cannot be called '{name}'; choose another name")
    if not is_reference(settings.module) and settings.module != FROM_PYTHON:
        built_in_options(name, settings)


def built_in_options(name: str, settings: ScorerSettings) -> dict[str, Any]:
    """All those of a built-in scorer, with their defaults, as a saved model has them."""
    choices = [*BUILT_IN_OPTIONS, "file.py:Class", "module:Class"]
    check_choice(f"scorers.{name}.module", settings.module or name, choices)
    kind = BUILT_IN_OPTIONS[settings.module or name]
    options = asdict(build(kind, settings.options, f"scorers.{name}.options."))
    return {key: list(v) if isinstance(v, tuple) else v for key, v in options.items()}


def _check_features(
    key: str, names: Iterable[str], built_in: Collection[str], users: Mapping[str, str]
) -> None:
    for name, function in users.items():
        if name in built_in or "+" in name:
            raise CcgtorchError(f"a property cannot be called '{name}'; choose another name")
        if not is_reference(function):
            raise CcgtorchError(
                f"the property '{name}' must be 'file.py:function' or 'module:function', "
                f"not {function!r}"
            )
    for name in names:
        for part in name.split("+"):
            check_choice(key, part, [*built_in, *users])
