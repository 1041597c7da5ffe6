"""The features of a whole sketch: what completing it took, and how its parts fit together."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.feature_groups import FeatureGroup, Features, Firing
from ccgtorch.chart.forest import Forest
from ccgtorch.keys import mix, text_key
from ccgtorch.logic.terms import Term
from ccgtorch.questions.linking import Linker
from ccgtorch.questions.requests import Request
from ccgtorch.selections import completing, sketches
from ccgtorch.selections.layout import FLAG, Column, Layout, SelectionError
from ccgtorch.selections.plan import Plan
from ccgtorch.selections.selection import COUNT, Among, Either, Not, Some, table_of, tests_in

_FAULT = "it asks nothing clear"
_JOIN, _SPREAD, _FIXED = "a join", "it shows a further table", "it shows what it was told"
_ON_KEY, _ALONE, _IDLE_JOIN = (
    "it measures by a key",
    "it groups unique values",
    "a table is only named",
)
_REPEAT, _OWN_COUNT = (
    "it shows what it ranks by, and nothing else",
    "it tests a count and shows no other",
)
_BARE_OTHERS = "it compares with any row of a table"
_BARE_OPTION = "one of its options only names a table"
_UNMET = "it does not give what is asked for"
_DENIED_PAIR = "it denies two things of one row at once"
_SUMS_EXTREME = "it sums up what it ranks by"
_COUNTS_RANKED = "it tests a count, and ranks the rows of each group"
_ON_FOREIGN_KEY = "it measures by a foreign key"
_BROKEN_LINK = "it asks for links that lead nowhere"
_UNASKED = "it shows more than is listed"
_ONLY_FLAG = "it shows only yes or no"
_PRIORS = {
    _ONLY_FLAG: -2.0,
    _UNASKED: -0.3,
    _ON_FOREIGN_KEY: -2.0,
    _BROKEN_LINK: -2.0,
    _UNMET: -2.0,
    _DENIED_PAIR: -1.0,
    _SUMS_EXTREME: -2.0,
    _COUNTS_RANKED: -2.0,
    _BARE_OPTION: -2.0,
    completing.IDLE_DIRECTION: -3.0,
    completing.IDLE_BOTH: -1.5,
    _BARE_OTHERS: -1.0,
    _FAULT: -30.0,
    _JOIN: -0.35,
    _SPREAD: -0.5,
    _FIXED: -2.0,
    _ON_KEY: -1.5,
    _ALONE: -2.5,
    _IDLE_JOIN: -0.1,
    _REPEAT: -1.0,
    _OWN_COUNT: -1.0,
    completing.NO_SUBJECT: -1.5,
    completing.UNSAID_GROUPS: -1.0,
    completing.UNSAID_ORDER: -1.0,
    completing.MIXED: -2.0,
    sketches.BY_DATE: -0.5,
}


class Whole(NamedTuple):
    """With no `plan`, the `fault` completes "its best meaning …"."""

    plan: Plan | None
    features: tuple[str, ...]
    fault: str = ""

    @property
    def prior(self) -> float:
        return sum(_PRIORS.get(name, 0.0) for name in self.features)


class Wholes:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.of = lru_cache(maxsize=1 << 15)(self._whole)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._layout,)

    def _whole(self, sketch: Term) -> Whole:
        try:
            plan, guesses = completing.complete(sketch, self._layout)
            _ = plan.gist
        except SelectionError as error:
            return Whole(None, (_FAULT,), str(error))
        return Whole(plan, (*guesses, *_features(plan)))

    def answering(self, sketch: Term, request: Request) -> Whole:
        whole = self.of(sketch)
        if not whole.plan:
            return whole
        unmet = [_UNMET for _ in request.unmet(whole.plan)]
        unasked = [_UNASKED] if request.is_restated and request.unasked(whole.plan) else []
        return whole._replace(features=(*whole.features, *unmet, *unasked))

    def features(self, value: float, linker: Linker, forest: Forest) -> Features:
        """They fire on the edges that lead to roots."""
        requests = [linker(words).request for words in forest.sentences]
        wholes = {
            root: self.answering(forest.meaning(root), requests[forest.node_sentence[root]])
            for root in forest.roots.tolist()
        }
        edges = np.flatnonzero(np.isin(forest.edge_head, forest.roots))
        heads, priors = forest.edge_head[edges].tolist(), np.zeros(len(forest.edge_head))
        priors[edges] = [wholes[head].prior for head in heads]
        fired = [name for head in heads for name in wholes[head].features]

        def describe(firing: Firing) -> str:
            return f"in the form: {fired[firing.column]}"

        def describe_prior(edge: int) -> str:
            names = wholes[int(forest.edge_head[edge])].features
            return f"prior of the form: {'; '.join(name for name in names if name in _PRIORS)}"

        keys = JoinedKeys(np.array([mix(text_key("whole"), text_key(n)) for n in fired], np.uint64))
        rows = edges.repeat([len(wholes[head].features) for head in heads])
        groups = [FeatureGroup([keys], [value], describe, rows)] if fired and value else []
        return Features(priors, describe_prior, groups)


def _features(plan: Plan) -> Iterator[str]:
    selection, layout = plan.selection, plan.layout
    for link in sorted(plan.links):
        yield from (_JOIN, f"it joins by {link.child}.{link.columns[0].name}")
    yield from [_SPREAD] * (len({column.table for column in selection.columns}) - 1)
    for column in selection.columns:
        yield f"it shows {column.table}.{column.name}"
        yield from [_FIXED] * (column in selection.fixed)
    tests = [test for test in tests_in(selection.conditions) if test.operator[0] in "<>"]
    measured = [a.column for a in selection.aggregates if a.function != COUNT]
    measured += (
        [selection.extreme.measure]
        if selection.extreme and isinstance(selection.extreme.measure, Column)
        else []
    )
    for measure in (*measured, *(test.left for test in tests)):
        if isinstance(measure, Column) and (measure.is_unique or measure in layout.link_of):
            yield _ON_KEY
        if isinstance(measure, Column) and measure in layout.link_of:
            yield _ON_FOREIGN_KEY
    for group in selection.groups:
        is_row = (
            isinstance(group, str)
            or group.is_unique
            or (group,) == layout.table[group.table].labels
        )
        table = table_of(group) if is_row else None
        single = plan.determined_by(table) if table else set()
        if selection.aggregates and all(a.table in single for a in selection.aggregates):
            yield _ALONE
    for test in tests:
        if isinstance(test.right, Among) and test.right.conditions:
            yield from [_BARE_OTHERS] * all(isinstance(c, Some) for c in test.right.conditions)
    for either in (c for c in selection.conditions if isinstance(c, Either)):
        yield from (_BARE_OPTION for o in either.options if all(isinstance(c, Some) for c in o))
    yield from (_IDLE_JOIN for condition in selection.conditions if isinstance(condition, Some))
    if selection.extreme and selection.shown == {selection.extreme.measure} and not selection.first:
        yield _REPEAT
    if not selection.groups and all(
        isinstance(m, Column) and m.kind == FLAG for m in selection.shown
    ):
        yield _ONLY_FLAG
    ranked = selection.extreme.measure if selection.extreme and not selection.first else None
    if ranked and any(aggregate.column == ranked for aggregate in selection.aggregates):
        yield _SUMS_EXTREME
    if plan.ranks_in_groups and selection.of_groups:
        yield _COUNTS_RANKED
    for denial in (c for c in selection.conditions if isinstance(c, Not)):
        if sum(test.left.table in plan.scope for test in tests_in([denial])) > 1:
            yield _DENIED_PAIR
        if selection.columns and all(column in layout.link_of for column in selection.columns):
            parents = {Some(x.parent) for x in layout.links if x.child in plan.scope}
            yield from [_BROKEN_LINK] * (denial.conditions <= parents)
    if selection.of_groups and selection.shown <= {t.left for t in tests_in(selection.of_groups)}:
        yield _OWN_COUNT
