"""A form as a list of goals over variables, as in Datalog. No goal has a term inside it.

A term stands for any of its values: `argmax` for each thing that ties, and `the` for each thing
that fits. So a predicate holds of a term if it holds of some value of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ccgtorch.database.connection import QueryError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.operators import OPERATOR_TYPES, operator_name, operator_of
from ccgtorch.logic.terms import Application, Constant, Coordination, Term, Variable, open_lambda
from ccgtorch.logic.types import E, T

AGGREGATES = {"sum": "SUM", "avg": "AVG", "average": "AVG", "max": "MAX", "min": "MIN"}
COMPARISONS = {"equals": "=", "=": "=", "<": "<", ">": ">", "<=": "<=", ">=": ">="}

_TRUTH_TABLES = {
    "implies": {
        (True, True): True,
        (True, False): False,
        (False, True): True,
        (False, False): True,
    },
    "iff": {(True, True): True, (True, False): False, (False, True): False, (False, False): True},
}

Scope = tuple[int, ...]
"""The variable of each de Bruijn index."""


@dataclass(eq=False)
class Holds:
    predicate: str
    variables: tuple[int, ...]


@dataclass(eq=False)
class Names:
    constant: Constant
    variables: tuple[int]


@dataclass(eq=False)
class Compares:
    """The operator `==` is stricter than `=`: by it, a day is not one of its times."""

    operator: str
    variables: tuple[int, int]


@dataclass(eq=False)
class Some:
    """One of the `options` can be met; or if `negated`, none. `variables` are from outside."""

    options: list[list[Goal]]
    variables: tuple[int, ...]
    negated: bool = False


@dataclass(eq=False)
class Aggregate:
    """`result` sums up the `value` of each `member` that meets the goals, its one option.
    `bearers` are what the value was read from: two equal prices of two sales are two values."""

    function: str
    result: int
    member: int
    value: int
    options: list[list[Goal]]
    variables: tuple[int, ...]
    bearers: tuple[int, ...]


Goal = Holds | Names | Compares | Some | Aggregate


def goals_of(form: Term) -> tuple[list[Goal], list[int]]:
    """A form's goals, and the variables that its answer lists: none if it is true or false."""
    flattener = _Flattener()
    scope: Scope = ()
    while form.shape.parameters:
        binder, form = open_lambda(form)
        if binder.skeleton is not E:
            raise QueryError("the form asks for a function, and a table can list only things")
        scope = (flattener.fresh(), *scope)
    goals: list[Goal] = []
    if form.shape is T:
        return flattener.formula(form, scope), list(scope[::-1])
    return goals, [*scope[::-1], flattener.value(form, scope, goals)]


def within(goals: Sequence[Goal]) -> Iterator[Goal]:
    for goal in goals:
        yield goal
        if isinstance(goal, Some | Aggregate):
            for option in goal.options:
                yield from within(option)


def _parts(term: Term) -> tuple[Constant, str | None, tuple[Term, ...]]:
    """The head of a call, the operator that it is, and its arguments."""
    head, *arguments = term.children if isinstance(term, Application) else (term,)
    if not isinstance(head, Constant):
        raise QueryError("the form has a variable that is neither a thing nor a number")
    return head, operator_in_query(head), tuple(arguments)


def query_notation() -> Notation:
    """It reads `avg`, `max` and `min` as it does `sum`, though no form has given their types."""
    aggregates = (Constant(name, OPERATOR_TYPES["sum"]) for name in ("avg", "max", "min"))
    return Notation().joined(None, aggregates)


def operator_in_query(constant: Constant) -> str | None:
    name = operator_name(constant.name)
    like_sum = constant.shape is OPERATOR_TYPES["sum"].skeleton
    return name if like_sum and name in AGGREGATES else operator_of(constant)


