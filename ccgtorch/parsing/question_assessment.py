"""How far the answer to a question can be trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ccgtorch.confidence.calibration import Calibration
from ccgtorch.grammars.query_grammar import QueryGrammar
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.parsing.question_account import QuestionAccount
from ccgtorch.parsing.question_objections import objections
from ccgtorch.parsing.results import Parse, Result


def assessed_question(
    result: Result,
    roots: Sequence[RankedRoot],
    grammar: QueryGrammar,
    calibration: Calibration | None,
) -> Result:
    best, *others = result.parses
    account = QuestionAccount(best, grammar, calibration)
    objection, evidence = next(objections(account), ""), account.evidence()
    if not objection and _ties(best, roots, grammar):
        objection = "two readings of it fit equally well, with different joins"
    if calibration or objection:
        best.confidence = calibration.chance(evidence) if calibration and not objection else 0.0
        for other in others:
            other.confidence = best.confidence * min(other.probability / best.probability, 1)
    new = [account.words[index] for index in account.new]
    return replace(
        result,
        unknown_words=tuple(word for word in result.unknown_words if word in new),
        ignored=tuple(account.words[index] for index in account.skipped),
        doubts=tuple(dict.fromkeys(new)),
        confidence=best.confidence,
        evidence=evidence,
        objection=objection,
    )


def _ties(best: Parse, roots: Sequence[RankedRoot], grammar: QueryGrammar) -> bool:
    even = (root for root in roots if math.isclose(root.score, best.score, abs_tol=1e-4))
    plans = [grammar.wholes.of(best.among.forest.meaning(root.node)).plan for root in even]
    return len({frozenset(plan.links) for plan in plans if plan}) > 1
