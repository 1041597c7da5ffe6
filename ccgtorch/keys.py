"""64-bit keys that name terms, phrases and features alike in every process.

Saved weights are filed under these keys, so the arithmetic here is part of the model format.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from ccgtorch.chart._kernel import mix as mix

Keys = NDArray[np.uint64]

_ODD = 0x9E3779B97F4A7C15
_SCRAMBLE = 0xD6E8FEB86659FD93
# NumPy would convert a number at each use.
_ODDS, _SCRAMBLES, _HALVES = (np.array(x, np.uint64) for x in (_ODD, _SCRAMBLE, 32))


@lru_cache(maxsize=1 << 16)
def text_key(text: str) -> int:
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little")


@lru_cache(maxsize=64)
def text_keys(texts: tuple[str, ...]) -> Keys:
    keys = np.array(list(map(text_key, texts)), np.uint64)
    keys.flags.writeable = False
    return keys


@dataclass(frozen=True)
class TextKeys:
    """A set of texts that holds only their keys. It can be asked for a text, but lists none."""

    keys: frozenset[int] = frozenset()

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and text_key(text) in self.keys

    def joined(self, texts: Iterable[str]) -> TextKeys:
        return TextKeys(self.keys.union(map(text_key, texts)))


def mix_arrays(key: Keys | int, *others: Keys | int) -> Keys:
    """`mix`, element by element."""
    keys = np.asarray(key, np.uint64)
    keys = keys if keys.ndim else keys[None]
    for other in others:
        keys = keys * _ODDS + np.asarray(other, np.uint64)
        keys *= _SCRAMBLES
        keys ^= keys >> _HALVES
    return keys
