"""Learning the words of one database from questions, with their selections, SQL or answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import Lexeme
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.config.config import Config
from ccgtorch.corpora.answers import Expected, rows_of
from ccgtorch.corpora.corpus import Corpus, Example, with_forms
from ccgtorch.database.connection import QueryError
from ccgtorch.database.database import Database
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammars.query_grammar import LEARNED, QueryGrammar
from ccgtorch.grammars.sources import Sources
from ccgtorch.induction.acquisition import Gather, alone
from ccgtorch.induction.genlex import Search
from ccgtorch.induction.pairs import Pair
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.terms import TRUE
from ccgtorch.parsing.parser import Parser
from ccgtorch.questions import signs
from ccgtorch.questions.english import stem
from ccgtorch.questions.linking import Link
from ccgtorch.questions.signs import Offer
from ccgtorch.questions.skipping import OTHER
from ccgtorch.selections.layout import TEXT, Column, SelectionError
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import HOLDS, Aggregate, in_order, tables_in, tests_in
from ccgtorch.selections.terms import is_selection, term_of
from ccgtorch.supervision.answers import NO_RIGHT_FORM
from ccgtorch.supervision.forms import Forms, Lessons
from ccgtorch.supervision.verdicts import EMPTY_ANSWERS, question_of

_MOST_RUN = 12  # Of a question's meanings, best first.
_PROPOSAL_COST, _SPELLING, _LEARNED_PRIOR = 2.4, 1.0, -0.5
_SAID = 0.1  # What a word gives at less than this cost needs no other.
_PROBED, _ENOUGH_FOR_EVERY_WORD = 40, 200
_LEAD = 1.5  # A new entry must lift the right meaning by so much, or it is no gain.

Entries = tuple[Offer, ...]
"""All that a word gets if it turns out to name one table, column or value."""


def plan_of_sql(example: Example, database: Database) -> Plan | None:
    """That of its SQL, if the two give the same rows. Ours may also have rows that tie."""
    from ccgtorch.selections.from_sql import selection_of  # Slow to import.

    with suppress(SelectionError, QueryError):
        plan = Plan(selection_of(example.sql, database.layout), database.layout)
        table, expected = database.answer(term_of(plan.selection)), Expected(example.answer)
        if table is not None and expected.matches_in_some_order(table):
            return plan
        ours, theirs = ({frozenset(row) for row in rows} for rows in (table or (), expected.table))
        return plan if plan.selection.extreme and theirs and theirs <= ours else None
    return None


def suit_selections(examples: Sequence[Example], database: Database) -> bool:
    """Forms in logic must learn every word. So they serve only questions in another language, or
    many questions of which the bundled grammar gets less than half right."""
    if not all(is_selection(example.form) for example in with_forms(examples)):
        return False
    questions = [example for example in examples if not example.has_form]
    # Only a selection gives several columns.
    if 10 * sum(any(len(row) > 1 for row in rows_of(e.answer)) for e in questions) > len(questions):
        return True
    config, sample = Config.load("default"), questions[:: -(-len(questions) // _PROBED)]
    grammar = QueryGrammar.new(config, Corpus((), Notation()), Sources(database=database))
    words = [word for example in sample for word in config.tokenizer(example.sentence)]
    is_in_its_language = 3 * sum(word in grammar.language.idle for word in words) >= len(words)
    if is_in_its_language and len(questions) < _ENOUGH_FOR_EVERY_WORD:
        return True
    return Parser.untrained(grammar).evaluate(sample).recall >= 50


def _proposal_cost(word: str, offers: Entries) -> float:
    return (
        _PROPOSAL_COST
        - _SPELLING * SequenceMatcher(None, word, offers[0].constants[0].name.lower()).ratio()
    )


class Questions(Forms):
    """A meaning is right if it comes down to the question's own selection. If that is unknown or
    out of reach, the best few meanings are run, and judged by their answers."""

    grammar: QueryGrammar

    def __init__(self, parser: Parser, examples: Sequence[Example]) -> None:
        super().__init__(parser, examples)
        self._plans: dict[Hashable, Plan | None] = {}
        self._expected: dict[Hashable, Expected] = {}

    @property
    def _database(self) -> Database:
        if not (database := self.parser.database):
            raise CcgtorchError("this model learns beside its database: give --database")
        return database

    def prepare(self) -> None:
        """It has no files to read."""

    def plan_of(self, example: Example) -> Plan | None:
        key = example.form, example.sql
        if key not in self._plans and example.has_form:
            self._plans[key] = self._database.plan(example.form)
        elif key not in self._plans:
            self._plans[key] = plan_of_sql(example, self._database) if example.sql else None
        return self._plans[key]

    def forest(self, batch: Sequence[Example], sentences: Sentences) -> Forest:
        ccg = self.parser.ccg
        parses = ccg.start(ccg.items(sentences)).scored()
        return parses.forest.with_gold(self._right_roots(batch, parses))

    def _right_roots(self, batch: Sequence[Example], parses: ScoredForest) -> NDArray[np.bool_]:
        forest, right = parses.forest, set[int]()
        for example, roots in zip(batch, parses.ranked_roots("sum"), strict=True):
            plans = {r.node: self.grammar.wholes.of(forest.meaning(r.node)).plan for r in roots}
            by_gist = {plan.gist: plan for plan in reversed(plans.values()) if plan}
            ranked = dict.fromkeys(plan.gist for plan in plans.values() if plan)
            known = self.plan_of(example)
            if known and known.gist in ranked:
                gists = {known.gist}
            else:
                tried = (gist for gist in list(ranked)[:_MOST_RUN])
                gists = {gist for gist in tried if self._gives_answer(example, by_gist[gist])}
            right.update(node for node, plan in plans.items() if plan and plan.gist in gists)
        return np.isin(forest.roots, list(right))

    def _gives_answer(self, example: Example, plan: Plan) -> bool:
        """Most wrong forms give no rows, so such an answer shows nothing."""
        if example.answer is None:
            return False
        if (question := question_of(example)) not in self._expected:
            self._expected[question] = Expected(example.answer)
        expected = self._expected[question]
        if expected.table in EMPTY_ANSWERS or len(plan.selection.shown) != len(
            min(expected.table, key=len)
        ):
            return False
        table = self._database.tried(term_of(plan.selection))
        return table is not None and expected.matches_in_some_order(table)

    def start_forest(self, batch: Sequence[Example]) -> None:
        return None

    def start_induction(self, batch: Sequence[Example]) -> None:
        return None

    def induce(
        self,
        batch: Sequence[Example],
        search: Search | None = None,
        gather: Gather = alone,
        settled: int = 0,
    ) -> None:
        found = [entry for example in batch for entry in self._new_entries(example)]
        lexicon = self.grammar.lexicon
        for word, offers in (entry for share in gather(found) for entry in share):
            for template, constants, cost in offers:
                numbers = (
                    lexicon.inventory.constants(constants),
                    lexicon.inventory.template(template),
                )
                lexicon.add_lexeme(Lexeme((word,), *numbers, _LEARNED_PRIOR - cost, LEARNED))

    def _new_entries(self, example: Example) -> Iterator[tuple[str, Entries]]:
        """Those that the best right derivation needs, when any unknown word may mean anything."""
        ccg, sentences = self.parser.ccg, self.sentences([example])
        if not (words := sentences[0]):
            return
        items, proposals = ccg.items(sentences), list(self._proposals(example, words))
        before = self._best_right(example, items)
        if before and before[1] >= 0:
            yield from self._names_of_subject(example, words, proposals)
            return
        if not proposals:
            return
        links = [
            (0, Link(index, index + 1, offer._replace(cost=offer.cost + cost), "proposal"))
            for index, offers in proposals
            for cost in [_proposal_cost(words[index], offers)]
            for offer in offers
        ]
        after = self._best_right(example, items + self.grammar.items_of(sentences, links))
        if after and not (before and after[1] < before[1] + _LEAD):
            owners = [proposal for proposal in proposals for _ in proposal[1]]
            used = dict.fromkeys(owners[row - len(items)] for row in after[0] if row >= len(items))
            yield from ((stem(words[index]), offers) for index, offers in used)

    def _names_of_subject(
        self, example: Example, words: Words, proposals: list[tuple[int, Entries]]
    ) -> Iterator[tuple[str, Entries]]:
        """A question may come out right without its one unknown noun. If no word names the table
        that is shown, that noun does, and the next question may need it."""
        grammar, plan = self.grammar, self.plan_of(example)
        if not plan or plan.selection.core[0] in grammar.linker(words).tables:
            return
        subject = tuple(signs.of_table(plan.selection.core[0], grammar.layout))
        unknown = grammar.guesser.unknown_words(words)
        nouns = {
            stem(words[index])
            for index, offers in proposals
            if offers == subject
            and words[index] in unknown
            and words[index - 1] in grammar.language.determiners
        }
        if len(nouns) == 1:
            yield nouns.pop(), subject

    def _best_right(self, example: Example, items: LexicalItems) -> tuple[list[int], float] | None:
        """The rows of the items of the best right derivation, and its lead over the wrong ones."""
        parses = self.parser.ccg.start(items).scored()
        right, scores = self._right_roots([example], parses), parses.root_scores("derivation")
        if not right.any():
            return None
        best = np.where(right, scores, -np.inf).argmax()
        used = parses.forest.edge_item[parses.best_edges(int(parses.forest.roots[best]))]
        lead = scores[best] - scores[~right].max(initial=-np.inf)
        return parses.forest.item_rows[used[used >= 0]].tolist(), float(lead)

    def _proposals(self, example: Example, words: Words) -> Iterator[tuple[int, Entries]]:
        places = [n for n, kind in enumerate(self.grammar.word_kinds(words)) if kind == OTHER]
        plan = self.plan_of(example)
        parts = list(self._parts_of(plan) if plan else self._parts_near(words))
        said = {
            link.offer.constants
            for link in self.grammar.linker(words).links
            if link.offer.cost < _SAID
        }
        for offers in (
            offers for offers in dict.fromkeys(parts) if offers[-1].constants not in said
        ):
            for index in places:
                others = self._parts_beside.get(stem(words[index]), ())
                if 2 * sum(offers in each for each in others) > len(others) or not plan:
                    yield index, offers

    @cached_property
    def _parts_beside(self) -> dict[str, list[set[Entries]]]:
        """For each word, the parts of each known selection whose question has it."""
        found = defaultdict[str, list[set[Entries]]](list)
        for example in self.examples:
            if plan := self.plan_of(example):
                parts = set(self._parts_of(plan))
                for word in set(map(stem, self.grammar.domain.tokenizer(example.sentence))):
                    found[word].append(parts)
        return dict(found)

    def _parts_of(self, plan: Plan) -> Iterator[Entries]:
        layout, selection = plan.layout, plan.selection
        tests = list(tests_in(selection.conditions))
        measures = [*selection.measures, *(test.left for test in tests), *selection.groups]
        columns = {m.column if isinstance(m, Aggregate) else m for m in measures}
        for table in sorted({*selection.core, *tables_in(selection.conditions)}):
            yield tuple(signs.of_table(table, layout))
        for column in sorted(c for c in columns if isinstance(c, Column)):
            if column not in layout.table[column.table].labels:  # Its table stands for it.
                yield tuple(signs.of_column(column))
        for link in (
            link for link in layout.roles if link in plan.links or link.columns[0] in columns
        ):
            yield tuple(signs.of_link(link))
        for test in in_order(tests):
            if (
                isinstance(test.left, Column)
                and test.left.kind == TEXT
                and isinstance(test.right, str)
            ):
                yield tuple(signs.of_value(test.left, test.right))
            if isinstance(test.left, Column) and test.operator == HOLDS and test.fails:
                yield tuple(signs.of_denied_flag(test.left))

    def _parts_near(self, words: Words) -> Iterator[Entries]:
        """With only an answer to go by, any table, and any column of those that are spoken of."""
        layout, linked = self.grammar.layout, self.grammar.linker(words)
        tables = {*linked.tables, *(value.column.table for value in linked.values if value.column)}
        yield from (tuple(signs.of_table(table.name, layout)) for table in layout.tables)
        for column in (c for c in layout.columns.values() if c.table in tables or not tables):
            yield tuple(signs.of_column(column))
        yield from (tuple(signs.of_link(link)) for link in layout.roles)

    def is_hopeless(self, missed: int, tried: int, epoch: int, is_last: bool) -> bool:
        """The grammar answers some questions whatever it learns."""
        return False

    def why_unreached(self, example: Example) -> tuple[str, str]:
        if example.sql and not self.plan_of(example):
            return (
                NO_RIGHT_FORM,
                "no selection says what its SQL does, and none that was found gives its answer",
            )
        return NO_RIGHT_FORM, "no form that the search found gives its answer"

    def lessons(self, examples: Sequence[Example]) -> Lessons:
        """The words of a question that it gets right are known, even if they mean nothing."""
        parser, tokenizer = self.parser, self.grammar.domain.tokenizer
        results = zip(examples, parser.parse_examples(examples), strict=True)
        right = (
            example for example, result in results if parser.judge.is_right(example, result.best)
        )
        return Lessons([Pair(tokenizer(example.sentence), TRUE) for example in right])
