"""Files with an item on each line: lexicons, templates, rules and word tables."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ccgtorch.ccg.signs import Sign
from ccgtorch.ccg.syntax import read_sign
from ccgtorch.corpora.text import FilePath, is_content, locate, read_lines
from ccgtorch.errors import BadRecordsError, InputError, Location
from ccgtorch.logic.notation import Notation
from ccgtorch.logic.notation.faults import QUOTED
from ccgtorch.logic.notation.offsets import stray_variable
from ccgtorch.logic.terms import is_vacuous

_Item = TypeVar("_Item")

_BEFORE_COMMENT = re.compile(rf"((?:{QUOTED}|.)*?)(?:\s//.*)?")


def read_grammar_file(path: FilePath, read: Callable[[str], _Item]) -> list[_Item]:
    """A file that a configuration names. No option gives it a code page, so it is Unicode."""
    items = read_each(read_lines(path, "utf-8"), str(path), lambda line, _: read(line))
    if not items:
        logging.getLogger(__name__).warning("%s: the file holds nothing", path)
    return items


def read_each(lines: list[str], file: str, read: Callable[[str, int], _Item]) -> list[_Item]:
    """`read` gets each line, without its comment, and its number. Faults are raised together."""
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


@contextmanager
def part_of(line: str, start: int) -> Iterator[None]:
    """Shows the whole line with a fault in the part of it that begins at `start`."""
    try:
        yield
    except InputError as error:
        offset = min(start + (error.offset or 0), len(line))
        raise InputError(error.cause, text=line, offset=offset) from None


def checked_sign(
    text: str, notation: Notation, *, holes: bool = False, adopt: bool = False
) -> Sign:
    """`category : form`, where the form has no variable that lost its lambda."""
    sign = read_sign(text, notation, holes, adopt=adopt)
    if sign.meaning.children and is_vacuous(sign.meaning):
        start = text.index(":") + 1
        with part_of(text, start):
            if fault := stray_variable(sign.meaning, text[start:]):
                raise fault
    return sign
