"""Telling the notations apart."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Literal

from ccgtorch.errors import InputError
from ccgtorch.logic.notation.faults import MAX_CHARACTERS, QUOTED
from ccgtorch.logic.notation.infix import parse_infix
from ccgtorch.logic.notation.prefix import ATOM, parse_prefix
from ccgtorch.logic.notation.style import Habits
from ccgtorch.logic.notation.tree import Node, read_name

Syntax = Literal["prefix", "infix"]

_ATOM = re.compile(ATOM)
_INFIX_SIGN = re.compile(r"[∧∨¬∃∀→↔≠]|[λ\\][^().]{0,200}\.")
# What an s-expression seldom holds: a name touching its bracket, or a sign between operands.
_LIKELY_INFIX = re.compile(
    rf"{_INFIX_SIGN.pattern}|\w\(| (?:[&|^]|<?[-=]>) |^\(\w+ [<>=!]+ \w+\)$"
    r"|^\((?:exists?|some|all|forall|iota)(?: \w+)+\."
)
# After a call, and so no argument of an s-expression.
_LOOSE_OPERATOR = re.compile(r"\w\([^()]*\)+\s*(?:[&|^]|<?[-=]>)[\s)]")
_PLAIN_MARKS = str.maketrans("‘’“”（），", "''\"\"(),")
_CURLED_TEXT = re.compile("“([^“”]*)”")
_CURLED_STRING = re.compile(rf'(?<!\w)(?:{QUOTED})|(?<=[=(\[,:])(\s*)“([^“”"]*)”')


def plain_marks(text: str) -> str:
    """With the quotes and brackets that a word processor has curled made plain again."""
    if text.isascii():
        return text
    if "'" not in text and '"' not in text:
        parts = _CURLED_TEXT.split(text)
        parts[::2] = (part.translate(_PLAIN_MARKS) for part in parts[::2])
        parts[1::2] = (f'"{part}"' for part in parts[1::2])
        return "".join(parts)
    # Inside plain quotes, curled ones are part of the text.
    return _CURLED_STRING.sub(lambda m: m[0] if m[2] is None else f'{m[1]}"{m[2]}"', text)


def checked_length(text: str) -> str:
    if not (form := text.strip()):
        raise InputError("the logical form is missing", offset=0)
    if len(form) > MAX_CHARACTERS:
        raise InputError(f"this form has more than {MAX_CHARACTERS:,} characters", offset=0)
    return form


def parse(text: str, syntax: Syntax | None = None) -> tuple[Node, Habits]:
    """The tree of a form in any notation of logic, and the habits that it shows."""
    text = plain_marks(text)
    form = checked_length(text)
    if syntax:
        return parse_infix(text) if syntax == "infix" else parse_prefix(text)
    if _ATOM.fullmatch(form) and (form[0] in "'\"" or not _INFIX_SIGN.search(form)):
        return read_name(form, text.index(form)), {}
    if not form.startswith("("):
        return parse_infix(text)
    if _LIKELY_INFIX.search(form):
        surely = _INFIX_SIGN.search(form) or _LOOSE_OPERATOR.search(form)
        if surely and "'" not in form and '"' not in form:
            return parse_infix(text)
        with suppress(InputError):
            return parse_infix(text)
    return parse_prefix(text)
