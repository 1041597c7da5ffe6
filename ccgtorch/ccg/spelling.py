"""Words that are spelled nearly alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_lowercase

_ACCENTS = re.compile("[\u0300-\u036f]")
_STROKES = str.maketrans("øłđı", "oldi")

_SHARED_LETTERS = 4


def unaccented(word: str) -> str:
    if word.isascii():
        return word
    bare = _ACCENTS.sub("", unicodedata.normalize("NFD", word)).translate(_STROKES)
    return unicodedata.normalize("NFC", bare)


def slips(word: str) -> Iterator[str]:
    """What the word would be, but for one letter after the first that was added, dropped, changed
    or swapped."""
    # A small alphabet lies within one block of Unicode.
    block = ord(word[-1]) & ~0x7F
    letters = ascii_lowercase if word.isascii() else "".join(map(chr, range(block, block + 0x80)))
    for at in range(1, len(word) + 1):
        before, after = word[:at], word[at:]
        yield from (before + after[1:], before + after[1:2] + after[:1] + after[2:])
        yield from (before + letter + rest for rest in (after, after[1:]) for letter in letters)


def trigrams(word: str) -> set[str]:
    """Marked at the start only, for it is mostly endings that vary."""
    padded = f"^^{word}"
    return {padded[index : index + 3] for index in range(len(word))}


def word_start(word: str) -> str:
    """A word is spelled like a constant if this is among the `name_starts` of that."""
    return word.rstrip("-")[:_SHARED_LETTERS]


@lru_cache(maxsize=1 << 14)
def name_starts(name: str) -> frozenset[str]:
    return frozenset(part[:_SHARED_LETTERS] for part in re.findall(r"[^\s_]+", name.casefold()))


@lru_cache(maxsize=1 << 16)
def spells(word: str, name: str) -> bool:
    """Whether the word starts like the name, or is "ponies" to its `pony`."""
    starts, stem = name_starts(name), word[: -_SHARED_LETTERS + 1]
    return word_start(word) in starts or (
        len(stem) > 2 and any(start[:-1] == stem for start in starts)
    )
