"""Kinds of question that were once answered wrongly. The data and questions are model-written."""

import json
import sqlite3
from contextlib import closing

import pytest

from ccgtorch import Corpus, Database, Model, Parser, train
from ccgtorch.cli import main
from ccgtorch.supervision.questions import suit_selections

SCRIPT = """
CREATE TABLE garden (gid INTEGER PRIMARY KEY, name TEXT, district TEXT, open_yr INTEGER,
    phone TEXT, grant_million REAL, bldg TEXT);
CREATE TABLE keeper (kid INTEGER PRIMARY KEY, name TEXT, age INTEGER, wage INTEGER, trade TEXT,
    gid REFERENCES garden(gid), parent_id REFERENCES keeper(kid));
CREATE TABLE tree (tree_id INTEGER PRIMARY KEY, tname TEXT, tree_type TEXT, height_m REAL,
    nursery TEXT, gid REFERENCES garden(gid));
CREATE TABLE prunes (kid REFERENCES keeper(kid), tree_id REFERENCES tree(tree_id));
INSERT INTO garden VALUES (1, 'Elmside', 'North', 1950, '555-01', 3, 'Lodge'),
    (2, 'Fernhill', 'North', 1890, '555-02', 9, 'Barn'), (3, 'Mossbank', 'South', 2001, '555-03', 1, 'Shed');
INSERT INTO keeper VALUES (11, 'Ada', 61, 300, 'mason', 1, NULL), (12, 'Bram', 25, 180, 'digger', 1, 11),
    (13, 'Cora', 40, 420, 'mason', 2, 12), (14, 'Dov', 33, 250, 'digger', 3, 11),
    (15, 'Eli', 52, 210, 'digger', 1, NULL);
INSERT INTO tree VALUES (21, 'Giant', 'oak', 30, 'Aller', 1), (22, 'Twist', 'yew', 8, 'Aller', 1),
    (23, 'Sentry', 'oak', 22, 'Brill', 2), (24, 'Sprig', 'ash', 3, 'Colne', 3);
INSERT INTO prunes VALUES (11, 21), (11, 22), (13, 23);
"""


def database_of(script, tmp_path_factory):
    path = tmp_path_factory.mktemp("database") / "data.sqlite"
    with closing(sqlite3.connect(path)) as sqlite:
        sqlite.executescript(script)
    return Database(path)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return database_of(SCRIPT, tmp_path_factory)


def trained(database, corpus):
    train(model := Model.from_config("default", corpus, database=database), corpus)
    return model


def taught_sql(database, queries, folder):
    records = (json.dumps({"question": question, "sql": sql}) for question, sql in queries.items())
    (folder / "q.jsonl").write_text("\n".join(records))
    return trained(database, Corpus.read(folder / "q.jsonl", database=database))


@pytest.fixture(scope="module")
def model(database):
    return trained(database, Corpus.from_pairs([]))


ANSWERS = {
    # Names that are cut short.
    "What is the building of Fernhill?": [["Barn"]],
    "Give the ids of keepers older than 50": [[11], [15]],
    "Which garden opened in the year 1890?": [["Fernhill"]],
    # Each thing that is listed is shown, and belongs to the table that it is said of.
    "What are the name and type of the tallest tree?": [["Giant", "oak"]],
    "Show the names and heights of the 2 trees with the lowest height": [["Sprig", 3], ["Twist", 8]],
    "List the names of keepers with age 40 along with the names of their gardens": [["Cora", "Fernhill"]],
    "Which gardens have an ash tree? Show the district.": [["South"]],
    "List the gardens opened in 1890": [["Fernhill"]],
    "Who opened in 1890?": [["Fernhill"]],
    # Words that count no rows.
    "What is the phone number of the Elmside garden?": [["555-01"]],
    "How many trees does Elmside have in total?": [[2]],
    "How many keepers have a wage?": [[5]],
    # What is grouped, compared and denied.
    "Show the district of gardens with at least 4 keepers": [],
    "Which trades have a wage over 300 on average?": [["mason"]],
    "Which keepers have a wage above the maximum wage of keepers with trade digger?": [["Ada"], ["Cora"]],
    "Name the keepers not in trade mason with a wage above 200": [["Dov"], ["Eli"]],
    "What are the ids of keepers who prune no trees?": [[12], [14], [15]],
    "What is the name of the oldest garden?": [["Fernhill"]],
    "Show the names of keepers who have the most common trade": [["Bram"], ["Dov"], ["Eli"]],
}  # fmt: skip


