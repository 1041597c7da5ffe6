"""Which roots of a forest count as right for a question. Each form is judged once for it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.spelling import spells
from ccgtorch.ccg.templates import is_content
from ccgtorch.corpora.answers import Expected, table_of
from ccgtorch.corpora.corpus import Example
from ccgtorch.grammars.domain import Domain
from ccgtorch.inference.scored_forest import RankedRoot, ScoredForest
from ccgtorch.logic.operators import OPERATOR_TYPES, operator_of
from ccgtorch.logic.signature.names import name_words
from ccgtorch.logic.terms import Constant, Term, constants_of
from ccgtorch.logic.types import PROPERTY
from ccgtorch.parsing.judge import Judge
from ccgtorch.parsing.results import Parse

Question = tuple[str, str]
"""A sentence, and its answer as text."""

EMPTY_ANSWERS = Expected([]).table, Expected(0).table
_MOST_VERDICTS = 2_000_000
_LESS, _OR_EQUAL = (Constant(name, OPERATOR_TYPES[name]) for name in ("<", "<="))
_AS_PARTS: dict[str | None, tuple[Constant, ...]] = {"<": (_LESS,), ">": (_LESS,)}
_AS_PARTS |= dict.fromkeys(("<=", ">="), (_LESS, _OR_EQUAL))


def question_of(example: Example) -> Question:
    return example.sentence, repr(example.answer)


@dataclass
class _Case:
    """What is known of one question. `verdicts` has, by the key of each form, its constants if it
    is right."""

    expected: Expected | None
    answer: object
    verdicts: dict[int, Counter[Constant] | None] = field(default_factory=dict)


class Verdicts:
    def __init__(self, judge: Judge, domain: Domain) -> None:
        self._judge, self._domain = judge, domain
        self._cases: dict[Question, _Case] = {}
        self._count = 0

    def _case(self, example: Example) -> _Case:
        if self._count > _MOST_VERDICTS:
            self._cases, self._count = {}, 0
        question = question_of(example)
        if question not in self._cases:
            expected = self._judge.expected(example)
            self._cases[question] = _Case(expected, expected.table if expected else question[1])
        return self._cases[question]

    def answer_of(self, example: Example) -> object:
        """Equal for answers that match each other."""
        return self._case(example).answer

    def right_roots(
        self, examples: Sequence[Example], parses: ScoredForest, margin: float
    ) -> NDArray[np.bool_]:
        """[roots]. The best are judged first, and none that is `margin` below a right one."""
        forest, scores = parses.forest, parses.root_scores("derivation")
        right, sentences = forest.root_is_gold.copy(), forest.root_sentence
        for sentence, example in enumerate(examples):
            if example.has_form:
                continue
            words, case = self._domain.tokenizer(example.sentence), self._case(example)
            candidates = np.flatnonzero(sentences == sentence)
            found, least = dict[int, Counter[Constant]](), -np.inf
            for index in candidates[np.argsort(-scores[candidates], kind="stable")].tolist():
                if scores[index] < least:
                    break
                root = RankedRoot(int(forest.roots[index]), scores[index], 0)
                key = int(forest.node_meaning_key[root.node])
                if key not in case.verdicts:
                    parse = Parse(parses, root, self._domain)
                    case.verdicts[key] = self._verdict(example, case, words, parse)
                if (constants := case.verdicts[key]) is not None:
                    found[index], least = constants, max(least, scores[index] - margin)
            right[candidates] = False
            right[_unpadded(_fullest(found, words), words)] = True
        return right

    def _verdict(
        self, example: Example, case: _Case, words: Words, parse: Parse
    ) -> Counter[Constant] | None:
        self._count += 1
        is_right = self._judge.gives_answer(example, case.expected, parse, is_trial=True)
        return (
            _content(parse.form) if is_right and not _gives_away(parse.form, case, words) else None
        )


def _content(form: Term) -> Counter[Constant]:
    """Each comparison counts as `<`, and "or equal" as more. So `>` is plainer than `¬<`."""
    constants = filter(is_content, constants_of(form))
    return Counter(part for c in constants for part in _AS_PARTS.get(operator_of(c), (c,)))


def _gives_away(form: Term, case: _Case, words: Words) -> bool:
    """Whether the form itself names the answer, though the sentence does not."""
    names = (c.name for c in constants_of(form) if not c.shape.parameters)
    unsaid = [name for name in names if not any(spells(word, name) for word in words)]
    return any(table_of([[name]]) == case.answer for name in unsaid)


def _fullest(right: Mapping[int, Counter[Constant]], words: Words) -> dict[int, Counter[Constant]]:
    """Leaves out a form that lacks a name or a noun of the sentence, if another right one has it.

    "Paris" alone often gives the answer to "Paris, Texas", and would teach that names are skipped.
    """
    constants = set().union(*right.values())
    nouns = (c for c in constants if not c.shape.parameters or c.shape is PROPERTY)
    spoken = {noun for noun in nouns if _is_spelled_out(noun, words)}
    said = {n: frozenset(c.name for c in spoken.intersection(right[n])) for n in right}
    choices = set(said.values())
    return {n: right[n] for n in right if not any(said[n] < other for other in choices)}


def _is_spelled_out(constant: Constant, words: Words) -> bool:
    parts = name_words(constant.name)
    return bool(parts) and all(any(spells(word, part) for word in words) for part in parts)


def _unpadded(right: Mapping[int, Counter[Constant]], words: Words) -> list[int]:
    """Leaves out a form that only adds to another right one what no word spells, unless that
    is a single property, such as "movies" for `film`.

    A condition that always holds changes no answer. If it counted as right, idle words would learn
    to mean such conditions, and these would crowd the beam.
    """
    said = {c for c in set().union(*right.values()) if any(spells(w, c.name) for w in words)}
    kept = list[int]()

    def pads(more: Counter[Constant], less: Counter[Constant]) -> bool:
        extra = list((more - less).elements())
        is_noun = len(extra) == 1 and extra[0].shape is PROPERTY and extra[0] not in less
        return less < more and not is_noun and said.isdisjoint(more.keys() - less.keys())

    for n in sorted(right, key=lambda n: right[n].total()):
        if not any(pads(right[n], right[m]) for m in kept):
            kept.append(n)
    return kept
