"""The training pairs that a run could not learn from, and why."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, compress

import torch

from ccgtorch.ccg.lexicon import NAME, SharedTemplate
from ccgtorch.ccg.signs import Words
from ccgtorch.corpora.corpus import Example, with_forms
from ccgtorch.errors import CcgtorchError
from ccgtorch.induction.acquisition import GIVEN
from ccgtorch.logic.signature import Place
from ccgtorch.logic.terms import Constant, Term, constants_of, without_repeats
from ccgtorch.model.model import Model
from ccgtorch.supervision.answers import NO_RIGHT_FORM
from ccgtorch.supervision.forms import NO_GOLD_PARSE
from ccgtorch.values.types import dates_of, is_message

UNLEARNED_FILE = "unlearned.txt"
TOO_LONG, NO_WORDS = "skipped as too long", "skipped for having no words"
ONLY_REMEMBERED, CONTRADICTED = "only remembered whole", "contradicted"
_MOST_TRIED, _SAMPLED, _BATCH = 1000, 48, 16
_FEW, _FEW_SHARE = 3, 0.05


@dataclass(frozen=True)
class Unlearned:
    example: Example
    reason: str
    cause: str = ""

    def __str__(self) -> str:
        sentence = " ".join(self.example.sentence.split())
        line = f"{self.example.location or 'a pair'}: {self.reason}: {sentence}"
        return f"{line} ({self.cause})" if self.cause else line


class UnlearnableError(CcgtorchError):
    """Most of the `tried` pairs were lost."""

    def __init__(self, model: Model, lost: Sequence[Unlearned], tried: int) -> None:
        super().__init__(
            f"training stopped after trying {tried} pairs: {verdict(model, lost, tried)}"
        )
        self.lost = lost

    def __reduce__(self) -> tuple[object, ...]:
        return CcgtorchError, self.args


def verdict(model: Model, lost: Sequence[Unlearned], tried: int) -> str:
    """How many pairs cannot be learned, an example of the commonest reason, and a remedy."""
    [(reason, _)] = Counter(pair.reason for pair in lost).most_common(1)
    remedy = {
        TOO_LONG: "Raise search.max_words, or shorten the sentences",
        NO_WORDS: "Check which column holds the sentences; see --columns",
        NO_RIGHT_FORM: "Check their answers, define what no column holds, or give their forms",
        CONTRADICTED: "Give each sentence one form",
        ONLY_REMEMBERED: "Check their forms for slips, and add simpler pairs with the same words",
    }.get(reason)
    if not remedy and model.config.splitting.enabled:
        remedy = "Add shorter pairs with the same constants, or raise search.beam"
    remedy = remedy or (
        "Use --model default, which derives its grammar from the forms, "
        'or start a file of settings with extends = "default"'
    )
    example = next(pair for pair in lost if pair.reason == reason)
    return f"{len(lost)} of {tried} pairs cannot be learned. For example:\n  {example}\n{remedy}."


def warn_of(model: Model, lost: Sequence[Unlearned], tried: int) -> None:
    if len(lost) > max(_FEW, _FEW_SHARE * tried):
        logging.getLogger(__name__).warning("%s", verdict(model, lost, tried))


def forget_passing_values(model: Model, corpus: Sequence[Example]) -> None:
    """Drops the entries for values that could not be read from their sentences, and that no word
    stands for: dates, and messages that one sentence gave. They would go into other answers.
    An open value that is not its field's default also loses its entries with no words."""
    messages = set(filter(is_message, model.grammar.domain.open_values))
    sentences = Counter(
        constant
        for forms in _forms_by_sentence(model, corpus).values()
        for constant in messages.intersection(c for form in forms for c in constants_of(form))
    )
    lexicon, signature = model.grammar.lexicon, model.grammar.domain.signature
    dates = Counter(date for e in with_forms(corpus) for date in dates_of(signature, e.form))
    uses = Counter(c for example in corpus if dates for c in constants_of(example.form))
    passing = {c for c in lexicon.constants() if sentences[c] == 1 or 0 < uses[c] <= dates[c]}
    lists = lexicon.inventory.constant_lists
    unsaid = {c for x in lexicon.lexemes if not x.words for c in lists[x.constants]}
    unsaid &= model.grammar.domain.open_values
    unsaid -= _defaults(model, corpus) if unsaid else set()
    if passing or unsaid:
        lexicon.retain(
            lambda part: (
                isinstance(part, SharedTemplate)
                or part.origin in (NAME, GIVEN)
                or (passing if part.words else passing | unsaid).isdisjoint(lists[part.constants])
            )
        )


