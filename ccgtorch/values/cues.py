"""The words that always stand before one field's values, as "below" does before a maximum.

Learning spreads its credit over all that is usual around a value, its place in the sentence
included. So what such a word shows is counted, and becomes a prior.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from ccgtorch.ccg.signs import Words
from ccgtorch.keys import text_key
from ccgtorch.logic.signature import Signature
from ccgtorch.logic.terms import Term
from ccgtorch.values.function_words import ARTICLE, FunctionWords
from ccgtorch.values.readers import Source

_FEWEST_USES, _LEAST_SHARE = 4, 0.9


def cues_of(words: Words, kinds: Iterable[str | None]) -> list[str]:
    """For each word, the nearest before it that is no article. `kinds` are those of the words."""
    cues = [""]
    for word, kind in zip(words, kinds, strict=True):
        cues.append(cues[-1] if kind == ARTICLE else word)
    return cues[:-1]


def sure_cues(
    pairs: Sequence[tuple[Source, Term]], signature: Signature, function_words: FunctionWords
) -> dict[int, str]:
    """By the key of each such word, the name of its field."""
    uses = Counter(word for source, _ in pairs for word in source.words)
    before = Counter[tuple[str, str]]()
    for source, form in pairs:
        cues = cues_of(source.words, map(function_words.get, source.words))
        before.update(
            {
                (cues[span.start], part.place.field)
                for part, value in signature.values(form)
                for value_type in signature.types_of(part)
                for reader in value_type.readers
                for span in source.find(reader, value.name)
            }
        )
    return {
        text_key(cue): field
        for (cue, field), count in sorted(before.items())
        if cue and count >= max(_FEWEST_USES, _LEAST_SHARE * uses[cue])
    }
