"""What docs/api.md promises."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import ccgtorch
from ccgtorch import Candidate, Config, Corpus, Model, nn
from ccgtorch.bundled import DATA, MODELS
from ccgtorch.parsing.replies import reply_to
from ccgtorch.values.numbers import Numbers
from ccgtorch.values.protocol import Convention
from tests.systems import SIX_PAIRS

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
ROWS = [
    re.findall(r"`(.+?)`", line)
    for line in (ROOT / "docs/api.md").read_text("utf-8").split("\n## Saved models")[0].splitlines()
    if line.startswith("| `")
]
PUBLIC = {"ccgtorch": ccgtorch.__all__, "ccgtorch.nn": nn.__all__}


def name_of(entry):
    return entry.partition("(")[0]


@pytest.fixture(scope="module")
def specimens():
    """Something for each row of the tables: an instance, where members are listed."""
    corpus = Corpus.from_pairs(SIX_PAIRS)
    model = Model.from_config(Config.load("context", {"training.epochs": 1}), corpus)
    [epoch] = ccgtorch.train(model, corpus)
    result, parses = model.parse("ann sings"), model(corpus)
    explanation, edges = ccgtorch.explain(model, result), parses.edges
    found = [
        corpus,
        corpus[0],
        model,
        model.parser,
        model.config,
        model.dialogue(),
        epoch,
        epoch.train,
    ]
    found += [result, result.best, result.best.derivation, explanation]
    found += [parses, edges, edges.items, edges.tokens, nn.KeyEmbedding()]
    found += [
        database := ccgtorch.Database(DATA / "films/films.sqlite"),
        reply_to(result, database),
    ]
    found += [nn.LexicalScorer(), nn.EdgeScorer(), ccgtorch.Tree("head")]
    found += [parses.forest, parses.forest.nodes, parses.forest.entry(0), parses.span_marginals()]
    found += [Candidate(result.form, (), model.notation)]
    return {type(each).__name__: each for each in found} | {
        "Model.notation": model.notation,
        "Explanation.features[0]": explanation.features[0],
        "Term": result.form,
        "ValueReader": Numbers(),
        "Sentence": ccgtorch.Sentence(model.config.tokenizer.written("a"), Convention()),
        "HeadText": nn.HeadText("", ""),
        "HeadTensors": nn.HeadTensors(edges.tokens, None, *[edges.tokens.lengths] * 3, (), None),
    }


def check_call(function, entry):
    """Every call that the entry allows still means the same. Optional arguments may follow."""
    scope = {}
    exec(f"def {entry}: pass", scope)
    promised = inspect.signature(scope[name_of(entry)]).parameters.values()
    actual = {
        name: parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
    }
    by_place = [parameter for parameter in promised if parameter.kind < parameter.KEYWORD_ONLY]
    assert list(actual.values())[: len(by_place)] == by_place, entry
    assert [actual.pop(parameter.name, None) for parameter in promised] == list(promised), entry
    assert all(other.default is not other.empty for other in actual.values()), entry


def test_the_exported_names_are_those_listed():
    listed = [name for row in ROWS if "." not in (name := name_of(row[0]))]
    assert sorted([*listed, "nn"]) == sorted([*ccgtorch.__all__, *nn.__all__])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: name_of(row[0]))
def test_a_name_has_its_members_and_arguments(row, specimens):
    head, *members = row
    if "." not in (name := name_of(head)):
        exported = getattr(nn if name in nn.__all__ else ccgtorch, name)
        if name != head:
            check_call(exported, head)
        assert not members or isinstance(specimens[name], exported)
    for entry in members:
        member = getattr(specimens[name], name_of(entry))
        if name_of(entry) != entry:
            check_call(member, entry)


def test_the_docs_and_the_examples_import_only_public_names():
    sources = [path.read_text("utf-8") for path in MODELS.glob("*.py")]
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        sources += re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    used = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom):
            used |= {(node.module, alias.name) for alias in node.names}
        elif isinstance(node, ast.Import):
            used |= {tuple(alias.name.rsplit(".", 1)) for alias in node.names if "." in alias.name}
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in PUBLIC:
            used.add((ast.unparse(node.value), node.attr))
    ours = {(module, name) for module, name in used if module.startswith("ccgtorch")}
    assert ours
    assert {(module, name) for module, name in ours if name not in PUBLIC.get(module, ())} == set()
