"""Pick the unlabelled requests that would teach most, and write them with the best guesses."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ccgtorch.cli import inputs, options
from ccgtorch.errors import CcgtorchError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    add = parser.add_argument
    add("requests", metavar="REQUESTS", help="one a line, or in a table, JSON or a chat log")
    add("-n", "--count", type=options.positive, default=200, metavar="N", help="default: 200")
    add("--out", metavar="FILE", help="a new file of JSON Lines; default: standard output")
    inputs.add_encoding(parser)
    inputs.add_database(parser)
    inputs.add_now(parser, "the clock")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.clock import time_text
    from ccgtorch.corpora.sentence_files import read_sentences
    from ccgtorch.logic.notation.values import json_text
    from ccgtorch.parsing.archive import replacing
    from ccgtorch.parsing.suggesting import suggestions

    if arguments.out and Path(arguments.out).exists():
        raise CcgtorchError(f"{arguments.out} exists, and may hold corrections; name a new file")
    parser = options.saved_parser(arguments)
    requests = read_sentences(arguments.requests, arguments.encoding)
    layout = parser.notation.layout
    is_json = layout is not None and layout.syntax == "json"
    lines = []
    for result in suggestions(parser, requests, arguments.count, arguments.now):
        # Null would teach it to refuse. An empty form is reported until someone fills it in.
        record: dict[str, object] = {"sentence": result.sentence, "form": ""}
        if guess := result.best or result.partial:
            record["form"] = guess.tree if is_json else str(guess)
        if result.missing and not result.best:
            record["missing"] = result.missing
        if result.now:
            record["now"] = time_text(result.now)
        record["confidence"] = round(result.confidence, 2)
        lines.append(json_text(record, ensure_ascii=False) + "\n")
    if arguments.out:
        with replacing(Path(arguments.out)) as file:
            file.write("".join(lines).encode())
    else:
        sys.stdout.writelines(lines)
    advice = "Correct each form, or write null for a request to refuse, and train on all your pairs"
    print(f"Chose {len(lines)} of {len(requests)} requests. {advice}", file=sys.stderr)
