"""Listed names that stand for several constants, where nothing says which is meant."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ccgtorch.ccg.items import LexicalItems, Sentences
from ccgtorch.ccg.lexicon import NAME
from ccgtorch.ccg.signs import Words
from ccgtorch.ccg.templates import instantiate
from ccgtorch.grammars.grammar import Grammar
from ccgtorch.inference.scored_forest import RankedRoot
from ccgtorch.logic.terms import Constant, Term, constants_of, subterms
from ccgtorch.parsing.results import Parse
from ccgtorch.values.spans import letters


def ambiguity_of(best: Parse, roots: Sequence[RankedRoot], grammar: Grammar) -> str:
    """Why `best` is no answer, if it had to pick among the constants of one name.

    An open field of a tree scores them alike, unless training gave each a field of its own.
    Elsewhere types and learned weights may tell, unless they leave a tie.
    """
    values, forest = grammar.values, best.among.forest
    if not values.names.namesakes:
        return ""
    words = best.words
    if values.names.namesakes.isdisjoint([*words, *constants_of(best.form)]):
        return ""
    placed = grammar.domain.signature.values(best.form)
    open_values = {value for part, value in placed if values.copies_with_field(part)}
    tied = [root for root in roots if math.isclose(root.score, best.score, abs_tol=1e-6)]
    if not (open_values or tied[1:]):
        return ""
    entries = grammar.guesser.extend(grammar.lexicon.lookup(Sentences([words])))
    rows = forest.edge_item[best.edges]
    for row in rows[rows >= 0].tolist():
        start, end = int(forest.items.start[row]), int(forest.items.end[row])
        if len(constants := forest.items.constants_of(row)) != 1:
            continue
        [value] = constants
        candidates = [c for c in _listed(entries, start, end, grammar) if c.type is value.type]
        if len(candidates) < 2:
            continue
        rivals = set(candidates) - {value}
        is_told = _has_kind(value, best.form, entries, start, end) or _is_learned(
            value, rivals, words[start:end], grammar
        )
        if (value in open_values and not is_told) or _has_rival(best, rivals, tied):
            listed = " or ".join(f"'{candidate.name}'" for candidate in candidates)
            return f"the name '{' '.join(words[start:end])}' is ambiguous: it may be {listed}"
    return ""


def _listed(entries: LexicalItems, start: int, end: int, grammar: Grammar) -> list[Constant]:
    """The constants that a span names. A name that is spelled as it was typed comes first."""
    exact, similar = list[Constant](), list[Constant]()
    for row in ((entries.start == start) & (entries.end == end)).nonzero()[0].tolist():
        if entries.lexeme[row] < 0 or len(constants := entries.constants_of(row)) != 1:
            continue
        lexeme = grammar.lexicon.lexemes[entries.lexeme[row]]
        if lexeme.origin == NAME and lexeme.words == entries.words(row):
            exact += constants
        elif lexeme.origin == NAME:
            similar += constants
    return list(dict.fromkeys(exact or similar))


def _has_kind(value: Constant, form: Term, entries: LexicalItems, start: int, end: int) -> bool:
    """Whether an entry says what kind of name this is, as `stateid('maine')` does, and the form
    has it so."""
    wrapped = {part for part in subterms(form) if part != value and value in constants_of(part)}
    rows = ((entries.start == start) & (entries.end == end) & (entries.lexeme >= 0)).nonzero()[0]
    templates = entries.inventory.templates
    return any(
        instantiate(templates[entries.template[row]], entries.constants_of(row)).meaning in wrapped
        for row in rows.tolist()
    )


def _is_learned(value: Constant, rivals: set[Constant], words: Words, grammar: Grammar) -> bool:
    """Whether training put this value in a field, and each rival in another or left it a copy."""
    if not (fields := grammar.values.names.trained_fields(words, value)):
        return False
    for rival in rivals:
        rival_fields = grammar.values.names.trained_fields(words, rival)
        is_copy = letters(rival.name) == letters("".join(words))
        if fields & rival_fields or not (rival_fields or is_copy):
            return False
    return True


def _has_rival(best: Parse, rivals: set[Constant], tied: Sequence[RankedRoot]) -> bool:
    """Whether a meaning as good as `best` has one of the `rivals` that `best` lacks."""
    rivals = rivals - set(constants_of(best.form))
    meanings = (best.among.forest.meaning(root.node) for root in tied)
    return any(rivals.intersection(constants_of(meaning)) for meaning in meanings)
