"""The bundled grammar of questions. The questions are model-written."""

import json
import pickle
import random
import re
import sqlite3
import tomllib
from contextlib import closing

import pytest
from openpyxl import Workbook

from ccgtorch import CcgtorchError, Corpus, Database, Model, Parser, train
from ccgtorch.bundled import DATA
from ccgtorch.cli import main
from tests.database.library import write_library


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("library") / "library.sqlite")


def made(path, folder=None, system="default", **options):
    corpus = Corpus.from_pairs([])
    train(
        model := Model.from_config(system, corpus, database=Database(path, **options)),
        corpus,
        folder,
    )
    return model


@pytest.fixture(scope="module")
def model(path):
    return made(path)


def cells(reply):
    assert reply.rows is not None, reply.reason
    return {frozenset(row) for row in reply.rows}


ANSWERS = {
    "How many books are there?": "SELECT count(*) FROM book",
    "List the titles and prices of crime books": "SELECT title, price FROM book WHERE genre = 'crime'",
    "What is the average and maximum age of authors?": "SELECT avg(age), max(age) FROM author",
    "How many books are there for each genre?": "SELECT genre, count(*) FROM book GROUP BY 1",
    "Which authors have more than 2 books?": "SELECT 'Ana Reyes'",
    "Which authors have fewer than 1 book?": "VALUES ('Dara Holm'), ('Eli Stone')",
    "How many authors have at least two books?": "SELECT 2",
    "Which books have the lowest price?": "SELECT title FROM book WHERE price = 8",
    "Show the 2 books with the most pages": "VALUES ('Cold Harbour'), ('The Salt Marsh')",
    "List the different countries of authors over age 40": "SELECT country FROM author WHERE age > 40",
    "Which books have a title that contains 'salt'?": "SELECT title FROM book WHERE id IN (1, 3)",
    "Which books were published in July 2021?": "SELECT title FROM book WHERE id IN (2, 6)",
    "Which books were published before 2020?": "SELECT title FROM book WHERE id IN (1, 5)",
    "Which books have between 100 and 300 pages?": "SELECT title FROM book WHERE id IN (2, 7)",
    "What is the total price of the books by Bo Lind?": "SELECT 38",
    "Which authors are younger than 30?": "SELECT 'Bo Lind'",
    "Which branches are outside Lyon?": "SELECT name FROM branch WHERE id > 1",
    "Which branches are in Paris or Lyon?": "SELECT name FROM branch WHERE id < 3",
    "Which authors have no poetry books?": "SELECT name FROM author WHERE id <> 3",
    "Which authors have both crime and travel books?": "SELECT name FROM author WHERE id < 3",
    "How many transfers go from Lyon to Paris?": "SELECT 2",
    "Find the total and average fee of transfers": "SELECT sum(fee), avg(fee) FROM transfer",
    "How many authors have at least one book?": "SELECT 3",
    "Show the highest priced book": "SELECT 'Far Fields'",
    "Which books have 100 to 300 pages?": "SELECT title FROM book WHERE id IN (2, 7)",
    "Which books have a price above the lowest price of a travel book?": "SELECT title FROM book WHERE price > 12.5",
    "Which books have fewer pages than every crime book?": "SELECT title FROM book WHERE pages < 220",
    "What is the most common genre?": "SELECT 'crime'",
}


@pytest.mark.parametrize("question", ANSWERS)
def test_a_question_needs_no_training(model, question):
    expected = model.parser.database.run(ANSWERS[question])
    assert cells(model.ask(question)) == set(map(frozenset, expected))


def test_rows_come_in_the_order_that_was_asked_for(model):
    reply = model.ask("List the names of branches in descending order of town")
    assert reply.rows == [["Quayside"], ["Hilltop"], ["Old Mill"]]
    assert reply.reading == "the name of the branch, in descending order of the town of the branch"


@pytest.mark.parametrize(
    "question",
    [
        "What is the average weight of the books?",
        "What is the age of Zed?",
        "List the purple books",
        "Which books are overdue?",
        "What is the colour of the cheapest book?",
        "Is Bo Lind from Sweden?",
        "How many transfers does the Quayside branch have?",
        "Which books are over 300?",
        "Which books have the same price as Night Ferry?",
        "Play some jazz",
        "not",
    ],
)
def test_what_it_cannot_place_gets_no_answer(model, question):
    reply = model.ask(question)
    assert reply.rows is None and reply.reason


def test_no_row_of_its_own_words_makes_it_fail(model):
    words = [word for question in ANSWERS for word in question.split()]
    chance = random.Random(0)
    questions = [" ".join(chance.choices(words, k=chance.randint(1, 9))) for _ in range(150)]
    replies = model.ask(questions, min_confidence=0)
    assert sum(reply.rows is not None for reply in replies) > 50
    assert not [reply.reason for reply in replies if reply.sql and reply.rows is None]


TAUGHT = {
    "How many writers are from Sweden?": "SELECT count(*) FROM author WHERE country = 'Sweden'",
    "List the ages of the writers": "SELECT age FROM author",
    "What is the nationality of Ana Reyes?": "SELECT country FROM author WHERE id = 1 AND name = 'Ana Reyes'",
    "Show the name and nationality of each author": "SELECT name, country FROM author",
    "What is the price times pages of Night Ferry?": "SELECT price * pages FROM book WHERE id = 2",
}


