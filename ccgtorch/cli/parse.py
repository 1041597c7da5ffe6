"""Give the logical forms of sentences, a line for each."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from ccgtorch.cli import inputs, lines, options
from ccgtorch.display import one_line, shortened
from ccgtorch.errors import CcgtorchError

if TYPE_CHECKING:
    from ccgtorch.parsing.dialogue import Dialogue
    from ccgtorch.parsing.parser import Parser
    from ccgtorch.parsing.results import Result

_GRAMMAR_OPTIONS = {
    "rules": ("FILE", "further rules, unary or binary"),
    "model": ("NAME|FILE.toml", "a system whose rules and search to use; default: a plain CCG"),
    "types": ("FILE", "a type hierarchy to check meanings against"),
    "signatures": ("FILE", "an .ont or .lang file"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a folder that `train` wrote, or its file; none with --lexicon"
    parser.add_argument("directory", nargs="?", metavar="DIR", help=about)
    options.add_trust(parser)
    options.add_answering(parser)
    inputs.add_database(parser)
    inputs.add_now(parser, "the clock")
    inputs.add_encoding(parser)
    parser.add_argument("sentences", nargs="*", metavar="SENTENCE", help="default: standard input")
    parser.add_argument("-k", type=options.positive, metavar="N", help="list the N best meanings")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print an object for each sentence")
    add("--explain", action="store_true", help="draw the derivation, and say what decided it")
    add("--draw", choices=("text", "svg", "latex"), help="print only the derivation")
    parser.add_argument(
        "--dialogue",
        action="store_true",
        help="carry context from line to line; an empty line starts a new dialogue",
    )
    written = parser.add_argument_group("a written grammar, in place of DIR")
    written.add_argument("--lexicon", metavar="FILE", help="the entries, in any format")
    for name, (metavar, about) in _GRAMMAR_OPTIONS.items():
        written.add_argument(f"--{name}", metavar=metavar, help=about)


def run(arguments: argparse.Namespace) -> None:
    sentences = arguments.sentences
    if arguments.lexicon is None:
        model = _saved_parser(arguments)
    else:
        model = _written_parser(arguments)
        if arguments.directory is not None:
            sentences = [arguments.directory, *sentences]
    k = arguments.k or 1
    if arguments.explain:  # An explanation compares the best meaning with the next.
        k = max(k, 2)
    least = arguments.min_confidence
    dialogue = model.dialogue(k, min_confidence=least) if arguments.dialogue else None
    number = 0
    for batch, prompting in lines.batches(sentences):
        if dialogue:
            results: Iterable[Result] = _turns(dialogue, batch, arguments.now)
        else:
            results = model.parse(batch, k, min_confidence=least, now=arguments.now)
        for result in results:
            number += 1
            print(_written(model, result, arguments))
            if not arguments.explain and (note := remark(result)):
                where = "" if prompting else f"line {number}: "
                print(where + one_line(note), file=sys.stderr)
        sys.stdout.flush()


def _saved_parser(arguments: argparse.Namespace) -> Parser:
    if given := [name for name in _GRAMMAR_OPTIONS if getattr(arguments, name) is not None]:
        raise CcgtorchError(f"--{given[0]} needs --lexicon; a trained model has its own grammar")
    if arguments.directory is None:
        raise CcgtorchError("give the folder of a model, or a grammar with --lexicon FILE")
    return options.saved_parser(arguments)


def _written_parser(arguments: argparse.Namespace) -> Parser:
    from ccgtorch.parsing.archive import MODEL_FILE
    from ccgtorch.parsing.parser import Parser

    if arguments.directory and os.path.isfile(f"{arguments.directory}/{MODEL_FILE}"):  # noqa: PTH113
        raise CcgtorchError(
            f"give the model {arguments.directory} or --lexicon, not both; "
            "--entities adds names to a model"
        )
    parser = Parser.from_lexicon(
        arguments.lexicon,
        rules=arguments.rules,
        types=arguments.types,
        signatures=arguments.signatures,
        config=arguments.model,
        settings=dict(arguments.set),
        encoding=arguments.encoding,
    )
    return options.ready_parser(parser, arguments)


def _turns(dialogue: Dialogue, sentences: Iterable[str], now: datetime | None) -> Iterator[Result]:
    """An empty line has no parse, and starts a new dialogue."""
    for sentence in sentences:
        if not sentence.strip():
            dialogue.reset()
        yield dialogue.parse(sentence, now=now)


def _written(model: Parser, result: Result, arguments: argparse.Namespace) -> str:
    """Output of several lines ends in a newline, so that an empty line follows it."""
    if arguments.json:
        return _as_json(result)
    if arguments.explain:
        explanation = model.explain(result).text(_columns())
        if result.confidence and not result.parses:
            explanation += "\nAdd --min-confidence 0 to see that meaning."
        return f"{'sentence':10} {one_line(echoed(result))}\n{explanation}\n"
    if arguments.draw == "svg":
        return result.best.derivation.svg() if result.best else ""
    if arguments.draw:
        derivations = [parse.derivation for parse in result.parses]
        drawn = (
            d.latex() if arguments.draw == "latex" else d.text(_columns()) for d in derivations
        )
        return "\n".join(f"{each}\n" for each in drawn)
    if arguments.k:
        return "".join(f"{p.probability:.4f}\t{one_line(str(p))}\n" for p in result.parses)
    return one_line(str(result))


def _columns() -> int:
    """The width of the terminal, or no limit if there is none."""
    return shutil.get_terminal_size((sys.maxsize, 24)).columns


def echoed(result: Result) -> str:
    """A line that was refused may be huge, or hold what no reader of UTF-8 takes."""
    if not result.refused:
        return result.sentence
    return shortened(result.sentence, 1000).encode(errors="replace").decode()


def _as_json(result: Result) -> str:
    from ccgtorch.logic.notation.values import json_text

    return json_text({"sentence": echoed(result), **result.as_dict()})


def remark(result: Result) -> str:
    if not result.parses:
        return f"no parse: {result.reason}" if result.sentence.strip() else ""
    remarks = [f"read {word} as {known}" for word, known in result.read_as.items()]
    if skipped := [word for word in result.unknown_words if word in result.ignored]:
        remarks.insert(0, f"skipped unknown words: {', '.join(skipped)}")
    # A parser that skips only when it must may have dropped a word that matters.
    known = [word for word in result.ignored if word not in skipped]
    if result.second_pass and known:
        remarks.append(f"could not use: {', '.join(known)}")
    return "; ".join(remarks)
