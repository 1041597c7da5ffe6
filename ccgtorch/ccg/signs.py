"""What a phrase is to the grammar: a category with a meaning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ccgtorch.ccg.categories import Category
from ccgtorch.logic.terms import Term

Words = tuple[str, ...]
UNSPOKEN = "∅"  # Stands for the words of an entry that has none, and names a step that uses it.


@dataclass(frozen=True, slots=True)
class Sign:
    """A category and a meaning. With holes in the meaning, it is a template."""

    category: Category
    meaning: Term


class Entry(NamedTuple):
    """A lexical entry: one or more words, and their sign."""

    words: Words
    sign: Sign
