"""Learning from questions with their answers, beside any pairs that have forms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ccgtorch.bundled import data_file
from ccgtorch.ccg.items import Sentences
from ccgtorch.ccg.templates import Constants
from ccgtorch.chart.forest import Forest
from ccgtorch.corpora.corpus import Example, with_forms
from ccgtorch.grammars.database_names import few_values
from ccgtorch.induction.acquisition import Gather, alone
from ccgtorch.induction.coarse_genlex import CoarseGenlex
from ccgtorch.induction.genlex import Search
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.typed_templates import in_both_directions
from ccgtorch.induction.word_bounds import word_bounds
from ccgtorch.logic.terms import Term
from ccgtorch.parsing.parser import Parser
from ccgtorch.supervision.forms import Forms, Lessons
from ccgtorch.supervision.verdicts import EMPTY_ANSWERS, Question, Verdicts, question_of

NO_RIGHT_FORM = "no right form"
_COMMON_SHARE, _FEWEST_COMMON, _LEAST_WEIGHT = 0.03, 5, 0.05
_LEAST_TO_INDUCE, _MOST_UNANSWERED = 0.1, 0.9


class Answers(Forms):
    """Every constant is tried for every word, and the judge picks among the parses."""

    def __init__(self, parser: Parser, examples: Sequence[Example]) -> None:
        super().__init__(parser, examples)
        self._verdicts = Verdicts(parser.judge, self.grammar.domain)
        self._found: dict[Question, Term | None] = {}  # The right forms of the last `induce`.

    def prepare(self) -> None:
        _ = self._coarse_genlex

    def _pairs_to_align(self) -> list[Pair]:
        return self.pairs(with_forms(self.examples))

    @cached_property
    def _coarse_genlex(self) -> CoarseGenlex:
        config, domain, vocabulary = self.parser.config, self.grammar.domain, self.vocabulary
        files = map(data_file, config.answers.templates)
        table = [template for file in files for template in vocabulary.templates(file)]
        if config.genlex.directed:
            table = in_both_directions(table)
        if names := domain.database_names:
            values = names.few_values(self.examples)
        else:
            values = few_values(domain.notation.entities())
        acquisition, constants = self.inducer.acquisition, vocabulary.constants
        return CoarseGenlex(
            self.parser.ccg, acquisition, config.answers, table, constants, values, self._bounds()
        )

    def _bounds(self) -> dict[str, list[Constants]]:
        judge, tokenizer = self.parser.judge, self.grammar.domain.tokenizer
        if not judge.database:
            return {}
        answers = ((e.sentence, judge.expected(e)) for e in _questions(self.examples))
        questions = [(tokenizer(text), answer.table) for text, answer in answers if answer]
        return word_bounds(judge.database, self.vocabulary.constants, questions)

    @cached_property
    def _answer_counts(self) -> Counter[object]:
        return Counter(map(self._verdicts.answer_of, _questions(self.examples)))

    def weight(self, example: Example) -> float:
        """How much an example may teach. Most wrong forms give no rows, or count 0 of them, and
        many give an answer that many questions have."""
        if example.has_form:
            return 1.0
        answer, counts = self._verdicts.answer_of(example), self._answer_counts
        if answer in EMPTY_ANSWERS:
            return _LEAST_WEIGHT
        usual = max(_COMMON_SHARE * counts.total(), _FEWEST_COMMON)
        return max(usual / max(counts[answer], usual), _LEAST_WEIGHT)

    def forest(self, batch: Sequence[Example], sentences: Sentences) -> Forest:
        """A question's gold form is the right one that the last `induce` found for it."""
        ccg = self.parser.ccg
        golds = [e.form if e.has_form else self._found.get(question_of(e)) for e in batch]
        parses = ccg.start(ccg.items(sentences, [e.form for e in batch]), golds).scored()
        right = self._verdicts.right_roots(batch, parses, math.inf)
        return parses.forest.with_gold(right, np.array(list(map(self.weight, batch))))

    def start_forest(self, batch: Sequence[Example]) -> None:
        return None

    def start_induction(self, batch: Sequence[Example]) -> Search | None:
        return super().start_induction(with_forms(batch))

    def induce(
        self,
        batch: Sequence[Example],
        search: Search | None = None,
        gather: Gather = alone,
        settled: int = 0,
    ) -> None:
        acquisition = self.inducer.acquisition
        acquisition.share_names(self._coarse_genlex.templates())
        self._find_forms(_questions(batch))
        super().induce(with_forms(batch), search, gather, settled)
        acquisition.commit()

    def _find_forms(self, examples: Sequence[Example]) -> None:
        """Each beam is tried on the questions that those before it found no right form for."""
        sought = {
            question_of(example): (example, pair.words)
            for example, pair in zip(examples, self.pairs(examples), strict=True)
            if pair.words and self.weight(example) >= _LEAST_TO_INDUCE
        }
        self._found = {}
        for width in self.parser.config.answers.beams:
            sought = {key: asked for key, asked in sought.items() if not self._found.get(key)}
            if not sought:
                break
            questions, words = zip(*sought.values(), strict=True)
            right_roots = partial(self._verdicts.right_roots, questions)
            forms = self._coarse_genlex.induce(words, right_roots, width)
            self._found |= zip(sought, forms, strict=True)

    def is_hopeless(self, missed: int, tried: int, epoch: int, is_last: bool) -> bool:
        """Long questions come within reach only once short ones have been learned."""
        return is_last and missed > _MOST_UNANSWERED * tried

    def why_unreached(self, example: Example) -> tuple[str, str]:
        if example.has_form:
            return super().why_unreached(example)
        return NO_RIGHT_FORM, "no form that the search found gives its answer"

    def lessons(self, examples: Sequence[Example]) -> Lessons:
        """A question counts with its parse. If that is wrong, the model should not answer its
        like, and it counts as a request to refuse."""
        parser, domain, questions = self.parser, self.grammar.domain, _questions(examples)
        pairs, refused, balance = domain.pairs(with_forms(examples)), [], Counter[str]()
        for example, result in zip(questions, parser.parse_examples(questions), strict=True):
            words = domain.tokenizer(example.sentence)
            if result.best and parser.judge.is_right(example, result.best):
                pairs.append(Pair(words, result.best.with_aliases))
                balance.update({word: 1 if word in result.ignored else -1 for word in words})
            elif words:
                refused.append(words)
        # With no forms, the parses tell better than the counts which words carry no meaning.
        return Lessons(pairs, refused, [word for word, count in balance.items() if count > 0])


def _questions(examples: Sequence[Example]) -> list[Example]:
    return [example for example in examples if not example.has_form]
