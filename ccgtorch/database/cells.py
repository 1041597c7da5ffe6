"""Numbers and dates in the ways that people store them."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from ccgtorch.numerals import read_numeral

DATE_ORDERS = ("day first", "month first")
# In Unix seconds this is 1973. A thousand times as many are milliseconds.
_LEAST_SECONDS, LEAST_MILLISECONDS = 10**8, 10**11
_MOST_SECONDS = 2**32
_MOST_WHOLE = 10**18  # SQLite's integers have 64 bits.
YEARS_END = 10_000
# Counts of days: the least and the most that are taken for dates, and that of 1970-01-01.
EXCEL_1970 = 25_569
_DAY_COUNTS = ((YEARS_END, 100_000, EXCEL_1970), (2_300_000, 2_600_000, 2_440_587.5))
TRUE_TEXTS, FALSE_TEXTS = ("1", "true", "t", "yes", "y"), ("0", "false", "f", "no", "n")

_NO_VALUE = re.compile(
    r"[#<(\[]?(n[/.]?a\.?|nan|nat|null|none|\\n|missing|blank|empty|no (data|value)|tb[acd]|pending"
    r"|(un|not )(known|available|defined|specified)|not applicable)[>)\]!]?"
    r"|#(div/0|value|ref|num)!|#name\?"
)
_NOTHING = re.compile(r"[\s?.–—-]*|0000-00-00[ 0:]*")
UNIT = re.compile(r"[$€£¥₹%]")
_MONTHS = re.findall(
    r"\w+", "january february march april may june july august september october november december"
)
_CLOCK = (
    r"(?:(?:t|,?\s+)(?P<hour>\d\d?)(?P<minutes>:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)?)?"
)
_DATES = [
    re.compile(day + _CLOCK)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[ -]?(?P<month>[a-z]{3,9})[ ,.-]*(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})[ .]*(?P<day>\d\d?)(?:st|nd|rd|th)?[ ,]+(?P<year>\d{4})",
    )
]


def is_blank(cell: Any) -> bool:
    """Whether it is text that stands for no value."""
    if not isinstance(cell, str):
        return False
    return bool(_NO_VALUE.fullmatch(cell.strip().lower()) or _NOTHING.fullmatch(cell))


def read_number(cell: Any, decimal_mark: str = ".") -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) else None
    text = UNIT.sub("", cell).strip().lower().replace("−", "-")
    value = read_numeral(text, decimal_mark)
    if value is None:
        return None
    is_whole = decimal_mark not in text and "e" not in text
    return int(value) if is_whole and abs(value) < _MOST_WHOLE else float(value)


def read_truth(cell: Any) -> bool | None:
    text = cell.strip(" ").lower() if isinstance(cell, str) else None
    if cell == 1 or text in TRUE_TEXTS:
        return True
    return False if cell == 0 or text in FALSE_TEXTS else None


def days_since_1970(cell: Any) -> float | None:
    """Of one of Excel's serial numbers, or of a Julian day."""
    number = read_number(cell) or 0
    return next(
        (number - zero for least, most, zero in _DAY_COUNTS if least <= number < most), None
    )


def is_unix_time(cell: Any) -> bool:
    if not isinstance(cell, int | float):
        return False
    seconds = cell / 1000 if abs(cell) >= LEAST_MILLISECONDS else cell
    return _LEAST_SECONDS <= abs(seconds) < _MOST_SECONDS


def are_unix_times(cells: Collection[Any]) -> bool:
    """Most must look so. The others are then times near 1970."""
    return 2 * sum(map(is_unix_time, cells)) > sum(cell != 0 for cell in cells)


def read_date(cell: Any, order: str = DATE_ORDERS[0]) -> str | None:
    """`2024-05-01` for a day, and `2024-05-01 09:00:00.000`, in UTC, for a time."""
    if order not in DATE_ORDERS:
        raise ValueError(order)
    text = str(cell).strip().lower()
    number = read_number(text)
    if is_unix_time(number):
        assert number
        seconds = number / 1000 if abs(number) >= LEAST_MILLISECONDS else number
        return _written(datetime.fromtimestamp(seconds, UTC))
    if (days := days_since_1970(number)) is not None:
        return _written(datetime(1970, 1, 1) + timedelta(milliseconds=round(days * 86_400_000)))
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            try:
                return _date_of(match.groupdict(), order)
            except (ValueError, OverflowError):
                return None
    return None


def _date_of(parts: dict[str, str], order: str) -> str:
    if "first" not in parts:
        day, month = parts["day"], parts["month"]
    elif order == "day first":
        day, month = parts["first"], parts["second"]
    else:
        day, month = parts["second"], parts["first"]
    named = (n for n, name in enumerate(_MONTHS, start=1) if name.startswith(month))
    found = date(int(parts["year"]), next(named, 0) or int(month), int(day))
    if not parts["hour"]:
        return found.isoformat()
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    clock = time.fromisoformat(f"{hour:02}{parts['minutes']}{parts['offset'] or 'Z'}")
    return _written(datetime.combine(found, clock).astimezone(UTC))


def _written(moment: datetime) -> str:
    return moment.replace(tzinfo=None).isoformat(" ", "milliseconds")
