"""The signs that an answer is right, or is not. docs/parsing.md outlines them."""

from __future__ import annotations

import math
from collections.abc import Container
from statistics import fmean

from ccgtorch.confidence.account import Account
from ccgtorch.confidence.habits import FOREIGN, NEW
from ccgtorch.confidence.word_statistics import bigrams
from ccgtorch.keys import text_key

Evidence = dict[str, float]


def evidence_of(account: Account, name_words: Container[str]) -> Evidence:
    """`name_words` are the words of the listed names."""
    return {
        "bias": 1.0,
        **_of_scores(account),
        **_of_strange_words(account, name_words),
        **_of_meanings(account),
        **_of_values(account),
        **_of_context(account.answer.trust),
        **_of_familiarity(account),
    }


def _of_scores(account: Account) -> Evidence:
    answer = account.answer
    head, rival = answer.head_odds, answer.rival_odds
    return {
        "log_odds": _clipped(_log(answer.probability) - _log(1 - answer.probability), -5, 5),
        "log_probability": max(_log(answer.probability), -5),
        "score": _clipped(answer.score / len(answer.roles), -1, 3),
        "rivals": math.log1p(sum(math.exp(min(-gap / 2, 3)) for gap in answer.rival_gaps)),
        "length": math.log(len(answer.roles)),
        "has_heads": float(head is not None),
        "head_doubt": 0.0 if head is None else _clipped(-head, 0, 6),
        "rival_head": 0.0 if rival is None else math.log1p(math.exp(min(rival + 2, 6))),
    }


def _of_strange_words(account: Account, name_words: Container[str]) -> Evidence:
    """A strange word counts as much as it is a surprise in this corpus."""
    habits, roles = account.habits, account.answer.roles
    unknown = [role for role in account.plain if account.is_new(role.word)]
    kinds = {index: account.strangeness(word) for index, word in account.skipped.items()}
    new, foreign = ([n for n in kinds if kinds[n] == kind] for kind in (NEW, FOREIGN))
    return {
        "unknown_share": len(unknown) / len(roles),
        "unknown_skipped": math.log1p(sum(role.kind == "skipped" for role in unknown)),
        "new_word": bool(new) * habits.surprise(NEW),
        "foreign_word": bool(foreign) * habits.surprise(FOREIGN),
        "name_skipped": float(any(roles[n].word in name_words for n in new)),
        "borrowed": math.log1p(sum(role.kind == "borrowed" for role in roles)),
    }


def _of_meanings(account: Account) -> Evidence:
    spoken = account.statistics.spoken
    unsupported = [
        spoken.get(name, 0) for name, strength in account.support.items() if not strength
    ]
    return {
        "meaning_skipped": max(map(account.unmet, account.skipped.values()), default=0.0),
        "unmet": math.log1p(sum(account.unmet(r.reading or r.word) for r in account.plain)),
        "support": fmean([*account.support.values()] or [0]),
        "unsupported": math.log1p(sum(unsupported)),
    }


def _of_values(account: Account) -> Evidence:
    """How much a skipped word looks like a value, and how many words are copied."""
    habits, usage, roles = account.habits, account.usage, account.answer.roles

    def chance(index: int) -> float:
        """That the word is in a value, by its neighbours and by its own uses."""
        word, usual = roles[index].word, habits.value_chance(*usage.around(index))
        return habits.share(("in value", word), ("word", word), usual)

    skipped = [index for index, role in enumerate(roles) if role.kind == "skipped"]
    return {
        "value_skipped": max(map(chance, skipped), default=0.0),
        "copied": math.log1p(sum(role.kind == "copied" for role in roles)),
    }


def _of_context(trust: float | None) -> Evidence:
    return {
        "follows": float(trust is not None),
        "earlier_chance": max(_log(trust), -5) if trust is not None else 0.0,
        "earlier_odds": _clipped(_log(trust) - _log(1 - trust), -5, 5)
        if trust is not None
        else 0.0,
    }


def _of_familiarity(account: Account) -> Evidence:
    statistics, habits, usage = account.statistics, account.habits, account.usage
    words = usage.words
    pairs = [p for n, p in enumerate(bigrams(words)) if usage.values.isdisjoint((n - 1, n))]
    known = sum(statistics.count(pair) > 0 for pair in pairs)
    refused = (word for word in account.skipped.values() if account.is_new(word))
    is_listed = statistics.refuses(words)
    return {
        "known_pairs": math.log1p(known),
        "new_pairs": math.log1p(len(pairs) - known),
        "new_form": statistics.novelty(account.answer.form),
        "shape_uses": math.log1p(min(habits.count("shape", usage.shape), 30)),
        "foreignness": statistics.foreignness(words) if statistics.outside else 0.0,
        "refused_word": float(
            any(statistics.outside_counts[text_key(w)] > is_listed for w in refused)
        ),
    }


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


def _log(probability: float) -> float:
    return math.log(max(probability, 1e-6))
