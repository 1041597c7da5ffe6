"""What every grammar must do. A new one is covered once `sample` has a small corpus for it."""

import json
import pickle
import sqlite3
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pytest

from ccgtorch import Corpus, Database, Model, Parser, train
from ccgtorch.grammars.choice import GRAMMARS, grammar_data, restore_grammar
from ccgtorch.grammars.sources import Sources
from tests.systems import BRIEF_DEFAULT

ANIMALS = ("owl", "bat", "elk", "fox")
VERBS = ("feed", "wash", "chase")


@dataclass(frozen=True)
class FormSample:
    """`pattern` is the form of "`animal` will `verb` `other`"."""

    pattern: str
    database = None
    odd_sentences = ("owl will feed", "so fox will wash elk", "yak will feed owl")

    def pair(self, animal, verb, other):
        form = self.pattern.format(animal=animal, verb=verb, other=other)
        return f"{animal} will {verb} {other}", form

    def pairs(self):
        return [self.pair(a, v, b) for a in ANIMALS for v in VERBS for b in ANIMALS if a != b]

    def corpus(self):
        return Corpus.from_pairs(self.pairs())

    def changed(self, grammar, change):
        if change == "using":
            return grammar.using(Sources(["yak"]))
        more = Corpus.from_pairs([self.pair("yak", "tickle", "owl")])
        more = more.in_notation(grammar.domain.notation)
        return grammar.extended(more, more.notation, Sources())


class QuestionSample:
    """Its questions call two columns by words that the database lacks."""

    odd_sentences = ("what is the heft", "so list the animals", "what is the age of yak")

    def __init__(self, folder):
        self.folder = folder
        self.database = self.written("first", ANIMALS)

    def written(self, name, animals):
        with closing(sqlite3.connect(self.folder / name)) as sqlite, sqlite:
            sqlite.execute("CREATE TABLE animal (name TEXT PRIMARY KEY, weight, height, age)")
            rows = [(animal, 10 + n, 20 + n, 30 + n) for n, animal in enumerate(animals)]
            sqlite.executemany("INSERT INTO animal VALUES (?, ?, ?, ?)", rows)
        return Database(self.folder / name)

    def corpus(self):
        words = {"heft": "weight", "stature": "height", "age": "age"}
        records = [
            {
                "question": f"what is the {word} of {one} or {other}",
                "sql": f"SELECT {column} FROM animal WHERE name = '{one}' OR name = '{other}'",
            }
            for word, column in words.items()
            for one, other in permutations(ANIMALS, 2)
        ]
        (self.folder / "pairs.jsonl").write_text("\n".join(map(json.dumps, records)))
        return Corpus.read(self.folder / "pairs.jsonl", database=self.database)

    def changed(self, grammar, change):
        if change == "using":
            return grammar.using(Sources(database=self.written("second", ["yak"])))
        return grammar.extended(self.corpus(), None, Sources())


FORM_SAMPLES = {
    "templates": FormSample("({verb}:<e,<e,t>> {animal}:e {other}:e)"),
    "trees": FormSample("{verb}(who={animal}, whom={other}, when=later)"),
}


@pytest.fixture(scope="module", params=GRAMMARS, ids=lambda grammar: grammar.kind)
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def sample(kind, tmp_path_factory):
    samples = FORM_SAMPLES | {"queries": QuestionSample(tmp_path_factory.mktemp(kind.kind))}
    return samples[kind.kind]


@pytest.fixture(scope="module")
def held_out(sample):
    """They join words that training has only apart."""
    return sample.corpus()[::7]


@pytest.fixture(scope="module")
def corpus(sample):
    whole = sample.corpus()
    return Corpus([example for n, example in enumerate(whole) if n % 7], whole.notation)


@pytest.fixture(scope="module")
def sentences(sample, held_out):
    return [*(example.sentence for example in held_out), *sample.odd_sentences]


