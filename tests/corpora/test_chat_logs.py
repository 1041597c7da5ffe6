"""Logs as their makers' own types write them. The requests are model-written."""

import json

import pytest
from anthropic.types import Message, MessageParam, ToolParam
from mcp.types import CallToolRequest, CallToolRequestParams, ListToolsResult, Tool
from openai.types.chat import ChatCompletion, ChatCompletionMessageParam, ChatCompletionToolParam
from openai.types.responses import ResponseFunctionToolCall
from pydantic import TypeAdapter

from ccgtorch import Corpus
from ccgtorch.corpora.sentence_files import read_sentences
from ccgtorch.errors import BadRecordsError
from ccgtorch.training.cross_validation import dealt_folds, hold_out

SCHEMA = {"type": "object", "properties": {"city": {"type": "string"}}, "required": ["city"]}
OSLO, ROME = ({"name": "weather", "arguments": {"city": city}} for city in ("Oslo", "Rome"))


def checked(kind, value):
    TypeAdapter(kind).validate_python(value)
    return value


def user(text):
    return {"role": "user", "content": text}


def said(text):
    return {"role": "assistant", "content": text}


def calling(*calls):
    listed = [
        {
            "id": f"c{n}",
            "type": "function",
            "function": call | {"arguments": json.dumps(call["arguments"])},
        }
        for n, call in enumerate(calls)
    ]
    return {"role": "assistant", "content": None, "tool_calls": listed}


def openai(*messages):
    tool = {"type": "function", "function": {"name": "weather", "parameters": SCHEMA}}
    return {
        "messages": [checked(ChatCompletionMessageParam, message) for message in messages],
        "tools": [checked(ChatCompletionToolParam, tool)],
    }


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "log.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
        return Corpus.read(tmp_path / "log.jsonl")

    return read


def pairs(corpus):
    return [(e.sentence, json.loads(corpus.notation.write(e.form))) for e in corpus]


def test_openai(read):
    result = {"role": "tool", "tool_call_id": "c0", "content": "Rain"}
    corpus = read(
        openai(
            {"role": "system", "content": "Be brief"}, user("Oslo and Rome"), calling(OSLO, ROME)
        ),
        openai(
            user([{"type": "text", "text": "Rain in Oslo?"}]),
            calling(OSLO),
            result,
            calling(ROME),
            said("Yes"),
            user("And Rome?"),
            calling(ROME),
        ),
        openai(user("Tell me a joke"), said("No")),
        openai(user("What is the weather?"), said("Where?"), user("Rome"), calling(ROME)),
    )
    assert pairs(corpus) == [
        ("Oslo and Rome", [OSLO, ROME]),
        ("Rain in Oslo?", OSLO),
        ("And Rome?", ROME),
        ("What is the weather Rome", ROME),
    ]
    assert [(len(e.context), e.reply_to) for e in corpus] == [(0, ""), (0, ""), (1, "Yes"), (0, "")]
    assert corpus.refusals == ("Tell me a joke",) and list(corpus.tools.tools) == ["weather"]


def test_requests_with_their_responses(read):
    def exchange(created, *messages):
        choice = {"index": 0, "finish_reason": "tool_calls", "message": messages[-1]}
        response = ChatCompletion(
            id="1", object="chat.completion", created=created, model="m", choices=[choice]
        )
        return {"request": openai(*messages[:-1]), "response": response.model_dump(mode="json")}

    first = user("Rain in Oslo?"), calling(OSLO)
    corpus = read(
        exchange(1714554000, *first), exchange(1714640400, *first, user("And Rome?"), calling(ROME))
    )
    assert pairs(corpus) == [("Rain in Oslo?", OSLO), ("And Rome?", ROME)]
    assert [str(example.now.date()) for example in corpus] == ["2024-05-01", "2024-05-02"]


