"""Learning from sentences with their forms. The other kinds of supervision build on this."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ccgtorch.ccg.items import Sentences
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.corpora.corpus import Example
from ccgtorch.errors import InputError
from ccgtorch.grammars.induced import InducedGrammar
from ccgtorch.induction.acquisition import Gather, alone
from ccgtorch.induction.genlex import Search
from ccgtorch.induction.inducer import Inducer
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.vocabulary import Vocabulary
from ccgtorch.parsing.parser import Parser

NO_GOLD_PARSE = "no gold parse"


class Lessons(NamedTuple):
    """What examples teach a model's confidence: `pairs` that are right, sentences that it should
    have `refused`, and words that are `idle`."""

    pairs: Sequence[Pair]
    refused: Sequence[Words] = ()
    idle: Sequence[str] = ()


class Forms:
    """It has the statistics of `examples`: all that the model has been shown."""

    sentence_decides = True
    """Whether a sentence has the same form wherever it stands."""

    def __init__(self, parser: Parser, examples: Sequence[Example]) -> None:
        self.parser, self.examples = parser, examples
        self.grammar = parser.grammar

    def pairs(self, examples: Iterable[Example]) -> list[Pair]:
        """A sentence that is too long stays in its batch, with no words and so with no parse."""
        longest = self.parser.config.search.max_words
        pairs = self.grammar.domain.pairs(examples)
        return [pair if len(pair.words) <= longest else Pair((), pair.form) for pair in pairs]

    def sentences(self, batch: Sequence[Example]) -> Sentences:
        return Sentences([pair.words for pair in self.pairs(batch)])

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return self.grammar.domain.vocabulary(self.parser.config, self.examples)

    @cached_property
    def inducer(self) -> Inducer:
        assert isinstance(self.grammar, InducedGrammar)
        return self.grammar.inducer(self.parser.ccg, self._pairs_to_align(), self.vocabulary)

    def prepare(self) -> None:
        """Reads the files of templates now, so that a fault in one is reported before training."""
        _ = self.inducer

    def _pairs_to_align(self) -> list[Pair]:
        return self.pairs(self.examples)

    def forest(self, batch: Sequence[Example], sentences: Sentences) -> Forest:
        """The parses of a batch's `sentences`, with the right ones among them and marked."""
        for example in batch:
            if not example.has_form:
                cause = "this example has no form; give it to model.induce first"
                raise InputError(cause, example.location)
        forms, contexts = [e.form for e in batch], [e.context for e in batch]
        return self.parser.resolver.forest(self.parser.ccg.items(sentences, forms), forms, contexts)

    def as_met(self, batch: Sequence[Example]) -> Sequence[Example]:
        """The examples as a step of training is to meet them."""
        return batch

    def start_forest(self, batch: Sequence[Example]) -> Callable[[], Forest] | None:
        """Starts `forest` on other threads, if it can be steered by the present weights."""
        if not (batch and self.grammar.looks_ahead):
            return None
        ccg, sentences, forms = self.parser.ccg, self.sentences(batch), [e.form for e in batch]
        with ccg.weights.reading(sentences):
            return ccg.start(ccg.items(sentences, forms), forms).forest

    def start_induction(self, batch: Sequence[Example]) -> Search | None:
        return self.inducer.start(self.pairs(batch))

    def induce(
        self,
        batch: Sequence[Example],
        search: Search | None = None,
        gather: Gather = alone,
        settled: int = 0,
    ) -> None:
        """Adds to the lexicon what the batch calls for. The rest is as for `Inducer.induce`."""
        self.inducer.induce(self.pairs(batch), search, gather, settled)

    def is_hopeless(self, missed: int, tried: int, epoch: int, is_last: bool) -> bool:
        """Whether to stop a run in which so many of an epoch's examples had no right parse."""
        return epoch == 1 and 2 * missed > tried

    def why_unreached(self, example: Example) -> tuple[str, str]:
        """The reason and the cause for an example with no right parse."""
        [pair] = self.pairs([example])
        assert isinstance(self.grammar, InducedGrammar)
        obstacle = self.grammar.obstacle(pair, self.inducer)
        return NO_GOLD_PARSE, obstacle or "the search found no way to join its words into that form"

    def lessons(self, examples: Sequence[Example]) -> Lessons:
        return Lessons(self.grammar.domain.pairs(examples))