class _Flattener:
    def __init__(self) -> None:
        self._count = 0

    def fresh(self) -> int:
        self._count += 1
        return self._count

    def formula(self, term: Term, scope: Scope, wanted: bool = True) -> list[Goal]:
        """The goals that are met if it is true; or with `wanted` false, if it is not."""
        known = self._count
        if isinstance(term, Coordination):
            if (term.connective == "and") == wanted:
                return [goal for m in term.members for goal in self.formula(m, scope, wanted)]
            return self._some([self.formula(m, scope, wanted) for m in term.members], known)
        head, operator, arguments = _parts(term)
        if operator == "not":
            return self.formula(arguments[0], scope, not wanted)
        if operator in ("implies", "iff"):
            cases = [case for case, truth in _TRUTH_TABLES[operator].items() if truth == wanted]
            options = [
                self.formula(arguments[0], scope, a) + self.formula(arguments[1], scope, b)
                for a, b in cases
            ]
            return options[0] if len(options) == 1 else self._some(options, known)
        goals: list[Goal] = []
        if operator in ("exists", "forall"):
            _, body = open_lambda(arguments[0])
            is_some = operator == "exists"
            goals = self.formula(body, (self.fresh(), *scope), is_some)
            wanted = wanted == is_some
        elif operator in COMPARISONS:
            left, right = (self.value(argument, scope, goals) for argument in arguments)
            goals.append(Compares(COMPARISONS[operator], (left, right)))
        else:
            goals.append(Holds(head.name, tuple(self.value(a, scope, goals) for a in arguments)))
        return goals if wanted else self._some([goals], known, negated=True)

    def value(self, term: Term, scope: Scope, goals: list[Goal]) -> int:
        """A variable for the values of a term. What it must meet is added to `goals`."""
        if term.shape is not E:
            raise QueryError("a predicate of a database takes only things and numbers")
        if isinstance(term, Variable):
            return scope[term.index]
        head, operator, arguments = _parts(term)
        result = self.fresh()
        if not arguments:
            goals.append(Names(head, (result,)))
        elif operator == "the":
            goals += self._members(arguments, result, scope)[0]
        elif operator in ("argmax", "argmin"):
            members, value = self._members(arguments, result, scope)
            best = self.fresh()
            extreme = self._aggregate(operator[3:].upper(), best, arguments, scope)
            goals += [*members, extreme, Compares("==", (value, best))]
        elif operator:
            function = AGGREGATES.get(operator, "COUNT")
            goals.append(self._aggregate(function, result, arguments, scope))
        else:
            variables = [self.value(argument, scope, goals) for argument in arguments]
            goals.append(Holds(head.name, (*variables, result)))
        return result

    def _members(
        self, arguments: Sequence[Term], member: int, scope: Scope
    ) -> tuple[list[Goal], int]:
        """The goals for a member of a set, and the variable of its measure if it has one."""
        inner = (member, *scope)
        condition, *measure = [open_lambda(each)[1] for each in arguments]
        goals = self.formula(condition, inner)
        return goals, self.value(measure[0], inner, goals) if measure else member

    def _aggregate(
        self, function: str, result: int, arguments: Sequence[Term], scope: Scope
    ) -> Aggregate:
        known = self._count
        member = self.fresh()
        goals, value = self._members(arguments, member, scope)
        outer = _outer([goals], known)
        if value <= known:
            outer += (value,)
        last = goals[-1]
        bearers: tuple[int, ...] = ()
        if value > member and isinstance(last, Holds) and last.variables[-1] == value:
            bearers = last.variables[:-1]
        return Aggregate(function, result, member, value, [goals], outer, bearers)

    def _some(self, options: list[list[Goal]], known: int, negated: bool = False) -> list[Goal]:
        return [Some(options, _outer(options, known), negated)]


def _outer(options: Sequence[Sequence[Goal]], known: int) -> tuple[int, ...]:
    used = {variable for goals in options for goal in goals for variable in goal.variables}
    return tuple(sorted(variable for variable in used if variable <= known))
