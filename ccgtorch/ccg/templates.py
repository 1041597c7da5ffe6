"""Factoring a sign into a template and constants (Kwiatkowski et al. 2011, sections 5 and 6.1)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from ccgtorch.ccg.categories import Category
from ccgtorch.ccg.signs import Sign
from ccgtorch.keys import mix, text_key
from ccgtorch.logic.operators import operator_of
from ccgtorch.logic.terms import (
    Constant,
    Coordination,
    Hole,
    Lambda,
    Term,
    coordinate,
    rebuild,
    replace_leaves,
    subterms,
)
from ccgtorch.logic.types import Type

Constants = tuple[Constant, ...]

# Like the connectives, these belong to a construction rather than to a word.
_STRUCTURAL_OPERATORS = frozenset({"exists", "the"})


def is_content(term: Term) -> bool:
    """Whether `term` is a constant that lexemes carry."""
    return isinstance(term, Constant) and operator_of(term) not in _STRUCTURAL_OPERATORS


def is_placeholder(term: Term) -> bool:
    """In a table of templates or of rules, `P` and `Q` stand for any constant of their type."""
    return isinstance(term, Constant) and term.name in ("P", "Q")


def factor(sign: Sign) -> tuple[Sign, Constants]:
    """The maximal factoring. Signs that differ only in their constants get one template."""
    if isinstance(sign.meaning, Constant) and not sign.meaning.shape.parameters:
        return _lone_hole(sign.category, sign.meaning.shape), (sign.meaning,)  # As most names are.
    meaning, leaves = number_leaves(sign.meaning, is_content)
    return Sign(sign.category, meaning), tuple(
        leaf for leaf in leaves if isinstance(leaf, Constant)
    )


@cache
def _lone_hole(category: Category, shape: Type) -> Sign:
    return Sign(category, Hole(0, shape))


def instantiate(template: Sign, constants: Sequence[Term]) -> Sign:
    def fill(leaf: Term) -> Term:
        return constants[leaf.index] if isinstance(leaf, Hole) else leaf

    return Sign(template.category, replace_leaves(template.meaning, fill))


def hole_types(template: Sign) -> tuple[Type, ...]:
    """The skeleton of the constant that each hole takes."""
    holes = {
        part.index: part.shape for part in subterms(template.meaning) if isinstance(part, Hole)
    }
    return tuple(holes[index] for index in sorted(holes))


def number_leaves(term: Term, chosen: Callable[[Term], bool]) -> tuple[Term, list[Term]]:
    """`term` with a new hole for each chosen leaf, and those leaves.

    Coordinated members are numbered in the order of their outlines, which ignore the chosen
    leaves. The leaves themselves decide only between members that look alike.
    """
    leaves: list[Term] = []
    ranks: dict[int, tuple[int, list[int]]] = {}

    def rank(part: Term) -> tuple[int, list[int]]:
        if not part.children:
            if not chosen(part):
                return part.key, []
            return part.shape.key, [part.index if isinstance(part, Hole) else part.key]
        if part.key not in ranks:
            below = [rank(child) for child in part.children]
            label = part.binder.key if isinstance(part, Lambda) else 0
            if isinstance(part, Coordination):
                below.sort()
                label = text_key(part.connective)
            order = [leaf for _, inner in below for leaf in inner]
            ranks[part.key] = mix(label, *[outline for outline, _ in below]), order
        return ranks[part.key]

    def visit(part: Term) -> Term:
        if isinstance(part, Coordination):
            return coordinate(part.connective, map(visit, sorted(part.members, key=rank)))
        if part.children or not chosen(part):
            return rebuild(part, visit)
        leaves.append(part)
        return Hole(len(leaves) - 1, part.shape)

    return visit(term), leaves


def partial_template(template: Sign, constants: Constants, open_ones: Constants) -> Sign:
    """A template with content (section 6.2): only `open_ones` of its `constants` stay holes."""
    holes = [Hole(open_ones.index(c), c.type) if c in open_ones else c for c in constants]
    return instantiate(template, holes)
