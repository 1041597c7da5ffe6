"""Sentences from standard input. Bytes that are not UTF-8 become surrogates, which fail a line."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedReader, TextIOWrapper
from typing import cast

_PROMPT = "> "


def batches(given: list[str]) -> Iterator[tuple[list[str], bool]]:
    """The `given` sentences, or else standard input's; each batch with whether it was prompted."""
    from ccgtorch.parsing.results import MAX_SENTENCE_CHARACTERS

    if given:
        yield given, False
    elif sys.stdin.isatty():
        yield from ((batch, True) for batch in typed_lines())
    else:
        yield from ((batch, False) for batch in waiting_lines(MAX_SENTENCE_CHARACTERS))


def waiting_lines(longest: int) -> Iterator[list[str]]:
    """The whole lines that have arrived: a file comes in batches, a pipe is answered at once.

    Of a line of more than `longest` characters, only enough is kept to show that it is too long.
    """
    stream = cast(BufferedReader, sys.stdin.buffer)
    kept = 4 * (longest + 2)  # A character has up to four bytes.
    rest = b""
    while chunk := stream.read1(1 << 14):
        *lines, rest = (line[:kept] for line in (rest + chunk).split(b"\n"))
        yield list(map(_decoded, lines))
    if rest:
        yield [_decoded(rest)]


def _decoded(line: bytes) -> str:
    return line.decode("utf-8-sig", errors="surrogateescape").removesuffix("\r")


def typed_lines() -> Iterator[list[str]]:
    """Asks for one line at a time. If the answers go to a file, the prompt stays out of it."""
    with suppress(ImportError):
        import readline  # noqa: F401  (Gives `input` editing and a history.)

    cast(TextIOWrapper, sys.stdin).reconfigure(errors="surrogateescape")
    print("Type a sentence. Ctrl-D ends.", file=sys.stderr)
    shown = sys.stdout.isatty()
    with suppress(EOFError):
        while True:
            print("" if shown else _PROMPT, end="", file=sys.stderr, flush=True)
            yield [input(_PROMPT if shown else "")]
    print(file=sys.stderr)
