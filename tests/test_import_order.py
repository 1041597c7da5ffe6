"""Each package imports only those before it, wherever and however the import is written."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "ccgtorch"
ARCHITECTURE = PACKAGE.parent / "docs" / "architecture.md"
ORDER = [
    "logic",
    "ccg",
    "corpora",
    "selections",
    "database",
    "values",
    "chart",
    "features",
    "config",
    "inference",
    "nn",
    "induction",
    "context",
    "confidence",
    "questions",
    "grammars",
    "parsing",
    "serving",
    "supervision",
    "model",
    "diagnostics",
    "training",
    "cli",
]
# The loose modules, such as errors.py, come before every package.
BASE = sorted(path.stem for path in PACKAGE.glob("[!_]*.py"))


def imported(source, package):
    """The dotted names that a module of `package` imports, at its top or inside functions."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                home = resolve_name("." * level + (module or ""), package)
                yield from (f"{home}.{alias.name}" for alias in names)
            case ast.Call(args=[ast.Constant(value=str(name)), *_]):
                if ast.unparse(node.func).endswith(("import_module", "__import__")):
                    yield resolve_name(name, package)


def trespasses(source, package, allowed):
    """`ccgtorch` itself is never allowed, for its names load the later packages. The compiled
    kernel imports nothing, so it always is."""
    names = imported(source, package)
    paths = [name.split(".") for name in names if not name.startswith("ccgtorch.chart._kernel.")]
    return [".".join(p) for p in paths if p[0] == "ccgtorch" and not set(p[1:2]) & set(allowed)]


def test_every_package_has_its_place():
    folders = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.glob("*/**/*.py")}
    assert folders == set(ORDER)


def test_the_docs_give_the_same_order():
    listed = re.findall(r"^\| `(\w+)` \|", ARCHITECTURE.read_text("utf-8"), re.MULTILINE)
    assert [name for name in listed if name in ORDER][: len(ORDER)] == ORDER


@pytest.mark.parametrize("part", [*BASE, *ORDER])
def test_a_part_imports_none_after_it(part):
    allowed = BASE if part in BASE else [*BASE, *ORDER[: ORDER.index(part) + 1]]
    files = [PACKAGE / f"{part}.py"] if part in BASE else sorted((PACKAGE / part).rglob("*.py"))
    found = {}
    for path in files:
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        found[path] = trespasses(path.read_text("utf-8"), package, allowed)
    assert found == {path: [] for path in files}


@pytest.mark.parametrize(
    "source",
    [
        "import ccgtorch.model.model",
        "def late():\n    from ccgtorch.model import config",
        "if TYPE_CHECKING:\n    from ccgtorch import model",
        "from ..model import config",
        "from ccgtorch import Model",
        "import ccgtorch",
        "importlib.import_module('ccgtorch.model')",
    ],
)
def test_each_way_of_importing_is_seen(source):
    assert len(trespasses(source, "ccgtorch.logic", ["logic"])) == 1
