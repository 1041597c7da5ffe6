"""The training pairs that a run could not learn from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.corpora.corpus import Example
from ccgtorch.grammar.lexicon import REMEMBERED
from ccgtorch.model.model import Model
from ccgtorch.training.epochs import Epoch

UNLEARNED_FILE = "unlearned.txt"
TOO_LONG, NO_WORDS, NO_GOLD_PARSE = (
    "skipped as too long",
    "skipped for having no words",
    "no gold parse",
)
ONLY_REMEMBERED = "only remembered whole"


@dataclass(frozen=True)
class Unlearned:
    example: Example
    reason: str

    def __str__(self) -> str:
        sentence = " ".join(self.example.sentence.split())
        return f"{self.example.location or 'a pair'}: {self.reason}: {sentence}"


def unlearned(model: Model, corpus: Sequence[Example], epochs: Sequence[Epoch]) -> list[Unlearned]:
    """Those with no gold parse in the last epoch, or none but their own, in the corpus's order."""

    def reason(example: Example) -> str:
        words = len(model.tokenizer(example.sentence))
        return (
            TOO_LONG
            if words > model.config.search.max_words
            else NO_GOLD_PARSE
            if words
            else NO_WORDS
        )

    missed = set(epochs[-1].unreachable if epochs else ())
    whole = {lexeme.words for lexeme in model.ccg.lexicon.lexemes if lexeme.origin == REMEMBERED}
    return [
        Unlearned(example, reason(example) if index in missed else ONLY_REMEMBERED)
        for index, example in enumerate(corpus)
        if index in missed or model.tokenizer(example.sentence) in whole
    ]


def tally(pairs: Sequence[Unlearned]) -> str:
    counts = Counter({TOO_LONG: 0, NO_GOLD_PARSE: 0})
    counts.update(pair.reason for pair in pairs)
    return "; ".join(f"{reason}: {count}" for reason, count in counts.items())
