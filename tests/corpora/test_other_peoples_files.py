import datetime

import pytest
from openpyxl import Workbook

from ccgtorch import CcgtorchError, Corpus, Model, train
from ccgtorch.corpora import Tokenizer, read_lexicon
from ccgtorch.logic.notation import Notation


def workbook(path, *sheets):
    book = Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_a_table(tmp_path, caplog):
    rows = [
        ("sentence", "form"),
        ('say "hi"\nnow', 'say(what="hi")'),
        (),
        (12, "f(x=1)"),
        ("oops", "f("),
    ]
    path = workbook(tmp_path / "pairs.xlsx", rows, [("notes", datetime.date(2020, 1, 1))])
    corpus = Corpus.read(path, skip_bad=True)
    assert [(e.sentence, corpus.notation.write(e.form)) for e in corpus] == [
        ('say "hi" now', 'say(what="hi")'),
        ("12", "f(x=1)"),
    ]
    assert corpus.skipped[0].location.line == 5 and "but not Sheet2" in caplog.text
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(CcgtorchError, match=r"pairs\.xlsx: this workbook cannot be read"):
        Corpus.read(path)


@pytest.mark.parametrize(
    ("form", "names", "wanted"),
    [
        ("at('9:00 am')", 'name,constant\nquarter to five,"04:45 pm"\n', ['"04:45 pm"']),
        ("to(new_york)", "name\nNew York\nSan José\n", ["new_york", "san_josé"]),
        ('to(city="Oslo")', "oslo\nSan José\n", ['"Oslo"', '"San José"']),
        ('{"city": "Oslo"}', "bergen\tBergen\n", ['"Bergen"']),
    ],
)
def test_names_are_spelled_as_the_corpus_spells_its_own(form, names, wanted, tmp_path):
    (path := tmp_path / "names.csv").write_text(names, encoding="utf-8")
    notation = Corpus.from_pairs([("a", form)]).notation
    entries = read_lexicon(path, notation, Tokenizer())
    assert [notation.write(entry.sign.meaning) for entry in entries] == wanted


@pytest.mark.parametrize(
    ("row", "look"),
    [
        ("cities {n}\tSELECT name FROM city WHERE id = {n}", "SQL"),
        ("states {n}\tanswer(A,(state(A),next_to(A,B),const(B,id({n}))))", "Prolog"),
        ("f{n}\tshow me the owls", "sentences"),
    ],
)
def test_a_file_of_something_else_gets_one_message(row, look, tmp_path):
    rows = ["sentence\tform", *(row.format(n=n) for n in range(500))]
    (path := tmp_path / "pairs.tsv").write_text("\n".join(rows))
    with pytest.raises(CcgtorchError, match=f"the forms look like {look}") as raised:
        Corpus.read(path)
    assert len(str(raised.value).splitlines()) < 12 and len(raised.value.errors) == 500


def test_underscores_may_mark_binders_and_types():
    notation = Notation()
    form = notation.read("( _lambda $v0 e ( _and ( _loc:_t $v0 a:_ci ) ( _big:_t $v0 ) ) )")
    assert str(form.shape) == "<e,t>"
    assert notation.write(form) == "(_lambda $v0 e (_and (_big:_t $v0) (_loc:_t $v0 a:_ci)))"


def test_properties_of_events_are_learned():
    pairs = [
        (f"{verb} {way}", f"λv:a.{verb}(v) ∧ dir(v, {way})")
        for verb in ("turn", "hop", "look")
        for way in ("left", "right", "up", "down")
    ]
    corpus = Corpus.from_pairs(pairs)
    train(model := Model.from_config("default", corpus[1:]), corpus[1:])
    assert model.evaluate(corpus).recall == 100
