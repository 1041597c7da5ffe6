"""What scorers and users' features see: words, heads, lexical items and edges, as tensors.

A symbol is a key: an int64 that names it alike in every process, for `KeyEmbedding` to look up.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ccgtorch.ccg.heads import HeadRows
from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.signs import Words
from ccgtorch.chart.codec import ROOT_RULE, SKIP_RULE
from ccgtorch.chart.forest import Forest
from ccgtorch.features.heads import HeadFeatures, HeadText
from ccgtorch.keys import Keys, mix_arrays, text_key, text_keys


@dataclass(frozen=True)
class Tokens:
    """The words of a batch. Tensors are padded to the longest sentence, or to one word.

    They are kept, so they are made outside inference mode: autograd may need them later.
    """

    words: Sequence[Words]

    @cached_property
    @torch.inference_mode(False)
    def lengths(self) -> Tensor:
        """[sentences]. A sentence that is too long to parse has no words."""
        return torch.tensor([len(words) for words in self.words], dtype=torch.int64)

    @cached_property
    @torch.inference_mode(False)
    def mask(self) -> Tensor:
        """[sentences, words], false for padding."""
        return torch.arange(self._width) < self.lengths[:, None]

    @cached_property
    @torch.inference_mode(False)
    def keys(self) -> Tensor:
        """[sentences, words]"""
        return self.keys_of(str)

    def keys_of(self, describe: Callable[[str], str]) -> Tensor:
        """[sentences, words]: the key of what `describe` says of each word, such as its ending."""
        keys = np.full((len(self.words), self._width), text_key(""), np.uint64)
        for row, words in zip(keys, self.words, strict=True):
            row[: len(words)] = np.array([text_key(describe(word)) for word in words], np.uint64)
        return _signed(keys)

    @property
    def _width(self) -> int:
        return max([1, *map(len, self.words)])


@dataclass(frozen=True)
class HeadTensors:
    """Pairs of a sentence and a head. Each tensor is [pairs], and is not to be changed in place.

    Attributes:
        tokens, states: as in `ItemTensors`.
        sentence: its number in the batch.
        key: the key of the head's name.
        head: its number among the `texts`.
        texts, all_keys: those of all the model's heads, the same in every batch.
    """

    tokens: Tokens
    states: Any
    sentence: Tensor
    key: Tensor
    head: Tensor
    texts: Sequence[HeadText]
    all_keys: Tensor

    @classmethod
    def of(cls, rows: HeadRows, heads: HeadFeatures, states: Any = None) -> HeadTensors:
        return cls(
            Tokens(rows.sentences),
            states,
            sentence=torch.from_numpy(rows.sentence),
            key=_signed(heads.keys[rows.head]),
            head=torch.from_numpy(rows.head),
            texts=heads.texts,
            all_keys=_signed(heads.keys),
        )

    def __len__(self) -> int:
        return len(self.head)


@dataclass(frozen=True)
class ItemTensors:
    """Lexical items. Each tensor is [items], and is not to be changed in place.

    Attributes:
        tokens: the sentences of the batch.
        states: what the scorer's `encode` made of them.
        sentence, start, end: an item covers `tokens.words[sentence][start:end]`. One that no
            word says is given the first word of what it joins.
        phrase: the key of its words, or stems, as the lexicon files them.
        constants: the key of its lexeme's list of constants.
        lexeme: the key of the phrase with the constants.
        sign: the key of the template with the constants. A value's stands for all that it could be.
        is_unspoken: whether no word says it.
        template, category: their keys. An item that skips a word has its own of each.
        types: the key of the constants' types.
        predicates: the key of the predicates and functions in the lexeme and the template.
    """

    tokens: Tokens
    states: Any
    sentence: Tensor
    start: Tensor
    end: Tensor
    phrase: Tensor
    constants: Tensor
    lexeme: Tensor
    template: Tensor
    category: Tensor
    types: Tensor
    predicates: Tensor
    sign: Tensor
    is_unspoken: Tensor

    @classmethod
    def of(cls, items: LexicalItems, states: Any = None) -> ItemTensors:
        return cls(
            Tokens(items.sentences),
            states,
            sentence=torch.from_numpy(items.sentence),
            start=torch.from_numpy(items.start),
            end=torch.from_numpy(np.maximum(items.end, items.start + 1)),
            phrase=_signed(items.phrase_key),
            constants=_signed(items.constants_key),
            lexeme=_signed(items.lexeme_key),
            template=_signed(items.template_key),
            category=_signed(items.category_key),
            types=_signed(items.types_key),
            predicates=_signed(items.predicates_key),
            sign=_signed(mix_arrays(items.template_key, items.constants_key)),
            is_unspoken=torch.from_numpy(items.start == items.end),
        )

    def __len__(self) -> int:
        return len(self.start)


@dataclass(frozen=True)
class EdgeTensors:
    """The edges of a forest. Each tensor is [edges] unless it says otherwise.

    Attributes:
        tokens, states: as in `ItemTensors`.
        head: the node that it builds.
        tails: [edges, 2], the nodes that it is built from, or 0. Those of a lexical item are the
            runs of skipped words that it takes in.
        sentence, start, end: the span that an edge builds.
        split: where its second child starts; `end` if it has fewer than two.
        arity: its number of children: 0 for a lexical item, 1 for a unary rule or a root.
        rule: the key of its rule's name.
        category, meaning: the keys of what it builds. A root has no category. The chart has its
            own keys for categories, which are not those of `ItemTensors`.
        children: [edges, 2], the keys of its children's categories, or 0.
        is_root: whether it leads from a whole sentence's sign to that sentence's meaning.
        is_skip: whether it skips a word, or joins two runs of skipped words.
        item: its row of `items`, or -1.
        items: the lexical items that the forest uses.
        features, feature_edge: [features], the keys of the roots' logical-form features
            (those that `features.form` names), and the edge that has each.
    """

    tokens: Tokens
    states: Any
    head: Tensor
    tails: Tensor
    sentence: Tensor
    start: Tensor
    end: Tensor
    split: Tensor
    arity: Tensor
    rule: Tensor
    category: Tensor
    meaning: Tensor
    children: Tensor
    is_root: Tensor
    is_skip: Tensor
    item: Tensor
    items: ItemTensors
    features: Tensor
    feature_edge: Tensor

    @classmethod
    def of(cls, forest: Forest, states: Any = None) -> EdgeTensors:
        head, tails = forest.edge_head, forest.edge_tails
        items, end = ItemTensors.of(forest.items, states), forest.node_end[head]
        rules = text_keys(forest.rule_names)
        categories = forest.node_category_key.view(np.int64)
        children = np.where(forest.edge_item[:, None] < 0, tails, 0)
        columns = {
            "head": head,
            "tails": tails,
            "sentence": forest.node_sentence[head],
            "start": forest.node_start[head],
            "end": end,
            "split": np.where(children[:, 1] > 0, forest.node_start[children[:, 1]], end),
            "arity": (children > 0).sum(1),
            "rule": rules.view(np.int64)[forest.edge_rule],
            "category": categories[head],
            "meaning": forest.node_meaning_key.view(np.int64)[head],
            "children": categories[children],
            "is_root": forest.edge_rule == ROOT_RULE,
            "is_skip": forest.edge_rule == SKIP_RULE,
            "item": forest.edge_item,
            "features": forest.feature_keys.view(np.int64),
            "feature_edge": forest.feature_edge,
        }
        tensors = {name: torch.from_numpy(column) for name, column in columns.items()}
        return cls(items.tokens, states, items=items, **tensors)

    def __len__(self) -> int:
        return len(self.start)


def _signed(keys: Keys) -> Tensor:
    return torch.from_numpy(keys.view(np.int64))
