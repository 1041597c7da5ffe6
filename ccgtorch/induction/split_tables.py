"""The splits of a sign as arrays. They are worked out once for each template."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ccgtorch.arrays import Floats, Integers, ranges
from ccgtorch.ccg.inventory import position_factor
from ccgtorch.ccg.signs import Sign
from ccgtorch.ccg.templates import Constants, hole_types, number_leaves
from ccgtorch.chart.parser import ChartParser
from ccgtorch.induction.splitting import splits
from ccgtorch.keys import Keys
from ccgtorch.logic.terms import Hole, Term


@dataclass(frozen=True)
class _TemplateSplits:
    """Children are templates, each filled from some of its parent's holes.

    Child c takes the holes `holes[offsets[c]:offsets[c + 1]]`. Child 0 is the parent itself.
    `sides` is [2, splits]: each split's left and right child.
    """

    templates: Integers
    holes: Integers
    offsets: Integers
    sides: Integers


@dataclass(frozen=True)
class SignSplits:
    """The arrays have a row for each child, and `counts` a column for each of `constants`."""

    constants: Constants
    table: _TemplateSplits
    counts: Floats
    constants_keys: Keys
    sign_keys: Keys

    def child_constants(self, child: int) -> Constants:
        holes = self.table.holes[self.table.offsets[child] : self.table.offsets[child + 1]]
        return tuple(self.constants[hole] for hole in holes)


class SplitTables:
    def __init__(self, parser: ChartParser, max_members: int, max_variables: int) -> None:
        self._parser, self._inventory = parser, parser.inventory
        self._limits = max_members, max_variables
        self._of_template = lru_cache(maxsize=1 << 15)(self._split_template)
        self.of_sign = lru_cache(maxsize=1 << 14)(self._split_sign)

    def _split_template(self, number: int) -> _TemplateSplits:
        template = self._inventory.templates[number]
        children = {(number, tuple(range(len(hole_types(template))))): 0}
        numbered: dict[Term, tuple[Term, tuple[int, ...]]] = {}

        def child(sign: Sign) -> int:
            if sign.meaning not in numbered:
                meaning, leaves = number_leaves(sign.meaning, lambda leaf: isinstance(leaf, Hole))
                indices = tuple(leaf.index for leaf in leaves if isinstance(leaf, Hole))
                numbered[sign.meaning] = meaning, indices
            meaning, holes = numbered[sign.meaning]
            child_template = self._inventory.template(Sign(sign.category, meaning))
            return children.setdefault((child_template, holes), len(children))

        pairs = [(child(left), child(right)) for left, right in splits(template, *self._limits)]
        return _TemplateSplits(
            np.array([child_template for child_template, _ in children], np.int64),
            np.array([hole for _, holes in children for hole in holes], np.int64),
            np.cumsum([0, *(len(holes) for _, holes in children)]),
            np.array(pairs, np.int64).reshape(-1, 2).T,
        )

    def _split_sign(self, template: int, listed: int) -> SignSplits:
        table, constants = self._of_template(template), self._inventory.constant_lists[listed]
        sizes = np.diff(table.offsets)
        child = np.repeat(np.arange(len(sizes)), sizes)
        index = ranges(np.zeros_like(sizes), sizes)
        factors = np.zeros((len(sizes), len(constants)), np.uint64)
        factors[child, table.holes] = np.array(
            list(map(position_factor, range(len(constants)))), np.uint64
        )[index]
        symbols = np.array(
            [self._parser.codec.number(constant) for constant in constants], np.int64
        )
        return SignSplits(
            constants,
            table,
            (factors > 0).astype(np.float32),
            factors @ np.array([constant.key for constant in constants], np.uint64),
            self._parser.sign_keys(table.templates, symbols[table.holes], table.offsets),
        )
