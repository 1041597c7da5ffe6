"""Numbers as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from text_to_num import alpha2digit

from ccgtorch.corpora.tokenizer import Written
from ccgtorch.numerals import DECIMAL_MARKS, read_numeral
from ccgtorch.values.chinese import chinese_number
from ccgtorch.values.protocol import Convention, Reading, Samples, Sentence, ValueReader

LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "da")
A_NUMBER, IN_GROUPS = "a number", "a number said in groups of digits"
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?) (?:[#~]|(?P<symbol>[A-Za-z]{0,3}[$¢£¥₠-₿]|[A-Z]{3}(?=[0-9])))?
    (?P<inner_sign>-?)
    (?: (?P<above>[1-7])/(?P<below>[248]) | (?P<body>[0-9][0-9.,']*(?<![.,']) | \.[0-9]+) )
    (?P<part>[¼½¾⅛])? (?P<power>[²³])? (?P<unit>-?[^0-9²³¹⁰-⁹.,:/⁄][^0-9]*)?""",
    re.VERBOSE,
)
WITH_ZEROS = "with leading zeros"
_PLAIN_MARKS = str.maketrans("−–’٫٬，．％＄－", "--'.',.%$-")
_SCALES = {"dozen": 12, "hundred": 100, "thousand": 10**3, "k": 10**3, "million": 10**6}
_SCALES |= {"billion": 10**9, "bn": 10**9, "trillion": 10**12, "lakh": 10**5, "crore": 10**7}
_SHARES = {("half", "a"): Decimal("0.5"), ("quarter", "of", "a"): Decimal("0.25")}
_SHARES |= {("three", "quarters", "of", "a"): Decimal("0.75")}
_SHARES |= {("half",): Decimal("0.5"), ("quarter",): Decimal("0.25")}
_RANGE_JOINTS = {"-", "–", "—", "to", "until", "till", "til", "through", "thru"}
_RANGE_JOINTS |= {"bis", "à", "au", "a", "al", "hasta", "até", "tot"}
_BETWEEN = {"between", "zwischen", "entre", "tra", "fra", "tussen", "mellem"}
_ORDINAL_ENDINGS = {"st", "nd", "rd", "th", "te", "ten", "ter", "e", "er", "ème", "de", "o", "a"}
_LONGEST = 12  # Words in a number.
_MOST_DIGITS = 24  # Arithmetic would round more.


class Number(NamedTuple):
    """The words `start:end`. If they could be read in two ways, there is no `value`.

    A word such as `$5` or `5kg` has a `symbol` before its digits, or a `unit` after them.
    """

    start: int
    end: int
    value: Decimal | None
    is_percent: bool = False
    is_ordinal: bool = False
    symbol: str = ""
    unit: str = ""
    scale: int = 1


def numbers_in(sentence: Sentence) -> list[Number]:
    return find_numbers(sentence.words, sentence.convention)


def find_numbers(words: Written, convention: Convention) -> list[Number]:
    """Each is as long as it can be, so no part of "twenty five" is a number by itself."""
    numbers, start = list[Number](), 0
    while start < len(words):
        found = (
            _in_chinese(words, start)
            or _in_digits(words, start, convention)
            or _in_words(words, start, convention)
        )
        if found:
            numbers.append(_completed(words, found))
        start = numbers[-1].end if found else start + 1
    for index, (low, high) in enumerate(pairwise(numbers)):
        if low.value and high.value and low.scale == 1 and not low.unit:
            scaled = low.value * high.scale  # As in "2 to 3 thousand".
            if scaled < high.value and is_range(words, low.start, low.end, high.start):
                numbers[index] = low._replace(value=scaled)
    return numbers


def is_range(words: Sequence[str], start: int, end: int, second: int) -> bool:
    """Whether the words `start:end` are one end of a range, and the other starts at `second`.
    An article may stand before either."""
    if not 0 < second - end <= 2:
        return False
    return words[end] in _RANGE_JOINTS or not _BETWEEN.isdisjoint(words[max(start - 2, 0) : start])


def digits_of(typed: str) -> str:
    """With the digits and marks of any script as ASCII has them."""
    if typed.isascii():
        return typed
    return re.sub(r"\d", lambda digit: str(int(digit[0])), typed.translate(_PLAIN_MARKS))