def _defaults(model: Model, corpus: Sequence[Example]) -> set[Constant]:
    """The values that open fields mostly had when their sentences gave none."""
    grammar, unsaid = model.grammar, defaultdict[Place, Counter[Constant]](Counter)
    for words, form in grammar.domain.pairs(grammar.as_said(model.config, with_forms(corpus))):
        spans = grammar.mentions.of_values(grammar.values.source(words), form)
        for part, value in grammar.domain.signature.values(form):
            if not spans[value]:
                unsaid[part.shared_place][value] += 1
    return {
        value
        for counts in unsaid.values()
        for value, count in counts.most_common(1)
        if count >= _FEW and 2 * count > counts.total()
    }


def remember_misses(model: Model, corpus: Sequence[Example], unreachable: Sequence[int]) -> None:
    """A sentence that was taught one form is to get it. Of a large corpus, only the pairs with no
    gold parse are tried again."""
    splitting = model.config.splitting
    if (
        not splitting.enabled
        or splitting.when != "unreachable"
        or not model.supervision.sentence_decides
    ):
        return
    forms = _forms_by_sentence(model, corpus)
    tried = with_forms(corpus if len(corpus) <= _MOST_TRIED else [corpus[n] for n in unreachable])
    tried, missed = [example for example in tried if not _is_dated(model, example)], {}
    # A result holds the forest of its batch, so few are kept at once.
    batches = (tried[first : first + _BATCH] for first in range(0, len(tried), _BATCH))
    results = chain.from_iterable(map(model.parser.parse_examples, batches))
    for example, result in zip(tried, results, strict=True):
        words = model.config.tokenizer(example.sentence)
        if len(forms[words]) == 1 and result.form not in forms[words] and not result.refused:
            missed[words] = model.grammar.chart.rules.root_sign(example.form)
    model.parser.memory = model.parser.memory.without(forms).with_signs(missed)


def _is_dated(model: Model, example: Example) -> bool:
    """Then its sentence may have another form on another day."""
    return bool(dates_of(model.grammar.domain.signature, example.form))


def _forms_by_sentence(model: Model, corpus: Sequence[Example]) -> dict[Words, Counter[Term]]:
    forms = defaultdict[Words, Counter[Term]](Counter)
    for example in with_forms(corpus):
        forms[model.config.tokenizer(example.sentence)][without_repeats(example.form)] += 1
    return forms


def unlearned(
    model: Model, corpus: Sequence[Example], unreachable: Collection[int]
) -> list[Unlearned]:
    """Those with no gold parse, another best parse, or a sentence that usually has another form."""
    forms, missed, found = _forms_by_sentence(model, corpus), set(unreachable), []
    for index, example in enumerate(corpus):
        if not example.has_form:
            found += [unreached(model, example)] if index in missed else []
            continue
        words = model.config.tokenizer(example.sentence)
        [(usual, _)] = forms[words].most_common(1)
        if index in missed:
            found.append(unreached(model, example))
        elif words in model.parser.memory:
            cause = "the grammar gives it another form, or none"
            found.append(Unlearned(example, ONLY_REMEMBERED, cause))
        elif example.now and _is_dated(model, example):
            continue
        elif usual != without_repeats(example.form) and model.supervision.sentence_decides:
            cause = f"another pair gives it the form {model.notation.write(usual)}"
            found.append(Unlearned(example, CONTRADICTED, cause))
    return found


def unreached(model: Model, example: Example) -> Unlearned:
    words, limit = len(model.config.tokenizer(example.sentence)), model.config.search.max_words
    if words > limit:
        return Unlearned(example, TOO_LONG, f"it has {words} words, and the limit is {limit}")
    if not words:
        return Unlearned(example, NO_WORDS)
    return Unlearned(example, *model.supervision.why_unreached(example))


def foreseen(model: Model, corpus: Sequence[Example]) -> tuple[list[Unlearned], int]:
    """What an untrained model loses of a sample of the pairs, and the size of that sample."""
    sample, unreachable = list(corpus[:: -(-len(corpus) // _SAMPLED)]), list[int]()
    for first in range(0, len(sample), _BATCH):
        batch = sample[first : first + _BATCH]
        model.induce(batch)
        with model.weights.evaluating(), torch.no_grad():
            parses = model(batch).detached
        parses = parses.without_items(model.grammar.lexicon.look_ups(parses.forest.items))
        unreachable += compress(range(first, len(sample)), ~parses.reaches_gold)
    return unlearned(model, sample, unreachable), len(sample)


def tally(pairs: Sequence[Unlearned]) -> str:
    counts = Counter({TOO_LONG: 0, NO_GOLD_PARSE: 0})
    counts.update(pair.reason for pair in pairs)
    return "; ".join(f"{reason}: {count}" for reason, count in counts.items())
