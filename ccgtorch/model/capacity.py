"""How many rows a table of sparse weights needs. It cannot grow while an optimizer holds it."""

from __future__ import annotations

from collections.abc import Sequence

from ccgtorch.corpora.corpus import Example, all_have_forms
from ccgtorch.grammars.grammar import Grammar

_FEWEST_ROWS, _MOST_ROWS = 1 << 17, 1 << 22
_PER_WORD_FOR_COPIES, _PER_WORD_FOR_ANSWERS, _PER_WORD_FOR_HEADS = 128, 64, 32


def capacity_for(grammar: Grammar, examples: Sequence[Example], keys: int = 0) -> int:
    """For the features of these pairs, in a table that holds `keys` already."""
    if given := grammar.config.features.capacity:
        return given
    per_word = grammar.rows_per_word
    if grammar.domain.signature.has_copies:
        per_word += _PER_WORD_FOR_COPIES
    if not all_have_forms(examples):
        per_word += _PER_WORD_FOR_ANSWERS
    if grammar.heads:
        per_word += _PER_WORD_FOR_HEADS
    words = sum(len(grammar.domain.tokenizer(example.sentence)) for example in examples)
    rows = keys + min(per_word * words, _MOST_ROWS)
    return max(1 << (rows - 1).bit_length(), _FEWEST_ROWS)
