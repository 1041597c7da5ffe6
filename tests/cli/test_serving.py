"""The server, as a process of its own on a free port of this machine."""

import http.client
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import openai
import pytest

from ccgtorch import Parser
from ccgtorch.bundled import DATA
from ccgtorch.cli import main
from ccgtorch.logic.notation.values import json_text

KEY = "a key for this test"
ALARM = {"role": "user", "content": "Set an alarm for 6:45am"}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served") / "model"
    assert main(["train", str(DATA / "assistant/log.jsonl"), "--out", str(folder)]) == 0
    return folder


@contextmanager
def serving(model):
    command = [
        sys.executable,
        "-m",
        "ccgtorch",
        "serve",
        model,
        "--port",
        "0",
        "--max-bytes",
        "20000",
    ]
    environment = os.environ | {"CCGTORCH_API_KEY": KEY}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            host, port = process.stdout.readline().rpartition("//")[2].split(":")
            assert host == "127.0.0.1"
            yield process, int(port)
        finally:
            process.kill()


@pytest.fixture(scope="module")
def port(model):
    with serving(model) as (_, port):
        yield port


@pytest.fixture(scope="module")
def chat(port):
    direct = openai.DefaultHttpxClient(trust_env=False)
    with openai.OpenAI(
        base_url=f"http://127.0.0.1:{port}/v1", api_key=KEY, http_client=direct
    ) as client:
        assert [each.id for each in client.models.list()] == ["ccgtorch"]
        yield lambda *messages, **more: client.chat.completions.create(
            model="any", messages=messages, **more
        )


def sent(port, body, path="/parse", key=KEY, method="POST"):
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request(method, path, body, {"Authorization": f"Bearer {key}"})
        response = connection.getresponse()
        return response.status, json.loads(response.read())


def test_the_openai_client_gets_a_tool_call(chat):
    [choice] = chat({"role": "system", "content": "Be brief"}, ALARM, temperature=0).choices
    [call] = choice.message.tool_calls
    assert (choice.finish_reason, call.function.name) == ("tool_calls", "set_alarm")
    assert json.loads(call.function.arguments) == {"time": "06:45"}
    first, last = (chunk.choices[0] for chunk in chat(ALARM, stream=True))
    assert first.delta.tool_calls[0].function.arguments == call.function.arguments
    assert last.finish_reason == "tool_calls"


@pytest.mark.parametrize(
    ("messages", "options", "cause"),
    [
        ([{"role": "user", "content": "Never call Maria"}], {}, "never"),
        ([ALARM], {"tools": [{"type": "function", "function": {"name": "call"}}]}, "not offer"),
        ([ALARM], {"tool_choice": "none"}, "none"),
        ([ALARM, {"role": "tool", "tool_call_id": "1", "content": "Set"}], {}, "not the user's"),
    ],
)
def test_a_withheld_answer_has_a_reason_and_no_call(chat, messages, options, cause):
    [choice] = chat(*messages, **options).choices
    assert not choice.message.tool_calls and cause in choice.message.refusal


def test_a_later_turn_completes_a_call(chat):
    opening = {"role": "user", "content": "Set an alarm"}
    assert chat(opening).model_extra["ccgtorch"]["missing"] == ["time"]
    turns = (
        opening,
        {"role": "assistant", "content": "When?"},
        {"role": "user", "content": "for 6:45am"},
    )
    assert chat(*turns).choices[0].message.tool_calls[0].function.arguments == '{"time": "06:45"}'


def test_the_key_guards_all_but_the_health_check(port):
    assert sent(port, None, "/health", "", "GET") == (200, {"status": "ok"})
    for path in ("/parse", "/v1/chat/completions"):
        assert sent(port, "{}", path, "wrong")[0] == 401


def test_several_clients_get_what_parse_gives(model, port):
    lines = (DATA / "assistant/test.jsonl").read_text().splitlines()
    sentences, now = [json.loads(line)["sentence"] for line in lines], "2025-01-01"
    parser = Parser.load(model)
    cases = [
        (
            json.dumps({"sentence": s, "now": now}),
            200,
            json.loads(json_text({"sentence": s, **parser.parse(s, now=now).as_dict()})),
        )
        for s in sentences
    ]
    malformed = [
        "",
        "{",
        "[]",
        '{"sentence": 3}',
        '{"text": "a"}',
        b"\xff",
        "[" * 9000,
        '{"sentence": "\\ud800"}',
    ]
    malformed += ['{"sentence": "tomorrow", "now": "9999-12-31"}']
    malformed += ['{"sentence": "a", "now": "soon"}', '{"sentence": "a", "min_confidence": 2}']
    cases += [*((body, 400, None) for body in malformed), ("x" * 20_001, 413, None)]
    with ThreadPoolExecutor(8) as clients:
        answers = list(clients.map(lambda case: sent(port, case[0]), cases * 4))
    for (body, status, expected), answer in zip(cases * 4, answers, strict=True):
        assert answer == (status, expected or {"error": answer[1]["error"]}), body[:40]


def test_it_finishes_its_requests_on_sigterm_and_logs_no_text(model):
    with (
        serving(model) as (process, port),
        closing(http.client.HTTPConnection("127.0.0.1", port)) as slow,
    ):
        body = json.dumps({"sentence": "Call Secretia"}).encode()
        headers = {"Authorization": f"Bearer {KEY}", "Content-Length": len(body)}
        slow.request("POST", "/parse?q=Secretia", body[:5], headers)
        assert sent(port, '{"Secretia": 1}')[0] == 400  # By now the first request has begun.
        process.send_signal(signal.SIGTERM)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        slow.send(body[5:])
        assert json.loads(slow.getresponse().read())["parses"][0]["data"]["name"] == "call"
        assert process.wait() == 0 and "Secretia" not in process.stdout.read()


@pytest.mark.parametrize(("name", "is_called"), [("set_alarm", True), ("call", False)])
def test_a_request_may_list_its_allowed_tools(chat, name, is_called):
    allowed = {"mode": "auto", "tools": [{"type": "function", "function": {"name": name}}]}
    [choice] = chat(ALARM, tool_choice={"type": "allowed_tools", "allowed_tools": allowed}).choices
    assert bool(choice.message.tool_calls) == is_called
