import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccgtorch.clock import as_time
from ccgtorch.corpora import Tokenizer
from ccgtorch.values.moments import ISO_DATE, ISO_MOMENT
from ccgtorch.values.protocol import Convention
from ccgtorch.values.readers import KINDS, Reader, Readers

TUESDAY = "2024-03-12T09:00"


def source_of(text, now=TUESDAY, **convention):
    tokenizer = Tokenizer(split_characters=True)
    return Readers(Convention(**convention)).source(tokenizer.written(text, as_time(now)))


def read(text, reader, **options):
    return [reading.name for reading in source_of(text, **options).read(reader)]


@pytest.mark.parametrize(
    ("text", "numbers"),
    {
        "under $1,250.50 or €3": "1250.5 3",
        "-$5, $-5, −5, minus five, +5": "-5 -5 -5 -5 5",
        "12kg 3-star 4th 20m² #7": "12 3 4 20 7",
        "1.234.567 1'000 12,34,567 1.234,5 1,5": "1234567 1000 1234567 1234.5 1.5",
        "1 000 000 and 2\u202f500, but 5 100": "1000000 2500 5 100",
        "５０ ٣٫٥ ४२ ๒๑": "50 3.5 42 21",
        "½ 1½ 3/4 2 million 1.5k": "0.5 1.5 0.75 2000000 1500",
        "2 1/2 or -1 3/4 or 3 ½ or 2.5 1/2 or 4 5/4": "2.5 -1.75 3.5 2.5 0.5 4 1.25",
        "twenty-five, the twenty ninth, a hundred and five": "25 29 105",
        "between one hundred and two hundred": "100 200",
        "two and a half, two point five": "2.5 2.5",
        "120-340, between 2 and 3 thousand, half a million": "120 340 2000 3000 500000",
        "two dozen eggs, a dozen rolls, half a dozen pies and dozens of jars": "24 12 6",
        "十九度, 十八度五, 三百零五": "19 18.5 305",
        "one forty two": "1 42 142",
        "100 0 0.0 10.50 1000": "100 0 0 10.5 1000",
        "m80 5:30 1.2.3 1.000 2⁵ " + "9" * 40: "",
    }.items(),
)
def test_numbers(text, numbers):
    assert read(text, Reader("number", "plain")) == numbers.split()


def test_numbers_follow_the_convention():
    text, plain = "1.000 1,000 dreißig, einundzwanzig", Reader("number", "plain")
    assert read(text, plain, decimal_mark=",", language="de") == ["1000", "1", "30", "21"]
    assert read(text, plain, decimal_mark=".") == ["1", "1000"]


@pytest.mark.parametrize(
    ("text", "times"),
    {
        "5:30pm or 5:30 P.M. or 530pm or 17.30 or 17 : 30 Uhr": "17:30 " * 5,
        "12am or 12pm or noon or midnight or 06:05": "00:00 12:00 12:00 00:00 06:05",
        "at 5": "05:00 17:00",
        "half past six in the evening or quarter to 1 pm": "18:30 18:30 12:45",
        "five thirty pm or seven o'clock tonight": "17:30 19:00 19:00",
        "ten to eight pm": "19:50",
        "from 3 to 5pm": "15:00 17:00",
        "25:00 or 7:61": "",
    }.items(),
)
def test_times(text, times):
    assert read(text, Reader("time", "{H:02}:{M:02}")) == times.split()


def test_a_time_may_take_in_the_part_of_the_day():
    source = source_of("at 7 in the evening or 8 tonight")
    spans = [(r.start, r.end, r.name) for r in source.read(Reader("time", "{HM}"))]
    assert spans == [(1, 2, "1900"), (1, 5, "1900"), (6, 7, "2000"), (6, 8, "2000")]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("aAé e\u0301ßİﬁ½²5٢,.'\"“”()-:$%中ำ\u00ad", max_size=14), st.booleans())
def test_any_text_can_be_read_and_each_word_is_found(text, split):
    tokenizer = Tokenizer(split_characters=split)
    source = Readers(Convention()).source(words := tokenizer.written(text))
    assert words.spans == sorted(words.spans)
    assert all(word in "".join(tokenizer(t)) for word, t in zip(words, words.typed, strict=True))
    for reader in KINDS.values():
        source.readings(reader)
    for span in map(tuple, source.spans.all(4).tolist()):
        name = source.copy(reader := Reader("text", "as typed"), *span)
        assert name in " ".join(text.split())
        assert span[:2] in [r[:2] for r in source.find(reader, name)] or not any(
            map(str.isalnum, name)
        )


