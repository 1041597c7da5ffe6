"""A derivation's figure as text, as SVG and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from ccgtorch.display import markup, one_line, width, wrapped
from ccgtorch.inference.legend import legend

_GAP, _KEY_COLUMNS = 2, 80
_FONT, _LETTER, _LINE, _MARGIN = 14, 8.5, 18, 10  # In pixels.

_MATH = {
    "λ": r"\lambda",
    "∧": r"\wedge",
    "∨": r"\vee",
    "¬": r"\neg",
    "∃": r"\exists",
    "∀": r"\forall",
    "∅": r"\emptyset",
    "→": r"\rightarrow",
    "≠": r"\neq",
    "≤": r"\leq",
    "≥": r"\geq",
    "\ufffd": r"\diamond",
}
_LATEX = str.maketrans(
    {letter: f"${command}$" for letter, command in _MATH.items()}
    | {letter: f"\\{letter}" for letter in "#$%&_{}"}
    | {letter: f"{letter}{{}}" for letter in "-',"}  # Or pairs of them would become ligatures.
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"{}`{}",
    }
)


@dataclass(frozen=True)
class Box:
    """A line under some words, with a rule's `label` at its end and a sign below it.

    The boxes of one `level` stand side by side. Those of level 0 are next to the words.
    """

    start: int
    end: int
    level: int
    label: str
    category: str
    meaning: str
    skipped: bool = False


class Figure:
    """The layout of the papers. `boxes` must come after those that they span."""

    def __init__(self, words: Sequence[str], boxes: Iterable[Box]) -> None:
        self._words = list(map(one_line, words))
        self._boxes = [
            replace(box, label=one_line(box.label), meaning=one_line(box.meaning)) for box in boxes
        ]
        widths = [width(word) + _GAP for word in self._words]
        for box in self._boxes:
            needed = max(width(box.category), width(box.meaning), width(box.label) + 2) + _GAP
            widths[box.end - 1] += max(0, needed - sum(widths[box.start : box.end]))
        self._columns = [0, *accumulate(widths)]
        self._boxes.sort(key=lambda box: (box.level, box.start))
        self._levels = self._boxes[-1].level + 1

    def _extent(self, box: Box) -> tuple[int, int]:
        return self._columns[box.start], self._columns[box.end] - _GAP

    def text(self) -> str:
        lines = [""] * (1 + 3 * self._levels)

        def put(row: int, column: int, text: str) -> None:
            lines[row] += " " * (column - width(lines[row])) + text

        for column, word in zip(self._columns, self._words, strict=False):
            put(0, column, word)
        for box in self._boxes:
            left, right = self._extent(box)
            stroke = ("." if box.skipped else "-") * (right - left - width(box.label)) + box.label
            for row, text in enumerate((stroke, box.category, box.meaning), 1 + 3 * box.level):
                put(row, left, text)
        return "\n".join(line.rstrip() for line in lines)

    @property
    def columns(self) -> int:
        return self._columns[-1] - _GAP

    def outline(self, columns: int) -> str:
        """The same from the whole down to the words, in lines that fit any window."""
        lines, above = [], list[Box]()
        for box in sorted(self._boxes, key=lambda box: (box.start, -box.end, -box.level)):
            above = [other for other in above if box.end <= other.end]
            indent = " " * min(2 * len(above), columns // 3)
            words = self._words[box.start : box.end]
            shown = " ".join(words if len(words) < 5 else [*words[:2], "…", words[-1]])
            sign = f"{box.label} {box.category}".strip()
            if not box.skipped:
                sign += f" : {box.meaning}"
            lines += wrapped(f"“{shown}” {sign}", columns, indent)
            above.append(box)
        return "\n".join(lines)

    def legend(self) -> list[tuple[str, str]]:
        return legend(
            [box.category for box in self._boxes],
            [box.label for box in self._boxes],
            [box.meaning for box in self._boxes],
        )

    def key(self, columns: int) -> list[str]:
        """The legend, as lines."""
        lines = (f"{symbol:6} {meaning}" for symbol, meaning in self.legend())
        return [part for line in lines for part in wrapped(line, columns)]

    def svg(self, with_key: bool = True) -> str:
        """One line, with no style sheet and no script. It shrinks to fit its page."""

        def x(column: float) -> str:
            return f"{_MARGIN + column * _LETTER:.1f}"

        def text(column: float, row: float, content: str, style: str = "") -> str:
            y = _MARGIN + _FONT + row * _LINE
            return f'<text x="{x(column)}" y="{y:.1f}"{style}>{markup(content)}</text>'

        parts = [
            text((left + right - _GAP) / 2, 0, word, ' font-weight="bold"')
            for left, right, word in zip(
                self._columns, self._columns[1:], self._words, strict=False
            )
        ]
        for box in self._boxes:
            left, right = self._extent(box)
            row = 1 + 2.7 * box.level
            y = _MARGIN + _FONT + (row - 0.4) * _LINE
            dashes = ' stroke-dasharray="2 3"' if box.skipped else ""
            end = x(right - width(box.label))
            parts.append(f'<path d="M{x(left)} {y:.1f}H{end}" stroke="#555"{dashes}/>')
            if box.label:
                parts.append(text(right, row - 0.15, box.label, ' text-anchor="end" fill="#555"'))
            colour = ' fill="#666"' if box.skipped else ' fill="#14509e"'
            parts.append(text((left + right) / 2, row + 0.55, box.category, colour))
            parts.append(text((left + right) / 2, row + 1.5, box.meaning))
        key = self.key(_KEY_COLUMNS) if with_key else []
        last = 1 + 2.7 * self._levels
        style = ' text-anchor="start" fill="#666" xml:space="preserve"'
        parts += [text(0, last + 0.5 + row, line, style) for row, line in enumerate(key)]
        wide = round(2 * _MARGIN + max([self.columns, *map(width, key)]) * _LETTER)
        rows = last + len(key) + 0.5 if key else last
        high = round(2 * _MARGIN + rows * _LINE)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" '
            f'style="max-width:100%;height:auto" viewBox="0 0 {wide} {high}" '
            f'font-family="Menlo, Consolas, monospace" '
            f'font-size="{_FONT}" text-anchor="middle" fill="#111">'
            f"<title>The derivation of “{markup(' '.join(self._words))}”</title>"
            f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
        )

    def latex(self) -> str:
        """A `tabular` that needs no package."""
        words = [(n, n + 1, rf"\textbf{{{_escaped(word)}}}") for n, word in enumerate(self._words)]
        rows = [_row(words)]
        for level in range(self._levels):
            boxes = [box for box in self._boxes if box.level == level]
            for cells in zip(*map(_cells, boxes), strict=True):
                rows.append(_row((b.start, b.end, c) for b, c in zip(boxes, cells, strict=True)))
        return "\n".join([rf"\begin{{tabular}}{{{'c' * len(words)}}}", *rows, r"\end{tabular}"])


def _cells(box: Box) -> tuple[str, str, str]:
    stroke = r"\dotfill" if box.skipped else r"\hrulefill"
    label = rf"{{\scriptsize {_escaped(box.label)}}}"
    return stroke + label, _escaped(box.category), rf"\textit{{{_escaped(box.meaning)}}}"


def _row(cells: Iterable[tuple[int, int, str]]) -> str:
    parts, reached = [], 0
    for start, end, content in cells:
        parts += [""] * (start - reached) + [rf"\multicolumn{{{end - start}}}{{c}}{{{content}}}"]
        reached = end
    return " & ".join(parts) + r" \\"


def _escaped(text: str) -> str:
    # TeX's fonts have no pictures of control characters.
    return re.sub("[\u2400-\u241f]", "\ufffd", text).translate(_LATEX)
