"""What a sentence's best meaning made of its words, and how far that can be trusted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

from ccgtorch.ccg.signs import Words
from ccgtorch.confidence.account import Account, Answer
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.confidence.evidence import evidence_of
from ccgtorch.confidence.habits import Usage
from ccgtorch.confidence.roles import VALUES, roles_of
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.grammars.query_grammar import QueryGrammar
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.logic.signature import ROOT, Place, Signature
from ccgtorch.logic.terms import Term
from ccgtorch.parsing.question_account import assessed_question
from ccgtorch.parsing.results import Parse, Result
from ccgtorch.values.spans import letters


def usage_of(words: Words, form: Term, values: Iterable[int], signature: Signature) -> Usage:
    parts = signature.parts(form)
    commands = (part for part in parts if part.place == ROOT and signature.has_records)
    heads = tuple(
        dict.fromkeys(part.head or (part.value.name if part.value else "") for part in commands)
    )
    shape = " ".join(sorted(f"{part.place.field}={part.head or ''}" for part in parts))
    run_ons = tuple(_run_ons(Written.of(words), form, signature))
    return Usage(tuple(words), heads, shape, frozenset(values), run_ons)


def _run_ons(words: Written, form: Term, signature: Signature) -> Iterator[int]:
    by_place = defaultdict[Place, list[Words]](list)
    for part, value in signature.values(form):
        by_place[part.place].append(tuple(map(letters, value.name.replace("_", " ").split())))
    for values in by_place.values():
        joints = {one[-1:] + other[:1] for one, other in permutations(values, 2)}
        joints -= {pair for value in values for pair in pairwise(value)}
        for index, pair in enumerate(pairwise(map(letters, words) if joints else ()), start=1):
            if pair in joints and not words.gap(index):
                yield index


def assessed(
    result: Result,
    roots: Sequence[RankedRoot],
    trust: float,
    grammar: Grammar,
    calibration: Calibration | None,
) -> Result:
    if isinstance(grammar, QueryGrammar):
        return assessed_question(result, roots, grammar, calibration)
    best, *others = result.parses
    roles = roles_of(best.among, best.root, grammar.lexicon)
    values = {role.word for role in roles if role.kind in ("copied", "number")}
    unknown, units = [word for word in result.unknown_words if word not in values], []
    if calibration:
        forest, form = best.among.forest, best.said
        words = forest.sentences[int(forest.node_sentence[best.root])]
        positions = (index for index, role in enumerate(roles) if role.kind in VALUES)
        usage = usage_of(words, form, positions, grammar.domain.signature)
        gaps = [best.score - root.score for root in roots if root.node != best.root]
        answer = Answer(
            roles,
            usage,
            form,
            best.probability,
            best.score,
            gaps,
            *_head_odds(best, grammar),
            None if form == best.with_aliases else trust,
        )
        account = Account(answer, calibration.experience)
        units = account.units
        unknown += [unit.word for unit in units if account.is_new(unit.word)]
        result = _with_confidence(result, account, grammar, calibration)
        # The others share what is left, and none is trusted more than the best.
        chance, probability = result.confidence, best.probability
        scale = min(chance / max(probability, 1e-12), (1 - chance) / max(1 - probability, 1e-12))
        best.confidence = chance
        for other in others:
            other.confidence = min(scale * other.probability, chance)
    return replace(
        result,
        unknown_words=tuple(dict.fromkeys(unknown)),
        ignored=tuple(role.word for role in (*roles, *units) if role.kind == "skipped"),
        read_as={r.word: r.reading for r in roles if r.reading and r.word in unknown},
        confidence=best.confidence,
    )


def _with_confidence(
    result: Result, account: Account, grammar: Grammar, calibration: Calibration
) -> Result:
    evidence = evidence_of(account, grammar.guesser.name_words)
    if not _has_context(result.parses[0]) and account.statistics.teaches(
        account.usage.words, account.answer.form
    ):
        return replace(result, confidence=1.0, evidence=evidence)
    objection = next(account.objections(), "")
    chance = 0.0 if objection else calibration.chance(evidence)
    return replace(
        result, confidence=chance, evidence=evidence, objection=objection, doubts=account.doubts
    )


def _head_odds(parse: Parse, grammar: Grammar) -> tuple[float | None, float | None]:
    forest = parse.among.forest
    if forest.sentences.head_scores is None:
        return None, None
    scores = forest.sentences.head_scores[forest.node_sentence[parse.root]]
    [has_head] = grammar.heads.of_forms([parse.form])
    weakest = float(scores[has_head].min()) if has_head.any() else None
    return weakest, float(scores[~has_head].max(initial=-np.inf))


def _has_context(parse: Parse) -> bool:
    forest = parse.among.forest
    return Written.of(forest.sentences[forest.node_sentence[parse.root]]).previous is not None