def unit_of(word: str) -> str:
    """The letters after a number that play no part in its value, such as the "lb" of "12lb"."""
    found = not word.isalpha() and _NUMBER.fullmatch(digits_of(word))
    unit = (found["unit"] or "").lstrip("-") if found else ""
    is_read = unit.lower() in _SCALES or unit.lower() in _ORDINAL_ENDINGS
    return unit if any(map(str.isalpha, unit)) and not is_read else ""


def _in_chinese(words: Written, start: int) -> Number | None:
    found = None if words.text.isascii() else chinese_number(words, start)
    return Number(start, *found) if found else None


def _in_digits(words: Written, start: int, convention: Convention) -> Number | None:
    text, end = digits_of(words.typed[start]), start + 1
    if text.isalpha():
        return None
    # A plain space may as well stand between two numbers.
    while end < len(words) and re.search(r"(?:^|\D)\d{1,3}$", text):
        gap = words.text[words.spans[end - 1][1] : words.spans[end][0]]
        following = digits_of(words.typed[end])
        group = re.match(r"(\d)\d\d(?!\d)", following)
        if not group or not gap.isspace() or (gap == " " and group[1] != "0" and "'" not in text):
            break
        text, end = f"{text}'{following}", end + 1
    found = _NUMBER.fullmatch(f"0{text}" if text[0] in "¼½¾⅛" else text)
    if not found:
        return Number(start, end, None) if re.search("[0-9][¹⁰-⁹]", text) else None
    if found["above"]:
        value: Decimal | None = Decimal(found["above"]) / Decimal(found["below"])
    else:
        value = _decimal(found["body"], convention.decimal_mark)
    if value is not None and len(value.as_tuple().digits) > _MOST_DIGITS:
        value = None
    unit = (found["unit"] or "").lstrip("-").lower()
    scale, is_ordinal = _SCALES.get(unit, 1), unit in _ORDINAL_ENDINGS
    if value is not None:
        value += Decimal(unicodedata.numeric(found["part"] or "0"))
        value **= int(unicodedata.numeric(found["power"] or "1"))
        value *= -scale if "-" in (found["sign"], found["inner_sign"]) else scale
    unit = "" if scale > 1 or is_ordinal else unit
    return Number(start, end, value, unit == "%", is_ordinal, found["symbol"] or "", unit, scale)


def _decimal(body: str, mark: str) -> Decimal | None:
    if body.isdigit():
        return Decimal(body)
    tried = {point: read_numeral(body, point) for point in DECIMAL_MARKS}
    readings = {point: value for point, value in tried.items() if value is not None}
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    # Where training shows nothing, `1,000` is a thousand, but `1.000` is anybody's guess.
    return readings.get(mark or ("." if "," in body else ""))


def _in_words(words: Written, start: int, convention: Convention) -> Number | None:
    if words[start] == "dozen":  # text2num lacks it.
        return Number(start, start + 1, Decimal(_SCALES["dozen"]), scale=_SCALES["dozen"])
    for language in dict.fromkeys((convention.language, "en")):
        if spelled(words[start], language) is None:
            continue
        for end in range(min(start + _LONGEST, len(words)), start, -1):
            phrase = words[start:end]
            # "one hundred and two hundred" is not 102 and 100.
            cut = "and" in phrase and words[end : end + 1] and words[end] in _SCALES
            if not cut and (value := spelled(" ".join(phrase), language)) is not None:
                is_ordinal = not _as_digits(" ".join(phrase), language)[-1].isdigit()
                scale = _SCALES.get(phrase[-1], 1)
                return Number(start, end, value, is_ordinal=is_ordinal, scale=scale)
    return None


@lru_cache(maxsize=1 << 14)
def spelled(phrase: str, language: str) -> Decimal | None:
    """The cardinal or ordinal that these words spell."""
    if not phrase[0].isalpha() or len(phrase) > 200:
        return None
    digits = _as_digits(phrase, language)
    found = re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)[^\d-]{0,4}", digits)
    return Decimal(found[1].replace(",", ".")) if found and " " not in digits else None


def _as_digits(phrase: str, language: str) -> str:
    # Folding the case has turned ß into ss.
    return str(alpha2digit(phrase.replace("dreissig", "dreißig"), language, 0))


