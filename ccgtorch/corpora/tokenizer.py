"""From a sentence to its words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ccgtorch.logic.terms import Term

_PLAIN = re.compile(r"[A-Za-z0-9\s]*")
_STRAIGHTEN = str.maketrans("‘’‚ʼ“”„«»", '\'\'\'\'"""""', "\ufeff\u2060\xad")
# A comma between digits belongs to its number.
_SEPARATOR = re.compile(r'[?!;"()¿¡。、؟،।「」『』\u200b\0]|(?<!\d),|,(?!\d)|\.{2,}')
# Thai, Lao, Tibetan, Myanmar, Khmer, kana and Han are written without spaces.
_UNSPACED = re.compile(
    "[\u0e01-\u0e3a\u0e40-\u0e4f\u0e81-\u0ecf\u0f40-\u0fbc\u1000-\u103f\u1780-\u17d3"
    "\u3005-\u3007\u3041-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]"
)
_BOUND = r"[$£€¥]?\d[\d.,:]*[^\W\d]{0,2}%?"
_RANGE = re.compile(rf"(?<!\S)({_BOUND})([-–—])({_BOUND})(?=\.?(?!\S))")
_LONGEST_REPLY = 400  # Characters. A question comes at the end of what was said.
_CLITICS = frozenset({"'s", "'d", "'m", "'re", "'ve", "'ll"})
# Skin tones and variation selectors change how an emoji looks, and not which it is.
_MODIFIERS = re.compile("[\ufe0e\ufe0f\U0001f3fb-\U0001f3ff]+")
# Sharps and flats are left out, since they belong to their notes.
_PICTURE = "[\u231a-\u23ff\u2600-\u266c\u2670-\u27bf\u2b00-\u2bff\U0001f000-\U0001faff]"
_EMOJI = re.compile(
    f"[\U0001f1e6-\U0001f1ff]{{2}}|{_PICTURE}(?:\u200d{_PICTURE}|[\U000e0020-\U000e007f])*"
)
# Those that are made of punctuation. Others, such as `:D` and `<3`, are words anyway.
_EMOTICON = re.compile(
    r"(?:>?[:;=]['-]?(?:\)+|\(+)|(?<!\S)(?:;-?[dDpP]|\(-?[:;]|;_;))(?![^\s.,!?:;\"'])"
)


