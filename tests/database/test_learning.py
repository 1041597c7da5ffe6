import json
import sqlite3
from contextlib import closing

import pytest

from ccgtorch import CcgtorchError, Config, Corpus, Database, Model, nn, train
from ccgtorch.bundled import DATA
from ccgtorch.cli import main
from ccgtorch.corpora.answers import Expected
from ccgtorch.logic.notation import Notation
from ccgtorch.supervision import verdicts
from ccgtorch.training.folder import RunFolder

TOWNS = {"Ash": 90, "Elm": 50, "Oak": 70, "Yew": 20}
PETS = [
    *[("Bo", 2, "Ash"), ("Cy", 11, "Ash"), ("Di", 4, "Elm"), ("Ed", 7, "Elm"), ("Flo", 13, "Elm")],
    *[
        ("Gus", 9, "Oak"),
        ("Hal", 5, "Oak"),
        ("Ivy", 8, "Oak"),
        ("Jo", 6, "Oak"),
        ("Kit", 12, "Yew"),
    ],
]
SCRIPT = f"""
CREATE TABLE town (name TEXT, size INT);
CREATE TABLE pet (name TEXT, age INT, home TEXT);
INSERT INTO town VALUES {str(list(TOWNS.items()))[1:-1]};
INSERT INTO pet VALUES {str(PETS)[1:-1]};
"""


def questions(town):
    residents = [pet for pet in PETS if pet[2] == town]
    yield f"how big is {town}", TOWNS[town]
    yield f"pets in {town}", [name for name, *_ in residents]
    yield f"how many pets in {town}", len(residents)
    yield f"oldest pet in {town}", max(residents, key=lambda pet: pet[1])[0]
    yield f"where does {residents[0][0]} live", town
    yield f"how old is {residents[-1][0]}", residents[-1][1]
    least = residents[0][1]
    yield f"pets older than {least}", [name for name, age, _ in PETS if age > least]


TAUGHT = [pair for town in ("Ash", "Elm", "Yew") for pair in questions(town)]
NEW = list(questions("Oak"))
QUICK = {"confidence.enabled": False, "training.epochs": 3}


def write_database(path, script=SCRIPT):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


