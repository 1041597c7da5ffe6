"""Spans of a sentence as text to copy."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from ccgtorch.arrays import Integers
from ccgtorch.corpora.tokenizer import Written

VARIANTS = ("copied", "copied with its punctuation", "copied without its 's", "copied from quotes")
AS_IS, PUNCTUATED, POSSESSOR, QUOTED = range(4)

CASES: dict[str, Callable[[str], str]] = {
    "as typed": str,
    "lower case": str.lower,
    "upper case": str.upper,
    "title case": lambda text: re.sub(r"[^\s_-]+", lambda word: word[0].capitalize(), text),
}
_JOINERS = {"": None, " with _": "_", " with -": "-", " run together": ""}
_FORMATS = {case + joiner: (CASES[case], _JOINERS[joiner]) for joiner in _JOINERS for case in CASES}
_VERBATIM = "as typed, with its own spaces"
AS_A_NAME = "as typed, or as training spelled it"
TEXT_FORMATS = (*_FORMATS, _VERBATIM)
SYMBOL_FORMATS = tuple(
    case + joiner
    for joiner in list(_JOINERS)[1:]
    for case in ("lower case", "upper case", "as typed", "title case")
)
_QUOTES = re.compile(
    r"""["“„«「『]([^"“”„«»「」『』]+)["“”»」』] | (?<!\w)['‘](\S.*?)(?<=\S)['’](?!\w)""",
    re.VERBOSE,
)
_NO_LETTER = re.compile(r"[\s!-/:-@\[-`{-~‘’“”„«»–—…\u00ad\u200b\u2060\ufeff]+")
_FINAL_MARK = re.compile(r"[.!?]|(?<!s)'| \.")
_LONGEST_ABBREVIATION = 3
_CLOSERS = {"(": ")", "“": "”", "「": "」", '"': '"'}
_BRACKET = re.compile(f"[{''.join([*_CLOSERS, *_CLOSERS.values()])}]")


def print_text(text: str, format: str) -> str:
    if format == _VERBATIM:
        return text
    case, joiner = _FORMATS["as typed" if format == AS_A_NAME else format]
    text = case(" ".join(text.split()))
    if joiner is None:
        return text
    return joiner.join(filter(None, _NO_LETTER.split(re.sub("['’]", "", text))))


@lru_cache(maxsize=1 << 14)
def letters(text: str) -> str:
    return _NO_LETTER.sub("", text.casefold())


class Spans:
    """A span has a few variants, since its value may end otherwise than its last word."""

    def __init__(self, words: Written) -> None:
        self._words = words

    @cached_property
    def quoted(self) -> dict[tuple[int, int], str]:
        """The text of each span in quotes, unless that is the whole sentence."""
        words, found = self._words, {}
        for match in _QUOTES.finditer(words.text):
            starts = [first for first, _ in words.spans]
            start, end = (bisect_left(starts, at) for at in match.span())
            if 0 < end - start < len(words):
                found[start, end] = match[1] or match[2]
        return found

    def all(self, widest: int) -> Integers:
        """The start, end and variant of each span, [spans, 3]. A quoted one has any width."""
        endings = [(end, variant) for end, row in enumerate(self._endings, 1) for variant in row]
        ends, variants = np.array(endings, np.int64).reshape(-1, 2).T
        starts = np.arange(len(self._words))[:, None]
        wanted = (starts < ends) & (ends <= starts + widest)
        for first, last in self.quoted:
            wanted[first + 1 : last] = wanted[:, (first < ends) & (ends < last)] = False
            wanted[first, ends == last] = False
        start, row = np.nonzero(wanted)
        quoted = np.array([(*span, QUOTED) for span in self.quoted], np.int64).reshape(-1, 3)
        return np.concatenate([np.stack([start, ends[row], variants[row]], 1), quoted])

    @cached_property
    def sentence_numbers(self) -> Integers:
        """For each word, how many sentences have ended before it. "St." and "Mrs." end none."""
        words, ends = self._words, [False]
        if not re.search(r"[.!?]\W+\w", words.text):
            return np.zeros(max(len(words), 1), np.int64)
        for index in range(1, len(words)):
            last, is_capital = words.typed[index - 1], words.typed[index][0].isupper()
            is_short = (len(last) <= _LONGEST_ABBREVIATION and last.istitle()) or "." in last
            gap = words.gap(index)
            ends.append(is_capital and ("?" in gap or "!" in gap or (gap == "." and not is_short)))
        return np.cumsum(ends)

    def variants(self, start: int, end: int) -> list[int]:
        if any(first < start < last or first < end < last for first, last in self.quoted):
            return []
        return [QUOTED] if (start, end) in self.quoted else self._endings[end - 1]

    @cached_property
    def _endings(self) -> list[list[int]]:
        endings = []
        for word, (_, end) in zip(self._words, self._words.spans, strict=True):
            variants = [AS_IS]
            if self._punctuation(end):
                variants.append(PUNCTUATED)
            if word.endswith("'s") and len(word) > 2:
                variants.append(POSSESSOR)
            endings.append(variants)
        return endings

    def _punctuation(self, at: int) -> str:
        """The apostrophe of "James' birthday" is none."""
        found = _FINAL_MARK.match(self._words.text, at)
        return found[0] if found else ""

    def text(self, start: int, end: int, variant: int) -> str:
        if variant == QUOTED:
            return self.quoted[start, end]
        whole = self._words.text
        first, last = self._words.spans[start][0], self._words.spans[end - 1][1]
        if variant == POSSESSOR:
            last -= len("'s")
        text = whole[first:last]
        if variant == PUNCTUATED:
            return text + self._punctuation(last)
        # Brackets and quotes are no words, but those that a span opens or closes belong to it.
        for opening, closing in _CLOSERS.items() if _BRACKET.search(text) else ():
            unclosed = (
                text.count('"') % 2 if opening == '"' else text.count(opening) - text.count(closing)
            )
            after = re.match(rf"\W*?{re.escape(closing)}", whole[last:]) if unclosed > 0 else None
            if after:
                text, last = text + after[0], last + after.end()
            elif unclosed and whole[:first].endswith(opening):
                text, first = opening + text, first - 1
        return text

    def like(self, name: str) -> Iterator[tuple[int, int, int]]:
        """The start, end and variant of each span with the letters of `name`."""
        joined, starts, ends = self._letters
        wanted = letters(name)
        at = joined.find(wanted)
        while wanted and at >= 0:
            last = at + len(wanted)
            for start in starts.get(at, ()):
                for end in ends.get(last, []) + ends.get(last + 1, []):
                    if start < end:
                        yield from ((start, end, variant) for variant in self.variants(start, end))
            at = joined.find(wanted, at + 1)

    @cached_property
    def _letters(self) -> tuple[str, dict[int, list[int]], dict[int, list[int]]]:
        parts = list(map(letters, self._words.typed))
        starts: dict[int, list[int]] = {}
        ends: dict[int, list[int]] = {}
        for index, last in enumerate(accumulate(map(len, parts))):
            starts.setdefault(last - len(parts[index]), []).append(index)
            ends.setdefault(last, []).append(index + 1)
        return "".join(parts), starts, ends
