"""The grammar of questions to a database: English is bundled, and the tables give the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from ccgtorch.bundled import data_file
from ccgtorch.ccg.categories import Atom
from ccgtorch.ccg.guessing import Guesser
from ccgtorch.ccg.inventory import NO_CONSTANTS
from ccgtorch.ccg.items import LOOKED_UP, LexicalItems, Sentences
from ccgtorch.ccg.lexicon import Lexeme, Match
from ccgtorch.ccg.rules import BINARY_RULES
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.chart.parser import ChartRules
from ccgtorch.chart.policy import SearchPolicy
from ccgtorch.confidence.calibration import QUESTIONS_PRIOR_FILE
from ccgtorch.config.config import Config
from ccgtorch.corpora.corpus import Corpus, Example, with_forms
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.features import FeatureValues
from ccgtorch.grammars.grammar import Grammar, word_vectors
from ccgtorch.grammars.sources import Sources
from ccgtorch.induction.acquisition import FUNCTION_WORD
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.keys import mix, text_key
from ccgtorch.logic.notation import Notation
from ccgtorch.questions.english import read_grammar, stem
from ccgtorch.questions.linking import Link, Linker
from ccgtorch.questions.skipping import COSTS, OTHER, word_kinds
from ccgtorch.questions.values import DATE, NUMBER, QUOTE, STORED
from ccgtorch.selections.sketches import SKETCH_CONSTANTS
from ccgtorch.selections.terms import (
    TABLE,
    is_selection,
    notation_for,
    table_constant,
)

LEARNED = "learned from a question"
_UNUSED = table_constant("")
_LITERALS = (NUMBER, DATE, QUOTE, "bare text")


class QueryGrammar(Grammar):
    """It reads `[queries]`. Its chart builds sketches, and an answer is a sketch made whole."""

    kind = "queries"
    rows_per_word = 64
    confidence_prior = QUESTIONS_PRIOR_FILE
    widening = 5  # A clause's rivals differ little until the whole form is known.

    def __init__(
        self, config: Config, domain: Domain, entries: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(config, domain, entries)
        assert domain.layout and domain.language and domain.wholes
        self.layout, self.language = domain.layout, domain.language
        embed = word_vectors(config.queries.encoder) if config.queries.encoder else None
        stored = domain.database.values if domain.database else None
        self.linker = Linker(self.layout, self.language, stored, embed)
        self.guesser = _Guesser(self)
        self.wholes, value = domain.wholes, config.queries.feature_value * config.features.enabled
        self.features = replace(
            self.features,
            unary=self.features.unary.only(lambda _: False),
            settings=replace(self.features.settings, standard_rules=0.0, other_rules=value),
            wholes=partial(self.wholes.features, value, self.linker),
            rule_priors=self.language.rule_priors,
        )

    @classmethod
    def suits(cls, config: Config, corpus: Corpus, sources: Sources) -> bool:
        forms = (example.form for example in with_forms(corpus))
        return config.queries.enabled and bool(sources.database) and all(map(is_selection, forms))

    @classmethod
    def new(cls, config: Config, corpus: Corpus, sources: Sources) -> Self:
        assert sources.database
        file = read_grammar(data_file(config.queries.grammar), config.tokenizer)
        domain = Domain(
            notation_for(sources.database.layout).joined(None, SKETCH_CONSTANTS),
            config.tokenizer,
            database=sources.database,
        )
        domain = replace(domain, layout=sources.database.layout, language=file.language)
        grammar = cls(config, domain.with_rules(file.rules, domain.morphology))
        inventory = grammar.lexicon.inventory
        for (words, sign), prior in (((e.words, e.sign), prior) for e, prior in file.entries):
            lexeme = Lexeme(words, NO_CONSTANTS, inventory.template(sign), prior, FUNCTION_WORD)
            grammar.lexicon.add_lexeme(lexeme)
        _refuse_files(sources)
        return grammar

    def extended(
        self, examples: Sequence[Example], spelling: Notation | None, sources: Sources
    ) -> Self:
        _refuse_files(sources)
        if wrong := [example for example in with_forms(examples) if not is_selection(example.form)]:
            raise CcgtorchError(
                f"{wrong[0].location}: this model learns only selections, SQL and answers"
            )
        return self.with_domain(self.domain)

    def using(self, sources: Sources) -> Self:
        _refuse_files(sources)
        database = sources.database or self.domain.database
        return self.with_domain(replace(self.domain, database=database))

    @property
    def needs_pairs(self) -> bool:
        return False

    def distinct_roots(self, forest: Forest, roots: list[RankedRoot]) -> list[RankedRoot]:
        groups = defaultdict[object, list[RankedRoot]](list)
        for root in roots:
            plan = self.wholes.of(forest.meaning(root.node)).plan
            groups[plan.gist if plan else None].append(root)
        merged = (
            best._replace(probability=best.probability + sum(root.probability for root in others))
            for best, *others in groups.values()
        )
        return sorted(merged, key=lambda root: -root.probability)

    def word_kinds(self, words: Words) -> list[str]:
        entries = (m for m in self.lexicon.matches(words) if self._has(m, FUNCTION_WORD))
        return word_kinds(words, self.linker(words), entries, self.language)

    def skips(self, entries: LexicalItems, skips: LexicalItems) -> LexicalItems:
        kinds = [kind for words in entries.sentences for kind in self.word_kinds(words)]
        types = np.array([text_key(f"skipped {kind}") for kind in kinds], np.uint64)
        return replace(skips, prior=-np.array([COSTS[kind] for kind in kinds]), constants_key=types)

    def learned_places(self, words: Words) -> set[int]:
        """Those of the words that training gave a meaning."""
        return {match.start for match in self.matches(words) if self._has(match, LEARNED)}

    def _has(self, match: Match, origin: str) -> bool:
        return any(self.lexicon.lexemes[row].origin == origin for row in match.rows)

    def matches(self, words: Words) -> Iterator[Match]:
        """What was learned of a word holds for its other forms."""
        lexemes = self.lexicon.lexemes
        for said, is_learned in ((words, False), (tuple(map(stem, words)), True)):
            for match in self.lexicon.matches(said):
                rows = [row for row in match.rows if (lexemes[row].origin == LEARNED) == is_learned]
                if rows:
                    yield match._replace(rows=rows)

    def items_of(self, sentences: Sentences, links: Sequence[tuple[int, Link]]) -> LexicalItems:
        """Their constants stay out of the inventory, since they may be values of the database."""
        inventory = self.lexicon.inventory
        rows = [(n, x.start, x.end, inventory.template(x.offer.template)) for n, x in links]
        sentence, start, end, template = np.array(rows, np.int64).reshape(-1, 4).T.copy()
        costs, none = (
            np.array([link.offer.cost for _, link in links]),
            np.zeros(len(links), np.int64),
        )
        items = LexicalItems.proposed(
            sentences, inventory, (sentence, start, end), template, none, -costs, LOOKED_UP
        )
        # All numbers share their weights, and so do all values of a column.
        phrases, keys = items.phrase_key.copy(), []
        for row, (_, link) in enumerate(links):
            constants = (c for c in link.offer.constants if c.shape.parameters or c.type is TABLE)
            keys.append(mix(text_key(link.kind), *(constant.key for constant in constants)))
            if link.kind in (*_LITERALS, STORED):
                phrases[row] = text_key(link.kind)
        return replace(
            items,
            constants=np.where(
                [bool(x.offer.constants) for _, x in links], ~np.arange(len(links)), none
            ),
            literals=tuple(link.offer.constants or (_UNUSED,) for _, link in links),
            phrase_key=phrases,
            constants_key=np.array(keys, np.uint64),
        )

    def _chart_rules(self) -> ChartRules:
        application = BINARY_RULES["application"]
        return ChartRules((*application, *self.domain.rules), (Atom("Q"),), policy=SearchPolicy())

    def _feature_values(self) -> FeatureValues:
        return FeatureValues(self.config.queries.lexical)

    @property
    def looks_ahead(self) -> bool:
        return False


class _Guesser(Guesser):
    """The database's words are looked up beside the lexicon, and nothing else is guessed."""

    def __init__(self, grammar: QueryGrammar) -> None:
        super().__init__(grammar.lexicon, grammar.config.guessing)
        self._grammar = grammar

    def lookup(self, sentences: Sentences) -> LexicalItems:
        grammar, numbered = self._grammar, list(enumerate(sentences))
        matches = [(n, match) for n, words in numbered for match in grammar.matches(words)]
        links = [(n, link) for n, words in numbered for link in grammar.linker(words).links]
        return self.lexicon.items_of(sentences, matches) + grammar.items_of(sentences, links)

    def extend(self, items: LexicalItems) -> LexicalItems:
        return items

    def unknown_words(self, words: Words) -> list[str]:
        grammar = self._grammar
        spans = [(match.start, match.end) for match in grammar.matches(words)]
        spans += [(x.start, x.end) for x in grammar.linker(words).links if x.kind != "bare text"]
        known = {index for start, end in spans for index in range(start, end)}
        kinds = enumerate(grammar.word_kinds(words))
        return list(
            dict.fromkeys(words[n] for n, kind in kinds if kind == OTHER and n not in known)
        )


def _refuse_files(sources: Sources) -> None:
    given = (
        name
        for name in ("entities", "lexicon", "types", "signatures", "schema")
        if getattr(sources, name)
    )
    if name := next(given, None):
        raise CcgtorchError(f"the grammar of questions takes no {name} file; --model answers does")
