"""The hierarchy of primitive types, and the signatures that constants are checked against."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ccgtorch.logic.operators import SELECTORS, operator_of
from ccgtorch.logic.terms import Application, Constant, Coordination, Lambda, Term, Variable
from ccgtorch.logic.types import E, Function, Primitive, T, Type

Signature = tuple[Type, ...]
"""The types of a constant's parameters, then of its result."""

_BITS = 64
ANY_SORT = 2**_BITS - 1


class Ontology:
    """Two types match when some type is below both; in a tree, when either is below the other.

    `e` is above every type but `t`. A type that the ontology does not know matches all that `e`
    does. The chart holds sets of types as 64 bits: beyond 64 types some share a bit, and it then
    prunes less, but never wrongly.
    """

    def __init__(
        self,
        parents: Mapping[str, Sequence[str]] | None = None,
        signatures: Mapping[str, Sequence[Signature]] | None = None,
    ) -> None:
        self.parents = {name: tuple(above) for name, above in (parents or {}).items()}
        self.signatures = {name: tuple(listed) for name, listed in (signatures or {}).items()}
        names = set(self.parents).union(*self.parents.values()) - {"e", "t"}
        self._below: dict[str, int] = {}
        for position, name in enumerate(sorted(names)):
            for ancestor in self._ancestors(name) & names:
                self._below[ancestor] = self._below.get(ancestor, 0) | 1 << position % _BITS

    def _ancestors(self, name: str) -> set[str]:
        found, pending = {name}, [name]
        while pending:
            fresh = set(self.parents.get(pending.pop(), ())) - found
            found |= fresh
            pending += fresh
        return found

    def sorts(self, type: Type) -> int:
        """The set of types at or below the final result of `type`, as bits."""
        return self._below.get(type.final.name, ANY_SORT)

    def describe(self, sorts: int) -> str:
        """The most specific known type that covers `sorts`."""
        covering = [name for name, below in self._below.items() if not sorts & ~below]
        return min(covering, key=lambda name: (self._below[name].bit_count(), name), default="e")

    def signatures_of(self, constant: Constant) -> list[Signature]:
        """The declared signatures that fit a constant's own type, or else that type alone."""
        own = (*constant.type.parameters, constant.type.final)
        # A type that names its parameters' sorts is the whole signature.
        if any(parameter is not parameter.skeleton for parameter in own[:-1]):
            return [own]
        fitting = [
            signature
            for signature in self.signatures.get(constant.name, ())
            if [part.skeleton for part in signature] == [part.skeleton for part in own]
        ]
        return fitting if 0 < len(fitting) <= _BITS else [own]

    def fault(self, form: Term) -> str | None:
        """Why a constant in `form` cannot take its arguments, if one cannot."""
        if isinstance(form, Application) and isinstance(form.head, Constant):
            signatures = self.signatures_of(form.head)
            for position, argument in enumerate(form.arguments):
                head = argument.head if isinstance(argument, Application) else argument
                if not isinstance(head, Constant):
                    continue
                given = 0
                for signature in self.signatures_of(head):
                    given |= self.sorts(signature[-1])
                if not any(given & self.sorts(signature[position]) for signature in signatures):
                    return f"{form.head} cannot take {head} as argument {position + 1}"
        return next(filter(None, map(self.fault, form.children)), None)


def shares_variable(constant: Constant) -> bool:
    """Whether all its arguments are functions of one variable, as those of `argmax` are."""
    parameters = constant.type.parameters
    return bool(parameters) and all(len(parameter.parameters) == 1 for parameter in parameters)


def selects(constant: Constant) -> bool:
    return operator_of(constant) in SELECTORS


def infer_hierarchy(forms: Iterable[Term], constants: Iterable[Constant]) -> dict[str, list[str]]:
    """A hierarchy under which every form is well typed, for corpora that come without one.

    Where several types describe one entity, the most specific goes below the others: the entity's
    own type if it has one, or else a type that names have, or else the one that meets fewest.
    """
    meetings = [meeting for form in forms for meeting in _Meetings(form) if meeting]
    named = {constant.type for constant in constants if not constant.type.parameters}
    partners: dict[Type, set[Type]] = {}
    for meeting in meetings:
        for type in meeting:
            partners.setdefault(type, set()).update(meeting)
    parents: dict[str, set[str]] = {str(type): set() for type in [*named, *partners]}
    for meeting in meetings:
        lowest = min(
            meeting, key=lambda t: (not meeting[t], t not in named, len(partners[t]), str(t))
        )
        parents[str(lowest)].update(str(type) for type in meeting if type is not lowest)
    return {name: sorted(parents[name]) for name in sorted(parents) if name not in ("e", "t")}


class _Meetings:
    """For each entity in a form, the types that describe it, and whether each is its own."""

    def __init__(self, form: Term) -> None:
        self._found: list[dict[Type, bool]] = []
        self._visit(form, self._new(), [], None)

    def __iter__(self) -> Iterator[dict[Type, bool]]:
        for meeting in self._found:
            yield {type: own for type, own in meeting.items() if type not in (E, T)}

    def _new(self) -> dict[Type, bool]:
        self._found.append({})
        return self._found[-1]

    def _visit(
        self,
        term: Term,
        value: dict[Type, bool],
        scope: list[dict[Type, bool]],
        argument: dict[Type, bool] | None,
    ) -> None:
        """`value` describes the term's final result, and `argument` what a function is given."""
        head, *given = term.children if isinstance(term, Application) else (term,)
        if isinstance(term, Lambda):
            variable = self._new() if argument is None else argument
            if isinstance(term.binder, Primitive):
                variable.setdefault(term.binder, False)
            self._visit(term.body, value, [variable, *scope], None)
        elif isinstance(term, Variable):
            scope[term.index].update(dict.fromkeys(value.keys() - scope[term.index].keys(), False))
        elif isinstance(head, Constant):
            value[head.type.final] = not given or value.get(head.type.final, False)
            shared = (value if selects(head) else self._new()) if shares_variable(head) else None
            for parameter, part in zip(head.type.parameters, given, strict=False):
                slot = self._new()
                slot[parameter.final] = False
                self._visit(part, slot, scope, shared)
            if argument is not None and isinstance(term.shape, Function):
                argument.setdefault(head.type.parameters[len(given)].final, False)
        else:
            for part in term.members if isinstance(term, Coordination) else given:
                self._visit(part, self._new(), scope, None)