@pytest.mark.parametrize("question", ANSWERS)
def test_it_is_read_rightly(model, question):
    reply = model.ask(question)
    assert reply.rows is not None, reply.reason
    assert set(map(frozenset, reply.rows)) == set(map(frozenset, ANSWERS[question])), reply.form


def test_a_range_of_sizes_sorts(model):
    reply = model.ask("Sort the trees from lowest to highest height")
    assert reply.rows == [["Sprig"], ["Twist"], ["Sentry"], ["Giant"]]


@pytest.mark.parametrize(
    "question",
    [
        "Which nurseries have no oak tree?",
        "Which gardens have a grant over 2 million?",
        "Which gardens are leafier than 1950?",
        "Which trees are pruned by lazy keepers?",
        "What is the name of the parent of Bram?",
        "Which keepers earn more than 400 and have an age under 45?",
        "List the names of all keepers of the garden that Ada belongs to",
        "List the gardens, sorted by beauty",
        "Show each keeper's name and wage increase",
        "List the keepers' nicknames",
        "Give the names of the trees and how wide they grow",
        "List the trees, cheapest first",
        "How many keepers resigned?",
        "Which garden spent the most on trees?",
        "Which gardens spent more than $300 on trees?",
    ],
)
def test_it_is_withheld(model, question):
    assert model.ask(question).rows is None


HARBOUR = """
CREATE TABLE owner (id INTEGER PRIMARY KEY, name TEXT, city TEXT, birth_year INTEGER);
CREATE TABLE boat (id INTEGER PRIMARY KEY, name TEXT, owner_id REFERENCES owner(id),
    built_on DATE, home_port TEXT, weight REAL);
CREATE TABLE trip (id INTEGER PRIMARY KEY, boat_id REFERENCES boat(id), origin TEXT,
    destination TEXT, duration INTEGER, trip_date DATE);
INSERT INTO owner VALUES (1, 'Ann', 'York', 1970), (2, 'Bo', 'Bath', 1985), (3, 'Cy', 'York', 1990);
INSERT INTO boat VALUES (1, 'Orca', 1, '2021-03-01', 'Dover', 1200),
    (2, 'Wren', 1, '2015-01-02', 'Poole', 800), (3, 'Tern', 2, '2021-07-07', 'Dover', 2500);
INSERT INTO trip VALUES (1, 1, 'Hull', 'Leeds', 90, '2023-01-01'),
    (2, 1, 'Ely', 'Hull', 150, '2024-02-01'), (3, 2, 'Hull', 'Ely', 200, '2024-03-01');
"""


@pytest.fixture(scope="module")
def harbour(tmp_path_factory):
    path = tmp_path_factory.mktemp("harbour") / "harbour.sqlite"
    with closing(sqlite3.connect(path)) as sqlite:
        sqlite.executescript(HARBOUR)
    return trained(Database(path), Corpus.from_pairs([]))


@pytest.mark.parametrize(
    ("question", "column"),
    [
        ("Which boats sank in 2021?", "built_on"),
        ("When did Orca sink?", "built_on"),
        ("Which owners died in 1990?", "birth_year"),
        ("Which boats were repaired in Dover?", "home_port"),
        ("Which boats moor in York?", "city"),
        ("Which owners were fined in York?", "city"),
        ("How many trips were refunded in 2024?", "trip_date"),
        ("Which trips are to Hull?", "destination"),
        ("How many trips have a duration over 2 hours?", "duration"),
        ("Which boats are heavier than 2 tonnes?", "weight"),
    ],
)
def test_a_value_does_not_take_a_column_that_its_words_speak_against(harbour, question, column):
    reply = harbour.ask(question)
    assert reply.rows is None and f"'{column}'" in reply.reason


