"""What a grammar takes from its pairs and files before it trains on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, cached_property

from ccgtorch.ccg.guessing import number_types
from ccgtorch.ccg.rules import PatternRule, UnaryRule
from ccgtorch.ccg.signs import Entry
from ccgtorch.ccg.training_words import TrainingWords
from ccgtorch.ccg.unit_grammar import UnitStatistics
from ccgtorch.clock import as_time, time_text
from ccgtorch.confidence.word_lists import WordLists
from ccgtorch.config.config import Config
from ccgtorch.config.user_code import resolve
from ccgtorch.context.references import REFERENCES
from ccgtorch.corpora.corpus import Example, all_have_forms, with_forms
from ccgtorch.corpora.declarations import with_declarations
from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.database.catalog import Catalog
from ccgtorch.database.database import Database
from ccgtorch.grammars.database_names import DatabaseNames
from ccgtorch.grammars.morphology import Morphology
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.keys import TextKeys
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.signature import Signature
from ccgtorch.logic.signature.counting import with_closed_values, with_structure
from ccgtorch.logic.signature.whole_forms import WholeForms
from ccgtorch.logic.terms import Constant, Term, constants_of, coordinate
from ccgtorch.logic.types import Type
from ccgtorch.questions.english import Language
from ccgtorch.questions.wholes import Wholes
from ccgtorch.selections.layout import Layout
from ccgtorch.selections.terms import term_of
from ccgtorch.values.borrowing import with_borrowed_readers
from ccgtorch.values.conventions import convention_of
from ccgtorch.values.cues import sure_cues
from ccgtorch.values.function_words import bundled_function_words
from ccgtorch.values.mentions import IdleWords, Mentions
from ccgtorch.values.protocol import Convention, ValueReader
from ccgtorch.values.readers import Readers
from ccgtorch.values.request_times import inferred_time
from ccgtorch.values.spans import AS_A_NAME
from ccgtorch.values.spellings import with_spellings
from ccgtorch.values.types import (
    uncopied_words,
    values_read_by,
    with_numbers_anywhere,
    with_value_types,
)

_ANY_TIME = datetime(2024, 1, 1)  # So that training does not depend on the clock.


@dataclass(frozen=True)
class Domain:
    """Attributes:
    words: those of training, if the model learns to skip the ones with no entry.
    common_words: those that training had more than once, if any field is open.
    function_words: those that the features of values know, each with its kind.
    cues: by their keys, the words that always stood before the values of one field.
    spellings: those of the names that open fields had.
    request_time: that of the pairs that have none of their own, if it is known.
    idle: what tells the words that a parse may skip from those that it must use.
    units: the statistics of a grammar of trees.
    database: it is not saved, though its `catalog` is.
    layout, language: the tables and the words that a grammar of questions has.
    open_values: the constants that `notation` knows only from open places. They are not saved.
    """

    notation: Notation
    tokenizer: Tokenizer
    unary_rules: tuple[UnaryRule, ...] = ()
    morphology: Morphology = field(default_factory=Morphology)
    words: TrainingWords = field(default_factory=TrainingWords)
    number_types: tuple[Type, ...] = ()
    number_convention: Convention = field(default_factory=Convention)
    common_words: TextKeys = field(default_factory=TextKeys)
    function_words: dict[str, str] = field(default_factory=dict)
    cues: dict[int, str] = field(default_factory=dict)
    units: UnitStatistics | None = None
    json_schema: JsonSchema | None = None
    catalog: Catalog | None = None
    database: Database | None = None
    open_values: frozenset[Constant] = frozenset()
    binary_rules: tuple[PatternRule, ...] = ()
    spellings: dict[int, str] = field(default_factory=dict)
    request_time: str = ""
    idle: IdleWords | None = None
    layout: Layout | None = None
    language: Language | None = None

    @property
    def began_with_schema(self) -> bool:
        return bool(self.units and self.units.began_with_schema)

    @property
    def rules(self) -> tuple[UnaryRule | PatternRule, ...]:
        return *self.unary_rules, *self.binary_rules

    @property
    def signature(self) -> Signature:
        """The notation holds it, since it decides the term of each tree."""
        return self.notation.signature

    @cached_property
    def whole_forms(self) -> WholeForms:
        return WholeForms(self.signature)

    @cached_property
    def database_names(self) -> DatabaseNames | None:
        if not self.database or self.layout:
            return None
        return DatabaseNames(self.database, self.notation, self.tokenizer)

    @cached_property
    def wholes(self) -> Wholes | None:
        return Wholes(self.layout) if self.layout else None

    def finished(self, form: Term) -> Term:
        """What a root's meaning stands for: with values for aliases, or a sketch made whole."""
        if self.wholes and (plan := self.wholes.of(form).plan):
            return term_of(plan.selection)
        return self.database_names.revealed(form) if self.database_names else form

    def pairs(self, examples: Iterable[Example]) -> list[Pair]:
        written, now = self.tokenizer.written, self.now or _ANY_TIME
        return [
            Pair(written(e.sentence, e.now or now, e.reply_to, e.context), e.form) for e in examples
        ]

    @cached_property
    def now(self) -> datetime | None:
        return as_time(self.request_time or None)

    def readers(self, config: Config) -> Readers:
        custom = {name: _made(resolve(code)) for name, code in config.values.readers.items()}
        return Readers(self.number_convention, custom)

    def vocabulary(
        self, config: Config, examples: Sequence[Example], settled: bool = False
    ) -> Vocabulary:
        """An example with no form may need any function that the notation knows."""
        references = REFERENCES if config.context.enabled else ()
        forms = [example.form for example in with_forms(examples)]
        further = (
            [] if all_have_forms(examples) else [*self.notation.functions(), coordinate("or", ())]
        )
        return Vocabulary([*forms, *references], settled, further)

    def with_rules(
        self, rules: Iterable[UnaryRule | PatternRule], morphology: Morphology
    ) -> Domain:
        """All that it has keeps its order and its meaning."""
        names = {rule.name for rule in self.rules}
        new_rules = [rule for rule in rules if rule.name not in names]
        unary = self.unary_rules + tuple(r for r in new_rules if isinstance(r, UnaryRule))
        binary = self.binary_rules + tuple(r for r in new_rules if isinstance(r, PatternRule))
        licences = tuple(dict.fromkeys(self.morphology.licences + morphology.licences))
        morphology = Morphology(licences, self.morphology.table or morphology.table)
        return replace(self, unary_rules=unary, binary_rules=binary, morphology=morphology)

    def with_json_schema(self, config: Config, json_schema: JsonSchema) -> Domain:
        signature = with_declarations(self.signature, json_schema)
        if config.schema.declared_fields and config.values.enabled:
            signature = with_borrowed_readers(signature, self.number_convention.language)
        notation = self.notation.with_signature(signature)
        return replace(self, notation=notation, json_schema=json_schema)

    def with_usage(
        self,
        config: Config,
        whole: Sequence[Example],
        examples: Sequence[Example],
        names: Sequence[Entry],
        shares_values: bool,
    ) -> Domain:
        """With what these pairs show of the signature, and of words and values. The `examples` have
        what their own words say of the `whole` forms. With `shares_values`, one value may fill
        several fields."""
        domain = self
        if config.values.enabled:
            convention = convention_of(self.pairs(examples), self.number_convention)
            domain = replace(self, number_convention=convention)._with_time(config, examples)
        elif config.guessing.numbers:
            types = tuple(dict.fromkeys([*self.number_types, *number_types(self.pairs(examples))]))
            domain = replace(self, number_types=types)
        pairs, readers = domain.pairs(examples), domain.readers(config)
        signature = domain._signature_with(config, whole, examples, names, shares_values)
        counts = Counter(word for pair in pairs for word in pair.words)
        common = [word for word, count in counts.items() if count > 1 and signature.open_types]
        words = self.words
        if config.search.skipping == "always":
            uncopied = (w for pair in pairs for w in uncopied_words(signature, readers, *pair))
            words = words.joined(counts, uncopied)
        idle = self.idle
        if config.search.skipping == "always" and config.values.enabled:
            taught = domain.pairs(with_forms(examples))
            idle = (idle or IdleWords()).joined(
                [(readers.source(pair.words), pair.form) for pair in taught],
                [self.tokenizer(example.sentence) for example in examples if not example.has_form],
                Mentions(signature, names),
            )
        function_words = self.function_words
        if config.values.enabled and not function_words:
            function_words = bundled_function_words(WordLists.bundled().negations)
        cues = self.cues
        if shares_values and signature.open_types:
            sources = [(readers.source(pair.words), pair.form) for pair in pairs]
            cues = sure_cues(sources, signature, function_words) | cues
        spelled = (
            value.name
            for pair in (pairs if signature.has_copies else ())
            for _, value in values_read_by(signature, pair.form, lambda r: r.format == AS_A_NAME)
        )
        return replace(
            domain,
            notation=self.notation.with_signature(signature),
            words=words,
            idle=idle,
            common_words=self.common_words.joined(common),
            function_words=function_words,
            cues=cues,
            spellings=with_spellings(self.spellings, spelled),
            open_values=self.open_values | signature.open_values(pair.form for pair in pairs),
        )

    def _with_time(self, config: Config, examples: Sequence[Example]) -> Domain:
        """The one that all the examples state, or that their dates imply."""
        stated = {example.now for example in examples}
        timeless = self.pairs(e for e in with_forms(examples) if e.now is None)
        if timeless and config.guessing.numbers:
            now = inferred_time(timeless, self.number_convention, self.now)
        else:
            now = stated.pop() if len(stated) == 1 else None
        return replace(self, request_time=time_text(now)) if now else self

    def _signature_with(
        self,
        config: Config,
        whole: Sequence[Example],
        examples: Sequence[Example],
        names: Sequence[Entry],
        shares_values: bool,
    ) -> Signature:
        pairs, reads_numbers = self.pairs(with_forms(examples)), config.guessing.numbers
        forms = [example.form for example in with_forms(whole)]
        signature = with_structure(self.signature, forms)
        if self.json_schema:
            signature = with_declarations(signature, self.json_schema)
        if config.values.enabled:
            listed = {constant for name in names for constant in constants_of(name.sign.meaning)}
            readers = self.readers(config)
            signature = with_value_types(
                signature, pairs, self.notation, readers, listed, reads_numbers, shares_values
            )
        if not all_have_forms(examples):
            signature = replace(signature, shows_whole_forms=False)
            if config.values.enabled and reads_numbers:
                signature = with_numbers_anywhere(signature)
        signature = with_closed_values(signature, forms)
        if self.json_schema and config.schema.declared_fields and config.values.enabled:
            return with_borrowed_readers(signature, self.number_convention.language)
        return signature


@cache
def _made(kind: type[ValueReader]) -> ValueReader:
    """One of each, since what a reader has found in a sentence is kept under that reader."""
    return kind()
