"""Answer questions from a database."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ccgtorch.cli import inputs, lines, options
from ccgtorch.cli.parse import echoed, remark
from ccgtorch.display import one_line

if TYPE_CHECKING:
    from ccgtorch.parsing.replies import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    inputs.add_database(parser, required=True)
    inputs.add_now(parser, "the clock")
    parser.add_argument("questions", nargs="*", metavar="QUESTION", help="default: standard input")
    inputs.add_encoding(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print an object for each question")
    add("--sql", action="store_true", help="print the form and the query above each table")


def run(arguments: argparse.Namespace) -> None:
    model = options.saved_parser(arguments)
    number = 0
    for batch, prompted in lines.batches(arguments.questions):
        for reply in model.ask(batch, min_confidence=arguments.min_confidence, now=arguments.now):
            number += 1
            is_alone = prompted or len(arguments.questions) == 1
            print(_as_json(reply) if arguments.json else _as_text(reply, arguments.sql, is_alone))
            where = "" if is_alone else f"line {number}: "
            for note in _notes(reply, with_reading=not arguments.json):
                sys.stdout.flush()
                print(where + one_line(note), file=sys.stderr)
        sys.stdout.flush()


def _notes(reply: Reply, with_reading: bool) -> Iterator[str]:
    if with_reading and reply.reading:
        yield f"read as: {reply.reading}"
    if reply.form and reply.reason:
        yield f"no answer: {reply.reason}"
    elif note := remark(reply.result):
        yield note


def _as_text(reply: Reply, with_query: bool, is_alone: bool) -> str:
    """Among others, a table has its question above it and an empty line below."""
    from ccgtorch.database.compiler import Query

    above = [] if is_alone else [f"> {echoed(reply.result)}"]
    if with_query and reply.form:
        query = Query(reply.sql, reply.parameters, reply.columns).lines() if reply.sql else []
        above += [reply.form, *query]
    text = "\n".join([*map(one_line, above), str(reply)])
    return text if is_alone else f"{text}\n"


def _as_json(reply: Reply) -> str:
    record: dict[str, object] = {"question": echoed(reply.result)}
    for name in ("form", "reading", "sql", "parameters", "columns", "rows"):
        record[name] = getattr(reply, name)
    for name in ("confidence", "ignored", "unknown_words"):
        record[name] = getattr(reply.result, name)
    record["reason"] = reply.reason or None
    return json.dumps(record)
