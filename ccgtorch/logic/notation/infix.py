"""Forms with calls and infix operators: the textbook's, NLTK's, and FunQL's."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cache
from typing import cast

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.faults import QUOTED, syntax_error
from ccgtorch.logic.notation.style import Habits, binder_habits
from ccgtorch.logic.notation.tree import (
    Binder,
    Call,
    Name,
    Node,
    bound_names,
    call,
    mentions,
    read_name,
)

_LETTER = r"""[^\s().,:'"\\&|<>=!~∧∨¬∃∀→↔≤≥≠-]"""
WORD = rf"(?:-(?=\d))?{_LETTER}+(?:(?:[.'-]|:(?=\d)){_LETTER}+)*"
_ANNOTATION = r"(?::(?:<(?:[\w<>,*]|(?<=,)[ ])*>|\w+))?"

# A binder's body runs as far right as it can, because the parser shifts where it could reduce.
_TEXTBOOK = """
?implication: disjunction | disjunction IMPLIES implication -> binary
?quantified: (QUANTIFIER | LAMBDA) VARIABLE+ "." form       -> binding
"""
_NLTK = """
?implication: disjunction | implication IMPLIES disjunction -> binary
?quantified: QUANTIFIER VARIABLE+ "." operand               -> binding
           | LAMBDA VARIABLE+ "." form                      -> binding
"""
_NARROW = _NLTK.replace('"." form', '"." operand')
_GRAMMAR = rf"""
?form: implication | form IFF implication       -> binary
?disjunction: conjunction (OR conjunction)*
?conjunction: operand (AND operand)*
?operand: comparison
        | quantified
        | NOT operand                           -> negation
?comparison: simple | simple COMPARE simple     -> binary
?simple: NAME                                   -> name
       | "(" form ")"
       | simple "(" (form ("," form)*)? ")"     -> application

LAMBDA.2: /\\|λ(?=[^().]*\.)|lambda(?=\s+[\w$])/
QUANTIFIER.2: /[∃∀]|(?:exists?|some|forall|all|iota)(?=\s+[\w$])/
IFF.3: /↔|<[-=]>|iff\b/
IMPLIES.2: /→|[-=]>|implies\b/
OR: /∨|\|\|?|or\b/
AND: /∧|&&?|\^|and\b/
NOT.2: /[¬~]|!(?!=)|-(?![\d>])|not(?=\s+[\w$!\\-])/
COMPARE: /[<>!=]=|[<>=≤≥≠]/
VARIABLE: /{_LETTER}+{_ANNOTATION}/
NAME: /(?:{QUOTED}|{WORD}){_ANNOTATION}/
%ignore /\s+/
"""
_WORDS = {
    "NAME": "a name",
    "VARIABLE": "a variable",
    "DOT": "'.'",
    "COMMA": "','",
    "RPAR": "')'",
    "AND": "an operator",
}

_SYMBOLS = {
    "lambda": "λ \\ lambda",
    "exists": "∃ exists",
    "forall": "∀ all forall",
    "and": "∧ & &&",
    "or": "∨ | ||",
    "not": "¬ - ~ !",
    "implies": "→ ->",
    "iff": "↔ <->",
    "=": "= ==",
    "<": "< <",
    ">": "> >",
    "<=": "≤ <=",
    ">=": "≥ >=",
}
MEANINGS = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols.split()}
MEANINGS["iota"] = "the"
# NLTK's other spellings, and what it prints for each.
_SYNONYMS = {
    **{"and": "&", "^": "&", "or": "|", "not": "-", "implies": "->", "=>": "->"},
    **{"iff": "<->", "<=>": "<->", "some": "exists", "exist": "exists"},
}
_NLTK_DIFFERS = re.compile(r"\b(?:exists?|some|forall|all|iota)\s|[-=]>|\bimplies\s|\\.*\)\s*\(")
_UNDOTTED = re.compile(
    rf"(?<!\w)(?:{QUOTED})|"
    r"((?:\b(?:exists?|some|forall|all) +|\\)(?:[a-zA-Z]\d* +)*[a-zA-Z]\d*) (?= *[(-])"
)
_BINDERS = re.compile(r"(?:\\[\w ]+\.\s*)+\w*(?=\()")


def usual_symbol(name: str, ascii: bool) -> str:
    """The textbook's sign for an operator, or NLTK's. Empty if it has none."""
    if name == "=":
        return name
    if name not in _SYMBOLS:
        return ""
    textbook, nltk, *_ = _SYMBOLS[name].split()
    return nltk if ascii else textbook


