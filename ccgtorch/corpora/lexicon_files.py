"""Lexicons, name lists and templates."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from ccgtorch.corpora.name_tables import name_delimiter, name_records
from ccgtorch.corpora.nltk_lexicons import is_nltk, nltk_entries
from ccgtorch.corpora.records import Record, Records, field_records, has_fields
from ccgtorch.corpora.text import FilePath, is_content, locate, read_lines
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.grammar.categories import NP
from ccgtorch.grammar.signs import Entry, Sign
from ccgtorch.grammar.syntax import read_sign
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.faults import QUOTED, unmatched_brackets
from ccgtorch.logic.terms import Constant, Hole, subterms
from ccgtorch.logic.types import E

_log = logging.getLogger(__name__)
_Item = TypeVar("_Item")

_BEFORE_COMMENT = re.compile(rf"((?:{QUOTED}|.)*?)(?:\s//.*)?")
_PRODUCTION = re.compile(r"(\*n:\w+)\s*->\s*\(\{\s*(.*?)\s*\}\)")
_NONTERMINAL = re.compile(r"\*n:\w+")


def read_lexicon(
    path: FilePath, notation: Notation, tokenizer: Tokenizer, encoding: str | None = None
) -> list[Entry]:
    """The entries of a lexicon or name list in any format, each once. `notation` learns names."""
    lines, file, before = read_lines(path, encoding), str(path), notation.copy()
    if has_fields(lines):
        entries = _name_entries(lines, path, notation, tokenizer, encoding)
    elif is_nltk(lines):
        entries = nltk_entries(lines, file, notation, tokenizer)
    elif delimiter := name_delimiter(lines):
        entries = _table_entries(name_records(lines, file, delimiter), notation, tokenizer)
    else:
        entries = _spf_entries(lines, file, notation, tokenizer)
    if not entries:
        _log.warning("%s: the file holds no entries", path)
    return list(dict.fromkeys(_with_namesakes(entries, lines, file, before)))


def _with_namesakes(
    entries: list[Entry], lines: list[str], file: str, known: Notation
) -> Iterator[Entry]:
    """A name listed without a type stands for each of the corpus's constants of that name."""
    text, sorted_names, unseen = "\n".join(lines), known.has_sorted_names(), []
    for entry in entries:
        yield entry
        name = entry.sign.meaning
        if not isinstance(name, Constant) or name.shape is not E:
            continue
        namesakes = [c for c in known.constants(name.name) if c.shape is E]
        if len(namesakes) > 1 and name in namesakes and not _is_typed(name, text):
            yield from (Entry(entry.words, Sign(entry.sign.category, c)) for c in namesakes)
        elif not namesakes and name.type is E and sorted_names and not _is_typed(name, text):
            unseen.append(name.name)
    if unseen:
        _log.warning(
            "%s: no training form gives a type to %s, which will be answered with type e; "
            "write each as name:type",
            file,
            _some(list(dict.fromkeys(unseen))),
        )


def _is_typed(name: Constant, text: str) -> bool:
    return any(f"{name.name}{quote}:{name.type}" in text for quote in ("", "'", '"', '""'))


def _some(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:5])) + ", ..." * (len(items) > 5)


def _table_entries(records: Records, notation: Notation, tokenizer: Tokenizer) -> list[Entry]:
    entries, errors = [], []
    for record in records:
        if isinstance(record, InputError):
            errors.append(record)
        elif not (words := tokenizer(record.sentence)):
            errors.append(InputError("the name has no words", record.location))
        else:
            try:
                entries.append(Entry(words, Sign(NP, notation.read(record.form, E, adopt=True))))
            except InputError as error:
                errors.append(locate(error, record.form_location))
    if errors:
        raise BadRecordsError(errors)
    return entries


def _spf_entries(
    lines: list[str], file: str, notation: Notation, tokenizer: Tokenizer
) -> list[Entry]:
    mended: list[int] = []

    def read_entry(line: str, number: int) -> Entry:
        phrase, arrow, sign = line.partition(":-")
        if not arrow:
            raise InputError("expected 'words :- category : form'", text=line, offset=0)
        if not (words := tokenizer(phrase)):
            raise InputError("there are no words before ':-'", text=line, offset=0)
        try:
            try:
                return Entry(words, read_sign(sign, notation, adopt=True))
            except InputError:
                if (balanced := _balance(sign)) == sign:
                    raise
                mended.append(number)
                return Entry(words, read_sign(balanced, notation, adopt=True))
        except InputError as error:
            offset = min(len(phrase + arrow) + (error.offset or 0), len(line))
            raise InputError(error.cause, text=line, offset=offset) from None

    entries = read_each(lines, file, read_entry)
    if mended:
        _log.warning("%s: balanced the brackets at the end of line %s", file, _some(mended))
    return entries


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
    lines: list[str], path: FilePath, notation: Notation, tokenizer: Tokenizer, encoding: str | None
) -> list[Entry]:
    """For each name, its bare constant and that constant as the corpus wraps its kind of name."""
    wrappers = _wrappers(Path(path), encoding)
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


def _wrappers(names: Path, encoding: str | None) -> defaultdict[str, list[str]]:
    """For each kind of name, the productions of the corpus beside `names` that take only it."""
    wrappers = defaultdict[str, list[str]](list)
    corpus = names.with_name(names.name.replace(".init.", "."))
    if corpus == names or not corpus.is_file():
        return wrappers
    lines = read_lines(corpus, encoding)
    records = [r for r in field_records(lines, str(corpus)) if isinstance(r, Record)]
    productions = dict.fromkeys(pair for record in records for pair in _productions(record))
    phrasal = {kind for kind, body in productions if _NONTERMINAL.search(body)}
    for _, body in productions:
        match _NONTERMINAL.findall(body):
            case [kind] if kind not in phrasal:
                wrappers[kind].append(body)
    return wrappers
