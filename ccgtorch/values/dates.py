"""Finds the days that a sentence names, counted from the day of the request."""

from __future__ import annotations

import re
from calendar import monthrange
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

from ccgtorch.values.calendar_text import MONTHS, WEEKDAYS, CalendarText, calendar_pattern
from ccgtorch.values.holidays import HOLIDAYS, holiday
from ccgtorch.values.numbers import is_range
from ccgtorch.values.offsets import Offset, durations_in, offsets_from_now
from ccgtorch.values.protocol import Reading, Sentence

A_DATE, COMING, PAST = "a date", "a coming date", "a past date"
_PAST_PRIOR, _DOUBT = -2.0, -1.0
_STEPS = {"last": -1, "this": 0, "the": 0, "next": 1}
_NEAR_DAYS = {"day before yesterday": -2, "yesterday": -1, "last night": -1, "today": 0, "now": 0}
_NEAR_DAYS |= dict.fromkeys(("tonight", "this morning", "this afternoon", "this evening"), 0)
_NEAR_DAYS |= {"last day": -1, "next day": 1}
_NEXT_DAYS = {"the day before": -1, "the day after": 1}
_NEAR_DAYS |= {"tomorrow": 1, "day after tomorrow": 2}

Groups = dict[str, Any]


class Days(NamedTuple):
    """One day, or a period. It `is_relative` if its words give no month, or count from today."""

    first: date
    last: date
    has_year: bool = False
    is_relative: bool = False


class _Choice(NamedTuple):
    day: date
    variant: str = A_DATE
    prior: float = 0.0
    traits: tuple[str, ...] = ()
    last: date | None = None


class _Mention(NamedTuple):
    """`choices` gives what the words may mean on some day."""

    start: int
    end: int
    choices: Callable[[date], Iterable[_Choice]]
    has_month: bool = False
    has_year: bool = False


def _day(year: int, month: int, day: int) -> date | None:
    is_real = 1 <= year <= 9999 and 1 <= month <= 12 and 1 <= day <= monthrange(year, month)[1]
    return date(year, month, day) if is_real else None


def _month_after(today: date, months: int) -> tuple[int, int]:
    year, month = divmod(12 * today.year + today.month - 1 + months, 12)
    return year, month + 1


def _nearest(days: Iterable[date | None], today: date, groups: Groups) -> Iterator[_Choice]:
    """The next and the latest of some days in order. A weekday may point to one further off."""
    real = list(filter(None, days))
    name, which = groups.get("weekday"), groups.get("which")
    fitting = [day for day in real if not name or WEEKDAYS[day.weekday()] == name]
    for variant, prior in ((COMING, 0.0), (PAST, _PAST_PRIOR)):
        if which == ("next" if variant == PAST else "last"):
            continue
        prior = 0.0 if which == "last" else prior
        nearest, fits = (
            min((d for d in each if d >= today), default=None)
            if variant == COMING
            else max((d for d in each if d < today), default=None)
            for each in (real, fitting)
        )
        if nearest:
            yield _Choice(nearest, variant, prior if nearest == fits else prior + _DOUBT)
        if fits and fits != nearest:
            yield _Choice(fits, f"{variant}, further off but on its weekday", prior + _DOUBT)


def _yearly(day_in: Callable[[int], date | None], groups: Groups, today: date) -> Iterator[_Choice]:
    if step := groups.get("which_year"):
        years = [today.year + _STEPS[step]]
    elif year := groups.get("year"):
        number = int(year.replace(" ", ""))
        years = [number] if number > 99 else [2000 + number, 1900 + number]
        years.sort(key=lambda year: abs(year - today.year))
    else:
        yield from _nearest(map(day_in, range(today.year - 8, today.year + 9)), today, groups)
        return
    for rank, day in enumerate(filter(None, map(day_in, filter(None, years)))):
        yield _Choice(day, "a date in another century" if rank else A_DATE, rank * _PAST_PRIOR)


def _of_month(groups: Groups, today: date) -> Iterator[_Choice]:
    month, day = MONTHS.index(groups["month"]) + 1, int(groups["day"])
    return _yearly(lambda year: _day(year, month, day), groups, today)