@pytest.fixture(scope="module")
def new_model(sample, corpus):
    return lambda: Model.from_config(BRIEF_DEFAULT, corpus, database=sample.database)


@pytest.fixture(scope="module")
def model(new_model, corpus):
    train(model := new_model(), corpus)
    return model.eval()


def parses(parser, sentences):
    results = parser.parse(sentences, k=3, min_confidence=0)
    assert any(result.parses for result in results)
    return [[(parse.form, parse.score) for parse in result.parses] for result in results]


def with_grammar(model, grammar):
    parser = Parser(model.config, grammar, model.weights)
    parser.calibration, parser.memory = model.parser.calibration, model.parser.memory
    return parser


def test_its_corpus_gets_it(kind, model):
    assert type(model.grammar) is kind


def test_a_new_one_reaches_its_gold_forms_after_induction(new_model, corpus):
    model = new_model()
    assert not model(corpus).packed.has_gold.all()
    model.induce(corpus)
    assert model(corpus).packed.has_gold.all()


def test_it_learns_to_parse_sentences_that_training_lacked(new_model, model, held_out):
    def verdicts(parser):
        answers = zip(held_out, parser.parse_examples(held_out), strict=True)
        return [parser.judge.is_right(example, result.best) for example, result in answers]

    assert not all(verdicts(new_model().parser))
    assert all(verdicts(model.parser))


@pytest.mark.parametrize("way", ["plain data", "pickle"])
def test_a_copy_gives_the_same_parses(sample, model, sentences, way):
    if way == "pickle":
        copy = pickle.loads(pickle.dumps(model.grammar))
    else:
        data = json.loads(json.dumps(grammar_data(model.grammar)))
        copy = restore_grammar(model.config, data, sample.database)
    assert type(copy) is type(model.grammar)
    assert parses(with_grammar(model, copy), sentences) == parses(model, sentences)


@pytest.mark.parametrize("change", ["extended", "using"])
def test_a_change_leaves_the_original_as_it_was(sample, model, sentences, change):
    grammar = model.grammar
    data, found = deepcopy(grammar_data(grammar)), parses(model, sentences)
    changed = sample.changed(grammar, change)
    assert type(changed) is type(grammar)
    if change == "using":
        assert parses(with_grammar(model, changed), sentences) != found
    changed.lexicon.retain(lambda _: False)
    assert grammar_data(grammar) == data
    assert parses(model, sentences) == found


def test_the_named_features_add_up_to_the_score(model, corpus, sentences):
    for result in model.parse(sentences, k=2, min_confidence=0):
        features = model.explain(result).features
        if len(result.parses) == 2:
            lead = result.parses[0].score - result.parses[1].score
            assert sum(feature.lead for feature in features) == pytest.approx(lead, abs=0.01)
    ccg = model.parser.ccg
    scored = ccg.score(deepcopy(model)(corpus[:4]).packed)
    for root, score in zip(scored.forest.roots, scored.root_scores("derivation"), strict=True):
        weights = ccg.contributions(scored, root, score)
        # Whatever no feature explains is put down to other scorers, and this model has none.
        assert not any("other scorers" in name for name in weights)
        assert sum(weights.values()) == pytest.approx(score, abs=0.01)


def test_scores_with_and_without_gradients_agree(model, corpus):
    distribution = deepcopy(model)(corpus[:8])
    assert distribution.scores.requires_grad
    plain = model.parser.ccg.score(distribution.packed).scores
    assert np.ptp(plain) > 0
    np.testing.assert_allclose(distribution.scores.detach().numpy(), plain, atol=1e-6)


def test_threads_do_not_change_what_is_learned_or_parsed(new_model, corpus, sentences):
    found = []
    for threads in (1, 3):
        model = new_model()
        model.threads = threads
        train(model, corpus)
        found.append((grammar_data(model.grammar), parses(model, sentences)))
    assert found[0] == found[1]
