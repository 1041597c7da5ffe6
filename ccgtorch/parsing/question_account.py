"""What the answer to a question made of its words, and how far that can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

from ccgtorch.ccg.inventory import SKIP
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.confidence.evidence import Evidence
from ccgtorch.grammars.query_grammar import QueryGrammar
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.logic.terms import constants_of
from ccgtorch.parsing.results import Parse, Result
from ccgtorch.questions import skipping
from ccgtorch.questions.english import stem
from ccgtorch.questions.values import NUMBER, is_in_unit_of
from ccgtorch.selections.layout import Column
from ccgtorch.selections.selection import (
    COUNT,
    TOTAL,
    Among,
    Both,
    Either,
    Not,
    Some,
    tests_in,
)
from ccgtorch.selections.sketches import BY_DATE, is_time

_LOOSE = -0.6  # The prior of an entry whose words are only like a name.
_TIMES = {"date", "dt", "datetime", "day", "of", "time", "timestamp", "year", "yr"}


def assessed_question(
    result: Result,
    roots: Sequence[RankedRoot],
    grammar: QueryGrammar,
    calibration: Calibration | None,
) -> Result:
    best, *others = result.parses
    account = _Account(best, grammar, calibration)
    objection, evidence = next(account.objections(), ""), account.evidence()
    if not objection and _ties(best, roots, grammar):
        objection = "two readings of it fit equally well, with different joins"
    if calibration:
        best.confidence = 0.0 if objection else calibration.chance(evidence)
        for other in others:
            other.confidence = best.confidence * min(other.probability / best.probability, 1)
    new = [account.words[index] for index in account.new]
    return replace(
        result,
        unknown_words=tuple(word for word in result.unknown_words if word in new),
        ignored=tuple(account.words[index] for index in account.skipped),
        doubts=tuple(dict.fromkeys(new)),
        confidence=best.confidence,
        evidence=evidence,
        objection=objection,
    )


def _ties(best: Parse, roots: Sequence[RankedRoot], grammar: QueryGrammar) -> bool:
    even = (root for root in roots if math.isclose(root.score, best.score, abs_tol=1e-4))
    plans = [grammar.wholes.of(best.among.forest.meaning(root.node)).plan for root in even]
    return len({frozenset(plan.links) for plan in plans if plan}) > 1


class _Account:
    def __init__(
        self, parse: Parse, grammar: QueryGrammar, calibration: Calibration | None
    ) -> None:
        forest, edges = parse.among.forest, parse.among.best_edges(parse.root)
        self.words = forest.sentences[int(forest.node_sentence[parse.root])]
        self._parse, self._grammar, self._calibration = parse, grammar, calibration
        self._kinds, self._linked = grammar.word_kinds(self.words), grammar.linker(self.words)
        rows = forest.edge_item[edges]
        items = forest.items.select(rows[rows >= 0])
        self._items = items.select(items.template != SKIP)
        spans = zip(self._items.start.tolist(), self._items.end.tolist(), strict=True)
        self._used = {index for start, end in spans for index in range(start, end)}
        self.skipped = [index for index in range(len(self.words)) if index not in self._used]
        self._whole = grammar.wholes.of(parse.with_aliases)

    @cached_property
    def new(self) -> list[int]:
        """The skipped words that neither the grammar nor training knows to be idle."""
        counts = self._calibration.experience.statistics.count if self._calibration else None
        others = (index for index in self.skipped if self._kinds[index] == skipping.OTHER)
        # A word that has a meaning is not idle, though a question may have done without it.
        meaningful = self._grammar.learned_places(self.words)
        meaningful.update(n for x in self._linked.namings for n in range(x.start, x.end))
        return [
            n
            for n in others
            if (n in meaningful or not (counts and counts(self.words[n])))
            and not self._is_repeated(n)
        ]

    def objections(self) -> Iterator[str]:
        for index in self.skipped:
            word, kind = self.words[index], self._kinds[index]
            if kind not in (skipping.IDLE, skipping.OTHER) and not self._is_repeated(index):
                yield f"its best meaning skips the {kind} '{word}'"
        for index in self.new:
            if self._is_name(index) or self._is_noun(index) or self._describes(index):
                yield f"it does not know what '{self.words[index]}' stands for in this database"
        for index, column in product(self.new, self._unnamed_columns):
            if self._gives_other_role(index, column):
                yield f"it does not know whether '{self.words[index]}' means '{column.stored}'"
        for column in self._untested_columns():
            yield f"its best meaning does not test '{column.stored}'"
        assert self._whole.plan
        for fault in self._linked.request.unmet(self._whole.plan):
            yield f"its best meaning {fault}"
        if self._denies_values and self._denies_of_all_rows():
            yield "it cannot ask for the values that no such row has"
        if scale := self._scale_of_column():
            yield f"'{scale}' may belong to the number or to the column's name"
        for column in self._columns_in_other_units():
            yield f"its amount may not be in the unit of '{column.stored}'"

    def _is_repeated(self, index: int) -> bool:
        """Whether the form has what the word would have said."""
        plan = self._whole.plan
        assert plan
        if any(stem(self.words[other]) == stem(self.words[index]) for other in self._used):
            return self._kinds[index] != skipping.OPERATOR or len(self.words[index]) > 3
        names = {constant.name for constant in constants_of(self._parse.form)}
        tables = {*plan.scope, *(table for x in plan.links for table in (x.child, x.parent))}
        return any(
            (n.target.name in names and n.target.table in tables)
            if isinstance(n.target, Column)
            else n.target in tables
            for n in self._linked.namings
            if n.start <= index < n.end and (n.is_whole or self._kinds[index] == skipping.OTHER)
        )

    def _is_name(self, index: int) -> bool:
        starts_sentence = not index or any(mark in self.words.gap(index) for mark in ".?!")
        typed = self.words.typed[index]
        return not typed.isalpha() or (typed[0].isupper() and not starts_sentence)

    def _is_noun(self, index: int) -> bool:
        return index > 0 and self.words[index - 1] in self._grammar.language.determiners

    def _describes(self, index: int) -> bool:
        """As in "orders that are overdue", "for overdue orders" and "sooner than"."""
        if self.words[index + 1 : index + 2] == ("than",):
            return True
        if not index or self.words[index - 1] not in self._grammar.language.predicating:
            return False
        is_last = not any(later > index for later in self._used)
        tables = (n for n in self._linked.namings if isinstance(n.target, str) and n.is_whole)
        is_verb = self.words[index].endswith("ing")
        return is_last or (not is_verb and any(naming.start == index + 1 for naming in tables))

    @cached_property
    def _unnamed_columns(self) -> list[Column]:
        """Those that a value or "when" brought into the form."""
        plan = self._whole.plan
        assert plan
        tested = (test.left for test in tests_in(plan.selection.conditions))
        named = {naming.target for naming in self._linked.namings if naming.start not in self.new}
        columns = (m for m in (*plan.selection.measures, *tested) if isinstance(m, Column))
        return [c for c in columns if c not in (*named, *plan.layout.table[c.table].labels)]

    def _gives_other_role(self, index: int, column: Column) -> bool:
        """As "sank in 2021" does beside `built`, and "repaired in Dover" beside `home_port`. A
        bare `year` or `city` suits any verb."""
        language, own = self._grammar.language, set(map(stem, column.table.split("_")))
        parts = [part for part in column.name.split("_") if stem(part) not in own]
        if is_time(column):
            return BY_DATE in self._whole.features and not _TIMES.issuperset(parts)
        starts = (v.start for v in self._linked.values if v.column == column)
        between = (self.words[index + 1 : start] for start in starts)
        joints = (words[0] for words in between if words and language.idle.issuperset(words))
        return len(parts) > 1 and not language.predicating.isdisjoint(joints)

    def _untested_columns(self) -> Iterator[Column]:
        """In "to Hull", the word before the value says which of its columns is meant."""
        values = self._linked.values
        for value, naming in product(values, self._linked.namings):
            if value.column and naming.end == value.start and naming.target == value.column:
                rivals = {other.column for other in values if other[:2] == value[:2]}
                taken = (c for c in self._unnamed_columns if c in rivals)
                if any(column.table == value.column.table for column in taken):
                    yield value.column

    def _denies_of_all_rows(self) -> bool:
        """In "the brands that have no red model", a value is the subject, and no row is."""
        assert self._whole.plan
        denying, shown = self._grammar.language.denying, self._whole.plan.selection.columns
        tables = {column.table for column in shown}
        namings = self._linked.namings
        values = {
            n.start for n in namings if n.target in shown and n.is_whole and n.end == n.start + 1
        }
        named = {n.start for n in namings if n.target in tables and n.cost < 1} - values
        return not denying.isdisjoint(self.words[: min(named, default=len(self.words))])

    def _scale_of_column(self) -> str:
        """As "million" in "over 80 million", if the column is `revenue_million`."""
        assert self._whole.plan
        tested = (test.left for test in tests_in(self._whole.plan.selection.conditions))
        parts = {stem(part) for c in tested if isinstance(c, Column) for part in c.name.split("_")}
        numbers = (value for value in self._linked.values if value.kind == NUMBER)
        scales = (word for value in numbers for word in self.words[value.start + 1 : value.end])
        return next((word for word in scales if stem(word) in parts), "")

    def _columns_in_other_units(self) -> Iterator[Column]:
        assert self._whole.plan
        for test in tests_in(self._whole.plan.selection.conditions):
            column = test.left if isinstance(test.left, Column) else test.left.column
            given = [v for v in self._linked.values if v.kind == NUMBER and v.text == test.right]
            is_sum = not isinstance(test.left, Column) and test.left.function in (COUNT, TOTAL)
            stored = None if is_sum else self._grammar.linker.stored
            if column and given and not any(is_in_unit_of(column, v, stored) for v in given):
                yield column

    @property
    def _denies_values(self) -> bool:
        """Whether it shows values that several rows have, while a denial holds of single rows."""
        plan = self._whole.plan
        assert plan
        conditions, layout = plan.selection.conditions, plan.layout
        denies = any(isinstance(c, Not) for c in conditions) or any(
            t.fails for t in tests_in(conditions)
        )
        columns = plan.selection.columns
        tell_rows = (c.is_unique or c in layout.table[c.table].labels for c in columns)
        return denies and bool(columns) and not any(tell_rows)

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
        plan, items, probability = self._whole.plan, self._items, self._parse.probability
        assert plan
        selection, kinds = plan.selection, [self._kinds[index] for index in self.skipped]
        odds = math.log(max(probability, 1e-6)) - math.log(max(1 - probability, 1e-6))
        stored = {value.text for value in self._linked.values}
        bare = set(self.words.typed) - stored
        last, tests = max(self._used), list(tests_in(selection.conditions))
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
            "guesses": self._whole.prior,
            "joins": math.log1p(len(plan.links)),
            "only_named": float(
                any(isinstance(condition, Some) for condition in selection.conditions)
            ),
            "conditions": math.log1p(len(selection.conditions)),
            "groups": float(bool(selection.groups)),
            "denies_values": float(self._denies_values),
            "options": float(any(isinstance(c, Either | Both) for c in selection.conditions)),
            "compares_rows": float(any(isinstance(t.right, Among) for t in tests)),
            "shown": math.log(len(selection.shown)),
            "shows_further_table": float(len({c.table for c in selection.columns}) > 1),
            "shows_unasked": float(bool(self._linked.request.unasked(plan))),
            "unnamed_tables": math.log1p(len({*selection.core} - self._linked.tables)),
            "loose_entries": math.log1p(int((items.prior <= _LOOSE).sum())),
            "unquoted_text": float(any(t.operator == "=" and t.right in bare for t in tests)),
            "word_before_test": float(any(index + 1 in self._test_starts for index in self.new)),
            "length": math.log(len(self.words)),
        }