def _of_holiday(groups: Groups, today: date) -> Iterator[_Choice]:
    return _yearly(partial(holiday, groups["holiday"]), groups, today)


def _of_digits(is_day_first: bool, groups: Groups, today: date) -> Iterator[_Choice]:
    one, other = int(groups["one"]), int(groups["other"])
    has_dots = groups.get("mark") == "."
    orders = {"day first": (other, one), "month first": (one, other)}
    usual = "day first" if is_day_first or has_dots or one > 12 else "month first"
    if groups["all"][:4].isdigit():
        orders, usual = {"": (one, other)}, ""
    # "7.6" is more often a number.
    doubt = 2 * _DOUBT if has_dots and not (groups.get("year") or groups.get("weekday")) else 0.0
    for order, (month, day) in orders.items():
        for choice in _yearly(partial(_day, month=month, day=day), groups, today):
            prior = choice.prior + doubt + (0.0 if order == usual else _DOUBT)
            variant = f"{choice.variant}, {order}" if order else choice.variant
            yield _Choice(choice.day, variant, prior, (order,) if order else ())


def _of_day(groups: Groups, today: date) -> Iterator[_Choice]:
    number = int(groups["day"])
    if step := groups.get("which_month"):
        day = _day(*_month_after(today, _STEPS[step]), number)
        yield from [_Choice(day)] if day else ()
        if step != "the":
            return
    days = (_day(*_month_after(today, months), number) for months in range(-20, 21))
    yield from _nearest(days, today, groups)


def _of_weekday(groups: Groups, today: date) -> Iterator[_Choice]:
    in_this_week = today + timedelta(WEEKDAYS.index(groups["weekday"]) - today.weekday())
    if week := groups.get("which_week"):
        yield _Choice(in_this_week + timedelta(weeks=_STEPS[week]))
        return
    which = groups["which"] or groups["after"]
    if which != "last":
        yield _Choice(in_this_week + timedelta(weeks=in_this_week <= today), COMING)
    if which != "next":
        prior = 0.0 if which == "last" else _PAST_PRIOR
        yield _Choice(in_this_week - timedelta(weeks=in_this_week >= today), PAST, prior)
    if which or in_this_week == today:
        which = which or "this"
        yield _Choice(
            in_this_week + timedelta(weeks=_STEPS[which]), f"a day of {which} week", _DOUBT
        )


def _of_nth_weekday(groups: Groups, today: date) -> Iterator[_Choice]:
    def day_in(year: int, month: int) -> date | None:
        weekday, days = WEEKDAYS.index(groups["nth_of"]), range(1, monthrange(year, month)[1] + 1)
        fitting = [day for day in days if date(year, month, day).weekday() == weekday]
        index = int(groups["nth"] or 0) - 1
        return date(year, month, fitting[index]) if index < len(fitting) else None

    if groups["month"]:
        month = MONTHS.index(groups["month"]) + 1
        yield from _yearly(partial(day_in, month=month), groups, today)
    elif day := day_in(*_month_after(today, _STEPS[groups["which_month"]])):
        yield _Choice(day)


def _of_near_day(groups: Groups, today: date) -> Iterator[_Choice]:
    yield _Choice(today + timedelta((_NEAR_DAYS | _NEXT_DAYS)[groups["near"]]))


def _of_period(groups: Groups, today: date) -> Iterator[_Choice]:
    step, unit = _STEPS[groups["which"]], groups["unit"]
    if unit == "year":
        first, last = date(today.year + step, 1, 1), date(today.year + step, 12, 31)
    elif unit == "month":
        first = date(*_month_after(today, step), 1)
        last = first.replace(day=monthrange(first.year, first.month)[1])
    else:
        last = today + timedelta(6 - today.weekday(), weeks=step)
        first = last - timedelta(1 if unit == "weekend" else 6)
    if groups["edge"]:
        yield _Choice(last if groups["edge"] == "end" else first)
    else:
        yield _Choice(first, last=last)


def _of_whole_month(groups: Groups, today: date) -> Iterator[_Choice]:
    month = MONTHS.index(groups["month"]) + 1
    for choice in _yearly(lambda year: _day(year, month, 1), groups, today.replace(day=1)):
        last = choice.day.replace(day=monthrange(choice.day.year, month)[1])
        yield choice._replace(last=last, prior=choice.prior + _DOUBT)


