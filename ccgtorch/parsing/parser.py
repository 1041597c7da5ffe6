"""A grammar with its weights: all that it takes to answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, overload

import numpy as np

from ccgtorch.ccg.items import Sentences
from ccgtorch.chart.feature_groups import WeightTable, index_of
from ccgtorch.clock import Now, as_time, clock
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.config.config import Config, flattened
from ccgtorch.config.user_code import resolve
from ccgtorch.context.resolver import NoContext
from ccgtorch.cores import usable_cores
from ccgtorch.corpora.corpus import Corpus, Example, checked_examples, dialogues_of
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.database.database import Database, as_database
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.forms import FormFunction
from ccgtorch.grammars.choice import grammar_data, restore_grammar
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.grammars.sources import File, Names, Schema, Sources
from ccgtorch.grammars.written import written_grammar
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.inference.weights import SparseWeights, Weights
from ccgtorch.logic.notation import Notation
from ccgtorch.parsing.abstention import abstaining
from ccgtorch.parsing.archive import Plain, interpreting, saved
from ccgtorch.parsing.archive.integrity import check_grammar
from ccgtorch.parsing.decoding import Decoder
from ccgtorch.parsing.dialogue import Dialogue, parse_dialogues
from ccgtorch.parsing.explanation import Explanation, compare, head_words
from ccgtorch.parsing.judge import Judge, JudgeFunction
from ccgtorch.parsing.memory import Memory
from ccgtorch.parsing.replies import Reply, reply_to
from ccgtorch.parsing.requests import Request
from ccgtorch.parsing.results import Result, admitted_words
from ccgtorch.plain import from_plain, to_plain
from ccgtorch.settings import FROM_PYTHON
from ccgtorch.values.readers import TIMELESS

_ADJUSTABLE = ("search.", "training.", "context.window", "context.beam", "context.margin")


class Parser:
    """It parses, asks and explains with NumPy and the chart kernel. A `Model` learns one.

    Make one with `load` or `from_lexicon`. docs/api.md lists the public members.
    """

    def __init__(
        self,
        config: Config,
        grammar: Grammar,
        weights: Weights,
        features: Mapping[str, FormFunction] | None = None,
    ) -> None:
        self.config = config
        functions = _form_functions(config, features or {})
        self.ccg = WeightedCCG(grammar, weights, config.search, usable_cores(), functions)
        self.calibration: Calibration | None = None
        self.memory = Memory()
        self.judge_function: JudgeFunction | None = None

    @classmethod
    def load(
        cls,
        directory: File,
        *,
        trust_code: bool = False,
        features: Mapping[str, FormFunction] | None = None,
    ) -> Parser:
        """That of the model in a folder, or in a file such as the checkpoint of an unfinished run.

        A user's code that the model names is imported only with `trust_code`. `features` are
        functions that stand in for the features of forms that have those names.
        """
        path = saved.file_in(Path(directory))
        with interpreting(path):
            snapshot = saved.read_snapshot(path)
            config = saved.admitted_config(snapshot, trust_code, features=features or {})
            if dense := [name for name, scorer in config.scorers.items() if scorer.enabled]:
                raise DenseModelError(
                    f"this model's scorer '{dense[0]}' needs torch: open it with Model.load"
                )
            weights = SparseWeights(saved.sparse_table(snapshot))
            return cls.from_symbols(config, snapshot, weights, features=features)

    @classmethod
    def from_lexicon(
        cls,
        lexicon: File,
        *,
        rules: File | None = None,
        types: File | None = None,
        signatures: File | None = None,
        config: Config | File | None = None,
        settings: Mapping[str, Any] | None = None,
        encoding: str | None = None,
    ) -> Parser:
        """That of a lexicon file, and perhaps a file of `rules`, with no training.

        It is a plain CCG, unless `config` names a system whose rules, search and tokenizer it is
        to have. `settings` has keys such as `rules.roots`. The rest is as for `Model.from_config`.
        """
        sources = Sources(None, lexicon, types, signatures, encoding=encoding)
        return cls.untrained(written_grammar(sources, rules, config, settings or {}))

    @classmethod
    def untrained(cls, grammar: Grammar) -> Parser:
        # The kernel wants a row for unknown keys, and room for one more.
        table = WeightTable(index_of(np.zeros(0, np.uint64)), np.zeros(2, np.float32))
        return cls(grammar.config, grammar, SparseWeights(table))

    @classmethod
    def from_symbols(
        cls,
        config: Config,
        symbols: Mapping[str, Any],
        weights: Weights,
        database: Database | None = None,
        features: Mapping[str, FormFunction] | None = None,
    ) -> Parser:
        grammar = restore_grammar(config, symbols["grammar"], database)
        check_grammar(grammar)
        parser = cls(config, grammar, weights, features)
        parser.memory = Memory(symbols["memory"])
        if "calibration" in symbols:
            parser.calibration = from_plain(symbols["calibration"], Calibration)
        return parser

    def symbols(self) -> dict[str, Any]:
        """All but the weights, as plain data."""
        symbols = {
            "config": Plain(self.config.as_dict()),
            "grammar": Plain(grammar_data(self.grammar)),
            "memory": Plain(self.memory.sealed),
        }
        if self.calibration:
            symbols["calibration"] = Plain(to_plain(self.calibration))
        return symbols

    @property
    def grammar(self) -> Grammar:
        return self.ccg.grammar

    @property
    def resolver(self) -> NoContext:
        settings = self.config.context
        return (
            self.grammar.resolver(self.ccg, settings) if settings.enabled else NoContext(self.ccg)
        )

    @property
    def notation(self) -> Notation:
        return self.grammar.domain.notation

    @property
    def database(self) -> Database | None:
        return self.grammar.domain.database

    @property
    def judge(self) -> Judge:
        return Judge(self.database, self.judge_function)

    @property
    def min_confidence(self) -> float:
        """Below this an answer is withheld, unless a caller gives another."""
        return self.calibration.threshold if self.calibration else 0.0

    @property
    def threads(self) -> int:
        """How many sentences are parsed side by side. Results do not depend on it."""
        return self.ccg.threads

    @threads.setter
    def threads(self, count: int) -> None:
        if not isinstance(count, int) or not 1 <= count < 2**31:
            raise CcgtorchError(f"threads must be a whole number from 1 up, not {count!r}")
        self.ccg.threads = count

    def adjust(self, settings: Mapping[str, Any]) -> None:
        """Changes how it searches or trains, with keys such as `search.beam`."""
        present = dict(flattened(self.config.as_dict()))
        changed = (key for key, value in flattened(settings) if (key, value) not in present.items())
        if fixed := [key for key in changed if not key.startswith(_ADJUSTABLE)]:
            raise CcgtorchError(
                f"only search settings, and those of training, can change once a model is made, "
                f"not '{fixed[0]}'"
            )
        self.config = self.config.updated(settings)
        self.ccg.search = self.config.search

    def using(
        self,
        *,
        entities: Names | None = None,
        schema: Schema | None = None,
        encoding: str | None = None,
        database: Database | File | None = None,
        judge: JudgeFunction | None = None,
    ) -> Parser:
        """One that shares these weights, and has further names, another JSON Schema, or another
        database or judge.

        `entities` is a file of names, or the names themselves, alone or each with its constant.
        """
        opened, domain = as_database(database), self.grammar.domain
        if opened and domain.layout:
            opened = opened.laid_out_as(domain.layout)
        elif opened:
            opened = opened.described_by(domain.catalog)
        sources = Sources(entities, schema=schema, encoding=encoding, database=opened)
        parser = copy(self)
        parser.ccg = replace(self.ccg, grammar=self.grammar.using(sources))
        parser.judge_function = judge or self.judge_function
        return parser

    @overload
    def parse(  # type: ignore[overload-overlap]
        self,
        sentences: str,
        k: int = 1,
        *,
        min_confidence: float | None = None,
        now: Now | None = None,
    ) -> Result: ...
    @overload
    def parse(
        self,
        sentences: Iterable[str],
        k: int = 1,
        *,
        min_confidence: float | None = None,
        now: Now | None = None,
    ) -> list[Result]: ...

    def parse(
        self,
        sentences: str | Iterable[str],
        k: int = 1,
        *,
        min_confidence: float | None = None,
        now: Now | None = None,
    ) -> Result | list[Result]:
        """The `k` best meanings of one sentence, or of each of several.

        A sentence gets none if the confidence in its best is below `min_confidence`, which is the
        parser's own unless it is given. Relative dates count from `now`, or else from the clock.
        """
        if isinstance(sentences, str) or not isinstance(sentences, Iterable):
            return self._parse([Request(sentences, as_time(now))], k, min_confidence)[0]
        moment = as_time(now)
        return self._parse([Request(text, moment) for text in sentences], k, min_confidence)

    @overload
    def ask(  # type: ignore[overload-overlap]
        self, questions: str, *, min_confidence: float | None = None, now: Now | None = None
    ) -> Reply: ...
    @overload
    def ask(
        self,
        questions: Iterable[str],
        *,
        min_confidence: float | None = None,
        now: Now | None = None,
    ) -> list[Reply]: ...

    def ask(
        self,
        questions: str | Iterable[str],
        *,
        min_confidence: float | None = None,
        now: Now | None = None,
    ) -> Reply | list[Reply]:
        """What the database answers to one question, or to each of several."""
        if not (database := self.database):
            raise CcgtorchError("this model has no database; ask model.using(database=FILE)")
        if isinstance(questions, str):
            return reply_to(self.parse(questions, min_confidence=min_confidence, now=now), database)
        results = self.parse(questions, min_confidence=min_confidence, now=now)
        return [reply_to(result, database) for result in results]

    def explain(self, sentence: str | Result, *, now: Now | None = None) -> Explanation:
        """Why a sentence is read as it is. A `Result` needs `k=2` to have a runner-up."""
        result = self.parse(sentence, k=2, now=now) if isinstance(sentence, str) else sentence
        if result.best and not result.best.has_forest:
            said = f"{result.completes} {result.sentence}".strip()
            result = self.parse(said, k=2, min_confidence=0, now=result.now)
        best, runner_up, *_ = (*result.parses, None, None)
        if best is None:
            return Explanation(result, ())
        return Explanation(result, compare(self.ccg, best, runner_up), head_words(self.ccg, best))

    def dialogue(self, k: int = 1, *, min_confidence: float | None = None) -> Dialogue:
        """A new dialogue, whose `parse` reads each sentence in the context of those before it."""
        if not (self.config.context.enabled or self.grammar.domain.signature.has_records):
            raise CcgtorchError(
                "this model reads each sentence alone; train one with --model context"
            )
        return Dialogue(
            partial(self._parse, k=k, min_confidence=min_confidence), self.min_confidence
        )

    def parse_examples(
        self, examples: Sequence[Example], *, gold_context: bool = False
    ) -> list[Result]:
        """The grammar's answers: none is withheld, and none is looked up. A turn's context is
        the earlier answers, or the data's forms."""
        parse = partial(self._parse, k=1, min_confidence=0.0, looks_up=False)
        requests = self.requests(examples)
        if gold_context:
            return parse(requests)
        return parse_dialogues(parse, self.min_confidence, requests, dialogues_of(examples))

    def requests(self, examples: Iterable[Example]) -> list[Request]:
        """An example with no time has that of the training pairs."""
        return [Request.of(example, self.grammar.domain.now) for example in examples]

    def _parse(
        self,
        requests: Sequence[Request],
        k: int,
        min_confidence: float | None,
        looks_up: bool = True,
    ) -> list[Result]:
        min_confidence = self.min_confidence if min_confidence is None else min_confidence
        if not 0 <= min_confidence <= 1:
            raise CcgtorchError(f"min_confidence must be between 0 and 1, not {min_confidence}")
        if k < 1:
            raise CcgtorchError(f"k must be at least 1, not {k}")
        self._check_sentences([request.text for request in requests])
        if now := self._clock():
            requests = [request._replace(now=request.now or now) for request in requests]
        if not self.config.context.enabled:
            requests = [request._replace(context=(), reply_to="") for request in requests]
        memory = self.memory if looks_up else None
        decoder = Decoder(self.ccg, self.resolver, self.calibration, memory, k)
        with self.ccg.weights.evaluating():
            results = decoder.decode(requests)
        return [abstaining(result, min_confidence) for result in results]

    def sentences(self, texts: Sequence[str]) -> Sentences:
        """A sentence that is past a limit stays in its batch, with no words."""
        self._check_sentences(texts)
        tokenizer, longest = self.grammar.domain.tokenizer, self.config.search.max_words
        now = self._clock()
        return Sentences(
            [admitted_words(Request(text, now), tokenizer, longest)[0] for text in texts]
        )

    def _clock(self) -> datetime | None:
        """None if no value can depend on it."""
        return None if self.grammar.domain.signature.reader_kinds <= TIMELESS else clock()

    def _check_sentences(self, texts: Sequence[str]) -> None:
        if wrong := [text for text in texts if not isinstance(text, str)]:
            raise TypeError(f"a sentence must be a string, not {wrong[0]!r:.60}")
        if self.grammar.domain.catalog and not self.grammar.guesser.name_words:
            raise CcgtorchError(
                "this model reads its names from a database: "
                "give --database, or use model.using(database=FILE) in Python"
            )

    def read(self, *files: File) -> Corpus:
        """Reads pairs so that their untyped constants are this parser's."""
        return Corpus.read(*files, notation=self.notation, database=self.database)

    def evaluate(self, corpus: Sequence[Example], *, gold_context: bool = False) -> Accuracy:
        """Exact match, for the answers of `parse_examples` that are not withheld. An example with
        no form is judged by its answer."""
        if isinstance(corpus, Corpus) and (corpus.notation.layout or self.notation.layout):
            corpus = corpus.in_notation(self.notation)
        results = self.parse_examples(checked_examples(corpus), gold_context=gold_context)
        return self._accuracy(corpus, results)

    def looked_up(self, examples: Sequence[Example]) -> Accuracy:
        """Of the examples that repeat a training sentence which is kept whole, how many `parse`
        gets right."""
        lexicon = self.grammar.lexicon
        sentences = Sentences([pair.words for pair in self.grammar.domain.pairs(examples)])
        items = self.memory.added_to(lexicon.lookup(sentences))
        numbers = set(items.sentence[lexicon.look_ups(items)].tolist())
        kept = [example for number, example in enumerate(examples) if number in numbers]
        return self._accuracy(kept, self._parse(self.requests(kept), 1, None))

    def _accuracy(self, examples: Sequence[Example], results: Sequence[Result]) -> Accuracy:
        given = [abstaining(result, self.min_confidence).best for result in results]
        right = sum(map(self.judge.is_right, examples, given))
        return Accuracy(len(examples), sum(parse is not None for parse in given), right)


def _form_functions(config: Config, given: Mapping[str, FormFunction]) -> dict[str, FormFunction]:
    functions = {}
    for name, code in config.features.form_functions.items():
        if name not in given and code == FROM_PYTHON:
            raise CcgtorchError(
                f"the feature '{name}' was added from Python and cannot be found by its name: "
                f"give load features={{'{name}': function}}"
            )
        functions[name] = given[name] if name in given else resolve(code)
    return functions


class DenseModelError(CcgtorchError):
    """The model can be opened only by `Model.load`."""
