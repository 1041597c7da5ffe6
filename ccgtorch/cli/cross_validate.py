"""Train on all folds but one and score that one, for each fold in turn."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path

from ccgtorch.cli import options
from ccgtorch.errors import CcgtorchError

_FOLDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_system(parser)
    parser.add_argument(
        "--folds",
        type=options.positive,
        metavar="N",
        help=f"default: a fold for each file, or {_FOLDS} of a single file",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as one object")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.corpora.metrics import summarize
    from ccgtorch.training.cross_validation import cross_validate, dealt_folds, file_folds

    files = arguments.files
    if len({Path(file).resolve() for file in files}) < len(files):
        raise CcgtorchError("a file is given twice, so its pairs would be both trained and scored")
    config, corpus = options.config_and_pairs(arguments)
    by_file = len(files) > 1 and not arguments.folds
    folds = file_folds(corpus) if by_file else dealt_folds(corpus, arguments.folds or _FOLDS)
    new_model = partial(options.new_model, arguments, config)
    scores = []
    for number, accuracy in enumerate(cross_validate(new_model, folds, progress=True), start=1):
        scores.append(accuracy)
        if not arguments.json:
            location = folds[number - 1][0].location
            name = location.file if by_file and location else f"fold {number}"
            print(f"{name}: {accuracy}", flush=True)
    summary = summarize(scores)
    if arguments.json:
        figures = {
            "folds": [accuracy.as_dict() for accuracy in scores],
            "mean": {name: spread.mean for name, spread in summary.items()},
            "deviation": {name: spread.deviation for name, spread in summary.items()},
        }
        print(json.dumps(figures))
    else:
        print("mean: precision {precision}, recall {recall}, F1 {f1}".format_map(summary))
