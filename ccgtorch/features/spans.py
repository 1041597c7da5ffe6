"""The features of a value that is read from a span: much what a CRF tagger has.

Most belong to one word, so a span's score is a sum of a few numbers that all spans share.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial

import numpy as np

from ccgtorch.arrays import Integers
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.feature_groups import FeatureGroup, Firing, unique_keys
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.features.wording import quoted
from ccgtorch.keys import Keys, mix_arrays, text_key, text_keys
from ccgtorch.values.cues import cues_of
from ccgtorch.values.declared import DECLARED_VARIANTS
from ccgtorch.values.readers import VARIANT_NAMES

# What is known of a word. `look` is its shape, and whether it was rare in training. `kind` is
# whether it is a function word, and `cue` the nearest word before it that is no article.
WORD, PREFIX, SUFFIX, SHAPE, LOOK, GAP, KIND, CUE = range(8)
# It must count for several, or the many features of a word's letters outweigh it.
_KIND_REPEATS = 3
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
        ("has the cue {}", ((CUE, 0),)),
        *[("starts with a word that is {}", ((KIND, 0),))] * _KIND_REPEATS,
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
        *[("ends with a word that is {}", ((KIND, 0),))] * _KIND_REPEATS,
    ],
}
_MOST_COUNTED = 6
_REACH = max(abs(at) for role in ROLES.values() for _, parts in role for _, at in parts)
_EDGE = ("",) * 8
_ANY_FIELD = text_key("any field")
_DECLARED_KEYS = text_keys(DECLARED_VARIANTS)
_KIND_SHARE = 0.7


class SpanFeatures:
    """Each fires twice: with the item's template, and alike for all fields."""

    def __init__(
        self, items: LexicalItems, value: float, describe_item: Callable[[int], str]
    ) -> None:
        self._items, self._words = items, _word_table(items.sentences)
        self._value, self._describe_item = value, describe_item
        # The positions of the spans among the words of the batch.
        self._first = items.sentences.offsets[items.sentence] + items.start
        self._end = self._first + (items.end - items.start)

    def groups(self) -> Iterator[FeatureGroup]:
        items = self._items
        yield self._of_whole_spans([items.template_key, None], self._value, self._describe_item)
        yield from self._of_words(items.template_key, self._value, self._describe_item)
        # What holds for any copy says little of a word that a schema gives.
        is_declared = (items.constants_key == _DECLARED_KEYS[:, None]).any(0)
        shared = np.where(is_declared, items.constants_key, np.uint64(_ANY_FIELD))
        yield from self._of_words(shared, self._value, self._describe_item)

    def groups_of_kind(self, kinds: Keys, word_of: Callable[[int], str]) -> Iterator[FeatureGroup]:
        """They fire once more for all the fields that have some word in their names."""

        def describe(row: int) -> str:
            return f"{self._describe_item(row)}, in a field of {quoted((word_of(row),))},"

        value = self._value * _KIND_SHARE
        yield self._of_whole_spans([kinds], value, describe)
        yield from self._of_words(kinds, value, describe)

    def _of_whole_spans(
        self, labels: list[Keys | None], value: float, describe_item: Callable[[int], str]
    ) -> FeatureGroup:
        items, words, first, end = self._items, self._words, self._first, self._end
        features = {
            "is {variant}": items.constants_key,
            "has {width} words": (end - first).clip(max=_MOST_COUNTED).astype(np.uint64),
            "is {phrase}": items.phrase_key,
            "stands between {before} and {after}": mix_arrays(
                words.keys[WORD][first - 1], words.keys[WORD][end]
            ),
        }

        def describe(firing: Firing) -> str:
            row = firing.member
            text = list(features)[firing.line].format(
                variant=VARIANT_NAMES.get(int(items.constants_key[row])),
                width=end[row] - first[row],
                phrase=quoted(items.words(row)),
                before=words.shown(first[row] - 1, WORD),
                after=words.shown(end[row], WORD),
            )
            return f"{describe_item(row)} {text}"

        names, keys = text_keys(tuple(features))[:, None], np.stack([*features.values()])
        joined = [JoinedKeys(names, keys, *([] if each is None else [each])) for each in labels]
        return FeatureGroup(joined, [value] * len(labels), describe)

    def _of_words(
        self, item_labels: Keys, value: float, describe_item: Callable[[int], str]
    ) -> Iterator[FeatureGroup]:
        """A group for each role. It has a column for each word with each label that some span
        gives it. A cell is a place in the grid of all [labels, words]."""
        labels, label = unique_keys(item_labels)
        width = len(self._words.texts)
        size = len(labels) * width
        first, end = label * width + self._first, label * width + self._end
        last = end - 1
        starts, ends = np.bincount(first, minlength=size), np.bincount(last, minlength=size)
        inside = np.cumsum(starts - ends) + ends
        roles = {
            "inside": (inside, first, end),
            "later": (inside - starts, first + 1, end),
            "first": (starts, first, first + 1),
            "last": (ends, last, end),
        }
        column_of = np.empty(size, np.int64)
        for role, (spans_in_cell, first_cell, end_cell) in roles.items():
            [cells] = (spans_in_cell > 0).nonzero()
            # An empty run starts in a cell that has no column.
            column_of[:] = 0
            column_of[cells] = np.arange(len(cells))
            firsts = column_of[first_cell]
            cell_labels, positions = np.divmod(cells, width)
            keys = JoinedKeys(self._words.role(role).take(positions, axis=1), labels[cell_labels])
            describe = partial(self._describe_word, describe_item, role, positions)
            runs = firsts, firsts + (end_cell - first_cell)
            yield FeatureGroup([keys], [value], describe, None, runs)

    def _describe_word(
        self, describe_item: Callable[[int], str], role: str, positions: Integers, firing: Firing
    ) -> str:
        wording, parts = ROLES[role][firing.line]
        sentences, position = self._items.sentences, positions[firing.column]
        shown = [
            self._words.shown(sentences.near(offset, offset)[0, position], property)
            for property, offset in parts
        ]
        return f"{describe_item(firing.member)} {wording.format(*shown)}"


