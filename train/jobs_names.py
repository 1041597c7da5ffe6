"""Converts the name list of Jobs640, and the types of its names, into files that ccgtorch reads."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from ccgtorch.corpora.text import read_lines
from ccgtorch.errors import CcgtorchError, InputError, Location

_KIND = "parse(N_CONSTANT"
_NAME = re.compile(r"parse\(N_CONSTANT,\s*\[(.+)\],\s*'(.+)'\)\.")


def convert(path: Path) -> str:
    """An NP for each name. The file's adjectives are left out: they belong to another domain."""
    entries = []
    for number, line in enumerate(map(str.strip, read_lines(path)), start=1):
        if not line.startswith(_KIND):
            continue
        if not (match := _NAME.fullmatch(line)):
            raise InputError(f"expected {_KIND}, [words], 'name').", Location(str(path), number))
        words = " ".join(word.strip(" '") for word in match[1].split(","))
        entries.append(f"{words} :- NP : {_spelled(match[2])}\n")
    if not entries:
        raise InputError("the file holds no names", Location(str(path)))
    return "".join(dict.fromkeys(entries))


def convert_types(path: Path) -> str:
    """The `child <: parent` lines of `jobqueries640_types`, as a `.types` file."""
    pairs = [line.split("<:") for line in read_lines(path) if "<:" in line]
    return _listed(
        dict.fromkeys(f"{child.strip()} {parent.strip()}" for child, parent in [*pairs, ("i", "e")])
    )


def convert_signatures(path: Path) -> str:
    """Its `name : a -> b` lines, as a `.lang` file."""
    pairs = [
        line.rpartition(":")[::2] for line in read_lines(path) if line.strip() and "<:" not in line
    ]
    return _listed(
        " ".join([_spelled(name.strip().strip("'")), *types.replace("->", " ").split()])
        for name, types in pairs
    )


def _spelled(name: str) -> str:
    """The forms quote a name only if it holds a space."""
    return f'"{name}"' if " " in name else name


def _listed(rows: Iterable[str]) -> str:
    return "(\n" + "".join(f"({row})\n" for row in rows) + ")\n"


def main() -> int:
    kinds = {"names": convert, "types": convert_types, "signatures": convert_signatures}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="jobqueries640_lexicon or _types")
    parser.add_argument("--to", choices=kinds, default="names", help="what to write")
    arguments = parser.parse_args()
    try:
        sys.stdout.write(kinds[arguments.to](arguments.file))
    except CcgtorchError as error:
        print(f"jobs_names: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