def write_questions(path, pairs):
    path.write_text("".join(json.dumps({"question": q, "answer": a}) + "\n" for q, a in pairs))
    return path


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A database, and a model that the command has trained on answers alone."""
    home = tmp_path_factory.mktemp("answers")
    files = write_questions(home / "taught.jsonl", TAUGHT), write_database(home / "pets.db")
    words = ["train", files[0], "--database", files[1], "--out", home / "model", "--epochs", 4]
    assert main([*map(str, words), "--model", "answers"]) == 0
    return home


def test_answers_alone_teach_a_parser(home):
    model = Model.load(home / "model").using(database=home / "pets.db")
    assert model.evaluate(Corpus.from_answers(NEW)).correct == len(NEW)
    reply = model.ask("oldest pet in oak")
    assert reply.form.replace("pet(x) ∧ ", "") == "argmax(λx.home(x, Oak), λx.age(x))"
    assert model.ask("pets older than 10").form.endswith("age(x) > 10")
    assert (reply.rows, list(reply.parameters.values())) == ([["Gus"]], ["Oak"])


def test_ask_prints_tables_or_objects(home, run):
    words = "ask", home / "model", "--database", home / "pets.db"
    assert run(*words, "pets in ash").out == "pet\n---\nBo\nCy\n"
    assert ":v1 = 'Ash'" in run(*words, "--sql", "pets in ash").out
    asked = run(*words, "--json", stdin=b"how big is oak\nxyzzy\n")
    big, nothing = map(json.loads, asked.out.splitlines())
    assert (big["form"], big["rows"]) == ("size(Oak)", [[70]])
    assert Database(home / "pets.db").run(big["sql"], big["parameters"]) == [(70,)]
    assert [nothing[key] for key in ("form", "sql", "rows")] == [None] * 3
    assert (asked.status, "line 2: no parse" in asked.err) == (0, True)
    limited = run(*words, "--json", "--max-rows", 1, "pets in ash")
    assert json.loads(limited.out)["rows"] is None
    assert "more than 1 rows" in limited.err


def test_new_rows_bring_new_names(home, run, tmp_path):
    more = "INSERT INTO town VALUES ('New Fir', 5); INSERT INTO pet VALUES ('Lu', 1, 'New Fir')"
    path = write_database(tmp_path / "later.db", SCRIPT + more)
    assert run("ask", home / "model", "--database", path, "pets in new fir").out.endswith("\nLu\n")


def test_text_that_gets_into_a_column_of_numbers_is_no_value(home, tmp_path):
    path = write_database(
        tmp_path / "later.db", SCRIPT + "INSERT INTO pet VALUES ('Lu', 'n/a', 'Ash')"
    )
    assert Model.load(home / "model").using(database=path).ask("oldest pet in ash").rows == [["Cy"]]


def test_training_that_finds_no_right_form_fails(home, run, tmp_path):
    path = write_questions(tmp_path / "wrong.jsonl", [(f"size of {t}", 12345) for t in TOWNS])
    files = (path, "--database", home / "pets.db", "--out", tmp_path / "out")
    done = run("train", *files, "--model", "answers", "--epochs", 2)
    assert (done.status, "4 of 4 pairs cannot be learned" in done.err) == (2, True)
    # The grammar of questions still has its own words, and so only warns.
    done = run("train", *files, "--overwrite")
    assert (done.status, "no right form: 4" in done.out + done.err) == (0, True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("DROP TABLE town", "no such table: town"),
        ("ALTER TABLE pet RENAME age TO years", "no such column: age"),
    ],
)
def test_a_database_that_has_lost_something_is_refused(home, run, tmp_path, change, cause):
    path = write_database(tmp_path / "later.db", SCRIPT + change)
    asked = run("ask", home / "model", "--database", path, "how old is bo")
    assert (asked.status, asked.out) == (2, "")
    assert f"later.db: {cause}" in asked.err


def test_evaluate_scores_answers_beside_forms(home, run, tmp_path):
    records = [
        {"question": "how big is oak", "form": "size(Oak)"},
        {"question": "how big is ash", "form": "size(argmax(λx.town(x), λx.size(x)))"},
        {"question": "pets in ash", "sql": "SELECT 'Bo' UNION SELECT 'Cy'"},
        {"question": "pets in <b>elm", "answer": []},
    ]
    (path := tmp_path / "test.jsonl").write_text("\n".join(map(json.dumps, records)))
    words = "evaluate", home / "model", path, "--database", home / "pets.db"
    figures = json.loads(run(*words, "--json", "--report", page := tmp_path / "errors.html").out)
    counts = [(figures[k]["correct"], figures[k]["total"]) for k in ("answers", "nonempty_answers")]
    assert (figures["correct"], counts) == (2, [(3, 4), (3, 3)])
    assert "pets in &lt;b&gt;elm" in page.read_text("utf-8")
    assert "(1 right of 2 answered, of 2)\nanswers: " in run(*words).out


def test_the_loss_is_the_marginal_likelihood_of_the_right_roots(home):
    database, corpus = Database(home / "pets.db"), Corpus.from_answers(TAUGHT)
    # More slack keeps more entries, and so gives more questions several right forms.
    config = Config.load("answers", {"answers.slack": 3.0})
    model = Model.from_config(config, corpus, database=database)
    model.induce(corpus)
    parses, several = model(corpus), 0
    forest, losses = parses.forest, nn.log_likelihood_loss(parses, reduction="none")
    for n in (forest.has_gold & ~forest.missed_gold).nonzero().flatten().tolist():
        of_sentence, expected = forest.root_sentence == n, Expected(corpus[n].answer)
        forms = map(parses.packed.meaning, forest.roots[of_sentence & forest.root_is_gold].tolist())
        assert all(expected.matches(database.answer(form)) for form in forms)
        right = parses.root_values(nn.LOG)[of_sentence].softmax(0)[forest.root_is_gold[of_sentence]]
        assert losses[n].item() == pytest.approx(-right.sum().log().item())
        several += len(right) > 1
    assert several > 2


def test_empty_and_common_answers_teach_little(home):
    common = [(f"which town {n}", "Ash") for n in range(20)]
    corpus = Corpus.from_answers([("pets in yew", "Kit"), ("pets in zed", []), ("few", 0), *common])
    model = Model.from_config("answers", corpus, database=home / "pets.db")
    rare, empty, zero, usual = map(model.supervision.weight, corpus[:4])
    assert empty == zero < usual < 0.5 < rare
    before = len(model.grammar.lexicon.lexemes)
    model.induce(corpus[1:3])
    assert len(model.grammar.lexicon.lexemes) == before


def test_a_condition_that_changes_nothing_is_not_taught():
    def constants(text):
        return verdicts._content(Notation().read(text))

    right = [
        "λx.home(x, elm) ∧ size(x) > age(x)",
        "λx.home(x, elm)",
        "λx.pet(x) ∧ home(x, elm)",
        "λx.home(x, elm) ∧ ∃y.owner(x, y)",
        "λx.¬¬home(x, elm)",
        "λx.¬(age(x) < 3)",
        "λx.age(x) >= 3",
        "λx.age(x) > 3",
    ]
    kept = verdicts._unpadded(dict(enumerate(map(constants, right))), ("owned", "in", "elm"))
    assert sorted(kept) == [1, 2, 3, 7]


def test_a_right_form_that_lacks_a_name_or_noun_of_another_teaches_nothing():
    right = [
        "age(bo)",
        "age(the(λx.equals(x, bo) ∧ home(x, ash)))",
        "age(the(λx.pet(x) ∧ equals(x, bo) ∧ home(x, ash)))",
        "age(the(λx.pet(x) ∧ equals(x, bo) ∧ ∃y.town(y) ∧ home(x, y)))",
    ]
    found = {n: verdicts._content(Notation().read(form)) for n, form in enumerate(right)}
    assert list(verdicts._fullest(found, ("age", "of", "bo", "ash"))) == [1, 2]
    assert list(verdicts._fullest(found, ("age", "of", "pet", "bo", "ash"))) == [2]
    assert list(verdicts._fullest(found, ("age", "of", "bo"))) == [0, 1, 2, 3]


def test_a_function_can_judge_in_place_of_a_database(tmp_path):
    def value(tree):
        if not hasattr(tree, "head"):
            return int(tree)
        return {"f": lambda n: 2 * n, "g": lambda n: n + 1}[tree.head](value(tree.arguments[0]))

    calls = []

    def judge(example, parse):
        calls.append((example.sentence, parse.form))
        try:
            return value(parse.tree) == example.answer["is"]
        except (KeyError, ValueError):
            return False

    pairs = [(f"twice {n}", {"is": 2 * n}) for n in (3, 5, 8)]
    pairs += [(f"what follows {n}", {"is": n + 1}) for n in (4, 6, 9)]
    (signatures := tmp_path / "own.ont").write_text("(f:<i,i> g:<i,i>)")
    corpus, config = Corpus.from_answers(pairs), Config.load("answers", QUICK)
    model = Model.from_config(config, corpus, signatures=signatures, judge=judge)
    train(model, corpus)
    assert value(model.parse("what follows twice 20").tree) == 41
    assert len(calls) == len(set(calls))


def test_answers_need_something_to_judge_them():
    with pytest.raises(CcgtorchError, match=r"pair 1: .*needs a database or a judge"):
        Model.from_config("answers", Corpus.from_answers(TAUGHT))


def test_forms_and_answers_teach_one_lexicon(home):
    forms = Corpus.from_pairs([("how big is ash", "size(ash)"), ("pets in elm", "λx.home(x, elm)")])
    corpus = Corpus([*forms, *Corpus.from_answers(TAUGHT[1:])], forms.notation)
    model = Model.from_config(Config.load("answers", QUICK), corpus, database=home / "pets.db")
    train(model, corpus)
    assert model.ask("how big is elm").form == "size(elm)"
    assert model.evaluate(Corpus.from_answers(NEW)).correct >= len(NEW) - 1


def test_a_resumed_run_learns_the_same(home, tmp_path, monkeypatch):
    def trained(out, **options):
        corpus = Corpus.from_answers(TAUGHT)
        model = Model.from_config(Config.load("answers", QUICK), corpus, database=home / "pets.db")
        return train(model, corpus, out, **options)[-1].loss

    whole = trained(None)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):

        def stop(folder, write=RunFolder.checkpoint):
            write(folder)
            raise KeyboardInterrupt

        patch.setattr(RunFolder, "checkpoint", stop)
        trained(tmp_path)
    assert trained(tmp_path, resume=True) == whole


def test_the_bundled_database_is_its_script_and_gives_the_bundled_answers(tmp_path):
    films = DATA / "films"
    built = write_database(tmp_path / "built.db", (films / "films.sql").read_text("utf-8"))
    dumps = []
    for path in (built, films / "films.sqlite"):
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
            dumps.append(list(connection.iterdump()))
    assert dumps[0] == dumps[1]
    database = Database(films / "films.sqlite", films / "films.definitions")
    forms = {example.sentence: example.form for example in Corpus.read(films / "train.ccg")}
    for example in Corpus.read(films / "questions.jsonl", database=database):
        assert Expected(example.answer).matches(database.answer(forms[example.sentence]))


def test_answers_teach_events_and_both_uses_of_a_flag(tmp_path):
    walks = {"Bo": "111", "Cy": "12", "Di": "2222", "Ed": "11221", "Flo": "222222"}
    script = """CREATE TABLE dog (name TEXT, pups INT); CREATE TABLE park (id INT, name TEXT);
    CREATE TABLE walk (id INTEGER PRIMARY KEY, dog TEXT, park_id INT);
    INSERT INTO park VALUES (1, 'Heath'), (2, 'Green');"""
    pairs = [("dogs with pups", ["Bo", "Ed", "Flo"])]
    for name, parks in walks.items():
        pups = int(name in pairs[0][1])
        script += f"INSERT INTO dog VALUES ('{name}', {pups});"
        script += "".join(f"INSERT INTO walk VALUES (NULL, '{name}', {park});" for park in parks)
        pairs += [(f"how many walks had {name}", len(parks)), (f"litter of {name}", pups)]
    database, corpus = write_database(tmp_path / "dogs.db", script), Corpus.from_answers(pairs[:-2])
    model = Model.from_config(Config.load("answers", QUICK), corpus, database=database)
    train(model, corpus)
    assert [model.ask(question).rows for question, _ in pairs[-2:]] == [[[6]], [[1]]]
    assert model.ask("dogs with pups").rows == [["Bo"], ["Ed"], ["Flo"]]


@pytest.mark.parametrize(("word", "sign", "test"), [("heavy", 1, "> 50"), ("light", -1, "< -50")])
def test_answers_teach_the_bound_that_a_word_stands_for(tmp_path, word, sign, test):
    script = "CREATE TABLE shed (name TEXT); CREATE TABLE crate (name TEXT, mass INT, shed TEXT);"
    script += "INSERT INTO crate VALUES ('Odd', -9e999, NULL), ('Bare', NULL, NULL);"
    pairs = []
    for step, shed in enumerate(["Ash", "Elm", "Fir", "Oak", "Yew"]):
        masses = {f"{shed}{letter}": 11 * n + step for n, letter in enumerate("abcdefgh")}
        script += f"INSERT INTO shed VALUES ('{shed}');"
        for name, mass in masses.items():
            script += f"INSERT INTO crate VALUES ('{name}', {sign * mass}, '{shed}');"
        pairs.append((f"crates in {shed}", list(masses)))
        pairs.append((f"{word} crates in {shed}", [n for n, mass in masses.items() if mass > 50]))
    database, corpus = (
        write_database(tmp_path / "sheds.db", script),
        Corpus.from_answers(pairs[:-2]),
    )
    model = Model.from_config(Config.load("answers", QUICK), corpus, database=database)
    train(model, corpus)
    assert model.evaluate(Corpus.from_answers(pairs[-2:])).correct == 2
    assert f"mass(x) {test}" in model.ask(pairs[-1][0]).form