@pytest.mark.parametrize(
    ("text", "days"),
    {
        "the day after tomorrow, yesterday": "2024-03-14 2024-03-11",
        "the 13th": "2024-03-13 2024-02-13",
        "March 20": "2024-03-20 2023-03-20",
        "the twentieth of march 2031": "2031-03-20",
        "next Friday": "2024-03-15 2024-03-22",
        "in three weeks or 2 days ago": "2024-04-02 2024-03-10",
        "the first Monday of May 2024, the last Friday of next month": "2024-05-06 2024-04-26",
        "4/5/2024": "2024-05-04 2024-04-05",
        "29 feb 2023, 2024-13-45": "",
        "17 to 19 July 2025": "2025-07-19 2025-07-17",
    }.items(),
)
def test_dates(text, days):
    assert read(text, Reader("date", ISO_DATE)) == days.split()


@pytest.mark.parametrize(
    ("language", "text", "day"),
    [
        ("de", "am 3. Oktober 2025", "2025-10-03"),
        ("de", "übermorgen", "2024-03-14"),
        ("fr", "le 14 juillet 2025", "2025-07-14"),
        ("es", "el cinco de mayo de 2025", "2025-05-05"),
        ("it", "domani", "2024-03-13"),
        ("nl", "gisteren", "2024-03-11"),
        ("pt", "25 de abril de 2025", "2025-04-25"),
        ("da", "i morgen", "2024-03-13"),
    ],
)
def test_plain_dates_in_other_languages(language, text, day):
    assert read(text, Reader("date", ISO_DATE), language=language) == [day]


def test_a_moment_has_the_offset_of_its_own_day():
    eve, reader = "2024-03-30T23:30[Europe/Paris]", Reader("datetime", ISO_MOMENT)
    assert read("tomorrow at 9am", reader, now=eve) == ["2024-03-31T09:00:00+02:00"]
    assert read("in 4 hours", reader, now=eve) == ["2024-03-31T04:30:00+02:00"]


@pytest.mark.parametrize(
    ("text", "format", "amounts"),
    [
        ("2 hours, an hour and a half, 1h30, 45", "duration-minute: plain", "120 90 90 45"),
        ("a thirty second rewind", "duration-second: plain", "30"),
        ("seven and a half hours", "duration: ISO", "PT7H30M"),
        ("500g, 2 tonnes, 500cm, $4", "mass-kilogram: plain", "0.5 2000"),
        ("212°F", "temperature-celsius: round 1", "100"),
        ("£99, 5 euros, $3, 7 CHF", "currency: USD EUR", "GBP EUR USD CHF"),
        ("15 dollars and 50 cents, £4", "money-USD: plain", "15.5"),
    ],
)
def test_quantities(text, format, amounts):
    assert read(text, Reader("quantity", format)) == amounts.split()


WORDS = "in 3 ago 31st feb of the next friday to - pm half past 12:61 0 9999999 years 1/1/0001 $ kg"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=7))
def test_no_run_of_calendar_words_is_an_error(words):
    source = source_of(" ".join(words))
    for reader in KINDS.values():
        assert all(0 <= start < end for start, end, *_ in source.readings(reader))


@pytest.mark.parametrize(
    ("text", "reader", "readings"),
    [
        ("a million and a half, -2 and a half", ("number", "plain"), "1500000 -2.5"),
        ("5 hundred thousand", ("number", "plain"), "500000"),
        ("from 2 to 4 in the afternoon", ("time", "{HM}"), "1400 1600 1600"),
        ("the last day of the month", ("date", ISO_DATE), ""),
        ("tonight at midnight", ("datetime", ISO_MOMENT), "2024-03-13T00:00:00+00:00"),
        ("in 24 hours", ("datetime", ISO_MOMENT), "2024-03-13T09:00:00+00:00"),
        ("1 year and 6 months", ("quantity", "duration: ISO"), "P1Y6M"),
        ("2 months and 3 days", ("quantity", "duration: ISO"), "P2M3D"),
    ],
)
def test_phrases_whose_parts_mislead(text, reader, readings):
    assert read(text, Reader(*reader))[: len(readings.split()) or None] == readings.split()


def test_in_the_small_hours_tonight_is_the_night_that_goes_on():
    readings = read("tonight at 3am", Reader("datetime", ISO_MOMENT), now="2024-03-12T01:00")
    assert readings[0] == "2024-03-12T03:00:00+00:00"


@pytest.mark.parametrize("text", ["9" * 24 + " years", "1h" + "9" * 30, "the 99999999999999³rd"])
def test_a_huge_number_is_no_error(text):
    assert not read(text, Reader("date", ISO_DATE))
    assert all(name.startswith("P") for name in read(text, Reader("quantity", "duration: ISO")))
