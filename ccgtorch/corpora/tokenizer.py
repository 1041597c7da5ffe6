"""From a sentence to its words."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_PLAIN = re.compile(r"[A-Za-z0-9\s]*")
_STRAIGHTEN = str.maketrans("‘’‚ʼ“”„«»", '\'\'\'\'"""""', "\ufeff\u2060\xad")
# A comma between digits belongs to its number.
_SEPARATOR = re.compile(r'[?!;"()¿¡。、؟،।\u200b\0]|(?<!\d),|,(?!\d)|\.{2,}')
_CLITICS = frozenset({"'s", "'d", "'m", "'re", "'ve", "'ll"})


@dataclass(frozen=True)
class Tokenizer:
    """Splits at white space. `c++`, `5:30` and `o'clock` are words; `?` and `,` are not."""

    fold_case: bool = True
    drop_punctuation: bool = True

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
        if not self.drop_punctuation:
            return tuple(text.split())
        return tuple(filter(None, map(_trim, _SEPARATOR.sub(" ", text).split())))


def _trim(word: str) -> str:
    # Every final dot goes, so that `d.c.` is the same word inside a sentence and at its end.
    word = word.rstrip("'.:")
    return word if word in _CLITICS else word.lstrip("'`")
