"""Finds the schemas in a file of tool definitions, as each maker lays them out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ccgtorch.corpora.subschemas import ALTERNATIVES, Keywords, standardised
from ccgtorch.errors import InputError, Location

WHOLE = ""  # In place of a tool's name: the schema is of whole forms.

_LISTS = ("tools", "functions", "functionDeclarations", "function_declarations", "result")
_WRAPPERS = ("function", "toolSpec", "toolConfig")
_PARAMETERS = (
    *("parameters", "input_schema", "inputSchema"),
    *("parametersJsonSchema", "parameters_json_schema"),
)
_NOTES = ("$schema", "$id", "title", "description")
_CONSTRAINTS = {
    *("type", "enum", "const", "format", "pattern", "minLength", "maxLength", "multipleOf"),
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "$ref", "$dynamicRef"),
    *("properties", "patternProperties", "additionalProperties", "unevaluatedProperties"),
    *("required", "propertyNames", "minProperties", "maxProperties", "dependencies"),
    *("dependentRequired", "dependentSchemas", "items", "prefixItems", "additionalItems"),
    *("unevaluatedItems", "contains", "minItems", "maxItems", "uniqueItems", "if", "not"),
    *ALTERNATIVES,
}


def schemas_in(data: Any, location: Location) -> dict[str, Keywords]:
    """The schema of each tool's arguments, or under `WHOLE` that of whole forms."""
    tools = list(_tools(data))
    if len(tools) == 1 and tools[0] is data and not _is_tool(data):
        if not isinstance(data, dict):
            raise InputError("expected a JSON Schema, or a list of tool definitions", location)
        return {WHOLE: _schema(data, "this is no list of tools and", location)}
    schemas: dict[str, Keywords] = {}
    for number, tool in enumerate(tools, start=1):
        if _is_built_in(tool):
            continue
        name = tool.get("name") if isinstance(tool, dict) else None
        if not name or not isinstance(name, str) or name in schemas:
            cause = f"is a second one called '{name}'" if name in list(schemas) else "has no name"
            raise InputError(f"tool {number} {cause}", location)
        parameters: Any = next((tool[key] for key in _PARAMETERS if tool.get(key)), {})
        if isinstance(parameters, dict) and list(parameters) == ["json"]:  # Bedrock's wrapper.
            parameters = parameters["json"]
        if not isinstance(parameters, dict):
            raise InputError(f"the parameters of '{name}' are no JSON object", location)
        schemas[name] = _closed(_schema(parameters, f"the parameters of '{name}' are", location))
        if isinstance(tool.get("description"), str):
            schemas[name]["description"] = tool["description"]
    if not schemas:
        cause = "has no function with a name" if tools else "is empty"
        raise InputError(f"the list of tools {cause}", location)
    return schemas


def _schema(written: Keywords, subject: str, location: Location) -> Keywords:
    """JSON Schema ignores the keys that it does not know, so any object would pass for one."""
    schema = standardised(written)
    keys = [key for key in schema if key not in _NOTES]
    if keys and _CONSTRAINTS.isdisjoint(keys):
        cause = f"expected a key such as 'type' or 'properties', but found '{keys[0]}'"
        raise InputError(f"{subject} no JSON Schema: {cause}", location)
    return schema


def _closed(parameters: Keywords) -> Keywords:
    """A function takes only the arguments that it declares."""
    if parameters.keys() & {*ALTERNATIVES, "$ref", "unevaluatedProperties"}:
        return {"unevaluatedProperties": False} | parameters
    return {"additionalProperties": False} | parameters


def _tools(data: Any) -> Iterator[Any]:
    if isinstance(data, list):
        for part in data:
            yield from _tools(part)
        return
    if isinstance(data, dict):
        for key in (*_LISTS, *_WRAPPERS):
            if isinstance(data.get(key), list | dict):
                yield from _tools(data[key])
                return
    yield data


def _is_built_in(tool: Any) -> bool:
    """Whether it only switches on something of its maker's, by a `type` or by a key of settings."""
    if not isinstance(tool, dict) or not tool or not tool.keys().isdisjoint(("name", *_PARAMETERS)):
        return False
    if any(map(_is_tool, tool.values())):
        return False
    if "type" in tool:
        return tool["type"] not in ("function", "object")
    return all(isinstance(settings, dict | None) for settings in tool.values())


def _is_tool(data: Any) -> bool:
    return isinstance(data, dict) and "name" in data and not data.keys().isdisjoint(_PARAMETERS)
