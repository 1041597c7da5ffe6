"""A sentence in the few English words and digits that the grammars of dates and times know."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.values.numbers import digits_of, numbers_in, spelled
from ccgtorch.values.protocol import Sentence

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ENGLISH = {name[:3]: name for name in (*MONTHS, *WEEKDAYS)} | {
    **{"sept": "september", "tues": "tuesday", "weds": "wednesday", "thur": "thursday"},
    **{"thurs": "thursday", "tmrw": "tomorrow", "tmr": "tomorrow", "tomorow": "tomorrow"},
    **{"tommorow": "tomorrow", "tommorrow": "tomorrow", "tonite": "tonight", "xmas": "christmas"},
    **{"coming": "next", "upcoming": "next", "following": "next", "previous": "last"},
    **{
        "current": "this",
        "eod": "end of day",
        "midday": "noon",
        "noonish": "noon",
        "min": "minutes",
    },
    **{"mins": "minutes", "minute": "minutes"},
}
_PIECE = re.compile(
    r"\d+[./-]\d+(?:[./-]\d+)?(?![:\d])|\d+(?::\d\d)+|\d+(?:st|nd|rd|th)\b|\d+|[^\W\d]+|^[-–—:]$"
)
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\dt[\d:]+")
_ISO_DAY = re.compile(r"(?<!\d)[12]\d{3}-[01]\d-[0-3]\d(?![\dt])")
_DAY_PARTS = ("morning", "afternoon", "evening", "night", "noon", "midnight")
_RELATIVE = {"0 day ago": "today", "1 day ago": "yesterday", "in 1 day": "tomorrow"}
_RELATIVE |= {"2 day ago": "day before yesterday", "in 2 day": "day after tomorrow"}
_RELATIVE |= {"0 second ago": "now"}
_LONGEST_PHRASE = 4


class _Piece(NamedTuple):
    """A match may begin or end in the middle of a word only if the piece `opens` or `closes` it."""

    start: int
    end: int
    text: str
    opens: bool = True
    closes: bool = True


class Found(NamedTuple):
    start: int
    end: int
    groups: dict[str, Any]


def calendar_pattern(source: str) -> re.Pattern[str]:
    """It finds each match of whole pieces, overlapping ones too."""
    return re.compile(rf"(?<!\S)(?=(?P<all>{source})(?!\S))")


class CalendarText:
    """Numbers are in digits, and every ordinal ends in "th"."""

    def __init__(self, sentence: Sentence) -> None:
        self._pieces = _translated(list(_pieces_of(sentence)), sentence.convention.language)
        self.text = " ".join(piece.text for piece in self._pieces)
        offsets = accumulate((len(piece.text) + 1 for piece in self._pieces), initial=0)
        self._index = {offset: index for index, offset in enumerate(offsets)}

    def matches(self, pattern: re.Pattern[str]) -> Iterator[Found]:
        for match in pattern.finditer(self.text):
            begin, finish = match.span("all")
            first, last = (
                self._pieces[self._index[begin]],
                self._pieces[self._index[finish + 1] - 1],
            )
            if first.opens and last.closes:
                yield Found(first.start, last.end, match.groupdict())

    def between(self, start: int, end: int) -> str:
        """The text of the words `start:end`."""
        return " ".join(p.text for p in self._pieces if start <= p.start and p.end <= end)


def _pieces_of(sentence: Sentence) -> Iterator[_Piece]:
    words, start = sentence.words, 0
    said = {
        n.start: n for n in sentence.found(numbers_in) if n.is_ordinal or words[n.start].isalpha()
    }
    while start < len(words):
        number = said.get(start)
        if number and number.value is not None and number.value == int(number.value):
            yield _Piece(
                start, number.end, f"{int(number.value)}{'th' if number.is_ordinal else ''}"
            )
            start = number.end
            continue
        texts, is_iso = _split(words[start]), bool(_ISO_MOMENT.fullmatch(words[start]))
        for index, text in enumerate(texts):
            if "-" in words[start] and (value := spelled(text, "en")) is not None:
                text = str(value)
            yield _Piece(
                start, start + 1, text, is_iso or not index, is_iso or index == len(texts) - 1
            )
        start += 1


def _split(word: str) -> list[str]:
    if word.isalpha():
        return [word]
    if not _ISO_MOMENT.fullmatch(word) and (found := _ISO_DAY.search(word)):
        return [found[0]]
    word = digits_of(word.casefold()).removesuffix("'s").replace("'", "")
    if re.search(r"[^\W\d]{3}", word):
        word = re.sub(r"^[^\W\d]+:", "", word)  # As in "date:30 May".
        word = re.sub("[-/]", " ", word)
    texts = [re.sub(r"(?<=\d)(st|nd|rd)$", "th", text) for text in _PIECE.findall(word)]
    # So that "$5" is no hour.
    return [*texts, "?"] if not texts or re.search(r"^[^\w:–—-]|[^\w:–—-]$|^-\d", word) else texts


def _translated(pieces: list[_Piece], language: str) -> list[_Piece]:
    table, result, at = _ENGLISH if language == "en" else calendar_words(language), [], 0
    if table.keys().isdisjoint(piece.text for piece in pieces) and language == "en":
        return pieces
    while at < len(pieces):
        size, english = 1, pieces[at].text
        for longer in range(1, min(_LONGEST_PHRASE, len(pieces) - at) + 1):
            phrase = " ".join(piece.text for piece in pieces[at : at + longer])
            size, english = (longer, table[phrase]) if phrase in table else (size, english)
        whole = pieces[at]._replace(
            end=pieces[at + size - 1].end, closes=pieces[at + size - 1].closes
        )
        texts = english.split()
        for index, text in enumerate(texts):
            opens, closes = whole.opens and not index, whole.closes and index == len(texts) - 1
            result.append(whole._replace(text=text, opens=opens, closes=closes))
        at += size
    return result


@cache
def calendar_words(language: str) -> dict[str, str]:
    """The English for a language's phrases, from the tables of dateparser and Babel."""
    from babel.dates import get_period_names
    from dateparser.languages.loader import default_loader

    info = default_loader.get_locale(language).info
    relative = info["relative-type"]
    # "Am" is German for "on".
    phrases = dict.fromkeys([*filter(str.isalpha, info["skip"]), "am"], "of")
    phrases |= {text: f"{unit}s" for unit in ("minute", "hour", "day") for text in info[unit]}
    phrases = {
        text: english for text, english in phrases.items() if english == "of" or len(text) > 3
    }
    phrases |= dict.fromkeys(("uhr", "uur", "heure", "heures", "horas"), "oclock")
    phrases |= {phrase: english for english in ("in", "ago") for phrase in info.get(english, ())}
    units = ("week", "month", "year")
    kinds = {"next": "in 1 {}", "last": "1 {} ago", "this": "0 {} ago"}
    words = {
        english: {
            w for u in units for text in relative.get(key.format(u), ()) for w in text.split()
        }
        for english, key in kinds.items()
    }
    for english, key in kinds.items():
        others = set().union(*(found for other, found in words.items() if other != english))
        phrases |= dict.fromkeys(sorted(words[english] - others), english)
        for unit in units:
            phrases |= dict.fromkeys(relative.get(key.format(unit), ()), f"{english} {unit}")
    for period, name in get_period_names("wide", "format", language).items():
        if (english := period.rstrip("12")) in _DAY_PARTS:
            phrases.setdefault(name, english)
    phrases |= {
        text: english for key, english in _RELATIVE.items() for text in relative.get(key, ())
    }
    phrases |= {text: month for month in MONTHS for text in info[month]}
    # A short name of a day, such as "so" or "die", is more often another word.
    phrases |= {text: day for day in WEEKDAYS for text in info[day] if len(text) > 3}
    tokenizer = Tokenizer()
    return {
        " ".join(piece for word in tokenizer(phrase) for piece in _split(word)): english
        for phrase, english in phrases.items()
    }
