"""Sparse features of lexical items, each named for the properties that it joins."""

from __future__ import annotations

from collections.abc import Callable

from ccgtorch.grammar.items import LexicalItems
from ccgtorch.keys import Keys, mix_arrays, text_key

Property = Callable[[LexicalItems], Keys]
"""Gives each item a key, [items]; or several, [keys, items], which then share weights."""

_WINDOW = 6

PROPERTIES: dict[str, Property] = {
    "entry": lambda items: mix_arrays(items.lexeme_key, items.template_key),
    "lexeme": lambda items: items.lexeme_key,
    "template": lambda items: items.template_key,
    "category": lambda items: items.category_key,
    "phrase": lambda items: items.phrase_key,
    "constants": lambda items: items.constants_key,
    "types": lambda items: items.types_key,
    "predicates": lambda items: items.predicates_key,
    "prefix": lambda items: items.prefix_key,
    "previous": lambda items: items.neighbours(-1, -1),
    "next": lambda items: items.neighbours(1, 1),
    "earlier": lambda items: items.neighbours(-_WINDOW, -2),
    "later": lambda items: items.neighbours(2, 3),
}
_CONTEXT = frozenset({"previous", "next", "earlier", "later"})


def needs_context(name: str) -> bool:
    return not _CONTEXT.isdisjoint(name.split("+"))


def feature_keys(name: str, items: LexicalItems) -> Keys:
    """[keys, items] for a name such as `entry` or `template+previous`."""
    keys = mix_arrays(text_key(name), *(PROPERTIES[part](items) for part in name.split("+")))
    return keys if keys.ndim == 2 else keys[None]
