"""Where two logical forms differ."""

from __future__ import annotations

import re
from collections import Counter
from difflib import SequenceMatcher

from ccgtorch.logic.records import MEMBER, THE, is_tree
from ccgtorch.logic.terms import Term, constants_of, without_repeats

Marked = list[tuple[str, bool]]
"""A text in pieces, each with whether the other text lacks it."""

_TOKEN = re.compile(r"[^\s()\[\]{},:=]+(?::[^\s()]*[^\s(),])?|.", re.DOTALL)


def marked(first: str, second: str) -> tuple[Marked, Marked]:
    left, right = _TOKEN.findall(first), _TOKEN.findall(second)
    sides: tuple[Marked, Marked] = [], []
    edits = SequenceMatcher(None, left, right).get_opcodes()
    for tag, left_start, left_end, right_start, right_end in edits:
        sides[0].append(("".join(left[left_start:left_end]), tag != "equal"))
        sides[1].append(("".join(right[right_start:right_end]), tag != "equal"))
    return sides


def in_words(gold: Term, answer: Term) -> str:
    """The constants that the answer lacks, and those that it has too many of."""
    wanted, found = (Counter(constants_of(without_repeats(form))) for form in (gold, answer))
    if is_tree(gold):
        for structural in (THE, MEMBER):
            del wanted[structural], found[structural]
    lacking, extra = wanted - found, found - wanted
    # Two constants may differ only in their types.
    namesakes = {c.name for c in lacking} & {c.name for c in extra}
    parts = [
        f"{verb} {', '.join(repr(c) if c.name in namesakes else c.name for c in counts.elements())}"
        for verb, counts in (("lacks", lacking), ("adds", extra))
        if counts
    ]
    return f"The answer {'; it '.join(parts) or 'has the right constants, arranged differently'}."
