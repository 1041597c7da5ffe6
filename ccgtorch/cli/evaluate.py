"""Score a model on a file of sentences and logical forms."""

from __future__ import annotations

import argparse
import json

from ccgtorch.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    parser.add_argument("file", metavar="FILE", help="sentences with their logical forms")
    parser.add_argument("--json", action="store_true", help="print the figures as one object")


def run(arguments: argparse.Namespace) -> None:
    model = options.saved_model(arguments)
    accuracy = model.evaluate(model.read(arguments.file))
    print(json.dumps(accuracy.as_dict()) if arguments.json else accuracy)
