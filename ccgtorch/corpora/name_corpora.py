"""A name list as an `.init.corpus` file, whose records give productions instead of forms."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from ccgtorch.ccg.categories import NP
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.corpora.records import Record, field_records
from ccgtorch.corpora.text import FilePath, read_lines
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import BadRecordsError, InputError
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.types import E

_PRODUCTION = re.compile(r"(\*n:\w+)\s*->\s*\(\{\s*(.*?)\s*\}\)")
_NONTERMINAL = re.compile(r"\*n:\w+")


def name_entries(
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
        if not forms:
            for kind, name in _productions(record):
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
