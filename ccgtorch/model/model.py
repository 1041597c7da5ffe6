"""The semantic parser that users hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, overload

import torch
from torch import nn

from ccgtorch.context.resolver import Resolver
from ccgtorch.context.sets import Context
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.metrics import Accuracy, exact_match
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.items import Sentences
from ccgtorch.induction.pairs import Pair
from ccgtorch.inference.distribution import ParseDistribution
from ccgtorch.model import assembly, snapshots
from ccgtorch.model.archive import interpreting, write_archive
from ccgtorch.model.blueprint import Blueprint
from ccgtorch.model.confidence import abstaining
from ccgtorch.model.config import Config
from ccgtorch.model.decoding import decode
from ccgtorch.model.dialogue import Dialogue, parse_dialogues
from ccgtorch.model.integrity import check_integrity
from ccgtorch.model.learner import Learner
from ccgtorch.model.results import Result
from ccgtorch.model.scorers import Kind, ScorerSettings, as_scorer, recipe
from ccgtorch.model.sources import File, Sources

MODEL_FILE, CHECKPOINT_FILE = "model.npz", "checkpoint.npz"
_PARSE_BATCH = 64
_MOST_NUMBERS = 10_000
_ADJUSTABLE = ("search.", "context.window", "context.beam", "context.margin")


class Model(nn.Module):
    """A weighted CCG, with all that it needs to read sentences and write forms.

    Make one with `from_config` or `load`. docs/api.md lists the public members; the others serve
    the training loop and the commands.
    """

    def __init__(
        self, config: Config, blueprint: Blueprint, scorers: Mapping[str, nn.Module] | None = None
    ) -> None:
        super().__init__()
        self.config = config
        self.blueprint = blueprint
        self.notation, self.tokenizer = blueprint.notation, blueprint.tokenizer
        self.ccg = assembly.make_ccg(config, blueprint, scorers)
        self._resolver = Resolver.of(self.ccg)
        self._learner: Learner | None = None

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
        encoding: str | None = None,
    ) -> Model:
        """An untrained model for `corpus`. `config` may be a system's name or a TOML file.

        `entities` and `lexicon` are lexicon files, with names and with other entries to start
        from. `types` is a `.types` file, and `signatures` an `.ont` or `.lang` file. `encoding` is
        the code page of those that are not Unicode.
        """
        config = config if isinstance(config, Config) else Config.load(config)
        sources = Sources(config, corpus, entities, lexicon, types, signatures, encoding)
        model = cls(config, sources.blueprint)
        model._learner = sources.seed(model.ccg, model._pairs(corpus))
        return model

    def _pairs(self, examples: Iterable[Example]) -> list[Pair]:
        """A sentence that is too long keeps its place, with no words and so with no parse."""
        longest = self.config.search.max_words
        pairs = [Pair(self.tokenizer(example.sentence), example.form) for example in examples]
        return [pair if len(pair.words) <= longest else Pair((), pair.form) for pair in pairs]

    @property
    def threads(self) -> int:
        """How many sentences are parsed side by side. Results do not depend on it."""
        return self.ccg.parser.threads

    @threads.setter
    def threads(self, count: int) -> None:
        if not isinstance(count, int) or not 1 <= count < 2**31:
            raise CcgtorchError(f"threads must be a whole number from 1 up, not {count!r}")
        self.ccg.parser.threads = count

    def adjust(self, settings: Mapping[str, Any]) -> None:
        """Changes how the model searches, with keys such as `search.beam`."""
        if fixed := [key for key in settings if not key.startswith(_ADJUSTABLE)]:
            raise CcgtorchError(
                f"only search settings can change once a model is made, not '{fixed[0]}'"
            )
        self.config = self.config.updated(settings)
        self.ccg.search = self.config.search
        if self._resolver:
            self._resolver.scorer.settings = self.config.context

    def add_scorer(
        self,
        name: str,
        module: nn.Module,
        *,
        kind: Kind = ScorerSettings.kind,
        options: Mapping[str, Any] | None = None,
        optimizer: str = ScorerSettings.optimizer,
        lr: float = ScorerSettings.lr,
        optimizer_options: Mapping[str, Any] | None = None,
    ) -> None:
        """Adds what `module` gives to the model's scores. `train` gives it an optimizer of its own.

        A module that is no `LexicalScorer` or `EdgeScorer` needs its `kind`, and in `options` the
        keyword arguments that it was made with, so that `load` can make it again.
        """
        if name in self.ccg.scorers or name in self.config.scorers:
            raise CcgtorchError(f"the model already has a scorer called '{name}'")
        scorer = as_scorer(name, module, kind)
        settings = recipe(module, options) | {"kind": kind, "optimizer": optimizer, "lr": lr}
        settings["optimizer_options"] = optimizer_options or {}
        self.config = self.config.updated({"scorers": {name: settings}})
        self.ccg.scorers[name] = scorer.train(self.training)

    def anticipate(self, examples: Iterable[Example]) -> None:
        """Lets the scorers prepare for training pairs: a frozen encoder reads them all at once."""
        self.ccg.anticipate([pair.words for pair in self._pairs(examples)])

    def forward(
        self, batch: Iterable[Example], *, upcoming: Sequence[Example] = ()
    ) -> ParseDistribution:
        """The parses of training pairs, with their gold derivations among them.

        Induction may start on the `upcoming` batch meanwhile.
        """
        pairs = self._pairs(batch := list(batch))
        if self._resolver:
            return self._resolver.parse_pairs(pairs, [example.context for example in batch])

        def look_ahead() -> None:
            with self._evaluating():
                self.learner.look_ahead(self._pairs(upcoming))

        items, forms = self.ccg.items(Sentences([p.words for p in pairs])), [p.form for p in pairs]
        parses: ParseDistribution = self.ccg(
            items, forms, meanwhile=look_ahead if upcoming else None
        )
        return parses

    @property
    def learner(self) -> Learner:
        if self._learner is None:
            raise CcgtorchError("a loaded model cannot induce entries; make one with from_config")
        return self._learner

    def induce(self, batch: Iterable[Example]) -> None:
        """Adds to the lexicon what these pairs call for under the current weights."""
        pairs = self._pairs(batch := list(batch))
        with self._evaluating():
            self.learner.induce(pairs, [example.context for example in batch])

    @overload
    def parse(  # type: ignore[overload-overlap]
        self, sentences: str, k: int = 1, *, min_confidence: float = 0.0
    ) -> Result: ...
    @overload
    def parse(
        self, sentences: Iterable[str], k: int = 1, *, min_confidence: float = 0.0
    ) -> list[Result]: ...

    def parse(
        self, sentences: str | Iterable[str], k: int = 1, *, min_confidence: float = 0.0
    ) -> Result | list[Result]:
        """The `k` best meanings of one sentence, or of each of several.

        A sentence whose best meaning is less probable than `min_confidence` gets none.
        """
        if isinstance(sentences, str):
            return self._parse([sentences], [()], k, min_confidence)[0]
        texts = list(sentences)
        return self._parse(texts, [()] * len(texts), k, min_confidence)

    def dialogue(self, k: int = 1, *, min_confidence: float = 0.0) -> Dialogue:
        """A new dialogue, whose `parse` reads each sentence in the context of those before it."""
        if not self._resolver:
            raise CcgtorchError(
                "this model reads each sentence alone; train one with --model context"
            )
        return Dialogue(partial(self._parse, k=k, min_confidence=min_confidence))

    def parse_examples(
        self, examples: Sequence[Example], k: int = 1, *, gold_context: bool = False
    ) -> list[Result]:
        """A turn's context is the model's earlier answers, or with `gold_context` the data's."""
        parse = partial(self._parse, k=k, min_confidence=0.0)
        if self._resolver and not gold_context:
            return parse_dialogues(parse, examples)
        return parse([e.sentence for e in examples], [e.context for e in examples])

    def _parse(
        self, texts: Sequence[str], contexts: Sequence[Context], k: int, min_confidence: float
    ) -> list[Result]:
        if not 0 <= min_confidence <= 1:
            raise CcgtorchError(f"min_confidence must be between 0 and 1, not {min_confidence}")
        if k < 1:
            raise CcgtorchError(f"k must be at least 1, not {k}")
        # In training the numbers are the corpus's, and induction holds on to them.
        if self._learner is None and self.ccg.guesser.numbers_made > _MOST_NUMBERS:
            self.ccg = assembly.renewed(self.config, self.blueprint, self.ccg)
            self._resolver = Resolver.of(self.ccg)
        results = []
        with self._evaluating():
            for first in range(0, len(texts), _PARSE_BATCH):
                batch = texts[first : first + _PARSE_BATCH], contexts[first : first + _PARSE_BATCH]
                results += decode(self.ccg, *batch, self.tokenizer, self.notation, k)
        return [abstaining(result, min_confidence) for result in results]

    def read(self, *files: File) -> Corpus:
        """Reads pairs so that their untyped constants are this model's."""
        return Corpus.read(*files, notation=self.notation)

    def evaluate(self, corpus: Sequence[Example], *, gold_context: bool = False) -> Accuracy:
        """Exact match, for the answers that `parse` gives, or in a dialogue `parse_examples`."""
        results = self.parse_examples(corpus, gold_context=gold_context)
        return exact_match([e.form for e in corpus], [result.form for result in results])

    @contextmanager
    def _evaluating(self) -> Iterator[None]:
        training = self.training
        self.eval()
        try:
            with torch.no_grad():
                yield
        finally:
            self.train(training)

    def save(self, directory: File) -> None:
        """Writes all that `load` needs. A model that is already there is replaced atomically."""
        write_archive(Path(directory) / MODEL_FILE, {"model": self.snapshot()})

    @classmethod
    def load(
        cls,
        directory: File,
        *,
        trust_code: bool = False,
        scorers: Mapping[str, nn.Module] | None = None,
    ) -> Model:
        """The model in a folder; if its training has not ended, that of the last checkpoint.

        A user's code that the model names is imported only with `trust_code`. A file that has
        gone is looked for in the folder. `scorers` are modules that the caller has made, to take
        the saved weights of the scorers of those names.
        """
        for name in (MODEL_FILE, CHECKPOINT_FILE):
            if (path := Path(directory) / name).is_file():
                with interpreting(path):
                    snapshot = snapshots.read(path)
                    return cls.from_snapshot(snapshot, trust_code=trust_code, scorers=scorers)
        raise CcgtorchError(f"{directory} holds no model: {MODEL_FILE} is missing")

    def snapshot(self) -> dict[str, Any]:
        """The model as plain data and tensors."""
        return snapshots.take(self.config, self.blueprint, self.ccg, self.state_dict())

    @classmethod
    def from_snapshot(
        cls,
        snapshot: Mapping[str, Any],
        *,
        trust_code: bool = False,
        scorers: Mapping[str, nn.Module] | None = None,
    ) -> Model:
        config = snapshots.admitted_config(snapshot, trust_code, scorers or {})
        model = cls(config, Blueprint.from_data(snapshot["blueprint"]), scorers)
        model.restore(snapshot)
        return model.eval()

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Takes the lexicon and weights of a snapshot of the same system."""
        snapshots.restore(snapshot, self.ccg, self)
        check_integrity(self.blueprint, self.ccg)
