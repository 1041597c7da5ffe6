"""What the symbols of a derivation mean."""

from __future__ import annotations

import re
from collections.abc import Iterable

# What to look for, the symbol, and its meaning.
_CATEGORIES = (
    (r"\bS\b", "S", "a whole sentence or form"),
    (r"\bQ\b", "Q", "a question"),
    (r"\bNP\b", "NP", "a thing or a value"),
    (r"\bN\b", "N", "a set of things"),
    (r"\bPP\b", "PP", "a condition on things"),
    (r"\bR\b", "R", "a record, which can take more fields"),
    (r"\bF\b", "F", "a field with its value"),
    (r"\[[^?]", "[k]", "of the kind k"),
    (r"\[\?", "[?k]", "whatever fills the slot k"),
    (r"/", "A/B", "takes a B on its right, and gives an A"),
    (r"\\", "A\\B", "takes a B on its left, and gives an A"),
    (r"\|", "A|B", "takes a B on either side, and gives an A"),
)
_RULES = (
    (r"^>\d*$", ">", "the left part takes the right one"),
    (r"^<\d*$", "<", "the right part takes the left one"),
    (r"^[<>]\+", ">+ <+", "a record takes a field from its right, or from its left"),
    (r"^[<>]B", ">B <B", "two parts join, and still lack what one of them lacked"),
    (r"∅", "∅", "a step that no word says"),
    (
        r"^(?![<>](\d*|\+|B.*)$)[^∅]",
        "A, B…",
        "at the end of a line: a rule that gives a part another category",
    ),
)
_MEANINGS = (
    ("λ", "λx.", "given x"),
    ("∧", "∧", "and"),
    ("∨", "∨", "or"),
    ("¬", "¬", "not"),
    ("∃", "∃", "there is"),
    (r"(?<!\w)_(?!\w)", "_", "a value still to come"),
    ("…", "…", "the rest of a record"),
)


def legend(
    categories: Iterable[str], labels: Iterable[str], meanings: Iterable[str]
) -> list[tuple[str, str]]:
    """Each symbol that these have, with its meaning."""
    found = (_CATEGORIES, set(categories)), (_RULES, set(labels)), (_MEANINGS, set(meanings))
    return [
        (symbol, meaning)
        for table, texts in found
        for pattern, symbol, meaning in table
        if any(re.search(pattern, text) for text in texts)
    ]
