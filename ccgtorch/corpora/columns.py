"""Which columns of a table, or keys of a JSON record, hold the sentence and the form."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ccgtorch.errors import InputError, Location

Columns = tuple[str | int, str | int]
Cells = Sequence[str]

_LIKE_FORM = re.compile(r"^[(\[{λ\\∃∀¬]|\w[(\[{]|^\w+ \( |^\S+:(?:<|[^\W\d]\w*$)")
_SQL = re.compile(r"(?is)select\s.*\sfrom\s")
# Two words, or a run of a script that has no spaces.
_WORDS = re.compile(r"[^\W\d_]\W?\s+(?:\d+\s+)?[^\W\d_]|[\u0e00-\u17ff\u3040-\u9fff]{4}")
_LETTER = re.compile(r"[^\W\d_]")


@lru_cache(maxsize=1 << 12)
def plain_name(header: str) -> str:
    """A column's name without case, spaces, punctuation or a plural ending."""
    return re.sub(r"[\W_]", "", header.lower()).removesuffix("s") or header


def looks_like_form(cell: str) -> bool:
    """Whether it has brackets, binders or types. A bare name may be a form too."""
    return _LIKE_FORM.search(cell) is not None


def looks_like_sentence(cell: str) -> bool:
    return _WORDS.search(cell) is not None and not looks_like_form(cell) and not _SQL.match(cell)


def mostly(test: Callable[[str], object], cells: Cells) -> bool:
    return 2 * sum(1 for cell in cells if test(cell)) > len(cells)


@dataclass(frozen=True)
class Role:
    """What a column holds. A `clear` heading means nothing else, while a `vague` one may."""

    name: str
    clear: tuple[str, ...]
    vague: tuple[str, ...]
    fits: Callable[[str], bool]

    def headed(self, names: Sequence[str]) -> list[int]:
        """The columns whose headings are this role's, with or without a number."""
        known = (*self.clear, *self.vague)
        return [column for column, name in enumerate(names) if _unnumbered(name) in known]

    def column(
        self, names: Sequence[str], table: Sequence[Cells], at: Location, forms: Cells = ()
    ) -> int | None:
        """`table` has each column's cells. Where they leave a doubt, the user must choose."""
        if not (candidates := self.headed(names)):
            return None
        headings = [_unnumbered(name) for name in names]
        if len({headings[column] for column in candidates}) == len(candidates):
            candidates = self._likeliest(candidates, headings, table)
        first = candidates[0]
        candidates = [first, *(column for column in candidates if table[column] != table[first])]
        if headings[first] in self.vague:
            unheaded = (n for n, name in enumerate(names) if not _is_known(name))
            candidates += [n for n in unheaded if self._is_rival(table[n], table[first], forms)]
        if len(candidates) > 1:
            raise self.doubt(names, sorted(candidates), at)
        return first

    def _likeliest(self, columns: list[int], headings: Cells, table: Sequence[Cells]) -> list[int]:
        """Empty columns, ids, SQL and an instruction that every record repeats are passed over."""
        tests: list[Callable[[int], bool]] = [
            lambda column: any(map(_LETTER.search, table[column])),
            lambda column: not mostly(_SQL.match, table[column]),
            lambda column: self is FORM or not mostly(looks_like_form, table[column]),
            lambda column: len(set(table[column])) > 1,
            lambda column: headings[column] in self.clear and any(map(self.fits, table[column])),
        ]
        for test in tests:
            columns = list(filter(test, columns)) or columns
        return columns

    def _is_rival(self, other: Cells, headed: Cells, forms: Cells) -> bool:
        """Whether a column with an unknown heading may be meant, and not one with a vague one."""
        if other == headed or not any(map(self.fits, other)):
            return False
        if not any(map(self.fits, headed)) and mostly(self.fits, other):
            return True
        if self is FORM or _is_closer(headed, other, forms):
            return False
        is_label = 2 * len(set(other)) <= len(set(headed))
        return _is_closer(other, headed, forms) or (mostly(self.fits, other) and not is_label)

    def doubt(self, names: Sequence[str], columns: Sequence[int], at: Location) -> InputError:
        listed = " or ".join(shown_column(names, column) for column in columns)
        remedy = "choose with --columns SENTENCE,FORM, by name or number"
        if len(names) > max(columns) and len({_unnumbered(names[n]) for n in columns}) == 1:
            remedy = f"put blocks of pairs one below the other, or {remedy}"
        return InputError(f"the {self.name} may be in {listed}; {remedy}", at)


