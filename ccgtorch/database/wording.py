"""A form in logic, in plain words."""

from __future__ import annotations

from ccgtorch.database.goals import COMPARISONS, operator_in_query
from ccgtorch.logic.terms import Constant, Coordination, Term, Variable, open_lambda
from ccgtorch.logic.types import T

_VERBS = {
    "=": "is",
    "<": "is less than",
    ">": "is more than",
    "<=": "is at most",
    ">=": "is at least",
}
_MEASURED = {
    "sum": "the total of {1}, over each {0}",
    "avg": "the mean of {1}, over each {0}",
    "average": "the mean of {1}, over each {0}",
    "max": "the greatest value of {1}, over each {0}",
    "min": "the least value of {1}, over each {0}",
    "argmax": "the {0}, for which {1} is highest",
    "argmin": "the {0}, for which {1} is lowest",
}
_OF_ONE = {
    "count": "the number of {0}",
    "the": "the {0}",
    "exists": "there is some {0}",
    "forall": "everything is an {0}",
}
_OF_STATEMENTS = {
    "not": "it is not so that {0}",
    "implies": "(if {0} then {1})",
    "iff": "({0} just if {1})",
}


def goals_in_words(form: Term) -> str:
    if form.shape is T:
        return f"whether {_words(form, 0)}"
    return f"each {_words(form, 0)}" if form.shape.parameters else _words(form, 0)


def _letter(depth: int) -> str:
    return "XYZ"[depth] if depth < 3 else f"X{depth}"


def _words(term: Term, depth: int) -> str:
    if term.shape.parameters:
        return f"{_letter(depth)} where {_words(open_lambda(term)[1], depth + 1)}"
    if isinstance(term, Variable):
        return _letter(depth - 1 - term.index)
    if isinstance(term, Coordination):
        members = f" {term.connective} ".join(_words(member, depth) for member in term.members)
        return f"({members})" if term.connective == "or" else members
    operator = operator_in_query(term.head) if isinstance(term.head, Constant) else None
    name = term.name.replace("_", " ")
    parts = [_words(part, depth) for part in term.arguments]
    if operator in _MEASURED:
        measure = _words(open_lambda(term.arguments[1])[1], depth + 1)
        return _MEASURED[operator].format(parts[0], measure)
    if operator in COMPARISONS:
        return f" {_VERBS[COMPARISONS[operator]]} ".join(parts)
    if pattern := (_OF_ONE | _OF_STATEMENTS).get(operator or ""):
        return pattern.format(*parts)
    if not parts:
        return name
    if term.shape is not T:
        return f"the {name} of {' and '.join(parts)}"
    if len(parts) == 1:
        return f"{parts[0]} is “{name}”"
    return f"“{name}” relates {parts[0]} to {' and '.join(parts[1:])}"
