"""Score a model on a file of sentences and logical forms."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from ccgtorch.cli import inputs, options
from ccgtorch.display import tabulated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    inputs.add_database(parser)
    inputs.add_layout(parser)
    inputs.add_now(parser, "that of training, for the records with no `now`")
    parser.add_argument("file", metavar="FILE", help="sentences with their forms or answers")
    parser.add_argument("--out-of-scope", metavar="FILE", help="requests to refuse, one a line")
    parser.add_argument("--json", action="store_true", help="print the figures as one object")
    parser.add_argument(
        "--report",
        type=options.path_ending_in(".html", ".htm"),
        metavar="FILE.html",
        help="write a page that explains each error",
    )
    parser.add_argument(
        "--gold-context",
        action="store_true",
        help="in dialogues, take the file's earlier forms as context, not the model's answers",
    )


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.corpora.metrics import PARTIAL_MATCH, RATES, Outcomes, exact_match
    from ccgtorch.corpora.sentence_files import read_sentences
    from ccgtorch.diagnostics.report import partial_match_of, report
    from ccgtorch.parsing.abstention import abstaining, coverage_curve
    from ccgtorch.parsing.archive import replacing

    model = options.saved_parser(arguments)
    corpus = inputs.pairs(arguments, [arguments.file], model.notation)
    results = model.parse_examples(corpus, gold_context=arguments.gold_context)
    golds = model.judge.golds(corpus, results)
    least = model.min_confidence if arguments.min_confidence is None else arguments.min_confidence
    answers = [abstaining(result, least).form for result in results]
    curve = coverage_curve(golds, results)
    exact = exact_match(golds, answers)
    partial = partial_match_of(corpus, answers)
    best = exact_match(golds, [result.form for result in results]).correct
    outcomes = Outcomes(exact.total, best, exact.correct, exact.parsed - exact.correct)
    strays = list(corpus.refusals)
    if arguments.out_of_scope:
        strays += read_sentences(arguments.out_of_scope, arguments.encoding)
    stray_results = model.parse(strays, min_confidence=least, now=arguments.now)
    refused = sum(not result.parses for result in stray_results)
    looked_up = model.looked_up(corpus)
    by_answer = {}
    if model.database:
        every, filled = model.judge.accuracy_of_rows(corpus, answers)
        by_answer = {"answers": every, "nonempty_answers": filled}
    if arguments.report:
        title = f"{arguments.directory} on {arguments.file}"
        with replacing(Path(arguments.report)) as file:
            file.write(report(model, corpus, results, title, least).encode())
        print(f"Wrote {arguments.report}", file=sys.stderr)
    if arguments.json:
        rates = {f"partial_{name}": getattr(partial, name) for name in RATES}
        figures: dict[str, object] = {
            **outcomes.as_dict(),
            **exact.as_dict(),
            **rates,
            "curve": [p.as_dict() for p in curve],
        }
        figures["out_of_scope"] = {"total": len(strays), "refused": refused}
        parts = {"looked_up": looked_up, **by_answer}
        print(json.dumps(figures | {name: part.as_dict() for name, part in parts.items()}))
    else:
        print(outcomes)
        if strays:
            print(f"out of scope: {100 * refused / len(strays):.1f}% refused, of {len(strays)}")
        if not by_answer:
            print(exact)
        elif kept := [n for n, example in enumerate(corpus) if example.has_form]:
            print(f"forms: {exact_match([golds[n] for n in kept], [answers[n] for n in kept])}")
        for name, accuracy in by_answer.items():
            print(f"{name.replace('_', ' ')}: {accuracy}")
        if partial.total:
            print(f"partial match: {partial}\n  {PARTIAL_MATCH}")
        if looked_up.total:
            print(
                f"looked up: {looked_up.total} are training sentences that are kept whole, "
                f"and `parse` gets {looked_up.correct} of them right.\n"
                "  The other figures count what the grammar makes of them."
            )
        rows = []
        for point in curve:
            precision = f"{point.accuracy.precision:.1f}" if point.accuracy.parsed else "-"
            rows.append((f"{point.min_confidence:.2f}", f"{point.coverage:.1f}", precision))
        print("\n" + tabulated(("min confidence", "coverage", "precision"), rows, right=3))
