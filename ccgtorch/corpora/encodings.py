"""From bytes to characters. A code page is guessed only where the guess cannot matter."""

from __future__ import annotations

import codecs
import logging
import re
from contextlib import suppress

from ccgtorch.errors import CcgtorchError, InputError, Location

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LATIN = ("cp1252", "cp1250", "cp1254")
_COMMON = (*_LATIN, "cp1251", "cp1253", "cp874", "cp932", "gbk", "mac_roman")
# Other scripts make runs of high bytes. Mac and DOS put letters where Windows has punctuation.
_NOT_WINDOWS_LATIN = re.compile(
    r"[^\0-\x7f\xa0€°…–—‘’“”À-ÿ]|[À-ÿ]{3}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2}(?![A-Za-z])"
    r"|\w[€…–—‘“”][^\W\d]|\w’(?!(?:s|t|d|m|re|ve|ll|clock)\b)\w|[ÂÃ][\xa0€°…–—‘’“”]|â€"
)
_UTF8_CHARACTER = re.compile(rb"[\xc2\xc3\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def to_text(data: bytes, file: str, code_page: str | None) -> str:
    """Unicode shows in a file's bytes, so `code_page` applies only to the other files."""
    if data.startswith(_ARCHIVES):
        cause = "this is not a text file; if it is a workbook, save it as .xlsx or as CSV UTF-8"
        raise InputError(cause, Location(file))
    marked = next((name for mark, name in _BOMS.items() if data.startswith(mark)), None)
    encoding = marked or _encoding_without_bom(data, code_page and _codec_name(code_page))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if not marked and not code_page and (text := _windows_latin(data)):
            logging.getLogger(__name__).warning(
                "%s is not UTF-8, and was read as cp1252; --encoding names another code page", file
            )
            return text
        lines = re.split("\r\n?|\n", data[: error.start].decode(encoding, errors="replace"))
        cause = f"byte 0x{data[error.start]:02x} is not {encoding.upper()}; save the file as UTF-8"
        if encoding == "utf-8" and not marked and code_page != "utf-8":
            cause += f", or name its code page with --encoding{_readings(data, error.start)}"
        raise InputError(cause, Location(file, len(lines), len(lines[-1]) + 1)) from None


def _codec_name(code_page: str) -> str:
    try:
        name = codecs.lookup(code_page).name
        if "escape" not in name and name not in ("idna", "punycode"):
            b"    ".decode(name, errors="replace")
            return name
    except (LookupError, ValueError):
        pass
    raise CcgtorchError(f"there is no encoding '{code_page}'; the usual ones: {', '.join(_COMMON)}")


def _encoding_without_bom(data: bytes, code_page: str | None) -> str:
    if code_page:
        if not data.isascii() and not code_page.startswith("utf"):
            with suppress(UnicodeDecodeError):
                data.decode()
                return "utf-8"
        if b"\0" not in data or code_page.startswith(("utf-16", "utf-32")):
            return code_page
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _windows_latin(data: bytes) -> str | None:
    """The text, if it looks Latin and the Western, Central and Turkish code pages agree on it."""
    text, *others = (data.decode(name, errors="replace") for name in _LATIN)
    if any(other != text for other in others) or _UTF8_CHARACTER.search(data):
        return None
    return None if _NOT_WINDOWS_LATIN.search(text) else text


def _readings(data: bytes, position: int) -> str:
    """The word at `position` in each common code page, so that its writer can pick one."""
    before = re.split(rb'[\s,;"]', data[max(0, position - 12) : position])[-1]
    word = before + re.split(rb'[\s,;"]', data[position : position + 12])[0]
    readings: dict[str, str] = {}
    for name in _COMMON:
        with suppress(UnicodeDecodeError):
            data.decode(name)
            if (reading := word.decode(name, errors="ignore")).isprintable():
                readings.setdefault(reading, name)
    return "".join(f"\n    {name:<9} reads {reading}" for reading, name in readings.items())
