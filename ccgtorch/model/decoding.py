"""From sentences to their best meanings, in one pass or two (ZC07, section 6.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ccgtorch.context.resolver import Resolver
from ccgtorch.context.sets import Context
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.grammar.items import Sentences
from ccgtorch.logic.notation import Notation
from ccgtorch.model.results import Parse, Result, failure_reason
from ccgtorch.nn.weighted_ccg import WeightedCCG


def decode(
    ccg: WeightedCCG,
    texts: Sequence[str],
    contexts: Sequence[Context],
    tokenizer: Tokenizer,
    notation: Notation,
    k: int,
) -> list[Result]:
    search, words = ccg.search, [tokenizer(text) for text in texts]
    resolver, results, pending = Resolver.of(ccg), [], []
    for place, (text, own) in enumerate(zip(texts, words, strict=True)):
        if 0 < len(own) <= search.max_words:
            results.append(Result(text, unknown_words=tuple(ccg.guesser.unknown_words(own))))
            pending.append(place)
        else:
            reason = f"it has {len(own)} words, and the limit is {search.max_words}"
            results.append(Result(text, reason=reason if own else "it has no words"))

    for second_pass in (False, True) if search.skipping == "second_pass" else (False,):
        if not pending:
            break
        items = ccg.items(Sentences([words[place] for place in pending]), skipping=second_pass)
        parses = resolver.parse(items, [contexts[p] for p in pending]) if resolver else ccg(items)
        for place, roots in zip(pending, parses.best_roots(k, search.decoding), strict=True):
            if found := tuple(Parse(parses, root, notation) for root in roots):
                results[place] = replace(results[place], parses=found, second_pass=second_pass)
        pending = [place for place in pending if not results[place].parses]

    if pending:
        items = ccg.lexicon.lookup(Sentences([words[place] for place in pending]))
        forest = ccg(items, keep_constituents=True).forest
        for sentence, place in enumerate(pending):
            reason = failure_reason(forest, sentence, results[place].unknown_words)
            if resolver and bool((forest.root_sentence == sentence).any()):
                reason = "it refers to something that its context does not hold"
            results[place] = replace(results[place], reason=reason)
    return results