class Written(tuple[str, ...]):
    """Words that know the `text` that they came from, and perhaps their situation: the time,
    the words that they `reply_to`, and the form of the `previous` turn."""

    text: str
    now: datetime | None = None
    reply_to: tuple[str, ...] = ()
    previous: Term | None = None

    @classmethod
    def of(cls, words: tuple[str, ...], text: str | None = None) -> Written:
        if isinstance(words, Written):
            return words
        written = cls(words)
        written.text = " ".join(words) if text is None else text
        return written

    def at(self, now: datetime | None) -> Written:
        written = Written.of(tuple(self), self.text)
        written.now = now
        return written

    def gap(self, index: int) -> str:
        """The punctuation before a word."""
        return self.text[self.spans[index - 1][1] : self.spans[index][0]].strip() if index else ""

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Where each word starts and ends in the text."""
        ends: Sequence[int] = range(1, len(self.text) + 1)
        if self.text.isascii():
            folded, origins = self.text.lower(), list(range(len(self.text)))
        else:
            letters, ends = list(map(_decomposed, self.text)), list(ends)
            if not any(map(_MODIFIERS.search, self)):
                # The words have lost them, but a copy of an emoji keeps them.
                for match in _MODIFIERS.finditer(self.text, 1):
                    letters[match.start() : match.end()] = [""] * len(match[0])
                    ends[match.start() - 1] = match.end()
            folded = "".join(letters)
            origins = [index for index, letter in enumerate(letters) for _ in letter]
        spans, at = [], 0
        for word in map(_decomposed, self):
            # Marks that normalisation has reordered leave a word as long, and in the same place.
            found = folded.find(word, at)
            if found < 0:
                found = at + 1 if at else 0
            first = min(found, len(folded) - 1)
            at = min(first + len(word), len(folded))
            spans.append((origins[first], ends[origins[at - 1]]))
        return spans

    @cached_property
    def typed(self) -> list[str]:
        return [self.text[first:end] for first, end in self.spans]


def _decomposed(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("İ", "i")).translate(_STRAIGHTEN)
    return unicodedata.normalize("NFKD", plain.casefold())


@dataclass(frozen=True)
class Tokenizer:
    """Splits at white space. `c++`, `5:30` and `o'clock` are words; `?` and `,` are not.

    With `split_characters`, each character of a script that has no spaces is a word. With `emoji`,
    so is each emoticon, and each emoji whatever its skin tone.
    """

    fold_case: bool = True
    drop_punctuation: bool = True
    split_characters: bool = False
    emoji: bool = True

    def __call__(self, text: str) -> tuple[str, ...]:
        if _PLAIN.fullmatch(text):
            return tuple((text.lower() if self.fold_case else text).split())
        if not text.isascii():
            # NFKC takes the Thai vowel AM apart, which no writer does.
            text = unicodedata.normalize("NFKC", text).replace("\u0e4d\u0e32", "\u0e33")
            text = text.translate(_STRAIGHTEN)
            if self.emoji:
                text = _EMOJI.sub(r" \g<0> ", _MODIFIERS.sub("", text))
        if self.fold_case:
            # Folding would leave a second dot on the Turkish İ.
            text = unicodedata.normalize("NFC", text.replace("İ", "i").casefold())
        if self.split_characters:
            text = _spaced(text)
        if not self.drop_punctuation:
            return tuple(text.split())
        if not self.emoji:
            return tuple(_without_punctuation(text))
        words, position = [], 0
        for match in _EMOTICON.finditer(text):
            if not _closes_bracket(text, match.start()):
                words += [*_without_punctuation(text[position : match.start()]), match[0]]
                position = match.end()
        return (*words, *_without_punctuation(text[position:]))

    def written(
        self,
        text: str,
        now: datetime | None = None,
        reply_to: str = "",
        context: Sequence[Term] = (),
    ) -> Written:
        written = Written.of(self(text), text)
        written.now = now
        written.previous = context[-1] if context else None
        written.reply_to = self(reply_to[-_LONGEST_REPLY:]) if reply_to else ()
        return written


def are_unspaced(sentences: Iterable[tuple[str, ...]]) -> bool:
    """Whether most are runs of a script without spaces that are too long to be words."""
    long = [
        max(len(_UNSPACED.findall(word)) for word in words or [""]) > 4 * max(len(words) - 2, 1)
        for words in sentences
    ]
    return 2 * sum(long) > len(long)


def _spaced(text: str) -> str:
    pieces, inside = [], False
    for character in text:
        # A vowel sign or tone mark stays with its letter.
        if not unicodedata.category(character).startswith("M"):
            unspaced = _UNSPACED.match(character) is not None
            if inside or unspaced:
                pieces.append(" ")
            inside = unspaced
        pieces.append(character)
    return "".join(pieces)


def _closes_bracket(text: str, start: int) -> bool:
    """Whether what looks like an emoticon is punctuation, as in "(see below:)"."""
    return text.count("(", 0, start) > text.count(")", 0, start) and not text[start - 1].isspace()


def _without_punctuation(text: str) -> list[str]:
    return list(filter(None, map(_trim, split_ranges(_SEPARATOR.sub(" ", text)).split())))


def split_ranges(text: str) -> str:
    """Each end of `120-340` or `3pm-5pm` is a value of its own."""
    return _RANGE.sub(r"\1 \2 \3", text)


def _trim(word: str) -> str:
    # Every final dot goes, so that `d.c.` is the same word inside a sentence and at its end.
    word = word.rstrip("'.:")
    return word if word in _CLITICS else word.lstrip("'`")
