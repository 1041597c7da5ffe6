"""A lexicon, a parser and scorers: from words to a distribution over derivations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn

from ccgtorch.arrays import Floats
from ccgtorch.chart.forest import Forest
from ccgtorch.chart.parser import Beam, ChartParser
from ccgtorch.errors import CcgtorchError
from ccgtorch.grammar.guessing import Guesser, GuessingSettings
from ccgtorch.grammar.items import LexicalItems, Sentences
from ccgtorch.grammar.lexicon import Lexicon
from ccgtorch.grammar.signs import Words
from ccgtorch.inference.distribution import Decoding, ParseDistribution
from ccgtorch.logic.terms import Term
from ccgtorch.nn.scorer import Scorer


@dataclass(frozen=True)
class SearchSettings:
    beam: int = 50
    per_category: int = 0
    margin: float = 1000.0
    skipping: Literal["never", "second_pass", "always"] = "second_pass"
    skip_cost: float = 1.0
    decoding: Decoding = "derivation"
    max_words: int = 100

    def at_width(self, width: int) -> Beam:
        """A wider beam gives each category as much more room."""
        return Beam(
            width, self.margin, -(-self.per_category * width // self.beam) if self.beam else 0
        )


class WeightedCCG(nn.Module):
    def __init__(
        self,
        lexicon: Lexicon,
        parser: ChartParser,
        search: SearchSettings,
        scorers: dict[str, Scorer],
        guesser: Guesser | None = None,
    ) -> None:
        super().__init__()
        self.lexicon = lexicon
        self.guesser = guesser or Guesser(lexicon, GuessingSettings())
        self.parser = parser
        self.search = search
        self.scorers = nn.ModuleDict(scorers)

    def items(self, sentences: Sentences, *, skipping: bool = False) -> LexicalItems:
        items = self.guesser.extend(self.lexicon.lookup(sentences))
        if skipping or self.search.skipping == "always":
            items += LexicalItems.skips(sentences, items.inventory, self.search.skip_cost)
        return items

    def forward(
        self,
        items: LexicalItems,
        golds: Sequence[Term] | None = None,
        *,
        beam: int | None = None,
        gold_only: bool = False,
        keep_constituents: bool = False,
        extend: Callable[[ParseDistribution], Forest] | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> ParseDistribution:
        """`extend` is shown the chart's parses, and gives their forest with further levels.

        `meanwhile` is work for this thread while the others begin the charts.
        """
        with self._reading(items.sentences):
            item_scores, rule_scores = self._steering(items)
            finish = self.parser.start(
                items,
                *_for_kernel(item_scores, rule_scores),
                [self.search.at_width(self.search.beam if beam is None else beam)],
                golds,
                gold_only=gold_only,
                keep_constituents=keep_constituents,
            )
            if meanwhile:
                meanwhile()
            forest = finish()
            item_scores = item_scores[torch.from_numpy(forest.item_rows)]
            if extend:
                with torch.no_grad():
                    forest = extend(self._score(forest, item_scores, rule_scores))
            if torch.is_grad_enabled():
                return self.score(forest)
            return self._score(forest, item_scores, rule_scores)

    def seek(
        self, items: LexicalItems, golds: Sequence[Term], widths: Sequence[int]
    ) -> Callable[[], ParseDistribution]:
        """Starts parsing toward gold forms, with each beam until one serves.

        Calling the result gives the parses, scored with the weights as they are then.
        """
        beams = list(map(self.search.at_width, widths))
        scores = _for_kernel(*self._steering(items))
        finish = self.parser.start(items, *scores, beams, golds, gold_only=True)

        def parses() -> ParseDistribution:
            with self._reading(items.sentences):
                return self.score(finish())

        return parses

    @contextmanager
    def _reading(self, sentences: Sentences) -> Iterator[None]:
        with ExitStack() as stack:
            for scorer in self.named_scorers().values():
                stack.enter_context(scorer.reading(sentences))
            yield

    def _steering(self, items: LexicalItems) -> tuple[Tensor, Tensor]:
        """Most items reach no root, so they are scored without gradients first."""
        with torch.no_grad():
            return self.score_items(items), self._score_rules()

    def anticipate(self, sentences: Sequence[Words]) -> None:
        for scorer in self.named_scorers().values():
            scorer.anticipate(sentences)

    def score(self, forest: Forest) -> ParseDistribution:
        """The distribution that today's weights give a forest."""
        return self._score(forest, self.score_items(forest.items), self._score_rules())

    def _score(self, forest: Forest, items: Tensor, rules: Tensor) -> ParseDistribution:
        lexical = nn.functional.pad(items, (1, 0)).index_select(0, forest.edge_item + 1)
        if beyond := len(forest.rule_names) - len(rules):  # The rules of an extended forest.
            rules = nn.functional.pad(rules, (0, beyond))
        edges = self._total(lambda scorer: scorer.score_edges(forest), len(lexical))
        return ParseDistribution(forest, edges + lexical + rules.index_select(0, forest.edge_rule))

    def score_items(self, items: LexicalItems) -> Tensor:
        return self._total(lambda scorer: scorer.score_items(items), len(items))

    def weights_of(self, items: LexicalItems) -> Floats:
        with torch.no_grad():
            return self.score_items(items).numpy()

    def _score_rules(self) -> Tensor:
        return self._total(lambda scorer: scorer.score_rules(), len(self.parser.rule_names))

    def named_scorers(self) -> dict[str, Scorer]:
        return {name: scorer for name, scorer in self.scorers.items() if isinstance(scorer, Scorer)}

    def _total(self, score: Callable[[Scorer], Tensor | None], length: int) -> Tensor:
        given = []
        for name, scorer in self.named_scorers().items():
            if (part := score(scorer)) is None:
                continue
            if not isinstance(part, Tensor) or part.shape != (length,):
                found = list(part.shape) if isinstance(part, Tensor) else type(part).__name__
                raise _WrongShapeError(
                    f"a scorer must give a tensor of shape [{length}], and '{name}' gave {found}"
                )
            given.append(part.double())
        return sum(given[1:], given[0]) if given else torch.zeros(length, dtype=torch.float64)


def _for_kernel(items: Tensor, rules: Tensor) -> tuple[Floats, list[float]]:
    """Single-precision numbers add up exactly as doubles, so derivations that should tie do."""
    return items.float().double().numpy(), rules.float().tolist()


class _WrongShapeError(CcgtorchError, ValueError):
    pass
