"""Learn a parser from files of sentences with their logical forms, or with their answers."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ccgtorch.cli import inputs, options
from ccgtorch.cores import usable_cores
from ccgtorch.display import printable
from ccgtorch.errors import CcgtorchError

if TYPE_CHECKING:
    from ccgtorch.corpora.corpus import Corpus
    from ccgtorch.model.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where the model goes")
    parser.add_argument("--dev", metavar="FILE", help="pairs that choose the best epoch")
    parser.add_argument("--out-of-scope", metavar="FILE", help="requests to refuse, one a line")
    parser.add_argument(
        "--precision",
        type=options.probability,
        metavar="P",
        help="withhold so much that this share of the answers is right, as in 0.95",
    )
    options.add_system(parser, needs_files=False)
    parser.add_argument(
        "--from", dest="start", metavar="DIR", help="a model that is to go on learning"
    )
    options.add_trust(parser)
    parser.add_argument("--resume", action="store_true", help="carry on from DIR's checkpoint")
    parser.add_argument("--overwrite", action="store_true", help="replace the run that DIR holds")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.training.distributed import launched_group

    with launched_group() as group:
        if group.size > 1:
            neighbours = int(os.environ.get("LOCAL_WORLD_SIZE", "1"))
            arguments.threads = arguments.threads or max(usable_cores() // neighbours, 1)
        summary = _train(arguments)
    if group.is_main:
        print(*summary, sep="\n")


def _train(arguments: argparse.Namespace) -> list[str]:
    from ccgtorch.corpora.sentence_files import read_sentences
    from ccgtorch.nn import EncoderScorer
    from ccgtorch.supervision.questions import Questions
    from ccgtorch.training.run import train
    from ccgtorch.training.selection import best_epoch
    from ccgtorch.training.unlearned import UNLEARNED_FILE, tally, unlearned

    if arguments.database:
        print(f"Reading {printable(arguments.database)}", file=sys.stderr, flush=True)
    model, corpus = _continued(arguments) if arguments.start else _new(arguments)
    config = model.config
    dev = inputs.pairs(arguments, [arguments.dev], model.notation) if arguments.dev else None
    refused = arguments.out_of_scope
    epochs = train(
        model,
        corpus,
        arguments.out,
        dev=dev,
        out_of_scope=read_sentences(refused, arguments.encoding) if refused else (),
        resume=arguments.resume,
        overwrite=arguments.overwrite,
        progress=True,
    )
    encoders = (scorer for scorer in model.scorers.values() if isinstance(scorer, EncoderScorer))
    summary = [f"The encoder is {encoder.settings.name}" for encoder in encoders]
    if (best := best_epoch(epochs)) and config.training.keep_best:
        summary.append(f"Kept epoch {best.number}, with dev {best.dev}")
    if dev and config.training.skip_costs:
        summary.append(f"Chose the skipping cost {model.config.search.skip_cost:g}")
    if not corpus:
        source = arguments.database or arguments.schema or ", ".join(arguments.files)
        summary.append("With no pairs, its accuracy is unknown: `evaluate` measures it on some")
        summary.append(f"An answer is withheld if its confidence is below {model.min_confidence:g}")
        return [*summary, f"Made from {source} alone. The model is in {arguments.out}"]
    given = [example for example in corpus if example.sql]
    if given and isinstance(model.supervision, Questions):
        became = sum(model.supervision.plan_of(example) is not None for example in given)
        rest = ". The rest taught by their answers" if became < len(given) else ""
        summary.append(f"SQL that became a form: {became} of {len(given)}{rest}")
    listed = Path(arguments.out, UNLEARNED_FILE)
    lost = unlearned(model, corpus, epochs[-1].unreachable if epochs else ())
    summary.append(f"Pairs {tally(lost)} (listed in {listed})" if lost else f"Pairs {tally(lost)}")
    summary += _expected_accuracy(model, bool(dev))
    return [*summary, f"Trained on {len(corpus)} pairs. The model is in {arguments.out}"]


def _expected_accuracy(model: Model, has_dev: bool) -> Iterator[str]:
    from ccgtorch.diagnostics.intervals import wilson
    from ccgtorch.training.calibrating import FEWEST_JUDGED

    calibration = model.parser.calibration
    wanted = model.config.confidence.precision
    if not calibration:
        other = "" if model.config.confidence.enabled else ", or --set confidence.enabled=true"
        if not has_dev:
            yield f"Accuracy on new sentences is unknown: give --dev{other}"
        return
    held_out = calibration.held_out
    remedy = "more dev pairs that training lacks" if has_dev else "more pairs, or --dev"
    if held_out.total >= FEWEST_JUDGED:
        low, high = wilson(held_out.best, held_out.total)
        yield f"Held-out sentences: {held_out}"
        yield f"On new sentences like these, expect an accuracy of {low:.0f} to {high:.0f}%"
    else:
        yield f"Too few sentences were held out to tell the accuracy on new ones: give {remedy}"
    yield f"An answer is withheld if its confidence is below {model.min_confidence:g}"
    if calibration.shows_precision:
        share = 100 * held_out.given.parsed / held_out.total
        yield f"At a precision of {100 * wanted:g}%, it will answer about {share:.0f}% of requests"
    elif wanted:
        yield (
            f"The held-out pairs are too few to tell which threshold gives a precision of "
            f"{100 * wanted:g}%, so it answers only where it is that sure: give {remedy}"
        )


def _new(arguments: argparse.Namespace) -> tuple[Model, Corpus]:
    config, corpus = options.config_and_pairs(arguments, arguments.dev)
    return options.new_model(arguments, config, corpus), corpus


def _continued(arguments: argparse.Namespace) -> tuple[Model, Corpus]:
    from ccgtorch.model.model import Model

    if fixed := [name for name in ("model", "types", "signatures") if getattr(arguments, name)]:
        raise CcgtorchError(f"--{fixed[0]} cannot go with --from: {arguments.start} has its own")
    model = Model.load(arguments.start, trust_code=arguments.trust_code)
    model = options.using_files(model, arguments)
    arguments.opened = model.parser.database
    model.adjust(options.overrides_from(arguments))
    model.threads = arguments.threads or model.threads
    corpus = inputs.training_pairs(arguments, model.config, arguments.dev, model.notation)
    files = {name: getattr(arguments, name) for name in ("entities", "lexicon", "encoding")}
    return model, model.extend(corpus, **files)
