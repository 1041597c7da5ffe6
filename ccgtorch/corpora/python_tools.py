"""Tool definitions from Python: annotated functions, Pydantic models, and dicts."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from ccgtorch.errors import CcgtorchError

Tools = Iterable[Callable[..., Any] | Mapping[str, Any]] | Mapping[str, Any]
_SECTION = re.compile(
    r"\n\s*(?:(?:Args|Arguments|Parameters|Returns|Raises):?\s*\n|:param |:return)"
)


def definitions_of(tools: Tools) -> Any:
    """As they would stand in a file."""
    if isinstance(tools, Mapping):
        return tools
    if callable(tools):
        return [_definition(tools)]
    return [_definition(tool) if callable(tool) else tool for tool in tools]


def _definition(tool: Any) -> dict[str, Any]:
    from pydantic import PydanticUserError, TypeAdapter  # Slow to import.

    name = getattr(tool, "__name__", repr(tool))
    text = inspect.cleandoc(tool.__doc__ or "")
    try:
        parameters = TypeAdapter(tool).json_schema()
        notes = dict(_annotated_notes(tool))
    except (PydanticUserError, NameError, TypeError) as error:
        cause = str(error).partition("\n")[0]
        raise CcgtorchError(f"the tool '{name}' has no JSON Schema: {cause}") from None
    for key, schema in parameters.get("properties", {}).items():
        schema.pop("title", None)
        if note := notes.get(key) or _documented(key, text):
            schema.setdefault("description", note)
    description = " ".join(_SECTION.split(text)[0].split())
    return {"name": name, "description": description, "parameters": parameters}


def _annotated_notes(tool: Callable[..., Any]) -> Iterator[tuple[str, str]]:
    """As in `Annotated[int, "how many guests"]`."""
    hints = get_type_hints(tool, include_extras=True) if inspect.isroutine(tool) else {}
    for key, hint in hints.items():
        extras = get_args(hint)[1:] if get_origin(hint) is Annotated else ()
        yield from ((key, extra) for extra in extras if isinstance(extra, str))


def _documented(key: str, docstring: str) -> str:
    """In the style of Google or of Sphinx."""
    found = re.search(
        rf"(?m)^\s*(?::param (?:\S+ )?)?{re.escape(key)}(?: \(.*?\))?: +(.+)$", docstring
    )
    return found[1].strip() if found else ""
