"""Calls as their heads and fields, which a later turn may keep, replace or drop."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ccgtorch.ccg.signs import Words
from ccgtorch.context.sets import Context
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.logic.records import MEMBER, as_record, record
from ccgtorch.logic.terms import Constant, Term, constants_of
from ccgtorch.logic.types import PROPERTY, E
from ccgtorch.values.spans import Spans


class Argument(NamedTuple):
    field: Constant
    value: Term

    @property
    def name(self) -> str:
        """A member has no keyword, and goes by its head."""
        if self.field != MEMBER:
            return self.field.name
        if found := as_record(self.value):
            heads = list(found.heads)
        else:
            heads = [c for c in constants_of(self.value) if c.shape.parameters]
        return heads[0].name if heads else MEMBER.name


class Call(NamedTuple):
    head: Constant
    arguments: tuple[Argument, ...]

    def with_arguments(self, arguments: Iterable[Argument]) -> Term:
        return record([self.head], arguments)


@lru_cache(maxsize=1 << 13)
def as_call(form: Term) -> Call | None:
    found = as_record(form) if form.shape is PROPERTY else None
    if found is None or len(found.heads) != 1:
        return None
    return Call(found.heads[0], tuple(Argument(*field) for field in found.fields))


def extends(form: Term, part: Term, strictly: bool = True) -> bool:
    """Whether it is the same call, with all the arguments of `part` and more."""
    call, other = as_call(form), as_call(part)
    if call is None or other is None or call.head != other.head:
        return False
    return set(other.arguments) <= set(call.arguments) and not (strictly and form == part)


def earlier_calls(context: Context, head: Constant) -> dict[int, Call]:
    """By how many turns back they are: the last call, and the last with this head."""
    calls: dict[int, Call] = {}
    for distance, form in enumerate(reversed(context), 1):
        call = as_call(form)
        if call is None:
            continue
        if not calls or call.head == head:
            calls[distance] = call
        if call.head == head:
            break
    return calls


def said_form(words: Words, form: Term, context: Context) -> Term:
    """A turn's form without the arguments that an earlier call had and that it does not repeat."""
    call = as_call(form) if context else None
    if call is None:
        return form
    earlier = (set(each.arguments) for each in earlier_calls(context, call.head).values())
    known = max(earlier, key=lambda each: len(each.intersection(call.arguments)), default=set())
    spans = Spans(Written.of(words))

    def is_repeated(argument: Argument) -> bool:
        names = (c.name for c in constants_of(argument.value) if c.shape is E)
        return any(any(spans.like(name)) for name in names)

    return call.with_arguments(a for a in call.arguments if a not in known or is_repeated(a))
