"""Settings from TOML files, each of which may extend another."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ccgtorch.bundled import MODELS
from ccgtorch.config.user_code import relocate
from ccgtorch.corpora.text import read_lines
from ccgtorch.errors import CcgtorchError, InputError, Location

Check = Callable[[Mapping[str, Any]], object]
"""Raises if a setting is wrong. Each file is checked, so that the message can name it."""

_FILE_KEYS = (
    ("rules", "files"),
    ("rules", "unary"),
    ("lexicon", "function_words"),
    ("rules", "statement_unary"),
    ("genlex", "templates"),
    ("genlex", "statement_templates"),
    ("morphology", "templates"),
    ("morphology", "transformations"),
    ("morphology", "tables"),
    ("answers", "templates"),
    ("queries", "grammar"),
)
_BELONGINGS = {"optimizer": ("lr", "optimizer_options"), "scheduler": ("scheduler_options",)}


def system_names() -> list[str]:
    return sorted(path.stem for path in MODELS.glob("*.toml"))


def read_settings(source: str | Path, check: Check) -> dict[str, Any]:
    """The settings of a system or a file, over those of the files that it extends."""
    return _read(source, check, Path(), ())


def _read(
    source: str | Path, check: Check, folder: Path, children: tuple[Path, ...]
) -> dict[str, Any]:
    path = MODELS / f"{source}.toml" if source in system_names() else folder / source
    if not path.is_file():
        names = ", ".join(system_names())
        raise CcgtorchError(f"'{source}' is neither a file nor a built-in system ({names})")
    if path.resolve() in children:
        raise InputError("this configuration extends itself", Location(str(path)))
    try:
        values = tomllib.loads("\n".join(read_lines(path, "utf-8")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error), Location(str(path))) from None
    parent = values.pop("extends", None)
    children = (*children, path.resolve())
    base = {} if parent is None else _read(str(parent), check, path.parent, children)
    try:
        # Checked with its parent, which may define the scorers and properties that it names.
        check(merged(base, values))
    except CcgtorchError as error:
        raise InputError(str(error), Location(str(path))) from None
    for section, key in _FILE_KEYS:
        named = values.get(section, {}).get(key)
        if isinstance(named, str):
            values[section][key] = _beside(path, named)
        elif named:
            values[section][key] = [_beside(path, name) for name in named]
    relocate(values, path.parent.joinpath)
    return merged(base, values)


def _beside(config: Path, name: str) -> str:
    """The path of the file of this name beside a configuration, or else the name."""
    path = config.parent / name
    return str(path.resolve()) if path.is_file() else name


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A rate and options belong to their optimizer or scheduler, so choosing another drops them."""
    values = dict(base)
    for part, its_keys in _BELONGINGS.items():
        if (
            part in changes
            and part in base
            and str(changes[part]).lower() != str(base[part]).lower()
        ):
            for key in its_keys:
                values.pop(key, None)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = merged(values[key], value) if both_tables else value
    return values
