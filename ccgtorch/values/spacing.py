"""Where forms put a space that their sentences lack, as tokenised ones do: `doctor 's`, `5 pm`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate

from ccgtorch.logic.signature.signature import Spacing

_MARK = r"[!-/:-@\[-`{-~¡-¿‐-‧₠-₿]"
_PIECE = re.compile(rf"\d+|\s+|{_MARK}|(?:(?!{_MARK})[^\d\s])+")
_NEGATIVE_ENDING = re.compile(r"(?i)(?<=\w)n['’]t\b")  # Tokenisers cut it off: `do n't`.
_LONGEST_ENDING = 3  # A longer run of letters is a word like any other.
_FEWEST_VALUES = 2  # One stray space is a slip, and no convention.

_Kinds = tuple[str, ...]


def _shape(piece: str) -> str:
    if not piece.strip():
        return " "
    if piece.isdecimal():
        return "0"
    return piece if re.fullmatch(_MARK, piece) else "a"


def _joints(text: str) -> Iterator[tuple[int, _Kinds]]:
    """Each place where letters, digits or marks meet with no space, and its kinds from the
    broadest to the narrowest: with any mark, this mark, what lies beyond it, and the ending."""
    pieces = ["", *_PIECE.findall(text.replace("’", "'")), ""]
    shapes = list(map(_shape, pieces))
    for n, at in enumerate(accumulate(map(len, pieces[:-2]))):
        left, right = shapes[n : n + 2]
        if " " in (left, right):
            continue
        before = "" if left in "a0" else shapes[n - 1]
        after = "" if right in "a0" else shapes[n + 2]
        following = pieces[n + 2 if after else n + 1].casefold()
        is_ending = following.isalpha() and len(following) <= _LONGEST_ENDING
        around = f"{before}{left}|{right}{after}"
        broad = f"{'mark' if before else left}|{'mark' if after else right}"
        kinds = (broad, f"{left}|{right}", around, f"{around} {following if is_ending else ''}")
        yield at, tuple(dict.fromkeys(kinds))
    yield from ((found.start(), ("a|n't",)) for found in _NEGATIVE_ENDING.finditer(text))


def _is_spaced(kinds: _Kinds, rules: dict[str, bool]) -> bool:
    return next((rules[kind] for kind in reversed(kinds) if kind in rules), False)


@lru_cache(maxsize=1 << 14)
def spaced(text: str, spacing: Spacing) -> str:
    """The narrowest rule for each joint decides."""
    rules = dict(spacing)
    for at, kinds in sorted(_joints(text), reverse=True):
        if _is_spaced(kinds, rules):
            text = f"{text[:at]} {text[at:]}"
    return text


def learn_spacing(copies: Iterable[tuple[str, str]]) -> Spacing:
    """From texts as typed, each with the value that differs from it only in spaces and case.

    A narrowest kind follows most of its joints, and a broader one most of the narrowest kinds
    in it. So many a `5 pm` says little about `22nd`, once `4th` and `3rd` have stayed whole.
    """
    seen = defaultdict[_Kinds, list[bool]](list)
    for typed, value in dict.fromkeys(copies):
        gaps = set(accumulate(map(len, value.split())))
        for at, kinds in _joints(typed):
            seen[kinds].append(len("".join(typed[:at].split())) in gaps)
    below = defaultdict[_Kinds, list[list[bool]]](list)
    for kinds, spaces in seen.items():
        for depth in range(1, len(kinds) + 1):
            below[kinds[:depth]].append(spaces)
    rules: dict[str, bool] = {}
    for kinds in sorted(below, key=len):
        votes = [2 * sum(spaces) > len(spaces) for spaces in below[kinds]]
        has_space = 2 * sum(votes) > len(votes)
        is_slip = has_space and sum(map(sum, below[kinds])) < _FEWEST_VALUES
        if has_space != _is_spaced(kinds, rules) and not is_slip:
            rules[kinds[-1]] = has_space
    return tuple(sorted(rules.items()))
