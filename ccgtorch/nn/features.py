"""Sparse features of lexical items and of edges, each named for the properties that it joins."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from operator import methodcaller

import numpy as np
from torch import Tensor

from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.forest import Forest
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.items import REACH, LexicalItems
from ccgtorch.inference.tensors import EdgeTensors, ItemTensors
from ccgtorch.keys import Keys, mix_arrays, text_key, text_keys

Property = Callable[[LexicalItems], Keys]
"""Gives each item a key, [items]; or several, [keys, items], which then share weights."""

_AROUND_START = np.arange(-1, 4)[:, None]
CONTEXT_WINDOWS = {"previous": (-1, -1), "next": (1, 1), "earlier": (-REACH, -2), "later": (2, 3)}

PROPERTIES: dict[str, Property] = {
    "entry": lambda items: mix_arrays(items.lexeme_key, items.template_key),
    "sign": lambda items: mix_arrays(items.template_key, items.constants_key),
    "unspoken": lambda items: (items.start == items.end).astype(np.uint64),
    "lexeme": lambda items: items.lexeme_key,
    "template": lambda items: items.template_key,
    "base": lambda items: items.inventory.base_keys.values[items.template],
    "category": lambda items: items.category_key,
    "phrase": lambda items: items.phrase_key,
    "constants": lambda items: items.constants_key,
    "constant": lambda items: items.constant_keys,
    "types": lambda items: items.types_key,
    "predicates": lambda items: items.predicates_key,
    "prefix": lambda items: items.prefix_key,
    **{name: methodcaller("neighbours", *window) for name, window in CONTEXT_WINDOWS.items()},
}


def needs_context(name: str) -> bool:
    return not CONTEXT_WINDOWS.keys().isdisjoint(name.split("+"))


class Steps:
    """The edges of a forest that have one tail: unary rules, and the steps to roots."""

    def __init__(self, forest: Forest) -> None:
        tails = forest.edge_tails
        self.edges = ((tails[:, 1] == 0) & (forest.edge_item < 0)).nonzero()[0]
        below, sentences = tails[self.edges, 0], forest.sentences
        self.rule_key: Keys = text_keys(forest.rule_names)[forest.edge_rule[self.edges]]
        self.category_key: Keys = forest.node_category_key[below]
        self.type_key: Keys = forest.edge_type_key[self.edges]
        offsets = sentences.offsets[forest.node_sentence[below]]
        places = np.minimum(forest.node_start[below] + _AROUND_START, forest.node_end[below])
        # The word before each span, and its opening. The word after it pads a short one.
        self.words: Keys = sentences.word_keys.take(offsets + places)


STEP_PROPERTIES: dict[str, Callable[[Steps], Keys]] = {
    "rule": lambda steps: steps.rule_key,
    "category": lambda steps: steps.category_key,
    "type": lambda steps: steps.type_key,
    "previous": lambda steps: steps.words[0],
    "first": lambda steps: steps.words[1],
    "opening": lambda steps: steps.words[1:],
}


def joined_keys(names: Iterable[str], keys_of: Callable[[str], Keys]) -> dict[str, JoinedKeys]:
    """The rows of keys of each feature, from those of the properties that its name joins."""
    properties, features = _parts_of(tuple(names))
    keys, joined = [*map(keys_of, properties)], {}
    for name, key, own in features:
        try:
            joined[name] = JoinedKeys(key, *map(keys.__getitem__, own))
        except ValueError:
            cause = f"the parts of the feature '{name}' have unequal numbers of rows"
            raise CcgtorchError(cause) from None
    return joined


@lru_cache(maxsize=64)
def _parts_of(names: tuple[str, ...]) -> tuple[list[str], list[tuple[str, int, list[int]]]]:
    """The distinct properties, and each name with its key and the places of its own among them."""
    every = list(dict.fromkeys(part for name in names for part in name.split("+")))
    return every, [(name, text_key(name), [*map(every.index, name.split("+"))]) for name in names]


@dataclass(frozen=True)
class UserFeatures:
    """A property gives whole numbers, [items] or [edges]; or several rows, which share weights."""

    properties: Mapping[str, Callable[[ItemTensors], Tensor]] = field(default_factory=dict)
    step_properties: Mapping[str, Callable[[EdgeTensors], Tensor]] = field(default_factory=dict)

    def holds(self, name: str) -> bool:
        """Whether a lexical feature has a user's property among its parts."""
        return not self.properties.keys().isdisjoint(name.split("+"))

    def lexical_keys(self, names: Iterable[str], items: LexicalItems) -> dict[str, JoinedKeys]:
        """[keys, items] for each name, such as `entry` or `template+previous`."""
        if not self.properties:
            return joined_keys(names, lambda part: PROPERTIES[part](items))
        tensors = cache(lambda: ItemTensors.of(items))

        def keys_of(part: str) -> Keys:
            if part in self.properties:
                return _checked(part, self.properties[part](tensors()), len(items))
            return PROPERTIES[part](items)

        return joined_keys(names, keys_of)

    def step_keys(
        self, names: Iterable[str], steps: Steps, forest: Forest
    ) -> dict[str, JoinedKeys]:
        """[keys, steps] for each name, such as `rule+previous`."""
        if not self.step_properties:
            return joined_keys(names, lambda part: STEP_PROPERTIES[part](steps))
        edges = cache(lambda: EdgeTensors.of(forest))

        def keys_of(part: str) -> Keys:
            if part in self.step_properties:
                keys = _checked(part, self.step_properties[part](edges()), len(edges()))
                return keys[:, steps.edges]
            return STEP_PROPERTIES[part](steps)

        return joined_keys(names, keys_of)


def _checked(name: str, values: object, length: int) -> Keys:
    array = np.asarray(values.detach() if isinstance(values, Tensor) else values)
    is_whole = array.dtype.kind in "biu" or not array.size
    if not is_whole or array.ndim not in (1, 2) or array.shape[-1] != length:
        raise CcgtorchError(
            f"the property '{name}' must give whole numbers of shape [{length}] or [n, {length}], "
            f"not {array.dtype} of shape {list(array.shape)}"
        )
    return np.atleast_2d(array.astype(np.uint64))