def _operator(symbol: str, offset: int | None) -> Name:
    symbol = _SYNONYMS.get(symbol, symbol)
    return Name(symbol, offset or 0, MEANINGS[symbol], symbol=symbol)


@v_args(inline=True)
class _Nodes(Transformer[Token, Node]):
    def name(self, token: Token) -> Node:
        return read_name(str(token), token.start_pos or 0)

    def application(self, head: Node, *arguments: Node) -> Node:
        return call(head, arguments)

    def negation(self, sign: Token, operand: Node) -> Node:
        return Call(_operator(str(sign), sign.start_pos), [operand])

    def binary(self, left: Node, sign: Token, right: Node) -> Node:
        if sign in ("≠", "!="):
            equality = Call(_operator("=", sign.start_pos), [left, right])
            return Call(_operator("¬" if sign == "≠" else "-", sign.start_pos), [equality])
        return Call(_operator(str(sign), sign.start_pos), [left, right])

    def conjunction(self, *parts: Node | Token) -> Node:
        sign = cast(Token, parts[1])
        return Call(_operator(str(sign), sign.start_pos), cast(tuple[Node], parts[::2]))

    disjunction = conjunction

    def binding(self, sign: Token, *parts: Token | Node) -> Node:
        body = cast(Node, parts[-1])
        for token in reversed(cast(tuple[Token], parts[:-1])):
            body = Binder(read_name(str(token), token.start_pos or 0), body)
            if sign.type != "LAMBDA":
                body = Call(_operator(str(sign), sign.start_pos), [body])
        return body


@cache
def _parser(scoping: str) -> Lark:
    return Lark(_GRAMMAR + scoping, start="form", parser="lalr", transformer=_Nodes())


def parse_infix(text: str) -> tuple[Node, Habits]:
    dotted = _with_dots(text)
    try:
        node = _as_nltk_reads(dotted) or cast(Node, _parser(_TEXTBOOK).parse(dotted))
    except UnexpectedInput as error:
        raise syntax_error(error, text, _WORDS) from None
    return node, _habits(dotted)


def _with_dots(text: str) -> str:
    """NLTK lets a binder go without its dot. What is in quotes stays as it is."""
    return _UNDOTTED.sub(lambda found: f"{found[1]}." if found[1] else found[0], text)


def _as_nltk_reads(text: str) -> Node | None:
    """NLTK scopes binders narrowly. If that frees a variable, the wide scope was meant."""
    if not _NLTK_DIFFERS.search(text) or re.search("[λ∃∀∧∨→]", text):
        return None
    node = cast(Node, _parser(_NLTK).parse(_applied_lambdas(text)))
    return None if _frees_a_variable(node) else node


def _frees_a_variable(node: Node) -> bool:
    return any(mentions(node, name) for name in bound_names(node))


def departs_from_nltk(text: str) -> bool:
    """Whether a form in NLTK's signs is read with a wider scope than NLTK would give it."""
    if re.search("[λ∃∀∧∨→$]", text) or not re.search(r"\\\w|\b(?:exists?|all|some) \w+\.", text):
        return False
    with suppress(UnexpectedInput, InputError):
        node = cast(Node, _parser(_NARROW).parse(_applied_lambdas(_with_dots(text))))
        return _frees_a_variable(node)
    return False


def _applied_lambdas(text: str) -> str:
    r"""NLTK reads `\x.purrs(x)(rex)` as `(\x.purrs(x))(rex)`."""
    for binders in reversed(list(_BINDERS.finditer(text))):
        depth = 0
        for end in range(binders.end(), len(text)):
            depth += {"(": 1, ")": -1}.get(text[end], 0)
            if not depth:
                if text[end + 1 :].lstrip().startswith("("):
                    start, end = binders.start(), end + 1
                    text = f"{text[:start]}({text[start:end]}){text[end:]}"
                break
    return text


_FIRST_BINDER = re.compile(rf"(λ|\\|\blambda(?= ))\s*({_LETTER}+{_ANNOTATION})[^().]*\.")
_NOT_PUNCTUATION = re.compile(rf"{QUOTED}|:<[\w<>,*]*>")


def _habits(text: str) -> Habits:
    habits = {"syntax": "infix"}
    text = _NOT_PUNCTUATION.sub(lambda match: ":e" if match[0][0] == ":" else "_", text)
    if comma := re.search(", ?", text):
        habits["comma"] = comma[0]
    if binder := _FIRST_BINDER.search(text):
        habits |= {"lambda": binder[1], **binder_habits(read_name(binder[2], 0))}
    return habits
