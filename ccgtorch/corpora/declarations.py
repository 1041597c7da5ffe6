"""Writes what a JSON Schema declares into a signature, each tool's parameters under its head."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.tool_definitions import WHOLE
from ccgtorch.logic.notation.trees.tool_calls import ARGUMENT_KEYS
from ccgtorch.logic.signature import Declaration, Field, Head, Place, Signature
from ccgtorch.logic.signature.names import dotted, keys_of, read_head, tagged_head

if TYPE_CHECKING:
    from ccgtorch.corpora.schema_checker import Subschema


def with_declarations(signature: Signature, schema: JsonSchema) -> Signature:
    """They take the place of any that it had. Heads and fields that no pair has are added."""
    descriptions: dict[str, str] = {}
    declared: dict[Place, Declaration] = {}
    pending = list(_outer_heads(signature, schema))
    seen = {(head, tool) for head, tool, *_ in pending}
    while pending:
        head, tool, subschema, envelope = pending.pop(0)
        descriptions.setdefault(head, subschema.description)
        for name, keys in _fields(signature.heads.get(head, Head()), subschema, envelope):
            place = Place(head, name)
            *above, key = keys
            holder = subschema.at(above)
            if not (inner := holder.at([key])):
                continue
            new = _declaration(inner, holder.requires(key))
            declared[place] = _either(declared[place], new) if place in declared else new
            for below in sorted(signature.fields.get(place, Field()).heads):
                if (below, tool) not in seen:
                    seen.add((below, tool))
                    pending.append((below, tool, _of_head(inner, below), []))
    heads = {
        name: replace(signature.heads.get(name, Head()), description=descriptions.get(name))
        for name in [*signature.heads, *descriptions]
    }
    fields = {
        place: replace(signature.fields.get(place, Field()), declared=declared.get(place))
        for place in [*signature.fields, *declared]
    }
    return replace(signature, heads=heads).with_fields(fields)


def _outer_heads(
    signature: Signature, schema: JsonSchema
) -> Iterator[tuple[str, str, Subschema, list[str]]]:
    """Each head with a tool that it stands for, its schema, and the keys around its arguments."""
    if WHOLE in schema.tools:
        for head in sorted(signature.root.heads):
            yield head, WHOLE, _of_head(schema.subschema(WHOLE), head), []
        return
    tools = {head: read_head(head).label for head in sorted(signature.heads) if _is_named(head)}
    tools = {head: tool for head, tool in tools.items() if tool in schema.tools}
    envelope: list[str] = []
    for head, tool in tools.items():
        envelope = _envelope(head, signature.heads[head], schema.subschema(tool))
        yield head, tool, schema.subschema(tool), envelope
    if tools:
        # A tool with no pair would be written as the last one is.
        tag = read_head(list(tools)[-1]).tag
        for tool in sorted(schema.tools.keys() - tools.values()):
            yield tagged_head(tag, tool) if tag else tool, tool, schema.subschema(tool), envelope
        return
    # Too few pairs have shown which key names the tool, so one head stands for them all.
    for head in sorted(signature.root.heads):
        for tool in schema.tools:
            subschema = schema.subschema(tool)
            yield head, tool, subschema, _envelope(head, signature.heads[head], subschema)


def _is_named(head: str) -> bool:
    return read_head(head).kind == "call" or bool(read_head(head).tag)


def _of_head(subschema: Subschema, head: str) -> Subschema:
    """The alternatives that fit a head. A schema of whole forms sees a call as plain data."""
    name = read_head(head)
    if name.kind == "call":
        return subschema.where(["head"], name.label).at(["fields"])
    return subschema.where(keys_of(name.tag), name.label) if name.tag else subschema


def _envelope(name: str, head: Head, parameters: Subschema) -> list[str]:
    """The keys that lead to the arguments of a call in JSON, such as `function.arguments`."""
    if read_head(name).kind != "object":
        return []
    defaults = head.encoding.defaults if head.encoding else {}
    paths = [keys_of(field) for field in sorted({*head.fields, *defaults})]
    candidates = [
        keys[:size]
        for keys in paths
        for size, key in enumerate(keys, start=1)
        if key in ARGUMENT_KEYS
    ]

    def fit(envelope: list[str]) -> tuple[bool, int]:
        is_foreign = bool(envelope) and not parameters.at(envelope[:1])
        inside = [keys[len(envelope) :] for keys in paths if keys[: len(envelope)] == envelope]
        return is_foreign, sum(bool(keys and parameters.at(keys)) for keys in inside)

    return max([*candidates, []], key=fit)


def _fields(
    head: Head, subschema: Subschema, envelope: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """The name of each field that is used or declared, and its keys within the arguments."""
    declared, size = subschema.keys(), len(envelope)
    used: list[list[str]] = []
    for name, field in sorted(head.fields.items()):
        keys = keys_of(name)
        if field.role == "position" and int(name) <= len(declared):
            used.append([declared[int(name) - 1]])
            yield name, used[-1]
        elif field.role == "keyword" and keys[:size] == list(envelope) and keys[size:]:
            used.append(keys[size:])
            yield name, used[-1]
    for key in declared:
        if not any(keys[0] == key for keys in used):
            yield dotted(*envelope, key), [key]


def _declaration(subschema: Subschema, required: bool) -> Declaration:
    choices: dict[str, str] = {}
    numbers: list[str] = []
    types: list[str] = []
    takes_strings, is_open = False, False
    for option in subschema.options:
        named = option.get("type", [])
        types += named if isinstance(named, list) else [named]
        listed = option.get("enum", [option["const"]] if "const" in option else None)
        if isinstance(listed, list):
            about = ""
            if "const" in option:
                about = str(option.get("description", option.get("title", "")))
            choices |= {value: about for value in listed if isinstance(value, str)}
            numbers += [str(value) for value in listed if type(value) in (int, float)]
            takes_strings = True
        elif "string" in str(option.get("type")):
            takes_strings = is_open = True
    formats = [str(option["format"]) for option in subschema.options if "format" in option]
    patterns = [str(option["pattern"]) for option in subschema.options if "pattern" in option]
    return Declaration(
        subschema.description,
        required,
        (is_open and not choices) if takes_strings else None,
        choices,
        formats[0] if formats else "",
        patterns[0] if patterns else "",
        tuple(numbers),
        tuple(dict.fromkeys(types)),
    )


def _either(one: Declaration, other: Declaration) -> Declaration:
    """For a head that several tools share."""
    verdicts = [each.is_open for each in (one, other) if each.is_open is not None]
    return replace(
        one,
        required=one.required and other.required,
        is_open=any(verdicts) if verdicts else None,
        choices=other.choices | one.choices,
        numbers=tuple(dict.fromkeys(one.numbers + other.numbers)),
    )
