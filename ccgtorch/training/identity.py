"""What makes two runs the same run: for resuming one, and for ranks that share one."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from ccgtorch.corpora.corpus import Corpus
from ccgtorch.grammar.lexicon import ANY_TEMPLATE
from ccgtorch.model.config import Config
from ccgtorch.model.model import Model


def fingerprint(model: Model, corpus: Corpus, dev: Corpus | None) -> str:
    """Of the pairs, the first entries and the types. Checkpoints hold it, so it must not change."""
    lexicon, ontology = model.ccg.lexicon, model.blueprint.ontology
    templates = lexicon.inventory.template_keys.values.tolist()
    constants = lexicon.inventory.constants_keys.values.tolist()
    content = [
        [
            [(e.sentence, e.form.key, *(form.key for form in e.context[-1:])) for e in part]
            for part in (corpus, dev or ())
        ],
        [
            (x.words, constants[x.constants], x.template != ANY_TEMPLATE and templates[x.template])
            for x in lexicon.lexemes
        ],
        [templates[template] for template in lexicon.templates],
        [(rule.name, rule.target.meaning.key) for rule in model.blueprint.unary_rules],
        ontology.parents,
        {name: list(map(str, listed)) for name, listed in ontology.signatures.items()},
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def differing_settings(config: Config, other: Config) -> list[str]:
    """Each as `key=value`, with the first's value. A file may have moved to another folder."""
    own, others = (dict(_flattened(c.as_dict())) for c in (config, other))
    return [
        f"{key}={json.dumps(own[key])}" if key in own else f"no {key}"
        for key in own | others
        if _unplaced(own.get(key)) != _unplaced(others.get(key))
    ]


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _unplaced(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_unplaced, value))
    is_path = isinstance(value, str) and PurePath(value).is_absolute()
    return PurePath(value).name if is_path else value
