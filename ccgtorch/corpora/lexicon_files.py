"""Lexicons, name lists and templates."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import count

from ccgtorch.ccg.categories import NP
from ccgtorch.ccg.signs import Entry, Sign, Words
from ccgtorch.corpora.json_records import is_json
from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.corpora.line_files import checked_sign, part_of, read_each, read_grammar_file
from ccgtorch.corpora.name_corpora import name_entries
from ccgtorch.corpora.name_tables import (
    as_form,
    is_name_list,
    listed_names,
    name_delimiter,
    name_records,
    named_records,
)
from ccgtorch.corpora.nltk_lexicons import is_nltk, nltk_entries
from ccgtorch.corpora.records import Record, Records, has_fields
from ccgtorch.corpora.text import FilePath, locate, read_lines
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.faults import unmatched_brackets
from ccgtorch.logic.terms import Constant, Hole, subterms
from ccgtorch.logic.types import E

_log = logging.getLogger(__name__)
_BOUNDARY = r"""[\s,;|:"'(]"""
_TYPED_WORD = re.compile(rf"""(?<={_BOUNDARY})((?:(?!{_BOUNDARY}).)*+)["']{{0,2}}:(?=([\w.-]+))""")


def read_lexicon(
    path: FilePath, notation: Notation, tokenizer: Tokenizer, encoding: str | None = None
) -> list[Entry]:
    """The entries of a lexicon or name list in any format, each once. `notation` learns names."""
    lines, file = read_lines(path, encoding), str(path)
    before = notation.copy()
    if is_json(lines):
        raise InputError("names are not read from JSON; give a name on each line", Location(file))
    if has_fields(lines):
        entries = name_entries(lines, path, notation, tokenizer, encoding)
    elif is_nltk(lines):
        entries = nltk_entries(lines, file, notation, tokenizer)
    elif delimiter := name_delimiter(lines):
        records = name_records(lines, file, delimiter, notation)
        entries = _table_entries(records, notation, tokenizer)
    elif is_name_list(lines):
        entries = _table_entries(listed_names(lines, file, notation), notation, tokenizer)
    else:
        entries = _spf_entries(lines, file, notation, tokenizer)
    if not entries:
        _log.warning("%s: the file holds no entries", path)
    return list(dict.fromkeys(_with_namesakes(entries, lines, file, before)))


def given_names(
    names: Mapping[str, str] | Iterable[str], notation: Notation, tokenizer: Tokenizer
) -> list[Entry]:
    """Names with their constants, or alone, as a file would list them."""
    if isinstance(names, Mapping) and not all(isinstance(form, str) for form in names.values()):
        raise InputError("the constant of a name is given as text")
    listed = list(names)
    if not all(isinstance(name, str) for name in listed):
        raise InputError("a name is given as text")
    if isinstance(names, Mapping):
        places = (Location("the names", number) for number in count(1))
        rows = zip(names.items(), places, strict=False)
        records: Records = (
            Record(name, as_form(form, notation), at, at) for (name, form), at in rows
        )
    else:
        records = named_records(enumerate(listed, start=1), "the names", notation)
    return _table_entries(records, notation, tokenizer)


def enum_names(schema: JsonSchema, notation: Notation, tokenizer: Tokenizer) -> list[Entry]:
    """Each string that a schema lists is a name for itself: `living_room` is "living room"."""
    values = dict.fromkeys(schema.listed_strings())
    entries = []
    for value in values:
        known = [c for c in notation.constants(value) if c.shape is E]
        plain = re.fullmatch(r"[^\W\d]\w*", value) and not notation.has_more_strings
        constant = known[0] if known else notation.read(value if plain else json.dumps(value), E)
        entries += [Entry(words, Sign(NP, constant)) for words in spoken_names(value, tokenizer)]
    return entries


def spoken_names(value: str, tokenizer: Tokenizer) -> list[Words]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", value)
    return list(dict.fromkeys(filter(None, map(tokenizer, (value, spaced)))))


def _with_namesakes(
    entries: list[Entry], lines: list[str], file: str, known: Notation
) -> Iterator[Entry]:
    """A name listed without a type stands for each of the corpus's constants of that name."""
    if known.layout:
        yield from entries
        return
    typed = cache(lambda: set(_TYPED_WORD.findall("\n".join(["", *lines]))))  # Seldom needed.
    sorted_names = known.has_sorted_names()
    unseen = []
    for entry in entries:
        yield entry
        name = entry.sign.meaning
        if not isinstance(name, Constant) or name.shape is not E:
            continue
        namesakes = [c for c in known.constants(name.name) if c.shape is E]
        if len(namesakes) > 1 and name in namesakes and not _is_typed(name, typed()):
            yield from (Entry(entry.words, Sign(entry.sign.category, c)) for c in namesakes)
        elif not namesakes and name.type is E and sorted_names and not _is_typed(name, typed()):
            unseen.append(name.name)
    if unseen:
        _log.warning(
            "%s: no training form gives a type to %s, which will be answered with type e; "
            "write each as name:type",
            file,
            _first_few(list(dict.fromkeys(unseen))),
        )


def _is_typed(name: Constant, typed: set[tuple[str, str]]) -> bool:
    """`typed` holds the last word of each name that the file gives a type, with that type."""
    return (re.split(_BOUNDARY, name.name)[-1], str(name.type)) in typed


def _first_few(items: Sequence[object]) -> str:
    shown = ", ".join(map(str, items[:5]))
    return f"{shown}, ..." if len(items) > 5 else shown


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
        with part_of(line, len(phrase + arrow)):
            try:
                return Entry(words, checked_sign(sign, notation, adopt=True))
            except InputError:
                if (balanced := _balance(sign)) == sign:
                    raise
                if _has_other_mending(sign, balanced, notation):
                    raise
                mended.append(number)
                return Entry(words, checked_sign(balanced, notation, adopt=True))

    entries = read_each(lines, file, read_entry)
    if mended:
        _log.warning("%s: balanced the brackets at the end of line %s", file, _first_few(mended))
    return entries


def read_templates(path: FilePath) -> list[Sign]:
    """Lines of `category : form`, whose forms have the holes `#1`, `#2` and so on."""
    return read_grammar_file(path, read_template)


def read_template(line: str) -> Sign:
    sign = checked_sign(line, Notation(), holes=True)
    holes = {part for part in subterms(sign.meaning) if isinstance(part, Hole)}
    if {hole.index for hole in holes} != set(range(len(holes))):
        cause = "holes must be numbered from #1 without a gap, and each have one type"
        raise InputError(cause, text=line, offset=line.index("#"))
    return sign


def _balance(sign: str) -> str:
    """SPF and UBL ignore how many brackets end an s-expression, and their lexicons rely on it."""
    category, colon, form = sign.rstrip().partition(":")
    if not form.lstrip().startswith("(") or not form.endswith(")"):
        return sign
    opened = form.rstrip(") ")
    return category + colon + opened + ")" * len(unmatched_brackets(opened)[0])


def _has_other_mending(sign: str, balanced: str, notation: Notation) -> bool:
    """Whether a bracket that is added or removed before the end gives another valid entry."""
    if balanced.count(")") > sign.count(")"):
        gaps = re.finditer(r"(?<=\s)[^\s(]+(?=\s)", sign)
        variants = [f"{sign[: gap.end()]}){sign[gap.end() :]}" for gap in gaps]
    else:
        brackets = re.finditer(r"\)", sign.rstrip(") "))
        variants = [sign[: bracket.start()] + sign[bracket.end() :] for bracket in brackets]
    mended = checked_sign(balanced, notation.copy(), adopt=True)
    for variant in variants:
        with suppress(InputError):
            if checked_sign(_balance(variant), notation.copy(), adopt=True) != mended:
                return True
    return False
