"""A grammar's sparse features, from its choice among the settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ccgtorch.ccg.heads import Heads
from ccgtorch.ccg.lexicon import Lexicon
from ccgtorch.ccg.rules import Rule
from ccgtorch.config.config import Config
from ccgtorch.config.user_code import resolve
from ccgtorch.features.feature_set import FeatureSet
from ccgtorch.features.fields import FieldFeatures
from ccgtorch.features.heads import HeadFeatures
from ccgtorch.features.properties import PROPERTIES, STEP_PROPERTIES, JoinedFeatures
from ccgtorch.features.wording import Show
from ccgtorch.values.field_texts import FieldTexts


@dataclass(frozen=True)
class FeatureValues:
    """Those that differ between grammars. `FeatureSet` describes them."""

    lexical: Mapping[str, float] = field(default_factory=dict)
    sentence: Mapping[str, float] = field(default_factory=dict)
    form: float = 0.0
    step: float = 0.0
    field_texts: FieldTexts | None = None
    trains_fields: bool = False
    negation: float = 0.0
    cues: Mapping[int, str] = field(default_factory=dict)


def feature_set(
    config: Config,
    values: FeatureValues,
    rules: Sequence[Rule],
    heads: Heads,
    lexicon: Lexicon,
    show: Show,
) -> FeatureSet:
    settings, span_value = config.features, config.values.feature_value
    head_value = config.schema.head_value if settings.enabled else 0.0
    texts, prior = values.field_texts, config.schema.field_prior
    fields = None
    if texts:
        fields = FieldFeatures(texts, values.cues, lexicon.inventory, prior, values.trains_fields)
    if not settings.enabled:
        settings = replace(settings, steps={}, standard_rules=0.0, other_rules=0.0)
        values, span_value = FeatureValues(), 0.0
    of_items, of_steps = dict(PROPERTIES), dict(STEP_PROPERTIES)
    if settings.properties or settings.step_properties:
        from ccgtorch.features.user_properties import item_property, step_property

        for name, code in settings.properties.items():
            of_items[name] = item_property(name, resolve(code))
        for name, code in settings.step_properties.items():
            of_steps[name] = step_property(name, resolve(code))
    return FeatureSet(
        JoinedFeatures(values.lexical, of_items),
        JoinedFeatures(values.sentence, of_items),
        span_value,
        JoinedFeatures(settings.steps, of_steps),
        values.form,
        values.step,
        HeadFeatures(heads, head_value, config.schema.description_prior),
        rules,
        settings,
        lexicon,
        show,
        fields,
        values.negation,
    )
