"""What a sentence's function words say of the words around them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Mapping

from ccgtorch.bundled import DATA
from ccgtorch.corpora.tokenizer import Written

_FILE = DATA / "values" / "function-words.toml"
ARTICLE, _CONTRAST, _NEGATION = "article", "contrast", "negation"
_CLAUSE_END = re.compile("[,;.!?]")

FunctionWords = Mapping[str, str]
"""The kind of each. A model keeps its own copy."""


def bundled_function_words(negations: Iterable[str]) -> dict[str, str]:
    lists = tomllib.loads(_FILE.read_text(encoding="utf-8"))
    kinds = {word: kind for kind, words in reversed(lists.items()) for word in words.split()}
    return kinds | dict.fromkeys(negations, _NEGATION)


def negated_places(words: Written, kinds: FunctionWords) -> list[bool]:
    """Whether a negation reaches each word, and the end of the sentence."""
    places = [False]
    for index, word in enumerate(words):
        if places[-1] and (kinds.get(word) == _CONTRAST or _CLAUSE_END.search(words.gap(index))):
            places[-1] = False
        places.append(places[-1] or kinds.get(word) == _NEGATION)
    return places
