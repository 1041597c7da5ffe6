"""The one place where the bytes of a user's file become text."""

from __future__ import annotations

import codecs
import re
import unicodedata
from os import PathLike
from pathlib import Path

from ccgtorch.errors import InputError, Location

FilePath = str | PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\xa0\u2007\u202f]")
# What saving, joining and pasting leave behind: marks, terminal colours and code fences.
_DEBRIS = re.compile(r"^\ufeff?```\w*$|[\ufeff\u2060\x1a]|\x1b\[[\d;]*m", re.MULTILINE)


def read_lines(path: FilePath) -> list[str]:
    """The lines of a file, without their ends."""
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError("there is no such file", Location(str(path))) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", Location(str(path))) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Location(str(path))) from None
    return decode(data, str(path)).split("\n")


def decode(data: bytes, file: str) -> str:
    """Unicode text with plain spaces and line ends. A legacy code page is never guessed."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        lines = _LINE_END.split(data[: error.start].decode(encoding, errors="replace"))
        cause = f"byte 0x{data[error.start]:02x} is not {encoding.upper()}; save the file as UTF-8"
        raise InputError(cause, Location(file, len(lines), len(lines[-1]) + 1)) from None
    text = _LINE_END.sub("\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file; save it as UTF-8 text", Location(file, line))
    return unicodedata.normalize("NFC", _DEBRIS.sub("", _ODD_SPACE.sub(" ", text)))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def is_content(line: str) -> bool:
    """Whether `line` is neither empty nor a comment."""
    line = line.lstrip()
    return bool(line) and not line.startswith("//")


def locate(error: InputError, start: Location) -> InputError:
    """`error`, placed in the file where its text begins at `start`."""
    location = start
    if error.text is not None and error.offset is not None and start.line is not None:
        *above, before = error.text[: error.offset].split("\n")
        column = len(before) + (1 if above else start.column or 1)
        location = Location(start.file, start.line + len(above), column)
    return InputError(error.cause, location, error.text, error.offset)
