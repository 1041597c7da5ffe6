"""From sentences to their best meanings, in one pass or two (ZC07, section 6.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, islice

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
    resolver: Resolver | None,
    texts: Sequence[str],
    contexts: Sequence[Context],
    tokenizer: Tokenizer,
    notation: Notation,
    k: int,
) -> list[Result]:
    search, words = ccg.search, list[Words]()
    results, pending = [], []
    for index, text in enumerate(texts):
        own, reason = admitted_words(text, tokenizer, search.max_words)
        words.append(own)
        if own:
            results.append(Result(text, unknown_words=tuple(ccg.guesser.unknown_words(own))))
            pending.append(index)
        else:
            results.append(Result(text, reason=reason, refused=True))

    for second_pass in (False, True) if search.skipping == "second_pass" else (False,):
        if not pending:
            break
        items = ccg.items(Sentences([words[index] for index in pending]), skipping=second_pass)
        own_contexts = [contexts[index] for index in pending]
        parses = resolver.parse(items, own_contexts, k) if resolver else ccg(items)
        ranked = parses.best_roots(
            len(parses.forest.roots) if notation.layout else k, search.decoding
        )
        for index, roots in zip(pending, ranked, strict=True):
            every = (Parse(parses, root, notation) for root in roots)
            # A grammar for logic can also build what is no tree, such as a record with two heads.
            whole = (parse for parse in every if not notation.layout or notation.tree(parse.form))
            if found := tuple(islice(whole, k)):
                results[index] = replace(results[index], parses=found, second_pass=second_pass)
        for index in compress(pending, parses.forest.too_large):
            results[index] = replace(results[index], reason=CHART_TOO_LARGE, refused=True)
        pending = [p for p in pending if not (results[p].parses or results[p].refused)]

    if pending:
        items = ccg.lexicon.lookup(Sentences([words[index] for index in pending]))
        forest = ccg.whole_chart(items)
        for sentence, index in enumerate(pending):
            reason = failure_reason(forest, sentence, results[index].unknown_words)
            if resolver and bool((forest.root_sentence == sentence).any()):
                reason = "it refers to something that its context does not hold"
            results[index] = replace(results[index], reason=reason)
    return results
