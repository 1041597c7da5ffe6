from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart.policy import SearchPolicy
from ccgtorch.keys import Keys

_Code = Sequence[int]

def mix(key: int, /, *others: int) -> int:
    """The key of a sequence, from the keys of its members."""

def best_edges(edges: Floats, heads: Integers, tails: Integers, nodes: int, /) -> Integers: ...
def run_sums(values: Floats, firsts: Integers, ends: Integers, /) -> Floats: ...
def inside(
    semiring: int, edges: Floats, heads: Integers, tails: Integers, nodes: int, /
) -> Floats: ...

class Stores:
    def meaning(self, sentence: int, id: int, /) -> list[int]: ...
    def category(self, sentence: int, id: int, /) -> list[int]: ...
    def literal(self, sentence: int, symbol: int, /) -> tuple[str, int]: ...
    def features(self, sentence: int, id: int, /) -> list[tuple[int, int, int, int, int, int]]: ...

class StepWeights:
    def __init__(
        self, index: KeyIndex = ..., rows: NDArray[np.float32] = ..., value: float = ..., /
    ) -> None: ...

class Parsing:
    def finish(self) -> dict[str, Any]: ...

class Kernel:
    def __init__(
        self,
        roots: Sequence[_Code],
        conjunction: _Code,
        record: int,
        families: int,
        has_sorts: bool,
        policy: SearchPolicy,
        /,
    ) -> None: ...
    def add_symbol(
        self,
        key: int,
        type: _Code,
        signatures: Sequence[_Code],
        shares: bool,
        selects: bool,
        counts: bool,
        /,
    ) -> None: ...
    def add_template(self, category: _Code, meaning: _Code, discards: bool, /) -> None: ...
    def add_constants(self, symbols: Sequence[int], /) -> None: ...
    def counts(self) -> tuple[int, int, int]: ...
    def add_binary_rule(
        self,
        id: int,
        combinator: int,
        functor_on_left: bool,
        functor_slashes: int,
        secondary_slashes: int,
        refused_marks: int,
        mark: int,
        depth: int,
        dependent: _Code,
        function: int,
        /,
    ) -> None: ...
    def add_slot(
        self,
        slot: int,
        novel: float,
        takes_names: bool,
        fewest: int,
        reach: float,
        group: int,
        fillers: Sequence[tuple[int, float]],
        clashes: Sequence[tuple[int, int, float]],
        needs: Sequence[tuple[int, int, float]],
        /,
    ) -> None: ...
    def add_pattern_rule(
        self,
        id: int,
        left: _Code,
        right: _Code,
        result: _Code,
        shared: int,
        meaning: int,
        part_types: _Code,
        binder_types: _Code,
        /,
    ) -> None: ...
    def add_unary_rule(self, id: int, source: _Code, target: int, mark: int, /) -> None: ...
    def start(
        self,
        lengths: Sequence[int],
        golds: Sequence[_Code],
        sentences: Integers,
        starts: Integers,
        ends: Integers,
        templates: Integers,
        constants: Integers,
        literals: Sequence[Sequence[tuple[int, int, str]]],
        scores: Floats,
        rule_scores: Sequence[float],
        beams: Sequence[tuple[int, int, float]],
        gold_only: bool,
        keep_constituents: bool,
        threads: int,
        word_keys: Keys,
        weights: StepWeights,
        /,
    ) -> Parsing: ...
    def admits(
        self, gold: _Code, templates: Integers, symbols: Integers, offsets: Integers, /
    ) -> NDArray[np.uint8]: ...
    def sign_keys(self, templates: Integers, symbols: Integers, offsets: Integers, /) -> Keys: ...

class JoinedKeys:
    rows: int
    columns: int
    def __init__(self, *parts: Keys | int) -> None: ...
    def keys(self) -> Keys: ...

class KeyIndex:
    def totals(
        self, keys: Sequence[JoinedKeys], weights: NDArray[np.floating], values: Sequence[float], /
    ) -> Floats: ...
    def find(self, keys: Keys, add: bool, /) -> Integers: ...
    def keys(self) -> Keys: ...
    def __len__(self) -> int: ...