SENTENCE = Role(
    "sentence",
    ("sentence", "utterance", "question", "nl"),
    ("text", "input", "source", "query", "instruction"),
    looks_like_sentence,
)
FORM = Role(
    "form",
    ("logicalform", "lf", "mr", "mrl", "form", "funql", "semanticparse", "seqlogical"),
    ("program", "meaning", "semantic", "parse", "target", "output"),
    looks_like_form,
)
ANSWER_HEADINGS, _SQL_HEADINGS = ("answer", "denotation"), ("sql", "sqlquery", "query")


def _is_closer(column: Cells, other: Cells, forms: Cells) -> bool:
    """Whether most forms have more words of their cell in `column` than of that in `other`."""
    closer = 0
    for cell, other_cell, form in zip(column, other, forms, strict=False):
        words = _words(form)
        if len(words & _words(cell)) > len(words & _words(other_cell)):
            closer += 1
    return 2 * closer > len(forms)


def _words(cell: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", cell.casefold()))


def _unnumbered(name: str) -> str:
    return plain_name(name).rstrip("0123456789")


def _is_known(name: str) -> bool:
    is_part_of_pair = SENTENCE.headed([name]) or FORM.headed([name])
    return bool(is_part_of_pair) or plain_name(name) in (*ANSWER_HEADINGS, *_SQL_HEADINGS)


def shown_column(names: Sequence[str], column: int) -> str:
    name = names[column] if column < len(names) else ""
    return f"'{name}'" if name and list(names).count(name) == 1 else f"column {column + 1}"


def _matching(names: Sequence[str], wanted: str | int) -> list[int]:
    if isinstance(wanted, int):
        return [wanted - 1] if wanted <= len(names) else []
    exact = [column for column, name in enumerate(names) if name == wanted]
    return exact or [n for n, name in enumerate(names) if plain_name(name) == plain_name(wanted)]


def is_header(names: Sequence[str], chosen: Columns | None, answers: bool) -> bool:
    """Whether these name a sentence's column, and a form's or an answer's."""
    if chosen and any(isinstance(column, str) for column in chosen):
        return all(_matching(names, column) for column in chosen)
    if not (sentences := SENTENCE.headed(names)):
        return False
    has_answers = any(answer_columns(names, [column]) != (None, None) for column in sentences)
    return bool(FORM.headed(names)) or (answers and has_answers)


def pair_columns(
    names: Sequence[str], table: Sequence[Cells], chosen: Columns | None, at: Location
) -> tuple[int | None, int | None]:
    """The positions of the sentence and the form. `table` has each column's cells."""
    if not chosen:
        form = FORM.column(names, table, at)
        return SENTENCE.column(names, table, at, () if form is None else table[form]), form
    sentences, forms = (_matching(names, column) for column in chosen)
    for role, columns in ((SENTENCE, sentences), (FORM, forms)):
        if len(columns) > 1:
            raise role.doubt(names, columns, at)
    return min(sentences, default=None), min(forms, default=None)


def answer_columns(
    names: Sequence[str], taken: Sequence[int | None] = ()
) -> tuple[int | None, int | None]:
    """The positions of the answer and of its SQL, among the columns that are not `taken`."""
    plain = ["" if n in taken else plain_name(name) for n, name in enumerate(names)]
    return _first_headed(plain, ANSWER_HEADINGS), _first_headed(plain, _SQL_HEADINGS)


def situation_columns(names: Sequence[str]) -> list[int | None]:
    """The positions of a turn's dialogue, of its time, and of what it replies to."""
    plain = [re.sub(r"[\W_]", "", name.lower()).removesuffix("id") for name in names]
    return [
        _first_headed(plain, known) for known in (("dialogue", "dialog"), ("now",), ("replyto",))
    ]


def _first_headed(names: list[str], headings: Sequence[str]) -> int | None:
    """The position of the first of these headings that a column has."""
    return next((names.index(heading) for heading in headings if heading in names), None)