_WHICH = r"(?:(?:this (?=next|last))?(?P<which>this|next|last) )?"
_WEEKDAY = rf"(?P<weekday>{'|'.join(WEEKDAYS)})"
_LEAD = rf"{_WHICH}(?:{_WEEKDAY} (?:on |of )?(?:the )?)?"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:th)?", rf"(?P<month>{'|'.join(MONTHS)})"
_YEAR = r"(?: (?:of |in )?(?:(?P<year>(?:1[89]|2[01]) ?\d\d)|(?P<which_year>this|next|last) year))?"
_OF_MONTH = r"(?: (?:day )?(?:of )?(?P<which_month>the|this|next|last) month)?"
_WEEK = r"(?P<which_week>this|next|last) week"
_EDGE = "(?:(?P<edge>start|beginning|end) of )?"
_UNIT = "(?P<unit>weekend|week|month|year)"
_Rule = Callable[[Groups, date], Iterator[_Choice]]
_RULES: dict[str, _Rule] = {
    rf"{_LEAD}{_DAY} (?:day )?(?:of )?{_MONTH}{_YEAR}": _of_month,
    rf"{_LEAD}{_MONTH} (?:the )?{_DAY}{_YEAR}": _of_month,
    rf"(?P<year>\d{{4}}) {_MONTH} {_DAY}": _of_month,
    rf"(?P<year>\d{{4}}) {_DAY} {_MONTH}": _of_month,
    rf"{_LEAD}(?P<day>\d\d?)th{_OF_MONTH}": _of_day,
    rf"{_WHICH}{_WEEKDAY} (?:the )?(?P<day>\d\d?)(?= at |$)": _of_day,
    r"(?<=on the )(?P<day>\d\d?)(?= at |$)": _of_day,
    rf"{_DAY} {_MONTH} (?P<year>\d\d)(?= at |$)": _of_month,
    rf"{_MONTH} {_DAY} (?P<year>[2-9]\d)(?= at |$)": _of_month,
    rf"(?:(?P<nth>[1-5])th|last) (?P<nth_of>{'|'.join(WEEKDAYS)}) (?:of |in )?"
    rf"(?:{_MONTH}{_YEAR}|(?P<which_month>the|this|next|last) month)": _of_nth_weekday,
    rf"{_WHICH}{_WEEKDAY}(?: (?P<after>next|last)(?! week| month| year))?": _of_weekday,
    rf"{_WEEK} (?:on )?{_WEEKDAY}": _of_weekday,
    rf"{_WEEKDAY} (?:of )?{_WEEK}": _of_weekday,
    rf"(?P<near>{'|'.join(_NEAR_DAYS)})(?!(?<=last day) of )": _of_near_day,
    rf"(?P<near>{'|'.join(_NEXT_DAYS)})(?= at |$)": _of_near_day,
    rf"{_WHICH}(?P<holiday>{HOLIDAYS}){_YEAR}": _of_holiday,
    rf"{_EDGE}(?P<which>this|next|last|(?<=of )the) {_UNIT}": _of_period,
    rf"{_MONTH}{_YEAR}": _of_whole_month,
}
_PATTERNS = {calendar_pattern(source): rule for source, rule in _RULES.items()}
_IN_DIGITS = [
    calendar_pattern(source)
    for source in (
        rf"{_LEAD}(?P<one>\d\d?)(?P<mark>[./-])(?P<other>\d\d?)(?:(?P=mark)(?P<year>\d{{4}}|\d\d))?",
        r"(?P<year>\d{4})[ ./-](?P<one>\d\d?)[ ./-](?P<other>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<one>[01]\d)(?P<other>[0-3]\d)",
        r"(?P<one>\d\d?) (?P<other>\d\d?) (?P<year>(?:19|20)\d\d)",
    )
]
_BARE_DAY = calendar_pattern(_DAY)
_CUES = re.compile(
    rf"\d|day|ter|ing|night|now|week|month|year|tomorrow|christmas|halloween|valentine|{_MONTH}"
)


