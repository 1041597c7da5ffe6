"""What a model takes from its corpus and files before training, and never changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.grammar.morphology.analysis import Analysis
from ccgtorch.grammar.rules import UnaryRule
from ccgtorch.logic.notation import Notation, read_type
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.types import Type
from ccgtorch.model import storage
from ccgtorch.model.morphology import Morphology


@dataclass(frozen=True)
class Blueprint:
    """`skippable_words` are the training words, if the model learns to skip those with no entry."""

    notation: Notation
    tokenizer: Tokenizer
    ontology: Ontology
    unary_rules: tuple[UnaryRule, ...]
    morphology: Morphology
    skippable_words: tuple[str, ...]
    number_types: tuple[Type, ...]

    def data(self) -> dict[str, Any]:
        return {
            "notation": self.notation.state(),
            "tokenizer": asdict(self.tokenizer),
            "ontology": storage.ontology_data(self.ontology),
            "unary_rules": storage.rules_data(self.unary_rules),
            "licences": storage.licences_data(self.morphology.licences),
            "analyses": self.morphology.table,
            "skippable_words": self.skippable_words,
            "number_types": list(map(str, self.number_types)),
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Blueprint:
        analyses = tuple((word, Analysis(*analysis)) for word, analysis in data["analyses"])
        return cls(
            Notation.from_state(data["notation"]),
            Tokenizer(**data["tokenizer"]),
            storage.restore_ontology(data["ontology"]),
            tuple(storage.restore_rules(data["unary_rules"])),
            Morphology(tuple(storage.restore_licences(data["licences"])), analyses),
            tuple(data["skippable_words"]),
            tuple(map(read_type, data["number_types"])),
        )
