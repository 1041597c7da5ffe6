"""Converts the Prolog name list of Jobs640, `jobqueries640_lexicon`, into a `.lex` file."""

from __future__ import annotations

import argparse
import re
import sys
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
        # The forms quote a name only if it holds a space.
        constant = f'"{match[2]}"' if " " in match[2] else match[2]
        entries.append(f"{words} :- NP : {constant}\n")
    if not entries:
        raise InputError("the file holds no names", Location(str(path)))
    return "".join(dict.fromkeys(entries))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="jobqueries640_lexicon")
    try:
        sys.stdout.write(convert(parser.parse_args().file))
    except CcgtorchError as error:
        print(f"jobs_names: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
