"""Negations, cues and other function words decide where a value goes, and where it ends. The pairs
are model-written."""

import json
import random

import pytest

from ccgtorch import Corpus, Model, train
from ccgtorch.corpora.tokenizer import Tokenizer
from ccgtorch.values.function_words import bundled_function_words, negated_places
from tests.systems import BRIEF_DEFAULT


def trained(patterns, draw, **files):
    """A pattern has a sentence and its arguments, whose values are indices of what is drawn."""
    chance, pairs = random.Random(0), []
    for sentence, places in patterns * (70 // len(patterns)):
        values = draw(chance)
        arguments = {
            field: [values[n] for n in at] if isinstance(at, list) else values[at]
            for field, at in places.items()
        }
        pairs.append((sentence.format(*values), json.dumps(arguments)))
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config(BRIEF_DEFAULT, corpus, **files), corpus)
    return model


def test_a_negation_reaches_to_a_contrast_or_to_the_end_of_its_clause():
    words = Tokenizer().written("red but not blue or green but tan, no pink, grey")
    places = negated_places(words, bundled_function_words(["not", "no"]))
    assert [w for w, is_negated in zip(words, places, strict=False) if is_negated] == [
        *("blue", "or", "green", "pink")
    ]


@pytest.fixture(scope="module")
def films():
    genres = ("horror", "comedy", "drama", "western", "musical", "silent", "cartoon", "thriller")
    patterns = [
        ("show me {0} films", {"with": [0]}),
        ("something {0} and {1}", {"with": [0, 1]}),
        ("something {0} but not {1}", {"with": [0], "without": [1]}),
        ("anything except {0}", {"without": [0]}),
        ("I don't like {0} or {1}", {"without": [0, 1]}),
        ("I like {0}", {"with": [0]}),
        ("not {0}, and {1} please", {"with": [1], "without": [0]}),
    ]
    return trained(patterns, lambda chance: chance.sample(genres, 2))


@pytest.mark.parametrize(
    ("sentence", "arguments"),
    [
        ("anything except horror or drama", {"without": ["horror", "drama"]}),
        ("I don't like western", {"without": ["western"]}),
        (
            "something silent but not horror or drama",
            {"with": ["silent"], "without": ["horror", "drama"]},
        ),
    ],
)
def test_a_negation_holds_for_all_that_it_reaches(films, sentence, arguments):
    assert films.parse(sentence).data == arguments


def test_no_word_is_taken_to_say_the_links_of_a_list(films):
    lexicon = films.grammar.lexicon
    signs = (lexicon.inventory.templates[x.template] for x in lexicon.lexemes if x.words)
    assert lexicon.lexemes and not [
        sign for sign in signs if "?" in str(sign.category) and "*" in str(sign.category)
    ]


def test_a_value_goes_where_its_cue_says_in_any_order():
    patterns = [
        ("flats above {0} but below {1}", {"least": 0, "most": 1}),
        ("flats from {0} to {1}", {"least": 0, "most": 1}),
        ("flats over {0}", {"least": 0}),
        ("flats under {1}", {"most": 1}),
    ]
    model = trained(patterns, lambda chance: sorted(chance.sample(range(100, 999), 2)))
    assert model.parse("flats below 900 but above 450").data == {"least": 450, "most": 900}


def test_a_copy_takes_in_no_function_word():
    tools = ("saw", "hand drill", "glue", "masking tape", "chisel", "wood filler", "clamp", "rasp")
    tools += ("mallet", "tape measure", "level", "spirit", "sand paper", "pliers")
    patterns = [
        ("pack {0} for me", {"items": [0]}),
        ("pack {0} and {1}", {"items": [0, 1]}),
        ("I need {0}, {1} and {2}", {"items": [0, 1, 2]}),
    ]
    model = trained(patterns, lambda chance: chance.sample(tools, 3))
    for sentence in ("pack nails & screws", "pack nails and screws please"):
        assert model.parse(sentence, min_confidence=0).data == {"items": ["nails", "screws"]}


def test_a_currency_that_many_countries_have_is_not_guessed():
    patterns = [
        ("pay {0} {1}", {"amount": 0, "currency": 2}),
        ("send {0} {1} now", {"amount": 0, "currency": 2}),
    ]
    names = (("dollars", "USD"), ("euros", "EUR"))
    model = trained(patterns, lambda chance: (chance.randrange(5, 900), *chance.choice(names)))
    assert model.parse("pay 40 pounds").data == {"amount": 40, "currency": "GBP"}
    assert model.parse("pay 40 Mexican pesos").data == {"amount": 40, "currency": "MXN"}
    assert model.parse("pay 40 pesos").data is None


@pytest.mark.parametrize("parting", [" and ", " "])
def test_a_phrase_is_cut_into_members_only_if_training_ran_them_together(parting):
    words = [a + b for a in ("bel", "dor", "fin", "gal", "hum", "kor") for b in ("ta", "mo", "ski")]
    patterns = [("pack {0}", {"all": [0]}), (f"pack {{0}}{parting}{{1}}", {"all": [0, 1]})]
    model = trained(
        patterns, lambda chance: [w + chance.choice("lnr") for w in chance.sample(words, 2)]
    )
    best = model.parse("pack woolly socks", min_confidence=0)
    assert best.data == {"all": ["woolly", "socks"]}
    assert ("for two values" in model.parse("pack woolly socks").reason) == (parting != " ")
    assert "for two values" not in model.parse("pack woolly, socks").reason


def test_cents_of_two_currencies_leave_a_doubt():
    names = (("dollars", "USD"), ("euros", "EUR"))
    model = trained(
        [("pay {0} {1}", {"amount": 0, "currency": 2})],
        lambda chance: (chance.randrange(5, 900), *chance.choice(names)),
    )
    result = model.parse("pay 50 cents", k=2, min_confidence=0)
    assert {parse.data["currency"] for parse in result.parses} == {"USD", "EUR"}
    assert len(result.close) == 2
    assert model.parse("pay 3 euros and 50 cents").data == {"amount": 3.5, "currency": "EUR"}


def test_a_function_word_joins_no_value_of_a_field_that_never_had_one():
    words = [a + b for a in ("bel", "dor", "fin", "gal", "hum", "kor") for b in ("ta", "mo", "ski")]
    model = trained(
        [("pack {0}", {"all": [0]}), ("pack {0} and {1}", {"all": [0, 1]})],
        lambda chance: [" ".join(chance.sample(words, chance.choice((1, 2)))) for _ in "ab"],
    )
    assert model.parse("pack rope and tape").data == {"all": ["rope", "tape"]}
    for sentence in ("pack rope and also tape", "pack rope as well as tape"):
        assert model.parse(sentence).data in (None, {"all": ["rope", "tape"]})


def test_the_ends_of_a_range_are_not_given_in_an_order_that_training_never_had():
    model = trained(
        [("flats from {0} to {1}", {"min_rent": 0, "max_rent": 1})],
        lambda chance: sorted(chance.sample(range(100, 900), 2)),
    )
    assert model.parse("flats from 950 to 990").data == {"min_rent": 950, "max_rent": 990}
    assert "min_rent beyond max_rent" in model.parse("flats from 990 to 950").reason
