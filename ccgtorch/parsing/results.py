"""What parsing a sentence gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from ccgtorch.ccg.signs import Words
from ccgtorch.chart.codec import ROOT_RULE
from ccgtorch.chart.forest import Forest
from ccgtorch.confidence.evidence import Evidence
from ccgtorch.corpora.text import SURROGATE
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.grammars.domain import Domain
from ccgtorch.inference.derivations import Derivation
from ccgtorch.inference.scored_forest import RankedRoot, ScoredForest
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.trees.nodes import Node
from ccgtorch.logic.notation.values import Value, plain, value_of
from ccgtorch.logic.terms import Term
from ccgtorch.parsing.faults import notation_for
from ccgtorch.parsing.requests import Request

MAX_SENTENCE_CHARACTERS = 10_000
CHART_TOO_LARGE = "its chart is too large; lower search.beam, or shorten the sentence"


class Parse:
    """One meaning of a sentence. `str` gives its form, in the notation of the training file.

    It is the node `root` of the scored forest that it is `among`. A copy has its form and
    derivation, but not that forest.
    """

    def __init__(self, parses: ScoredForest, root: RankedRoot, domain: Domain) -> None:
        self.score = root.score
        self.probability = self.confidence = min(root.probability, 1.0)
        self.among, self.root, self._domain = parses, root.node, domain

    @cached_property
    def _notation(self) -> Notation:
        return notation_for(self.form, self._domain)

    @cached_property
    def form(self) -> Term:
        return self._domain.finished(self.with_aliases)

    @cached_property
    def with_aliases(self) -> Term:
        """The form as it may be saved: it has no value of a database that its sentence lacks."""
        return self.among.forest.meaning(self.root)

    @cached_property
    def said(self) -> Term:
        """What the sentence's own words say, before any step that takes in its context."""
        forest = self.among.forest
        ends = (edge for edge in self.edges if forest.edge_rule.item(edge) == ROOT_RULE)
        node = forest.edge_head.item(next(ends, self.edges[0]))
        return self.with_aliases if node == self.root else forest.meaning(node)

    @cached_property
    def edges(self) -> list[int]:
        """Those of its best derivation, top down."""
        return self.among.best_edges(self.root)

    @property
    def words(self) -> Words:
        forest = self.among.forest
        words: Words = forest.sentences[forest.node_sentence.item(self.root)]
        return words

    @cached_property
    def node(self) -> Node | None:
        """The form's tree as the notation has it, if it is one."""
        return self._domain.notation.tree(self.form)

    @cached_property
    def derivation(self) -> Derivation:
        """The best derivation of this meaning."""
        return self.among.derivation(self.root).in_notation(self._notation)

    @property
    def tree(self) -> Value:
        """The form as a `Tree`, or as a list or a single value if that is all it is."""
        node = self.node and self._notation.sealed(self.node)
        return value_of(self.form, self._notation, node)

    @property
    def data(self) -> Any:
        """The same as plain dicts and lists. A form in JSON is that JSON."""
        return plain(self.tree)

    @cached_property
    def _text(self) -> str:
        notation = self._notation
        return notation.write_tree(self.node) if self.node else notation.write(self.form)

    @property
    def has_forest(self) -> bool:
        return hasattr(self, "among")

    def as_dict(self) -> dict[str, Any]:
        scores = {name: getattr(self, name) for name in ("probability", "score", "confidence")}
        return {"form": str(self), "data": self.tree, **scores}

    def __getstate__(self) -> dict[str, object]:
        names = ("score", "probability", "confidence", "form", "node", "derivation")
        return {name: getattr(self, name) for name in (*names, "_text", "_notation")}

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Parse {self} with probability {self.probability:.3f}>"

    def _repr_svg_(self) -> str:
        return self.derivation.svg()


