import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccgtorch.corpora import Tokenizer
from ccgtorch.values.numbers import Convention
from ccgtorch.values.readers import READERS, Reader, source_of


def read(text, reader, **convention):
    source = source_of(Tokenizer().written(text), Convention(**convention))
    return [reading.name for reading in source.read(reader)]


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
        "100 0 0.0 10.50 1000": "100 0 0 10.5 1000",
        "m80 5:30 1.2.3 1.000 2⁵ " + "9" * 40: "",
    }.items(),
)
def test_numbers(text, numbers):
    assert read(text, Reader("number", "plain")) == numbers.split()


def test_numbers_follow_the_convention():
    text, plain = "1.000 1,000 dreißig einundzwanzig", Reader("number", "plain")
    assert read(text, plain, decimal_mark=",", language="de") == ["1000", "1", "30", "21"]
    assert read(text, plain, decimal_mark=".") == ["1", "1000"]


@pytest.mark.parametrize(
    ("text", "times"),
    {
        "5:30pm or 5:30 P.M. or 530pm or 17.30 or 17 : 30 Uhr": "17:30 " * 5,
        "12am or 12pm or noon or midnight or 06:05": "00:00 12:00 12:00 00:00 06:05",
        "at 5": "05:00 17:00",
        "half past six in the evening or quarter to 1 pm": "18:30 18:30 12:45",
        "five thirty pm or seven o'clock tonight": "17:30 19:00",
        "25:00 or 7:61": "",
    }.items(),
)
def test_times(text, times):
    assert read(text, Reader("time", "{H:02}:{M:02}")) == times.split()


def test_a_time_may_take_in_the_part_of_the_day():
    source = source_of(Tokenizer().written("at 7 in the evening or 8 tonight"), Convention())
    spans = [(r.start, r.end, r.name) for r in source.read(Reader("time", "{HM}"))]
    assert spans == [(1, 2, "1900"), (1, 5, "1900"), (6, 7, "2000")]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("aAé e\u0301ßİﬁ½²5٢,.'\"“”()-:$%中ำ\u00ad", max_size=14), st.booleans())
def test_any_text_can_be_read_and_each_word_is_found(text, split):
    tokenizer = Tokenizer(split_characters=split)
    source = source_of(words := tokenizer.written(text), Convention())
    assert words.spans == sorted(words.spans)
    assert all(word in "".join(tokenizer(t)) for word, t in zip(words, words.typed, strict=True))
    for reader in READERS:
        if not reader.copies:
            source.read(reader)
    for span in map(tuple, source.spans.all(4).tolist()):
        name = source.copy(reader := Reader("text", "as typed"), *span)
        assert name in " ".join(text.split())
        assert span[:2] in [r[:2] for r in source.find(reader, name)] or not any(
            map(str.isalnum, name)
        )
