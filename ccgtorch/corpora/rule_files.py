"""Unary rules that a user writes: `name :- source => target : function`."""

from __future__ import annotations

import re

from ccgtorch.corpora.lexicon_files import read_each
from ccgtorch.corpora.text import FilePath, read_lines
from ccgtorch.errors import InputError
from ccgtorch.grammar.categories import Functor
from ccgtorch.grammar.rules import UnaryRule
from ccgtorch.grammar.signs import Sign
from ccgtorch.grammar.syntax import read_category, read_sign
from ccgtorch.logic.notation import Notation

_RULE = re.compile(r"\s*(?P<name>\S.*?)\s*:-(?P<source>[^:]*?)=>(?P<target>[^:]*):(?P<form>.*)")


def read_unary_rules(path: FilePath, notation: Notation | None = None) -> list[UnaryRule]:
    """`function` takes the source's meaning and gives the target's."""

    def read_rule(line: str, _: int) -> UnaryRule:
        if not (parts := _RULE.fullmatch(line)):
            raise InputError("expected 'name :- source => target : function'", text=line, offset=0)
        source, target = read_category(parts["source"]), read_category(parts["target"])
        # Read as an entry that takes the source, so that both categories suggest types.
        sign = read_sign(f"{Functor(target, '|', source)} :{parts['form']}", notation or Notation())
        if not sign.meaning.shape.parameters:
            cause = "a rule's meaning must be a function of the source's meaning"
            raise InputError(cause, text=line, offset=parts.start("form"))
        return UnaryRule(parts["name"], source, Sign(target, sign.meaning))

    return read_each(read_lines(path), str(path), read_rule)
