"""Learn a parser from files of sentences and logical forms."""

from __future__ import annotations

import argparse
from pathlib import Path

from ccgtorch.cli import inputs, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where the model goes")
    parser.add_argument("--dev", metavar="FILE", help="pairs that choose the best epoch")
    options.add_system(parser)
    parser.add_argument("--resume", action="store_true", help="carry on from DIR's checkpoint")
    parser.add_argument("--overwrite", action="store_true", help="replace the run that DIR holds")


def run(arguments: argparse.Namespace) -> None:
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
    if (best := best_epoch(epochs)) and config.training.keep_best:
        print(f"Kept epoch {best.number}, with dev {best.dev}")
    if dev and config.training.skip_costs:
        print(f"Chose the skipping cost {model.config.search.skip_cost:g}")
    listed = Path(arguments.out, UNLEARNED_FILE)
    print(f"Pairs {tally(unlearned(model, corpus, epochs))} (listed in {listed})")
    print(f"Trained on {len(corpus)} pairs. The model is in {arguments.out}")
