"""Why the best meaning of a question is no answer, however likely it is otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from ccgtorch.parsing.question_account import QuestionAccount
from ccgtorch.parsing.question_new_words import objections_to_new_words
from ccgtorch.questions import skipping
from ccgtorch.questions.english import stem
from ccgtorch.questions.names import Naming
from ccgtorch.questions.values import DATE, NUMBER, is_in_unit_of
from ccgtorch.selections.layout import TEXT, Column
from ccgtorch.selections.selection import COUNT, TOTAL, tables_in, tests_in
from ccgtorch.selections.sketches import is_time

_PRESENT = ("do",), ("does",), ("is",), ("are",)


def objections(account: QuestionAccount) -> Iterator[str]:
    words = account.words
    for index in account.skipped:
        kind = account.kinds[index]
        if kind not in (skipping.IDLE, skipping.OTHER) and not account.is_repeated(index):
            yield f"its best meaning skips the {kind} '{words[index]}'"
    unnamed = _unnamed_columns(account)
    yield from objections_to_new_words(account, unnamed)
    for table in _undated_tables(account, unnamed):
        yield f"its best meaning takes a date that is not one of '{table}'"
    for column in _passed_over(account, unnamed):
        yield f"its best meaning does not test '{column.stored}'"
    for fault in account.linked.request.unmet(account.plan):
        yield f"its best meaning {fault}"
    if words[0] == "who" and _shows_no_one(account):
        yield "its best meaning shows no one's name"
    for column in _columns_of_strangers(account):
        yield f"its best meaning shows '{column.stored}' of rows that are not asked about"
    if _adds_up_unasked(account):
        yield "'how much' may ask for each amount or for their total"
    if account.denies_values and _denies_of_all_rows(account):
        yield "it cannot ask for the values that no such row has"
    if scale := _scale_of_column(account):
        yield f"'{scale}' may belong to the number or to the column's name"
    if _counts_by_an_amount(account):
        yield "its best meaning takes an amount with a unit for a number of rows"
    for column in _columns_in_other_units(account):
        yield f"its amount may not be in the unit of '{column.stored}'"


def _unnamed_columns(account: QuestionAccount) -> list[Column]:
    """Those that only a value or "when" brought into the form."""
    selection, layout = account.plan.selection, account.plan.layout
    tested = (test.left for test in tests_in(selection.conditions))
    named = {
        naming.target
        for naming in account.linked.namings
        if naming.start not in account.new and not _is_part_of_time(naming)
    }
    columns = (each for each in (*selection.measures, *tested) if isinstance(each, Column))
    return [c for c in columns if c not in named and c not in layout.table[c.table].labels]


def _is_part_of_time(naming: Naming) -> bool:
    """As "trips" is of `trip_date`."""
    return isinstance(naming.target, Column) and is_time(naming.target) and not naming.is_whole


def _undated_tables(account: QuestionAccount, unnamed: list[Column]) -> Iterator[str]:
    """In "reviewed in 2018", the verb says that the date is the review's."""
    dated = {column.table for column in unnamed if is_time(column)}
    dates = {value.start for value in account.linked.values if value.kind == DATE}
    for start, end, target, *_ in account.linked.namings if dated else ():
        is_verb = start in account.used and account.words[end - 1].endswith("ed")
        if isinstance(target, str) and is_verb and end + 1 in dates and target not in dated:
            yield target


def _passed_over(account: QuestionAccount, unnamed: list[Column]) -> Iterator[Column]:
    """In "to Hull", the word before the value says which of its columns is meant."""
    values = account.linked.values
    for value, naming in product(values, account.linked.namings):
        if value.column and naming.end == value.start and naming.target == value.column:
            rivals = {other.column for other in values if other[:2] == value[:2]}
            if any(c in rivals and c.table == value.column.table for c in unnamed):
                yield value.column


def _shows_no_one(account: QuestionAccount) -> bool:
    """As "who reviewed it" would show the numbers of the reviews, or of their wines."""
    named = {naming.target for naming in account.linked.namings if naming.is_whole}
    keys = {table.identifier for table in account.plan.layout.tables if not table.labels}
    return not any(
        isinstance(shown, Column) and (shown in named or (shown.kind == TEXT and shown not in keys))
        for shown in account.plan.selection.shown
    )


def _columns_of_strangers(account: QuestionAccount) -> Iterator[Column]:
    """If teachers have no age, "how old is this teacher" does not ask for those of the pupils."""
    plan = account.plan
    spoken = {*account.linked.tables, *tables_in(plan.selection.conditions)}
    for column in plan.selection.columns:
        is_label = column in plan.layout.table[column.table].labels
        if not is_label and column.table not in spoken and account.unspoken_links - {column.table}:
            yield column


def _adds_up_unasked(account: QuestionAccount) -> bool:
    """As in "how much does a red wine cost". In "how much does Ana owe", other rows are summed."""
    selection, words = account.plan.selection, account.words
    asks_rate = words[:2] == ("how", "much") and words[2:3] in _PRESENT
    tested = {t.left for t in tests_in(selection.conditions) if isinstance(t.left, Column)}
    spoken = {*account.linked.tables, *(column.table for column in tested)}
    return (
        asks_rate
        and account.guesses_total
        and any(
            tested.isdisjoint(account.plan.layout.table[total.table].labels)
            for total in selection.aggregates
            if total.function == TOTAL and total.table in spoken
        )
    )


def _denies_of_all_rows(account: QuestionAccount) -> bool:
    """In "the brands that have no red model", a value is the subject, and no row is."""
    denying, shown = account.grammar.language.denying, account.plan.selection.columns
    tables, namings = {column.table for column in shown}, account.linked.namings
    values = {n.start for n in namings if n.target in shown and n.is_whole and n.end == n.start + 1}
    named = {n.start for n in namings if n.target in tables and n.cost < 1} - values
    return not denying.isdisjoint(account.words[: min(named, default=len(account.words))])


def _scale_of_column(account: QuestionAccount) -> str:
    """As "million" in "over 80 million", if the column is `revenue_million`."""
    tested = (test.left for test in tests_in(account.plan.selection.conditions))
    parts = {stem(part) for c in tested if isinstance(c, Column) for part in c.name.split("_")}
    numbers = (value for value in account.linked.values if value.kind == NUMBER)
    scales = (word for value in numbers for word in account.words[value.start + 1 : value.end])
    return next((word for word in scales if stem(word) in parts), "")


def _counts_by_an_amount(account: QuestionAccount) -> bool:
    """As in "spent over $300 on repairs". In "over 3 days", the rows may be days."""
    tests = tests_in(account.plan.selection.of_groups)
    bounds = {t.right for t in tests if not isinstance(t.left, Column) and t.left.function == COUNT}
    ends = {naming.end for naming in account.linked.namings if naming.is_whole}
    amounts = (v.quantity for v in account.linked.values if v.quantity and v.text in bounds)
    return any(not amount.is_doubtful and amount.end not in ends for amount in amounts)


def _columns_in_other_units(account: QuestionAccount) -> Iterator[Column]:
    for test in tests_in(account.plan.selection.conditions):
        column = test.left if isinstance(test.left, Column) else test.left.column
        given = [v for v in account.linked.values if v.kind == NUMBER and v.text == test.right]
        # A sum is not of the size of its column's values.
        is_sum = not isinstance(test.left, Column) and test.left.function in (COUNT, TOTAL)
        stored = None if is_sum else account.grammar.linker.stored
        if column and given and not any(is_in_unit_of(column, value, stored) for value in given):
            yield column
