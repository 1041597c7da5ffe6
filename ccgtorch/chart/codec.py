"""Translates between Python's grammar objects and the kernel's integers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ccgtorch.ccg.categories import FEATURE_VARIABLE, SLOT_MARK, Atom, Category, Functor, Slash
from ccgtorch.ccg.rules import BUILT_IN_STEPS, BinaryRule
from ccgtorch.keys import text_key
from ccgtorch.logic.coding import TermCoder
from ccgtorch.logic.ontology import Ontology
from ccgtorch.logic.terms import Constant

# These mirror the enumerations in the kernel's grammar.hpp, features.hpp and inside.hpp.
SLASH_BITS: dict[Slash, int] = {"/": 1, "\\": 2, "|": 4}
COMBINATORS = ("apply", "compose", "coordinate", "attach")
PLAIN, FORWARD_COMPOSED, BACKWARD_COMPOSED, CONJUNCT, SHIFTED, RAISED = range(6)
BUILT_IN_RULES = BUILT_IN_STEPS
LEXICAL_RULE, SKIP_RULE, ROOT_RULE = range(3)
LOG_SEMIRING, MAX_SEMIRING, COUNTING_SEMIRING = range(3)
FIRST_LITERAL = 1 << 30
FORM_FEATURES = (
    "repeated_predicate",
    "repeated_member",
    "argument",
    "argument_type",
    "shared_variable",
)
STEP_FEATURES = (
    *("kind", "side", "kind and side", "word before", "first word", "last word", "word after"),
    *("value", "head", "sibling", "sibling's value", "equal sibling", "neighbour", "missing field"),
    *("sibling's argument", "number of fields"),
)
_NO_FEATURE, _VARIABLE = range(2)
_CONNECTIVES = {3: "and", 4: "or"}
_SLASHES = {bit: slash for slash, bit in SLASH_BITS.items()}


class Codec(TermCoder):
    def __init__(self, ontology: Ontology) -> None:
        super().__init__()
        self.ontology = ontology
        self._labels: dict[int, str] = {_VARIABLE: FEATURE_VARIABLE}

    def label(self, name: str) -> int:
        number = text_key(name) >> 1
        if name.startswith(SLOT_MARK):
            number = -number
        self._labels[number] = name
        return number

    def encode_category(self, category: Category) -> list[int]:
        if isinstance(category, Functor):
            parts = self.encode_category(category.result) + self.encode_category(category.argument)
            return [SLASH_BITS[category.slash], *parts]
        feature = category.feature
        if feature is None:
            number = _NO_FEATURE
        elif feature == FEATURE_VARIABLE:
            number = _VARIABLE
        else:
            number = self.label(feature)
        return [0, self.label(category.name), number]

    def decode_category(self, code: Iterator[int]) -> Category:
        slash = next(code)
        if slash:
            return Functor(self.decode_category(code), _SLASHES[slash], self.decode_category(code))
        return Atom(self._labels[next(code)], self._labels.get(next(code)))

    def prototype(self, literal: Constant) -> int:
        """A symbol that the type check treats as it would `literal`."""
        declared = literal.name in self.ontology.signatures
        return self.number(literal if declared else Constant("", literal.type))

    def describe_feature(self, row: Sequence[int], symbol_of: Callable[[int], Constant]) -> str:
        """A logical-form feature in words, such as `argument loc 2 texas`."""
        family, connective, symbol, position, other, sorts = row
        name = FORM_FEATURES[family]
        parts = [
            name,
            _CONNECTIVES.get(connective),
            symbol_of(symbol).name if symbol >= 0 else None,
        ]
        if not name.startswith("repeated"):
            partner = symbol_of(other).name if other >= 0 else "(variable)"
            parts += str(position + 1), self.ontology.describe(sorts) if sorts else partner
        return " ".join(part for part in parts if part)


def marks_of(rule: BinaryRule, normal_form: bool) -> tuple[int, int]:
    """The marks that a rule's functor may not have, as bits, and the mark of its result.

    Normal form is Eisner's (1996): what composition made cannot be the functor of a rule in the
    same direction.
    """
    completes_coordination = (
        rule.combinator == "apply" and rule.standard and not rule.functor_on_left
    )
    refused = 0 if completes_coordination else 1 << CONJUNCT
    if rule.combinator == "coordinate":
        return refused, CONJUNCT
    if not (normal_form and rule.standard):
        return refused, PLAIN
    composed = FORWARD_COMPOSED if rule.functor_on_left else BACKWARD_COMPOSED
    if rule.combinator == "compose":
        return refused | 1 << composed, composed
    return refused | 1 << composed | 1 << RAISED, PLAIN
