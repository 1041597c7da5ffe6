"""The torch module that learns a parser."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import FunctionType
from typing import Any, overload

from torch import Tensor, nn

from ccgtorch.chart.forest import Forest
from ccgtorch.clock import Now
from ccgtorch.config.config import Config
from ccgtorch.config.user_code import named_code, reference_to, resolve
from ccgtorch.corpora.corpus import Corpus, Example, checked_examples
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.database.database import Database, as_database
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.forms import FormFunction
from ccgtorch.grammars.choice import new_grammar
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.grammars.sources import File, Names, Schema, Sources, check_forms
from ccgtorch.grammars.stand_ins import stand_ins, trusting_descriptions
from ccgtorch.logic.notation import Notation
from ccgtorch.model import snapshots
from ccgtorch.model.capacity import capacity_for
from ccgtorch.model.scorers import add_to, as_scorer, make_scorers, recipe, settled_config
from ccgtorch.nn.distribution import ParseDistribution
from ccgtorch.nn.eager import eager
from ccgtorch.nn.module_weights import ModuleWeights, bad_parameter
from ccgtorch.nn.versioned import Versioned
from ccgtorch.parsing.archive import MODEL_FILE, interpreting, saved, write_archive
from ccgtorch.parsing.archive.integrity import saved_config
from ccgtorch.parsing.dialogue import Dialogue
from ccgtorch.parsing.explanation import Explanation
from ccgtorch.parsing.forests import DomainPresentation, plain_forest
from ccgtorch.parsing.judge import Judge, JudgeFunction
from ccgtorch.parsing.parser import Parser
from ccgtorch.parsing.replies import Reply
from ccgtorch.parsing.results import Result
from ccgtorch.settings import FROM_PYTHON, ScorerKind
from ccgtorch.supervision.choice import supervision_for
from ccgtorch.supervision.forms import Forms


class StartedBatch(list[Example]):
    """A batch whose charts are being filled already."""

    forest: Callable[[], Forest]


class Model(nn.Module):
    """A `Parser` whose weights are parameters, and whose lexicon grows.

    Make one with `from_config` or `load`. docs/api.md lists the public members; the others serve
    the training loop. The parser's weights must be those of the `scorers`.
    """

    def __init__(
        self, parser: Parser, scorers: nn.ModuleDict, examples: Iterable[Example] = ()
    ) -> None:
        super().__init__()
        self.scorers, self.weights = scorers, ModuleWeights(scorers)
        self.versioned_grammar = Versioned(parser.grammar)
        self._parser = parser
        self._examples = list(examples)  # All that it has been shown.
        self._shown = set(map(_key_of, self._examples))
        self._supervision: Forms | None = None
        self.stand_ins: list[Example] = []  # Made-up pairs for the tools that have no others.

    @classmethod
    def from_config(
        cls,
        config: Config | File,
        corpus: Corpus,
        *,
        entities: File | None = None,
        lexicon: File | None = None,
        types: File | None = None,
        signatures: File | None = None,
        schema: Schema | None = None,
        encoding: str | None = None,
        database: Database | File | None = None,
        judge: JudgeFunction | None = None,
    ) -> Model:
        """An untrained model for `corpus`. `config` may be a system's name or a TOML file.

        `entities` and `lexicon` are lexicon files, with names and with other entries to start
        from. `types` is a `.types` file, and `signatures` an `.ont` or `.lang` file. `schema` is a
        file with a JSON Schema or tool definitions, or a list of functions, Pydantic models or
        definitions. By default it has the tools of the log that `corpus` was read from.
        `encoding` is the code page of those that are not Unicode.
        A `database` gives names, and judges the parses of examples that have an answer and no
        form. So does a `judge`, which is given an example and a parse.
        """
        database = as_database(database)
        Judge(database, judge).check(checked_examples(corpus))
        config = config if isinstance(config, Config) else Config.load(config)
        config = settled_config(config, [example.sentence for example in corpus])
        sources = Sources(entities, lexicon, types, signatures, schema, encoding, database)
        sources = sources._replace(schema=(tools := sources.json_schema() or corpus.tools))
        made = stand_ins(corpus, tools if config.schema.enabled else None)
        if made:
            config = trusting_descriptions(config, len(made) / (len(made) + len(corpus)))
            corpus = Corpus([*corpus, *made], made.notation)
        grammar = new_grammar(config, corpus, sources)
        scorers = make_scorers(config, capacity_for(grammar, corpus), {})
        parser = Parser(config, grammar, ModuleWeights(scorers))
        parser.judge_function = judge
        model = cls(parser, scorers, corpus)
        model.stand_ins = list(made)
        model.supervision.prepare()
        return model

    @property
    def parser(self) -> Parser:
        """It follows the model as that learns."""
        self._parser.ccg.grammar = self.versioned_grammar.state
        return self._parser

    @property
    def grammar(self) -> Grammar:
        return self.versioned_grammar.state

    @property
    def supervision(self) -> Forms:
        """It follows from the examples and the grammar, which is replaced if they change."""
        if self._supervision is None or self._supervision.grammar is not self.grammar:
            self._supervision = supervision_for(self.parser, self._examples)
        return self._supervision

    # Learning

    def extend(
        self,
        corpus: Corpus,
        *,
        entities: File | None = None,
        lexicon: File | None = None,
        encoding: str | None = None,
    ) -> Corpus:
        """Makes the model ready to learn from more pairs, and gives them in its own notation.

        It takes in their words and constants, and the entries of the files. If its table of
        weights lacks room for them it gets a new one, so make optimizers afterwards.
        """
        corpus = corpus.in_notation(self.notation)
        self.parser.judge.check(corpus)
        if json_schema := self.grammar.domain.json_schema:
            check_forms(corpus, json_schema)
        new = self._new_among(corpus)
        if new or entities or lexicon:
            self._admit(new, corpus.notation, Sources(entities, lexicon, encoding=encoding))
            table = self.weights.sparse
            rows = capacity_for(self.grammar, new, table.key_count)
            if rows > table.capacity:
                table.resize(max(rows, table.key_count + 1))
        return corpus

    def _new_among(self, examples: Iterable[Example]) -> list[Example]:
        return [example for example in examples if _key_of(example) not in self._shown]

    def _admit(
        self, examples: Sequence[Example], spelling: Notation | None, sources: Sources
    ) -> None:
        self.versioned_grammar.replace(self.grammar.extended(examples, spelling, sources))
        self._examples += examples
        self._shown.update(map(_key_of, examples))

    def with_stand_ins(self, corpus: Corpus) -> Corpus:
        return Corpus([*corpus, *self.stand_ins], self.notation) if self.stand_ins else corpus

    def copy_without(self, examples: Iterable[Example]) -> Model:
        """A copy that learns apart, and has no statistics of these examples."""
        model, gone = deepcopy(self), {example.dialogue or example.sentence for example in examples}
        model._examples = [e for e in self._examples if (e.dialogue or e.sentence) not in gone]
        return model

    def add_scorer(
        self,
        name: str,
        module: nn.Module,
        *,
        kind: ScorerKind = "lexical",
        options: Mapping[str, Any] | None = None,
        optimizer: str = "Adam",
        lr: float = 0.001,
        optimizer_options: Mapping[str, Any] | None = None,
    ) -> None:
        """Adds what `module` gives to the model's scores. `train` gives it an optimizer of its own.

        A module that is no `LexicalScorer` or `EdgeScorer` needs its `kind`, and in `options` the
        keyword arguments that it was made with, so that `load` can make it again.
        """
        if name in self.scorers or name in self.config.scorers:
            raise CcgtorchError(f"the model already has a scorer called '{name}'")
        scorer = as_scorer(name, module, kind)
        settings = recipe(module, options) | {"kind": kind, "optimizer": optimizer, "lr": lr}
        settings["optimizer_options"] = optimizer_options or {}
        config = self.config.updated({"scorers": {name: settings}})
        add_to(self.scorers, name, scorer.train(self.training))
        self._parser.config = config

    def add_feature(self, name: str, function: FormFunction) -> None:
        """Each string that `function` gives for a `Candidate` is a feature of that form."""
        if name in self.config.features.form_functions:
            raise CcgtorchError(f"the model already has a feature called '{name}'")
        if not callable(function):
            raise CcgtorchError(f"the feature '{name}' must be a function, not {function!r:.60}")
        code = reference_to(function) if isinstance(function, FunctionType) else None
        functions = {**self.config.features.form_functions, name: code or FROM_PYTHON}
        parser, features = self._parser, replace(self.config.features, form_functions=functions)
        parser.config = replace(self.config, features=features)
        parser.ccg.form_functions = {**parser.ccg.form_functions, name: function}

    @eager
    def forward(self, batch: Iterable[Example] | Iterable[str]) -> ParseDistribution:
        """The parses of training pairs, with their gold derivations among them, or of sentences."""
        if isinstance(batch, StartedBatch):
            return self.distribution(batch.forest())
        if isinstance(batch, str):
            raise TypeError("expected the examples of a Corpus, or a list of sentences")
        given: list[Any] = [batch] if isinstance(batch, PathLike) else list(batch)
        if given and isinstance(given[0], str):
            parser = self.parser
            sentences = parser.sentences(given)
            with self.weights.reading(sentences, traced=True):
                return self.distribution(plain_forest(parser.ccg, parser.resolver, sentences))
        if not (examples := checked_examples(given)):
            raise ValueError("a batch needs at least one example")
        sentences = self.supervision.sentences(examples)
        with self.weights.reading(sentences, traced=True):
            return self.distribution(self.supervision.forest(examples, sentences))

    def distribution(self, forest: Forest) -> ParseDistribution:
        """The one that today's weights give a forest."""
        presentation = DomainPresentation(self.grammar.domain)
        return self.weights.distribution(self.parser.ccg.features, forest, presentation)

    def started(self, batch: list[Example]) -> list[Example]:
        """The batch, with its charts begun under today's weights if they can be."""
        with self.weights.evaluating():
            forest = self.supervision.start_forest(batch)
        if forest is None:
            return batch
        started = StartedBatch(batch)
        started.forest = forest
        return started

    @eager
    def induce(self, batch: Iterable[Example]) -> None:
        """Adds to the lexicon what these pairs call for under the current weights."""
        batch = checked_examples(batch)
        if new := self._new_among(batch):
            self._admit(new, None, Sources())
        with self.inducing() as supervision:
            supervision.induce(batch)

    @contextmanager
    def inducing(self) -> Iterator[Forms]:
        """While this lasts, the lexicon may grow."""
        with self.judging_entries():
            yield self.supervision
        self.versioned_grammar.changed()

    @contextmanager
    def judging_entries(self) -> Iterator[None]:
        """While this lasts there is no dropout, and no scorer that learns `alone`. Such a one can
        tell a constant from its context, and a rare word would then never get its entry."""
        ccg, settings = self._parser.ccg, self.config.scorers
        alone = {name for name, scorer in settings.items() if scorer.alone}
        judges = {name: scorer for name, scorer in self.scorers.items() if name not in alone}
        weights, ccg.weights = ccg.weights, ModuleWeights(nn.ModuleDict(judges))
        try:
            with self.weights.evaluating():
                yield
        finally:
            ccg.weights = weights

    # Answering, which the parser does

    @property
    def config(self) -> Config:
        return self._parser.config

    @property
    def notation(self) -> Notation:
        return self.parser.notation

    @property
    def min_confidence(self) -> float:
        return self._parser.min_confidence

    @property
    def threads(self) -> int:
        return self._parser.threads

    @threads.setter
    def threads(self, count: int) -> None:
        self._parser.threads = count

    def adjust(self, settings: Mapping[str, Any]) -> None:
        self._parser.adjust(settings)

    def using(
        self,
        *,
        entities: Names | None = None,
        schema: Schema | None = None,
        encoding: str | None = None,
        database: Database | File | None = None,
        judge: JudgeFunction | None = None,
    ) -> Model:
        """A model that shares this one's weights, as `Parser.using` describes."""
        parser = self.parser.using(
            entities=entities, schema=schema, encoding=encoding, database=database, judge=judge
        )
        scorers = nn.ModuleDict(dict(self.scorers.items()))
        parser.ccg.weights = ModuleWeights(scorers)
        model = type(self)(parser, scorers)
        model.training = scorers.training = self.training
        return model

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
        """The `k` best meanings of one sentence, or of each of several."""
        return self.parser.parse(sentences, k, min_confidence=min_confidence, now=now)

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
        """What the model's database answers to one question, or to each of several."""
        return self.parser.ask(questions, min_confidence=min_confidence, now=now)

    def explain(self, sentence: str | Result, *, now: Now | None = None) -> Explanation:
        return self.parser.explain(sentence, now=now)

    def dialogue(self, k: int = 1, *, min_confidence: float | None = None) -> Dialogue:
        return self.parser.dialogue(k, min_confidence=min_confidence)

    def read(self, *files: File) -> Corpus:
        return self.parser.read(*files)

    def evaluate(self, corpus: Sequence[Example], *, gold_context: bool = False) -> Accuracy:
        return self.parser.evaluate(corpus, gold_context=gold_context)

    # Saving and loading

    def save(self, directory: File) -> None:
        """Writes all that `load` needs. A model that is already there is replaced atomically."""
        if fault := bad_parameter(self):
            raise CcgtorchError(f"{fault}, so the model was not saved")
        write_archive(Path(directory) / MODEL_FILE, {"model": self.snapshot()})

    @classmethod
    def load(
        cls,
        directory: File,
        *,
        trust_code: bool = False,
        scorers: Mapping[str, nn.Module] | None = None,
        features: Mapping[str, FormFunction] | None = None,
    ) -> Model:
        """The model in a folder, or in a file such as the checkpoint of an unfinished run.

        A user's code that the model names is imported only with `trust_code`. A file that has
        gone is looked for in the folder. `scorers` are modules that the caller has made, to take
        the saved weights of the scorers of those names, and `features` are functions likewise.
        """
        path = saved.file_in(Path(directory))
        with interpreting(path):
            snapshot = saved.read_snapshot(path)
            config = saved.admitted_config(snapshot, trust_code, scorers or {}, features or {})
            made = make_scorers(config, len(saved.sparse_table(snapshot).rows), scorers or {})
            snapshots.restore_weights(made, snapshot["weights"])
            parser = Parser.from_symbols(config, snapshot, ModuleWeights(made), features=features)
            return cls(parser, made).eval()

    def snapshot(self) -> dict[str, Any]:
        """The model as plain data and arrays."""
        return self.parser.symbols() | {"weights": snapshots.weights_of(self.scorers)}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Takes the lexicon and weights of a snapshot of the same system."""
        self._take_symbols(snapshot)
        snapshots.restore_weights(self.scorers, snapshot["weights"])

    def _take_symbols(self, symbols: Mapping[str, Any]) -> None:
        """The entries were made for the words of their own tokenizer."""
        parser, tokenizer = self.parser, saved_config(symbols["config"]).tokenizer
        config = replace(self.config, tokenizer=tokenizer)
        restored = Parser.from_symbols(
            config, symbols, self.weights, parser.database, parser.ccg.form_functions
        )
        parser.config, parser.calibration = config, restored.calibration
        parser.memory = restored.memory
        self.versioned_grammar.replace(restored.grammar)

    def get_extra_state(self) -> Tensor:
        return snapshots.symbols_as_tensor(self.parser.symbols())

    def set_extra_state(self, state: Tensor) -> None:
        symbols = snapshots.symbols_in_tensor(state)
        config = saved_config(symbols["config"])
        snapshots.check_same_system(config, self.config)
        self._take_symbols(symbols)
        if config.training.skip_costs:  # Then training chose this cost.
            self.adjust({"search.skip_cost": config.search.skip_cost})

    def __reduce__(self) -> tuple[Any, ...]:
        state = vars(self) | {"_supervision": None}
        return _unpickled, (type(self), named_code(self.config.as_dict())), state


def _key_of(example: Example) -> tuple[object, ...]:
    return example.sentence, example.form.key, example.now, example.dialogue, len(example.context)


def _unpickled(kind: type[Model], code: Sequence[str]) -> Model:
    """Pickle finds a class from a user's file only once that file has been imported."""
    for reference in code:
        with suppress(CcgtorchError):
            resolve(reference)
    return kind.__new__(kind)
