"""Parsing turns in order, each in the context of those before it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

from ccgtorch.ccg.signs import UNSPOKEN
from ccgtorch.clock import Now, as_time
from ccgtorch.context.calls import as_call, extends
from ccgtorch.logic.terms import Term, constants_of
from ccgtorch.parsing.requests import Request
from ccgtorch.parsing.results import Result

ParseRequests = Callable[[Sequence[Request]], list[Result]]


class Dialogue:
    """Made by `Model.dialogue`. `context` holds the meanings so far, and may be edited.

    A call that lacks a required field waits for the next turn. `threshold` is the confidence from
    which that turn counts as a request of its own.
    """

    def __init__(self, parse: ParseRequests, threshold: float) -> None:
        self._parse, self._threshold = parse, threshold
        self.reset()

    def parse(self, sentence: str, *, now: Now | None = None, reply_to: str = "") -> Result:
        """The next turn's meanings. The best joins the context; with none, that stays as it was.
        `reply_to` is what the other speaker has just said."""
        if not isinstance(reply_to, str):
            raise TypeError(f"reply_to must be a string, not {reply_to!r:.60}")
        request = self._situated(Request(sentence, as_time(now), reply_to=reply_to))
        return self._answer(request, *self._parse([request]))

    def reset(self) -> None:
        """Starts a new dialogue."""
        self.context: list[Term] = []
        self._last: Result | None = None
        self._waiting: Result | None = None

    def _situated(self, request: Request) -> Request:
        last = self._last
        trust = last.confidence if last and self.context[-1:] == [last.form] else 1.0
        return request._replace(context=tuple(self.context), trust=trust)

    def _answer(self, request: Request, alone: Result) -> Result:
        result = self._completed(request, alone) or alone
        if result.form is not None:
            self.context.append(result.form)
            self._last = result
        is_sure = result.best is not None and result.confidence >= self._threshold
        if is_sure or result.partial:
            self._waiting = None if is_sure else result
        return result

    def _completed(self, request: Request, alone: Result) -> Result | None:
        """The waiting request and this turn as one sentence, if the turn adds to that call."""
        waiting = self._waiting
        if waiting is None or waiting.partial is None or alone.refused:
            return None
        text = f"{waiting.completes} {waiting.sentence}".strip().rstrip(".?!")
        [joined] = self._parse([request._replace(text=f"{text} {request.text}")])
        call = joined.best or joined.partial
        if call is None or not extends(call.form, waiting.partial.form):
            return None
        other = alone.partial or (alone.best if alone.confidence >= self._threshold else None)
        if other and set(waiting.missing) <= set(joined.missing):
            return None
        is_rival = (
            other and not alone.partial and not extends(call.form, other.form, strictly=False)
        )
        if is_rival and not _is_only_values(alone):
            return None
        return replace(joined, sentence=request.text, completes=text)


def _is_only_values(result: Result) -> bool:
    """As "on Friday" is: none of its words stands for the tool that it would call."""
    if result.best is None or result.doubts or not (call := as_call(result.best.form)):
        return False
    leaves = (step for step in result.best.derivation.steps() if not step.children)
    said = (leaf.form for leaf in leaves if leaf.rule != UNSPOKEN)
    return not any(call.head in constants_of(form) for form in said)


def parse_dialogues(
    parse: ParseRequests,
    threshold: float,
    requests: Sequence[Request],
    dialogues: Sequence[Sequence[int]],
) -> list[Result]:
    """What a `Dialogue` would give each request. `dialogues` has the indices of each one's turns,
    and they are parsed side by side."""
    talks, results = [Dialogue(parse, threshold) for _ in dialogues], dict[int, Result]()
    for turn in zip_longest(*dialogues):
        going = [(n, talk) for n, talk in zip(turn, talks, strict=True) if n is not None]
        situated = [talk._situated(requests[index]) for index, talk in going]
        for (index, talk), request, result in zip(going, situated, parse(situated), strict=True):
            results[index] = talk._answer(request, result)
    return [results[index] for index in range(len(requests))]
