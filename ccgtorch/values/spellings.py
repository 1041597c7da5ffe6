"""The capitals of the names in training, so that "hull" and "HULL" can be written as `Hull`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping

from ccgtorch.keys import text_key

Spellings = Mapping[int, str]
"""By the key of a name in lower case, `X` for each capital and `x` for any other letter. The name
itself is not kept."""
_NO_NAME = re.compile(r'["\\<>=;()\[\]{}]')  # Text with these marks stays as it was typed.


def with_spellings(known: Spellings, names: Iterable[str]) -> dict[int, str]:
    """A name that was spelled in two ways has no spelling."""
    found = defaultdict[int, set[str]](set, {key: {shape} for key, shape in known.items()})
    for name in names:
        found[text_key(name.lower())].add("".join("X" if c.isupper() else "x" for c in name))
    return {key: shapes.pop() for key, shapes in found.items() if len(shapes) == 1}


def respelled(name: str, spellings: Spellings, sentence: str, small: Container[str]) -> str:
    """A new name gets capitals too, unless it was typed with some in a sentence that is not all
    capitals. Inside it, the `small` words get none."""
    shape = spellings.get(text_key(name.lower()), "")
    if len(shape) == len(name):
        marked = zip(name, shape, strict=True)
        return "".join(c.upper() if mark == "X" else c.lower() for c, mark in marked)
    lacks_capitals = name.islower() or (sentence.isupper() and name != sentence)
    if not lacks_capitals or _NO_NAME.search(name):
        return name

    def with_capital(word: re.Match[str]) -> str:
        return word[0] if word.start() and word[0] in small else word[0].capitalize()

    return re.sub(r"[^\s-]+", with_capital, name.lower())
