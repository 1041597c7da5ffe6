"""List a model's entries, lexemes and templates, or export them."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator

from ccgtorch.cli import options
from ccgtorch.display import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_directory(parser)
    add = parser.add_argument
    add("word", nargs="?", metavar="WORD", help="only what holds this word or phrase")
    add("--min-weight", type=float, default=-math.inf, metavar="X", help="nothing lighter than X")
    about = "write the entries to a file that --lexicon reads"
    add("--export", type=options.path_ending_in(".lex"), metavar="FILE.lex", help=about)


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.diagnostics.listing import Listing

    listing = Listing(options.load_parser(arguments), arguments.word, arguments.min_weight)
    if arguments.export:
        print(f"Wrote {listing.export(arguments.export)} entries to {arguments.export}")
        return
    sections: dict[str, Iterator[object]] = {
        "entries": listing.entries(),
        "lexemes": listing.lexemes(),
        "values": listing.values(),
        "templates": listing.templates(),
    }
    shown = False
    for title, lines in sections.items():
        if first := next(lines, None):
            print(f"\n{title}" if shown else title, one_line(str(first)), sep="\n")
            sys.stdout.writelines(f"{one_line(str(line))}\n" for line in lines)
            shown = True
    if not shown:
        print("nothing in the lexicon matches", file=sys.stderr)
