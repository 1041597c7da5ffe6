"""Whether a form could hold of anything, by the sorts of a database's predicates and names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ccgtorch.database.catalog import NUMBER, ORDERED, Catalog, Referent
from ccgtorch.database.connection import QueryError
from ccgtorch.database.goals import Aggregate, Compares, Goal, Holds, Names, Some, goals_of
from ccgtorch.logic.terms import Constant, Term

Domains = dict[int, frozenset[str]]
"""The sorts that each variable may still have."""


class _ClashError(Exception):
    """Its text completes "the form …"."""


def sort_fault(
    form: Term, catalog: Catalog, referents: Callable[[Constant], Sequence[Referent]]
) -> str | None:
    """Why the form, or a part of it, holds of nothing whatever the rows are."""
    try:
        _Checker(catalog, referents).narrowed(goals_of(form)[0], {})
    except _ClashError as clash:
        return str(clash)
    except QueryError:  # The compiler says why it is no query.
        return None
    return None


class _Checker:
    def __init__(
        self, catalog: Catalog, referents: Callable[[Constant], Sequence[Referent]]
    ) -> None:
        self._catalog, self._referents = catalog, referents
        self._every = frozenset((*catalog.places, *ORDERED))

    def narrowed(self, goals: Sequence[Goal], outer: Domains) -> Domains:
        """Each goal narrows its variables, until none has more to say."""
        domains, before = dict(outer), None
        while domains != before:
            before = dict(domains)
            for goal in goals:
                self._narrow(goal, domains)
        return domains

    def _limit(self, domains: Domains, variable: int, sorts: Iterable[str], clash: str) -> None:
        domains[variable] = domains.get(variable, self._every).intersection(sorts)
        if not domains[variable]:
            raise _ClashError(clash)

    def _narrow(self, goal: Goal, domains: Domains) -> None:
        match goal:
            case Holds():
                self._narrow_arguments(goal, domains)
            case Names(constant, (variable,)):
                # A name that the database lacks today may be of any sort.
                sorts = [referent.sort for referent in self._referents(constant)] or self._every
                clash = f"has '{constant.name}' where another sort of thing belongs"
                self._limit(domains, variable, sorts, clash)
            case Compares(operator, (left, right)):
                for variable, other in ((left, right), (right, left)):
                    known = domains.get(other, self._every)
                    partners = {*known} if operator == "=" else set()
                    if not known.isdisjoint(ORDERED):
                        partners.update(ORDERED)
                    self._limit(domains, variable, partners, "compares what cannot be compared")
            case Some(options, variables, negated):
                outcomes = [self.narrowed(option, domains) for option in options]
                if negated or not outcomes:
                    return
                for variable in variables:
                    allowed = (outcome.get(variable, self._every) for outcome in outcomes)
                    domains[variable] = frozenset[str]().union(*allowed)
            case Aggregate():
                inner = self.narrowed(goal.options[0], domains)
                clash = "takes a count or a measure for a thing, or a thing for a measure"
                if goal.function != "COUNT":
                    measures = ORDERED if goal.function in ("MAX", "MIN") else [NUMBER]
                    self._limit(inner, goal.value, measures, clash)
                results = [NUMBER] if goal.function == "COUNT" else inner[goal.value]
                self._limit(domains, goal.result, results, clash)

    def _narrow_arguments(self, goal: Holds, domains: Domains) -> None:
        variables = goal.variables
        overloads = self._catalog.overloads.get((goal.predicate, len(variables)), [])
        if not overloads:
            return
        fitting = [
            relation.sorts
            for relation in overloads
            if len(set(zip(variables, relation.sorts, strict=True))) == len(set(variables))
            if all(
                sort in domains.get(variable, self._every)
                for variable, sort in zip(variables, relation.sorts, strict=True)
            )
        ]
        clash = f"gives '{goal.predicate}' a sort of thing that it never takes"
        for position, variable in enumerate(variables):
            self._limit(domains, variable, (sorts[position] for sorts in fitting), clash)
