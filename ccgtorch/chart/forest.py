"""A batch of packed parse forests, in flat arrays."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers, owners
from ccgtorch.ccg.items import LexicalItems
from ccgtorch.ccg.signs import Sign
from ccgtorch.chart._kernel import Stores
from ccgtorch.chart.codec import FIRST_LITERAL, Codec
from ccgtorch.chart.feature_groups import FeatureGroup
from ccgtorch.keys import Keys
from ccgtorch.logic.terms import Constant, Term


@dataclass(frozen=True)
class Constituents:
    """Each spoken node of a sentence's last chart, with its best score, even if it is in no parse.

    Signs that differ only in inner slashes share a `key`. The `undirected_key` is the key that
    the sign would have with a vertical outer slash.
    """

    sentence: Integers
    start: Integers
    end: Integers
    category: Integers
    meaning: Integers
    key: Keys
    undirected_key: Keys
    score: Floats


class Forest:
    """One hypergraph for each sentence, holding only what reaches a root.

    Nodes and edges are numbered level by level: the edges `level_edges[n]:level_edges[n + 1]` have
    the nodes `level_nodes[n]:level_nodes[n + 1]` as heads, and earlier nodes as tails. Node 0
    stands for a missing tail. A root is a sentence's meaning; its edges come from the full-span
    nodes that have that meaning, and carry the logical-form features.

    Attributes:
        edge_head, edge_rule: [edges]. Rules are numbered as in `rule_names`.
        edge_tails: [edges, 2].
        edge_item: [edges], a row of `items`, or -1.
        edge_prior: [edges], what the `SlotPriors` make of each step.
        edge_type_key: [edges], for an edge to a root the type of what its form asks for.
        feature_offsets, feature_keys: the features of each root's form, or of each step if the
            grammar scores steps, in compressed rows.
        node_sentence, node_start, node_end, node_category_key, node_meaning_key: [nodes].
        roots, root_sentence, root_is_gold: [roots], sentence by sentence.
        feature_groups: the features that a later stage has given its own edges.
        has_gold: [sentences].
        missed_gold: [sentences], set where the free chart did not reach the gold form.
        loss_weights: [sentences], or None if all count alike.
        too_large: for each sentence, whether its chart was given up at a limit on its size.
        oversized: for each sentence, whether a step was left out at a limit on terms.
    """

    def __init__(
        self,
        packed: Mapping[str, Any],
        items: LexicalItems,
        rule_names: tuple[str, ...],
        codec: Codec,
    ) -> None:
        self.sentences = items.sentences
        self.rule_names = rule_names
        self.level_nodes: list[int] = packed["level_nodes"]
        self.level_edges: list[int] = packed["level_edges"]
        self.too_large: list[bool] = packed["too_large"]
        self.oversized: list[bool] = packed["oversized"]
        self.edges_built: int = packed["edges_built"]
        self.loss_weights: Floats | None = None
        self.feature_groups: tuple[FeatureGroup, ...] = ()
        self._constituents = packed["constituents"]

        # The last place stands for an edge with no item, whose row is -1.
        rows, used = packed["edge_item"], np.zeros(len(items) + 1, bool)
        used[rows] = True
        self.item_rows: Integers = used[:-1].nonzero()[0]
        self.items = items.select(self.item_rows)
        numbers = np.full(len(used), -1)
        numbers[self.item_rows] = np.arange(len(self.items))
        self.edge_item: Integers = numbers[rows]
        self.edge_head: Integers = packed["edge_head"]
        self.edge_tails: Integers = packed["edge_tails"].reshape(-1, 2)
        self.edge_rule: Integers = packed["edge_rule"]
        self.edge_prior: Floats = packed["edge_prior"]
        self.edge_type_key: Keys = packed["edge_type_key"]
        self.feature_offsets: Integers = packed["feature_offsets"]
        self.feature_keys: Keys = packed["feature_keys"]
        self.node_sentence: Integers = packed["node_sentence"]
        self.node_start: Integers = packed["node_start"]
        self.node_end: Integers = packed["node_end"]
        self.node_category_key: Keys = packed["node_category_key"]
        self.node_meaning_key: Keys = packed["node_meaning_key"]
        self._node_columns = self.node_sentence, packed["node_category"], packed["node_meaning"]

        self.roots: Integers = packed["roots"]
        gold_roots = packed["gold_roots"][self.root_sentence]
        self.root_is_gold: NDArray[np.bool_] = self.roots == gold_roots
        self.missed_gold = np.array(packed["missed_gold"], bool)
        self._stores: Stores = packed["stores"]
        self._codec = codec

    @property
    def root_sentence(self) -> Integers:
        return self.node_sentence[self.roots]

    @property
    def has_gold(self) -> NDArray[np.bool_]:
        return self._gold_counts() > 0

    @property
    def gold_roots(self) -> Integers:
        return self.roots[self.root_is_gold]

    def _gold_counts(self) -> Integers:
        return np.bincount(self.node_sentence[self.gold_roots], minlength=len(self))

    def __len__(self) -> int:
        return len(self.sentences)

    @property
    def constituents(self) -> Constituents:
        """Only for a parse that was told to keep them."""
        return Constituents(**self._constituents)

    @cached_property
    def _levels(self) -> list[tuple[slice, Integers, Integers, Integers]]:
        """Each level's edges, with their heads, left tails and right tails."""
        heads, (lefts, rights) = self.edge_head, self.edge_tails.T.copy()
        slices = starmap(slice, pairwise(self.level_edges))
        return [(edges, heads[edges], lefts[edges], rights[edges]) for edges in slices]

    @property
    def feature_edge(self) -> Integers:
        """The edge of each of the `feature_keys`."""
        return owners(self.feature_offsets[1:] - self.feature_offsets[:-1])

    def with_gold(self, root_is_gold: NDArray[np.bool_], weights: Floats | None = None) -> Forest:
        """The same forest, in which a sentence may have several gold roots."""
        other = copy(self)
        other.root_is_gold, other.loss_weights = root_is_gold, weights
        # The chart toward a form adds one root, so a second right one was on the beam.
        other.missed_gold = self.missed_gold & (other._gold_counts() <= self.has_gold)
        return other

    def edges_below(self, roots: Integers, chosen: NDArray[np.bool_]) -> Integers:
        """Those of the `chosen` edges that lead down from `roots`."""
        reached, kept = np.zeros(self.level_nodes[-1], bool), chosen.copy()
        reached[roots] = True
        for edges, heads, lefts, rights in reversed(self._levels):
            kept[edges] &= reached[heads]
            reached[lefts[kept[edges]]] = reached[rights[kept[edges]]] = True
        return np.flatnonzero(kept)

    def meaning(self, node: int) -> Term:
        sentences, _, meanings = self._node_columns
        return self._meaning(sentences.item(node), meanings.item(node))

    def sign(self, node: int) -> Sign:
        """The sign of a node that is neither a root nor a run of skipped words."""
        return self._sign(*(int(column[node]) for column in self._node_columns))

    def constituent_sign(self, row: int) -> Sign:
        found = self.constituents
        return self._sign(
            int(found.sentence[row]), int(found.category[row]), int(found.meaning[row])
        )

    def feature_names(self, edge: int) -> list[str]:
        """The names of a root edge's features, in the order of their keys."""
        node = int(self.edge_tails[edge, 0])
        sentence, _, meaning = (int(column[node]) for column in self._node_columns)
        rows, symbol = self._stores.features(sentence, meaning), partial(self._symbol, sentence)
        return [self._codec.describe_feature(row, symbol) for row in rows]

    def _symbol(self, sentence: int, number: int) -> Constant:
        if number < FIRST_LITERAL:
            return self._codec.symbols[number]
        name, prototype = self._stores.literal(sentence, number)
        return Constant(name, self._codec.symbols[prototype].type)

    def _meaning(self, sentence: int, meaning: int) -> Term:
        code = self._stores.meaning(sentence, meaning)
        return self._codec.decode(code, symbol=partial(self._symbol, sentence))

    def _sign(self, sentence: int, category: int, meaning: int) -> Sign:
        if category < 0:
            raise ValueError("this node has no category")
        return Sign(
            self._codec.decode_category(iter(self._stores.category(sentence, category))),
            self._meaning(sentence, meaning),
        )
