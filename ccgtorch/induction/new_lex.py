"""NEW-LEX (Kwiatkowski et al. 2010, section 5) and PART-FAC (2011, section 6.2).

A split's gain is read off the chart: each child scores its weight as a lexical item, or the score
of the same sign over the same words if the chart has a better one. Nothing is parsed again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ccgtorch.arrays import Floats, Integers, ranges
from ccgtorch.ccg.inventory import NO_CONSTANTS
from ccgtorch.ccg.items import PROPOSED, LexicalItems, Sentences
from ccgtorch.ccg.lexicon import SENTENCE
from ccgtorch.ccg.templates import instantiate, partial_template
from ccgtorch.chart._kernel import KeyIndex
from ccgtorch.chart.codec import LEXICAL_RULE, ROOT_RULE, SKIP_RULE
from ccgtorch.chart.forest import Constituents, Forest
from ccgtorch.induction.acquisition import Acquisition
from ccgtorch.induction.pairs import Pair
from ccgtorch.induction.split_tables import SignSplits, SplitTables
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.keys import Keys, mix_arrays
from ccgtorch.settings import SplittingSettings

_TIE = 1e-4
_FEW_SHARE = 0.25
_ITSELF = np.zeros(1, np.int64)
_REMEMBERED_SIGNS = 1 << 17


@dataclass(frozen=True)
class _Node:
    """A node of a best correct parse, and the spans of the items that it could give way to.

    Those items are the node's sign itself, then each split's left child before each boundary,
    then each split's right child after each boundary.
    """

    sentence: int
    start: int
    end: int
    score: float
    splits: SignSplits

    def proposals(self) -> tuple[Integers, Integers, Integers, Integers]:
        """The starts and ends of the spans, and for each item its span and its child."""
        middles, table = range(self.start + 1, self.end), self.splits.table
        starts = np.array([self.start] * (len(middles) + 1) + list(middles))
        ends = np.array([self.end, *middles] + [self.end] * len(middles))
        span = np.arange(1, len(starts)).repeat(table.sides.shape[1])
        child = table.sides.repeat(len(middles), axis=0).ravel()
        return starts, ends, np.concatenate([_ITSELF, span]), np.concatenate([_ITSELF, child])


@dataclass(frozen=True)
class _Edits:
    """The changes that NEW-LEX weighs: for each node its merge, and then each of its splits.

    `left` and `right` are the items of an edit, and are the same for a merge. `gain` is what it
    would add to the score of the parse.
    """

    node: Integers
    left: Integers
    right: Integers
    gain: Floats

    @classmethod
    def of(cls, nodes: Sequence[_Node], as_entry: Floats, at_best: Floats) -> _Edits:
        counts = np.array([(n.end - n.start - 1) * n.splits.table.sides.shape[1] for n in nodes])
        firsts = np.cumsum(2 * counts + 1) - (2 * counts + 1)
        node = np.repeat(np.arange(len(nodes)), counts + 1)
        left = ranges(firsts, counts + 1)
        merge = left == firsts[node]
        right = np.where(merge, left, left + counts[node])
        scores = np.where(merge, as_entry[left], at_best[left] + at_best[right])
        return cls(node, left, right, scores - np.array([each.score for each in nodes])[node])

    def best(self, edits: Integers, groups: Integers, most: int, slack: float) -> Iterator[int]:
        """In each group of `edits`, up to `most` of those within `slack` of the highest gain."""
        for group in np.split(edits, np.flatnonzero(np.diff(groups)) + 1):
            behind = self.gain[group].max(initial=0) - self.gain[group]
            order = np.argsort(behind // _TIE, kind="stable")[:most]
            yield from group[order[behind[order] < _TIE + slack]].tolist()


class NewLex:
    """Starts from one entry for each whole sentence, and splits and merges entries.

    Each round finds a pair's best correct parse, lists the splits of its nodes, and adopts those
    that would raise that parse's score most.
    """

    def __init__(
        self, ccg: WeightedCCG[Any], acquisition: Acquisition, settings: SplittingSettings
    ) -> None:
        self.ccg = ccg
        self.acquisition = acquisition
        self.settings = settings
        self._inventory = ccg.grammar.lexicon.inventory
        self._tables = SplitTables(ccg.grammar.chart, settings.max_members, settings.max_variables)
        self._factored: dict[tuple[int, int], tuple[int, int]] = {}

    def rescue(self, unreached: Sequence[Pair], among: int) -> None:
        """Takes the pairs that GENLEX could not reach, `among` so many.

        If they are many, the templates do not suit the corpus, and splitting finds others. A few
        odd ones would only unsettle the weights, so they are left alone.
        """
        counts = self.acquisition.gather((len(unreached), among))
        missed, total = map(sum, zip(*counts, strict=True))
        if missed > _FEW_SHARE * total:
            self.induce(unreached)

    def add_sentence(self, pair: Pair) -> None:
        """The entry that learning starts from: the whole sentence with its whole form."""
        template, listed = self._inventory.factor(self.ccg.grammar.chart.rules.root_sign(pair.form))
        constants = self._inventory.constant_lists[listed]
        prior = self.acquisition.lexeme_priors(
            pair,
            constants,
            np.array([0]),
            np.array([len(pair.words)]),
            np.ones((1, len(constants))),
        )
        prior += self.acquisition.template_priors(np.array([template]))
        self.acquisition.adopt(pair.words, (template, listed), prior.item(), SENTENCE)

    def induce(self, pairs: Sequence[Pair]) -> None:
        """A pair whose parse was refined is parsed again, for up to `rounds` rounds."""
        # A process with no pairs left still commits, for the others wait for it there.
        for _ in range(self.settings.rounds):
            parses = self._parse(pairs) if pairs else None
            if parses:
                for pair in compress(pairs, (~parses.forest.has_gold).tolist()):
                    self.add_sentence(pair)
            if self.acquisition.commit() and pairs:
                parses = self._parse(pairs)
            pairs = self._improve(pairs, parses) if parses else []
            if not self.acquisition.commit():
                return

    def _improve(self, pairs: Sequence[Pair], parses: ScoredForest) -> list[Pair]:
        """Returns the pairs whose parses were refined."""
        edges = parses.best_gold_edges(ties=True)
        if self.settings.partial_factoring:
            self._factor_partially(parses.forest, edges)
        nodes = self._nodes(parses, edges)
        if not nodes:
            return []
        return [pairs[index] for index in self._refine(nodes, pairs, parses.forest)]

    def _parse(self, pairs: Sequence[Pair]) -> ScoredForest:
        forms = [pair.form for pair in pairs]
        items = self.ccg.items(Sentences([pair.words for pair in pairs]), forms)
        widths = [self.settings.beam]
        return self.ccg.start(items, forms, widths, gold_only=True, keep_constituents=True).scored()

    def _factor(self, forest: Forest, node: int) -> tuple[int, int]:
        key = int(forest.node_category_key[node]), int(forest.node_meaning_key[node])
        if key not in self._factored:
            if len(self._factored) >= _REMEMBERED_SIGNS:
                self._factored.clear()
            self._factored[key] = self._inventory.factor(forest.sign(node))
        return self._factored[key]

    def _nodes(self, parses: ScoredForest, edges: Integers) -> list[_Node]:
        """The nodes that span two or more words, sentence by sentence."""
        forest = parses.forest
        edges = edges[~np.isin(forest.edge_rule[edges], (ROOT_RULE, SKIP_RULE))]
        nodes = np.unique(forest.edge_head[edges])
        columns = forest.node_sentence, forest.node_start, forest.node_end, parses.node_maxima
        rows = sorted(
            zip(*(column[nodes].tolist() for column in columns), nodes.tolist(), strict=True)
        )
        found = []
        for sentence, start, end, score, node in rows:
            if end - start == 1:
                continue
            template, listed = self._factor(forest, node)
            # Section 4.1 allows no vacuous variable, and a child would inherit this one.
            if not self.acquisition.is_vacuous(template):
                splits = self._tables.of_sign(template, listed)
                found.append(_Node(sentence, start, end, score, splits))
        return found

    def _refine(self, nodes: Sequence[_Node], pairs: Sequence[Pair], forest: Forest) -> list[int]:
        """The steps of NEW-LEX after the parse. Gives the sentences that were refined."""
        items, children, sign_keys = self._proposals(nodes, pairs, forest.sentences)
        lexical = self.ccg.score_items(items)
        in_chart = _chart_scores(forest.constituents, items, sign_keys)
        is_new = lexical > in_chart + _TIE
        edits = _Edits.of(nodes, lexical, np.maximum(lexical, in_chart))
        useful = np.flatnonzero((edits.gain > -_TIE) & (is_new[edits.left] | is_new[edits.right]))
        sentences = items.sentence[edits.left[useful]]
        rivals = edits.node[useful] if self.settings.each_node else sentences
        for edit in edits.best(useful, rivals, self.settings.max_ties, self.settings.slack):
            rows = dict.fromkeys((edits.left[edit], edits.right[edit]))
            found = nodes[edits.node[edit]].splits
            origin = "merge" if len(rows) == 1 else "split"
            for row in filter(is_new.__getitem__, rows):
                self._adopt(items, row, found, children[row], origin)
        return [*dict.fromkeys(sentences.tolist())]

    def _proposals(
        self, nodes: Sequence[_Node], pairs: Sequence[Pair], sentences: Sentences
    ) -> tuple[LexicalItems, Integers, Keys]:
        blocks = []
        for node in nodes:
            found = node.splits
            starts, ends, span, child = node.proposals()
            priors = self.acquisition.lexeme_priors(
                pairs[node.sentence], found.constants, starts, ends, found.counts
            )
            where = np.full(len(span), node.sentence), starts[span], ends[span]
            what = found.table.templates[child], found.constants_keys[child], found.sign_keys[child]
            blocks.append((*where, *what, priors[span, child], child))
        sentence, start, end, template, constants_key, sign_keys, prior, child = map(
            np.concatenate, zip(*blocks, strict=True)
        )
        items = LexicalItems(
            sentences,
            self._inventory,
            sentence,
            start,
            end,
            template,
            constants=np.full(len(start), NO_CONSTANTS),  # Too many to number; their keys serve.
            prior=prior + self.acquisition.template_priors(template),
            lexeme=np.full(len(start), PROPOSED),
            phrase_key=sentences.phrase_keys(sentence, start, end),
            constants_key=constants_key,
        )
        return items, child, sign_keys

    def _adopt(
        self, items: LexicalItems, row: int, found: SignSplits, child: int, origin: str
    ) -> None:
        template = self._inventory.templates[items.template[row]]
        sign = self._inventory.factor(instantiate(template, found.child_constants(child)))
        self.acquisition.adopt(items.words(row), sign, items.prior[row], origin)

    def _factor_partially(self, forest: Forest, edges: Integers) -> None:
        """Where two entries combine, one's words may be left out and its constants implied."""
        heads, tails = forest.edge_head, forest.edge_tails
        leaves = set(heads[edges[forest.edge_rule[edges] == LEXICAL_RULE]].tolist())
        for head, (left, right) in zip(heads[edges].tolist(), tails[edges].tolist(), strict=True):
            if left in leaves and right in leaves:
                parent = self._factor(forest, head)
                for spoken in (left, right):
                    self._propose_template(parent, self._factor(forest, spoken)[1])

    def _propose_template(self, parent: tuple[int, int], spoken: int) -> None:
        inventory = self._inventory
        constants, listed = inventory.constant_lists[parent[1]], inventory.constant_lists[spoken]
        if len(listed) == 1 and len(constants) == 2:
            template = inventory.template(
                partial_template(inventory.templates[parent[0]], constants, listed)
            )
            self.acquisition.adopt_template(template, "partial factoring")


def _chart_scores(found: Constituents, items: LexicalItems, sign_keys: Keys) -> Floats:
    """The best score that the chart has for each item's sign over its span."""

    def located(rows: Constituents | LexicalItems, keys: Keys) -> Keys:
        return mix_arrays(keys, (rows.sentence << 32 | rows.start << 16 | rows.end).view(np.uint64))

    index = KeyIndex()
    slots = index.find(
        np.concatenate([located(found, found.key), located(found, found.undirected_key)]), True
    )
    scores = np.full(len(index) + 1, -np.inf)
    np.maximum.at(scores, slots, np.tile(found.score, 2))
    return scores[index.find(located(items, sign_keys), False)]
