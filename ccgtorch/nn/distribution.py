"""The distribution over derivations that a scored forest defines."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from itertools import islice

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ccgtorch.arrays import Floats, Integers
from ccgtorch.chart.forest import Forest
from ccgtorch.features.tensors import EdgeTensors
from ccgtorch.inference.derivations import Derivation
from ccgtorch.inference.k_best import RankedDerivations
from ccgtorch.inference.presentation import Presentation
from ccgtorch.inference.scored_forest import ScoredForest
from ccgtorch.logic.terms import Term, without_repeats
from ccgtorch.nn.forest_tensors import ForestTensors
from ccgtorch.nn.inside import doubles, inside
from ccgtorch.nn.semirings import COUNTING, LOG, Semiring, first_best
from ccgtorch.nn.spans import SpanMarginals, span_marginals


class ParseDistribution:
    """A forest with `scores` for its edges. Each query is computed when first asked for.

    Results for sentences have the shape [sentences], with minus infinity for no parse.
    `packed` is the forest as the rest of the library has it, in NumPy.
    """

    def __init__(
        self,
        forest: Forest,
        scores: Tensor,
        parts: Mapping[str, Tensor] | None = None,
        presentation: Presentation | None = None,
        head_loss: Tensor | None = None,
    ) -> None:
        self.head_loss = scores.new_zeros(len(forest)) if head_loss is None else head_loss
        self._presentation = presentation or Presentation()
        self.packed, self.forest = forest, ForestTensors(forest, self._presentation)
        self.parts = parts or {}  # What each scorer adds to the `scores`.
        self.scores = scores
        self._inside: dict[Semiring, Tensor] = {}

    def with_scores(self, scores: Tensor) -> ParseDistribution:
        """The same forest under other scores, [edges]. Minus infinity rules an edge out."""
        if scores.shape != self.scores.shape:
            raise ValueError(
                f"expected a score for each of {len(self.scores)} edges, not {list(scores.shape)}"
            )
        return ParseDistribution(self.packed, scores.double(), presentation=self._presentation)

    @cached_property
    def detached(self) -> ScoredForest:
        """The same in NumPy, for what needs no gradient."""
        return ScoredForest(self.packed, doubles(self.scores))

    def inside(self, semiring: Semiring) -> Tensor:
        """[nodes]"""
        if semiring not in self._inside:
            # A loss may come after a look at the results under `no_grad` or `inference_mode`.
            with _tracing() if self.scores.requires_grad else nullcontext():
                self._inside[semiring] = inside(self.packed, self.scores, semiring)
        return self._inside[semiring]

    def root_values(self, semiring: Semiring) -> Tensor:
        """[roots]"""
        return self.inside(semiring).index_select(0, self.forest.roots)

    def total(self, semiring: Semiring, among: Tensor | None = None) -> Tensor:
        """Each sentence's sum over its roots, or over those that the mask `among` picks."""
        values, sentences = self.root_values(semiring), self.forest.root_sentence
        if among is not None:
            values, sentences = values[among], sentences[among]
        return semiring.sum(values, sentences, len(self.forest))

    def root_probabilities(self) -> Tensor:
        """The probability of each meaning, given its sentence, [roots]."""
        totals = self.log_partition
        totals = torch.where(totals.isfinite(), totals, 0.0)
        return (self.root_values(LOG) - totals[self.forest.root_sentence]).exp()

    @property
    def log_partition(self) -> Tensor:
        return self.total(LOG)

    @property
    def count(self) -> Tensor:
        """How many derivations each sentence has."""
        return self.total(COUNTING)

    def marginals(self, *, differentiable: bool = False) -> Tensor:
        """Each edge's probability, [edges].

        They are the gradient of the log partition, and if `differentiable` have one themselves.
        """
        traced = differentiable and self.scores.requires_grad and torch.is_grad_enabled()
        with _tracing():
            scores = self.scores if traced else self.scores.detach().clone().requires_grad_()
            # A pass of its own, since `backward` may have freed the graph of an earlier one.
            parses = ParseDistribution(self.packed, scores)
            totals = parses.total(LOG)
            total = totals[totals.isfinite()].sum()
            [marginals] = torch.autograd.grad(total, parses.scores, create_graph=traced)
            # With no parse at all they are constants, and a loss must still have a gradient.
            return marginals + self.scores[:0].sum() if traced else marginals

    def span_marginals(self, *, differentiable: bool = False) -> SpanMarginals:
        """The probability of each category over each span."""
        return span_marginals(self.packed, self.marginals(differentiable=differentiable))

    def entropy(self) -> Tensor:
        """Of each sentence's derivations, in nats, [sentences]. It is 0 if there are none."""
        scores = torch.where(self.scores.isfinite(), self.scores, 0.0)
        expected = self._by_sentence(self.marginals(differentiable=True) * scores)
        totals = self.log_partition
        return torch.where(totals.isfinite(), totals - expected, 0.0)

    def log_prob(self, value: Tensor | Sequence[Term | None] | None = None) -> Tensor:
        """[..., sentences], with minus infinity for what the forest does not hold.

        `value` is a form for each sentence, whose derivations are summed; by default the gold one.
        Or it marks the edges of one derivation for each sentence, [..., edges], as `sample` does.
        """
        forest = self.forest
        if isinstance(value, Tensor):
            scores = self._by_sentence(torch.where(value != 0, self.scores, 0.0))
            scores = scores.masked_fill(self._by_sentence(value.double()) == 0, -math.inf)
        else:
            scores = self.total(
                LOG, forest.root_is_gold if value is None else self._roots_of(value)
            )
        return torch.where(scores.isfinite(), scores - self.log_partition, -math.inf)

    def sample(
        self, sample_shape: Sequence[int] = (), *, generator: torch.Generator | None = None
    ) -> Tensor:
        """[*sample_shape, edges]: 1 on the edges of one random derivation for each sentence."""
        if isinstance(sample_shape, int):
            raise TypeError(f"expected a shape, such as ({sample_shape},)")
        forest, sums = self.packed, self.detached.node_sums
        through = self.detached.through_edges(sums)
        samples = np.zeros((math.prod(sample_shape), len(through)))
        for row in samples:
            # The Gumbel-max trick draws each sentence's root, and each node's edge.
            roots = forest.roots[_drawn(sums[forest.roots], forest.root_sentence, generator)]
            row[forest.edges_below(roots, _drawn(through, forest.edge_head, generator))] = 1
        return torch.from_numpy(samples).view(*sample_shape, len(through))

    def forms(self, derivations: Tensor) -> list[Term | None]:
        """The meaning of each sentence's derivation in one sample, [edges]."""
        roots = self._marked_roots(self._marked_edges(derivations))
        return [None if root is None else self.forest.form(root) for root in roots]

    def derivations(self, sample: Tensor) -> list[Derivation | None]:
        """Each sentence's derivation in one sample, [edges]."""
        edge_into = self._marked_edges(sample)
        try:
            return [
                None
                if root is None
                else self._derivation(self.detached.edges_from(root, edge_into.__getitem__))
                for root in self._marked_roots(edge_into)
            ]
        except KeyError as error:
            raise ValueError(f"this is no sample: no edge into node {error} is marked") from None

    def best_derivations(self, k: int = 1) -> list[list[Derivation]]:
        """Each sentence's `k` best derivations, best first, or all if it has fewer."""
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        ranked = RankedDerivations(self.detached)
        return [
            list(map(self._derivation, islice(ranked.of(sentence), k)))
            for sentence in range(len(self.forest))
        ]

    @property
    def edges(self) -> EdgeTensors:
        """What each edge covers and builds."""
        return self.forest.edges

    def _derivation(self, edges: Sequence[int]) -> Derivation:
        derivation = self.detached.derivation_along(edges, self._presentation.revealed)
        return derivation.in_notation(self._presentation.notation_of(derivation.form))

    def _marked_edges(self, sample: Tensor) -> dict[int, int]:
        """For each node of a sample, the edge into it."""
        if sample.shape != self.scores.shape:
            raise ValueError(f"expected one sample, [edges], not {list(sample.shape)}")
        edges = np.flatnonzero((sample != 0).numpy())
        edge_into = dict(zip(self.packed.edge_head[edges].tolist(), edges.tolist(), strict=True))
        if len(edge_into) < len(edges):
            raise ValueError("this is no sample: it marks two edges into one node")
        return edge_into

    def _marked_roots(self, edge_into: Mapping[int, int]) -> list[int | None]:
        roots = filter(edge_into.__contains__, self.packed.roots.tolist())
        by_sentence = {int(self.packed.node_sentence[root]): root for root in roots}
        return list(map(by_sentence.get, range(len(self.forest))))

    def _by_sentence(self, values: Tensor) -> Tensor:
        sums = values.new_zeros(*values.shape[:-1], len(self.forest))
        sentences = self.packed.node_sentence[self.packed.edge_head]
        return sums.index_add(-1, torch.from_numpy(sentences), values)

    def _roots_of(self, forms: Sequence[Term | None]) -> Tensor:
        forest = self.packed
        if len(forms) != len(forest):
            raise ValueError(
                f"expected a form for each of {len(forest)} sentences, not {len(forms)}"
            )
        if not all(isinstance(form, Term | None) for form in forms):
            raise TypeError("expected forms, such as `model.notation.read(text)` gives")
        wanted = [form and self._presentation.revealed(without_repeats(form)) for form in forms]
        roots = zip(self.forest.root_forms, forest.root_sentence.tolist(), strict=True)
        return torch.tensor([form == wanted[s] for form, s in roots], dtype=torch.bool)


@contextmanager
def _tracing() -> Iterator[None]:
    with torch.inference_mode(False), torch.enable_grad():
        yield


def _drawn(
    scores: Floats, groups: Integers, generator: torch.Generator | None
) -> NDArray[np.bool_]:
    """A mask with one member of each group, drawn in proportion to exp(score)."""
    noise = torch.empty(len(scores), dtype=torch.float64).exponential_(generator=generator).log()
    drawn = np.zeros(len(scores) + 1, bool)
    drawn[first_best(scores - noise.numpy(), groups, groups.max(initial=-1) + 1)] = True
    return drawn[:-1] & np.isfinite(scores)
