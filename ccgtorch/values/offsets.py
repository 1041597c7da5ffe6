"""Durations that count from a time: "in two hours", "3 days ago", "a week before …"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from ccgtorch.values.calendar_text import CalendarText
from ccgtorch.values.protocol import Sentence
from ccgtorch.values.quantities import Quantity, quantities_in
from ccgtorch.values.units import MONTHS, SECONDS

_CUES = re.compile(r"\b(in|after|ago|later|earlier|back|hence|from|before|today|tomorrow|on)\b")
_FARTHEST = 500 * SECONDS["duration-year"]


class Offset(NamedTuple):
    start: int
    end: int
    months: int
    seconds: int
    is_by_clock: bool = False  # As "24 hours" is, and "a day" is not.

    @property
    def is_in_days(self) -> bool:
        return bool(self.months) or self.seconds % 86400 == 0

    @property
    def has_time(self) -> bool:
        return self.is_by_clock or not self.is_in_days

    def reversed(self) -> Offset:
        return self._replace(months=-self.months, seconds=-self.seconds)

    def after(self, moment: datetime) -> datetime:
        """Days follow the calendar and hours the clock, which differ when summer time begins."""
        from dateutil.relativedelta import relativedelta

        if not (self.has_time and moment.tzinfo):
            in_months: datetime = moment + relativedelta(months=self.months)
            return in_months + timedelta(seconds=self.seconds)
        return (moment.astimezone(UTC) + timedelta(seconds=self.seconds)).astimezone(moment.tzinfo)


def durations_in(sentence: Sentence) -> list[Offset]:
    """Those of a sentence that has a word to make an offset of one."""
    if not _CUES.search(sentence.found(CalendarText).text):
        return []
    return list(filter(None, map(_as_offset, sentence.found(quantities_in))))


def _as_offset(quantity: Quantity) -> Offset | None:
    months = seconds = 0
    for amount, units in quantity.measures:
        unit = next((unit for unit in units if unit in SECONDS), None)
        if unit is None or abs(amount) * SECONDS[unit] > _FARTHEST:
            return None
        if unit in MONTHS and not amount * MONTHS[unit] % 1:
            months += int(amount * MONTHS[unit])
        else:
            seconds += int(amount * SECONDS[unit])
    is_by_clock = not months and unit is not None and SECONDS[unit] < SECONDS["duration-day"]
    return Offset(quantity.start, quantity.end, months, seconds, is_by_clock)


def offsets_from_now(sentence: Sentence) -> Iterator[Offset]:
    """Each takes in the words that give its direction."""
    text = sentence.found(CalendarText)
    for offset in sentence.found(durations_in):
        start, end = offset.start, offset.end
        after = text.between(end, end + 1)
        if after in ("ago", "earlier", "back"):
            yield offset.reversed()._replace(end=end + 1)
        elif after in ("later", "hence"):
            yield offset._replace(end=end + 1)
        elif text.between(end, end + 2) == "from now":
            yield offset._replace(end=end + 2)
        elif text.between(start - 1, start) in ("in", "after"):
            yield offset._replace(start=start - 1)
        else:  # Other languages say "ago" first.
            firsts = (n for n in range(max(start - 3, 0), start) if text.between(n, start) == "ago")
            yield from (offset.reversed()._replace(start=first) for first in firsts)
