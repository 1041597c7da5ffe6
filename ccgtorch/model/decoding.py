"""From sentences to their best meanings, in one pass or two (ZC07, section 6.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from ccgtorch.context.resolver import Resolver
from ccgtorch.context.sets import Context
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.grammar.items import Sentences
from ccgtorch.grammar.signs import Words
from ccgtorch.logic.notation import Notation
from ccgtorch.model.results import CHART_TOO_LARGE, Parse, Result, admitted_words, failure_reason
from ccgtorch.nn.weighted_ccg import WeightedCCG


def decode(
    ccg: WeightedCCG,
    texts: Sequence[str],
    contexts: Sequence[Context],
    tokenizer: Tokenizer,
    notation: Notation,
    k: int,
) -> list[Result]:
    search, words = ccg.search, list[Words]()
    resolver, results, pending = Resolver.of(ccg), [], []
    for place, text in enumerate(texts):
        own, reason = admitted_words(text, tokenizer, search.max_words)
        words.append(own)
        if own:
            results.append(Result(text, unknown_words=tuple(ccg.guesser.unknown_words(own))))
            pending.append(place)
        else:
            results.append(Result(text, reason=reason, refused=True))

    for second_pass in (False, True) if search.skipping == "second_pass" else (False,):
        if not pending:
            break
        items = ccg.items(Sentences([words[place] for place in pending]), skipping=second_pass)
        own_contexts = [contexts[place] for place in pending]
        parses = resolver.parse(items, own_contexts, k) if resolver else ccg(items)
        for place, roots in zip(pending, parses.best_roots(k, search.decoding), strict=True):
            if found := tuple(Parse(parses, root, notation) for root in roots):
                results[place] = replace(results[place], parses=found, second_pass=second_pass)
        for place in compress(pending, parses.forest.too_large):
            results[place] = replace(results[place], reason=CHART_TOO_LARGE, refused=True)
        pending = [p for p in pending if not (results[p].parses or results[p].refused)]

    if pending:
        items = ccg.lexicon.lookup(Sentences([words[place] for place in pending]))
        forest = ccg(items, keep_constituents=True).forest
        for sentence, place in enumerate(pending):
            reason = failure_reason(forest, sentence, results[place].unknown_words)
            if resolver and bool((forest.root_sentence == sentence).any()):
                reason = "it refers to something that its context does not hold"
            results[place] = replace(results[place], reason=reason)
    return results
