"""Selections as SQL, against the plain evaluator; and from SQL, against that SQL."""

import random
from collections import Counter

import pytest

from ccgtorch import Database
from ccgtorch.database.connection import QueryError
from ccgtorch.selections.from_sql import selection_of
from ccgtorch.selections.layout import SelectionError
from ccgtorch.selections.sql import shown_in_order
from ccgtorch.selections.terms import notation_for, term_of
from ccgtorch.selections.wording import in_words
from tests.database.library import write_library
from tests.database.plain_selections import Plain

ROWS = (
    "show(title(book)) ∧ show(price(book))",
    "show(name(author))",
    "show(country(author)) ∧ distinct",
    "show(name(author)) ∧ show(title(book)) ∧ highest(price(book))",
    "show(title(book)) ∧ lowest(price(book))",
    "show(title(book)) ∧ highest(pages(book)) ∧ first(3)",
    "show(title(book)) ∧ each(genre(book)) ∧ highest(pages(book))",
)
TOTALS = (
    "show(how_many(author))",
    "show(mean(price(book))) ∧ show(greatest(pages(book))) ∧ show(least(published(book)))",
    "show(total(age(author)))",
    "show(how_many(genre(book))) ∧ show(how_many(book))",
    "each(genre(book)) ∧ show(genre(book)) ∧ show(total(age(author)))",
    "each(author) ∧ show(name(author)) ∧ show(how_many(book)) ∧ show(total(pages(book)))",
    "each(author) ∧ show(name(author)) ∧ how_many(book) > 1",
    "each(author) ∧ show(name(author)) ∧ highest(how_many(transfer))",
    "each(country(author)) ∧ show(country(author)) ∧ mean(price(book)) >= 12 ∧ lowest(total(pages(book)))",
)
CONDITIONS = (
    "age(author) > 40",
    "fails(country(author) = Sweden)",
    "missing(age(author))",
    "genre(book) = crime",
    "price(book) <= mean(price(book))",
    "pages(book) > among(least(pages(book)), country(author) = Peru)",
    "holds(in_print(book))",
    "contains(title(book), salt)",
    "ends(name(author), Lind)",
    "published(book) = 2021",
    "published(book) >= '2021-07-19'",
    "some(transfer)",
    "¬some(transfer)",
    "¬(genre(book) = travel ∧ price(book) > 20)",
    "(age(author) < 30 ∨ fee(transfer) > 5)",
    "via(source_branch(transfer), town(branch) = Lyon)",
    "via(target_branch(transfer), town(branch) = Paris)",
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return Database(write_library(tmp_path_factory.mktemp("library") / "library.sqlite"))


def rounded(rows):
    return [tuple(round(c, 6) if isinstance(c, float) else c for c in row) for row in rows]


def both_answers(library, text):
    layout = library.layout
    form = notation_for(layout).read(text)
    selection, query = library.plan(form).selection, library.query(form)
    rows = {
        table.name: [
            dict(zip((column.name for column in table.columns), row, strict=True))
            for row in library.run(f"SELECT * FROM {table.stored}")
        ]
        for table in layout.tables
    }
    plain = Plain(rows, [link for link in layout.links if link not in layout.roles])
    expected = plain.answer(selection, shown_in_order(selection, layout))
    written = notation_for(layout).write(term_of(selection))
    assert library.plan(notation_for(layout).read(written)).selection == selection
    return rounded(library.run(query.sql, query.parameters)), rounded(expected)


@pytest.mark.parametrize("asked", [*ROWS, *TOTALS])
def test_the_query_gives_what_enumeration_does(library, asked):
    chance, answers = random.Random(asked), set()
    pairs = [chance.sample(CONDITIONS, 2) for _ in range(12)]
    for conditions in ((), *([each] for each in CONDITIONS), *pairs):
        found, expected = both_answers(library, " ∧ ".join([asked, *conditions]))
        assert Counter(found) == Counter(expected), conditions
        answers.add(str(found))
    assert len(answers) > 3


@pytest.mark.parametrize(
    "text",
    [
        "show(title(book)) ∧ descending(pages(book))",
        "show(title(book)) ∧ ascending(published(book)) ∧ first(2)",
        "each(author) ∧ show(name(author)) ∧ descending(total(pages(book)))",
        "show(name(author)) ∧ both(genre(book) = crime, genre(book) = travel)",
        "each(author) ∧ show(name(author)) ∧ how_many(book) < 2 ∧ even_none",
        "each(author) ∧ show(name(author)) ∧ how_many(book) = 0 ∧ genre(book) = crime ∧ even_none",
    ],
)
def test_order_two_rows_and_empty_groups(library, text):
    found, expected = both_answers(library, text)
    assert found == expected and found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("show(colour(book))", "which book lacks"),
        ("show(town(branch)) ∧ fee(transfer) > 3", "source_branch"),
        ("show(total(title(book)))", "no number"),
        ("show(title(book)) ∧ price(book) > cheap", "where a number belongs"),
        ("show(title(book)) ∧ show(how_many(author))", "groups"),
        ("show(how_many(book)) ∧ show(how_many(author))", "two tables"),
        ("show(title(book)) ∧ in_print(book) = yes", "where a number belongs"),
        ("show(title(book)) ∧ published(book) > '1995-5-1'", "where a date"),
    ],
)
def test_a_form_with_no_clear_answer_is_refused(library, text, cause):
    with pytest.raises(QueryError, match=cause):
        library.query(notation_for(library.layout).read(text))


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM branch",
        'SELECT title, pages FROM book WHERE genre = "crime" AND pages BETWEEN 200 AND 450',
        "SELECT DISTINCT genre FROM book WHERE title LIKE '%Salt%' OR price IS NULL",
        "SELECT title FROM book WHERE title NOT LIKE 'Salt%' AND NOT in_print = 0",
        "SELECT name FROM author WHERE id NOT IN (SELECT author_id FROM book WHERE genre = 'crime')",
        "SELECT a.name, count(*) AS n FROM author a JOIN book b ON a.id = b.author_id GROUP BY a.id HAVING n > 1",
        "SELECT a.country FROM author a, book b WHERE a.id = b.author_id GROUP BY 1 ORDER BY sum(pages) DESC LIMIT 1",
        "SELECT avg(price), max(pages) FROM book WHERE pages > (SELECT avg(pages) FROM book)",
        "SELECT country FROM author WHERE age > 70 INTERSECT SELECT country FROM author WHERE age < 30",
        "SELECT name FROM author EXCEPT SELECT a.name FROM author a JOIN book b ON a.id = b.author_id",
        "SELECT count(*) FROM transfer t JOIN branch s ON t.source_branch = s.id JOIN branch d ON t.target_branch = d.id WHERE s.town = 'Lyon' AND d.town = 'Paris'",
        "SELECT count(*) FROM (SELECT genre FROM book GROUP BY genre HAVING count(*) > 2)",
        "SELECT name FROM author WHERE id IN (SELECT author_id FROM book GROUP BY author_id HAVING count(*) > 1)",
    ],
)
def test_sql_becomes_a_form_with_its_answer(library, sql):
    query = library.query(form := term_of(selection_of(sql, library.layout)))
    found, expected = library.run(query.sql, query.parameters), library.run(sql)
    assert {frozenset(row) for row in found} == {frozenset(row) for row in expected} != set()
    assert in_words(library.plan(form)).startswith("the ")


@pytest.mark.parametrize(
    "sql",
    [
        *("SELECT price * pages FROM book", "SELEC 1", "SELECT 1", "VALUES (1)"),
        "SELECT id FROM book EXCEPT SELECT pages FROM book",
        "SELECT title FROM book WHERE NOT price = (SELECT MAX(price) FROM book)",
    ],
)
def test_other_sql_is_refused(library, sql):
    with pytest.raises(SelectionError):
        selection_of(sql, library.layout)
