"""Give the logical forms of sentences, a line for each."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from io import BufferedReader
from typing import TYPE_CHECKING, cast

from ccgtorch.cli import options

if TYPE_CHECKING:
    from ccgtorch.model.results import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    parser.add_argument("sentences", nargs="*", metavar="SENTENCE", help="default: standard input")
    parser.add_argument("-k", type=options.positive, metavar="N", help="list the N best meanings")
    parser.add_argument("--json", action="store_true", help="print an object for each sentence")


def run(arguments: argparse.Namespace) -> None:
    model, number = options.saved_model(arguments), 0
    for batch in [arguments.sentences] if arguments.sentences else _waiting_lines():
        for result in model.parse(batch, arguments.k or 1, min_confidence=arguments.min_confidence):
            number += 1
            print(
                _as_json(result) if arguments.json else _listed(result) if arguments.k else result
            )
            if remark := _remark(result):
                print(f"line {number}: {remark}", file=sys.stderr)
        sys.stdout.flush()


def _waiting_lines() -> Iterator[list[str]]:
    """The whole lines that have arrived: a file comes in batches, a prompt is answered at once."""
    stream, rest = cast(BufferedReader, sys.stdin.buffer), b""
    while chunk := stream.read1(1 << 14):
        *lines, rest = (rest + chunk).split(b"\n")
        yield [line.decode("utf-8-sig", errors="replace").rstrip("\r") for line in lines]
    if rest:
        yield [rest.decode("utf-8-sig", errors="replace")]


def _listed(result: Result) -> str:
    """A meaning on each line, so an empty line ends the sentence."""
    return "".join(f"{parse.probability:.4f}\t{parse}\n" for parse in result.parses)


def _as_json(result: Result) -> str:
    parses = [
        {"form": str(parse), "probability": parse.probability, "score": parse.score}
        for parse in result.parses
    ]
    record = {"sentence": result.sentence, "parses": parses, "unknown_words": result.unknown_words}
    return json.dumps(record | {"reason": result.reason or None})


def _remark(result: Result) -> str:
    if not result.parses:
        return f"no parse: {result.reason}" if result.sentence.strip() else ""
    return (
        f"skipped unknown words: {', '.join(result.unknown_words)}" if result.unknown_words else ""
    )
