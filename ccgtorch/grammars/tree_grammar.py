"""The grammar that a corpus of trees implies. docs/trees.md describes it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from ccgtorch.bundled import DATA, data_file
from ccgtorch.ccg.heads import Heads
from ccgtorch.ccg.rules import PatternRule, Rule, UnaryRule
from ccgtorch.ccg.signs import UNSPOKEN, Entry
from ccgtorch.ccg.unit_grammar import RECORD, Piece, UnitGrammar
from ccgtorch.chart.parser import ChartRules
from ccgtorch.chart.policy import SearchPolicy
from ccgtorch.config.config import Config
from ccgtorch.context.call_resolver import CallResolver
from ccgtorch.context.calls import as_call, said_form
from ccgtorch.context.sets import latest
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.errors import InputError, Location
from ccgtorch.grammars import named_rules
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.features import FeatureValues
from ccgtorch.grammars.induced import InducedGrammar
from ccgtorch.grammars.slot_priors import slot_priors
from ccgtorch.grammars.sources import Sources, make_ontology
from ccgtorch.induction.acquisition import RULE, Acquisition
from ccgtorch.induction.genlex import Genlex
from ccgtorch.induction.inducer import Inducer
from ccgtorch.induction.new_lex import NewLex
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.proposers import UnitProposer
from ccgtorch.induction.unit_grammars import (
    UnitTriggers,
    infer_statistics,
    leaves_among,
    name_pieces,
    pieces_of,
    unspoken_pieces,
)
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.nodes import NUMERAL
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.records import is_tree
from ccgtorch.logic.types import E
from ccgtorch.settings import LexiconSettings, SchemaSettings
from ccgtorch.values.declared import DeclaredValues
from ccgtorch.values.field_texts import FieldTexts

# A negation chooses among fields, and must outweigh all that other words say for the usual one.
# Among plain calls it is a call like any other.
_NEGATION_VALUE = 2.0
_POLICY = SearchPolicy(
    orders_dependents=True,
    final_roots=True,
    scores_steps=True,
    step_allowance=2.0,
    unspoken_items=True,
    unspoken_gain_share=0.25,
    least_unspoken_prior=-3.5,
    unlimited_width=100,
    attempts=10,
    levels_gold_items=True,
)


class TreeGrammar(InducedGrammar):
    """Its rules and signs come from the forms, so it has `[schema]` in place of the settings for
    templates and binary rules."""

    kind = "trees"
    rows_per_word = 128
    shares_values = True
    resolver = CallResolver

    @cached_property
    def units(self) -> UnitGrammar:
        assert self.domain.units
        return UnitGrammar(self.domain.signature, self.domain.units)

    @classmethod
    def suits(cls, config: Config, corpus: Corpus, sources: Sources) -> bool:
        is_wanted = config.schema.enabled and len(corpus) > 0 and not sources.database
        if config.context.enabled:  # Only a record has fields that a later turn could add to.
            is_wanted &= 2 * sum(as_call(e.form) is not None for e in corpus) > len(corpus)
        return is_wanted and all(_is_tree(example, corpus.notation) for example in corpus)

    @classmethod
    def as_said(cls, config: Config, examples: Sequence[Example]) -> Sequence[Example]:
        if not config.context.enabled:
            return examples
        written, window = config.tokenizer.written, config.context.window
        return [
            replace(e, form=said_form(written(e.sentence), e.form, latest(e.context, window)))
            for e in examples
        ]

    @classmethod
    def _ontology(cls, corpus: Corpus, entries: Sequence[Entry], sources: Sources) -> Ontology:
        return make_ontology(corpus, entries, sources) if sources.has_types else Ontology()

    @classmethod
    def _with_statistics(cls, domain: Domain, examples: Sequence[Example]) -> Domain:
        for example in examples:
            if not _is_tree(example, domain.notation):
                cause = "this model has learned plain trees, and this form is none"
                raise InputError(cause, example.location)
        if not examples:
            return domain
        return replace(
            domain, units=infer_statistics(domain.signature, domain.pairs(examples), domain.units)
        )

    @classmethod
    def rules_of(cls, config: Config, vocabulary: Vocabulary) -> Iterator[UnaryRule]:
        """The bundled files are for templates, but a user's own unary rules still hold."""
        yield from named_rules.built_in_unary(config.rules, vocabulary)
        files = named_rules.rule_files(config.rules, vocabulary)
        users_files = [file for file in files if not file.is_relative_to(DATA)]
        for file in users_files:
            for rule in named_rules.from_files([file], vocabulary, ()):
                if isinstance(rule, PatternRule):
                    cause = f"the grammar of trees takes no binary rule such as '{rule.name}'"
                    raise InputError(f"{cause}; set schema.enabled=false", Location(str(file)))
                yield rule

    def _chart_rules(self) -> ChartRules:
        combinators: tuple[Rule, ...] = (*self.units.rules(), *self.domain.unary_rules)
        slots = tuple(slot_priors(self.units, self._reads_declarations))
        return ChartRules(combinators, record=RECORD, slots=slots, policy=_POLICY)

    def _heads(self) -> Heads:
        return Heads(self.units, self.lexicon.inventory, self.config.schema.heads)

    @property
    def _reads_declarations(self) -> bool:
        return self.config.schema.declared_fields and self.domain.json_schema is not None

    @cached_property
    def _field_texts(self) -> FieldTexts:
        return FieldTexts(self.domain.signature)

    def _declared_values(self) -> DeclaredValues | None:
        if not (self._reads_declarations and self.config.values.enabled):
            return None
        return DeclaredValues(self.domain.notation, self.domain.tokenizer, self._field_texts)

    def _feature_values(self) -> FeatureValues:
        features, schema = self.config.features, self.config.schema
        shared = {name: value for name, value in features.lexical.items() if value}
        texts = self._field_texts if schema.field_prior else None
        lexical, step = shared | schema.lexical, features.form_value
        return FeatureValues(
            lexical,
            schema.sentence,
            step=step,
            field_texts=texts,
            trains_fields=self.domain.began_with_schema,
            cues=self.domain.cues,
            negation=_NEGATION_VALUE if self.units.statistics.has_fields else 0.0,
        )

    @property
    def _lexicon_settings(self) -> LexiconSettings:
        """A unit has one sign, so there is nothing to factor. Bundled words are for templates."""
        file = self.config.lexicon.function_words
        is_bundled = bool(file) and data_file(file).is_relative_to(DATA)
        return replace(
            self.config.lexicon, factored=False, function_words="" if is_bundled else file
        )

    def _known_pieces(self, pairs: Sequence[Pair]) -> list[Piece]:
        return pieces_of(self.units, (pair.form for pair in pairs), self.lexicon)

    def _add_entries(
        self, target: Acquisition, entries: Sequence[Entry], origin: str, pairs: Sequence[Pair] = ()
    ) -> None:
        if not entries:
            return
        for entry, piece, prior in name_pieces(self.units, entries, self._known_pieces(pairs)):
            words = () if entry.words == (UNSPOKEN,) else entry.words
            target.seed_factored(words, piece.template, piece.constants, origin, prior)

    def _seed(self, acquisition: Acquisition, pairs: Sequence[Pair]) -> None:
        forms = ((pair, self.values.given(*pair)) for pair in pairs)
        prior = self.config.schema.rule_prior
        for piece in [*unspoken_pieces(self.units, forms), *self._pieces_of_heads(pairs)]:
            acquisition.seed_factored((), piece.template, piece.constants, RULE, prior)
        if self.domain.number_types:
            leaves = leaves_among(self._known_pieces(pairs))
            numbers = [leaf for leaf in leaves if NUMERAL.fullmatch(leaf.constants[0].name)]
            acquisition.share_names(leaf.template for leaf in numbers)

    def _pieces_of_heads(self, pairs: Sequence[Pair]) -> list[Piece]:
        """The sentence chooses a head, so it needs no word of its own."""
        units = (
            unit for pair in pairs if self.heads for unit in self.units.units(pair.form).walk()
        )
        heads = (u for u in units if u.kind != "field" and self.heads.number(u.name) >= 0)
        return [Piece(*piece) for piece in dict.fromkeys(self.units.piece(u)[:2] for u in heads)]

    def inducer(
        self, ccg: WeightedCCG[Any], pairs: Sequence[Pair], vocabulary: Vocabulary
    ) -> Inducer:
        config, triggers = self.config, UnitTriggers(self.units, self.lexicon.inventory)
        acquisition = Acquisition(
            self.lexicon, self._lexicon_settings, pairs, triggers.targets, beyond_chance=True
        )

        def genlex(settings: SchemaSettings) -> Genlex:
            max_words = config.genlex.max_words
            proposer = UnitProposer(
                acquisition, self.values, max_words, triggers, self.echoes, settings
            )
            return Genlex(ccg, proposer, config.genlex)

        # Splitting is no rescue here: what is out of reach is so whatever the templates.
        splits = config.splitting.enabled and config.splitting.when == "always"
        return Inducer(
            acquisition,
            genlex(config.schema),
            genlex(replace(config.schema, least_prior=-math.inf)),
            NewLex(ccg, acquisition, config.splitting) if splits else None,
        )

    @property
    def dropout(self) -> float:
        return self.config.schema.dropout

    @property
    def looks_ahead(self) -> bool:
        """The beam often misses the gold form, and old weights then cost accuracy."""
        return False


def _is_tree(example: Example, notation: Notation) -> bool:
    """Written as logic, a form that happens to look like a record is none."""
    is_written_as_tree = bool(notation.layout) or example.form.shape is E
    return example.has_form and is_written_as_tree and is_tree(example.form)
