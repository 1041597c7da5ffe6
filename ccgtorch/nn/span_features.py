"""The features of a value that is read from a span: much what a CRF tagger has.

Most belong to one word, so a span's score is a sum of a few numbers that all spans share.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from ccgtorch.arrays import Integers, ranges
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.grammar.items import LexicalItems, Sentences
from ccgtorch.keys import Keys, mix_arrays, text_key
from ccgtorch.nn.tables import KeyEmbedding, unique_keys

# What is known of a word. `look` is its shape, and whether it was rare in training.
WORD, PREFIX, SUFFIX, SHAPE, LOOK, GAP = range(6)
Feature = tuple[str, tuple[tuple[int, int], ...]]
"""Its wording, and the properties that it joins, each of the word at an offset."""

ROLES: dict[str, list[Feature]] = {
    "inside": [
        ("has {}", ((WORD, 0),)),
        ("has a word that starts with {}", ((PREFIX, 0),)),
        ("has a word that ends in {}", ((SUFFIX, 0),)),
        ("has a word of the shape {}", ((SHAPE, 0),)),
        ("has a word that looks like {}", ((LOOK, 0),)),
    ],
    "later": [
        ("has {} and then {}", ((WORD, -1), (WORD, 0))),
        ("has the punctuation {}", ((GAP, 0),)),
        ("has the shapes {} and then {}", ((SHAPE, -1), (SHAPE, 0))),
    ],
    "first": [
        ("starts with {}", ((WORD, 0),)),
        ("starts like {}", ((LOOK, 0),)),
        ("follows the punctuation {}", ((GAP, 0),)),
        ("follows {}", ((WORD, -1),)),
        ("follows a word like {}", ((LOOK, -1),)),
        ("follows {} {}", ((WORD, -2), (WORD, -1))),
        ("follows {} and starts like {}", ((WORD, -1), (SHAPE, 0))),
        ("is the second word after {}", ((WORD, -2),)),
        *(("comes soon after {}", ((WORD, offset),)) for offset in (-1, -2, -3, -4)),
    ],
    "last": [
        ("ends with {}", ((WORD, 0),)),
        ("ends in {}", ((SUFFIX, 0),)),
        ("ends like {}", ((LOOK, 0),)),
        ("precedes the punctuation {}", ((GAP, 1),)),
        ("precedes {}", ((WORD, 1),)),
        ("precedes a word like {}", ((LOOK, 1),)),
        ("precedes {} {}", ((WORD, 1), (WORD, 2))),
        *(("comes shortly before {}", ((WORD, offset),)) for offset in (1, 2, 3)),
    ],
}
_MOST_COUNTED = 6
_ANY_FIELD = text_key("any field")


class SpanFeatures:
    """Each fires twice: with the item's template, and alike for all fields."""

    def __init__(self, items: LexicalItems) -> None:
        self._items, self._words = items, _word_table(items.sentences)
        offsets = items.sentences.offsets[items.sentence]
        self._first, self._widths = offsets + items.start, items.end - items.start

    def _positions(self, role: str) -> tuple[Integers, Integers]:
        """The words that have a role, each with its item."""
        first, widths, items = self._first, self._widths, np.arange(len(self._first))
        if role in ("first", "last"):
            return first + (widths - 1) * (role == "last"), items
        skipped = role == "later"
        return ranges(first + skipped, widths - skipped), np.repeat(items, widths - skipped)

    def _whole(self) -> dict[str, Keys]:
        items, words = self._items, self._words.keys[WORD]
        return {
            "is {variant}": items.constants_key,
            "has {width} words": self._widths.clip(max=_MOST_COUNTED).astype(np.uint64),
            "is {phrase}": items.phrase_key,
            "stands between {before} and {after}": mix_arrays(
                words[self._first - 1], words[self._first + self._widths]
            ),
        }

    def scores(self, table: KeyEmbedding, value: float) -> Tensor:
        items, size = self._items, self._words.keys.shape[1]
        labels, label = unique_keys(items.template_key)
        labels, shared = np.append(labels, np.uint64(_ANY_FIELD)), len(labels) * size
        whole = [mix_arrays(text_key(name), keys) for name, keys in self._whole().items()]
        lines = [mix_arrays(line, items.template_key) for line in whole] + whole
        total = table.totals(lines, [value] * len(lines))
        for role in ROLES:
            positions, owner = self._positions(role)
            cells = label.numpy()[owner] * size + positions
            used = np.zeros(shared + size, bool)
            used[cells] = used[shared + positions] = True
            kind, position = np.divmod(np.flatnonzero(used), size)
            keys = mix_arrays(self._words.role(role)[:, position], labels[kind])
            sums = table.totals([keys.ravel()], [value]).view(keys.shape).sum(0)
            number = np.cumsum(used) - 1
            each = sum(
                sums.index_select(0, torch.from_numpy(number[c]))
                for c in (cells, shared + positions)
            )
            total = total.index_add(0, torch.from_numpy(owner), each)  # type: ignore[arg-type]
        return total

    def named(self, variants: dict[int, str]) -> Iterator[tuple[int, str, Keys]]:
        """Each item's features in words, with their two keys."""
        items, texts = self._items, self._words.texts

        def shown(position: int, property: int = WORD) -> str:
            text = texts[position][property]
            return f"“{text}”" if text else "(none)" if property == GAP else "the edge"

        for name, keys in self._whole().items():
            for row, key in enumerate(mix_arrays(text_key(name), keys)):
                first, width = self._first[row], self._widths[row]
                text = name.format(
                    variant=variants.get(int(items.constants_key[row])),
                    width=width,
                    phrase=f"“{' '.join(items.words(row))}”",
                    before=shown(first - 1),
                    after=shown(first + width),
                )
                yield row, text, np.append(mix_arrays(key, items.template_key[row]), key)
        for role, features in ROLES.items():
            for position, row in zip(*self._positions(role), strict=True):
                labels = np.array([items.template_key[row], _ANY_FIELD], np.uint64)
                for key, (name, parts) in zip(
                    self._words.role(role)[:, position], features, strict=True
                ):
                    near = (shown(items.sentences.near(at)[position], own) for own, at in parts)
                    yield row, name.format(*near), mix_arrays(key, labels)