def test_the_responses_api(read):
    call = ResponseFunctionToolCall(
        type="function_call", call_id="c", name="weather", arguments='{"city":"Oslo"}'
    )
    tools = [{"type": "function", "name": "weather", "parameters": SCHEMA}, {"type": "web_search"}]
    corpus = read(
        {"model": "m", "input": "Rain in Oslo?", "tools": tools, "output": [call.model_dump()]}
    )
    assert pairs(corpus) == [("Rain in Oslo?", OSLO)] and list(corpus.tools.tools) == ["weather"]


def test_anthropic(read):
    def using(call):
        use = {"type": "tool_use", "id": "t", "name": call["name"], "input": call["arguments"]}
        return [{"type": "text", "text": "Let me look."}, use]

    result = user([{"type": "tool_result", "tool_use_id": "t", "content": "Rain"}])
    messages = [user("Rain in Oslo?"), said(using(OSLO)), result, said("Yes"), user("And Rome?")]
    usage = {"input_tokens": 1, "output_tokens": 1}
    response = Message(
        id="1", type="message", role="assistant", model="m", content=using(ROME), usage=usage
    )
    tools = [
        checked(ToolParam, {"name": "weather", "input_schema": SCHEMA}),
        {"type": "web_search_20250305", "name": "web_search"},
    ]
    request = {"messages": [checked(MessageParam, message) for message in messages], "tools": tools}
    corpus = read({"request": request, "response": response.model_dump(mode="json")})
    assert pairs(corpus) == [("Rain in Oslo?", OSLO), ("And Rome?", ROME)]
    assert list(corpus.tools.tools) == ["weather"]


def test_mcp(read):
    def dumped(model):
        return model.model_dump(mode="json", by_alias=True, exclude_none=True)

    def call(number, given):
        return {
            "jsonrpc": "2.0",
            "id": number,
            **dumped(CallToolRequest(params=CallToolRequestParams(**given))),
        }

    listing = {
        "jsonrpc": "2.0",
        "id": 0,
        "result": dumped(ListToolsResult(tools=[Tool(name="weather", inputSchema=SCHEMA)])),
    }
    result = {"jsonrpc": "2.0", "id": 1, "result": {"content": []}}
    corpus = read(
        listing,
        user("Oslo and Rome"),
        call(1, OSLO),
        result,
        call(2, ROME),
        user("Rome"),
        call(3, ROME),
    )
    assert pairs(corpus) == [("Oslo and Rome", [OSLO, ROME]), ("Rome", ROME)]
    assert list(corpus.tools.tools) == ["weather"] and not corpus[1].context
    with pytest.raises(BadRecordsError, match="no request of a user"):
        read(listing, call(1, OSLO))


def test_a_bad_call_is_named_by_its_line(read):
    cut = calling(OSLO)
    cut["tool_calls"][0]["function"]["arguments"] = '{"city": '
    good, lacking = (
        openai(user("Oslo"), calling(OSLO)),
        calling({"name": "weather", "arguments": {}}),
    )
    with pytest.raises(BadRecordsError, match=r"(?s):2: the arguments .* no JSON.*:3: .*schema"):
        read(good, openai(user("Rome"), cut), openai(user("Rain"), lacking))


def test_a_log_serves_as_unlabelled_requests(read, tmp_path):
    read(openai(user("Oslo"), calling(OSLO)), openai(user("Rome")))
    assert read_sentences(tmp_path / "log.jsonl") == ["Oslo", "Rome"]


def test_a_logged_tool_may_have_bounds_with_decimals(tmp_path):
    log = openai(user("set it to 20.5"), calling({"name": "weather", "arguments": {"heat": 20.5}}))
    bounded = {"type": "object", "properties": {"heat": {"type": "number", "maximum": 30.0}}}
    log["tools"][0]["function"]["parameters"] = bounded
    (tmp_path / "log.jsonl").write_text(json.dumps(log))
    assert Corpus.read(tmp_path / "log.jsonl").tools.tools["weather"].items() >= bounded.items()


def test_the_folds_of_a_log_keep_its_tools(read):
    log = read(*(openai(user(f"{opening} Oslo"), calling(OSLO)) for opening in ("in", "for", "at")))
    taught, _ = hold_out(dealt_folds(log, 3), 0)
    assert log.tools and taught.tools is log.tools
