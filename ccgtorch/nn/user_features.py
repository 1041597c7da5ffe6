"""Sparse features that join a model's own properties, written by its user, with built-in ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from torch import Tensor

from ccgtorch.chart.forest import Forest
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.items import LexicalItems
from ccgtorch.keys import Keys, mix_arrays, text_key
from ccgtorch.nn.features import (
    PROPERTIES,
    STEP_PROPERTIES,
    Steps,
    feature_keys,
    step_feature_keys,
)
from ccgtorch.nn.inputs import EdgeTensors, ItemTensors


@dataclass(frozen=True)
class UserFeatures:
    """A property gives whole numbers, [items] or [edges]; or several rows, which share weights."""

    properties: Mapping[str, Callable[[ItemTensors], Tensor]] = field(default_factory=dict)
    step_properties: Mapping[str, Callable[[EdgeTensors], Tensor]] = field(default_factory=dict)

    def holds(self, name: str) -> bool:
        """Whether a lexical feature has a user's property among its parts."""
        return not self.properties.keys().isdisjoint(name.split("+"))

    def feature_keys(self, name: str, items: LexicalItems) -> Keys:
        """[keys, items]"""
        if not self.holds(name):
            return feature_keys(name, items)
        tensors = ItemTensors.of(items)
        parts = [
            _checked(part, self.properties[part](tensors), len(items))
            if part in self.properties
            else PROPERTIES[part](items)
            for part in name.split("+")
        ]
        return _joined(name, parts)

    def step_feature_keys(self, name: str, steps: Steps, forest: Forest) -> Keys:
        """[keys, steps]"""
        if self.step_properties.keys().isdisjoint(name.split("+")):
            return step_feature_keys(name, steps)
        edges = EdgeTensors.of(forest)
        parts = [
            _checked(part, self.step_properties[part](edges), len(edges))[:, steps.edges]
            if part in self.step_properties
            else STEP_PROPERTIES[part](steps)
            for part in name.split("+")
        ]
        return _joined(name, parts)


def _checked(name: str, values: object, length: int) -> Keys:
    array = np.asarray(values.detach() if isinstance(values, Tensor) else values)
    is_whole = array.dtype.kind in "biu" or not array.size
    if not is_whole or array.ndim not in (1, 2) or array.shape[-1] != length:
        raise CcgtorchError(
            f"the property '{name}' must give whole numbers of shape [{length}] or [n, {length}], "
            f"not {array.dtype} of shape {list(array.shape)}"
        )
    return np.atleast_2d(array.astype(np.uint64))


def _joined(name: str, parts: list[Keys]) -> Keys:
    if len({len(part) for part in parts if part.ndim == 2} - {1}) > 1:
        raise CcgtorchError(f"the parts of the feature '{name}' have unequal numbers of rows")
    return mix_arrays(text_key(name), *parts)
