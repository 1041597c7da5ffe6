"""The beam decoder of the thesis's appendix B, from a sentence's best parses to whole meanings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter, itemgetter

from ccgtorch.ccg.signs import Words
from ccgtorch.chart.forest import Forest
from ccgtorch.context import features
from ccgtorch.context.deletion import absent_from, outline, within
from ccgtorch.context.features import Features
from ccgtorch.context.references import REFERENCES, references_in
from ccgtorch.context.sets import Antecedent, Context, Entity, Property, mentions
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.terms import Constant, Term, constants_of, without_repeats
from ccgtorch.settings import ContextSettings

Weigh = Callable[[Sequence[Features]], list[float]]


@dataclass(frozen=True)
class Step:
    """A step of resolution, and the `form` that it gives."""

    rule: str
    form: Term
    features: tuple[Features, ...]
    antecedent: Antecedent | None = None


@dataclass(frozen=True)
class Analysis:
    """The thesis's derivation (Π, s_1, ..., s_m). Π is any parse below the node `root`."""

    root: int
    form: Term
    score: float = field(compare=False)
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class _Move:
    """An analysis and an antecedent that fits it, before deletions are chosen."""

    analysis: Analysis
    antecedent: Antecedent
    step_features: tuple[Features, Features]
    members: tuple[Term, ...]
    copies: list[Features]
    deletions: list[Features]


class Search:
    """The search for one turn. Given `gold`, it drops what could not lead there (section B.1)."""

    def __init__(
        self,
        words: Words,
        context: Context,
        settings: ContextSettings,
        weigh: Weigh,
        ontology: Ontology,
        gold: Term | None = None,
    ) -> None:
        self._words, self._settings, self._weigh, self._ontology = words, settings, weigh, ontology
        self._mentions = mentions(context)
        self._gold = None if gold is None else without_repeats(gold)

    def can_start(self, form: Term) -> bool:
        """Whether a parse with this form stands a chance."""
        if self._gold is not None and not _constants(form) <= _constants(self._gold):
            return False
        return not references_in(form) or any(m.antecedent.fits(form) for m in self._mentions)

    def best_parses(self, chart: Forest, ranked: Sequence[tuple[int, float]]) -> list[Analysis]:
        """The beam's start, from roots with their scores, best first."""
        settings = self._settings
        parses: list[Analysis] = []
        for root, score in ranked:
            too_low = bool(parses) and score < parses[0].score - settings.margin
            if too_low or len(parses) == settings.beam:
                break
            form = chart.meaning(root)
            if self.can_start(form):
                parses.append(Analysis(root, form, score))
        return parses

    def decode(self, parses: Sequence[Analysis]) -> list[Analysis]:
        """Figure B-1: the analyses that leave no reference."""
        complete: list[Analysis] = []
        beam = list(parses)
        while beam:
            complete += [a for a in beam if not references_in(a.form) and self._is_wanted(a.form)]
            best = max(map(attrgetter("score"), complete), default=-math.inf)
            beam = [
                a for a in beam if not a.steps or self._may_go_on(a.steps[-1].antecedent, a.form)
            ]
            beam = self._extended(beam, best)
        return complete

    def _is_wanted(self, form: Term) -> bool:
        return self._gold is None or form == self._gold

    def _extended(self, beam: Sequence[Analysis], best: float) -> list[Analysis]:
        """The best analyses that are one step longer. Only those kept have their forms built."""
        moves = [move for analysis in beam for move in self._moves(analysis)]
        if not moves:
            return []
        groups = list(
            dict.fromkeys(g for m in moves for g in (*m.step_features, *m.copies, *m.deletions))
        )
        weights = dict(zip(groups, self._weigh(groups), strict=True))
        choices = [choice for move in moves for choice in self._choices(move, weights)]
        extended: list[Analysis] = []
        for score, move, deleted in sorted(choices, key=itemgetter(0), reverse=True):
            too_low = self._gold is None and score < best - self._settings.margin
            if too_low or len(extended) == self._settings.beam:
                break
            if step := self._step(move, deleted):
                earlier = move.analysis
                extended.append(Analysis(earlier.root, step.form, score, (*earlier.steps, step)))
                if not references_in(step.form):
                    best = max(best, score)
        return extended

    def _moves(self, analysis: Analysis) -> Iterator[_Move]:
        form = analysis.form
        for antecedent, distance, superseded in self._mentions:
            if antecedent.fits(form):
                present = features.predicates_of(form)
                members = antecedent.all_members if self._settings.nested else antecedent.members
                named = list(map(features.predicates_of, members))
                first_nested = len(antecedent.members)
                turn = features.turn_features(antecedent.kind, distance, superseded, self._words)
                yield _Move(
                    analysis,
                    antecedent,
                    (turn, features.fit_features(form, antecedent)),
                    members,
                    [features.copy_features(present, member) for member in named],
                    [
                        features.deletion_features(present, m, n >= first_nested)
                        for n, m in enumerate(named)
                    ],
                )

    def _choices(
        self, move: _Move, weights: dict[Features, float]
    ) -> Iterator[tuple[float, _Move, frozenset[int]]]:
        """The best deletions (section B.2), and each set that differs from them in one member.

        Toward a gold form it is not the weights that decide, or zero weights would never delete.
        """
        copied = [weights[group] for group in move.copies]
        gains = [weights[group] - c for group, c in zip(move.deletions, copied, strict=True)]
        if self._gold is None:
            best = {index for index, gain in enumerate(gains) if gain > 0}
        else:
            best = set(map(move.members.index, absent_from(self._gold, move.members)))
        score = move.analysis.score + self._settings.step_prior + sum(copied)
        score += sum(weights[group] for group in move.step_features)
        others = (best ^ {n} for n in range(len(gains)) if self._gold is None or n not in best)
        for deleted in dict.fromkeys(_outermost(move, indices) for indices in (best, *others)):
            yield score + sum(gains[index] for index in sorted(deleted)), move, deleted

    def _step(self, move: _Move, deleted: frozenset[int]) -> Step | None:
        antecedent, members = move.antecedent, move.members
        gone = tuple(members[index] for index in sorted(deleted))
        if (form := antecedent.applied(move.analysis.form, gone)) is None:
            return None
        form = without_repeats(form)
        if isinstance(antecedent, Entity) and self._ontology.fault(form):
            return None
        may_go_on = self._may_go_on(antecedent, form)
        is_viable = self.can_start(form) if may_go_on else self._is_wanted(form)
        if not is_viable:
            return None
        groups = [
            move.deletions[n] if n in deleted else move.copies[n] for n in range(len(members))
        ]
        return Step(antecedent.rule, form, (*move.step_features, *groups), antecedent)

    def _may_go_on(self, antecedent: Antecedent | None, form: Term) -> bool:
        """A step may follow while a reference is left, and after one to an entity. If steps are
        nested, it may follow one to a property too."""
        copies = isinstance(antecedent, Property) and self._settings.nested
        return copies or isinstance(antecedent, Entity) or bool(references_in(form))


def _outermost(move: _Move, deleted: set[int]) -> frozenset[int]:
    """A nested member that lies within a deleted one needs no deletion of its own."""
    members = move.members
    first_nested = len(move.antecedent.members)
    covered = {key for index in deleted for key in within(members[index])}
    return frozenset(n for n in deleted if n < first_nested or outline(members[n]) not in covered)


@lru_cache(maxsize=1 << 14)
def _constants(form: Term) -> Counter[Constant]:
    return Counter(constant for constant in constants_of(form) if constant not in REFERENCES)
