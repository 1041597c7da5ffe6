"""Sparse features that join a model's own properties, written by its user, with built-in ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from torch import Tensor

from ccgtorch.chart.forest import Forest
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.items import LexicalItems
from ccgtorch.keys import Keys
from ccgtorch.nn.features import PROPERTIES, STEP_PROPERTIES, Steps, joined_keys
from ccgtorch.nn.inputs import EdgeTensors, ItemTensors


@dataclass(frozen=True)
class UserFeatures:
    """A property gives whole numbers, [items] or [edges]; or several rows, which share weights."""

    properties: Mapping[str, Callable[[ItemTensors], Tensor]] = field(default_factory=dict)
    step_properties: Mapping[str, Callable[[EdgeTensors], Tensor]] = field(default_factory=dict)

    def holds(self, name: str) -> bool:
        """Whether a lexical feature has a user's property among its parts."""
        return not self.properties.keys().isdisjoint(name.split("+"))

    def lexical_keys(self, names: Iterable[str], items: LexicalItems) -> dict[str, Keys]:
        """[keys, items] for each name, such as `entry` or `template+previous`."""
        tensors = cache(lambda: ItemTensors.of(items))

        def keys_of(part: str) -> Keys:
            if part in self.properties:
                return _checked(part, self.properties[part](tensors()), len(items))
            return PROPERTIES[part](items)

        return joined_keys(names, keys_of)

    def step_keys(self, names: Iterable[str], steps: Steps, forest: Forest) -> dict[str, Keys]:
        """[keys, steps] for each name, such as `rule+previous`."""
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
