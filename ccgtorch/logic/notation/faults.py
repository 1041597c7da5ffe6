"""Syntax errors in users' words."""

from __future__ import annotations

import re
from collections.abc import Mapping

from lark import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ccgtorch.errors import InputError

# Terms are walked recursively, so their depth must stay well within Python's stack.
MAX_DEPTH = 100
MAX_CHARACTERS = 20_000
MAX_PARTS = 2_000
MAX_TYPE_PARTS = 250

QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_BRACKET = re.compile(rf"(?<![^\s(,=:\[{{])(?:{QUOTED})|[()\[\]{{}}]")


def too_deep(offset: int = 0) -> InputError:
    return InputError(f"this is nested more than {MAX_DEPTH} levels deep", offset=offset)


def too_large() -> InputError:
    return InputError(f"this form has more than {MAX_PARTS:,} parts", offset=0)


def unmatched_brackets(text: str, brackets: str = "()") -> tuple[list[int], list[int]]:
    """The offsets of the brackets that are never closed, and of those that close nothing."""
    unclosed: list[int] = []
    surplus: list[int] = []
    for match in _BRACKET.finditer(text):
        if (index := brackets.find(match[0])) < 0:
            continue
        if index % 2 == 0:
            unclosed.append(match.start())
        elif unclosed and text[unclosed[-1]] == brackets[index - 1]:
            unclosed.pop()
        else:
            surplus.append(match.start())
    return unclosed, surplus


def syntax_error(
    error: UnexpectedInput, text: str, words: Mapping[str, str], brackets: str = "()"
) -> InputError:
    """Explain a parser's complaint. `words` describes the terminals that are worth suggesting."""
    unclosed, surplus = unmatched_brackets(text, brackets)
    if surplus and len(surplus) >= len(unclosed):
        cause = f"this '{text[surplus[0]]}' closes no bracket"
        return InputError(cause, text=text, offset=surplus[0])
    if unclosed:
        cause = f"this '{text[unclosed[-1]]}' is never closed"
        return InputError(cause, text=text, offset=unclosed[-1])
    if isinstance(error, UnexpectedToken):
        allowed, found, offset = error.accepts or error.expected, error.token, error.token.start_pos
    else:
        assert isinstance(error, UnexpectedCharacters)
        allowed, found, offset = error.allowed, error.char, error.pos_in_stream
    expected = " or ".join(dict.fromkeys(words[name] for name in words if name in allowed))
    if not found:
        cause, offset = f"expected {expected}, but nothing follows", len(text.rstrip())
    elif found in ("'", '"'):
        cause = "this quote is never closed"
    else:
        cause = f"expected {expected or 'nothing more'}, but found '{found}'"
    return InputError(cause, text=text, offset=offset)
