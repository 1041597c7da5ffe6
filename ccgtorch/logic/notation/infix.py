"""Forms with calls and infix operators: the textbook's, NLTK's, and FunQL's."""

from __future__ import annotations

import re
from functools import cache
from typing import cast

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from ccgtorch.logic.notation.faults import QUOTED, syntax_error
from ccgtorch.logic.notation.style import Habits, binder_habits
from ccgtorch.logic.notation.tree import Binder, Call, Name, Node, call, read_name

_LETTER = r"""[^\s().,:'"\\&|<>=!~∧∨¬∃∀→≤≥≠-]"""
WORD = rf"(?:-(?=\d))?{_LETTER}+(?:(?:[.'-]|:(?=\d)){_LETTER}+)*"
_ANNOTATION = r"(?::(?:<(?:[\w<>,*]|(?<=,)[ ])*>|\w+))?"

# A binder's body runs as far right as it can, because the parser shifts where it could reduce.
_GRAMMAR = rf"""
?form: disjunction | disjunction IMPLIES form   -> binary
?disjunction: conjunction (OR conjunction)*
?conjunction: operand (AND operand)*
?operand: comparison
        | NOT operand                           -> negation
        | BINDER VARIABLE+ "." form             -> binding
?comparison: simple | simple COMPARE simple     -> binary
?simple: NAME                                   -> name
       | "(" form ")"
       | simple "(" (form ("," form)*)? ")"     -> application

BINDER.2: /[\\∃∀]|λ(?=[^().]*\.)|(?:lambda|exists|forall|all)(?=\s+[\w$])/
IMPLIES.2: /→|->/
OR: /∨|\|\|?/
AND: /∧|&&?/
NOT: /[¬~]|!(?!=)|-(?![\d>])/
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
    "=": "= == ≠ !=",
    "<": "< <",
    ">": "> >",
    "<=": "≤ <=",
    ">=": "≥ >=",
}
MEANINGS = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols.split()}


def usual_symbol(name: str, ascii: bool) -> str:
    """The textbook's sign for an operator, or NLTK's. Empty if it has none."""
    return "=" if name == "=" else _SYMBOLS[name].split()[ascii] if name in _SYMBOLS else ""


def _operator(symbol: str, offset: int | None) -> Name:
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
            if MEANINGS[sign] != "lambda":
                body = Call(_operator(str(sign), sign.start_pos), [body])
        return body


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="form", parser="lalr", transformer=_Nodes())


def parse_infix(text: str) -> tuple[Node, Habits]:
    try:
        node = cast(Node, _parser().parse(text))
    except UnexpectedInput as error:
        raise syntax_error(error, text, _WORDS) from None
    return node, _habits(text)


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
