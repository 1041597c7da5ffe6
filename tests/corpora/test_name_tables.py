import json

import pytest

from ccgtorch import CcgtorchError, Corpus, Model, train
from ccgtorch.corpora import Tokenizer, read_lexicon
from tests.systems import BRIEF_DEFAULT

PEOPLE = ("Ann", "Bob", "Cy Lee", "Dee", "Eve", "Flo Ray", "Gus", "Hal", "Ida", "Jo")


def constants(path, form):
    notation = Corpus.from_pairs([("a", form)]).notation
    return [entry.sign.meaning.name for entry in read_lexicon(path, notation, Tokenizer())]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("First Name,Last Name\nUma,Roy\n", "file:1: .*head the columns 'name' and 'constant'"),
        ("Vorname,Firma\nUma,Globex\nVic,Hooli\n", "file:1: 'Vorname' and 'Firma' may be headings"),
        ("Staff,,\n\nWho,Team,\nUma,Sales,\n", "file:3: .*may be headings"),
        ("Name,Employer\nUma,Globex\n", "may be headings"),
        ("Client,Client town\nUma,Ely\nVic,Rye\n", "may be headings"),
        ("person,home_town\nUma,Ely\n", "may be headings"),
        ("Column1,Column2\nUma,Roy\n", "may be headings"),
        ("Person,Phone (work)\nUma,123\n", "may be headings"),
        ("नाम,कंपनी\nउमा,टाटा\n", "may be headings"),
        ('name,constant\n"Uma,u\nVic,v\nWes 5",w\n', "file:2: a quote joins lines 2 to 4"),
        ("Name;Surname\nUma;Roy\n", "file:1: .*head the columns"),
        ("given_name,family_name,id\nUma,Roy,1\n", "file:1: .*head the columns"),
        ("Contact name,Phone\nUma,123\n", "file:1: .*head the columns"),
        ("name,id,code\nUma,1,u\n", "file:1: .*'name', 'id', 'code'"),
        ("name,constant,name,constant\nUma,u,Vic,v\n", "file:1: .*column 3"),
        ("Vic,v\nname,constant\nUma,u\n", "file:1: this row is above the header"),
    ],
)
def test_an_unclear_table_is_refused(write, text, cause):
    with pytest.raises(CcgtorchError, match=cause):
        constants(write(text), "f(a)")


@pytest.mark.parametrize(
    "text",
    [
        "Barn Owl,barn_owl\nboss,Uma\n",
        "Uma,Uma Roy\nVic,Vic Wu\nboss,Wes\n",
        "Mum,555-0100\nDad,5550101\n",
        "big apple,new_york\nwindy city,chicago\nfrisco,san_francisco\n",
        "boss,known\nchef,Uma\n",
        "boss,Uma Roy\n",
    ],
)
def test_a_first_row_that_is_plainly_a_name_needs_no_header(write, text):
    assert len(constants(write(text), "f(known)")) == text.count("\n")


@pytest.mark.parametrize("form", ['{"to": "Ann"}', 'ring(to="Ann")', "ring('Ann')"])
def test_a_constant_may_hold_any_punctuation(write, form):
    listed = ["Al (work)", "(555) 010 99", "Dr. Wu: dentist", 'Ed "Red" Fox', "Tom & Co [old]"]
    text = "".join(f"Name {n} (x),{constant}\n" for n, constant in enumerate(listed))
    assert constants(write("name,constant\n" + text), form) == listed


def trained(pairs, **files):
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config(BRIEF_DEFAULT, corpus, **files), corpus)
    return model


def test_a_name_with_two_constants_is_no_open_value(write):
    verbs = ("ring", "page")
    model = trained((f"{v} {p}", json.dumps({"do": v, "to": p})) for v in verbs for p in PEOPLE)
    rows = (
        "Zoë,Zoë Roy\nZoë,Zoë Wu\nAnn,Ann Li\nAnn,Ann Ng\nZoë Wu,Zoë Wu\nAl,Al (work)\nAl,Al (work)"
    )
    model = model.using(entities=write(rows))
    for name in ("Zoë", "zoe", "Ann"):
        result = model.parse(f"ring {name}", k=2, min_confidence=0)
        candidates = "'Ann Li' or 'Ann Ng'" if name == "Ann" else "'Zoë Roy' or 'Zoë Wu'"
        assert not result.parses and candidates in result.reason
    results = model.parse(["ring Zoë Wu", "page Al"], min_confidence=0)
    assert [result.data["to"] for result in results] == ["Zoë Wu", "Al (work)"]


def test_namesakes_that_training_tells_apart_are_answered(write):
    places = ("avon", "derwent", "eden", "tay")
    kinds = {"length": "river", "mayor": "town"}
    pairs = [(f"{q} of {p}", f"{q}({p}_{kinds[q]})") for q in kinds for p in places]
    rows = [f"{p},{p}_{kind}\n" for p in places for kind in kinds.values()]
    names = write("".join(rows) + "ely,ely_north\nely,ely_south\n")
    model = trained([*pairs, ("the mayor of tay", "mayor(tay_town)")], entities=names)
    assert str(model.parse("the mayor of avon", min_confidence=0)) == "mayor(avon_town)"
    assert "'ely_north' or 'ely_south'" in model.parse("mayor of ely", min_confidence=0).reason


def test_fields_tell_namesakes_apart_until_a_new_one_is_listed(write):
    names = {"ring": PEOPLE, "play": ("Abba", "Blur", "Muse", "Wham", "Toto", "Yes", "Pulp")}
    pairs = [(f"{v} {name}", json.dumps({"do": v, v: name})) for v in names for name in names[v]]
    pairs.append(("ring Kit", json.dumps({"do": "ring", "ring": "Kit Roy"})))
    pairs.append(("play Kit", json.dumps({"do": "play", "play": "Kit Band"})))
    model = trained(pairs, entities=write("Kit,Kit Roy\nKit,Kit Band\n"))
    assert model.parse("please ring Kit", min_confidence=0).data["ring"] == "Kit Roy"
    assert model.parse("please play Kit", min_confidence=0).data["play"] == "Kit Band"
    model = model.using(entities={"Kit": "Kit Moss"})
    for sentence in ("please ring Kit", "ring Kit"):
        assert "or 'Kit Moss'" in model.parse(sentence, min_confidence=0).reason


def test_a_name_that_its_entry_wraps_beats_a_bare_namesake(write):
    lakes = ("erie", "huron", "tahoe", "como", "garda", "ness", "mead", "eyre", "chad", "van")
    pairs = [
        (f"{q} of {lake}", f"{q}(lake('{lake}'))") for q in ("depth", "area") for lake in lakes
    ]
    model = trained(pairs, entities=write("onega,lake('onega')\nonega,'on'\n"))
    assert str(model.parse("depth of onega", min_confidence=0)) == "depth(lake('onega'))"
