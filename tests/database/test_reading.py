import json

import pytest

from ccgtorch import CcgtorchError, Corpus, Database
from ccgtorch.corpora.answers import Expected, table_of
from tests.database.test_compiler import PETS


@pytest.fixture
def read(made, tmp_path):
    def read_text(text, **options):
        (path := tmp_path / "questions").write_text(text, encoding="utf-8")
        return Corpus.read(path, **{"database": Database(made(PETS)), **options})

    return read_text


def lines(*records):
    return "\n".join(map(json.dumps, records))


def test_a_file_may_mix_forms_answers_and_sql(read):
    corpus = read(
        lines(
            {"question": "towns", "form": "λx.town(x)"},
            {"question": "how big is elm", "answer": 5},
            {"question": "pets of oak", "answer": [], "form": None},
            {"question": "is oak small", "answer": False},
            {"question": "small towns", "sql": "select name, size from town where size < 6"},
            {"question": "ages", "query": "SELECT MAX(age) FROM pet"},
        )
    )
    assert [example.has_form for example in corpus] == [True] + [False] * 5
    assert [example.answer for example in corpus] == [None, 5, [], False, [["elm", 5]], [[4]]]


@pytest.mark.parametrize(
    "text",
    [
        'Question,Answer\nbig towns,"ash, oak"\nsize of elm,5\n',
        'question,answers\nbig towns,"[""ash"", ""oak""]"\nsize of elm,[5]\n',
        "question;answer\nbig towns;['Ash', 'Oak']\nsize of elm;5.0\n",
        "question\tanswer\tsql\nbig towns\toak | ash\t\nsize of elm\t\tSELECT 5\n",
        "big towns\tSELECT name FROM town WHERE size > 6\nsize of elm\tselect 5 from town;\n",
        "big towns\nSELECT name FROM town WHERE size IN (9)\n\nsize of elm\nSELECT abs(5)\n",
    ],
)
def test_tables_hold_answers_as_people_type_them(read, text):
    towns, size = (Expected(example.answer) for example in read(text))
    assert towns.matches(table_of([["oak"], ["ash"]]))
    assert not towns.matches(table_of([["oak"]]))
    assert size.matches(table_of([[5]]))


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"sql": "SELECT * FROM pets"}, "the SQL cannot be run: no such table: pets"),
        ({"sql": "DELETE FROM pet"}, "only a SELECT"),
        ({"sql": 'SELECT "nmae" FROM pet'}, 'no such column: "nmae" .there is "name"'),
        ({"sql": 'SELECT "pets" FROM pet'}, 'no such column: "pets"'),
        ({"sql": 'SELECT name FROM pet WHERE "red" > 2'}, 'no such column: "red"'),
        ({"sql": 'SELECT name FROM pet WHERE age > "weight"'}, "put it in single quotes"),
        ({"sql": 'SELECT name FROM pet ORDER BY "Age (years)"'}, "no such column"),
        ({"sql": "SELECT MAX(age) FROM pet", "answer": 5}, "gives ..4.., and the answer is 5"),
        ({"sql": "SELECT 1 FROM pet", "answer": []}, "the SQL gives"),
        ({"answer": [[1], [1, 2]]}, "rows of this answer differ in length"),
        ({"answer": [[[1]]]}, "an answer is a value"),
        ({"answer": None}, "that is not null"),
        ({"answer": " "}, "the answer is missing"),
        ({"answer": float("nan")}, "the answer is missing"),
        ({"form": "λx.huge(x)"}, "the database has no 'huge'"),
        ({"form": "elm"}, "this form is only a name"),
    ],
)
def test_a_bad_record_has_its_line(read, record, cause):
    text = lines({"question": "towns", "answer": "ash"}, {"question": "pets", **record})
    with pytest.raises(CcgtorchError, match=f"questions:2.*{cause}"):
        read(text)
    assert len(read(text, skip_bad=True)) == 1


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ('"colour" = "red"', 2),
        ('"tan" = colour', 1),
        ("""colour IN ('tan', "red", "mauve")""", 3),
        ('colour = "RED"', 0),
        ('name LIKE "B%"', 2),
        ('age = "4" /* "nmae" */', 2),
        ("""name != '"nmae"' AND name != "" """, 4),
    ],
)
def test_a_value_may_be_in_double_quotes(read, condition, count):
    sql = f"SELECT COUNT(*) FROM pet WHERE {condition}"
    [example] = read(lines({"question": "not just mauve ones", "sql": sql, "answer": str(count)}))
    assert Expected(example.answer).table == {(count,)}


def test_a_name_that_the_database_lacks_is_pointed_out(read, caplog):
    read(lines({"question": "how big is elm", "form": "size(elmm)"}))
    assert "questions:1: the database has no 'elmm'" in caplog.text


def test_an_empty_cell_is_not_an_empty_answer(read):
    with pytest.raises(CcgtorchError, match=r"questions:3: the answer is missing.*\[\]"):
        read("question,answer\ntowns,ash\npets,\n")


def test_without_a_database_answers_are_not_taken_silently(read):
    with pytest.raises(CcgtorchError, match="needs --database"):
        read(lines({"question": "towns", "answer": "ash"}), database=None)
    corpus = read("question,answer\ntowns,list(town)\npets,list(pet)\n", database=None)
    assert all(example.has_form for example in corpus)
    with pytest.raises(CcgtorchError, match="answers need --database"):
        read("question,answer\ntowns,ash\npets,Bo\n", database=None)


@pytest.mark.parametrize(
    ("answer", "rows", "matches"),
    [
        (["B", "a", "a"], [["A"], ["b"]], True),
        ("1,200", [[1200.0]], True),
        ("$1,200.50", [[1200.5]], True),
        ("1.200,5 €", [[1200.5]], True),
        ([["$1,200"], ["$5"]], [[5], [1200]], True),
        ("169,00", [[16900]], False),
        ("2022-04-24 00:00:00", [["2022-04-24"]], True),
        (734, [["734"]], True),
        (2.33, [[7 / 3]], True),
        (2.33, [[2.34]], False),
        (2, [[7 / 3]], False),
        (0.1 + 0.2, [[0.3]], True),
        ("Yes", [[1]], True),
        (False, [[1]], False),
        ([], [[None]], True),
        ([{"name": "a", "age": 1}], [["a", 1]], True),
        ([["a", 1]], [[1, "a"]], False),
        ("Lee, Ann", [["lee, ann"]], True),
        (2**60, [[2**60 + 1]], False),
        ("19.90", [[19.94]], False),
        ("19.90", [[19.904]], True),
        ("$1,500", [[1.46]], False),
    ],
)
def test_answers_are_compared_as_sets_of_rows(answer, rows, matches):
    assert Expected(answer).matches(table_of(rows)) == matches
