"""Makes the parts that a configuration names, for one corpus."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from torch import nn

from ccgtorch.bundled import data_file
from ccgtorch.chart.parser import ChartParser, Grammar
from ccgtorch.context.resolver import Resolver
from ccgtorch.context.scorer import CONTEXT, ContextScorer
from ccgtorch.corpora.corpus import Corpus
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.corpora.type_files import read_ontology, read_signatures
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.grammar.guessing import Guesser, number_types
from ccgtorch.grammar.inventory import Inventory
from ccgtorch.grammar.rules import (
    BINARY_RULES,
    UnaryRule,
    null_head,
    role_hypothesising,
    type_raising,
)
from ccgtorch.grammar.signs import Entry, Sign
from ccgtorch.grammar.syntax import read_category
from ccgtorch.grammar.templates import is_content
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.genlex import Genlex, GenlexSettings
from ccgtorch.induction.new_lex import NewLex
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.typed_templates import directed, typed_templates
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.ontology import Ontology, infer_hierarchy
from ccgtorch.logic.selection import infer_signatures, is_functional
from ccgtorch.logic.terms import Constant, Term, constants_of, replace_constants
from ccgtorch.model import storage
from ccgtorch.model.blueprint import Blueprint
from ccgtorch.model.config import Config, RuleSettings
from ccgtorch.model.learner import Learner
from ccgtorch.model.morphology import Morphology
from ccgtorch.model.scorers import SPARSE, as_scorer, make_scorer
from ccgtorch.model.user_code import resolve
from ccgtorch.nn.log_linear import LogLinear
from ccgtorch.nn.pretrained import FrozenEncoder
from ccgtorch.nn.scorer import Scorer
from ccgtorch.nn.user_features import UserFeatures
from ccgtorch.nn.weighted_ccg import WeightedCCG


def make_ontology(
    corpus: Corpus,
    entries: Sequence[Entry],
    types: str | Path | None,
    signatures: str | Path | None,
    encoding: str | None = None,
) -> Ontology:
    """The given hierarchy, with the forms checked against it; or else one inferred from them."""
    if not types and not signatures and is_functional(own := [e.form for e in corpus]):
        return infer_signatures(own, (entry.sign.meaning for entry in entries))
    if not types:
        declared = read_signatures(signatures, encoding) if signatures else {}
        forms = dict.fromkeys([*(e.form for e in corpus), *(e.sign.meaning for e in entries)])
        constants = {constant for form in forms for constant in constants_of(form)}
        return Ontology(infer_hierarchy(forms, constants), declared)
    ontology = read_ontology(types, signatures, encoding)
    for example in corpus if ontology.signatures else ():
        ontology.admit(example.form)
    faults = [InputError(fault, e.location) for e in corpus if (fault := ontology.fault(e.form))]
    if faults:
        raise BadRecordsError(faults)
    return ontology


def make_blueprint(
    config: Config,
    notation: Notation,
    tokenizer: Tokenizer,
    ontology: Ontology,
    vocabulary: Vocabulary,
    pairs: Sequence[Pair],
) -> Blueprint:
    words = dict.fromkeys(word for pair in pairs for word in pair.words)
    return Blueprint(
        notation,
        tokenizer,
        ontology,
        tuple(_unary_rules(config.rules, vocabulary)),
        Morphology.read(config.morphology, vocabulary, tokenizer),
        tuple(words) if config.search.skipping == "always" else (),
        tuple(number_types(pairs)) if config.guessing.numbers else (),
    )


def _unary_rules(settings: RuleSettings, vocabulary: Vocabulary) -> list[UnaryRule]:
    rules = type_raising() if settings.type_raising else []
    rules += role_hypothesising(vocabulary.constants) if settings.role_hypothesising else []
    rules += null_head() if settings.null_head else []
    for name in settings.unary + settings.statement_unary * vocabulary.many_statements:
        path = data_file(name)
        rules += [_in_corpus_types(r, vocabulary, path) for r in vocabulary.unary_rules(path)]
    return rules


def _in_corpus_types(rule: UnaryRule, vocabulary: Vocabulary, path: Path) -> UnaryRule:
    """A rule's `film(x)` means the corpus's `film:<film,t>`, or no gold form would hold it."""
    own: dict[Constant, Term] = {}
    for constant in dict.fromkeys(constants_of(rule.target.meaning)):
        namesakes = [c for c in vocabulary.constants if c.name == constant.name]
        fitting = [c for c in namesakes if c.shape is constant.shape]
        if not namesakes:
            logging.getLogger(__name__).warning(
                "%s: the rule '%s' has %r, which is in no training form", path, rule.name, constant
            )
        elif len(fitting) == 1:
            own[constant] = fitting[0]
        elif constant not in fitting:
            known = " or ".join(f"{c.name}:{c.type}" for c in namesakes)
            cause = f"the rule '{rule.name}' has {constant.name}:{constant.type}; write {known}"
            raise InputError(cause, Location(str(path)))
    meaning = replace_constants(rule.target.meaning, own)
    return replace(rule, target=Sign(rule.target.category, meaning))


def make_ccg(
    config: Config, blueprint: Blueprint, modules: Mapping[str, nn.Module] | None = None
) -> WeightedCCG:
    """`modules` stand in for the scorers of their names, which are then not made."""
    settings = config.rules
    binary = [
        rule for name, rules in BINARY_RULES.items() if getattr(settings, name) for rule in rules
    ]
    grammar = Grammar(
        (*binary, *blueprint.unary_rules),
        tuple(map(read_category, settings.roots)),
        settings.normal_form,
        settings.vertical_functors,
        config.features.form,
    )
    users = UserFeatures(
        {name: resolve(code) for name, code in config.features.properties.items()},
        {name: resolve(code) for name, code in config.features.step_properties.items()},
    )
    scorers: dict[str, Scorer] = {SPARSE: LogLinear(config.features, grammar.rules, users)}
    if config.context.enabled:
        scorers[CONTEXT] = ContextScorer(config.context)
    for name, scorer in config.scorers.items():
        if modules and name in modules:
            scorers[name] = as_scorer(name, modules[name], scorer.kind)
        elif scorer.enabled:
            scorers[name] = make_scorer(name, scorer, config.training.seed)
    return _with_empty_lexicon(config, blueprint, grammar, scorers)


def renewed(config: Config, blueprint: Blueprint, ccg: WeightedCCG) -> WeightedCCG:
    """The same lexicon and scorers, without the constants that were guessed along the way."""
    fresh = _with_empty_lexicon(config, blueprint, ccg.parser.grammar, ccg.named_scorers())
    storage.restore_lexicon(fresh.lexicon, storage.lexicon_data(ccg.lexicon))
    fresh.parser.threads = ccg.parser.threads
    return fresh.train(ccg.training)


def _with_empty_lexicon(
    config: Config, blueprint: Blueprint, grammar: Grammar, scorers: dict[str, Scorer]
) -> WeightedCCG:
    inventory = Inventory()
    parser = ChartParser(grammar, blueprint.ontology, inventory)
    lexicon = blueprint.morphology.lexicon(config.morphology, inventory)
    embed = FrozenEncoder(config.guessing.encoder).word_vectors if config.guessing.encoder else None
    guesser = Guesser(
        lexicon, config.guessing, blueprint.skippable_words, blueprint.number_types, embed
    )
    return WeightedCCG(lexicon, parser, config.search, scorers, guesser)


def make_learner(
    config: Config,
    blueprint: Blueprint,
    ccg: WeightedCCG,
    acquisition: Acquisition,
    vocabulary: Vocabulary,
) -> Learner:
    table = _genlex_table(config.genlex, vocabulary)
    table += [licence.template for licence in blueprint.morphology.licences]
    return Learner(
        acquisition,
        Genlex(ccg, acquisition, config.genlex, table) if table else None,
        NewLex(ccg, acquisition, config.splitting) if config.splitting.enabled else None,
        Resolver.of(ccg),
    )


def _genlex_table(settings: GenlexSettings, vocabulary: Vocabulary) -> list[Sign]:
    files = settings.templates + settings.statement_templates * vocabulary.many_statements
    table = [row for name in files for row in vocabulary.templates(data_file(name))]
    if settings.typed_templates:
        shapes = dict.fromkeys(c.shape for c in vocabulary.constants if is_content(c))
        table += typed_templates(shapes, vocabulary.has_statements)
    if settings.directed:
        return [Sign(category, row.meaning) for row in table for category in directed(row.category)]
    return table
