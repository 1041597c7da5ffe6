"""S-expressions: SPF, UBL, Jobs, and FunQL with its brackets in front."""

from __future__ import annotations

import re
from functools import cache
from typing import Any, cast

from lark import Lark, Token, Transformer, UnexpectedInput

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.faults import MAX_DEPTH, QUOTED, syntax_error, too_deep
from ccgtorch.logic.notation.style import Habits, binder_habits
from ccgtorch.logic.notation.tree import Binder, Call, Name, Node, call, mentions, read_name
from ccgtorch.logic.notation.type_syntax import read_type_at, unmarked
from ccgtorch.logic.operators import OPERATOR_TYPES, operator_name
from ccgtorch.logic.types import Function

ATOM = rf"""(?:{QUOTED})(?::[^\s()]*)?|[^\s()"'][^\s()]*"""

# Brackets take the white space beside them, which spares the parser a third of its tokens.
_GRAMMAR = rf"""
?form: ATOM | group
group: _OPEN (ATOM | group)+ _CLOSE

ATOM: /(?:{ATOM})\s*/
_OPEN: /\(\s*/
_CLOSE: /\)\s*/
%ignore /\s+/
"""
_WORDS = {"ATOM": "a name", "_CLOSE": "')'"}

_Item = Token | list["_Item"]


class _Lists(Transformer[Token, Any]):
    def group(self, items: list[_Item]) -> list[_Item]:
        return items


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="form", parser="lalr", lexer="basic", transformer=_Lists())


def parse_prefix(text: str) -> tuple[Node, Habits]:
    try:
        item = cast(_Item, _parser().parse(text))
    except UnexpectedInput as error:
        raise syntax_error(error, text, _WORDS) from None
    habits = {"syntax": "prefix"}
    if re.search(r":_[eti](?!\w)", text):
        habits["type_mark"] = "_"
    return _node(item, (), habits, 0), habits


def _node(item: _Item, bound: tuple[str, ...], habits: Habits, depth: int) -> Node:
    if isinstance(item, Token):
        return _name(item)
    if depth > MAX_DEPTH:
        raise too_deep()
    head, rest = _node(item[0], bound, habits, depth + 1), item[1:]
    if isinstance(head, Name) and head.written.strip("_") == "lambda":
        if head.written != "lambda":
            habits["lambda"] = head.written
        variable = _lambda_variable(head, rest, habits)
        return Binder(variable, _node(rest[-1], (*bound, variable.name), habits, depth + 1))
    if isinstance(head, Name) and (leading := _leading_variable(head, rest, bound)):
        bodies = [_node(body, (*bound, leading.name), habits, depth + 1) for body in rest[1:]]
        if _is_quantifier(head, len(bodies)) or mentions(bodies[0], leading.name):
            binders = [Binder(leading, body) for body in bodies]
            head.binds = binders[0]
            return Call(head, binders)
        raise unbound(leading)
    return call(head, [_node(argument, bound, habits, depth + 1) for argument in rest])


def unbound(variable: Name) -> InputError:
    return InputError(f"no lambda binds the variable {variable.name}", offset=variable.offset)


def _name(token: Token) -> Name:
    return read_name(token.rstrip(), token.start_pos or 0)


def _lambda_variable(keyword: Name, rest: list[_Item], habits: Habits) -> Name:
    """The variable of `(lambda $0:e body)`, `(lambda $0 e body)` or `(lambda $0 body)`."""
    names = [item for item in rest[:-1] if isinstance(item, Token)]
    variable = _name(names[0]) if names else None
    most_names = 1 if variable and variable.annotation else 2
    if variable is None or len(names) < len(rest) - 1 or len(names) > most_names:
        cause = "a lambda takes one variable and one body, as in (lambda $0:e body)"
        raise InputError(cause, offset=keyword.offset)
    if len(names) == 2:
        variable.annotation = read_type_at(unmarked(names[1].rstrip()), names[1].start_pos or 0)
    if "binder" not in habits:
        habits.update(binder_habits(variable, " " if len(names) == 2 else ":"))
    return variable


def _leading_variable(head: Name, rest: list[_Item], bound: tuple[str, ...]) -> Name | None:
    """The variable that `head` would bind directly, as in `(argmax $0 body measure)`."""
    if len(rest) < 2 or not isinstance(rest[0], Token) or not rest[0].startswith("$"):
        return None
    if isinstance(head.annotation, Function) and not isinstance(head.annotation.argument, Function):
        return None
    if head.name in bound or head.connective:
        return None
    variable = _name(rest[0])
    return variable if variable.name not in bound or _is_quantifier(head, len(rest) - 1) else None


def _is_quantifier(head: Name, bodies: int) -> bool:
    type = OPERATOR_TYPES.get(operator_name(head.name))
    if not isinstance(type, Function) or len(type.parameters) != bodies:
        return False
    return isinstance(type.argument, Function)
