"""From sentences to their best meanings, with further passes for those that get none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.signs import Words
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.context.resolver import NoContext
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.inference.scored_forest import RankedRoot, ScoredForest
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.parsing.assessment import assessed
from ccgtorch.parsing.faults import missing_fields
from ccgtorch.parsing.meanings import choose_meanings, is_close
from ccgtorch.parsing.memory import Memory
from ccgtorch.parsing.namesakes import ambiguity_of
from ccgtorch.parsing.requests import Request
from ccgtorch.parsing.results import CHART_TOO_LARGE, Result, admitted_words, failure_reason

_BATCH = 64


@dataclass
class _Pending:
    """A sentence that is being decoded. It `is_open` while a further pass may change its result."""

    words: Words
    given: Request
    result: Result
    is_open: bool


class _Attempt(NamedTuple):
    """The second pass may skip words (ZC07, section 6.1). With `one_command`, only the best
    command enters the chart. One that `is_wide` has a wider beam."""

    is_second: bool = False
    one_command: bool = False
    is_wide: bool = False


@dataclass(frozen=True)
class Decoder:
    """It gives the `k` best meanings. With no `memory` the grammar answers alone, and no training
    pair is looked up whole."""

    ccg: WeightedCCG[Grammar]
    resolver: NoContext
    calibration: Calibration | None
    memory: Memory | None
    k: int

    def decode(self, given: Sequence[Request]) -> list[Result]:
        requests = list(map(self._pending, given))
        for attempt in self._attempts():
            waiting = [request for request in requests if request.is_open]
            for batch, parses in self._parsed(waiting, attempt):
                ranked = parses.ranked_roots(self.ccg.search.decoding)
                for request, roots, too_large in zip(
                    batch, ranked, parses.forest.too_large, strict=True
                ):
                    if too_large:
                        request.result = replace(
                            request.result, reason=CHART_TOO_LARGE, refused=True
                        )
                        request.is_open = False
                    else:
                        roots = self.ccg.grammar.distinct_roots(parses.forest, roots)
                        self._answer(request, parses, roots, attempt.is_second)
        unexplained = [r for r in requests if r.is_open and not r.result.reason]
        for batch, sentences in _batches(unexplained, _BATCH):
            self._explain_failures(batch, sentences)
        return [request.result for request in requests]

    def _attempts(self) -> list[_Attempt]:
        """Alone, a command has no other's fields to crowd out its whole forms. And the few forms
        that use every value may score far below their parts."""
        skips_later = self.ccg.search.skipping == "second_pass"
        attempts = [_Attempt(), _Attempt(is_second=True)] if skips_later else [_Attempt()]
        if self.ccg.grammar.heads:
            attempts.append(_Attempt(skips_later, one_command=True))
        if self.ccg.grammar.domain.idle:
            attempts.append(_Attempt(skips_later, is_wide=True))
        return attempts

    def _pending(self, request: Request) -> _Pending:
        grammar, text = self.ccg.grammar, request.text
        words, reason = admitted_words(request, grammar.domain.tokenizer, self.ccg.search.max_words)
        if not words:
            return _Pending(words, request, Result(text, reason=reason, refused=True), False)
        unknown = tuple(grammar.guesser.unknown_words(words))
        return _Pending(words, request, Result(text, unknown_words=unknown, now=request.now), True)

    def _items(self, sentences: Sentences, attempt: _Attempt) -> LexicalItems:
        items = self.ccg.items(
            sentences, skipping=attempt.is_second, one_command=attempt.one_command
        )
        if self.memory is None:
            return items.select(~self.ccg.grammar.lexicon.look_ups(items))
        return self.memory.added_to(items)

    def _parsed(
        self, requests: list[_Pending], attempt: _Attempt
    ) -> Iterator[tuple[list[_Pending], ScoredForest]]:
        resolver = self.resolver.widened() if attempt.is_wide else self.resolver

        def start(batch: list[_Pending], sentences: Sentences) -> Callable[[], ScoredForest]:
            contexts = [request.given.context for request in batch]
            return resolver.start(self._items(sentences, attempt), contexts, self.k)

        if self.ccg.weights.dense_names:
            # A dense scorer holds one batch at a time, and needs the other cores itself.
            for batch, sentences in _batches(requests, _BATCH):
                with self.ccg.weights.reading(sentences):
                    parses = start(batch, sentences)()
                yield batch, parses
            return
        # Other threads fill the charts of a batch while the caller reads those of the one before.
        started = ((b, start(b, sentences)) for b, sentences in _batches(requests, _BATCH // 2))
        for (batch, finish), _ in pairwise(chain(started, [([], None)])):
            assert finish
            yield batch, finish()

    def _answer(
        self, request: _Pending, parses: ScoredForest, roots: Sequence[RankedRoot], is_second: bool
    ) -> None:
        grammar, result = self.ccg.grammar, request.result
        found, fault, partial = choose_meanings(parses, roots, request.words, self.ccg, self.k)
        if partial:
            missing = missing_fields(partial.form, grammar.domain.signature)
            result = replace(result, partial=partial, missing=missing)
        if fault and grammar.values.ambiguous(request.words):
            # The meanings that the number would have had were never built.
            request.result = replace(result, reason="")
        elif not found:
            if fault and result.unknown_words:
                fault += f"; unknown words: {', '.join(result.unknown_words)}"
            request.result = replace(result, reason=result.reason or fault)
            request.is_open = not (partial and grammar.domain.json_schema)
        elif ambiguity := ambiguity_of(found[0], roots, grammar):
            request.result, request.is_open = replace(result, reason=ambiguity), False
        else:
            close = tuple(found[:2]) if found[1:] and is_close(found[0], found[1]) else ()
            result = replace(result, parses=tuple(found[: self.k]), close=close, reason="")
            request.result = assessed(
                replace(result, second_pass=is_second),
                roots,
                request.given.trust,
                grammar,
                self.calibration,
            )
            request.is_open = False

    def _explain_failures(self, batch: Sequence[_Pending], sentences: Sentences) -> None:
        grammar = self.ccg.grammar
        entries = self.ccg.entries(sentences)
        forest = self.ccg.start(entries, keep_constituents=True).forest()
        needed = grammar.needed_words(entries)
        for sentence, request in enumerate(batch):
            if unclear := grammar.values.ambiguous(request.words):
                reason = (
                    f"training does not show how to read the number {request.words[unclear[0]]}"
                )
            elif self.resolver.failure and sentence in forest.root_sentence:
                reason = self.resolver.failure
            elif needed[sentence]:
                words = ", ".join(request.words[index] for index in sorted(needed[sentence]))
                reason = f"no meaning uses all of these values: {words}"
            else:
                reason = failure_reason(forest, sentence, request.result.unknown_words)
            request.result = replace(request.result, reason=reason)


def _batches(requests: list[_Pending], size: int) -> Iterator[tuple[list[_Pending], Sentences]]:
    for first in range(0, len(requests), size):
        batch = requests[first : first + size]
        yield batch, Sentences([request.words for request in batch])
