"""Logs of a language model's tool calls, as pairs: OpenAI's, Anthropic's, and those of MCP."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ccgtorch.corpora.records import NULL, Record, Records
from ccgtorch.corpora.text import SURROGATE, tidy
from ccgtorch.errors import InputError, Location
from ccgtorch.logic.notation.values import Numeral, json_text

_HOLDERS = ("messages", "request", "response", "body", "choices", "message", "input", "output")
_SESSIONS = ("dialogue", "conversation_id", "session_id", "sessionId", "thread_id")
_TIMES = ("now", "timestamp", "created", "created_at", "time")
_CALLS = ("tool_use", "function_call")
_TEXTS = ("text", "input_text", "output_text")


@dataclass
class _Turn:
    """What a user said, and the first reply. Later ones may rest on what the tools gave."""

    text: str
    location: Location
    now: str
    calls: list[dict[str, Any]] = field(default_factory=list)
    reply: str = ""
    is_answered: bool = False
    is_closed: bool = False
    fault: str = ""


@dataclass
class _Conversation:
    turns: list[_Turn] = field(default_factory=list)
    tools: list[Any] = field(default_factory=list)

    @property
    def requests(self) -> tuple[str, ...]:
        return tuple(turn.text for turn in self.turns)


def is_log(values: Sequence[object]) -> bool:
    return 2 * sum(map(_is_logged, values)) > len(values)


def _is_logged(value: object, depth: int = 0) -> bool:
    if isinstance(value, list):
        return depth < 5 and any(_is_logged(part, depth + 1) for part in value[:5])
    if not isinstance(value, dict):
        return False
    if "role" in value and value.keys() & {"content", "tool_calls"}:
        return True
    if not depth and "jsonrpc" in value:
        return True
    is_exchange = (
        isinstance(value.get("input"), str)
        and isinstance(value.get("output"), list)
        and "model" in value
    )
    holders = _HOLDERS[:4] if not depth else _HOLDERS
    return (
        is_exchange
        or (depth < 5 and any(_is_logged(value.get(key), depth + 1) for key in holders))
        or (isinstance(value.get("input"), list) and _is_logged(value["input"], depth + 1))
    )


def log_records(values: Sequence[tuple[object, Location]]) -> Records:
    """A line is a whole conversation, or one message. Such messages are a conversation only if
    they name their session."""
    conversations: list[_Conversation] = []
    sessions = defaultdict[str, _Conversation](_Conversation)
    for value, location in values:
        if isinstance(value, dict) and value.keys() & {"role", "jsonrpc"}:
            session = next((str(value[key]) for key in _SESSIONS if value.get(key)), "")
            _Reader(sessions[session], location).read(value)
        elif _is_logged(value):
            conversations.append(_Conversation())
            _Reader(conversations[-1], location).read(value)
        else:
            yield InputError("expected a conversation, with its `messages`", location)
    loose = sessions.pop("", _Conversation())
    conversations += [
        *sessions.values(),
        *(_Conversation([turn], loose.tools) for turn in loose.turns),
    ]
    tools = _tools_of([loose, *conversations])
    kept = list(_without_repeated_openings(conversations))
    for number, conversation in enumerate(kept, start=1):
        yield from _records(conversation, str(number), tools)
    if values and not any(conversation.turns for conversation in kept):
        cause = (
            "this log has no request of a user; a call teaches only beside the words that led to it"
        )
        yield InputError(cause, values[0][1])


def logged_requests(values: Sequence[tuple[object, Location]]) -> Iterator[str]:
    """The first thing that the user said in each line, whether or not it was answered."""
    for value, location in values:
        conversation = _Conversation()
        _Reader(conversation, location).read(value)
        yield from conversation.requests[:1]


def _tools_of(conversations: Sequence[_Conversation]) -> tuple[Any, ...]:
    """A later definition takes the place of an earlier one."""
    by_name = {}
    for conversation in conversations:
        for tool in conversation.tools:
            if isinstance(tool, dict) and _is_function(tool):
                by_name[str(tool.get("function", tool).get("name"))] = tool
    return tuple(by_name.values())


def _is_function(tool: dict[str, Any]) -> bool:
    """Those that the maker runs itself have a type of their own."""
    is_users = tool.get("type") in (None, "function", "custom")
    return is_users and isinstance(tool.get("function", tool), dict)


def _without_repeated_openings(conversations: Sequence[_Conversation]) -> Iterator[_Conversation]:
    """Each request to a model repeats the conversation so far, so only the last one counts."""
    open_ones = defaultdict[tuple[str, ...], list[int]](list)
    repeated = set[int]()
    for number, conversation in enumerate(conversations):
        if earlier := open_ones[conversation.requests[:-1]]:
            before = earlier.pop()
            repeated.add(before)
            for turn, first in zip(conversation.turns, conversations[before].turns, strict=False):
                turn.now = first.now
        open_ones[conversation.requests].append(number)
    return (each for number, each in enumerate(conversations) if number not in repeated)


def _records(conversation: _Conversation, number: str, tools: tuple[Any, ...]) -> Records:
    turns = [turn for turn in conversation.turns if turn.is_answered]
    dialogue = number if sum(bool(turn.calls) for turn in turns) > 1 else ""
    begun, reply_to = "", ""
    for index, turn in enumerate(turns):
        sentence = f"{begun} {turn.text}".strip()
        if turn.fault or SURROGATE.search(sentence):
            yield InputError(
                turn.fault or "bad JSON: a \\u escape is half a character", turn.location
            )
        elif _asks_back(turns[index:]):
            begun = sentence.rstrip(".?!")
            continue
        else:
            yield Record(
                sentence,
                _form_of(turn.calls),
                turn.location,
                turn.location,
                dialogue=dialogue,
                now=turn.now,
                reply_to=reply_to if dialogue else "",
                tools=tools,
            )
        begun, reply_to = "", turn.reply


def _form_of(calls: list[dict[str, Any]]) -> str:
    if not calls:
        return NULL
    return json_text(calls[0] if len(calls) == 1 else calls, ensure_ascii=False)


def _asks_back(turns: Sequence[_Turn]) -> bool:
    """Whether the first lacked something that the next ones gave. They are then one request."""
    first, *later = turns
    if first.calls or "?" not in first.reply or not later:
        return False
    if not later[0].calls:
        return _asks_back(later)
    said, given = first.text.casefold(), later[0].text.casefold()
    values = (
        str(value).casefold() for call in later[0].calls for value in call["arguments"].values()
    )
    return len(given.split()) <= 3 or any(value in said and value not in given for value in values)


class _Reader:
    def __init__(self, conversation: _Conversation, location: Location) -> None:
        self._conversation, self._location, self._now = conversation, location, ""

    def read(self, value: Any) -> None:
        if isinstance(value, list):
            for part in value:
                self.read(part)
        elif isinstance(value, dict):
            self._now = self._now or _time_of(value)
            self._read_object(value)

    def _read_object(self, value: dict[str, Any]) -> None:
        result, params = value.get("result"), value.get("params")
        for holder in (value, result):
            if isinstance(holder, dict):
                listed = holder.get("tools") or holder.get("functions")
                if isinstance(listed, list):
                    self._conversation.tools += listed
        if value.get("method") == "tools/call" and isinstance(params, dict):
            self._add_call(params.get("name"), params.get("arguments"))
        elif value.get("type") in _CALLS:
            self._add_call(value.get("name"), value.get("input", value.get("arguments")))
        elif "role" in value:
            self._read_message(value)
        elif value.get("type") == "function_call_output":
            self._close()
        else:
            if isinstance(value.get("input"), str):
                self._read_message({"role": "user", "content": value["input"]})
            for key in _HOLDERS:
                parts = value.get(key)
                self.read(parts[:1] if key == "choices" and isinstance(parts, list) else parts)

    def _read_message(self, message: dict[str, Any]) -> None:
        content, turns = message.get("content"), self._conversation.turns
        blocks = content if isinstance(content, list) else [content]
        objects = [block for block in blocks if isinstance(block, dict)]
        texts = [*blocks, *(block.get("text") for block in objects if block.get("type") in _TEXTS)]
        text = tidy(" ".join(part for part in texts if isinstance(part, str))).strip()
        is_result = any(block.get("type") == "tool_result" for block in objects)
        if message["role"] in ("tool", "function") or is_result:
            self._close()
        if message["role"] == "user" and text:
            if turns and not turns[-1].is_answered:
                text = f"{turns.pop().text} {text}"
            turns.append(_Turn(" ".join(text.split()), self._location, self._now))
        elif message["role"] == "assistant" and turns:
            turns[-1].is_answered = True
            turns[-1].reply = text or turns[-1].reply
            self.read([block for block in objects if block.get("type") in _CALLS])
            calls = []
            listed = message.get("tool_calls")
            if isinstance(listed, list):
                calls = [c.get("function") if isinstance(c, dict) else c for c in listed]
            if message.get("function_call"):
                calls.append(message["function_call"])
            for call in calls:
                call = call if isinstance(call, dict) else {}
                self._add_call(call.get("name"), call.get("arguments"))

    def _close(self) -> None:
        if self._conversation.turns:
            self._conversation.turns[-1].is_closed = True

    def _add_call(self, name: object, arguments: object) -> None:
        turns = self._conversation.turns
        if not turns or turns[-1].is_closed:
            return
        turn = turns[-1]
        turn.is_answered = True
        try:
            if isinstance(arguments, str):
                arguments = json.loads(arguments.strip() or "{}", parse_float=Numeral)
        except (ValueError, RecursionError):
            turn.fault = f"the arguments of a call of {name!r} are no JSON"
            return
        if not isinstance(name, str) or not isinstance(arguments, dict | None):
            turn.fault = "a call needs a name, and an object of arguments"
            return
        turn.calls.append({"name": name, "arguments": dict(arguments or {})})


def _time_of(value: dict[str, Any]) -> str:
    """That of a request may stand in its response."""
    holders = (value, value.get("response"), value.get("metadata"))
    times = (h[key] for h in holders if isinstance(h, dict) for key in _TIMES if h.get(key))
    time = next(times, "")
    if isinstance(time, int | float):
        seconds = time / 1000 if time > 10**11 else time
        return datetime.fromtimestamp(seconds, UTC).isoformat() if 0 < seconds < 2**33 else ""
    return time if isinstance(time, str) else ""
