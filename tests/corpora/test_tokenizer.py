import pytest

from ccgtorch.corpora import Tokenizer


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Which  OWLS\thunt", "which owls hunt"),
        ("Well, owls,voles... really?!", "well owls voles really"),
        ("'c++' or “C#” or .NET ?", "c++ or c# or .net"),
        ("I’d go at 5:30, 6 o'clock.", "i'd go at 5:30 6 o'clock"),
        ("what 's 1,000 or 3.5 in D.C.", "what 's 1,000 or 3.5 in d.c"),
        ("¿Qué búho?", "qué búho"),
        ("İzmir ırmağı", "izmir ırmağı"),
        ("Ποια λίμνη;", "ποια λίμνη"),
        ("น้ำ ไหล", "น้ำ ไหล"),
        ("ｆｕｋｕｒō desu ka。", "fukurō desu ka"),
        (" ? ", ""),
    ],
)
def test_words(text, words):
    assert Tokenizer()(text) == Tokenizer()(words) == tuple(words.split())


def test_options():
    assert Tokenizer(fold_case=False, drop_punctuation=False)("Owls ?") == ("Owls", "?")


def test_scripts_without_spaces_can_be_split_into_characters():
    split = Tokenizer(split_characters=True)
    assert split("東京でC++を5:30に。") == ("東", "京", "で", "c++", "を", "5:30", "に")
    assert split("น้ำไหล") == split("น้ำ ไหล") == ("น้", "ำ", "ไ", "ห", "ล")
