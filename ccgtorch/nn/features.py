"""Sparse features of lexical items. Each function gives every item the key of one feature."""

from __future__ import annotations

from collections.abc import Callable

from ccgtorch.grammar.items import LexicalItems
from ccgtorch.keys import Keys, mix_arrays

LexicalFeature = Callable[[LexicalItems], Keys]

LEXICAL_FEATURES: dict[str, LexicalFeature] = {
    "entry": lambda items: mix_arrays(items.lexeme_key, items.template_key),
    "lexeme": lambda items: items.lexeme_key,
    "template": lambda items: items.template_key,
}
