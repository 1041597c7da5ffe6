"""The published benchmarks, read from the folder that CCGTORCH_DATA names."""

import os
import re
from pathlib import Path

import pytest

from ccgtorch.corpora import Corpus, Tokenizer, read_lexicon, read_signatures
from ccgtorch.corpora.type_files import read_types

DATA = Path(os.environ.get("CCGTORCH_DATA", ""))
pytestmark = pytest.mark.skipif(not DATA.parts, reason="CCGTORCH_DATA is not set")


@pytest.mark.parametrize(
    ("pattern", "size", "lexicons"),
    [
        ("geo880/*.ccg", 880, "geo880/*.lex"),
        ("geo880-ubl/*.ccg.*", 880, "geo880-ubl/*.geo"),
        ("geo880-funql/geo880-funql.*", 881, "geo880-funql/*.geo"),
        ("geo250-lambda/*/fold-0/*", 1000, "geo250-lambda/*.geo"),
        ("geo250-funql/*/fold-0/*", 1000, "geo250-funql/*.geo"),
        ("geo880-multilingual/*-??.corpus", 3520, "geo880-multilingual/*.init.corpus"),
        ("jobs640/*.tsv", 640, "jobs640/*.lex"),
        ("atis/*.ccg", 5412, "atis/*.lex"),
    ],
)
def test_forms_read_back_in_the_words_of_their_files(pattern, size, lexicons):
    paths = sorted(DATA.glob(pattern))
    corpus = Corpus.read(*paths)
    assert len(corpus) == size
    for path in DATA.glob(lexicons):
        assert read_lexicon(path, corpus.notation, Tokenizer())
    published = words("\n".join(path.read_text(encoding="utf-8") for path in paths))
    for form in dict.fromkeys(example.form for example in corpus):
        text = corpus.notation.write(form)
        assert corpus.notation.read(text) == form
        assert words(text) <= published


def words(text):
    return set(re.findall(r"[^\s()]+", re.sub(r"\$\w+|mrl:", "", text)))


def test_type_files():
    assert all(map(read_types, DATA.glob("*/*.types")))
    assert all(map(read_signatures, [*DATA.glob("*/*.ont"), *DATA.glob("*/*.lang")]))
