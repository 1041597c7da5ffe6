"""What the answer to a question made of its words, and the evidence that it is right."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property

from ccgtorch.ccg.inventory import SKIP
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.confidence.evidence import Evidence
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.grammars.query_grammar import QueryGrammar
from ccgtorch.logic.terms import constants_of
from ccgtorch.parsing.results import Parse
from ccgtorch.questions import skipping
from ccgtorch.questions.english import stem
from ccgtorch.selections.layout import Column
from ccgtorch.selections.selection import (
    Among,
    Both,
    Either,
    Not,
    Some,
    tests_in,
)

_LOOSE = -0.6  # The prior of an entry whose words are only like a name.


class QuestionAccount:
    def __init__(
        self, parse: Parse, grammar: QueryGrammar, calibration: Calibration | None
    ) -> None:
        forest, edges, self.words = parse.among.forest, parse.edges, Written.of(parse.words)
        self._parse, self.grammar, self._calibration = parse, grammar, calibration
        self.kinds, self.linked = grammar.word_kinds(self.words), grammar.linker(self.words)
        rows = forest.edge_item[edges]
        items = forest.items.select(rows[rows >= 0])
        self._items = items.select(items.template != SKIP)
        spans = zip(self._items.start.tolist(), self._items.end.tolist(), strict=True)
        self.used = {index for start, end in spans for index in range(start, end)}
        self.skipped = [index for index in range(len(self.words)) if index not in self.used]
        self.whole = grammar.wholes.of(parse.with_aliases)
        assert self.whole.plan
        self.plan = self.whole.plan

    @cached_property
    def new(self) -> list[int]:
        """The skipped words that neither the grammar nor training knows to be idle."""
        others = (index for index in self.skipped if self.kinds[index] == skipping.OTHER)
        # A word that has a meaning is not idle, though a question may have done without it.
        meaningful = self.grammar.learned_places(self.words)
        meaningful.update(n for x in self.linked.namings for n in range(x.start, x.end))
        unknown = (n for n in others if n in meaningful or not self.was_in_training(n))
        return [n for n in unknown if not self.is_repeated(n)]

    def was_in_training(self, index: int) -> bool:
        calibration = self._calibration
        return bool(calibration and calibration.experience.statistics.count(self.words[index]))

    def is_repeated(self, index: int) -> bool:
        """Whether the form has what the word would have said."""
        plan = self.plan
        if any(stem(self.words[other]) == stem(self.words[index]) for other in self.used):
            return self.kinds[index] != skipping.OPERATOR or len(self.words[index]) > 3
        names = {constant.name for constant in constants_of(self._parse.form)}
        tables = {*plan.scope, *(table for x in plan.links for table in (x.child, x.parent))}
        return any(
            (n.target.name in names and n.target.table in tables)
            if isinstance(n.target, Column)
            else n.target in tables
            for n in self.linked.namings
            if n.start <= index < n.end and (n.is_whole or self.kinds[index] == skipping.OTHER)
        )

    @property
    def denies_values(self) -> bool:
        """Whether it shows values that several rows have, while a denial holds of single rows."""
        plan = self.plan
        conditions, layout = plan.selection.conditions, plan.layout
        denies = any(isinstance(c, Not) for c in conditions) or any(
            t.fails for t in tests_in(conditions)
        )
        columns = plan.selection.columns
        tell_rows = (c.is_unique or c in layout.table[c.table].labels for c in columns)
        return denies and bool(columns) and not any(tell_rows)

    @property
    def unspoken_links(self) -> set[str]:
        """The tables that only stand between two others, and that no word names."""
        children = Counter(link.child for link in self.plan.links)
        return {table for table, links in children.items() if links > 1} - self.linked.tables

    @property
    def guesses_total(self) -> bool:
        """Whether it asks for an amount, and no word says to add up."""
        names = {constant.name for constant in constants_of(self._parse.with_aliases)}
        return "amount" in names and "summed" not in names

    @cached_property
    def _test_starts(self) -> set[int]:
        """Where a bound or a comparison starts. A new word before it may say what is compared."""
        signs = (self._items.inventory.templates[n] for n in self._items.template.tolist())
        starts = zip(self._items.start.tolist(), signs, strict=True)
        return {
            start
            for start, sign in starts
            if str(sign.category).lstrip("(").startswith(("B[", "P[", "CMP"))
        }

    def evidence(self) -> Evidence:
        plan, items, probability = self.plan, self._items, self._parse.probability
        selection, kinds = plan.selection, [self.kinds[index] for index in self.skipped]
        odds = math.log(max(probability, 1e-6)) - math.log(max(1 - probability, 1e-6))
        stored = {value.text for value in self.linked.values}
        bare = set(self.words.typed) - stored
        last, tests = max(self.used), list(tests_in(selection.conditions))
        return {
            "bias": 1.0,
            "log_odds": min(max(odds, -4), 4),
            "score": max(self._parse.score, -12) / 4,
            "skips": -sum(skipping.COSTS[kind] for kind in kinds) / 4,
            "entries": max(float(items.prior.sum()), -8) / 4,
            "new_words": math.log1p(len(self.new)),
            "new_at_end": float(any(index > last for index in self.new)),
            "known_skipped": math.log1p(kinds.count(skipping.OTHER) - len(self.new)),
            "repeats_skipped": math.log1p(
                len(kinds) - kinds.count(skipping.OTHER) - kinds.count(skipping.IDLE)
            ),
            "weakest_entry": float(min(items.prior.min(), 0)),
            "guesses": self.whole.prior,
            "joins": math.log1p(len(plan.links)),
            "only_named": float(
                any(isinstance(condition, Some) for condition in selection.conditions)
            ),
            "conditions": math.log1p(len(selection.conditions)),
            "groups": float(bool(selection.groups)),
            "denies_values": float(self.denies_values),
            "options": float(any(isinstance(c, Either | Both) for c in selection.conditions)),
            "compares_rows": float(any(isinstance(t.right, Among) for t in tests)),
            "shown": math.log(len(selection.shown)),
            "shows_further_table": float(len({c.table for c in selection.columns}) > 1),
            "shows_unasked": float(bool(self.linked.request.unasked(plan))),
            "unnamed_tables": math.log1p(len({*selection.core} - self.linked.tables)),
            "loose_entries": math.log1p(int((items.prior <= _LOOSE).sum())),
            "unquoted_text": float(any(t.operator == "=" and t.right in bare for t in tests)),
            "word_before_test": float(any(index + 1 in self._test_starts for index in self.new)),
            "length": math.log(len(self.words)),
        }
