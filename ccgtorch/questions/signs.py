"""The signs of a database's tables, columns and values. Each is a template with its constants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ccgtorch.ccg.categories import Atom
from ccgtorch.ccg.signs import Sign
from ccgtorch.ccg.templates import Constants
from ccgtorch.questions.english import sign_of
from ccgtorch.selections.layout import DATE, FLAG, NUMBER, TEXT, Column, Layout, Link
from ccgtorch.selections.terms import column_constants, table_constant, value_constant

_KINDS = {NUMBER: "num", DATE: "date", TEXT: "text", FLAG: "flag"}
_COLUMN = "#1:<e,e>(#2:e)"
_ROLE_OF_TABLE, _AS_A_KEY, _AS_A_ROW, _BARE_VALUE = 1.2, 0.3, 0.05, 0.1


class Offer(NamedTuple):
    template: Sign
    constants: Constants
    cost: float = 0.0


def of_table(name: str, layout: Layout) -> Iterator[Offer]:
    constant, identifier = (table_constant(name),), layout.table[name].identifier
    yield Offer(sign_of("TAB : #1:e"), constant)
    yield Offer(sign_of("S[c] : some(#1:e)"), constant)
    if identifier and identifier.kind == NUMBER:  # "order 17"
        yield Offer(
            sign_of(f"S[c]/B[num] : λn.{_COLUMN} = n"), column_constants(identifier), _AS_A_KEY
        )
    for link in layout.roles:
        if link.child == name != link.parent:
            yield from (offer._replace(cost=_ROLE_OF_TABLE) for offer in _joined_by(link, name))


def _joined_by(link: Link, table: str) -> Iterator[Offer]:
    constants = *column_constants(link.columns[0]), table_constant(table)
    yield Offer(sign_of(f"TAB : that(#3:e, by({_COLUMN}))"), constants)
    yield Offer(sign_of(f"S[c] : some(#3:e) ∧ by({_COLUMN})"), constants)


def of_column(column: Column) -> Iterator[Offer]:
    constants = column_constants(column)
    yield Offer(sign_of(f"COL[{_KINDS[column.kind]}] : {_COLUMN}"), constants)
    if column.kind == TEXT:
        yield Offer(_keyed(f"KEY : {_COLUMN}", column), constants)
    if column.kind == FLAG:
        yield Offer(sign_of(f"S[c] : holds({_COLUMN})"), constants)
        yield Offer(sign_of(f"VALUE : holds({_COLUMN})"), constants)


def of_denied_flag(column: Column) -> Iterator[Offer]:
    for category in ("S[c]", "VALUE"):
        yield Offer(sign_of(f"{category} : ¬holds({_COLUMN})"), column_constants(column))


def of_link(link: Link) -> Iterator[Offer]:
    """A foreign key's name stands for what it refers to."""
    constants = column_constants(link.columns[0])
    yield from (offer._replace(cost=_AS_A_ROW) for offer in _joined_by(link, link.parent))
    yield Offer(sign_of(f"ROLE : {_COLUMN}"), constants)
    yield Offer(sign_of(f"S[c] : by({_COLUMN})"), constants, _AS_A_KEY)
    yield Offer(sign_of(f"VALUE : by({_COLUMN})"), constants, _AS_A_KEY)


def of_value(column: Column, text: str) -> Iterator[Offer]:
    constants = *column_constants(column), value_constant(text, column)
    yield Offer(_keyed("VAL : #1:e", column), constants[2:])
    yield Offer(sign_of(f"S[c] : {_COLUMN} = #3:e"), constants, _BARE_VALUE)
    yield Offer(sign_of(f"VALUE : {_COLUMN} = #3:e"), constants)


def of_its_table(column: Column) -> Offer:
    """ "The region of the club" speaks of a club too, so clubs are its groups, and not regions."""
    text = f"COL[{_KINDS[column.kind]}] : that({_COLUMN}, some(#2:e))"
    return Offer(sign_of(text), column_constants(column))


def listed(column: Column) -> Offer:
    return Offer(sign_of(f"S[o] : show({_COLUMN})"), column_constants(column))


def summed(column: Column) -> Offer:
    return Offer(sign_of(f"M[sum] : total({_COLUMN})"), column_constants(column))


def ranked(column: Column) -> Offer:
    return Offer(
        sign_of(f"S[o]\\SUP : λf:<e,t>.f({_COLUMN}) ∧ show(#2:e)"), column_constants(column)
    )


def literal(category: str, text: str) -> Offer:
    return Offer(sign_of(f"{category} : #1:e"), (value_constant(text),))


def of_degree(column: Column, degree: int, is_more: bool) -> Iterator[Offer]:
    """Of an adjective that measures by this column: "old", "older" or "oldest"."""
    constants = column_constants(column)
    if degree == 0:
        yield Offer(sign_of(f"COL[{_KINDS[column.kind]}] : {_COLUMN}"), constants)
    elif degree == 1:
        yield Offer(sign_of(f"HALF : λv.{_COLUMN} {'>' if is_more else '<'} v"), constants)
        yield Offer(sign_of(f"CMP : λv.λc.c {'>' if is_more else '<'} v"), ())
    else:
        yield Offer(sign_of(f"S[o] : {'highest' if is_more else 'lowest'}({_COLUMN})"), constants)
        yield Offer(sign_of(f"SUP : λx.{'highest' if is_more else 'lowest'}(x)"), (), _AS_A_KEY)
        yield Offer(sign_of(f"AGG : λx.{'greatest' if is_more else 'least'}(x)"), (), 2 * _AS_A_KEY)


@lru_cache(maxsize=1 << 12)
def _keyed(text: str, column: Column) -> Sign:
    """A column and its values agree in a feature."""
    sign = sign_of(text)
    assert isinstance(sign.category, Atom)
    return replace(sign, category=Atom(sign.category.name, f"{column.table}_{column.name}"))
