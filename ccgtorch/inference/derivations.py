"""One derivation as a tree, and its drawing in text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ccgtorch.grammar.signs import Sign, Words
from ccgtorch.logic.notation import pretty

_GAP = 2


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

    def steps(self) -> Iterator[Derivation]:
        """Every subderivation, children first."""
        for child in self.children:
            yield from child.steps()
        yield self

    @property
    def height(self) -> int:
        return 1 + max((child.height for child in self.children), default=-1)

    @property
    def label(self) -> str:
        """The rule's short name, as drawn at the end of its line."""
        return self.rule.split()[0] if self.children else ""

    @property
    def skipped(self) -> Words:
        leaves = [step for step in self.steps() if not step.children]
        covered = {place for leaf in leaves for place in range(leaf.start, leaf.end)}
        return tuple(word for place, word in enumerate(self.sentence) if place not in covered)

    def __str__(self) -> str:
        """As the papers draw it: words, and under each line a category and a meaning."""
        steps = [
            (step, str(step.sign.category), pretty(step.sign.meaning)) for step in self.steps()
        ]
        widths = [len(word) + _GAP for word in self.sentence]
        for step, category, meaning in steps:
            needed = max(len(category), len(meaning), len(step.label) + 2) + _GAP
            widths[step.end - 1] += max(0, needed - sum(widths[step.start : step.end]))
        lines = [""] * (4 + 3 * self.height)
        for place, word in enumerate(self.sentence):
            lines[0] = lines[0].ljust(sum(widths[:place])) + word
        for step, category, meaning in steps:
            stroke = step.label.rjust(sum(widths[step.start : step.end]) - _GAP, "-")
            for row, text in enumerate((stroke, category, meaning), 1 + 3 * step.height):
                lines[row] = lines[row].ljust(sum(widths[: step.start])) + text
        return "\n".join(lines)
