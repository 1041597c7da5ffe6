"""Users' code, named as `file.py:name` or `module:name`. No other module imports any."""

from __future__ import annotations

import sys
from collections.abc import Callable, Container, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from traceback import extract_tb
from types import FunctionType, ModuleType
from typing import Any

from ccgtorch.errors import CcgtorchError, InputError, Location
from ccgtorch.keys import text_key

_FROM_FILE = "_ccgtorch_user_"


def is_reference(name: object) -> bool:
    return isinstance(name, str) and ":" in name


def _places_of_code(config: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table and key that names code, in a configuration that may not be valid yet."""

    def table(parent: Mapping[str, Any], key: str) -> dict[str, Any]:
        found = parent.get(key)
        return found if isinstance(found, dict) else {}

    scorers, features = table(config, "scorers"), table(config, "features")
    places = [(table(config, "morphology"), "analyser")]
    places += [(table(scorers, name), "module") for name in scorers]
    for kind in ("properties", "step_properties", "form_functions"):
        functions = table(features, kind)
        places += [(functions, name) for name in functions]
    readers = table(table(config, "values"), "readers")
    places += [(readers, name) for name in readers]
    return ((holder, key) for holder, key in places if is_reference(holder.get(key)))


def named_code(
    config: Mapping[str, Any], without: Container[str] = (), without_features: Container[str] = ()
) -> list[str]:
    """The code that a model would import, `without` that of some scorers and features of forms."""
    functions = config["features"]["form_functions"]
    functions = {name: code for name, code in functions.items() if name not in without_features}
    features = {**config["features"], "form_functions": functions}
    scorers = {
        name: scorer
        for name, scorer in config["scorers"].items()
        if scorer["enabled"] and name not in without
    }
    places = _places_of_code({**config, "scorers": scorers, "features": features})
    return list(dict.fromkeys(holder[key] for holder, key in places))


def relocate(config: Mapping[str, Any], find: Callable[[Path], Path]) -> None:
    """Makes the configuration name each file of code where `find` puts it, if it is there."""
    for holder, key in _places_of_code(config):
        source, _, name = holder[key].rpartition(":")
        if source.endswith(".py") and (path := find(Path(source))).is_file():
            holder[key] = f"{path.resolve()}:{name}"


def resolve(reference: str) -> Any:
    """Imports a class or a function."""
    source, _, name = reference.rpartition(":")
    try:
        module = _from_file(Path(source)) if source.endswith(".py") else import_module(source)
    except CcgtorchError:
        raise
    except Exception as error:
        lines = [f.lineno for f in extract_tb(error.__traceback__) if f.filename == source]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = f"cannot import it: {type(error).__name__}: {error}"
        raise InputError(cause, Location(source, line)) from error
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise CcgtorchError(f"{source} has no class or function '{name}'")
    return found


def reference_to(kind: type | FunctionType) -> str | None:
    """What `resolve` finds a class or function by, unless it is local, a lambda or a notebook's."""
    module = sys.modules.get(kind.__module__)
    if module is None or "<" in kind.__qualname__:
        return None
    if kind.__module__ != "__main__" and not kind.__module__.startswith(_FROM_FILE):
        return f"{kind.__module__}:{kind.__qualname__}"
    file = getattr(module, "__file__", None) or ""
    return f"{Path(file).resolve()}:{kind.__qualname__}" if file.endswith(".py") else None


def _from_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise CcgtorchError(f"cannot import {path}: there is no such file")
    main = sys.modules["__main__"]
    # A script that loads its own model must not run a second time.
    if Path(getattr(main, "__file__", None) or "").resolve() == path.resolve():
        return main
    code = path.read_bytes()
    name = f"{_FROM_FILE}{text_key(f'{path.resolve()} {code!r}'):x}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path.resolve())
        try:
            exec(compile(code, str(path), "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
