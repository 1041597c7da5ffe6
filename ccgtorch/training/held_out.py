"""Answers to pairs that the weights have not seen, from which a model's confidence is fitted."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

from ccgtorch.confidence.calibration import Calibration, Trial
from ccgtorch.confidence.usage import Usage
from ccgtorch.corpora.corpus import Corpus, Example
from ccgtorch.corpora.metrics import same_meaning
from ccgtorch.grammar.signs import Words
from ccgtorch.model.model import Model

_PARTS, _MOST_FOLDS = 5, 3
_ENOUGH, _MOST_HELD = 40, 300
_LARGE = 3000


class HeldOut:
    """Make it before `model` trains on `corpus`.

    Dev pairs serve as they are. Otherwise some pairs are `waiting` until the last epoch. If those
    are few, further `folds` are held out from understudies: models like this one that are trained
    on the rest.
    """

    def __init__(self, model: Model, corpus: Corpus, dev: Corpus | None, outside: Sequence[str]):
        self._model, self._corpus, self._outside = model, corpus, outside
        self._earlier = earlier = model.calibration or Calibration(Usage())
        self.usage = earlier.usage.refusing(filter(None, map(model.tokenizer, outside)))
        is_new = not model.sparse_scorer.offsets.key_count
        # Without a calibration, nothing tells which pairs a trained model has seen.
        self.folds = [] if dev or not (is_new or model.calibration) else list(self._folds())
        self.waiting: frozenset[int] = frozenset()
        if self.folds and model.config.training.epochs > 1:
            self.waiting = self.folds.pop(0)
        elif len(corpus) > _LARGE:
            self.folds = []
        self._sources = model.sources if is_new else None
        self._start = deepcopy(model) if self.folds else None

    def _folds(self) -> Iterator[frozenset[int]]:
        """Pairs with one sentence stay together, so that a held-out sentence is a new one."""
        groups: dict[Words, list[int]] = {}
        for index, example in enumerate(self._corpus):
            if not self.usage.has(words := self._model.tokenizer(example.sentence)):
                groups.setdefault(words, []).append(index)
        own = list(groups.values())
        random.Random(self._model.config.training.seed).shuffle(own)
        size = min(len(own) // _PARTS, _MOST_HELD)
        for first in range(0, min(_ENOUGH, _MOST_FOLDS * size), size or 1):
            yield frozenset(index for group in own[first : first + size] for index in group)

    def split(self, held: frozenset[int]) -> tuple[Corpus, list[Example]]:
        """The pairs to train on, and one pair for each held-out sentence."""
        rest = [example for n, example in enumerate(self._corpus) if n not in held]
        own = {self._corpus[n].sentence: self._corpus[n] for n in sorted(held)}
        return Corpus(rest, self._corpus.notation), list(own.values())

    def understudy(self, pairs: Corpus) -> Model:
        """What the model would have been before training, had it been given only these pairs."""
        model = deepcopy(self._start)
        assert model
        if not self._sources:
            return model
        ccg = self._sources.assembled(model.config, pairs)
        context = model.resolver.scorer if model.resolver else None
        model = Model(model.config, ccg, model.ccg.named_scorers(), context, pairs)
        model.threads = self._model.threads
        return model

    def trials(self, model: Model, seen: Sequence[Example], held: Sequence[Example]) -> list[Trial]:
        """`model` has been trained on the `seen` pairs."""
        model.calibration = Calibration(self._usage_with(seen))
        results, model.calibration = model.parse_examples(held), None
        return [
            Trial(result.evidence, result.form is not None and same_meaning(e.form, result.form))
            for e, result in zip(held, results, strict=True)
        ]

    def calibrate(self, trials: Sequence[Trial]) -> None:
        model = self._model
        model.calibration = own = replace(self._earlier, usage=self._usage_with(self._corpus))
        results = model.parse(
            self._outside[:: 1 + len(self._outside) // _MOST_HELD], min_confidence=0
        )
        outside = [Trial(result.evidence, False) for result in results]
        model.calibration = own.fitted(trials, outside, model.config.confidence.recall_loss)

    def _usage_with(self, examples: Sequence[Example]) -> Usage:
        return self.usage.joined([(self._model.tokenizer(e.sentence), e.form) for e in examples])
