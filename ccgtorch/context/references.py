"""The references `!e` and `!<e,t>` (thesis, section 6.4.1), written `!:e` and `!:<e,t>`.

To the chart they are constants like any other, so entries and rules introduce them as data.
"""

from __future__ import annotations

from functools import lru_cache

from ccgtorch.logic.terms import Constant, Term, constants_of, replace_leaves
from ccgtorch.logic.types import PROPERTY, E

ENTITY_REFERENCE, PROPERTY_REFERENCE = Constant("!", E), Constant("!", PROPERTY)
REFERENCES = (ENTITY_REFERENCE, PROPERTY_REFERENCE)


@lru_cache(maxsize=1 << 14)
def references_in(form: Term) -> tuple[Constant, ...]:
    return tuple(constant for constant in constants_of(form) if constant in REFERENCES)


def resolve_first(form: Term, expression: Term) -> Term:
    """`form` with `expression` in the place of its first reference."""
    pending = [expression]
    return replace_leaves(
        form, lambda leaf: pending.pop() if pending and leaf in REFERENCES else leaf
    )
