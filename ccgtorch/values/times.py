"""Finds times of day."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, time
from itertools import groupby, pairwise
from typing import Any

from ccgtorch.values.calendar_text import CalendarText, Found, calendar_pattern
from ccgtorch.values.numbers import is_range
from ccgtorch.values.offsets import offsets_from_now
from ccgtorch.values.protocol import Reading, Sentence
from ccgtorch.values.quantities import quantities_in

AS_SAID, IN_THE_MORNING, AFTER_NOON = "a time", "a morning time", "a time after noon"
FROM_NOW = "a time from now"
_HOUR = r"(?P<hour>\d\d?)"
_HALF = r"(?: (?P<half>[ap])(?: ?m|(?<=\d [ap])(?= *$)))?"
_CLOCK = (
    r"(?:(?P<named>(?:12 )?(?:noon|mid ?night)|end of (?:the )?day)"
    rf"|{_HOUR}(?:(?:[:.]| (?:: |h |oclock |oh )?|)"
    r"(?P<minute>\d\d|(?<=oh )\d)(?::(?P<second>[0-5]\d))?)?"
    rf"(?P<clock> (?:o ?clock|uhr|h|ish|(?<=\d \d\d )minutes))?{_HALF})"
)
_PLAIN = calendar_pattern(_CLOCK)
_WITH_OFFSET = calendar_pattern(
    r"(?:a )?(?P<offset>\d\d?|half|quarter)(?P<minutes> minutes)? "
    rf"(?P<way>past|after|to|till) {_CLOCK}"
)
_NOW = calendar_pattern("(?:right )?now|at present|at (?:the|this) (?:moment|minutes|time)|asap")
_PART = r"\b(morning|afternoon|evening|tonight|night)\b"
_PART_AFTER = re.compile(rf"(?:in the |at |this |of )?{_PART}")
_CUES = re.compile(r"\d|noon|night|now|hour|minutes|end of")
_DAY = 24 * 60


def times_in(sentence: Sentence) -> list[Reading]:
    """The value of each is a `time`. An hour that does not tell which half of the day it means is
    given for both."""
    text, readings = sentence.found(CalendarText), list[Reading]()
    if not _CUES.search(text.text):
        return readings
    for start, end, groups in _longest(sentence):
        ends = [end]
        # "In the evening" may be part of the time, or mean something of its own as well.
        lasts = range(end + 1, min(end + 3, len(sentence.words)) + 1)
        ends += [last for last in lasts if _PART_AFTER.fullmatch(text.between(end, last))][:1]
        near = f"{text.between(end, end + 3)} {text.between(start - 3, start)}"
        part = re.search(_PART, near)
        for minutes, variant in _meanings(groups, part[1] if part else ""):
            second = 59 if "day" in (groups["named"] or "") else int(groups["second"] or 0)
            value = time(*divmod(minutes, 60), second)
            prior = -1.0 if variant == AFTER_NOON else 0.0
            readings += [
                Reading(start, last, value, variant, prior, _traits(value)) for last in ends
            ]
    return _in_order(sentence, readings)


def _traits(value: time) -> tuple[str, ...]:
    """An hour tells of those beside it too."""
    return tuple(f"near {(value.hour + step) % 24}h" for step in (-1, 0, 1))


def _longest(sentence: Sentence) -> list[Found]:
    words, text = sentence.words, sentence.found(CalendarText)
    plain, found = list[Found](), list[Found]()
    for each in text.matches(_PLAIN):
        is_split = any(words.gap(n) == "," for n in range(each.start + 1, each.end))
        if each.groups["minute"] and (is_split or not _meanings(each.groups, "")):
            hour = each.groups["hour"]
            if text.between(each.start, each.start + 1) != hour:
                continue
            each = Found(each.start, each.start + 1, dict.fromkeys(each.groups) | {"hour": hour})
        if each.groups["all"] == each.groups["hour"] and _has_unit(sentence, each):
            continue
        if _meanings(each.groups, "") and not (plain and each.start < plain[-1].end):
            plain.append(each)
    for each in text.matches(_WITH_OFFSET):
        offset, is_ahead = each.groups["offset"], each.groups["way"] in ("to", "till")
        may_be_range = is_ahead and offset.isdigit() and not each.groups["minutes"]
        if may_be_range and (int(offset) % 5 or text.between(each.start - 1, each.start) == "from"):
            continue
        if not _meanings(each.groups, "") or (found and each.start < found[-1].end):
            continue
        found.append(each)
        # "5 to 7" may be a range, but "five to seven" and "25 to 7" are times.
        if not (may_be_range and words[each.start].isdigit() and int(offset) <= 12):
            plain = [other for other in plain if not each.start <= other.start < each.end]
    return sorted([*plain, *found], key=lambda each: each[:2])


def _has_unit(sentence: Sentence, hour: Found) -> bool:
    if hour.end == len(sentence.words):
        return False
    quantities = (each for each in sentence.found(quantities_in) if not each.is_doubtful)
    return any(each.start <= hour.start < each.end for each in quantities)


def _meanings(groups: dict[str, Any], part_of_day: str) -> list[tuple[int, str]]:
    """The minutes since midnight, with their variants."""
    said = groups.get("offset") or "0"
    offset = {"half": 30, "quarter": 15}.get(said) or int(said)
    offset *= -1 if groups.get("way") in ("to", "till") else 1
    if groups["named"]:
        minutes = {"night": 0, "day": -1}.get(groups["named"].split()[-1].removeprefix("mid"), 720)
        return [((minutes + offset) % _DAY, AS_SAID)]
    hour, minute, half = int(groups["hour"]), int(groups["minute"] or 0), groups["half"]
    if hour > 24 or minute > 59 or abs(offset) > 59 or (half == "a" and hour > 12):
        return []
    if part_of_day and not half:
        is_early = part_of_day == "morning" or ("night" in part_of_day and hour % 12 < 6)
        half = "a" if is_early else "p"
    if hour > 12 or (groups["hour"][0] == "0" and not half):
        hours = {AS_SAID: hour}
    elif half:
        hours = {AS_SAID: hour % 12 + (12 if half == "p" else 0)}
    else:
        hours = {IN_THE_MORNING: hour, AFTER_NOON: hour + 12} if hour < 12 else {AS_SAID: 12}
    return [((60 * each + minute + offset) % _DAY, variant) for variant, each in hours.items()]


def _in_order(sentence: Sentence, readings: list[Reading]) -> list[Reading]:
    """In "3 to 5pm", the end that says its half of the day settles the other."""
    spans = [list(group) for _, group in groupby(sorted(readings), lambda each: each[:2])]
    dropped: list[Reading] = []
    for lows, highs in pairwise(spans):
        low, high = lows[0], highs[0]
        if not is_range(sentence.words, low.start, low.end, high.start):
            continue
        if len(lows) > len(highs) == 1 and low.value <= high.value:
            dropped.append(low if lows[1].value <= high.value else lows[1])
        elif len(highs) > len(lows) == 1 and low.value <= highs[1].value:
            dropped.append(highs[1] if low.value < high.value else high)
    return [reading for reading in readings if reading not in dropped]


def moments_from_now(sentence: Sentence) -> Iterator[tuple[int, int, datetime]]:
    """The start, the end and the meaning of "in two hours", "20 minutes ago" and "now"."""
    offsets = list(offsets_from_now(sentence))
    for offset in offsets:
        if offset.has_time:
            yield offset.start, offset.end, offset.after(sentence.now)
    for start, end, _ in sentence.found(CalendarText).matches(_NOW):
        if not any(offset.start < end <= offset.end for offset in offsets):
            yield start, end, sentence.now
