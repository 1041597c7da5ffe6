"""What a form's own text says about its types. A form that breaks these is an error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.shapes import Arrow, Shape, Unknown, resolve, to_type, unify
from ccgtorch.logic.notation.tree import Binder, Call, Name, Node
from ccgtorch.logic.types import Function, T, function

_Scope = dict[str, Shape]


@dataclass
class Use:
    """An occurrence of a constant whose type is not written in full."""

    name: Name
    shape: Shape
    node: Node  # The whole call, or the name if it has no arguments.

    @property
    def arguments(self) -> Sequence[Node]:
        return self.node.arguments if isinstance(self.node, Call) else ()


class Draft:
    """A form with a shape, perhaps still partly unknown, for each of its nodes."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.shapes: dict[Node, Shape] = {}
        self.uses: list[Use] = []
        self.bodies: set[Node] = set()
        self.leaves: list[Shape] = []
        self._holes: dict[str, Shape] = {}
        # Beside constants typed in full, `(texas:s $0)` is a slip and not UBL's `(loc:t $0 $1)`.
        self._typed_in_full = _has_full_type(root, frozenset())
        if isinstance(root, Name) and root.connective:
            self.shapes[root] = function(T, T, T)
        else:
            self._visit(root, {})

    def _visit(self, node: Node, scope: _Scope) -> Shape:
        shape: Shape
        if isinstance(node, Binder):
            annotation = node.variable.annotation
            variable = annotation.skeleton if annotation else Unknown()
            shape = Arrow(variable, self._visit(node.body, scope | {node.variable.name: variable}))
            if isinstance(node.body, Call):
                self.bodies.add(node.body)
        elif isinstance(node, Call):
            shape = self._call(node, scope)
        else:
            shape = self._name(node, node, scope)
            self.leaves.append(shape)
        self.shapes[node] = shape
        return shape

    def _name(self, name: Name, node: Node, scope: _Scope) -> Shape:
        written = name.annotation
        gives_result = node is not name and not isinstance(written, Function)
        shape: Shape
        if name.name in scope and not name.quote:
            shape = scope[name.name]
        elif name.is_hole:
            shape = self._holes.setdefault(name.name, Unknown())
        elif name.is_true and node is name:
            shape = T
        else:
            shape = Unknown()
            gives_result = gives_result and not self._typed_in_full
            if written is None or gives_result:
                self.uses.append(Use(name, shape, node))
        if written is not None:
            stated: Shape = written.skeleton
            if gives_result and isinstance(node, Call):
                for _ in node.arguments:
                    stated = Arrow(Unknown(), stated)
            if not unify(shape, stated):
                cause = f"{name.name} has type {to_type(shape)} elsewhere in the form"
                raise InputError(cause, offset=name.offset)
        self.shapes[name] = shape
        return shape

    def _call(self, node: Call, scope: _Scope) -> Shape:
        head = node.head
        if isinstance(head, Name) and head.connective and head.name not in scope:
            for member in node.arguments:
                shape = self._visit(member, scope)
                if not unify(shape, T):
                    cause = f"'{head.name}' joins truth values, but this has type {to_type(shape)}"
                    raise InputError(cause, offset=member.offset)
            return T
        if isinstance(head, Name):
            callee, shape = head.written, self._name(head, node, scope)
        else:
            callee, shape = "the function", self._visit(head, scope)
        for position, argument in enumerate(node.arguments):
            given, wanted, result = self._visit(argument, scope), Unknown(), Unknown()
            if not unify(Arrow(wanted, result), shape):
                to_type(shape)  # Its size may be the cause.
                takes = "1 argument" if position == 1 else f"{position or 'no'} arguments"
                cause = f"{callee} takes {takes}, but is given {len(node.arguments)}"
                raise InputError(cause, offset=argument.offset)
            if not unify(wanted, given):
                cause = f"{callee} needs type {to_type(wanted)} here, but this has {to_type(given)}"
                raise InputError(cause, offset=argument.offset)
            shape = resolve(result)
        return shape


def _has_full_type(node: Node, bound: frozenset[str]) -> bool:
    if isinstance(node, Binder):
        return _has_full_type(node.body, bound | {node.variable.name})
    if isinstance(node, Call):
        return any(_has_full_type(child, bound) for child in (node.head, *node.arguments))
    return isinstance(node.annotation, Function) and not node.is_hole and node.name not in bound
