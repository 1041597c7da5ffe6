"""One derivation as a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ccgtorch.grammar.signs import Sign, Words
from ccgtorch.inference.drawing import Box, Figure
from ccgtorch.logic.notation import pretty


@dataclass(frozen=True)
class Derivation:
    """The sign of `sentence[start:end]`, made by `rule` from `children`.

    A lexical entry has no children. Words that no entry covers were skipped.
    """

    sentence: Words
    start: int
    end: int
    sign: Sign
    rule: str
    children: tuple[Derivation, ...] = ()
    height: int = field(init=False)

    def __post_init__(self) -> None:
        height = 1 + max((child.height for child in self.children), default=-1)
        object.__setattr__(self, "height", height)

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
        return self.rule.split()[0] if self.children else ""

    @property
    def skipped(self) -> Words:
        return tuple(self.sentence[place] for place in self._skipped_places())

    def _skipped_places(self) -> list[int]:
        leaves = [step for step in self.steps() if not step.children]
        covered = {place for leaf in leaves for place in range(leaf.start, leaf.end)}
        return [place for place in range(len(self.sentence)) if place not in covered]

    def __str__(self) -> str:
        """As the papers draw it: words, and under each line a category and a meaning."""
        return self._figure().text()

    def svg(self) -> str:
        return self._figure().svg()

    def latex(self) -> str:
        """A `tabular` that needs no package."""
        return self._figure().latex()

    def _repr_svg_(self) -> str:
        return self.svg()

    def _figure(self) -> Figure:
        boxes = [Box(n, n + 1, 0, "", "skipped", "", skipped=True) for n in self._skipped_places()]
        boxes += [
            Box(s.start, s.end, s.height, s.label, str(s.sign.category), pretty(s.sign.meaning))
            for s in self.steps()
        ]
        return Figure(self.sentence, boxes)
