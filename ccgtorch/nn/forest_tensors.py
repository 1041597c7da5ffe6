"""The public forest: a hypergraph in tensors, with a way back to what its numbers stand for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, SupportsIndex

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ccgtorch.ccg.inventory import SKIP
from ccgtorch.ccg.signs import UNSPOKEN, Words
from ccgtorch.ccg.templates import instantiate
from ccgtorch.chart.forest import Forest
from ccgtorch.features.kernel_names import describe_key
from ccgtorch.features.tensors import EdgeTensors, ItemTensors
from ccgtorch.inference.presentation import Presentation
from ccgtorch.logic.terms import Term, constants_of

_ITEM_COLUMNS = (
    *("category", "template", "sign", "phrase"),
    *("lexeme", "constants", "types", "predicates"),
)


@dataclass(frozen=True)
class NodeTensors:
    """Each tensor is [nodes]. Node 0 stands for a missing tail, and is in sentence -1.

    `category` and `meaning` are keys, as in `EdgeTensors`, or 0 where a node has none.
    """

    sentence: Tensor
    start: Tensor
    end: Tensor
    category: Tensor
    meaning: Tensor

    def __len__(self) -> int:
        return len(self.start)


@dataclass(frozen=True)
class Entry:
    """What a lexical item says. One that skips a word has no `category` and no `form`."""

    words: Words
    category: str | None
    form: Term | None
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text


class ForestTensors:
    """The hypergraphs of a batch. docs/api.md describes the members.

    What a loss does not need is made when first asked for, and outside inference mode, since
    autograd may need it later.
    """

    def __init__(self, packed: Forest, presentation: Presentation) -> None:
        self._packed, self._presentation = packed, presentation
        self.roots, self.root_sentence = _tensor(packed.roots), _tensor(packed.root_sentence)
        self.root_is_gold = _tensor(packed.root_is_gold)
        self.has_gold, self.missed_gold = _tensor(packed.has_gold), _tensor(packed.missed_gold)
        self.loss_weights = None if packed.loss_weights is None else _tensor(packed.loss_weights)

    def __len__(self) -> int:
        return len(self.has_gold)

    @cached_property
    @torch.inference_mode(False)
    def edges(self) -> EdgeTensors:
        return EdgeTensors.of(self._packed)

    @property
    def items(self) -> ItemTensors:
        return self.edges.items

    @cached_property
    def nodes(self) -> NodeTensors:
        packed = self._packed
        spans = packed.node_sentence, packed.node_start, packed.node_end
        keys = packed.node_category_key.view(np.int64), packed.node_meaning_key.view(np.int64)
        return NodeTensors(*map(_tensor, (*spans, *keys)))

    @cached_property
    def root_forms(self) -> tuple[Term, ...]:
        meanings = map(self._packed.meaning, self._packed.roots.tolist())
        return tuple(map(self._presentation.revealed, meanings))

    @cached_property
    def gold_forms(self) -> tuple[Term | None, ...]:
        """For each sentence, the form of its first gold root, if it has one."""
        packed, forms = self._packed, dict[int, Term]()
        for root in packed.gold_roots.tolist():
            meaning = self._presentation.revealed(packed.meaning(root))
            forms.setdefault(int(packed.node_sentence[root]), meaning)
        return tuple(map(forms.get, range(len(self))))

    def rule(self, edge: SupportsIndex) -> str:
        return self._packed.rule_names[int(self._packed.edge_rule[int(edge)])]

    def words(self, node: SupportsIndex) -> Words:
        packed, row = self._packed, int(node)
        if packed.node_sentence[row] < 0:
            return ()
        words = packed.sentences[packed.node_sentence[row]]
        return tuple(map(str, words[packed.node_start[row] : packed.node_end[row]]))

    def category(self, node: SupportsIndex) -> str | None:
        """A root has none, and nor has a run of skipped words."""
        row = _row(node, self._packed.node_category_key, "node")
        if not self._packed.node_category_key[row]:
            return None
        return str(self._packed.sign(row).category)

    def form(self, node: SupportsIndex) -> Term | None:
        """A run of skipped words has none."""
        row = _row(node, self._packed.node_meaning_key, "node")
        if not self._packed.node_meaning_key[row]:
            return None
        return self._presentation.revealed(self._packed.meaning(row))

    def entry(self, item: SupportsIndex) -> Entry:
        items = self._packed.items
        row = _row(item, items.start, "item")
        words = tuple(map(str, items.words(row)))
        phrase = " ".join(words) or UNSPOKEN
        if items.template[row] == SKIP:
            return Entry(words, None, None, f"{phrase} (skipped)")
        sign = instantiate(items.inventory.templates[items.template[row]], items.constants_of(row))
        form = self._presentation.revealed(sign.meaning)
        text = f"{phrase} :- {sign.category} : {self._shown(form)}"
        return Entry(words, str(sign.category), form, text)

    def describe(self, key: SupportsIndex) -> str:
        """What a key of this forest's nodes, edges, items or words stands for.

        Where several things share it, as the values of one kind do, it lists them with ` | `.
        """
        if not (number := int(key)):
            return "none"
        for keys, describe in self._keyed_columns():
            if rows := (keys == number).nonzero()[:, 0].tolist():
                return " | ".join(dict.fromkeys(map(describe, rows)))
        raise KeyError(f"nothing in this forest has the key {number}")

    def _keyed_columns(self) -> Iterator[tuple[Tensor, Callable[[int], str]]]:
        """Each column of keys, with what puts one of its rows into words."""
        packed, edges, tokens = self._packed, self.edges, self.edges.tokens
        yield edges.rule, self.rule
        yield self.nodes.category, lambda node: str(self.category(node))
        yield self.nodes.meaning, lambda node: self._shown(packed.meaning(node))
        words = [str(word) for sentence in tokens.words for word in sentence]
        yield tokens.keys[tokens.mask], words.__getitem__
        yield edges.features, self._feature
        for column in _ITEM_COLUMNS:
            yield getattr(self.items, column), partial(self._of_item, column)

    def _feature(self, row: int) -> str:
        return describe_key(self._packed, int(self.edges.feature_edge[row]), row, self._shown)

    def _of_item(self, column: str, row: int) -> str:
        items, entry = self._packed.items, self.entry(row)
        phrase, constants = " ".join(entry.words) or UNSPOKEN, items.constants_of(row)
        names = f"[{', '.join(map(self._shown, constants))}]"
        texts = {
            "phrase": phrase,
            "constants": names,
            "lexeme": f"{phrase} :- {names}",
            "types": f"[{', '.join(str(constant.type) for constant in constants)}]",
        }
        if entry.form is not None:
            template = items.inventory.templates[items.template[row]]
            predicates = sorted(c.name for c in constants_of(entry.form) if c.shape.parameters)
            texts["category"] = str(entry.category)
            texts["template"] = f"{template.category} : {self._shown(template.meaning)}"
            texts["sign"] = f"{entry.category} : {self._shown(entry.form)}"
            texts["predicates"] = f"[{', '.join(predicates)}]"
        return texts.get(column, "a skipped word")

    def _shown(self, form: Term) -> str:
        form = self._presentation.revealed(form)
        return self._presentation.notation_of(form).show(form)


def _row(number: SupportsIndex, column: NDArray[Any], kind: str) -> int:
    """An edge with no item has -1, which must not count from the end."""
    if not 0 <= int(number) < len(column):
        raise IndexError(f"this forest has no {kind} {int(number)}")
    return int(number)


def _tensor(column: NDArray[Any]) -> Tensor:
    # Autograd could not use a tensor made in inference mode, and marginals need it.
    with torch.inference_mode(False):
        return torch.from_numpy(column)