def _fraction(words: Written, start: int) -> Decimal | None:
    """That of "2 1/2" or "2 ½"."""
    if start >= len(words) or not re.match(r"[1-7]/[248](?![\d/])|[¼½¾⅛]", words.typed[start]):
        return None
    found = _in_digits(words, start, Convention())
    return found.value if found and found.value and found.value < 1 else None


def _completed(words: Written, number: Number) -> Number:
    """With the words around it that change its value."""
    start, end, value, is_percent, *_, scale = number
    if value is None:
        return number
    if tuple(words[end : end + 3]) == ("and", "a", "half"):
        value, end = value + (Decimal("0.5") * scale).copy_sign(value), end + 3
    elif words[end - 1].lstrip("-").isdecimal() and (part := _fraction(words, end)):
        value, end = value + part.copy_sign(value), end + 1
    while end < len(words) and words[end] in _SCALES:
        scale = _SCALES[words[end]]
        value, end = value * scale, end + 1
    for phrase, share in _SHARES.items() if words[start] in _SCALES else ():
        if words[max(start - len(phrase), 0) : start] == phrase:
            value, start = value * share, start - len(phrase)
            break
    if start and words[start - 1] in ("minus", "negative"):
        value, start = -value, start - 1
    is_percent |= end < len(words) and bool(re.fullmatch("%|p(?:er|ro)[cz]ent", words[end]))
    return number._replace(start=start, end=end, value=value, is_percent=is_percent, scale=scale)


def decimal_marks(words: Written) -> Iterator[str]:
    """What the digits of a sentence show of its decimal mark."""
    for typed in words.typed:
        if found := re.search(r"\d([.,])\d\d?(?![\d.,])", digits_of(typed)):
            yield found[1]


def _plain(value: Decimal) -> str:
    return re.sub(r"\.0*$|(?<=\.)(\d*?)0+$", r"\1", f"{value:f}") if value else "0"


def print_decimal(value: Decimal, format: str) -> str:
    if format == "hundredths":
        return _plain(value * 100)
    text = _plain(value)
    whole, _, part = text.partition(".")
    if format == "padded":
        return text.zfill(2)
    return text if format == "plain" else f"{whole}.{part.ljust(len(format) - 2, '0')}"


class _Typed(NamedTuple):
    value: Decimal
    is_percent: bool
    text: str


class Numbers(ValueReader):
    FORMATS = (WITH_ZEROS, "plain", "0.0", "0.00", "fraction", "hundredths", "padded")

    def read(self, sentence: Sentence) -> Iterator[Reading]:
        numbers = sentence.found(numbers_in)
        for start, end, value, is_percent, *_ in numbers:
            if value is not None:
                typed = _Typed(value, is_percent, " ".join(sentence.words[start:end]))
                yield Reading(start, end, typed, A_NUMBER)
        for start, end, value, *_ in in_groups(sentence.words, numbers):
            assert value is not None
            yield Reading(start, end, _Typed(value, False, ""), IN_GROUPS)

    def formats(self, samples: Samples) -> Sequence[str]:
        has_digits = any(letter.isdigit() for _, name in samples for letter in name)
        return self.FORMATS if has_digits else ()

    def write(self, value: _Typed, format: str) -> str | None:
        if format == WITH_ZEROS:
            return value.text if re.fullmatch("0[0-9]+", value.text) else _plain(value.value)
        if format == "fraction":
            return _plain(value.value / 100) if value.is_percent else None
        return print_decimal(value.value, format)

    def describe(self, format: str) -> str:
        return "numbers" if format == "plain" else f"numbers ({format})"


def in_groups(words: Written, numbers: Sequence[Number]) -> Iterator[Number]:
    """Number words in a row, as "one forty two" for 142."""
    runs: list[list[Number]] = []
    for number in numbers:
        is_spelled = words[number.start].isalpha() and not number.is_ordinal
        if not (is_spelled and number.value is not None and 0 <= number.value < 100):
            continue
        if runs and runs[-1][-1].end == number.start and not words.gap(number.start):
            runs[-1].append(number)
        else:
            runs.append([number])
    for run in runs:
        digits = "".join(str(number.value) for number in run)
        if len(run) > 1 and digits.isdecimal():
            yield Number(run[0].start, run[-1].end, Decimal(digits))
