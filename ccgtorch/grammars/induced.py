"""A grammar whose entries come from pairs, by induction."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

from ccgtorch.bundled import data_file
from ccgtorch.ccg.categories import NP
from ccgtorch.ccg.lexicon import NAME, Lexeme, Lexicon
from ccgtorch.ccg.outside_names import OutsideNames
from ccgtorch.ccg.rules import PatternRule, UnaryRule
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.config.config import Config
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.lexicon_files import enum_names
from ccgtorch.grammars import grounding
from ccgtorch.grammars.database_names import DatabaseNames, without_copies
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.grammars.morphology import Morphology
from ccgtorch.grammars.sources import Sources, check_forms
from ccgtorch.induction.acquisition import FUNCTION_WORD, GIVEN, Acquisition
from ccgtorch.induction.inducer import Inducer
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.ontology import Ontology
from ccgtorch.settings import LexiconSettings


class InducedGrammar(Grammar):
    """Each kind says what its seeds and proposals are. All are made and changed alike."""

    @classmethod
    @abstractmethod
    def _ontology(cls, corpus: Corpus, entries: Sequence[Entry], sources: Sources) -> Ontology: ...

    @classmethod
    @abstractmethod
    def _with_statistics(cls, domain: Domain, examples: Sequence[Example]) -> Domain:
        """With what this grammar counts in the forms, once the signature has them."""

    @classmethod
    @abstractmethod
    def rules_of(
        cls, config: Config, vocabulary: Vocabulary
    ) -> Iterable[UnaryRule | PatternRule]: ...

    @property
    @abstractmethod
    def _lexicon_settings(self) -> LexiconSettings: ...

    @abstractmethod
    def _add_entries(
        self, target: Acquisition, entries: Sequence[Entry], origin: str, pairs: Sequence[Pair] = ()
    ) -> None:
        """Gives `target` a user's entries. `pairs` are those that are about to be learned."""

    @abstractmethod
    def _seed(self, acquisition: Acquisition, pairs: Sequence[Pair]) -> None:
        """Adds what induction from these pairs starts from, beside a user's entries."""

    @abstractmethod
    def inducer(
        self, ccg: WeightedCCG[Any], pairs: Sequence[Pair], vocabulary: Vocabulary
    ) -> Inducer:
        """It has the statistics of these pairs."""

    def obstacle(self, pair: Pair, inducer: Inducer) -> str:
        """Why the pair can have no derivation, if that can be told without a search."""
        return ""

    @classmethod
    def new(cls, config: Config, corpus: Corpus, sources: Sources) -> Self:
        # The corpus may have been read with the notation of another model.
        notation = corpus.notation.with_signature(corpus.notation.signature.only_encodings())
        database = sources.database
        names, given = sources.entries(notation, config.tokenizer)
        json_schema = sources.json_schema()
        if json_schema:
            check_forms(corpus, json_schema)
            names += enum_names(json_schema, notation, config.tokenizer)
        ontology = cls._ontology(corpus, [*names, *given], sources)
        notation, ontology = grounding.fitted(corpus, notation, ontology, database)
        domain = Domain(notation.with_ontology(ontology), config.tokenizer, json_schema=json_schema)
        listed = list(names)
        if database:
            domain = replace(domain, catalog=database.catalog, database=database)
            # Its names, like those of a list, keep their places closed to copied words.
            listed += [Entry((), Sign(NP, c)) for c in grounding.names_among(notation, database)]
        domain = cls._shown(config, domain, corpus, listed, domain.vocabulary(config, corpus))
        grammar = cls(config, domain)
        grammar._start_from(corpus, names, given)
        return grammar

    def extended(
        self, examples: Sequence[Example], spelling: Notation | None, sources: Sources
    ) -> Self:
        domain = self.domain
        notation = domain.notation.joined(spelling, [example.form for example in examples])
        names, given = sources.entries(notation, domain.tokenizer)
        notation, ontology = grounding.fitted(
            examples, notation, domain.signature.ontology, domain.database
        )
        domain = replace(domain, notation=notation.with_ontology(self._widened(ontology, examples)))
        # What is common among a few new pairs need not be common in all.
        vocabulary = domain.vocabulary(self.config, examples, settled=True)
        grammar = self.with_domain(self._shown(self.config, domain, examples, (), vocabulary))
        grammar._start_from(examples, names, given)
        return grammar

    def _widened(self, ontology: Ontology, examples: Sequence[Example]) -> Ontology:
        return ontology

    def using(self, sources: Sources) -> Self:
        domain, copies = self.domain, set[Lexeme]()
        notation, tokenizer = domain.notation.copy(), domain.tokenizer
        if database := sources.database:
            grounding.check_defined(database, notation)
            notation, copies = without_copies(database, notation, tokenizer, self.lexicon)
            notation.look_up_names(DatabaseNames(database, notation, tokenizer).named)
            domain = replace(domain, catalog=database.catalog, database=database)
        names, _ = sources.entries(notation, tokenizer)
        if json_schema := sources.json_schema():
            names += enum_names(json_schema, notation, tokenizer)
        domain = replace(domain, notation=notation)
        if json_schema:
            domain = domain.with_json_schema(self.config, json_schema)
        grammar = self.with_domain(domain)
        if copies:
            keys = set(map(self.lexicon.key_of, copies))
            grammar.lexicon.retain(lambda part: grammar.lexicon.key_of(part) not in keys)
        grammar._add_entries(grammar._acquisition(grammar.lexicon), names, NAME)
        return grammar

    @classmethod
    def _shown(
        cls,
        config: Config,
        domain: Domain,
        examples: Sequence[Example],
        names: Sequence[Entry],
        vocabulary: Vocabulary,
    ) -> Domain:
        """The domain, with all that these examples show."""
        morphology = Morphology.read(config.morphology, vocabulary, domain.tokenizer)
        domain = domain.with_rules(cls.rules_of(config, vocabulary), morphology)
        said = cls.as_said(config, examples)
        return cls._with_statistics(
            domain.with_usage(config, examples, said, names, cls.shares_values), said
        )

    def _start_from(
        self, examples: Sequence[Example], names: Sequence[Entry], given: Sequence[Entry]
    ) -> None:
        acquisition, pairs = (
            self._acquisition(self.lexicon),
            self.domain.pairs(self.as_said(self.config, examples)),
        )
        self._add_entries(acquisition, names, NAME, pairs)
        self._add_entries(acquisition, given, GIVEN, pairs)
        self._seed(acquisition, pairs)
        if file := self._lexicon_settings.function_words:
            vocabulary = self.domain.vocabulary(self.config, examples)
            entries = vocabulary.function_words(data_file(file), self.domain.tokenizer)
            acquisition.seed(entries, FUNCTION_WORD)

    def _acquisition(self, lexicon: Lexicon) -> Acquisition:
        return Acquisition(lexicon, self._lexicon_settings)

    def _lexemes_of_name(self, name: Entry) -> list[Lexeme]:
        """What a name would add to the lexicon."""
        scratch = Lexicon(self.lexicon.inventory)
        self._add_entries(self._acquisition(scratch), [name], NAME)
        return scratch.lexemes

    def _outside_names(self) -> OutsideNames | None:
        if not (names := self.domain.database_names):
            return None
        self.domain.notation.look_up_names(names.named)
        return OutsideNames(names, self.lexicon, self._lexemes_of_name)
