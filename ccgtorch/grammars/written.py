"""A grammar that someone wrote: a lexicon and rules, with no pairs to learn from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ccgtorch.bundled import DATA, data_file
from ccgtorch.ccg.categories import S, atoms_of
from ccgtorch.ccg.signs import Entry
from ccgtorch.config.config import Config
from ccgtorch.corpora.nltk_lexicons import start_category
from ccgtorch.corpora.rule_files import read_rules
from ccgtorch.corpora.text import read_lines
from ccgtorch.errors import BadRecordsError, CcgtorchError, InputError, Location
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.named_rules import built_in_binary
from ccgtorch.grammars.sources import File, Sources, make_ontology
from ccgtorch.grammars.template_grammar import TemplateGrammar
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.ontology import Ontology

_TEXTBOOK_RULES = DATA / "english" / "textbook.rules"
_SECTIONS = ("tokenizer", "rules", "search")
_PRIOR = "features.other_rules_prior"
# With no weights to steer it, a beam would drop parses at random.
_PLAIN = {
    "rules": {"coordination": True, "type_raising": True, "normal_form": True},
    "search": {"beam": 0, "skipping": "never"},
    "features": {"other_rules_prior": -1.0},
}


def written_grammar(
    sources: Sources, rules: File | None, system: Config | File | None, settings: Mapping[str, Any]
) -> TemplateGrammar:
    """`Parser.from_lexicon` describes the arguments."""
    config = _config(system, settings, rules)
    notation = Notation()
    notation.follows_lexicon = True
    _, entries = sources.entries(notation, config.tokenizer)
    if not entries:
        raise InputError("a grammar needs at least one entry", Location(str(sources.lexicon)))
    notation.follows_lexicon = False
    if system is None and "rules.roots" not in settings:
        config = config.updated({"rules.roots": _roots(sources, entries)})
    # A user's rule holds even if it has an operator or a constant that no entry has.
    written = [r for file in config.rules.files for r in read_rules(data_file(file), (), notation)]
    meanings = [entry.sign.meaning for entry in entries]
    vocabulary = Vocabulary((), further=meanings + [rule.target.meaning for rule in written])
    domain = Domain(notation.with_ontology(_ontology(sources, entries)), config.tokenizer)
    domain = domain.with_rules(TemplateGrammar.rules_of(config, vocabulary), domain.morphology)
    if system is None and config.rules.composition:
        built_in = {rule.name for rule in built_in_binary(config.rules)}
        further = [rule for rule in read_rules(_TEXTBOOK_RULES) if rule.name not in built_in]
        domain = domain.with_rules(further, domain.morphology)
    return TemplateGrammar.with_entries(config, domain, entries)


def _config(
    system: Config | File | None, settings: Mapping[str, Any], rules: File | None
) -> Config:
    for key in settings:
        if key.partition(".")[0] not in _SECTIONS and key != _PRIOR:
            raise CcgtorchError(
                f"'{key}' has no effect without training; set {_PRIOR}, "
                f"or a key of {', '.join(_SECTIONS)}"
            )
    config = Config.from_dict(_PLAIN)
    if system is not None:
        chosen = system if isinstance(system, Config) else Config.load(system)
        config = replace(config, **{name: getattr(chosen, name) for name in _SECTIONS})
        config = config.updated({_PRIOR: chosen.features.other_rules_prior})
    config = config.updated(settings)
    if rules:
        config = config.updated({"rules.files": [*config.rules.files, str(Path(rules))]})
    return config


def _roots(sources: Sources, entries: Sequence[Entry]) -> list[str]:
    """NLTK's start category, or `S`. If no entry can give an `S`, whatever they can give."""
    assert sources.lexicon
    if start := start_category(read_lines(sources.lexicon, sources.encoding)):
        return [start]
    results = dict.fromkeys(atoms_of(entry.sign.category)[0].name for entry in entries)
    return [S.name] if S.name in results else list(results)


def _ontology(sources: Sources, entries: Sequence[Entry]) -> Ontology:
    """Entries alone do not show which type lies below which, so none is inferred."""
    if not sources.has_types:
        return Ontology()
    ontology = make_ontology((), entries, sources)
    if faults := list(_type_faults(ontology, entries, Location(str(sources.lexicon)))):
        raise BadRecordsError(faults)
    return ontology


def _type_faults(
    ontology: Ontology, entries: Sequence[Entry], location: Location
) -> Iterator[InputError]:
    for entry in entries:
        if fault := ontology.fault(entry.sign.meaning):
            yield InputError(f"in the entry for '{' '.join(entry.words)}': {fault}", location)
