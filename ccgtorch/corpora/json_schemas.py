"""A user's JSON Schema, or tool definitions, that every form must satisfy."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ccgtorch.corpora.text import FilePath, read_text, without_comments
from ccgtorch.display import shortened
from ccgtorch.errors import InputError, Location, json_fault
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.nodes import JOINERS
from ccgtorch.logic.notation.values import Tree, Value, plain, value_of
from ccgtorch.logic.terms import Term

if TYPE_CHECKING:
    from jsonschema.protocols import Validator

_LISTS = ("tools", "functions", "functionDeclarations", "function_declarations", "result")
_PARAMETERS = ("parameters", "input_schema", "inputSchema")
_ARGUMENTS = ("arguments", "parameters", "args", "input", "params")
_WHOLE = ""  # In place of a tool's name: the schema is of whole forms.


class JsonSchema:
    """`schemas` has that of each tool's arguments."""

    def __init__(self, schemas: Mapping[str, Any]) -> None:
        self.schemas = dict(schemas)

    def __reduce__(self) -> tuple[Any, ...]:
        return JsonSchema, (self.schemas,)

    @classmethod
    def read(cls, path: FilePath, encoding: str | None = None) -> JsonSchema:
        from jsonschema import SchemaError

        location = Location(str(path))
        try:
            schema = cls(
                _schemas(json.loads(without_comments(read_text(path, encoding))), location)
            )
            for name, validator in schema._validators.items():
                owner = f"the parameters of '{name}' are" if name else "this is"
                validator.check_schema(schema.schemas[name])
                _check_references(validator.schema, location)
        except json.JSONDecodeError as error:
            raise InputError(
                f"this is no JSON: {json_fault(error)}", Location(str(path), error.lineno)
            ) from None
        except SchemaError as error:
            cause = f"at {error.json_path}, {shortened(error.message, 200)}"
            raise InputError(f"{owner} no valid JSON Schema: {cause}", location) from None
        except RecursionError:
            raise InputError("the schema is nested too deeply", location) from None
        return schema

    @cached_property
    def _validators(self) -> dict[str, Validator]:
        from jsonschema import Draft202012Validator, validators
        from referencing import Registry

        def validator(schema: Any) -> Validator:
            named = isinstance(schema, dict) and isinstance(schema.get("$schema"), str)
            kind = validators.validator_for(schema if named else {}, Draft202012Validator)
            # With a registry of its own, it never fetches what a `$ref` names.
            return kind(schema, registry=Registry())

        return {name: validator(schema) for name, schema in self.schemas.items()}

    def fault(self, form: Term, notation: Notation) -> str | None:
        """How a form breaks the schema, if it does."""
        from jsonschema.exceptions import best_match

        value = value_of(form, notation)
        for name, data in (
            [(_WHOLE, plain(value))] if _WHOLE in self.schemas else self._calls(value)
        ):
            if name not in self.schemas:
                return f"no tool is called {name!r}" if name else "it is no call of a tool"
            try:
                error = best_match(self._validators[name].iter_errors(data))
            except RecursionError:
                return "the schema refers to itself without end"
            if error:
                path = ".".join(map(str, filter(str, (name, *error.absolute_path))))
                return f"{path}: " * bool(path) + shortened(error.message, 200)
        return None

    def _calls(self, value: Value) -> Iterator[tuple[str | None, Any]]:
        """The name and the arguments of each call in a form."""
        if isinstance(value, list) or (isinstance(value, Tree) and value.head in JOINERS):
            for part in value if isinstance(value, list) else value.arguments:
                yield from self._calls(part)
        elif not isinstance(value, Tree):
            yield value if isinstance(value, str) else None, {}
        elif not value.is_object:
            names = [*self.schemas.get(value.head or "", {}).get("properties", ())]
            names += [f"argument {n + 1}" for n in range(len(names), len(value.arguments))]
            given = dict(zip(names, value.arguments, strict=False)) | value.fields
            yield value.head, {key: plain(part) for key, part in given.items()}
        else:
            yield from self._object_calls(value)

    def _object_calls(self, call: Tree) -> Iterator[tuple[str | None, Any]]:
        names = {key: own for key, own in call.fields.items() if isinstance(own, str)}
        keys = [key for key, name in names.items() if name in self.schemas]
        rest = [own for key, own in call.fields.items() if key not in names]
        if not keys and "name" not in names and len(rest) == 1:
            yield from self._calls(rest[0])
            return
        data, key = plain(call), "name" if "name" in keys or not keys else keys[0]
        others = {other: own for other, own in data.items() if other != key}
        yield names.get(key), next((data[own] for own in _ARGUMENTS if own in data), others)

    def properties(self) -> Iterator[tuple[str, list[str] | None]]:
        """Each property that takes strings, with those that it allows, if it lists them."""
        for schema in self.schemas.values():
            for part in _parts(schema):
                listed = part.get("properties")
                for name, own in listed.items() if isinstance(listed, dict) else ():
                    for option in _options(own, schema, set()):
                        allowed = option.get(
                            "enum", [option["const"]] if "const" in option else None
                        )
                        if isinstance(allowed, list):
                            yield name, [value for value in allowed if isinstance(value, str)]
                        elif "string" in str(option.get("type")):
                            yield name, None


