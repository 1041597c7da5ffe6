"""Finding a part of a term again in the text that it was read from, to put a caret under it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.parsing import Syntax, parse
from ccgtorch.logic.notation.tree import Binder, Call, Name, Node
from ccgtorch.logic.terms import Application, Constant, Term, is_vacuous

LIKE_VARIABLE = re.compile(r"[u-z]\d*|\?\w+")


def offset_of(part: Term, text: str, syntax: Syntax | None) -> int:
    """Where a constant, or a call of one, is written. Namesakes are told apart by arguments."""
    wanted = list(map(_term_head, part.children or (part,)))
    best, offset = 0, 0
    for node in _nodes(parse(text, syntax)[0], frozenset()):
        written = [node, *node.arguments] if isinstance(node, Call) else [node]
        heads = list(map(_node_head, written))
        score = sum(a == b for a, b in zip(wanted, heads, strict=False))
        if heads[0] == wanted[0] and score > best:
            best, offset = score, node.offset
    return offset


def stray_variable(form: Term, text: str, syntax: Syntax | None = None) -> InputError | None:
    """`y` may be a constant, but not in `λx.owl(y)`, whose own variable goes unused."""
    if is_vacuous(form):
        for name, offset in _bare_names(text, syntax).items():
            if LIKE_VARIABLE.fullmatch(name):
                cause = f"no lambda binds the variable {name}; quote it if it is a name"
                return InputError(cause, text=text, offset=offset)
    return None


def _bare_names(text: str, syntax: Syntax | None) -> dict[str, int]:
    """Where each name that no binder binds first stands without a type, quotes or arguments."""
    names: dict[str, int] = {}
    for node in _nodes(parse(text, syntax)[0], frozenset()):
        if isinstance(node, Name) and node.written == node.name:
            names.setdefault(node.name, node.offset)
    return names


def _nodes(node: Node, bound: frozenset[str]) -> Iterator[Node]:
    if isinstance(node, Binder):
        yield from _nodes(node.body, bound | {node.variable.name})
    elif isinstance(node, Call):
        yield node
        if not isinstance(node.head, Name):
            yield from _nodes(node.head, bound)
        for argument in node.arguments:
            yield from _nodes(argument, bound)
    elif node.name not in bound:
        yield node


def _term_head(term: Term) -> str | None:
    head = term.head if isinstance(term, Application) else term
    return head.name if isinstance(head, Constant) else None


def _node_head(node: Node) -> str:
    head = node.head if isinstance(node, Call) else node
    return head.name if isinstance(head, Name) else ""
