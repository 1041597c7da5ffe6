"""Lexicons, name lists and templates."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ccgtorch.corpora.records import Record, field_records, has_fields
from ccgtorch.corpora.text import FilePath, is_content, locate, read_lines
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.grammar.categories import NP
from ccgtorch.grammar.signs import Entry, Sign
from ccgtorch.grammar.syntax import read_sign
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.faults import QUOTED, unmatched_brackets
from ccgtorch.logic.terms import Hole, subterms
from ccgtorch.logic.types import E

_log = logging.getLogger(__name__)
_Item = TypeVar("_Item")

_BEFORE_COMMENT = re.compile(rf"((?:{QUOTED}|.)*?)(?:\s//.*)?")
_PRODUCTION = re.compile(r"(\*n:\w+)\s*->\s*\(\{\s*(.*?)\s*\}\)")
_NONTERMINAL = re.compile(r"\*n:\w+")


def read_lexicon(path: FilePath, notation: Notation, tokenizer: Tokenizer) -> list[Entry]:
    """The entries of a `.lex` or `.init.corpus` file, each once. `notation` learns their names."""
    lines = read_lines(path)
    if has_fields(lines):
        return list(dict.fromkeys(_name_entries(lines, path, notation, tokenizer)))
    mended: list[int] = []

    def read_entry(line: str, number: int) -> Entry:
        phrase, arrow, sign = line.partition(":-")
        if not arrow:
            raise InputError("expected 'words :- category : form'", text=line, offset=0)
        if not (words := tokenizer(phrase)):
            raise InputError("there are no words before ':-'", text=line, offset=0)
        try:
            try:
                return Entry(words, read_sign(sign, notation))
            except InputError:
                if (balanced := _balance(sign)) == sign:
                    raise
                mended.append(number)
                return Entry(words, read_sign(balanced, notation))
        except InputError as error:
            offset = min(len(phrase + arrow) + (error.offset or 0), len(line))
            raise InputError(error.cause, text=line, offset=offset) from None

    entries = read_each(lines, str(path), read_entry)
    if not entries:
        _log.warning("%s: the file holds no entries", path)
    if mended:
        where = ", ".join(map(str, mended[:5])) + ", ..." * (len(mended) > 5)
        _log.warning("%s: balanced the brackets at the end of line %s", path, where)
    return list(dict.fromkeys(entries))


def read_templates(path: FilePath) -> list[Sign]:
    """Lines of `category : form`, whose forms have the holes `#1`, `#2` and so on."""
    return read_each(read_lines(path), str(path), lambda line, _: read_template(line))


def read_template(line: str) -> Sign:
    sign = read_sign(line, Notation(), holes=True)
    holes = {part for part in subterms(sign.meaning) if isinstance(part, Hole)}
    if {hole.index for hole in holes} != set(range(len(holes))):
        cause = "holes must be numbered from #1 without a gap, and each have one type"
        raise InputError(cause, text=line, offset=line.index("#"))
    return sign


def read_each(lines: list[str], file: str, read: Callable[[str, int], _Item]) -> list[_Item]:
    items, errors = [], []
    for number, line in enumerate(lines, start=1):
        if "//" in line and is_content(line) and (match := _BEFORE_COMMENT.fullmatch(line)):
            line = match[1]
        try:
            if is_content(line):
                items.append(read(line, number))
        except InputError as error:
            errors.append(locate(error, Location(file, number)))
    if errors:
        raise BadRecordsError(errors)
    return items


def _balance(sign: str) -> str:
    """SPF and UBL ignore how many brackets end an s-expression, and their lexicons rely on it."""
    category, colon, form = sign.rstrip().partition(":")
    if not form.lstrip().startswith("(") or not form.endswith(")"):
        return sign
    opened = form.rstrip(") ")
    return category + colon + opened + ")" * len(unmatched_brackets(opened)[0])


def _name_entries(
    lines: list[str], path: FilePath, notation: Notation, tokenizer: Tokenizer
) -> list[Entry]:
    """For each name, its bare constant and that constant as the corpus wraps its kind of name."""
    wrappers = _wrappers(Path(path))
    entries, errors = [], []
    for record in field_records(lines, str(path)):
        if isinstance(record, InputError):
            errors.append(record)
            continue
        forms = [record.form] if record.form else []
        for kind, name in _productions(record) if not forms else ():
            forms += [name, *(wrapper.replace(kind, name) for wrapper in wrappers[kind])]
        words = tokenizer(record.sentence)
        if not forms or not words:
            errors.append(InputError("a name needs words and a production", record.location))
        try:
            entries += [Entry(words, Sign(NP, notation.read(form, E))) for form in forms]
        except InputError as error:
            errors.append(InputError(error.cause, record.location, error.text, error.offset))
    if errors:
        raise BadRecordsError(errors)
    return entries


def _productions(record: Record) -> list[tuple[str, str]]:
    matches = filter(None, map(_PRODUCTION.fullmatch, record.productions))
    return [(match[1], re.sub(r"' (.*?) '", r"'\1'", match[2])) for match in matches]


def _wrappers(names: Path) -> defaultdict[str, list[str]]:
    """For each kind of name, the productions of the corpus beside `names` that take only it."""
    wrappers = defaultdict[str, list[str]](list)
    corpus = names.with_name(names.name.replace(".init.", "."))
    if corpus == names or not corpus.is_file():
        return wrappers
    records = [r for r in field_records(read_lines(corpus), str(corpus)) if isinstance(r, Record)]
    productions = dict.fromkeys(pair for record in records for pair in _productions(record))
    phrasal = {kind for kind, body in productions if _NONTERMINAL.search(body)}
    for _, body in productions:
        match _NONTERMINAL.findall(body):
            case [kind] if kind not in phrasal:
                wrappers[kind].append(body)
    return wrappers
