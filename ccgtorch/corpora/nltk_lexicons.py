"""The lexicons of `nltk.ccg`: declared atoms, families, and `word => Category {form}`."""

from __future__ import annotations

import logging
import re

from ccgtorch.ccg.categories import Category, usual_type
from ccgtorch.ccg.signs import Entry, Sign
from ccgtorch.ccg.syntax import read_category
from ccgtorch.corpora.line_files import part_of
from ccgtorch.corpora.text import locate
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation

_log = logging.getLogger(__name__)

_ARROW = re.compile(r"::|(?<![-=])[-=]++>")
_SIGN = re.compile(r"(?P<category>[^{}]*)(?:\{(?P<form>[^{}]*)\}\s*)?")
_ATOM = re.compile(r"([^\W\d]\w*)(?:\[([^\[\]]*)\])?")
_MODALITY = re.compile(r"(?<=[/\\])[.,_]{1,2}")
_VARIABLE = re.compile(r"\bvar\b")
_LONGEST_CATEGORY = 2_000


def is_nltk(lines: list[str]) -> bool:
    """NLTK requires a line that declares the atoms; without it, the arrows tell."""
    plain = [line.partition("#")[0].strip() for line in lines if not line.lstrip().startswith("//")]
    if any(line.startswith(":-") and ":" not in line[1:] for line in plain):
        return any(map(_ARROW.search, plain))
    is_spf = any(":-" in line for line in plain)
    return not is_spf and any(re.match(r"\S+\s*=>", line) for line in plain)


def start_category(lines: list[str]) -> str | None:
    """The first atom that an NLTK lexicon declares."""
    if not is_nltk(lines):
        return None
    for line in lines:
        if declared := re.match(r"\s*:-\s*(\w+)", line):
            return declared[1]
    return None


def nltk_entries(
    lines: list[str], file: str, notation: Notation, tokenizer: Tokenizer
) -> list[Entry]:
    reader = _Reader(notation, tokenizer)
    errors = []
    numbered = [(n, line.partition("#")[0].rstrip()) for n, line in enumerate(lines, start=1)]
    polymorphic = []
    for number, line in numbered:
        try:
            if line and (sign := reader.read(line)):
                polymorphic.append((number, line, sign))
        except InputError as error:
            errors.append(locate(error, Location(file, number)))
    categories = dict.fromkeys([*reader.atoms, *(str(e.sign.category) for e in reader.entries)])
    for number, line, sign in polymorphic:
        try:
            reader.instantiate(line, sign, list(categories))
        except InputError as error:
            errors.append(locate(error, Location(file, number)))
    if errors:
        raise BadRecordsError(errors)
    if restricted := [n for n, line in numbered if _MODALITY.search(line.partition("{")[0])]:
        _log.warning("%s:%d: the marks after a slash are ignored", file, restricted[0])
    return reader.entries


class _Reader:
    def __init__(self, notation: Notation, tokenizer: Tokenizer) -> None:
        self.atoms: list[str] = []
        self.entries: list[Entry] = []
        self._families: dict[str, str] = {}
        self._notation, self._tokenizer = notation, tokenizer

    def read(self, line: str) -> re.Match[str] | None:
        """Takes in a line. An entry with `var` must wait for the others, and is given back."""
        if line.lstrip().startswith(":-"):
            atoms = [atom.strip() for atom in line.lstrip()[2:].split(",")]
            if not all(atom.isidentifier() for atom in atoms):
                raise InputError("expected ':- S, NP, ...'", text=line, offset=0)
            self.atoms += atoms
            return None
        arrow = _ARROW.search(line)
        if not arrow or not (sign := _SIGN.fullmatch(line, arrow.end())):
            cause = "expected 'word => Category {form}' or 'Family :: Category'"
            raise InputError(cause, text=line, offset=arrow.end() if arrow else 0)
        text = self._expanded(line, sign)
        category = self._category(line, sign, text)
        if arrow[0] == "::":
            self._families[line[: arrow.start()].strip()] = text
        elif sign["form"] is None:
            raise InputError("this entry has no {form}", text=line, offset=len(line))
        elif _VARIABLE.search(text):
            return sign
        else:
            self.entries.append(self._entry(line, sign, category, self._notation))
        return None

    def instantiate(self, line: str, sign: re.Match[str], candidates: list[str]) -> None:
        """`var` stands for each category of the lexicon that gives the form's type."""
        text = self._expanded(line, sign)
        found = False
        for candidate in candidates:
            category = self._category(line, sign, f"({candidate})".join(_VARIABLE.split(text)))
            trial = self._entry(line, sign, category, self._notation.copy())
            if trial.sign.meaning.shape is usual_type(category):
                self.entries.append(self._entry(line, sign, category, self._notation))
                found = True
        if not found:
            cause = "no category of this lexicon can stand for 'var' with this form; write one out"
            raise InputError(cause, text=line, offset=sign.start())

    def _expanded(self, line: str, sign: re.Match[str]) -> str:
        """The category as ccgtorch writes it: no families, no modalities, one feature an atom."""

        def atom(match: re.Match[str]) -> str:
            name, features = match.groups()
            if name in self._families:
                return f"({self._families[name]})"
            if name not in self.atoms and name != "var":
                cause = f"{name} is neither a family nor an atom declared after ':-'"
                raise InputError(cause, text=line, offset=sign.start() + match.start())
            listed = "+".join(sorted(map(str.strip, features.split(",")))) if features else ""
            return f"{name}[{listed}]" if listed else name

        text = _ATOM.sub(atom, _MODALITY.sub(lambda marks: " " * len(marks[0]), sign["category"]))
        if len(text) > _LONGEST_CATEGORY:
            raise InputError("this category is too long", text=line, offset=sign.start())
        return text

    def _category(self, line: str, sign: re.Match[str], text: str) -> Category:
        try:
            return read_category(text)
        except InputError as error:
            within = (error.offset or 0) if text == sign["category"] else 1
            raise InputError(error.cause, text=line, offset=sign.start() + within) from None

    def _entry(
        self, line: str, sign: re.Match[str], category: Category, notation: Notation
    ) -> Entry:
        if not (words := self._tokenizer(_ARROW.split(line)[0])):
            raise InputError("there are no words before the arrow", text=line, offset=0)
        with part_of(line, sign.start("form")):
            meaning = notation.read(sign["form"], usual_type(category), adopt=True)
        return Entry(words, Sign(category, meaning))
