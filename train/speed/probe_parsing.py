"""Times a saved model over sentences that its process has not seen, once each."""

from __future__ import annotations

import argparse
import json
import time
from importlib import import_module
from pathlib import Path

from ccgtorch.cli import options
from ccgtorch.cli.startup import tune_process
from ccgtorch.corpora.metrics import exact_match


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    options.add_saved_model(parser)
    parser.add_argument("sentences", type=Path, metavar="FILE", help="one a line")
    parser.add_argument("--after", type=Path, metavar="FILE", help="sentences to parse first")
    parser.add_argument("--gold", type=Path, metavar="FILE", help="pairs to score the answers by")
    parser.add_argument("--alone", action="store_true", help="one call for each sentence")
    arguments = parser.parse_args()
    sentences = arguments.sentences.read_text(encoding="utf-8").splitlines()

    tune_process()  # As the command does.
    import_module("ccgtorch.parsing.parser")  # Importing is no part of loading a model.
    started = time.perf_counter()
    model = options.saved_parser(arguments)
    figures = {"load_seconds": time.perf_counter() - started}
    least = arguments.min_confidence
    if arguments.after:
        started = time.perf_counter()
        earlier = arguments.after.read_text(encoding="utf-8").splitlines()
        list(map(str, model.parse(earlier, min_confidence=least)))
        figures["first_seconds"] = time.perf_counter() - started

    started = time.perf_counter()
    calls = [[sentence] for sentence in sentences] if arguments.alone else [sentences]
    results = [result for call in calls for result in model.parse(call, min_confidence=least)]
    written = list(map(str, results))
    seconds = time.perf_counter() - started

    figures |= {
        "sentences": len(sentences),
        "parsed": sum(map(bool, written)),
        "sentences_per_second": len(sentences) / seconds,
        "milliseconds_each": 1000 * seconds / len(sentences),
    }
    if arguments.gold:
        golds = [example.form for example in model.read(arguments.gold)]
        figures["recall"] = exact_match(golds, [result.form for result in results]).recall
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