@pytest.mark.parametrize(
    ("question", "rows"),
    [
        ("Which boats were built in 2015?", [["Wren"]]),
        ("Which owners were born in 1990?", [["Cy"]]),
        ("Which owners live in Bath?", [["Bo"]]),
        ("How many trips happened in 2024?", [[2]]),
        ("How many trips have a duration over 100 minutes?", [[2]]),
    ],
)
def test_a_value_takes_a_column_that_suits_its_words(harbour, question, rows):
    assert harbour.ask(question).rows == rows


def test_the_reading_says_whether_empty_groups_are_listed(harbour):
    some = harbour.ask("How many boats does each owner have?")
    assert sorted(some.rows) == [["Ann", 2], ["Bo", 1]] and "that has any boat" in some.reading
    every = harbour.ask("How many boats does each owner have, including those with none?")
    assert sorted(every.rows) == [["Ann", 2], ["Bo", 1], ["Cy", 0]]


def test_a_noun_that_a_right_answer_skipped_names_its_table(database, tmp_path):
    taught = {
        "What are the districts of the parks?": "SELECT district FROM garden",
        "Show the phones of all parks": "SELECT phone FROM garden",
    }
    model = taught_sql(database, taught, tmp_path)
    assert model.ask("How many parks are there?").rows == [[3]]


def test_an_undeclared_key_is_followed_though_declared_ones_give_a_longer_way(tmp_path):
    with closing(sqlite3.connect(tmp_path / "library.sqlite")) as sqlite:
        sqlite.executescript("""
            CREATE TABLE member (id INTEGER PRIMARY KEY, name TEXT);
            CREATE TABLE book (id INTEGER PRIMARY KEY, title TEXT, member_id REFERENCES member(id));
            CREATE TABLE review (id INTEGER PRIMARY KEY, stars INTEGER, member_id INTEGER,
                book_id REFERENCES book(id));
            INSERT INTO member VALUES (1, 'Ada'), (2, 'Bram');
            INSERT INTO book VALUES (1, 'Moss', 1), (2, 'Fern', 2);
            INSERT INTO review VALUES (1, 5, 2, 1), (2, 3, 1, 2);""")
    model = trained(Database(tmp_path / "library.sqlite"), Corpus.from_pairs([]))
    assert model.ask("What are the stars of the reviews of Bram?").rows == [[5]]


PARCELS = """parcel,weight_kg,fee_usd,deposit_cents,price,due
Alpha,2.5,3,150,$12.00,{0}-01-04
Bravo,0.4,4,900,$4.50,{0}-02-11
Charlie,12,9,250,$40.00,{0}-02-20
Echo,6,7,600,$22.00,{0}-03-10
"""


def parcel_model(folder, year):
    (folder / "parcels.csv").write_text(PARCELS.format(year))
    return trained(Database(folder / "parcels.csv"), Corpus.from_pairs([]))


def test_an_amount_is_put_in_the_unit_of_its_column(tmp_path):
    answers = {
        "are heavier than 5000 g": ["Charlie", "Echo"],
        "have a weight under 500g": ["Bravo"],
        "are heavier than 10 pounds": ["Charlie", "Echo"],
        "are heavier than 10 kg": ["Charlie"],
        "have a price under 500 cents": ["Bravo"],
        "have a deposit over 8 dollars": ["Bravo"],
        "have a fee over $8": ["Charlie"],
        "have a fee over 8 euros": None,
    }
    replies = parcel_model(tmp_path, 2025).ask([f"Which parcels {said}?" for said in answers])
    found = [reply.rows and sorted(name for [name] in reply.rows) for reply in replies]
    assert dict(zip(answers, found, strict=True)) == answers


@pytest.mark.parametrize("year", [2025, 2026])
def test_a_date_with_no_year_is_taken_near_the_stored_ones(tmp_path, year):
    model = parcel_model(tmp_path, year)
    assert model.ask("How many parcels are due in February?", now="2025-06-01").rows == [[2]]
    assert model.ask("Which parcels are due after March 1?", now="2025-06-01").rows == [["Echo"]]


