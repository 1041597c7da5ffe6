"""A user's features of whole forms, and what they see of terms."""

import subprocess
import sys
from copy import deepcopy

import numpy as np
import pytest

from ccgtorch import CcgtorchError, Config, Corpus, Model, Parser, train
from ccgtorch.keys import mix, text_key
from ccgtorch.logic.notation import Notation
from tests.context.figure import CORPUS, untrained
from tests.test_grammar_contract import FORM_SAMPLES

CODE = """
def outline(candidate):
    for term in candidate.form.subterms():
        for place, argument in enumerate(term.arguments):
            if argument.kind == "constant" and argument.name in candidate.words:
                yield f"{term.name} {place} is word {candidate.words.index(argument.name)}"
"""


def size(candidate):
    return ["part"] * len(list(candidate.form.subterms()))


def answers(parser, sentences):
    results = parser.parse(sentences, k=3, min_confidence=0)
    return [[(parse.form, parse.score) for parse in result.parses] for result in results]


def small_model(kind="templates", system="default"):
    pairs = FORM_SAMPLES[kind].pairs()
    # With two verbs a sentence has a rival form, which a feature can tell apart.
    pairs += [(text.replace("wash", "feed wash"), form) for text, form in pairs if "wash" in text]
    corpus = Corpus.from_pairs(pairs)
    return Model.from_config(Config.load(system, {"training.epochs": 1}), corpus), corpus


@pytest.mark.parametrize("kind", FORM_SAMPLES)
def test_from_a_system_it_learns_is_explained_and_is_saved(kind, tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    system = tmp_path / "mine.toml"
    system.write_text('extends = "default"\n[features.form_functions]\norder = "mine.py:outline"')
    model, corpus = small_model(kind, system)
    train(model, corpus, tmp_path / "run")
    sentences = [sentence for sentence, _ in FORM_SAMPLES[kind].pairs()[::7]]
    explanation = model.explain(model.parse("owl will feed wash bat", min_confidence=0))
    ours = [f for f in explanation.features if f.name.startswith("in the form, order: ")]
    assert any(feature.lead for feature in ours)
    assert not any("other scorers" in feature.name for feature in explanation.features)

    with pytest.raises(CcgtorchError, match=r"mine\.py:outline.*--trust-code"):
        Parser.load(tmp_path / "run")
    loaded = Parser.load(tmp_path / "run", trust_code=True)
    assert answers(loaded, sentences) == answers(model, sentences)
    if kind == "trees":
        script = (
            "import sys, ccgtorch; parser = ccgtorch.Parser.load(sys.argv[1], trust_code=True); "
            "assert parser.parse('owl will feed bat').best and 'torch' not in sys.modules"
        )
        subprocess.run([sys.executable, "-c", script, tmp_path / "run"], check=True)


@pytest.mark.parametrize("function", [size, lambda candidate: size(candidate)])
def test_from_python_it_is_found_by_name_or_asked_for(function, tmp_path):
    model, corpus = small_model()
    model.add_feature("size", function)
    train(model, corpus, tmp_path)
    sentences = ["owl will feed bat"]
    expected = answers(model, sentences)
    if function is size:
        assert answers(Model.load(tmp_path, trust_code=True), sentences) == expected
    else:
        with pytest.raises(CcgtorchError, match=r"features=\{'size'"):
            Model.load(tmp_path, trust_code=True)
    for kind in (Model, Parser):
        assert answers(kind.load(tmp_path, features={"size": function}), sentences) == expected
    copy = deepcopy(model)
    copy.load_state_dict(model.state_dict())
    assert answers(copy, sentences) == expected


def test_it_fires_once_in_each_derivation_in_context(tmp_path):
    model = untrained(tmp_path)
    model.add_feature("size", size)
    before = model(CORPUS[:3])
    table, value = model.weights.sparse, model.config.features.form_value
    before.scores.sum().backward()
    forest = before.forest
    forms = dict(zip(forest.roots.tolist(), forest.root_forms, strict=True))
    parts = sum(len(list(forms[h].subterms())) for h in forest.edges.head.tolist() if h in forms)
    key = mix(text_key("form"), text_key("size"), text_key("part"))
    [row] = table.as_table().key_index.find(np.array([key], np.uint64), False) + 1
    assert table.weight.grad.to_dense()[row] == pytest.approx(value * parts)


def test_it_sees_a_tree():
    model, corpus = small_model("trees")
    seen = []
    model.add_feature("look", lambda candidate: seen.append(candidate.tree) or [])
    model.induce(corpus[:1])
    model(corpus[:1])
    assert {"who": "owl", "whom": "bat", "when": "later"} in [
        getattr(tree, "fields", None) for tree in seen
    ]


@pytest.mark.parametrize("given", ["text", {"a": 2.0}, None, [1]])
def test_anything_but_strings_is_refused(given):
    model, corpus = small_model()
    model.induce(corpus)
    model.add_feature("bad", lambda candidate: given)
    with pytest.raises(CcgtorchError, match="the feature 'bad' must"):
        model(corpus[:1])


def test_the_public_face_of_terms():
    text = "(lambda $0:e (or:<t*,t> (near:<e,<city,t>> $0 (capital:<land,city> peru:land)) p:t))"
    form = Notation().read(text)
    assert {(term.kind, term.name, str(term.type)) for term in form.subterms()} == {
        ("lambda", "", "<e,t>"),
        ("coordination", "or", "t"),
        ("application", "near", "t"),
        ("variable", "$0", "e"),
        ("application", "capital", "city"),
        ("constant", "peru", "land"),
        ("constant", "p", "t"),
    }
    [near] = [member for member in form.body.arguments if member.arguments]
    assert (near.head.kind, str(near.head.type)) == ("constant", "<e,<city,t>>")
    assert [argument.name for argument in near.arguments] == ["$0", "capital"]
