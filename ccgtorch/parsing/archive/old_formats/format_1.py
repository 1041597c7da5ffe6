"""From format 1 to format 2."""

from __future__ import annotations

from copy import deepcopy

from ccgtorch.parsing.archive.old_formats.content import Data, snapshots

# The settings that format 1 lacked, with the values that give its behaviour.
_FORMAT_1_LACKED: dict[str, Data] = {
    "search": {"whole_forms": False},
    "lexicon": {"sharing_cost": 0.0},
    "guessing": {"similar_names": False},
    "features": {"capacity": 0},
    "genlex": {"slack": 0.0, "derived_templates": False},
    "answers": {
        "templates": ["genlex/queries.templates"],
        "beams": [100, 600],
        "slack": 1.0,
        "word_prior": -2.0,
        "constant_prior": -0.3,
        "spelling_prior": 3.0,
    },
    "schema": {
        "enabled": False,
        "unspoken_prior": -1.0,
        "dropout": 0.0,
        "rule_prior": -3.0,
        "least_prior": -2.5,
        "lexical": {},
        "sentence": {},
    },
    "values": {"enabled": False, "copy_prior": -1.0, "feature_value": 0.5, "spans_per_word": 6},
    "splitting": {"when": "always", "slack": 0.0},
    "context": {"nested": False},
    "confidence": {"enabled": False, "recall_loss": 0.003, "tolerance": 0.0},
    "training": {
        "recency": 0.0,
        "max_batches": 0,
        "max_steps": 0,
        "induction_share": 1.0,
        "induce_from": "all",
        "look_ahead": False,
        "skip_below": 0.0,
        "timeout": 0.0,
    },
}


def from_format_1(content: Data) -> None:
    no_values = {"fields": [], "symbols": [], "convention": ["", "en"], "common": []}
    for snapshot in snapshots(content):
        _settings_from_format_1(snapshot["config"])
        # Further pairs alone would rule out what it has learned, so it keeps no nesting.
        snapshot["blueprint"] |= dict.fromkeys(("schema", "json_schema", "nesting", "catalog"))
        snapshot["blueprint"]["values"] = dict(no_values)


def _settings_from_format_1(config: Data) -> None:
    for section, lacked in _FORMAT_1_LACKED.items():
        config[section] = deepcopy(lacked) | config.get(section, {})
    for scorer in config["scorers"].values():
        scorer["alone"] = False
    if config["morphology"]["templates"] == "english/base.templates":
        # The model holds its templates. This is for whoever trains anew with its settings.
        config["morphology"]["templates"] = "english/word-classes.templates"
