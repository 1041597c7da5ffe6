"""What every grammar has, and what each must say for itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ccgtorch.arrays import Floats
from ccgtorch.ccg.echoes import Echoes
from ccgtorch.ccg.guessing import Guesser
from ccgtorch.ccg.heads import Heads
from ccgtorch.ccg.inventory import Inventory
from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.outside_names import OutsideNames
from ccgtorch.ccg.unit_grammar import UnitStatistics
from ccgtorch.chart.forest import Forest
from ccgtorch.chart.parser import ChartParser, ChartRules
from ccgtorch.confidence.calibration import PRIOR_FILE
from ccgtorch.config.config import Config
from ccgtorch.context.resolver import Resolver
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.features.feature_set import FeatureSet
from ccgtorch.grammars import state
from ccgtorch.grammars.domain import Domain
from ccgtorch.grammars.features import FeatureValues, feature_set
from ccgtorch.grammars.sources import Sources
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.logic.notation import Notation
from ccgtorch.values import mentions
from ccgtorch.values.declared import DeclaredValues
from ccgtorch.values.lexicon import ValueLexicon
from ccgtorch.values.mentions import Mention, Mentions


class Grammar(ABC):
    """A lexicon with its rules, features and ways to grow. It holds no weights.

    Its lexicon grows in place. Any other change gives a new grammar, with a copy of the lexicon.
    """

    kind: ClassVar[str]
    rows_per_word: ClassVar[int]
    """A table of weights has room for so many features for each word of the training pairs."""
    resolver: ClassVar[type[Resolver]] = Resolver
    """What completes a turn's meaning from its context."""
    shares_values: ClassVar[bool] = False
    """Whether one value may fill several fields."""
    confidence_prior: ClassVar[Path] = PRIOR_FILE
    widening: ClassVar[int] = 1
    """Its beams are so many times as wide as `[search]` says."""

    def __init__(
        self, config: Config, domain: Domain, entries: Mapping[str, Any] | None = None
    ) -> None:
        """`entries` are those of a lexicon, as plain data."""
        self.config, self.domain = config, domain
        inventory, rules = Inventory(), self._chart_rules()
        self.chart = ChartParser(rules, domain.signature.ontology, inventory)
        self.lexicon = domain.morphology.lexicon(config.morphology, inventory)
        if entries is not None:
            state.restore_lexicon(self.lexicon, entries)
        outside = self._outside_names()
        embed = word_vectors(config.guessing.encoder) if config.guessing.encoder else None
        self.guesser = Guesser(
            self.lexicon, config.guessing, domain.words, domain.number_types, embed, outside
        )
        self.values = ValueLexicon(
            domain.signature,
            domain.units.value_signs if domain.units else None,
            domain.readers(config),
            domain.spellings,
            domain.common_words,
            domain.function_words,
            config.values,
            self.lexicon,
            config.guessing.number_prior,
            self._declared_values(),
        )
        self.echoes = Echoes(domain.units or UnitStatistics(), inventory)
        self.heads = self._heads()
        self.features: FeatureSet = feature_set(
            config,
            self._feature_values(),
            rules.combinators,
            self.heads,
            self.lexicon,
            domain.notation.show,
        )

    @cached_property
    def mentions(self) -> Mentions:
        return Mentions(self.domain.signature)

    def needed_words(self, entries: LexicalItems) -> list[set[int]]:
        """For each sentence, the positions of the words that no parse may skip. The `entries` are
        those that were looked up for it."""
        sentences, idle = entries.sentences, self.domain.idle
        if idle is None:
            return [set() for _ in sentences]
        found = [set(self.mentions(self.values.source(words))) for words in sentences]
        rows = self.lexicon.names(entries)
        columns = (
            column[rows].tolist() for column in (entries.sentence, entries.start, entries.end)
        )
        for sentence, start, end in set(zip(*columns, strict=True)):
            found[sentence].add(Mention(start, end, mentions.NAME))
        return list(map(idle.needed, sentences, found))

    def skips(self, entries: LexicalItems, skips: LexicalItems) -> LexicalItems:
        """Those of the items that skip a word which a parse may use."""
        needed = zip(entries.sentences, self.needed_words(entries), strict=True)
        allowed = [n not in positions for words, positions in needed for n in range(len(words))]
        return skips if all(allowed) else skips.select(np.array(allowed))

    def distinct_roots(self, forest: Forest, roots: list[RankedRoot]) -> list[RankedRoot]:
        """One for each answer, with the probability of all that give it."""
        return roots

    @property
    def needs_pairs(self) -> bool:
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.config, self.domain, state.lexicon_data(self.lexicon))

    # Each grammar says when it serves, and what its rules and features are.

    @classmethod
    @abstractmethod
    def suits(cls, config: Config, corpus: Corpus, sources: Sources) -> bool: ...

    @classmethod
    @abstractmethod
    def new(cls, config: Config, corpus: Corpus, sources: Sources) -> Self:
        """The grammar that training starts from."""

    @abstractmethod
    def extended(
        self, examples: Sequence[Example], spelling: Notation | None, sources: Sources
    ) -> Self:
        """Made ready to learn from these too. `spelling` is their own notation."""

    @abstractmethod
    def using(self, sources: Sources) -> Self:
        """With the names of a list, a JSON Schema or a database."""

    @abstractmethod
    def _chart_rules(self) -> ChartRules: ...

    @abstractmethod
    def _feature_values(self) -> FeatureValues: ...

    def _heads(self) -> Heads:
        """Those that the whole sentence chooses among."""
        return Heads(None, self.lexicon.inventory, 0)

    def _declared_values(self) -> DeclaredValues | None:
        return None

    @property
    def dropout(self) -> float:
        """The share of the sparse features that training leaves out of each step."""
        return 0.0

    @property
    def looks_ahead(self) -> bool:
        """Whether a beam may be steered by weights that are one step old."""
        return True

    def _outside_names(self) -> OutsideNames | None:
        return None

    def with_domain(self, domain: Domain) -> Self:
        return type(self)(self.config, domain, state.lexicon_data(self.lexicon))

    @classmethod
    def as_said(cls, config: Config, examples: Sequence[Example]) -> Sequence[Example]:
        """Each with the part of its form that its own words say, if that can be told beforehand."""
        return examples


def word_vectors(encoder: str) -> Callable[[Sequence[str]], Floats]:
    from ccgtorch.nn.pretrained import FrozenEncoder  # Only such a model needs torch.

    return FrozenEncoder(encoder).word_vectors