@pytest.mark.parametrize("given", ["sql", "answer"])
def test_questions_teach_their_words(path, model, tmp_path, capsys, given):
    database = Database(path)
    taught = TAUGHT | {"How many writers are there?": "SELECT count(*) FROM author"}
    taught |= {question: ANSWERS[question] for question in list(ANSWERS)[:5]}
    records = [
        {"question": q, given: s if given == "sql" else database.run(s)} for q, s in taught.items()
    ]
    (tmp_path / "q.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert (
        main(
            [
                "train",
                str(tmp_path / "q.jsonl"),
                "--database",
                str(path),
                "--out",
                str(tmp_path / "m"),
            ]
        )
        == 0
    )
    assert ("SQL that became a form: 9 of 11" in capsys.readouterr().out) == (given == "sql")
    parser, question = (
        Parser.load(tmp_path / "m").using(database=path),
        "What is the nationality of the oldest writer?",
    )
    assert model.ask(question).rows is None
    assert parser.ask(question).rows == [["Sweden"]]
    saved = json.dumps(parser.symbols(), default=vars)
    assert "nationality"[:6] in saved and not re.search("Quayside|Dara|Salt|Peru", saved)


def test_a_copy_and_new_rows(tmp_path):
    model = made(path := write_library(tmp_path / "library.sqlite"), tmp_path / "model")
    assert pickle.loads(pickle.dumps(model)).ask("How many authors are there?").rows == [[5]]
    with closing(sqlite3.connect(path)) as sqlite:
        sqlite.executescript("INSERT INTO author VALUES (6, 'Fay Moss', 'Chile', 39)")
    assert Parser.load(tmp_path / "model").using(database=path).ask(
        "Which authors are from Chile?"
    ).rows == [["Fay Moss"]]


def test_a_definition_gives_a_word(path, tmp_path):
    (tmp_path / "more").write_text("thick(book) = SELECT id FROM book WHERE pages > 400;")
    reply = made(path, definitions=tmp_path / "more").ask("What are the titles of thick books?")
    assert cells(reply) == {frozenset(["Cold Harbour"]), frozenset(["The Salt Marsh"])}


def test_neural_matches_a_word_by_its_meaning(path, model):
    question = "What is the nation of Cai Wen?"
    assert model.ask(question).rows is None
    assert made(path, system="neural").ask(question, min_confidence=0.01).rows == [["China"]]


SHEET = [
    ("Item", "Unit Price", "Code", "Sold"),
    ("pen, blue", 1.5, "007", "2024-05-01"),
    ("Café", 7, "012", "2024-06-11"),
]


@pytest.mark.parametrize("saved", ["utf-8", "utf-8-sig", "utf-16", "semicolons", "workbook"])
def test_a_spreadsheet_serves_as_a_database(tmp_path, capsys, saved):
    path = tmp_path / ("sales.xlsx" if saved == "workbook" else "sales.csv")
    if saved == "workbook":
        (sheet := (book := Workbook()).active).title = "sales"
        for row in [("Sales of 2024",), ("Printed", "today"), (), *SHEET, ("Total", 8.5)]:
            sheet.append(row)
        book.save(path)
    elif saved == "semicolons":
        path.write_text(
            "".join(";".join(map(str, row)).replace("1.5", "1,5") + "\r\n" for row in SHEET)
        )
    else:
        path.write_text(
            "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in SHEET), saved
        )
    assert main(["train", "--database", str(path), "--out", str(tmp_path / "model")]) == 0
    assert "accuracy is unknown" in capsys.readouterr().out
    questions = (
        "What is the total unit price?",
        "What is the code of café?",
        "How many sales were sold in May 2024?",
    )
    main(["ask", str(tmp_path / "model"), "--database", str(path), "--json", *questions])
    replies = list(map(json.loads, capsys.readouterr().out.splitlines()))
    assert [reply["rows"] for reply in replies] == [[[8.5]], [["012"]], [[1]]]
    assert replies[0]["reading"] == "the total unit price of the sales"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n1,2,3\n", "3: this row has more cells"),
        ("a,A\n1,2\n", "one name"),
        ("1,2\n3,4\n", "name the columns"),
        ("", "no tables"),
    ],
)
def test_a_faulty_spreadsheet_is_named(tmp_path, capsys, text, cause):
    (tmp_path / "t.csv").write_text(text)
    assert main(["train", "--database", str(tmp_path / "t.csv"), "--out", str(tmp_path / "m")]) == 2
    assert cause in capsys.readouterr().err


def test_the_grammar_has_no_word_of_the_bundled_domains():
    grammar = tomllib.loads((DATA / "queries/english.toml").read_text())
    words = set(re.findall(r"[a-z]+", f"{grammar['entries']} {grammar['idle']}"))
    assert words.isdisjoint(
        ["film", "genre", "director", "studio", "book", "author", "city", "flight"]
    )


@pytest.mark.parametrize(
    "rows",
    [
        "item;shelves;weight\npen;3,4;1.234\nink;1,2,5;2.000\n",
        "item;shelves;weight\npen;3,4;1.234\nink;7;2.0\n",
    ],
)
def test_a_column_of_lists_leaves_decimal_points_alone(tmp_path, rows):
    (tmp_path / "stock.csv").write_text(rows)
    assert made(tmp_path / "stock.csv").ask("What is the total weight?").rows == [[3.234]]


def test_a_number_that_either_decimal_mark_could_explain_is_refused(tmp_path):
    (tmp_path / "stock.csv").write_text("item;price;length;units\npen;1,5;2.5;1.200\n")
    with pytest.raises(CcgtorchError, match=r"stock.csv:2.*1\.200 is unclear"):
        made(tmp_path / "stock.csv")


def test_a_sheet_with_decimal_commas_and_an_error(tmp_path):
    rows = "item;price;units\npen;1,5;1.200\nink;#DIV/0!;30\nmug;4,25;4\n"
    (tmp_path / "stock.csv").write_text(rows)
    replies = made(tmp_path / "stock.csv").ask(
        ["What is the total units?", "What is the total price?"]
    )
    assert [reply.rows for reply in replies] == [[[1234]], [[5.75]]]
