"""The training pairs that a run could not learn from."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.corpora.corpus import Example
from ccgtorch.grammar.lexicon import REMEMBERED
from ccgtorch.grammar.signs import Words
from ccgtorch.logic.terms import Term
from ccgtorch.model.model import Model
from ccgtorch.training.epochs import Epoch

UNLEARNED_FILE = "unlearned.txt"
TOO_LONG, NO_WORDS, NO_GOLD_PARSE = (
    "skipped as too long",
    "skipped for having no words",
    "no gold parse",
)
ONLY_REMEMBERED = "only remembered whole"
_MOST_TRIED = 1000


@dataclass(frozen=True)
class Unlearned:
    example: Example
    reason: str

    def __str__(self) -> str:
        sentence = " ".join(self.example.sentence.split())
        return f"{self.example.location or 'a pair'}: {self.reason}: {sentence}"


def remember_misses(model: Model, corpus: Sequence[Example], epochs: Sequence[Epoch]) -> None:
    """A sentence that was taught one form is to get it. Of a large corpus, only the pairs with no
    gold parse are tried again."""
    if not (epochs and model.inducer.remembers):
        return
    forms = defaultdict[Words, set[Term]](set)
    for example in corpus:
        forms[model.tokenizer(example.sentence)].add(example.form)
    tried = corpus if len(corpus) <= _MOST_TRIED else [corpus[n] for n in epochs[-1].unreachable]
    tried = [example for example in tried if len(forms[model.tokenizer(example.sentence)]) == 1]
    results = zip(tried, model.parse_examples(tried), strict=True)
    model.inducer.remember([e for e, result in results if result.form != e.form])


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
        Unlearned(example, ONLY_REMEMBERED if kept else reason(example))
        for index, example in enumerate(corpus)
        if (kept := model.tokenizer(example.sentence) in whole) or index in missed
    ]


def tally(pairs: Sequence[Unlearned]) -> str:
    counts = Counter({TOO_LONG: 0, NO_GOLD_PARSE: 0})
    counts.update(pair.reason for pair in pairs)
    return "; ".join(f"{reason}: {count}" for reason, count in counts.items())
