"""From a sentence to its words."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_PLAIN = re.compile(r"[A-Za-z0-9\s]*")
_STRAIGHTEN = str.maketrans("‘’‚ʼ“”„«»", '\'\'\'\'"""""', "\ufeff\u2060\xad")
# A comma between digits belongs to its number.
_SEPARATOR = re.compile(r'[?!;"()¿¡。、؟،।「」『』\u200b\0]|(?<!\d),|,(?!\d)|\.{2,}')
# Thai, Lao, Tibetan, Myanmar, Khmer, kana and Han are written without spaces.
_UNSPACED = re.compile(
    "[\u0e01-\u0e3a\u0e40-\u0e4f\u0e81-\u0ecf\u0f40-\u0fbc\u1000-\u103f\u1780-\u17d3"
    "\u3005-\u3007\u3041-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]"
)
_CLITICS = frozenset({"'s", "'d", "'m", "'re", "'ve", "'ll"})


@dataclass(frozen=True)
class Tokenizer:
    """Splits at white space. `c++`, `5:30` and `o'clock` are words; `?` and `,` are not.

    With `split_characters`, each character of a script that has no spaces is a word.
    """

    fold_case: bool = True
    drop_punctuation: bool = True
    split_characters: bool = False

    def __call__(self, text: str) -> tuple[str, ...]:
        if _PLAIN.fullmatch(text):
            return tuple((text.lower() if self.fold_case else text).split())
        if not text.isascii():
            # NFKC takes the Thai vowel AM apart, which no writer does.
            text = unicodedata.normalize("NFKC", text).replace("\u0e4d\u0e32", "\u0e33")
            text = text.translate(_STRAIGHTEN)
        if self.fold_case:
            # Folding would leave a second dot on the Turkish İ.
            text = unicodedata.normalize("NFC", text.replace("İ", "i").casefold())
        if self.split_characters:
            text = _spaced(text)
        if not self.drop_punctuation:
            return tuple(text.split())
        return tuple(filter(None, map(_trim, _SEPARATOR.sub(" ", text).split())))


def lacks_spaces(word: str) -> bool:
    """Whether `word` is too long a run of a script without spaces to be one word."""
    return len(_UNSPACED.findall(word)) > 4


def _spaced(text: str) -> str:
    pieces, inside = [], False
    for character in text:
        # A vowel sign or tone mark stays with its letter.
        if not unicodedata.category(character).startswith("M"):
            unspaced = _UNSPACED.match(character) is not None
            pieces.append(" " * (inside or unspaced))
            inside = unspaced
        pieces.append(character)
    return "".join(pieces)


def _trim(word: str) -> str:
    # Every final dot goes, so that `d.c.` is the same word inside a sentence and at its end.
    word = word.rstrip("'.:")
    return word if word in _CLITICS else word.lstrip("'`")
