"""A user's JSON Schema, or tool definitions, that every form must satisfy."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ccgtorch.corpora.text import FilePath, read_text, without_comments
from ccgtorch.corpora.tool_definitions import WHOLE, schemas_in
from ccgtorch.errors import InputError, Location, json_fault
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.tool_calls import ARGUMENT_KEYS
from ccgtorch.logic.notation.values import Tree, Value, plain, value_of
from ccgtorch.logic.signature.names import JOINERS
from ccgtorch.logic.terms import Term

if TYPE_CHECKING:
    from ccgtorch.corpora.schema_checker import SchemaChecker, Subschema


class JsonSchema:
    """`tools` has the schema of each tool's arguments, or under `WHOLE` that of whole forms."""

    def __init__(self, tools: Mapping[str, Any]) -> None:
        self.tools = dict(tools)

    def __reduce__(self) -> tuple[Any, ...]:
        return JsonSchema, (self.tools,)

    @classmethod
    def read(cls, path: FilePath, encoding: str | None = None) -> JsonSchema:
        location = Location(str(path))
        try:
            return cls.of(json.loads(without_comments(read_text(path, encoding))), location)
        except json.JSONDecodeError as error:
            raise InputError(
                f"this is no JSON: {json_fault(error)}", Location(str(path), error.lineno)
            ) from None
        except RecursionError:
            raise InputError("the schema is nested too deeply", location) from None

    @classmethod
    def of(cls, data: Any, location: Location) -> JsonSchema:
        schema = cls(schemas_in(data, location))
        schema._checkers = schema._compiled(location)
        return schema

    @cached_property
    def _checkers(self) -> dict[str, SchemaChecker]:
        return self._compiled(Location("the model's schema"))

    def _compiled(self, location: Location) -> dict[str, SchemaChecker]:
        from ccgtorch.corpora.schema_checker import SchemaChecker

        checkers = {}
        for name, schema in self.tools.items():
            try:
                checkers[name] = SchemaChecker(schema)
            except InputError as error:
                owner = f"the parameters of '{name}' are" if name else "this is"
                raise InputError(f"{owner} no valid JSON Schema: {error.cause}", location) from None
        return checkers

    def fault(self, form: Term, notation: Notation) -> str | None:
        """How a form breaks the schema, if it does."""
        for name, data in self._checked_parts(form, notation):
            if name not in self.tools:
                return f"no tool is called {name!r}" if name else "it is no call of a tool"
            if fault := self._checkers[name].fault(data):
                path = ".".join(str(step) for step in (name, *fault.path) if step != WHOLE)
                return f"{path}: {fault.cause}" if path else fault.cause
        return None

    def accepts(self, tool: str, arguments: Any) -> bool:
        return not self._checkers[tool].fault(arguments)

    def calls(self, form: Term, notation: Notation) -> list[tuple[str | None, Any]]:
        """The name and the arguments of each call in a form, however it is written."""
        return list(self._calls(value_of(form, notation)))

    def _checked_parts(self, form: Term, notation: Notation) -> Iterator[tuple[str | None, Any]]:
        node = notation.tree(form)
        if WHOLE in self.tools:
            yield WHOLE, plain(value_of(form, notation, node and notation.sealed(node)))
        else:
            yield from self._calls(value_of(form, notation, node))

    def _calls(self, value: Value) -> Iterator[tuple[str | None, Any]]:
        """The name and the arguments of each call in a form."""
        if isinstance(value, list) or (isinstance(value, Tree) and value.head in JOINERS):
            for part in value if isinstance(value, list) else value.arguments:
                yield from self._calls(part)
        elif not isinstance(value, Tree):
            yield value if isinstance(value, str) else None, {}
        elif not value.is_object:
            names = [*self.tools.get(value.head or "", {}).get("properties", ())]
            names += [f"argument {n + 1}" for n in range(len(names), len(value.arguments))]
            given = dict(zip(names, value.arguments, strict=False)) | value.fields
            yield value.head, {key: plain(part) for key, part in given.items()}
        else:
            yield from self._object_calls(value)

    def _object_calls(self, call: Tree) -> Iterator[tuple[str | None, Any]]:
        strings = {key: part for key, part in call.fields.items() if isinstance(part, str)}
        naming = [key for key, text in strings.items() if text in self.tools]
        inner = [part for part in call.fields.values() if isinstance(part, Tree | list)]
        if not naming and "name" not in strings and len(inner) == 1:
            yield from self._calls(inner[0])
            return
        name_key = "name" if "name" in naming or not naming else naming[0]
        data = {key: part for key, part in plain(call).items() if key not in (name_key, "_meta")}
        arguments = next((data[key] for key in ARGUMENT_KEYS if key in data), data)
        yield strings.get(name_key), {} if arguments is None else arguments

    def subschema(self, tool: str) -> Subschema:
        return self._checkers[tool].whole()

    def listed_strings(self) -> Iterator[str]:
        """Those that any property lists as its values."""
        for checker in self._checkers.values():
            for option in checker.properties():
                listed = option.get("enum", [option.get("const")])
                if isinstance(listed, list):
                    yield from (value for value in listed if isinstance(value, str))
