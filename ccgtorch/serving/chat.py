"""A request for a chat completion, answered with a parser's tool calls or with its reason."""

from __future__ import annotations

import time
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal

from msgspec import Struct

from ccgtorch.corpora.json_schemas import JsonSchema
from ccgtorch.logic.notation.values import json_text
from ccgtorch.parsing.parser import Parser
from ccgtorch.parsing.results import Result

_MOST_TURNS = 16

Call = tuple[str | None, Any]


class _Function(Struct):
    name: str


class _Tool(Struct):
    """Also a call of one, and the choice of one."""

    function: _Function | None = None
    allowed_tools: _Allowed | None = None


class _Allowed(Struct):
    tools: list[_Tool]


class _Part(Struct):
    type: str
    text: str = ""


class _Message(Struct):
    role: str
    content: str | list[_Part] | None = None
    tool_calls: list[_Tool] | None = None

    @property
    def text(self) -> str:
        if isinstance(self.content, list):
            return " ".join(part.text for part in self.content)
        return self.content or ""


class ChatRequest(Struct):
    """Other keys, such as `temperature`, are ignored. `now` and `min_confidence` are ours."""

    messages: list[_Message]
    model: str = "ccgtorch"
    tools: list[_Tool] | None = None
    tool_choice: Literal["none", "auto", "required"] | _Tool | None = None
    parallel_tool_calls: bool | None = None
    stream: bool | None = None
    now: str | None = None
    min_confidence: float | None = None


def completion(request: ChatRequest, parser: Parser, now: datetime | None) -> dict[str, Any]:
    reason = _why_not_asked(request)
    result = None
    calls: list[Call] = []
    if not reason:
        result = _last_turn(request, parser, now)
        calls = _calls_of(result, parser)
        reason = result.reason or _why_not_allowed(calls, request)
    message: dict[str, Any] = {"role": "assistant", "content": None, "refusal": reason or None}
    if not reason:
        message["tool_calls"] = [
            {
                "id": f"call_{uuid.uuid4().hex[:24]}",
                "type": "function",
                "function": {"name": name, "arguments": json_text(arguments, ensure_ascii=False)},
            }
            for name, arguments in calls
        ]
    choice = {"index": 0, "message": message, "finish_reason": "stop" if reason else "tool_calls"}
    partial = result and result.partial
    return {
        "id": f"chatcmpl-{uuid.uuid4().hex}",
        "object": "chat.completion",
        "created": int(time.time()),
        "model": request.model,
        "choices": [choice],
        "usage": dict.fromkeys(("prompt_tokens", "completion_tokens", "total_tokens"), 0),
        "ccgtorch": {
            "confidence": result.confidence if result else 0.0,
            "reason": reason or None,
            "partial": partial.tree if partial else None,
            "missing": result.missing if result else (),
        },
    }


def chunks(whole: dict[str, Any]) -> Iterator[str]:
    """A completion as the events of a stream."""
    [choice] = whole["choices"]
    delta = dict(choice["message"])
    if "tool_calls" in delta:
        delta["tool_calls"] = [call | {"index": n} for n, call in enumerate(delta["tool_calls"])]
    for part, finish in ((delta, None), ({}, choice["finish_reason"])):
        choices = [{"index": 0, "delta": part, "finish_reason": finish}]
        chunk = whole | {"object": "chat.completion.chunk", "choices": choices}
        yield f"data: {json_text(chunk)}\n\n"
    yield "data: [DONE]\n\n"


def _why_not_asked(request: ChatRequest) -> str:
    if not request.messages or request.messages[-1].role != "user":
        return "the last message is not the user's"
    content = request.messages[-1].content
    if isinstance(content, list) and any(part.type != "text" for part in content):
        return "the message holds more than text"
    return "tool_choice is none" if request.tool_choice == "none" else ""


def _why_not_allowed(calls: list[Call], request: ChatRequest) -> str:
    offered, choice = request.tools, request.tool_choice
    if isinstance(choice, _Tool):
        offered = choice.allowed_tools.tools if choice.allowed_tools else [choice]
    names = {tool.function.name for tool in offered or () if tool.function}
    for name, arguments in calls:
        if not name or not isinstance(arguments, dict):
            return "its best meaning is no call of a tool"
        if offered is not None and name not in names:
            return f"its best meaning calls {name}, which this request does not offer"
    if request.parallel_tool_calls is False and calls[1:]:
        return "its best meaning has several calls, and parallel_tool_calls is false"
    return ""


def _calls_of(result: Result, parser: Parser) -> list[Call]:
    schema = parser.grammar.domain.json_schema or JsonSchema({})
    return schema.calls(result.form, parser.notation) if result.form else []


def _last_turn(request: ChatRequest, parser: Parser, now: datetime | None) -> Result:
    """The earlier turns are parsed again, since the server keeps nothing between requests."""
    least, has_context = request.min_confidence, parser.config.context.enabled
    *earlier, last = (m for m in request.messages if m.role in ("user", "assistant"))
    if not (has_context or parser.grammar.domain.signature.has_records):
        return parser.parse(last.text, min_confidence=least, now=now)
    called = [n for n, message in enumerate(earlier) if message.tool_calls]
    if called and not has_context:
        earlier = earlier[called[-1] :]
    dialogue = parser.dialogue(min_confidence=least)
    reply_to = ""
    ours: list[Call] = []
    for message in earlier[-2 * _MOST_TURNS :]:
        if message.role == "user":
            ours = _calls_of(dialogue.parse(message.text, now=now, reply_to=reply_to), parser)
            continue
        reply_to = message.text
        theirs = [call.function.name for call in message.tool_calls or () if call.function]
        if theirs and theirs != [name for name, _ in ours]:  # Someone else has answered.
            dialogue.reset()
    return dialogue.parse(last.text, now=now, reply_to=reply_to)
