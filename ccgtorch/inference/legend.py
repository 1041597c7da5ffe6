"""What the symbols of a derivation mean."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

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
    (r"(?:^|\()S\|NP(?:$|\))", "S|NP", "a set of things: it takes one, and says if it belongs"),
)
_RULES = (
    (r"^>\d*$", ">", "the left part takes the right one"),
    (r"^<\d*$", "<", "the right part takes the left one"),
    (r"^[<>]\+", ">+ <+", "a record takes a field from its right, or from its left"),
    (r"^[<>]B", ">B <B", "two parts join, and still lack what one of them lacked"),
    (r"∅", "∅", "a step that no word says"),
    (r"^reference", "reference", "an earlier thing or set takes the place of '!'"),
    (r"^elaboration", "elaboration", "the part is added to an earlier form"),
    (r"^substitution", "substitution", "the name takes another's place in an earlier form"),
    (r"^!", "!> !< !&", "the part leaves a set for earlier turns to fill in"),
)
_MEANINGS = (
    ("λ", "λx.", "given x"),
    ("∧", "∧", "and"),
    ("∨", "∨", "or"),
    ("¬", "¬", "not"),
    ("∃", "∃", "there is"),
    (r"(?<!\w)_(?!\w)", "_", "a value still to come"),
    ("'!'", "'!'", "something from an earlier turn"),
    ("…", "…", "the rest of a record"),
)


def legend(
    categories: Iterable[str], labels: Iterable[str], meanings: Iterable[str]
) -> list[tuple[str, str]]:
    """Each symbol that these have, with its meaning."""
    labels = sorted(filter(None, set(labels)))
    others = [label for label in labels if not _explained(_RULES, [label])]
    return [
        *_explained(_CATEGORIES, set(categories)),
        *_explained(_RULES, labels),
        *((label, "a rule of the grammar, named at the end of its line") for label in others),
        *_explained(_MEANINGS, set(meanings)),
    ]


def _explained(
    table: Iterable[tuple[str, str, str]], texts: Collection[str]
) -> list[tuple[str, str]]:
    return [row[1:] for row in table if any(re.search(row[0], text) for text in texts)]