@dataclass(frozen=True)
class Result:
    """A sentence's meanings, best first. If there are none, `reason` says why.

    `second_pass` tells that the sentence parsed only once words could be skipped, and `refused`
    that it was past a limit. The fields after those are of the best meaning, and stay if it is
    withheld. `doubts` are the ignored words that are unknown, or that training gave a meaning.
    An `objection` says why it is withheld at any threshold above 0.

    `partial` is the best meaning if that lacks the required fields that are `missing`. `close` has
    the two best meanings if they are about as likely. A turn that `completes` an earlier request is
    read together with it.
    """

    sentence: str
    parses: tuple[Parse, ...] = ()
    unknown_words: tuple[str, ...] = ()
    second_pass: bool = False
    reason: str = ""
    refused: bool = False
    confidence: float = 0.0
    ignored: tuple[str, ...] = ()
    read_as: dict[str, str] = field(default_factory=dict, hash=False)
    doubts: tuple[str, ...] = field(default=(), repr=False)
    evidence: Evidence = field(default_factory=dict, repr=False, compare=False)
    objection: str = field(default="", repr=False)
    partial: Parse | None = None
    missing: tuple[str, ...] = ()
    close: tuple[Parse, ...] = ()
    completes: str = ""
    now: datetime | None = field(default=None, repr=False, compare=False)

    @property
    def best(self) -> Parse | None:
        return self.parses[0] if self.parses else None

    @property
    def form(self) -> Term | None:
        """That of the best meaning."""
        return self.parses[0].form if self.parses else None

    @property
    def tree(self) -> Value:
        return self.parses[0].tree if self.parses else None

    @property
    def data(self) -> Any:
        return self.parses[0].data if self.parses else None

    def as_dict(self) -> dict[str, Any]:
        """What `parse --json` prints, but for the sentence. Each form's `data` is a tree."""
        words = {n: getattr(self, n) for n in ("unknown_words", "confidence", "ignored", "read_as")}
        return {
            "parses": [parse.as_dict() for parse in self.parses],
            **words,
            "partial": self.partial and self.partial.as_dict(),
            "missing": self.missing,
            "close": [parse.as_dict() for parse in self.close],
            "reason": self.reason or None,
        }

    def __str__(self) -> str:
        return str(self.best or "")

    def _repr_svg_(self) -> str | None:
        return self.best.derivation.svg() if self.best else None


def admitted_words(request: Request, tokenizer: Tokenizer, max_words: int) -> tuple[Words, str]:
    """The words of a sentence, or else why it is not parsed."""
    text = request.text
    if len(text) > MAX_SENTENCE_CHARACTERS:
        return (), f"it is longer than the limit of {MAX_SENTENCE_CHARACTERS:,} characters"
    if SURROGATE.search(text):
        return (), "it is not UTF-8"
    if len(words := request.words(tokenizer)) > max_words:
        return (), f"it has {len(words)} words, and the limit is {max_words}"
    return words, "" if words else "it has no words"


def failure_reason(forest: Forest, sentence: int, unknown_words: Words) -> str:
    """Names the unknown words, and the widest spans that the chart built."""
    if forest.too_large[sentence]:
        return CHART_TOO_LARGE
    found, words = forest.constituents, forest.sentences[sentence]
    rows = np.flatnonzero(found.sentence == sentence)
    widest: dict[tuple[int, int], int] = {}
    for row in rows[np.lexsort((-found.score[rows], found.start[rows] - found.end[rows]))].tolist():
        start, end = int(found.start[row]), int(found.end[row])
        if all(end <= first or last <= start for first, last in widest):
            widest[start, end] = row
    spans = [
        f"[{' '.join(words[start:end])}] {forest.constituent_sign(row).category}"
        for (start, end), row in sorted(widest.items())
    ]
    limits = ["a meaning is too large or too deep"] if forest.oversized[sentence] else []
    reasons = {"past a limit": limits, "unknown words": unknown_words, "widest spans": spans}
    return (
        "; ".join(f"{label}: {', '.join(listed)}" for label, listed in reasons.items() if listed)
        or "no derivation"
    )