def test_a_few_questions_that_it_gets_wrong_leave_it_its_grammar(database, tmp_path):
    records = [
        {"question": "Which park is the best funded?", "answer": "Fernhill"},
        {"question": "What is the stoutest plant?", "answer": "Giant"},
    ]
    (tmp_path / "q.jsonl").write_text("\n".join(map(json.dumps, records)))
    files = [str(tmp_path / "q.jsonl"), "--database", str(database.path)]
    assert main(["train", *files, "--out", str(tmp_path / "model")]) == 0
    model = Parser.load(tmp_path / "model").using(database=database)
    assert model.ask("How many keepers are there?").rows == [[5]]


def test_questions_in_another_language_do_not_suit_selections(database):
    pairs = [("Welcher Baum ist am höchsten?", "Giant"), ("Wer ist am ältesten?", "Ada")]
    assert not suit_selections(Corpus.from_answers(pairs), database)


def test_placeholders_are_no_values_and_a_yearly_amount_is_no_date(tmp_path):
    rows = "name,yearly_pay\nAda,3000\nBram,n/a\nCora,\nDov,2500\n"
    (tmp_path / "clerks.csv").write_text(rows)
    model = trained(Database(tmp_path / "clerks.csv"), Corpus.from_pairs([]))
    assert sorted(model.ask("Which clerks have a missing yearly pay?").rows) == [["Bram"], ["Cora"]]
    assert model.ask("Show the clerks after 2020").rows is None


def test_the_last_day_of_the_calendar_is_a_date(harbour):
    assert harbour.ask("How many boats were built before 9999-12-31?").rows == [[3]]


def test_an_objection_holds_before_any_calibration(database):
    model = Model.from_config("default", Corpus.from_pairs([]), database=database)
    assert not model.parse("Which trees are rotten?", min_confidence=0.5).parses


@pytest.fixture(scope="module")
def wines(tmp_path_factory):
    script = """
        CREATE TABLE winery (id INTEGER PRIMARY KEY, name TEXT, city TEXT);
        CREATE TABLE wine (id INTEGER PRIMARY KEY, name TEXT, year INT, winery_id REFERENCES winery);
        CREATE TABLE critic (id INTEGER PRIMARY KEY, name TEXT);
        CREATE TABLE review (
            id INTEGER PRIMARY KEY, wine_id REFERENCES wine, critic_id REFERENCES critic, score INT
        );
        CREATE TABLE shipment (code TEXT PRIMARY KEY, from_port TEXT, to_port TEXT);
        INSERT INTO winery VALUES (1, 'Aldmoor', 'Porto'), (2, 'Corvane', 'Lyon');
        INSERT INTO wine VALUES (1, 'Brume', 2015, 1), (2, 'Mistral', 2012, 1), (3, 'Sol', 2015, 2);
        INSERT INTO critic VALUES (1, 'Ana Ruiz'), (2, 'Tom Beck');
        INSERT INTO review VALUES (1, 1, 1, 88), (2, 2, 2, 91);
        INSERT INTO shipment VALUES ('S1', 'Hull', 'Cork'), ('S2', 'Cork', 'Hull');"""
    return database_of(script, tmp_path_factory)


@pytest.fixture(scope="module")
def cellar(wines):
    return trained(wines, Corpus.from_pairs([]))


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ("Which wines were recalled in 2015?", "'recalled' means 'year'"),
        ("Which wineries opened in 2015?", "'opened' means 'year'"),
        ("Which wineries left Porto?", "'left' means 'city'"),
        ("What year was Mistral recalled?", "'recalled'"),
        ("Which wines did Aldmoor export?", "'export'"),
        ("Who reviewed Mistral?", "no one's name"),
        ("Which wines were reviewed in 2015?", "not one of 'review'"),
        ("Which critics hated Mistral?", "'hated'"),
        ("Which critic hated the most wines?", "'hated'"),
        ("Which critics produced Mistral?", "'produced'"),
        ("Which critics made Mistral?", "'made'"),
        ("Which critics own Mistral?", "'own'"),
        ("Which winery copied Mistral?", "'copied'"),
        ("Which wines are boycotted by Aldmoor?", "'boycotted'"),
        ("How many shipments were cancelled from Hull?", "'cancelled'"),
    ],
)
def test_what_no_table_records_gets_no_answer(cellar, question, cause):
    reply = cellar.ask(question)
    assert reply.rows is None and cause in reply.reason


