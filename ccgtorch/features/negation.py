"""The feature of an item that stands where a negation reaches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from ccgtorch.arrays import Mask
from ccgtorch.ccg.inventory import SKIP
from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.chart._kernel import JoinedKeys
from ccgtorch.chart.feature_groups import FeatureGroup, Firing
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.keys import text_key
from ccgtorch.values.function_words import negated_places


def negation_features(
    items: LexicalItems, value: float, describe_item: Callable[[int], str]
) -> Iterator[FeatureGroup]:
    """An item is judged by the place where it ends, so the negation's own item counts too."""
    sentences = items.sentences
    is_negated = _negated(sentences)[sentences.offsets[items.sentence] + items.end]
    rows = np.flatnonzero(is_negated & (items.template != SKIP))

    def describe(firing: Firing) -> str:
        return f"{describe_item(rows[firing.member])}, under a negation"

    if len(rows):
        keys = JoinedKeys(text_key("negated"), items.template_key[rows], items.constants_key[rows])
        yield FeatureGroup([keys], [value], describe, rows)


def _negated(sentences: Sentences) -> Mask:
    """In the layout of `Sentences.word_keys`."""
    if "negated" not in sentences.notes:
        places = (negated_places(Written.of(s), sentences.function_words) for s in sentences)
        sentences.notes["negated"] = np.array([False, *chain.from_iterable(places)])
    negated: Mask = sentences.notes["negated"]
    return negated
