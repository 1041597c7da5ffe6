"""Fits a model's confidence to its answers on pairs that it did not learn from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ccgtorch.confidence.account import Experience
from ccgtorch.confidence.calibration import Calibration, Prior, Trial
from ccgtorch.corpora.corpus import Corpus, Example, as_corpus, dialogues_of
from ccgtorch.corpora.metrics import Accuracy
from ccgtorch.errors import CcgtorchError
from ccgtorch.model.model import Model
from ccgtorch.parsing.results import Result
from ccgtorch.parsing.usage import usage_of

FEWEST_JUDGED = 10
"""Fewer held-out sentences say nothing of the accuracy."""
_MOST_REFUSED = 300
_TRIED_AT_ONCE = 64  # A result holds the forest of its batch.


def calibrate(
    model: Model, corpus: Corpus, dev: Corpus, *, out_of_scope: Iterable[str] = ()
) -> Accuracy:
    """Gives a model that has been trained on `corpus` a confidence and a threshold, from its
    answers to the `dev` pairs. Gives the accuracy to expect on new sentences."""
    if not dev:
        raise CcgtorchError("calibrating needs dev pairs that the model was not trained on")
    calibrator = Calibrator(model.parser.calibration, refusals_of(corpus, out_of_scope))
    corpus, dev = (as_corpus(pairs, model.notation) for pairs in (corpus, dev))
    return calibrator.fit(model, corpus, calibrator.trials(model, corpus, dev)).held_out.given


def refusals_of(corpus: Sequence[Example], given: Iterable[str]) -> list[str]:
    in_corpus = corpus.refusals if isinstance(corpus, Corpus) else ()
    return [*in_corpus, *([given] if isinstance(given, str) else given)]


def trial_of(result: Result, is_right: bool) -> Trial:
    return Trial(result.evidence, is_right, bool(result.objection))


class Calibrator:
    """It adds to an `earlier` calibration. `refused` are examples of requests to refuse."""

    def __init__(self, earlier: Calibration | None, refused: Sequence[str]) -> None:
        self._earlier, self._refused = earlier or Calibration(Experience()), refused

    def trials(self, model: Model, seen: Sequence[Example], held: Sequence[Example]) -> list[Trial]:
        """The answers to the `held` pairs of a model that has been trained on those `seen`. Dev
        pairs may repeat training sentences, and those are left out."""
        parser, experience = model.parser, self.experience(model, seen)
        # The confidence in one turn is evidence for the next.
        weights = self._earlier.weights or Prior.bundled(model.grammar.confidence_prior).weights
        before, parser.calibration = parser.calibration, Calibration(experience, weights)
        trials, dialogues = list[Trial](), dialogues_of(held)
        try:
            for first in range(0, len(dialogues), _TRIED_AT_ONCE):
                examples = [held[n] for turns in dialogues[first:][:_TRIED_AT_ONCE] for n in turns]
                for example, result in zip(examples, parser.parse_examples(examples), strict=True):
                    words = model.config.tokenizer(example.sentence)
                    if example.dialogue or not experience.statistics.has(words):
                        trials.append(trial_of(result, parser.judge.is_right(example, result.best)))
        finally:
            parser.calibration = before
        return trials

    def fit(self, model: Model, seen: Sequence[Example], trials: Sequence[Trial]) -> Calibration:
        """Gives the model its calibration."""
        parser, settings = model.parser, model.config.confidence
        parser.calibration = replace(self._earlier, experience=self.experience(model, seen))
        sample = self._refused[:: 1 + len(self._refused) // _MOST_REFUSED]
        results = parser.parse(sample, min_confidence=0, now=parser.grammar.domain.now)
        outside = [Trial(result.evidence, False) for result in results]
        parser.calibration = parser.calibration.fitted(
            trials, outside, settings.precision, Prior.bundled(model.grammar.confidence_prior)
        )
        return parser.calibration

    def experience(self, model: Model, examples: Sequence[Example]) -> Experience:
        earlier, grammar, lessons = (
            self._earlier.experience,
            model.grammar,
            model.supervision.lessons(examples),
        )
        refused = [*filter(None, map(model.config.tokenizer, self._refused)), *lessons.refused]
        statistics = earlier.statistics.refusing(refused).joined(lessons.pairs, lessons.idle)
        usages = [
            usage_of(
                words,
                form,
                grammar.mentions.used(grammar.values.source(words), form),
                grammar.domain,
            )
            for words, form in dict(lessons.pairs).items()
            if not earlier.statistics.has(words)
        ]
        # The values of a made-up pair show nothing of how real ones are cut.
        made_up = {model.config.tokenizer(example.sentence) for example in model.stand_ins}
        usages = [u._replace(copies=(), rising=()) if u.words in made_up else u for u in usages]
        telling = {word for usage in usages for word in usage.words if statistics.meaning(word)}
        habits = earlier.habits.joined(usages, telling, earlier.lists.fillers)
        return Experience(statistics, habits, earlier.lists)
