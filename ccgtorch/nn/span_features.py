"""The features of a value that is read from a span: much what a CRF tagger has.

Most belong to one word, so a span's score is a sum of a few numbers that all spans share.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
import torch
from torch import Tensor

from ccgtorch.arrays import Integers, ranges
from ccgtorch.chart._kernel import JoinedKeys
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
_REACH = max(abs(at) for own in ROLES.values() for _, parts in own for _, at in parts)
_EDGE = ("",) * 6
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
        items, whole = self._items, self._whole()
        names = np.array(list(map(text_key, whole)), np.uint64)[:, None]
        keys = np.stack([*whole.values()])
        joined = [JoinedKeys(names, keys, items.template_key), JoinedKeys(names, keys)]
        return table.totals(joined, [value] * 2) + self._word_scores(table, value)

    def _word_scores(self, table: KeyEmbedding, value: float) -> Tensor:
        """With running sums over [labels, sentences, words], a span costs two look-ups."""
        items, sentences = self._items, self._items.sentences
        labels, label = unique_keys(items.template_key)
        labels = np.append(labels, np.uint64(_ANY_FIELD))
        # Often few of the sentences have a value.
        present = np.bincount(items.sentence).astype(bool)
        offsets, row = sentences.offsets[: len(present)][present], present.cumsum() - 1
        grid = len(labels), len(offsets), int(items.end.max()) + 1
        first = (label.numpy() * grid[1] + row[items.sentence]) * grid[2] + items.start
        last = first + self._widths - 1
        starts, ends = (np.bincount(at, minlength=math.prod(grid)) for at in (first, last))
        running = np.cumsum(starts - ends)
        # How many spans give each word each of the `ROLES`, in their order.
        counts = np.stack([running + ends, running + ends - starts, starts, ends])
        used = counts.reshape(len(ROLES), *grid) > 0
        used[:, -1] = used.any(1)
        sums = []
        for role, cells in zip(ROLES, used, strict=True):
            kind, sentence, word = np.nonzero(cells)
            keys = self._words.role(role).take(offsets[sentence] + word, axis=1)
            sums.append(table.totals([JoinedKeys(keys, labels[kind])], [value]))
        scores = torch.zeros(used.shape, dtype=torch.float64)
        scores = scores.masked_scatter(torch.from_numpy(used), torch.cat(sums))
        inside, later, opening, closing = scores[:, :-1] + scores[:, -1:]
        upto = (inside + later).cumsum(2)
        before, after = (opening + inside - upto).view(-1), (closing + upto).view(-1)
        total: Tensor = before[torch.from_numpy(first)] + after[torch.from_numpy(last)]
        return total

    def named(self, variants: dict[int, str]) -> Iterator[tuple[int, str, Keys]]:
        """Each item's features in words, with their two keys."""
        items, texts = self._items, self._words.texts

        def shown(position: int, property: int = WORD) -> str:
            text = texts[position][property]
            return f"“{text}”" if text else "(none)" if property == GAP else "(no word)"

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
                    near = (
                        shown(items.sentences.near(at, at)[0, position], own) for own, at in parts
                    )
                    yield row, name.format(*near), mix_arrays(key, labels)


class _WordTable:
    """The properties of a batch's words, in the layout of `Sentences.word_keys`."""

    def __init__(self, sentences: Sentences) -> None:
        own = [
            _properties(words, words.text, tuple(word in sentences.common for word in words))
            for words in map(Written.of, sentences)
        ]
        self.texts = [_EDGE, *(word for texts, _ in own for word in texts)]
        self.keys = np.concatenate([_keys_of([_EDGE]), *(keys for _, keys in own)]).T
        near = sentences.near(-_REACH, _REACH)
        self._near = self.keys.take(near, axis=1).reshape(-1, near.shape[1])
        self._roles: dict[str, Keys] = {}

    def role(self, role: str) -> Keys:
        """[features, words]"""
        if role not in self._roles:
            names, firsts, joining, seconds = _layout(role)
            keys = self._roles[role] = JoinedKeys(names, self._near[firsts]).keys()
            keys[joining] = JoinedKeys(keys[joining], self._near[seconds]).keys()
        return self._roles[role]


@cache
def _layout(role: str) -> tuple[Keys, Integers, Integers, Integers]:
    """The names' keys, each feature's first row of `_near`, those with a second, and that row."""
    rows = [[own * (2 * _REACH + 1) + _REACH + at for own, at in parts] for _, parts in ROLES[role]]
    joining = [n for n, own in enumerate(rows) if len(own) == 2]
    return (
        np.array([[text_key(name)] for name, _ in ROLES[role]], np.uint64),
        np.array([own[0] for own in rows]),
        np.array(joining, np.int64),
        np.array([rows[n][1] for n in joining], np.int64),
    )


@lru_cache(maxsize=1 << 13)
def _properties(
    words: Written, text: str, common: tuple[bool, ...]
) -> tuple[list[tuple[str, ...]], Keys]:
    """Those of each word and of the end, as text and as keys. Equal words may have another text."""
    ends = [0, *(end for _, end in words.spans)]
    starts = [*(start for start, _ in words.spans), len(text)]
    gaps = [text[end:start].strip()[:2] for end, start in zip(ends, starts, strict=True)]
    texts: list[tuple[str, ...]] = []
    for index, (word, typed) in enumerate(zip(words, words.typed, strict=True)):
        shape = _shape(typed) + " at the start" * (index == 0)
        look = shape + ", rare" * (not common[index])
        texts.append((word, word[:3], word[-3:], shape, look, gaps[index]))
    texts.append((*_EDGE[:-1], gaps[-1]))
    return texts, _keys_of(texts)


def _keys_of(texts: list[tuple[str, ...]]) -> Keys:
    return np.array([list(map(text_key, own)) for own in texts], np.uint64)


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
