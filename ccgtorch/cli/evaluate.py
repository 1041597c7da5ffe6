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
    from ccgtorch.corpora.metrics import RATES, exact_match, partial_match
    from ccgtorch.model.confidence import abstaining, coverage_curve

    model = options.saved_model(arguments)
    corpus = model.read(arguments.file)
    golds, results = [e.form for e in corpus], model.parse([e.sentence for e in corpus])
    answers = [abstaining(result, arguments.min_confidence).form for result in results]
    curve = coverage_curve(golds, results)
    exact, partial = exact_match(golds, answers), partial_match(golds, answers)
    if arguments.json:
        rates = {f"partial_{name}": getattr(partial, name) for name in RATES}
        print(json.dumps({**exact.as_dict(), **rates, "curve": [p.as_dict() for p in curve]}))
    else:
        print(exact)
        if partial.total:
            print(f"partial match: {partial}")
        print("\nmin confidence  coverage  precision")
        for point in curve:
            precision = f"{point.accuracy.precision:.1f}" if point.accuracy.parsed else "-"
            print(f"{point.min_confidence:14.2f}  {point.coverage:8.1f}  {precision:>9}")
