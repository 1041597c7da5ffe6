"""A sentence's derivation, with the features that put it ahead of the runner-up."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import Any, Protocol

from ccgtorch.display import markup, one_line, tabulated
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.inference.weighted_ccg import WeightedCCG
from ccgtorch.logic.signature.names import read_head
from ccgtorch.parsing.results import Parse, Result

_SHOWN, _SHOWN_WORDS = 10, 4
_FAINT = 0.05


@dataclass(frozen=True)
class Feature:
    """What a feature adds to the score of a meaning, and to that of its rival."""

    name: str
    weight: float
    rival_weight: float

    @property
    def lead(self) -> float:
        return self.weight - self.rival_weight


def compare(ccg: WeightedCCG[Any], parse: Parse, rival: Parse | None) -> tuple[Feature, ...]:
    """The features that differ, weightiest first. Their leads add up to the gap in score."""
    ours = ccg.contributions(parse.among, parse.root, parse.score)
    theirs = ccg.contributions(rival.among, rival.root, rival.score) if rival else {}
    features = [Feature(name, ours.get(name, 0.0), theirs.get(name, 0.0)) for name in ours | theirs]
    return tuple(sorted((f for f in features if f.lead), key=lambda f: -abs(f.lead)))


def head_words(ccg: WeightedCCG[Grammar], parse: Parse) -> dict[str, dict[str, float]]:
    """For each head that the sentence chose, the words that speak for it, weightiest first."""
    heads, words, found = ccg.grammar.heads, parse.words, {}
    for head in heads.of_forms([parse.form])[0].nonzero()[0].tolist() if heads else ():
        weights = ccg.grammar.features.heads.word_weights(words, head, ccg.weights.table)
        ranked = sorted(weights.items(), key=lambda item: -item[1])
        found[str(read_head(heads[head].name))] = {word: w for word, w in ranked if w > _FAINT}
    return found


def feature_rows(features: tuple[Feature, ...]) -> list[tuple[str, str, str, str]]:
    """The weightiest features and the sum of the rest: lead, weight, rival's weight and name."""
    shown, rest = list(features[:_SHOWN]), features[_SHOWN:]
    if rest:
        weights = sum(f.weight for f in rest), sum(f.rival_weight for f in rest)
        shown.append(Feature(f"{len(rest)} more", *weights))
    return [
        (_signed(f.lead), _signed(f.weight), _signed(f.rival_weight), one_line(f.name))
        for f in shown
    ]


def _signed(weight: float) -> str:
    return f"{weight:+.2f}" if weight else ""


@dataclass(frozen=True)
class Explanation:
    """`features` compares the best meaning with the runner-up, or with nothing if there is none."""

    result: Result
    features: tuple[Feature, ...]
    head_words: dict[str, dict[str, float]] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text(sys.maxsize)

    def text(self, columns: int) -> str:
        if self.result.best is None:
            return f"no parse: {one_line(self.result.reason)}"
        return (
            f"{self._answer()}\n\n{self.result.best.derivation.text(columns)}\n\n{self._reasons()}"
        )

    def _repr_html_(self) -> str:
        if self.result.best is None:
            return f"<pre>{markup(str(self))}</pre>"
        figure = f'<div style="overflow-x:auto">{self.result.best.derivation.svg()}</div>'
        return f"<pre>{markup(self._answer())}</pre>{figure}<pre>{markup(self._reasons())}</pre>"

    def _answer(self) -> str:
        best, lines = self.result.parses[0], []
        for label, parse in zip(("answer", "runner-up"), self.result.parses, strict=False):
            lines.append(f"{label:10} {parse.probability:.4f}  {parse}")
        if self.result.completes:
            lines.append(f"{'completes':10} {self.result.completes}")
        if self.result.evidence:
            lines.append(f"confidence {best.confidence:.4f}")
        for head, weights in self.head_words.items():
            shown = [f"{word} {weight:+.1f}" for word, weight in weights.items()][:_SHOWN_WORDS]
            lines.append(f"{'head':10} {head} is chosen by {', '.join(shown) or 'no word'}")
        words = {
            "skipped": best.derivation.skipped,
            "unknown": self.result.unknown_words,
            "read": [f"{word} as {known}" for word, known in self.result.read_as.items()],
        }
        lines += [f"{label:10} {', '.join(listed)}" for label, listed in words.items() if listed]
        return "\n".join(map(one_line, lines))

    def _reasons(self) -> str:
        best, *others = self.result.parses
        rows = feature_rows(self.features)
        if not others:
            title = f"No other meaning was found. This one scores {best.score:.2f}."
            weights = [(weight, name) for _, weight, _, name in rows]
            table = tabulated(("weight", "feature"), weights, right=1)
        else:
            title = f"The answer leads by {best.score - others[0].score:.2f}."
            table = tabulated(("lead", "answer", "runner-up", "feature"), rows, right=3)
        return f"{title}\n{table}" if self.features else title


class Explains(Protocol):
    def explain(self, sentence: str | Result) -> Explanation: ...


def explain(model: Explains, sentence: str | Result) -> Explanation:
    """Why a model or a parser reads a sentence as it does."""
    return model.explain(sentence)
