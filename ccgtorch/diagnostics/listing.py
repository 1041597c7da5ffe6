"""A model's lexicon for people to read, and as a `.lex` file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ccgtorch.arrays import Floats, Integers
from ccgtorch.ccg.inventory import NO_CONSTANTS, SKIP
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import ANY_TEMPLATE, Lexeme
from ccgtorch.ccg.signs import UNSPOKEN, Sign, Words
from ccgtorch.ccg.syntax import write_sign
from ccgtorch.diagnostics.signatures import shown_places
from ccgtorch.errors import CcgtorchError
from ccgtorch.features.properties import PROPERTIES, JoinedFeatures
from ccgtorch.induction.acquisition import SEED_ORIGINS
from ccgtorch.parsing.parser import Parser

# A factored lexicon's product of lexemes and templates is too large to hold at once.
_LEXEMES_AT_A_TIME = 1024


@dataclass(frozen=True)
class Line:
    """`weight` is the prior plus the learned offsets of the features that need no context."""

    weight: float
    origin: str
    text: str

    def __str__(self) -> str:
        return f"{self.weight:8.3f}  {self.origin:13}  {self.text}"


class Listing:
    """The lexicon, or the part whose words hold `phrase`. Each list has its heaviest line first.

    Lines are made as they are read, because writing a form takes far longer than weighing it.
    """

    def __init__(
        self, parser: Parser, phrase: str | None = None, min_weight: float = -np.inf
    ) -> None:
        grammar = parser.grammar
        self._table = parser.ccg.weights.table
        self._features, self._lexicon = grammar.features, grammar.lexicon
        self._notation, self._signature = parser.notation, grammar.domain.signature
        self._readers = grammar.values.readers
        self._min_weight = min_weight
        self._whole = phrase is None
        words = grammar.domain.tokenizer(phrase or "")
        if not words and not self._whole:
            raise CcgtorchError(f"'{phrase}' holds no word to look up")
        wanted = [_holds(lexeme.words, words) for lexeme in self._lexicon.lexemes]
        self._rows = np.flatnonzero(wanted)
        self._entries = [entry for rows in self._chunks() for entry in self._entries_of(rows)]

    def entries(self, exact: bool = False) -> Iterator[Line]:
        """Whole entries, and the lexeme-template pairs that are seeds or that training met.

        Unless `exact`, a part of a tree is shown in its notation, and could not be read again.
        """
        signs: dict[tuple[int, int], str] = {}
        for weight, index in self._ranked([weight for _, _, weight in self._entries]):
            lexeme, template, _ = self._entries[index]
            key = template, lexeme.constants
            if key not in signs:
                signs[key] = self._written(self._lexicon.inventory.sign(*key), exact)
            yield Line(
                weight, lexeme.origin, f"{' '.join(lexeme.words) or UNSPOKEN} :- {signs[key]}"
            )

    def _written(self, sign: Sign, exact: bool = False) -> str:
        if self._notation.layout and not exact:
            return f"{sign.category} : {self._notation.show(sign.meaning)}"
        return write_sign(sign, self._notation)

    def lexemes(self) -> Iterator[Line]:
        """Those that take any template that fits. A flat lexicon has none."""
        chosen = (self._lexicon.lexemes[row] for row in self._rows)
        lexemes = [lexeme for lexeme in chosen if lexeme.template == ANY_TEMPLATE]
        offsets = self._offsets("lexeme", [(x.words, SKIP, x.constants) for x in lexemes])
        for weight, index in self._ranked(offsets + [lexeme.prior for lexeme in lexemes]):
            lexeme = lexemes[index]
            constants = self._lexicon.inventory.constant_lists[lexeme.constants]
            names = ", ".join(map(repr, constants))
            yield Line(weight, lexeme.origin, f"{' '.join(lexeme.words)} :- [{names}]")

    def values(self) -> Iterator[str]:
        """The places that take values from the sentence, and so need no entries for them."""
        if not self._whole:
            return
        for shown in shown_places(self._signature, self._readers):
            if shown.reads:
                yield f"  {shown.place}: {' and '.join(shown.reads)}"

    def templates(self) -> Iterator[Line]:
        """The shared templates; with a phrase, those that its entries use."""
        used = {template for x, template, _ in self._entries if x.template == ANY_TEMPLATE}
        shared = [s for s in self._lexicon.templates.values() if self._whole or s.template in used]
        offsets = self._offsets("template", [(("",), s.template, NO_CONSTANTS) for s in shared])
        for weight, index in self._ranked(offsets + [each.prior for each in shared]):
            sign = self._lexicon.inventory.templates[shared[index].template]
            yield Line(weight, shared[index].origin, self._written(sign))

    def export(self, path: str | Path) -> int:
        """Writes `entries` as a lexicon file, with weights in comments. Returns their number."""
        lines: dict[str, str] = {}
        for line in self.entries(exact=True):
            # Two factorings can give one entry.
            lines.setdefault(line.text, f"{line.text}  // {line.weight:.3f}, {line.origin}\n")
        try:
            Path(path).write_text("".join(lines.values()), encoding="utf-8")
        except OSError as error:
            raise CcgtorchError(f"cannot write {path}: {error.strerror}") from None
        return len(lines)

    def _chunks(self) -> Iterator[Integers]:
        for first in range(0, len(self._rows), _LEXEMES_AT_A_TIME):
            yield self._rows[first : first + _LEXEMES_AT_A_TIME]

    def _entries_of(self, rows: Integers) -> Iterable[tuple[Lexeme, int, float]]:
        items = self._lexicon.expand(rows)
        items = items.select(self._is_entry(rows, items))
        weights = self._table.scores(self._features.of_entries_alone(items)).tolist()
        lexemes = [self._lexicon.lexemes[row] for row in items.lexeme]
        return zip(lexemes, items.template.tolist(), weights, strict=True)

    def _is_entry(self, rows: Integers, items: LexicalItems) -> NDArray[np.bool_]:
        lexemes = [self._lexicon.lexemes[row] for row in rows]
        whole = np.array([lexeme.template != ANY_TEMPLATE for lexeme in lexemes])
        seed = np.array([lexeme.origin in SEED_ORIGINS for lexeme in lexemes])
        seeded = [s.template for s in self._lexicon.templates.values() if s.origin in SEED_ORIGINS]
        [entry_keys] = JoinedFeatures({"entry": 1.0}, PROPERTIES).keys(items)
        met = self._table.holds(entry_keys.keys()[0])
        owner = items.sentence
        found: NDArray[np.bool_] = (
            met | whole[owner] | seed[owner] & np.isin(items.template, seeded)
        )
        # With a sharing cost, an induced pair is a whole entry too.
        for row in np.flatnonzero(found & ~whole[owner]):
            lexeme = lexemes[owner[row]]
            found[row] = not self._lexicon.holds(
                lexeme.words, lexeme.constants, items.template[row]
            )
        return found

    def _offsets(self, feature: str, parts: Sequence[tuple[Words, int, int]]) -> Floats:
        """What one feature adds to items of these words, templates and constants."""
        zeros = np.zeros(len(parts))
        if not parts:
            return zeros
        words, templates, constants = zip(*parts, strict=True)
        phrases = Sentences(words)
        spans = np.arange(len(parts)), np.zeros_like(phrases.lengths), phrases.lengths
        items = LexicalItems.proposed(
            phrases, self._lexicon.inventory, spans, np.array(templates), np.array(constants), zeros
        )
        return self._table.scores(self._features.of_entries_alone(items, feature))

    def _ranked(self, weights: Iterable[float]) -> list[tuple[float, int]]:
        kept = [(float(w), index) for index, w in enumerate(weights) if w >= self._min_weight]
        return sorted(kept, key=lambda pair: -pair[0])


def _holds(words: Words, part: Words) -> bool:
    return any(words[start : start + len(part)] == part for start in range(len(words) + 1))
