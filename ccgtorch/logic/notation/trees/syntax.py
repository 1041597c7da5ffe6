"""From text to a tree, in each syntax."""

from __future__ import annotations

import json
import re
from functools import cache
from itertools import groupby
from typing import Any, Literal, cast

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from ccgtorch.errors import InputError, json_fault
from ccgtorch.logic.notation.faults import MAX_DEPTH, QUOTED, syntax_error, too_deep
from ccgtorch.logic.notation.parsing import checked_length, plain_marks
from ccgtorch.logic.notation.trees.nodes import Node, atom

TreeSyntax = Literal["calls", "json", "sexpr", "top"]

NAME = r"""[^\s()\[\]{},=;'"&|:∧](?:[^\s()\[\]{},=;"&|∧]|(?<=[<>!])=)*"""
_CALLS = rf"""
?form: value (SEPARATOR value)* SEPARATOR?            -> commands
?value: NAME                                          -> name
      | string
      | NAME "(" (argument ("," argument)* ","?)? ")" -> call
      | "[" (value ("," value)* ","?)? "]"            -> list
      | "{{" (entry ("," entry)* ","?)? "}}"          -> object
?argument: value | NAME "=" value                     -> keyword
entry: string ":" value
string: STRING

SEPARATOR: /;|&&?|∧|and(?=\s)/
NAME: /{NAME}/
STRING: /{QUOTED}/s
%ignore /\s+/
"""
_SEXPR = rf"""
?form: STRING -> string | ATOM -> name | "(" form+ ")" -> group
STRING: /{QUOTED}/s
ATOM: /[^\s()"'][^\s()]*/
%ignore /\s+/
"""
_TOP = r"""
?form: WORD -> word | "[" form+ "]" -> brackets
WORD: /(?:\\.|[^\s\[\]])+/
%ignore /\s+/
"""
_GRAMMARS = {"calls": _CALLS, "sexpr": _SEXPR, "top": _TOP}
_WORDS = {"NAME": "a value", "ATOM": "a name", "WORD": "a word", "COMMA": "','", "COLON": "':'"}
_WORDS |= {"RPAR": "')'", "RSQB": "']'", "RBRACE": "'}'"}
_ESCAPE = re.compile(r"""\\(?:u([0-9a-fA-F]{4})|(["'\\nrt]))""")
_JSON_START = re.compile(r'[\s\[]*\{\s*["}]')
_TOP_START = re.compile(r"\s*\[\s*(?:[A-Za-z]+:\w|\w+\s+[\w\[])")


def syntax_of(text: str) -> TreeSyntax:
    """The syntax that a form looks like."""
    if _JSON_START.match(text) and not re.search(r"[:\[,]\s*(?:True|False|None)\s*[,}\]]", text):
        return "json"
    if _TOP_START.match(text):
        return "top"
    return "sexpr" if text.lstrip().startswith("(") else "calls"


def parse_tree(text: str, syntax: TreeSyntax) -> Node:
    checked_length(text)
    try:
        if syntax == "json":
            node = _from_json(json.loads(text, **_JSON_HOOKS))
        else:
            text = text if syntax == "top" else plain_marks(text)
            node = cast(Node, _parser(syntax).parse(text))
    except json.JSONDecodeError as error:
        raise InputError(f"bad JSON: {json_fault(error)}", offset=error.pos) from None
    except UnexpectedInput as error:
        raise syntax_error(error, text, _WORDS, "()" if syntax == "sexpr" else "()[]{}") from None
    except RecursionError:
        raise too_deep() from None
    level = [node]
    for _ in range(MAX_DEPTH + 1):
        if any(re.search("[\ud800-\udfff]", part.text) for part in level if part.kind == "string"):
            raise InputError("a \\u escape is half a character", offset=0)
        level = [child for part in level for child in part.children]
        if not level:
            return node
    raise too_deep()


def _object(entries: list[tuple[str, Node]]) -> Node:
    keys = [key for key, _ in entries]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"an object has the key '{twice}' twice", offset=0)
    return Node("object", fields=tuple(entries))


def _from_json(value: Any) -> Node:
    if isinstance(value, Node):
        return value
    if isinstance(value, list):
        return Node("list", arguments=tuple(map(_from_json, value)))
    return Node("string", value) if isinstance(value, str) else Node("symbol", json.dumps(value))


def _no_constant(name: str) -> Node:
    raise InputError(f"bad JSON: {name} is not a number", offset=0)


_JSON_HOOKS: dict[str, Any] = {
    "object_pairs_hook": lambda pairs: _object([(key, _from_json(v)) for key, v in pairs]),
    "parse_int": atom,
    "parse_float": atom,
    "parse_constant": _no_constant,
}


def _unescaped(match: re.Match[str]) -> str:
    code, letter = match.groups()
    return chr(int(code, 16)) if code else letter.translate(str.maketrans("nrt", "\n\r\t"))


@v_args(inline=True)
class _Nodes(Transformer[Token, Any]):
    def name(self, token: Token) -> Node:
        return atom(str(token))

    def string(self, token: Token) -> Node:
        text = _ESCAPE.sub(_unescaped, token[1:-1])
        # Two escapes may be the halves of one character.
        return Node(
            "string", text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
        )

    def keyword(self, key: Token, value: Node) -> Any:
        if key.isdecimal():
            raise InputError("a number cannot be a keyword", offset=key.start_pos)
        return [str(key), value]

    def entry(self, key: Node, value: Node) -> tuple[str, Node]:
        return key.text, value

    def call(self, head: Token, *parts: Any) -> Node:
        fields = tuple((part[0], part[1]) for part in parts if not isinstance(part, Node))
        return Node("call", str(head), tuple(p for p in parts if isinstance(p, Node)), fields)

    def commands(self, *parts: Any) -> Node:
        if len(parts) < 3:
            return cast(Node, parts[0])
        if odd := [joint for joint in parts[1::2] if joint != parts[1]]:
            raise InputError("the commands are joined in two ways", offset=odd[0].start_pos)
        return Node("call", " and " if parts[1] == "and" else str(parts[1]), parts[::2])

    def group(self, *parts: Node) -> Node:
        """`(head argument :key value)`. A group that does not start with a name has no head."""
        named = parts[0].kind == "symbol"
        rest = list(reversed(parts[1:] if named else parts))
        arguments, fields = [], []
        while rest:
            part = rest.pop()
            if part.kind == "symbol" and re.fullmatch(r":[^\W\d][\w-]*", part.text) and rest:
                fields.append((part.text[1:], rest.pop()))
            else:
                arguments.append(part)
        return Node("call", parts[0].text if named else "", tuple(arguments), tuple(fields))

    def word(self, token: Token) -> Node:
        return Node("string", re.sub(r"\\([\[\]\\])", r"\1", token))

    def brackets(self, head: Node, *parts: Node) -> Node:
        if not head.is_leaf:
            raise InputError("a '[' must be followed by a label", offset=0)
        arguments: list[Node] = []
        for is_leaf, run in groupby(parts, lambda part: part.is_leaf):
            found = [*run]
            arguments += [Node("string", " ".join(w.text for w in found))] if is_leaf else found
        return Node("call", head.text, tuple(arguments))

    def object(self, *entries: tuple[str, Node]) -> Node:
        return _object([*entries])

    def list(self, *items: Node) -> Node:
        return Node("list", arguments=items)


@cache
def _parser(syntax: str) -> Lark:
    return Lark(_GRAMMARS[syntax], start="form", parser="lalr", transformer=_Nodes())
