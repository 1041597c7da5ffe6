"""Learn a parser from files of sentences and logical forms."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from ccgtorch.cli import inputs, options
from ccgtorch.cores import usable_cores
from ccgtorch.errors import CcgtorchError

if TYPE_CHECKING:
    from ccgtorch.corpora.corpus import Corpus
    from ccgtorch.model.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where the model goes")
    parser.add_argument("--dev", metavar="FILE", help="pairs that choose the best epoch")
    options.add_system(parser)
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
    from ccgtorch.training.run import train
    from ccgtorch.training.selection import best_epoch
    from ccgtorch.training.unlearned import UNLEARNED_FILE, tally, unlearned

    model, corpus = _continued(arguments) if arguments.start else _new(arguments)
    config = model.config
    dev = inputs.pairs(arguments, [arguments.dev], model.notation) if arguments.dev else None
    epochs = train(
        model,
        corpus,
        arguments.out,
        dev=dev,
        resume=arguments.resume,
        overwrite=arguments.overwrite,
        progress=True,
    )
    summary = []
    if (best := best_epoch(epochs)) and config.training.keep_best:
        summary.append(f"Kept epoch {best.number}, with dev {best.dev}")
    if dev and config.training.skip_costs:
        summary.append(f"Chose the skipping cost {model.config.search.skip_cost:g}")
    listed = Path(arguments.out, UNLEARNED_FILE)
    summary.append(f"Pairs {tally(unlearned(model, corpus, epochs))} (listed in {listed})")
    return [*summary, f"Trained on {len(corpus)} pairs. The model is in {arguments.out}"]


def _new(arguments: argparse.Namespace) -> tuple[Model, Corpus]:
    config = options.config_from(arguments)
    corpus = inputs.training_pairs(arguments, config, arguments.dev)
    return options.new_model(arguments, config, corpus), corpus


def _continued(arguments: argparse.Namespace) -> tuple[Model, Corpus]:
    from ccgtorch.model.model import Model

    if fixed := [name for name in ("model", "types", "signatures") if getattr(arguments, name)]:
        raise CcgtorchError(f"--{fixed[0]} cannot go with --from: {arguments.start} has its own")
    model = Model.load(arguments.start, trust_code=arguments.trust_code)
    if arguments.schema:
        model = model.using(schema=arguments.schema, encoding=arguments.encoding)
    model.adjust(options.overrides_from(arguments))
    model.threads = arguments.threads or model.threads
    corpus = inputs.training_pairs(arguments, model.config, arguments.dev, model.notation)
    files = {name: getattr(arguments, name) for name in ("entities", "lexicon", "encoding")}
    return model, model.extend(corpus, **files)
