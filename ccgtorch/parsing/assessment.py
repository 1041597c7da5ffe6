"""What a sentence's best meaning made of its words, and how far that can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccgtorch.confidence.account import Account, Answer
from ccgtorch.confidence.calibration import Calibration
from ccgtorch.confidence.evidence import evidence_of
from ccgtorch.confidence.objections import objections
from ccgtorch.confidence.roles import VALUES, roles_of
from ccgtorch.corpora.tokenizer import Written
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.grammars.query_grammar import QueryGrammar
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.parsing.question_assessment import assessed_question
from ccgtorch.parsing.results import Parse, Result
from ccgtorch.parsing.usage import usage_of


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
    roles = roles_of(best.words, best.among.forest, best.edges, grammar.lexicon)
    values = {role.word for role in roles if role.kind in ("copied", "number")}
    unknown, units = [word for word in result.unknown_words if word not in values], []
    if calibration:
        form = best.said
        positions = (index for index, role in enumerate(roles) if role.kind in VALUES)
        usage = usage_of(best.words, form, positions, grammar.domain)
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
    objection = next(objections(account, grammar.domain.function_words), "")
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
    return Written.of(parse.words).previous is not None
