"""Learn a parser from files of sentences and logical forms."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from ccgtorch.cli import inputs, options
from ccgtorch.cores import usable_cores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where the model goes")
    parser.add_argument("--dev", metavar="FILE", help="pairs that choose the best epoch")
    options.add_system(parser)
    parser.add_argument("--resume", action="store_true", help="carry on from DIR's checkpoint")
    parser.add_argument("--overwrite", action="store_true", help="replace the run that DIR holds")


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.training.team import launched_team

    with launched_team() as team:
        if team.size > 1:
            neighbours = int(os.environ.get("LOCAL_WORLD_SIZE", "1"))
            arguments.threads = arguments.threads or max(usable_cores() // neighbours, 1)
        summary = _train(arguments)
    if team.leads:
        print(*summary, sep="\n")


def _train(arguments: argparse.Namespace) -> list[str]:
    from ccgtorch.training.run import train
    from ccgtorch.training.selection import best_epoch
    from ccgtorch.training.unlearned import UNLEARNED_FILE, tally, unlearned

    config = options.config_from(arguments)
    corpus = inputs.training_pairs(arguments, config, arguments.dev)
    model = options.new_model(arguments, config, corpus)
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
