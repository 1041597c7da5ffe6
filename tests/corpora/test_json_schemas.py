import json
import re

import pytest

from ccgtorch import CcgtorchError, Corpus
from ccgtorch.corpora.json_schemas import JsonSchema

PARAMETERS = {
    "type": "object",
    "properties": {"cups": {"type": "integer"}, "size": {"$ref": "#/$defs/size"}},
    "required": ["cups"],
    "$defs": {"size": {"enum": ["s", "l"]}},
}
BREW = {"name": "brew", "parameters": PARAMETERS}


def schema_of(data, folder):
    (path := folder / "tools.json").write_text(data if isinstance(data, str) else json.dumps(data))
    return JsonSchema.read(path)


def fault(schema, form):
    corpus = Corpus.from_pairs([("a sentence", form)])
    return schema.fault(corpus[0].form, corpus.notation)


@pytest.mark.parametrize(
    "tools",
    [
        [BREW],
        BREW,
        {"tools": [{"type": "function", "function": BREW}]},
        [{"name": "brew", "input_schema": PARAMETERS}],
        {"tools": [{"name": "brew", "inputSchema": PARAMETERS}]},
        [{"functionDeclarations": [BREW]}],
        json.loads(re.sub(r'(?<="type": )"\w+"', lambda own: own[0].upper(), json.dumps(BREW))),
    ],
)
@pytest.mark.parametrize(
    "form",
    [
        '{"name": "brew", "arguments": {"cups": %s}}',
        '{"tool": "brew", "cups": %s}',
        '[{"type": "function", "function": {"name": "brew", "arguments": {"cups": %s}}}]',
        "brew(cups=1); brew(cups=%s, size=s)",
        "brew(%s, l)",
    ],
)
def test_tools_and_calls_in_each_layout(tools, form, tmp_path):
    schema = schema_of(tools, tmp_path)
    assert fault(schema, form % 2) is None
    assert fault(schema, form % 2.5) == "brew.cups: 2.5 is not of type 'integer'"
    assert "'pour'" in fault(schema, form.replace("brew", "pour") % 2) or '"tool"' in form
    assert list(schema.properties()) == [("size", ["s", "l"])]


def test_a_plain_schema_is_of_the_whole_form(tmp_path):
    schema = schema_of(PARAMETERS, tmp_path)
    assert fault(schema, '{"cups": 1, "note": "hot"}') is None
    assert "'cups' is a required" in fault(schema, '{"size": "s"}')


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('{\n"type": }', "tools.json:2.*no JSON"),
        ({"type": "strnig"}, "no valid JSON Schema"),
        ([BREW, BREW], "tool 2 is a second one"),
        ([{"parameters": {}}], "tool 1 has no name"),
        ([], "empty"),
        (5, "expected a JSON Schema"),
        ({"$ref": "other.json"}, "no other is read"),
        ("[" * 5000 + "]" * 5000, "too deeply"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused_with_its_cause(data, cause, tmp_path):
    with pytest.raises(CcgtorchError, match=cause):
        schema_of(data, tmp_path)
