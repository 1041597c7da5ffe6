"""Each package imports only those before it."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "ccgtorch"
ORDER = [
    "logic",
    "grammar",
    "corpora",
    "chart",
    "inference",
    "nn",
    "induction",
    "context",
    "model",
    "diagnostics",
    "training",
    "cli",
]


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("ccgtorch."))


def test_every_package_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ORDER)


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_none_after_it(package):
    later = ORDER[ORDER.index(package) + 1 :]
    files = sorted((PACKAGE / package).rglob("*.py"))
    assert files
    assert [
        (path.name, name) for path in files for name in imported_packages(path) if name in later
    ] == []