class _WordTable:
    """The properties of a batch's words, in the layout of `Sentences.word_keys`."""

    def __init__(self, sentences: Sentences) -> None:
        self._sentences = sentences
        self.texts: list[tuple[str, ...]] = [("",) * 6]
        for words in map(Written.of, sentences):
            ends = [0, *(end for _, end in words.spans)]
            starts = [*(start for start, _ in words.spans), len(words.text)]
            gaps = [
                words.text[end:start].strip()[:2] for end, start in zip(ends, starts, strict=True)
            ]
            for index, (word, typed) in enumerate(zip(words, words.typed, strict=True)):
                shape = _shape(typed) + " at the start" * (index == 0)
                look = shape + ", rare" * (word not in sentences.common)
                self.texts.append((word, word[:3], word[-3:], shape, look, gaps[index]))
            self.texts.append((*[""] * 5, gaps[-1]))
        self.keys = np.array([list(map(text_key, own)) for own in self.texts], np.uint64).T
        self._roles: dict[str, Keys] = {}

    def role(self, role: str) -> Keys:
        """[features, words]"""
        if role not in self._roles:
            near = self._sentences.near
            lines = [
                mix_arrays(text_key(name), *(self.keys[own][near(at)] for own, at in parts))
                for name, parts in ROLES[role]
            ]
            self._roles[role] = np.stack(lines)
        return self._roles[role]


def _word_table(sentences: Sentences) -> _WordTable:
    if "word table" not in sentences.notes:
        sentences.notes["word table"] = _WordTable(sentences)
    table: _WordTable = sentences.notes["word table"]
    return table


@lru_cache(maxsize=1 << 14)
def _shape(typed: str) -> str:
    """`Xx` for Zoe, and `9:99` for 5:30."""
    classes = (
        "X" if c.isupper() else "x" if c.isalpha() else "9" if c.isdigit() else c for c in typed
    )
    return re.sub(r"(\D)\1+|(9999)9+", r"\1\2", "".join(classes))[:8]
