"""The readers of dates, of times and of both together, with the ways that forms write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from ccgtorch.values.calendar_text import MONTHS, CalendarText
from ccgtorch.values.dates import Days, dates_in
from ccgtorch.values.protocol import Reading, Samples, Sentence, ValueReader, shape_of
from ccgtorch.values.times import AS_SAID, FROM_NOW, moments_from_now, times_in

ISO_DATE, ISO_TIME = "{Y}-{m:02}-{d:02}", "{H:02}:{M:02}:00+00:00"
ISO_MOMENT = ISO_DATE + "T{H:02}:{M:02}:{S:02}+00:00"
DATE_FORMATS = (
    *(ISO_DATE, "{Y}/{m:02}/{d:02}", "{Y}{m:02}{d:02}", "{d:02}{m:02}{Y}"),
    *(
        mark.join([f"{{{one}{pad}}}", f"{{{other}{pad}}}", "{Y}"])
        for mark in "/.-"
        for one, other in ("md", "dm")
        for pad in (":02", "")
    ),
    *("{B} {d}, {Y}", "{d} {B} {Y}", "{m:02}-{d:02}"),
)
TIME_FORMATS = (
    *(
        "{H:02}:{M:02}",
        "{H}:{M:02}",
        "{H:02}:{M:02}:00",
        "{H:02}:{M:02}:{S:02}",
        "{HM}",
        "{HM:04}",
        "{H}",
    ),
    *(
        f"{{h{pad}}}:{{M:02}}{half}"
        for pad in ("", ":02")
        for half in (" {p}", "{p}", " {P}", "{P}")
    ),
)
_PART, _FIRST, _LAST, _IF_SAID = "part: ", "first: ", "last: ", " if said"
_DATE_PARTS = ("{d}", "{m}", "{Y}", "{Y}" + _IF_SAID, "{d:02}", "{m:02}", "{B}", "{b}")
_TIME_PARTS = ("{H}", "{M}", "{M}" + _IF_SAID, "{H:02}", "{M:02}", "{h}", "{p}", "{P}")
_ZONE = re.compile(r"(?<=[\d}])(Z|[+-]\d\d:\d\d)$")
_WRITTEN_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d(:\d\d)?(\.0+)?(Z|[+-]\d\d:\d\d)?")
_NIGHT, _DAWN = re.compile(r"(?<!at )(?<!in the )\b(to)?night\b"), time(6)
_JOINT = re.compile(
    r"(?:(?:at|on|of|the|in|around|about|by|from|for|between|t|-|early|late|this"
    r"|morning|afternoon|evening|night|\?) ?)*"
)
_SAMPLE = datetime(2024, 5, 31, 17, 30)


def _printed(moment: datetime, format: str) -> str:
    """A moment with no zone is taken to be in that of the format."""
    if moment.tzinfo and (zone := _ZONE.search(format)):
        moment = moment.astimezone(UTC) if zone[0] == "Z" else moment
        format = format[: zone.start()] + ("Z" if zone[0] == "Z" else moment.isoformat()[-6:])
    month, half = MONTHS[moment.month - 1], "pm" if moment.hour >= 12 else "am"
    return format.format(
        **{"Y": moment.year, "m": moment.month, "d": moment.day, "B": month.title(), "b": month},
        **{"H": moment.hour, "h": moment.hour % 12 or 12, "M": moment.minute, "S": moment.second},
        **{"HM": 100 * moment.hour + moment.minute, "p": half, "P": half.upper()},
    )


def _fitting(formats: Sequence[str], samples: Samples) -> list[str]:
    """Those that look like some value of the field."""
    shapes = {shape_of(name) for _, name in samples}
    return [f for f in formats if shape_of(_printed(_SAMPLE, f.removesuffix(_IF_SAID))) in shapes]


class Dates(ValueReader):
    """A period, such as "next week", fills two fields with its first day and its last."""

    def read(self, sentence: Sentence) -> list[Reading]:
        return sentence.found(dates_in)

    def formats(self, samples: Samples) -> list[str]:
        wholes = _fitting(DATE_FORMATS, samples)
        if not any(len(name) > 4 for _, name in samples):
            wholes = []
        ends = [end + format for end in (_FIRST, _LAST) for format in wholes]
        return [*wholes, *ends, *(_PART + format for format in _fitting(_DATE_PARTS, samples))]

    def write(self, value: Days, format: str) -> str | None:
        is_end = format.startswith((_FIRST, _LAST))
        if is_end != (value.first < value.last) or (_IF_SAID in format and not value.has_year):
            return None
        day = value.last if format.startswith(_LAST) else value.first
        pattern = format.rpartition(": ")[2].removesuffix(_IF_SAID)
        return _printed(datetime.combine(day, time()), pattern)

    def is_part(self, format: str) -> bool:
        return format.startswith((_PART, _FIRST, _LAST))

    def describe(self, format: str) -> str:
        if format.startswith((_FIRST, _LAST)):
            return f"the {format.partition(':')[0]} day of a period"
        return (
            "a part of a date"
            if self.is_part(format)
            else f"dates like {_printed(_SAMPLE, format)}"
        )


class Times(ValueReader):
    """The value of each reading is a `datetime` on the day of the request."""

    def read(self, sentence: Sentence) -> Iterator[Reading]:
        now = sentence.now
        for reading in sentence.found(times_in):
            yield reading._replace(value=datetime.combine(now.date(), reading.value, now.tzinfo))
        for start, end, moment in moments_from_now(sentence):
            yield Reading(start, end, moment, FROM_NOW, -1.0)

    def formats(self, samples: Samples) -> list[str]:
        zones = dict.fromkeys(found[0] for _, name in samples if (found := _ZONE.search(name)))
        wholes = _fitting(
            [*TIME_FORMATS, *(f"{{H:02}}:{{M:02}}:00{zone}" for zone in zones)], samples
        )
        return [*(_PART + format for format in _fitting(_TIME_PARTS, samples)), *wholes]

    def write(self, value: datetime, format: str) -> str | None:
        if format.endswith(_IF_SAID) and not value.minute:
            return None
        if value.minute and "M" not in format and not self.is_part(format):
            return None
        return _printed(value, format.removeprefix(_PART).removesuffix(_IF_SAID))

    def is_part(self, format: str) -> bool:
        return format.startswith(_PART)

    def is_whole(self, value: datetime, formats: Sequence[str]) -> bool:
        return not value.minute or any("M" in format for format in formats)

    def describe(self, format: str) -> str:
        if self.is_part(format):
            return "a part of a time"
        return f"times like {self.write(_SAMPLE, format) or _SAMPLE.hour}"


class Moment(NamedTuple):
    """With no `has_time`, the sentence gave only the day."""

    at: datetime
    has_time: bool = True
    is_relative: bool = True


class Moments(ValueReader):
    """A time goes with the nearest date of its sentence. A day with no time has a format of its
    own, with the time that the training forms give such days."""

    def read(self, sentence: Sentence) -> Iterator[Reading]:
        dates = [each for each in sentence.found(dates_in) if each.value.first == each.value.last]
        times = [each for each in sentence.found(times_in) if not _is_inside(each, dates)]
        for start, end, moment in moments_from_now(sentence):
            yield Reading(start, end, Moment(moment), FROM_NOW)
        for clock in times:
            yield from _on_days(sentence, clock, dates) if dates else _on_near_days(sentence, clock)
        if not any(clock.variant == AS_SAID for clock in times):
            for day in dates:
                at = datetime.combine(day.value.first, time(), sentence.now.tzinfo)
                yield day._replace(value=Moment(at, False, day.value.is_relative))

    def formats(self, samples: Samples) -> list[str]:
        formats, fixed = dict[str, None](), Counter[str]()
        for _, name in samples:
            if found := _WRITTEN_MOMENT.fullmatch(name):
                seconds = ":{S:02}" if found[2] else ""
                ending = f"{found[3] or ''}{found[4] or ''}"
                formats[f"{ISO_DATE}{found[1]}{{H:02}}:{{M:02}}{seconds}{ending}"] = None
                fixed[ISO_DATE + name[len("2024-05-01") :]] += 1
        return [*formats, *(format for format, _ in fixed.most_common(3))]

    def write(self, value: Moment, format: str) -> str | None:
        if value.has_time != ("{H" in format):
            return None
        # A day alone is the same day in every zone.
        at = value.at if value.has_time or format[-1] != "Z" else value.at.replace(tzinfo=None)
        return _printed(at, format)

    def describe(self, format: str) -> str:
        return f"dates and times like {_printed(_SAMPLE, format)}"


def _is_inside(clock: Reading, dates: Sequence[Reading]) -> bool:
    return any(day.start <= clock.start < day.end for day in dates)


def _on_days(sentence: Sentence, clock: Reading, dates: Sequence[Reading]) -> Iterator[Reading]:
    def distance(day: Reading) -> tuple[bool, bool, int]:
        """A date holds for the times after it, unless one has another right beside it."""
        gap = sentence.found(CalendarText).between(
            min(day.end, clock.end), max(day.start, clock.start)
        )
        words = max(day.start - clock.end, clock.start - day.end)
        return not _JOINT.fullmatch(gap), day.start > clock.start, words

    nearest = min(map(distance, dates))
    for day in (day for day in dates if distance(day) == nearest):
        at = datetime.combine(day.value.first, clock.value, sentence.now.tzinfo)
        start, end = min(day.start, clock.start), max(day.end, clock.end)
        if not nearest[0] and _is_after_its_evening(sentence, start, end, clock.value):
            at += timedelta(1)
        start, end = (clock.start, clock.end) if nearest[0] else (start, end)
        variant, prior = f"{day.variant}, and {clock.variant}", day.prior + clock.prior
        value = Moment(at, is_relative=day.value.is_relative)
        yield Reading(start, end, value, variant, prior, day.traits + clock.traits)


def _is_after_its_evening(sentence: Sentence, start: int, end: int, clock: time) -> bool:
    """As "Friday night at 1" is. In the small hours, "tonight" is the night that goes on."""
    night = _NIGHT.search(sentence.found(CalendarText).between(start, end))
    if not night or clock >= _DAWN:
        return False
    return not (night[0] == "tonight" and sentence.now.time() < clock)


def _on_near_days(sentence: Sentence, clock: Reading) -> Iterator[Reading]:
    now = sentence.now
    today = datetime.combine(now.date(), clock.value, now.tzinfo)
    coming = today if today >= now else today + timedelta(1)
    for at, when, prior in ((coming, "future", 0.0), (coming - timedelta(1), "past", -2.0)):
        variant, traits = f"{clock.variant} in the {when}", (when, *clock.traits)
        yield Reading(clock.start, clock.end, Moment(at), variant, clock.prior + prior, traits)
