"""One derivation as a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ccgtorch.ccg.signs import UNSPOKEN, Sign, Words
from ccgtorch.inference.drawing import Box, Figure
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.terms import Term

_Step = tuple[int, int, Sign, str, int]  # Its span, sign and rule, and how many children it has.


@dataclass(frozen=True)
class Derivation:
    """The sign of `sentence[start:end]`, made by `rule` from `children`.

    A lexical entry has no children. Words that no entry covers were skipped.
    A whole derivation has its `score`, and its `edges` in the forest that it came from.
    """

    sentence: Words
    start: int
    end: int
    sign: Sign
    rule: str
    children: tuple[Derivation, ...] = ()
    notation: Notation = field(default=Notation(), compare=False, repr=False)
    score: float | None = field(default=None, compare=False)
    edges: tuple[int, ...] = field(default=(), compare=False, repr=False)
    height: int = field(init=False)

    def __post_init__(self) -> None:
        height = 1 + max((child.height for child in self.children), default=-1)
        object.__setattr__(self, "height", height)

    @property
    def category(self) -> str:
        return str(self.sign.category)

    @property
    def form(self) -> Term:
        return self.sign.meaning

    def steps(self) -> Iterator[Derivation]:
        """Every subderivation, children first."""
        found, pending = [], [self]
        while pending:
            found.append(pending.pop())
            pending += found[-1].children
        return reversed(found)

    @property
    def label(self) -> str:
        """The rule's short name, as drawn at the end of its line."""
        return self.rule.split()[0] if self.children or self.rule == UNSPOKEN else ""

    @property
    def skipped(self) -> Words:
        return tuple(self.sentence[index] for index in self._skipped_indices())

    def _skipped_indices(self) -> list[int]:
        leaves = [step for step in self.steps() if not step.children and step.rule != UNSPOKEN]
        covered = {index for leaf in leaves for index in range(leaf.start, leaf.end)}
        span = range(self.start, self.end) if self.score is None else range(len(self.sentence))
        return [index for index in span if index not in covered]

    def in_notation(self, notation: Notation) -> Derivation:
        """Each of its steps is printed so."""
        return _from_steps(self.sentence, self._flat(), notation, self.score, self.edges)

    def _flat(self) -> list[_Step]:
        """A long sentence's tree is too deep to recurse through."""
        return [(s.start, s.end, s.sign, s.rule, len(s.children)) for s in self.steps()]

    def __reduce__(self) -> tuple[object, ...]:
        return _from_steps, (self.sentence, self._flat(), self.notation, self.score, self.edges)

    def __str__(self) -> str:
        """As the papers draw it: words, and under each line a category and a meaning."""
        return self.figure().text()

    def text(self, columns: int) -> str:
        """With a key to its symbols, and as an outline if the figure is wider than `columns`."""
        figure = self.figure()
        body = figure.text() if figure.columns <= columns else figure.outline(columns)
        return "\n".join([body, "", *figure.key(columns)])

    def svg(self) -> str:
        return self.figure().svg()

    def latex(self) -> str:
        """A `tabular` that needs no package."""
        return self.figure().latex()

    def _repr_svg_(self) -> str:
        return self.svg()

    def figure(self) -> Figure:
        show = self.notation.show
        silent = next(self.steps()).rule == UNSPOKEN
        skipped = [] if silent else self._skipped_indices()
        boxes = [Box(n, n + 1, 0, "", "skipped", "", skipped=True) for n in skipped]
        boxes += [
            Box(s.start, s.end, s.height, s.label, str(s.sign.category), show(s.sign.meaning))
            for s in self.steps()
        ]
        return Figure(self.sentence, boxes)


def _from_steps(
    sentence: Words,
    steps: list[_Step],
    notation: Notation,
    score: float | None,
    edges: tuple[int, ...],
) -> Derivation:
    built: list[Derivation] = []
    for start, end, sign, rule, arity in steps:
        children = [built.pop() for _ in range(arity)]
        built.append(Derivation(sentence, start, end, sign, rule, tuple(children[::-1]), notation))
    return replace(built[0], score=score, edges=edges)