def _mentions(sentence: Sentence) -> list[_Mention]:
    """The longest ones, in order."""
    text, found = sentence.found(CalendarText), list[_Mention]()
    in_digits: _Rule = partial(_of_digits, sentence.convention.language != "en")
    for pattern, rule in (_PATTERNS | dict.fromkeys(_IN_DIGITS, in_digits)).items():
        for start, end, groups in text.matches(pattern):
            is_named = any(map(groups.get, ("month", "holiday", "one")))
            has_month = is_named and not groups.get("which_year")
            found.append(
                _Mention(start, end, partial(rule, groups), has_month, bool(groups.get("year")))
            )
    for offset in offsets_from_now(sentence):
        if offset.is_in_days:
            found.append(
                _Mention(*offset[:2], partial(_shifted, offset, lambda day: [_Choice(day)]))
            )
    found, starts_of_stays = _longest(found), list[_Mention]()
    for offset, anchor in product(sentence.found(durations_in), list(found)):
        if anchor.start < offset.end or not offset.is_in_days:
            continue
        joint = text.between(offset.end, anchor.start).removesuffix(" the")
        is_in_weeks = offset.seconds % (7 * 86400) == 0  # As in "a week tomorrow".
        if joint in ("from", "after", "before") or (is_in_weeks and not joint):
            choices = partial(
                _shifted, offset.reversed() if joint == "before" else offset, anchor.choices
            )
            found.append(_Mention(offset.start, anchor.end, choices))
            # "3 nights from Friday" is more often a stay and its start.
            starts_of_stays += [anchor] if joint in ("from", "") else []
    return sorted([*_longest(found), *starts_of_stays], key=lambda mention: mention[:2])


def _longest(mentions: list[_Mention]) -> list[_Mention]:
    return [each for each in mentions if not any(_holds(other, each) for other in mentions)]


def _holds(outer: _Mention, inner: _Mention) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end and outer[:2] != inner[:2]


def _shifted(
    offset: Offset, choices: Callable[[date], Iterable[_Choice]], today: date
) -> Iterator[_Choice]:
    for choice in choices(today):
        if not choice.last and 600 < choice.day.year < 9400:
            yield choice._replace(day=offset.after(datetime.combine(choice.day, time())).date())


def _ranges(sentence: Sentence, mentions: list[_Mention]) -> Iterator[tuple[_Mention, _Choice]]:
    """One end takes what it lacks from the other: "17 to 19 July", "Monday to Wednesday"."""
    taken, today = {n for each in mentions for n in range(*each[:2])}, sentence.now.date()
    bare = [
        _Mention(start, end, partial(_of_day, groups))
        for start, end, groups in sentence.found(CalendarText).matches(_BARE_DAY)
        if start not in taken
    ]
    for low, high in pairwise(sorted([*mentions, *bare], key=lambda each: each[:2])):
        if not is_range(sentence.words, low.start, low.end, high.start):
            continue
        if (low in bare and not high.has_month) or (high in bare and not low.has_month):
            continue
        leads = high.has_year > low.has_year or high.has_month > low.has_month
        known, other, wanted = (high, low, PAST) if leads else (low, high, COMING)
        for anchor in known.choices(today):
            for choice in other.choices(anchor.day) if 20 < anchor.day.year < 9980 else ():
                if choice.variant == wanted:
                    variant = f"{anchor.variant}, by the other end of its range"
                    yield other, _Choice(choice.day, variant, anchor.prior - _DOUBT / 2)


def dates_in(sentence: Sentence) -> list[Reading]:
    """The value of each is `Days`."""
    if not _CUES.search(sentence.found(CalendarText).text):
        return []
    mentions, today = _mentions(sentence), sentence.now.date()
    chosen = [(mention, choice) for mention in mentions for choice in mention.choices(today)]
    readings: dict[tuple[int, int, date], Reading] = {}
    for mention, choice in [*chosen, *(_ranges(sentence, mentions) if mentions else ())]:
        days = Days(choice.day, choice.last or choice.day, mention.has_year, not mention.has_month)
        traits = (*choice.traits, "past" if days.last < today else "future")
        reading = Reading(mention.start, mention.end, days, choice.variant, choice.prior, traits)
        readings.setdefault((mention.start, mention.end, choice.day), reading)
    return list(readings.values())