def _schemas(data: Any, location: Location) -> dict[str, Any]:
    tools = list(_tools(data))
    if len(tools) == 1 and tools[0] is data and not _is_tool(data):
        if not isinstance(data, dict):
            raise InputError("expected a JSON Schema, or a list of tool definitions", location)
        _check_keywords(data, "this is no list of tools and", location)
        return {_WHOLE: data}
    schemas: dict[str, Any] = {}
    for number, tool in enumerate(tools, start=1):
        name = tool.get("name") if isinstance(tool, dict) else None
        if not name or not isinstance(name, str) or name in schemas:
            cause = f"is a second one called '{name}'" if name in list(schemas) else "has no name"
            raise InputError(f"tool {number} {cause}", location)
        own: Any = next((tool[key] for key in _PARAMETERS if tool.get(key)), {})
        if not isinstance(own, dict):
            raise InputError(f"the parameters of '{name}' are no JSON object", location)
        _check_keywords(own, f"the parameters of '{name}' are", location)
        if own.get("type") == "OBJECT":  # Gemini's API writes types in capitals.
            for part in _parts(own):
                part |= {"type": part["type"].lower()} if isinstance(part.get("type"), str) else {}
        # A function takes only the arguments that it declares.
        composed = own.keys() & {"allOf", "anyOf", "oneOf", "$ref"}
        schemas[name] = own if composed else {"additionalProperties": False} | own
    if not schemas:
        raise InputError("the list of tools is empty", location)
    return schemas


def _check_keywords(schema: dict[str, Any], subject: str, location: Location) -> None:
    """JSON Schema ignores the keys that it does not know, so any object would pass for one."""
    from jsonschema import Draft7Validator, Draft202012Validator

    keys = [key for key in schema if key not in ("$schema", "$id", "title", "description")]
    if keys and {*Draft7Validator.VALIDATORS, *Draft202012Validator.VALIDATORS}.isdisjoint(keys):
        cause = f"expected a key such as 'type' or 'properties', but found '{keys[0]}'"
        raise InputError(f"{subject} no JSON Schema: {cause}", location)


def _tools(data: Any) -> Iterator[Any]:
    keys = [k for k in (*_LISTS, "function") if isinstance(data, dict) and k in data]
    if isinstance(data, list):
        for part in data:
            yield from _tools(part)
    elif keys and isinstance(data[keys[0]], list | dict):
        yield from _tools(data[keys[0]])
    else:
        yield data


def _is_tool(data: Any) -> bool:
    return isinstance(data, dict) and "name" in data and not data.keys().isdisjoint(_PARAMETERS)


def _parts(data: Any) -> Iterator[dict[str, Any]]:
    if isinstance(data, dict):
        yield data
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _parts(part)


def _resolved(reference: str, root: Any) -> Any:
    from referencing import Registry
    from referencing.jsonschema import DRAFT202012

    resolver = Registry().resolver_with_root(DRAFT202012.create_resource(root))
    return resolver.lookup(reference).contents


def _check_references(schema: Any, location: Location) -> None:
    from referencing.exceptions import Unresolvable

    for reference in (part.get("$ref") for part in _parts(schema)):
        try:
            if isinstance(reference, str):
                _resolved(reference, schema)
        except (Unresolvable, ValueError, TypeError):
            cause = f"the $ref '{reference}' names nothing in this file, and no other is read"
            raise InputError(cause, location) from None


def _options(schema: Any, root: Any, followed: set[str]) -> Iterator[dict[str, Any]]:
    """A property's schema, its alternatives, and those of its items."""
    if not isinstance(schema, dict):
        return
    yield schema
    below = [schema.get("items")]
    for key in ("anyOf", "oneOf", "allOf"):
        below += own if isinstance(own := schema.get(key), list) else ()
    if isinstance(reference := schema.get("$ref"), str) and reference not in followed:
        followed.add(reference)
        below.append(_resolved(reference, root))
    for part in below:
        yield from _options(part, root, followed)