class _WordTable:
    """The properties of a batch's words, in the layout of `Sentences.word_keys`."""

    def __init__(self, sentences: Sentences) -> None:
        common, kinds = sentences.common, sentences.function_words
        described = [
            _properties(
                words, words.text, tuple(w in common for w in words), tuple(map(kinds.get, words))
            )
            for words in map(Written.of, sentences)
        ]
        self.texts = [_EDGE, *(word for texts, _ in described for word in texts)]
        self.keys = np.concatenate([_keys_of([_EDGE]), *(keys for _, keys in described)]).T
        near = sentences.near(-_REACH, _REACH)
        self._near = self.keys.take(near, axis=1).reshape(-1, near.shape[1])
        self._roles: dict[str, Keys] = {}

    def shown(self, position: int, property: int) -> str:
        if text := self.texts[position][property]:
            return f"“{text}”"
        return "(none)" if property == GAP else "(no word)"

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
    rows = [
        [property * (2 * _REACH + 1) + _REACH + offset for property, offset in parts]
        for _, parts in ROLES[role]
    ]
    joining = [feature for feature, parts in enumerate(rows) if len(parts) == 2]
    return (
        np.array([[text_key(name)] for name, _ in ROLES[role]], np.uint64),
        np.array([parts[0] for parts in rows]),
        np.array(joining, np.int64),
        np.array([rows[n][1] for n in joining], np.int64),
    )


@lru_cache(maxsize=1 << 13)
def _properties(
    words: Written, text: str, common: tuple[bool, ...], kinds: tuple[str | None, ...]
) -> tuple[list[tuple[str, ...]], Keys]:
    """Those of each word and of the end, as text and as keys. Equal words may have another text."""
    ends = [0, *(end for _, end in words.spans)]
    starts = [*(start for start, _ in words.spans), len(text)]
    gaps = [text[end:start].strip()[:2] for end, start in zip(ends, starts, strict=True)]
    texts: list[tuple[str, ...]] = []
    cues = cues_of(words, kinds)
    for index, (word, typed) in enumerate(zip(words, words.typed, strict=True)):
        shape = _shape(typed) if index else f"{_shape(typed)} at the start"
        look = shape if common[index] else f"{shape}, rare"
        # So that "5-7" is read as "5 to 7" was learned.
        word = (
            "to" if word in ("-", "–", "—") and index and words[index - 1][-1].isdigit() else word
        )
        kind = "a function word" if kinds[index] else "a content word"
        word = "and" if word == "&" else word
        texts.append((word, word[:3], word[-3:], shape, look, gaps[index], kind, cues[index]))
    texts.append((*_EDGE[:GAP], gaps[-1], *_EDGE[KIND:]))
    return texts, _keys_of(texts)


def _keys_of(texts: list[tuple[str, ...]]) -> Keys:
    return np.array([list(map(text_key, word)) for word in texts], np.uint64)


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