@pytest.mark.parametrize(
    ("question", "rows"),
    [
        ("Which critics reviewed Mistral?", [["Tom Beck"]]),
        ("Which winery produced Sol?", [["Corvane"]]),
        ("Which winery made Sol?", [["Corvane"]]),
        ("Which winery supplies Sol?", [["Corvane"]]),
        ("How many shipments are sailing from Hull?", [[1]]),
    ],
)
def test_a_verb_that_adds_nothing_to_the_join_is_passed_over(cellar, question, rows):
    assert cellar.ask(question).rows == rows


def test_questions_teach_that_a_verb_stands_for_a_join(cellar, wines, tmp_path):
    sql = "SELECT name FROM critic JOIN review ON critic_id = critic.id WHERE wine_id IN ({})"
    wine = "SELECT id FROM wine WHERE name = 'Brume'"
    model = taught_sql(wines, {"Which critics tasted Brume?": sql.format(wine)}, tmp_path)
    assert cellar.ask("Which critics tasted Mistral?").rows is None
    assert model.ask("Which critics tasted Mistral?").rows == [["Tom Beck"]]


@pytest.fixture(scope="module")
def lessons(tmp_path_factory):
    script = """
        CREATE TABLE tutor (id INTEGER PRIMARY KEY, name TEXT);
        CREATE TABLE course (
            id INTEGER PRIMARY KEY, name TEXT, level TEXT, price INT, tutor_id REFERENCES tutor
        );
        CREATE TABLE pupil (id INTEGER PRIMARY KEY, name TEXT, age INT, active BOOLEAN);
        CREATE TABLE booking (
            pupil_id REFERENCES pupil, course_id REFERENCES course, PRIMARY KEY (pupil_id, course_id)
        );
        INSERT INTO tutor VALUES (1, 'Ida Voss'), (2, 'Ray Dunn');
        INSERT INTO course VALUES
            (1, 'Tango', 'beginner', 12, 1), (2, 'Salsa', 'beginner', 9, 2), (3, 'Waltz', 'expert', 7, 1);
        INSERT INTO pupil VALUES (1, 'Lee Marr', 61, 1), (2, 'Jo Penn', 30, 1), (3, 'Al Reed', 55, 0);
        INSERT INTO booking VALUES (1, 1), (2, 1), (3, 2);"""
    return database_of(script, tmp_path_factory)


@pytest.fixture(scope="module")
def school(lessons):
    return trained(lessons, Corpus.from_pairs([]))


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ("How old is Ida Voss?", "not asked about"),
        ("Who has booked Tango?", "no one's name"),
        ("How much does a beginner course cost?", "each amount or for their total"),
    ],
)
def test_what_was_not_asked_for_is_not_shown(school, question, cause):
    reply = school.ask(question)
    assert reply.rows is None and cause in reply.reason


def test_an_amount_is_given_for_one_row_or_in_total(school):
    assert school.ask("How much does Tango cost?").rows == [[12]]
    assert school.ask("How much do the beginner courses cost in total?").rows == [[21]]


def test_a_column_of_yes_and_no_is_compared_with_no_other_number(school):
    assert school.ask("How many active pupils over 50 are there?").rows in (None, [[1]])
    assert school.ask("How many active pupils are older than 50?").rows == [[1]]


def test_a_word_learns_to_deny_a_column_of_yes_and_no(lessons, tmp_path):
    sql = "SELECT name FROM pupil WHERE active = 0"
    model = taught_sql(lessons, {"List the lapsed pupils": sql}, tmp_path)
    assert model.ask("What is the age of the lapsed pupils?").rows == [[55]]


def test_the_name_of_one_table_is_not_taken_for_another(cellar):
    rows = cellar.ask("How many wines does each winery have?").rows
    assert sorted(rows) == [["Aldmoor", 2], ["Corvane", 1]]
    assert cellar.ask("What year was Mistral produced?").rows == [[2012]]
