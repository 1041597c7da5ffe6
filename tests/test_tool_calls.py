"""Tool calls in their makers' envelopes. The pairs are model-written."""

import json
import pickle

import pytest

from ccgtorch import CcgtorchError, Corpus, Model, train
from tests.systems import BRIEF_DEFAULT

PARAMETERS = {
    "brew": {"properties": {"cups": {"type": "integer", "maximum": 20}}},
    "mail": {"properties": {"to": {"type": "string", "format": "email"}}},
}
PAIRS = [(f"brew {cups} cups", "brew", {"cups": cups}) for cups in (2, 3, 4, 6, 8, 9)] + [
    (f"write to {name}@example.org", "mail", {"to": f"{name}@example.org"})
    for name in ("ann", "bob", "cy", "dee", "eve", "flo")
]


def chat(number, name, arguments):
    function = {"name": name, "arguments": json.dumps(arguments, separators=(",", ":"))}
    return {"id": f"call_{number}", "type": "function", "function": function}


def responses(number, name, arguments):
    call = {"type": "function_call", "call_id": f"call_{number}", "name": name}
    return call | {"arguments": json.dumps(arguments)}


def mcp(number, name, arguments):
    call = {"name": name, "arguments": arguments}
    return {"jsonrpc": "2.0", "id": number, "method": "tools/call", "params": call}


def anthropic(number, name, arguments):
    return {"type": "tool_use", "id": f"call_{number}", "name": name, "input": arguments}


def gemini(number, name, arguments):
    return {"functionCall": {"id": f"call_{number}", "name": name, "args": arguments}}


def corpus_of(*pairs):
    return Corpus.from_pairs([(sentence, json.dumps(form)) for sentence, form in pairs])


def written(corpus):
    return [json.loads(corpus.notation.write(example.form)) for example in corpus]


@pytest.fixture
def tools(tmp_path):
    listed = [{"name": name, "parameters": schema} for name, schema in PARAMETERS.items()]
    (path := tmp_path / "tools.json").write_text(json.dumps(listed))
    return path


@pytest.mark.parametrize("envelope", [chat, responses, mcp, anthropic, gemini])
def test_new_values_are_learned_checked_and_written_in_the_envelope(envelope, tools, tmp_path):
    corpus = corpus_of(*((s, envelope(n, *call)) for n, (s, *call) in enumerate(PAIRS, 100)))
    train(model := Model.from_config(BRIEF_DEFAULT, corpus, schema=tools), corpus)
    model.save(tmp_path / "model")
    model = Model.load(tmp_path / "model")
    for sentence, *call in [
        ("brew 17 cups", "brew", {"cups": 17}),
        ("write to zed@example.net", "mail", {"to": "zed@example.net"}),
    ]:
        result = model.parse(sentence)
        assert str(result) == json.dumps(envelope(1, *call))
        assert result.data == pickle.loads(pickle.dumps(result)).data == envelope(1, *call)
        assert model.notation.read(json.dumps(envelope(555, *call))) == result.best.form
    assert not model.parse("brew 21 cups").best
    assert not model.parse("write to zed").best


def test_a_training_pair_is_checked_inside_its_string(tools):
    corpus = corpus_of(("write to ann", chat(1, "mail", {"to": "ann"})))
    with pytest.raises(CcgtorchError, match=r'mail\.to: "ann" is not a "email"'):
        Model.from_config("default", corpus, schema=tools)


def test_the_calls_of_one_answer_have_distinct_ids():
    corpus = corpus_of(("two", [chat(8, "stop", {}), chat(9, "brew", {"cups": 2})]))
    assert written(corpus) == [[chat(1, "stop", {}), chat(2, "brew", {"cups": 2})]]


@pytest.mark.parametrize(
    "pairs",
    [
        [("drop it", anthropic(1, "drop", {"id": "q7", "name": "a", "args": {}}))],
        [("run it", {"name": "run", "arguments": "-la"})],
        [("rename it", {"id": 7, "name": "Ann", "action": "rename", "args": {}})],
        [(f"dim {lamp}", {"id": lamp, "name": "dim", "args": {}}) for lamp in ("l4", "l5")],
        [(f"{verb} the hall", {"id": "l4", "name": verb, "args": {}}) for verb in ("dim", "test")],
    ],
)
def test_what_only_looks_like_an_envelope_is_kept(pairs):
    assert written(corpus_of(*pairs)) == [form for _, form in pairs]


@pytest.mark.parametrize("text", ['{"cups": ', "[2]"])
def test_a_string_that_holds_no_object_is_a_bad_record(text):
    forms = [{"name": "brew", "arguments": string} for string in ('{"cups": 1}', "{}", text)]
    with pytest.raises(CcgtorchError, match=r"pair 3.*string of 'arguments'"):
        corpus_of(*(("brew", form) for form in forms))
